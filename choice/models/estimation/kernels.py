"""The likelihood kernels. Each fills the outputs of a slice of independent units, so threads cannot matter.

`differences` has a row for each alternative that was passed over: its terms less the chosen one's.
A task's probability is then 1 / (1 + the sum of exp(row . coefficients)).
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from choice.compiling import compiled

LINEAR, EXPONENTIAL, NEGATIVE_EXPONENTIAL, PROPORTIONAL = range(4)
"""How a coefficient follows from its mean m and its random part e: m + e, +-exp(m + e), or m (1 + t)."""

_BLOCK = 512  # draws at a time, so that a respondent's work stays in cache
_MANTISSA = (1 << 52) - 1
_ONE = 1023 << 52
_intrinsic: Any = intrinsic  # callers leave out the first argument, which numba supplies
_kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz", "arcp", "nnan"})


@_intrinsic
def _bits(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return numba.int64(numba.float64), generate


@_intrinsic
def _from_bits(_context: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return numba.float64(numba.int64), generate


@compiled(nogil=True, error_model="numpy", fastmath={"contract", "nnan"})
def exp_in_place(values: np.ndarray, highest: float) -> None:
    """exp of values clipped to [-200, highest], to 1e-14, in arithmetic that vectorises (libm's does not)."""
    for i in range(len(values)):
        x = min(max(values[i], -200.0), highest)
        shifted = x * 1.4426950408889634 + 6755399441055744.0  # adding 1.5 * 2^52 rounds to a whole number
        twos = shifted - 6755399441055744.0
        r = (x - twos * 0.6931471803691238) - twos * 1.9082149292705877e-10
        r2 = r * r
        r4 = r2 * r2
        low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
        middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
        high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
        values[i] = (low + r4 * (middle + r4 * high)) * _from_bits((_bits(shifted) << 52) + _ONE)


@_kernel
def logit_units(
    differences: np.ndarray,
    task_starts: np.ndarray,
    unit_starts: np.ndarray,
    coefficients: np.ndarray,
    log_likelihoods: np.ndarray,
    scores: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Add each unit's log-likelihood and score under each row of `coefficients` (one per class)."""
    classes, terms = coefficients.shape
    widest = 0
    for task in range(unit_starts[first], unit_starts[stop]):
        widest = max(widest, task_starts[task + 1] - task_starts[task])
    odds = np.empty(widest)
    for unit in range(first, stop):
        for task in range(unit_starts[unit], unit_starts[unit + 1]):
            row, rows = task_starts[task], task_starts[task + 1] - task_starts[task]
            for c in range(classes):
                largest = 0.0
                for j in range(rows):
                    utility = 0.0
                    for k in range(terms):
                        utility += differences[row + j, k] * coefficients[c, k]
                    odds[j] = utility
                    largest = max(largest, utility)
                total = np.exp(-largest)
                for j in range(rows):
                    odds[j] = np.exp(odds[j] - largest)
                    total += odds[j]
                log_likelihoods[unit, c] -= largest + np.log(total)
                for j in range(rows):
                    for k in range(terms):
                        scores[unit, c, k] -= odds[j] / total * differences[row + j, k]


@_kernel
def mixed_units(
    panel: tuple[np.ndarray, np.ndarray, np.ndarray],
    draws: np.ndarray,
    means: np.ndarray,
    spreads: np.ndarray,
    layout: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int],
    outputs: tuple[np.ndarray, np.ndarray, np.ndarray],
    first: int,
    stop: int,
) -> None:
    """Each unit's simulated log-likelihood, score (means, then spreads) and conditional mean tastes.

    `layout` holds each term's form and own dimension of the draws, the (term, dimension) that each spread
    joins, and, in WTP space, which terms are multiplied by the scale and which term the scale is (else -1).
    """
    differences, task_starts, unit_starts = panel
    forms, dimensions, joins, scaled, scale = layout
    log_likelihoods, scores, conditional = outputs
    terms, n_draws = len(forms), draws.shape[2]
    longest = 0
    for unit in range(first, stop):
        longest = max(longest, task_starts[unit_starts[unit + 1]] - task_starts[unit_starts[unit]])
    odds_space = np.empty(longest * _BLOCK)
    term_space = np.empty((3, terms * _BLOCK))
    inverse_product, weights = np.empty(_BLOCK), np.empty(_BLOCK)
    exponents = np.empty(_BLOCK, np.int64)

    for unit in range(first, stop):
        starts = task_starts[unit_starts[unit] : unit_starts[unit + 1] + 1]
        rows = differences[starts[0] : starts[-1]]
        if len(rows) == 0:
            continue
        score, taste_sums, z = scores[unit], conditional[unit], draws[unit]
        total, total_exponent = 0.0, 1 << 60
        for at in range(0, n_draws, _BLOCK):
            size = min(_BLOCK, n_draws - at)
            tastes = term_space[0, : terms * size].reshape(terms, size)
            gradients = term_space[1, : terms * size].reshape(terms, size)
            odds = odds_space[: len(rows) * size].reshape(len(rows), size)
            _draw_tastes(means[unit], spreads, forms, dimensions, joins, z, at, tastes)
            coefficients = tastes
            if scale >= 0:
                coefficients = term_space[2, : terms * size].reshape(terms, size)
                for k in range(terms):
                    for r in range(size):
                        coefficients[k, r] = tastes[k, r] * (tastes[scale, r] if scaled[k] else 1.0)
            np.dot(rows, coefficients, odds)
            exp_in_place(odds_space[: len(rows) * size], 690.0)
            _to_probabilities(odds, starts, inverse_product, exponents, weights)
            np.dot(rows.T, odds, gradients)

            # A draw's likelihood is 2^-exponent / inverse_product. Sums are kept relative to the likeliest.
            lowest = total_exponent
            for r in range(size):
                lowest = min(lowest, exponents[r])
            if lowest < total_exponent:
                shrink = _half_to_the(total_exponent - lowest)
                total, total_exponent = total * shrink, lowest
                for k in range(len(score)):
                    score[k] *= shrink
                for k in range(terms):
                    taste_sums[k] *= shrink
            for r in range(size):
                weights[r] = _half_to_the(exponents[r] - lowest) / inverse_product[r]
                total += weights[r]
            if scale >= 0:
                _through_scale(gradients, tastes, scaled, scale)
            _add_scores(gradients, tastes, weights, forms, dimensions, joins, z, at, score, taste_sums)
        log_likelihoods[unit] = np.log(total / n_draws) - total_exponent * np.log(2.0)
        for k in range(len(score)):
            score[k] /= total
        for k in range(terms):
            taste_sums[k] /= total


@_kernel
def _half_to_the(power: int) -> float:
    return _from_bits((1023 - min(power, 600)) << 52)


@_kernel
def _draw_tastes(
    means: np.ndarray,
    spreads: np.ndarray,
    forms: np.ndarray,
    dimensions: np.ndarray,
    joins: np.ndarray,
    z: np.ndarray,
    at: int,
    tastes: np.ndarray,
) -> None:
    terms, size = tastes.shape
    for k in range(terms):
        mean = means[k]
        for r in range(size):
            tastes[k, r] = mean
    for s in range(len(spreads)):
        taste, draw, spread = tastes[joins[s, 0]], z[joins[s, 1], at:], spreads[s]
        for r in range(size):
            taste[r] += spread * draw[r]
    for k in range(terms):
        if forms[k] == PROPORTIONAL:
            draw = z[dimensions[k], at:]
            for r in range(size):
                tastes[k, r] *= 1.0 + draw[r]
        elif forms[k] != LINEAR:
            exp_in_place(tastes[k], 100.0)
            if forms[k] == NEGATIVE_EXPONENTIAL:
                for r in range(size):
                    tastes[k, r] = -tastes[k, r]


@_kernel
def _to_probabilities(
    odds: np.ndarray, starts: np.ndarray, inverse_product: np.ndarray, exponents: np.ndarray, totals: np.ndarray
) -> None:
    """Turn odds into probabilities in place, and multiply up the tasks' denominators.

    The product's binary exponent is moved to `exponents` after every task, so no panel is too long.
    """
    size = odds.shape[1]
    for r in range(size):
        inverse_product[r] = 1.0
        exponents[r] = 0
    for task in range(len(starts) - 1):
        first, stop = starts[task] - starts[0], starts[task + 1] - starts[0]
        if first == stop:
            continue
        for r in range(size):
            totals[r] = 1.0 + odds[first, r]
        for j in range(first + 1, stop):
            for r in range(size):
                totals[r] += odds[j, r]
        for r in range(size):
            bits = _bits(inverse_product[r] * totals[r])
            exponents[r] += (bits >> 52) - 1023
            inverse_product[r] = _from_bits((bits & _MANTISSA) | _ONE)
            totals[r] = 1.0 / totals[r]
        for j in range(first, stop):
            for r in range(size):
                odds[j, r] *= totals[r]


@_kernel
def _through_scale(gradients: np.ndarray, tastes: np.ndarray, scaled: np.ndarray, scale: int) -> None:
    """The chain rule through coefficient = scale x taste."""
    for k in range(len(scaled)):
        if scaled[k]:
            for r in range(gradients.shape[1]):
                gradients[scale, r] += gradients[k, r] * tastes[k, r]
                gradients[k, r] *= tastes[scale, r]


@_kernel
def _add_scores(
    gradients: np.ndarray,
    tastes: np.ndarray,
    weights: np.ndarray,
    forms: np.ndarray,
    dimensions: np.ndarray,
    joins: np.ndarray,
    z: np.ndarray,
    at: int,
    score: np.ndarray,
    taste_sums: np.ndarray,
) -> None:
    """The chain rule from tastes to parameters, weighted by each draw's likelihood."""
    terms, size = tastes.shape
    for k in range(terms):
        gradient, taste = gradients[k], tastes[k]
        if forms[k] == PROPORTIONAL:
            draw = z[dimensions[k], at:]
            for r in range(size):
                gradient[r] *= 1.0 + draw[r]
        elif forms[k] != LINEAR:
            for r in range(size):
                gradient[r] *= taste[r]
        by_mean, taste_sum = 0.0, 0.0
        for r in range(size):
            gradient[r] *= weights[r]
            by_mean += gradient[r]
        for r in range(size):
            taste_sum += weights[r] * taste[r]
        score[k] -= by_mean
        taste_sums[k] += taste_sum
    for s in range(len(joins)):
        gradient, draw = gradients[joins[s, 0]], z[joins[s, 1], at:]
        by_spread = 0.0
        for r in range(size):
            by_spread += gradient[r] * draw[r]
        score[terms + s] -= by_spread
