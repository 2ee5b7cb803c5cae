"""The kernel that finds each respondent's likeliest tastes, given their choices.

Tastes are a function of standard normal variables z. The posterior of z is proportional to exp(-f), where
f(z) = |z|^2 / 2 - log P(choices | z). Gauss-Newton steps minimise f; their matrix is always positive definite.
"""

import numpy as np

from choice.models.estimation.kernels import kernel
from choice.models.estimation.mixed.arrays import Layout, Panel
from choice.models.estimation.mixed.steps import draw_coefficients, reshape_draws

_NUDGE = 1e-6
_MOST_TRIALS = 60
_NEAR_ENOUGH = 0.01  # a squared distance, in posterior standard deviations


@kernel
def find_modes(
    panel: Panel,
    means: np.ndarray,
    spreads: np.ndarray,
    layout: Layout,
    modes: np.ndarray,
    precisions: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Move each unit's row of `modes` to the minimum of f, and put f's curvature there in `precisions`."""
    n = len(layout.shapes)
    z = np.ones((n + 1, n + 1))
    stages = np.empty((len(layout.scales) + 1, len(layout.forms), n + 1))
    trial, step, gradient, precision = np.empty(n), np.empty(n), np.empty(n), np.empty((n, n))
    for unit in range(first, stop):
        starts = panel.task_starts[panel.unit_starts[unit] : panel.unit_starts[unit + 1] + 1]
        rows = panel.differences[starts[0] : starts[-1]]
        utilities = np.empty((len(rows), n + 1))
        mode, lowest = modes[unit], np.inf
        step[:] = 0.0
        for _ in range(_MOST_TRIALS):
            # The last column is the trial point. Each other is nudged along one dimension, to give a slope.
            for d in range(n):
                trial[d] = mode[d] - step[d]
                z[d] = trial[d]
                z[d, d] += _NUDGE
            reshape_draws(z, layout.shapes)
            draw_coefficients(means[unit], spreads, layout, z, stages)
            if len(rows):
                np.dot(rows, stages[-1], utilities)
            value = _objective(trial, utilities, starts, gradient, precision)
            if value >= lowest:
                for d in range(n):
                    step[d] *= 0.4
                continue
            lowest = value
            for d in range(n):
                mode[d], step[d] = trial[d], gradient[d]
                for e in range(d + 1):
                    precisions[unit, d, e] = precisions[unit, e, d] = precision[d, e]
            if _solve(precision, step) < _NEAR_ENOUGH:
                for d in range(n):
                    mode[d] -= step[d]
                break


@kernel
def _objective(
    z: np.ndarray, utilities: np.ndarray, starts: np.ndarray, gradient: np.ndarray, precision: np.ndarray
) -> float:
    """f at `z`. Fills its gradient and the lower triangle of its curvature, and overwrites `utilities`."""
    n = len(z)
    value = 0.0
    precision[:] = 0.0
    for d in range(n):
        value += z[d] * z[d] / 2
        gradient[d], precision[d, d] = z[d], 1.0
    mean_slope = np.empty(n)
    for task in range(len(starts) - 1):
        first, stop = starts[task] - starts[0], starts[task + 1] - starts[0]
        largest = 0.0
        for j in range(first, stop):
            largest = max(largest, utilities[j, n])
        total = np.exp(-largest)
        for j in range(first, stop):
            for d in range(n):
                utilities[j, d] = (utilities[j, d] - utilities[j, n]) / _NUDGE
            utilities[j, n] = np.exp(utilities[j, n] - largest)
            total += utilities[j, n]
        value += largest + np.log(total)
        mean_slope[:] = 0.0
        for j in range(first, stop):
            for d in range(n):
                weighted = utilities[j, n] / total * utilities[j, d]
                mean_slope[d] += weighted
                for e in range(d + 1):
                    precision[d, e] += weighted * utilities[j, e]
        for d in range(n):
            gradient[d] += mean_slope[d]
            for e in range(d + 1):
                precision[d, e] -= mean_slope[d] * mean_slope[e]
    return value


@kernel
def _solve(matrix: np.ndarray, vector: np.ndarray) -> float:
    """Replace `vector` by matrix^-1 vector, by Cholesky's method in place. Returns vector' matrix^-1 vector."""
    n = len(vector)
    squared_length = 0.0
    for d in range(n):
        for e in range(d + 1):
            rest = matrix[d, e]
            for c in range(e):
                rest -= matrix[d, c] * matrix[e, c]
            # The matrix exceeds the identity, so only rounding can bring a pivot below 1.
            matrix[d, e] = np.sqrt(max(rest, 1.0)) if e == d else rest / matrix[e, e]
        for c in range(d):
            vector[d] -= matrix[d, c] * vector[c]
        vector[d] /= matrix[d, d]
        squared_length += vector[d] * vector[d]
    for d in range(n - 1, -1, -1):
        for c in range(d + 1, n):
            vector[d] -= matrix[c, d] * vector[c]
        vector[d] /= matrix[d, d]
    return squared_length
