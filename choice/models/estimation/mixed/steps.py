"""From draws to coefficients and probabilities, and back to the gradient.

Every array has the draws along its last axis, and every inner loop runs along it, so that it vectorises.
"""

import math

import numpy as np

from choice.models.estimation.float_bits import EXPONENT_BIAS, MANTISSA, MANTISSA_BITS, ONE, bits_of, from_bits
from choice.models.estimation.kernels import exp_in_place, kernel, step
from choice.models.estimation.mixed.arrays import (
    LINEAR,
    NEGATIVE_EXPONENTIAL,
    NORMAL,
    PROPORTIONAL,
    UNIFORM,
    Draws,
    Layout,
)


@kernel
def place_draws(
    draws: Draws, unit: int, at: int, shapes: np.ndarray, z: np.ndarray, importance: np.ndarray, spare: np.ndarray
) -> None:
    """Fill `z` with a unit's draws from number `at` on, and `importance` with the weight of each.

    `z` has a last row of ones, which is what a mean multiplies. `spare` is three rows of working space.
    """
    dimensions, size = len(shapes), z.shape[1]
    fill(z[dimensions], 1.0)
    if len(draws.proposals.centres) == 0:
        for d in range(dimensions):
            source = draws.points[unit, d, at:]
            for r in range(size):
                z[d, r] = source[r]
        fill(importance[:size], 1.0)
        return
    proposals = draws.proposals
    centred = min(max(proposals.n_centred - at, 0), size)
    for d in range(dimensions):
        near, far = z[d, :centred], z[d, centred:]
        fill(near, proposals.centres[unit, d])
        fill(far, 0.0)
        for e in range(dimensions):
            add_multiple(near, proposals.stretches[unit, d, e], draws.points[0, e, at:])
            add_multiple(far, proposals.rotations[unit, d, e], draws.points[0, e, at + centred :])
    _weigh_draws(draws, unit, z, importance[:size], spare)
    reshape_draws(z, shapes)


@step
def _weigh_draws(draws: Draws, unit: int, z: np.ndarray, importance: np.ndarray, spare: np.ndarray) -> None:
    """The population's density at each draw, over that of the mixture from which it was drawn."""
    proposals, size = draws.proposals, len(importance)
    centre, whitener = proposals.centres[unit], proposals.whiteners[unit]
    from_origin, from_centre, work = spare[0, :size], spare[1, :size], spare[2, :size]
    fill(from_origin, 0.0)
    fill(from_centre, 0.0)
    determinant = 1.0
    for d in range(len(centre)):
        determinant *= whitener[d, d]
        offset = 0.0
        for e in range(d, len(centre)):
            offset -= whitener[d, e] * centre[e]
        fill(work, offset)
        for e in range(d, len(centre)):
            add_multiple(work, whitener[d, e], z[e])
        for r in range(size):
            from_centre[r] += work[r] * work[r]
            from_origin[r] += z[d, r] * z[d, r]
    for r in range(size):
        importance[r] = -0.5 * from_origin[r]
    exp_in_place(importance, 0.0)
    _to_t_density(from_centre, proposals.freedom, proposals.power, work)
    _to_t_density(from_origin, proposals.freedom, proposals.power, work)
    share = proposals.n_centred / draws.n_draws
    near, far = share * determinant / proposals.normal_over_t, (1 - share) / proposals.normal_over_t
    for r in range(size):
        importance[r] /= near * from_centre[r] + far * from_origin[r]


@step
def _to_t_density(squares: np.ndarray, freedom: float, power: int, base: np.ndarray) -> None:
    """Replace squared distances by (1 + square / freedom)^-power, by repeated squaring."""
    for r in range(len(squares)):
        base[r] = freedom / (freedom + squares[r])
        squares[r] = 1.0
    while power:
        if power & 1:
            multiply(squares, base)
        for r in range(len(base)):
            base[r] *= base[r]
        power >>= 1


@step
def reshape_draws(z: np.ndarray, shapes: np.ndarray) -> None:
    """Turn standard normal draws into uniform or triangular ones on (-1, 1), in the dimensions that need it."""
    for d in range(len(shapes)):
        if shapes[d] != NORMAL:
            for r in range(z.shape[1]):
                tails = math.erfc(abs(z[d, r]) / math.sqrt(2.0))
                z[d, r] = math.copysign(1 - (tails if shapes[d] == UNIFORM else math.sqrt(tails)), z[d, r])


@step
def draw_coefficients(
    means: np.ndarray, spreads: np.ndarray, layout: Layout, z: np.ndarray, stages: np.ndarray
) -> None:
    """Fill `stages` with the tastes, and then with what each scale makes of them. The last are the coefficients."""
    tastes = stages[0]
    terms, size = tastes.shape
    for k in range(terms):
        fill(tastes[k], means[k])
    for s in range(len(spreads)):
        add_multiple(tastes[layout.joins[s, 0]], spreads[s], z[layout.joins[s, 1]])
    for k in range(terms):
        if layout.forms[k] == PROPORTIONAL:
            draw = z[layout.dimensions[k]]
            for r in range(size):
                tastes[k, r] *= 1.0 + draw[r]
        elif layout.forms[k] != LINEAR:
            exp_in_place(tastes[k], 100.0)
            if layout.forms[k] == NEGATIVE_EXPONENTIAL:
                for r in range(size):
                    tastes[k, r] = -tastes[k, r]
    for stage in range(len(layout.scales)):
        before, after = stages[stage], stages[stage + 1]
        for k in range(terms):
            for r in range(size):
                after[k, r] = before[k, r]
            if layout.scaled[stage, k]:
                multiply(after[k], before[layout.scales[stage]])


@step
def to_probabilities(
    odds: np.ndarray, starts: np.ndarray, inverse_product: np.ndarray, exponents: np.ndarray, chosen: np.ndarray
) -> None:
    """Turn odds into probabilities in place, put the chosen ones' in `chosen`, and multiply up the denominators.

    The product's binary exponent is moved to `exponents` after every task, so no panel is too long.
    """
    size = odds.shape[1]
    fill(inverse_product[:size], 1.0)
    fill(exponents[:size], 0)
    for task in range(len(starts) - 1):
        first, stop = starts[task] - starts[0], starts[task + 1] - starts[0]
        if first == stop:
            continue
        totals = chosen[task % len(chosen)]
        for r in range(size):
            totals[r] = 1.0 + odds[first, r]
        for j in range(first + 1, stop):
            for r in range(size):
                totals[r] += odds[j, r]
        for r in range(size):
            bits = bits_of(inverse_product[r] * totals[r])
            exponents[r] += (bits >> MANTISSA_BITS) - EXPONENT_BIAS
            inverse_product[r] = from_bits((bits & MANTISSA) | ONE)
            totals[r] = 1.0 / totals[r]
        for j in range(first, stop):
            for r in range(size):
                odds[j, r] *= totals[r]


@step
def through_scale(gradients: np.ndarray, before: np.ndarray, scaled: np.ndarray, scale: int) -> None:
    """The chain rule through coefficient = scale x taste. `before` holds the tastes and the scale."""
    for k in range(len(scaled)):
        if scaled[k]:
            add_product(gradients[scale], gradients[k], before[k])
            multiply(gradients[k], before[scale])


@step
def through_form(values: np.ndarray, k: int, layout: Layout, tastes: np.ndarray, z: np.ndarray) -> None:
    """Multiply `values` by the slope of taste `k` with respect to its mean."""
    if layout.forms[k] == PROPORTIONAL:
        draw = z[layout.dimensions[k]]
        for r in range(len(values)):
            values[r] *= 1.0 + draw[r]
    elif layout.forms[k] != LINEAR:
        multiply(values, tastes[k])


@step
def fill(target: np.ndarray, value: float) -> None:
    """target = value."""
    for r in range(len(target)):
        target[r] = value


@step
def add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    """target += factor x source."""
    for r in range(len(target)):
        target[r] += factor * source[r]


@step
def add_product(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """target += first x second."""
    for r in range(len(target)):
        target[r] += first[r] * second[r]


@step
def multiply(target: np.ndarray, source: np.ndarray) -> None:
    """target *= source."""
    for r in range(len(target)):
        target[r] *= source[r]


@step
def sum_of_products(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> float:
    """The sum of first x second x third."""
    total = 0.0
    for r in range(len(first)):
        total += first[r] * second[r] * third[r]
    return total
