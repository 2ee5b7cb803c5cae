"""A few random sums of a model's coded data, small enough to store with the fit.

One model's terms can be built from another's exactly when the columns of its sketch can be built from the other's
(but for a chance of zero). So two fits can tell whether they are nested without their data, whatever their terms
are called. This is the count sketch of Charikar, Chen and Farach-Colton (2004), Theoretical Computer Science 312.
"""

import numpy as np

from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample


def sketch_of(sample: Sample, parameters: Parameters) -> np.ndarray:
    """Sums x (coded terms, then each shift as its term times its trait). The number of sums is a power of two."""
    shifted, traits = parameters.shifts.T
    by_row = sample.traits[sample.respondent_of_rows][:, traits]
    columns = np.hstack([sample.differences, sample.differences[:, shifted] * by_row])
    columns *= np.random.default_rng(0).uniform(-1, 1, (len(columns), 1))
    return _fold(columns, 1 << (columns.shape[1] + 16).bit_length())


def spans(larger: np.ndarray, smaller: np.ndarray) -> bool:
    """Whether every column of the sketch `smaller` is a weighted sum of the columns of `larger`."""
    if not smaller.size or not larger.size:
        return not smaller.size
    sums = min(len(larger), len(smaller))
    basis, wanted = (_unit_columns(_fold(sketch, sums)) for sketch in (larger, smaller))
    if basis.shape[1] > sums - 4:
        return True  # the smaller sketch has too few sums to say otherwise
    residuals = wanted - basis @ np.linalg.lstsq(basis, wanted)[0]
    return bool(np.abs(residuals).max() < 1e-5)


def _fold(rows: np.ndarray, sums: int) -> np.ndarray:
    """Add row i into row i modulo `sums`."""
    padded = np.vstack([rows, np.zeros((-len(rows) % sums, rows.shape[1]))])
    return padded.reshape(-1, sums, rows.shape[1]).sum(axis=0)


def _unit_columns(matrix: np.ndarray) -> np.ndarray:
    return matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
