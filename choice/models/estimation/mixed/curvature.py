"""Second derivatives of the simulated likelihood, in closed form.

For one draw, the Hessian of -log P with respect to the coefficients is a sum over each task's pairs of alternatives:

    B = sum of p_i p_j (x_i - x_j)(x_i - x_j)'

It is kept as a packed lower triangle, a row for each pair of terms and a column for each draw.
"""

import numpy as np

from choice.models.estimation.kernels import kernel, step
from choice.models.estimation.mixed.arrays import EXPONENTIAL, NEGATIVE_EXPONENTIAL, Layout
from choice.models.estimation.mixed.steps import add_multiple, add_product, multiply, sum_of_products, through_form


@step
def packed(first: int, second: int) -> int:
    """The row of a packed triangle that holds this pair of terms."""
    high = max(first, second)
    return high * (high + 1) // 2 + min(first, second)


@step
def count_pairs(starts: np.ndarray) -> int:
    """How many pairs of alternatives these tasks hold."""
    pairs = 0
    for task in range(len(starts) - 1):
        pairs += packed(starts[task + 1] - starts[task], 0)
    return pairs


@kernel
def pair_contrasts(rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Pairs of alternatives x pairs of terms: (x_i - x_j)(x_i - x_j)'. The chosen alternative's x is 0."""
    terms = rows.shape[1]
    contrasts = np.empty((count_pairs(starts), packed(terms, 0)))
    gap = np.empty(terms)
    pair = 0
    for task in range(len(starts) - 1):
        first, stop = starts[task] - starts[0], starts[task + 1] - starts[0]
        for i in range(first, stop):
            for j in range(first, i + 1):  # j == i stands for the chosen alternative
                for k in range(terms):
                    gap[k] = rows[i, k] - (rows[j, k] if j < i else 0.0)
                    for other in range(k + 1):
                        contrasts[pair, packed(k, other)] = gap[k] * gap[other]
                pair += 1
    return contrasts


@step
def pair_probabilities(passed_over: np.ndarray, chosen: np.ndarray, starts: np.ndarray, products: np.ndarray) -> None:
    """Fill `products` with p_i p_j, in the order of `pair_contrasts`."""
    pair = 0
    for task in range(len(starts) - 1):
        first, stop = starts[task] - starts[0], starts[task + 1] - starts[0]
        for i in range(first, stop):
            for j in range(first, i + 1):
                partner = passed_over[j] if j < i else chosen[task]
                for r in range(products.shape[1]):
                    products[pair, r] = passed_over[i, r] * partner[r]
                pair += 1


@kernel
def hessians_through_scale(
    hessians: np.ndarray, gradients: np.ndarray, before: np.ndarray, scaled: np.ndarray, scale: int
) -> None:
    """The chain rule through coefficient = scale x taste. `gradients` have not yet been taken through it."""
    terms, size = before.shape
    along = np.zeros((terms, size))  # the Hessian times the direction in which the scale moves the coefficients
    for k in range(terms):
        for other in range(terms):
            if scaled[other]:
                add_product(along[k], hessians[packed(k, other)], before[other])
    own = hessians[packed(scale, scale)]
    add_multiple(own, 2.0, along[scale])
    for k in range(terms):
        if k == scale:
            continue
        with_scale = hessians[packed(k, scale)]
        add_multiple(with_scale, 1.0, along[k])
        if scaled[k]:
            add_product(own, along[k], before[k])
            for other in range(terms):
                multiply(hessians[packed(k, other)], before[scale])
            multiply(hessians[packed(k, k)], before[scale])
            add_multiple(with_scale, 1.0, gradients[k])


@step
def add_curvatures(
    hessians: np.ndarray,
    gradients: np.ndarray,
    weights: np.ndarray,
    layout: Layout,
    tastes: np.ndarray,
    z: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Add the weighted sum over draws of (Hessian - gradient x gradient), with respect to means and spreads.

    `hessians` are with respect to the tastes; `gradients` are already with respect to their means.
    """
    terms, size = tastes.shape
    for k in range(terms):
        for other in range(k + 1):
            entry = hessians[packed(k, other)]
            through_form(entry, k, layout, tastes, z)
            through_form(entry, other, layout, tastes, z)
            if k == other and layout.forms[k] in (EXPONENTIAL, NEGATIVE_EXPONENTIAL):
                add_multiple(entry, 1.0, gradients[k])
            for r in range(size):
                entry[r] = (entry[r] - gradients[k, r] * gradients[other, r]) * weights[r]
    for p in range(len(curvature)):
        term_p, draw_p = _term_and_draw(p, terms, layout)
        for q in range(p + 1):
            term_q, draw_q = _term_and_draw(q, terms, layout)
            curvature[p, q] += sum_of_products(hessians[packed(term_p, term_q)], z[draw_p], z[draw_q])


@step
def _term_and_draw(parameter: int, terms: int, layout: Layout) -> tuple[int, int]:
    """The term that a parameter moves, and the row of the draws that it multiplies: for a mean, the row of ones."""
    if parameter < terms:
        return parameter, len(layout.shapes)
    return layout.joins[parameter - terms, 0], layout.joins[parameter - terms, 1]
