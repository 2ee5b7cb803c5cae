"""The logit's kernel, and an exponential. A kernel fills a slice of independent units, so threads cannot matter.

`differences` has a row for each alternative that was passed over: its terms less the chosen one's.
A task's probability is then 1 / (1 + the sum of exp(row . coefficients)).
"""

import numpy as np

from choice.compiling import compiled
from choice.models.estimation.float_bits import MANTISSA_BITS, ONE, bits_of, from_bits

_FAST_MATH = {"contract", "reassoc", "nsz", "arcp", "nnan"}
kernel = compiled(nogil=True, error_model="numpy", fastmath=_FAST_MATH)
"""Compiles a likelihood's kernel. Sums may be reordered, so that they vectorise."""
step = compiled(error_model="numpy", fastmath=_FAST_MATH, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""Compiles what only kernels call, and allocates nothing. It counts no references, which is slow in short loops."""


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
        values[i] = (low + r4 * (middle + r4 * high)) * from_bits((bits_of(shifted) << MANTISSA_BITS) + ONE)


@kernel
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
