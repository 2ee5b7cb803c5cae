"""The kernel that simulates each respondent's likelihood, a block of draws at a time."""

import numpy as np

from choice.models.estimation.float_bits import EXPONENT_BIAS, MANTISSA_BITS, from_bits
from choice.models.estimation.kernels import exp_in_place, kernel, step
from choice.models.estimation.mixed.arrays import Draws, Layout, Panel, Simulated
from choice.models.estimation.mixed.curvature import (
    add_curvatures,
    hessians_through_scale,
    pair_contrasts,
    pair_probabilities,
)
from choice.models.estimation.mixed.steps import (
    draw_coefficients,
    place_draws,
    sum_of_products,
    through_form,
    through_scale,
    to_probabilities,
)


@kernel
def simulate_units(
    panel: Panel,
    draws: Draws,
    means: np.ndarray,
    spreads: np.ndarray,
    layout: Layout,
    first: int,
    block: int,
    found: Simulated,
) -> None:
    """Fill `found`, which starts as zeros, for as many units as it has rows.

    Args:
        panel: The choices.
        draws: The draws.
        means: Units x terms: the mean of each taste, or of its logarithm.
        spreads: The standard deviations, or the entries of their Cholesky factor.
        layout: How those become coefficients.
        first: The first unit.
        block: How many draws to take at a time.
        found: The results.
    """
    terms, n_stages, ones = len(layout.forms), len(layout.scales) + 1, len(layout.shapes)
    wants_curvature = len(found.curvatures) > 0
    most_rows, most_tasks = 0, 1
    for unit in range(first, first + len(found.scores)):
        first_task, stop_task = panel.unit_starts[unit], panel.unit_starts[unit + 1]
        most_rows = max(most_rows, panel.task_starts[stop_task] - panel.task_starts[first_task])
        most_tasks = max(most_tasks, stop_task - first_task)
    odds_space = _aligned(most_rows * block)
    stage_space = _aligned(n_stages * terms * block)
    gradient_space = _aligned(terms * block)
    draw_space = _aligned((ones + 1) * block)
    chosen = _aligned((most_tasks if wants_curvature else 1) * block).reshape(-1, block)
    spare = _aligned(3 * block).reshape(3, block)
    inverse_product, weights = _aligned(block), _aligned(block)
    exponents = np.empty(block, np.int64)
    contrasts, product_space, hessian_space = np.empty((0, 0)), _aligned(0), _aligned(0)

    for row in range(len(found.scores)):
        unit = first + row
        starts = panel.task_starts[panel.unit_starts[unit] : panel.unit_starts[unit + 1] + 1]
        rows = panel.differences[starts[0] : starts[-1]]
        if len(rows) == 0:
            continue
        if wants_curvature:
            contrasts = pair_contrasts(rows, starts)
            if len(product_space) < len(contrasts) * block:
                product_space, hessian_space = _aligned(len(contrasts) * block), _aligned(contrasts.shape[1] * block)
        total, total_exponent = 0.0, 1 << 60
        for at in range(0, draws.n_draws, block):
            size = min(block, draws.n_draws - at)
            z = _matrix(draw_space, ones + 1, size)
            stages = stage_space[: n_stages * terms * size].reshape(n_stages, terms, size)
            odds, gradients = _matrix(odds_space, len(rows), size), _matrix(gradient_space, terms, size)

            place_draws(draws, unit, at, layout.shapes, z, weights, spare)
            draw_coefficients(means[unit], spreads, layout, z, stages)
            np.dot(rows, stages[-1], odds)
            exp_in_place(odds_space[: odds.size], 690.0)
            to_probabilities(odds, starts, inverse_product, exponents, chosen)

            # A draw's likelihood is 2^-exponent / inverse_product. Sums are kept relative to the likeliest.
            lowest = total_exponent
            for r in range(size):
                lowest = min(lowest, exponents[r])
            if lowest < total_exponent:
                shrink = _half_to_the(total_exponent - lowest)
                total *= shrink
                _rescale(found, row, shrink)
                total_exponent = lowest
            for r in range(size):
                weights[r] *= _half_to_the(exponents[r] - lowest) / inverse_product[r]
                total += weights[r]

            np.dot(rows.T, odds, gradients)  # of -log P, with respect to the coefficients
            hessians = _matrix(hessian_space, contrasts.shape[1], size)
            if wants_curvature:
                products = _matrix(product_space, len(contrasts), size)
                pair_probabilities(odds, chosen, starts, products)
                np.dot(contrasts.T, products, hessians)
            for stage in range(n_stages - 2, -1, -1):
                scaled, scale = layout.scaled[stage], layout.scales[stage]
                if wants_curvature:
                    hessians_through_scale(hessians, gradients, stages[stage], scaled, scale)
                through_scale(gradients, stages[stage], scaled, scale)
            for k in range(terms):
                through_form(gradients[k], k, layout, stages[0], z)
                found.scores[row, k] -= sum_of_products(gradients[k], weights, z[ones])
            for s in range(len(spreads)):
                k, d = layout.joins[s, 0], layout.joins[s, 1]
                found.scores[row, terms + s] -= sum_of_products(gradients[k], weights, z[d])
            if len(found.mean_tastes):
                for k in range(terms):
                    found.mean_tastes[row, k] += sum_of_products(stages[0, k], weights, z[ones])
            if wants_curvature:
                add_curvatures(hessians, gradients, weights, layout, stages[0], z, found.curvatures[row])
        found.log_likelihoods[row] = np.log(total / draws.n_draws) - total_exponent * np.log(2.0)
        _rescale(found, row, 1 / total)


@kernel
def _aligned(count: int) -> np.ndarray:
    """Working space that starts on a cache line, so that no vector straddles two."""
    space = np.empty(count + 8)
    skip = (8 - np.int64(space.ctypes.data) // 8 % 8) % 8
    return space[skip : skip + count]


@kernel
def _matrix(space: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return space[: rows * columns].reshape(rows, columns)


@step
def _half_to_the(power: int) -> float:
    return from_bits((EXPONENT_BIAS - min(power, 600)) << MANTISSA_BITS)


@step
def _rescale(found: Simulated, row: int, factor: float) -> None:
    for p in range(found.scores.shape[1]):
        found.scores[row, p] *= factor
        if len(found.curvatures):
            for q in range(p + 1):
                found.curvatures[row, p, q] *= factor
    if len(found.mean_tastes):
        for k in range(found.mean_tastes.shape[1]):
            found.mean_tastes[row, k] *= factor
