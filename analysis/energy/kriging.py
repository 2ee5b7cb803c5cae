"""Ordinary kriging, with its standard error and leave-one-out check (Tsai 2013, section 2-3-3)."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from analysis.checks import between
from choice.errors import InputError

FEWEST_POINTS, MOST_POINTS = 5, 2000
_MOST_FITTED, _CHUNK = 300, 2000


@dataclass(frozen=True, eq=False)
class Kriging:
    """Values at distance d have the covariance sill (1 + s) exp(-s), s = sqrt(3) d / range_m (Matern 3/2).

    `nugget` is the variance that is each point's own. `inverse` is that of the kriging system's matrix.
    """

    xy_m: np.ndarray
    values: np.ndarray
    sill: float
    range_m: float
    nugget: float
    inverse: np.ndarray

    def predict(self, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The estimate at each place, and its standard error as a forecast of a measurement there."""
        if not self.sill:
            return np.full(len(xy_m), self.values[0]), np.zeros(len(xy_m))
        estimates, variances = np.empty((2, len(xy_m)))
        for start in range(0, len(xy_m), _CHUNK):
            part = slice(start, start + _CHUNK)
            near = _correlation(xy_m[part], self.xy_m, self.range_m)
            near = np.column_stack([near, np.ones(len(near))])
            weights = near @ self.inverse
            estimates[part] = weights[:, :-1] @ self.values
            variances[part] = self.nugget + self.sill * (1 - (weights * near).sum(axis=1))
        return estimates, np.sqrt(np.maximum(variances, 0))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each value less its estimate from the others, and that estimate's standard error."""
        if not self.sill:
            return np.zeros(len(self.values)), np.zeros(len(self.values))
        precision = np.diag(self.inverse)[:-1]
        return self.inverse[:-1, :-1] @ self.values / precision, np.sqrt(self.sill / precision)


def krige(xy_m: ArrayLike, values: ArrayLike) -> Kriging:
    """Ordinary kriging, with a Matern covariance of order 3/2 and a nugget fitted by maximum likelihood.

    Source: L. Tsai (2013), *An Integrated Assessment of Offshore Wind Farm Siting*, section 2-3-3.

    Args:
        xy_m: A row of x and y for each of 5 to 2,000 points, in metres.
        values: The value at each.

    Returns:
        The model. Its `predict` gives estimates and standard errors, and `leave_one_out` checks them.
    """
    xy, known = (between(xy_m, "a coordinate in m", -1e8, 1e8), between(values, "a value to krige", -1e15, 1e15))
    if known.ndim != 1 or xy.shape != (len(known), 2):
        raise InputError("kriging needs an x and a y for each value.")
    if (places := len(np.unique(xy, axis=0))) < FEWEST_POINTS:
        raise InputError(f"kriging needs {FEWEST_POINTS} places or more, but has {places}. Give one value for all.")
    if len(known) > MOST_POINTS:
        raise InputError(
            f"kriging takes up to {MOST_POINTS:,} points, but has {len(known):,}. Thin them, or make a raster."
        )
    if not np.ptp(known):
        return Kriging(xy, known, 0, np.inf, 0, np.empty((0, 0)))
    sill, range_m, nugget = _covariance(xy, known)
    system = np.ones((len(known) + 1, len(known) + 1))
    system[:-1, :-1] = _correlation(xy, xy, range_m) + nugget / sill * np.eye(len(known))
    system[-1, -1] = 0
    return Kriging(xy, known, sill, range_m, nugget, np.linalg.inv(system))


def _correlation(first: np.ndarray, second: np.ndarray, range_m: float) -> np.ndarray:
    scaled = np.sqrt(3) * cdist(first, second) / range_m
    return (1 + scaled) * np.exp(-scaled)


def _covariance(xy: np.ndarray, values: np.ndarray) -> tuple[float, float, float]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    span, sample = np.hypot(*np.ptp(xy, axis=0)), np.random.default_rng(0).permutation(len(xy))[:_MOST_FITTED]
    kernel = ConstantKernel(1, (1e-3, 100)) * Matern(0.3, (0.01, 5), nu=1.5) + WhiteKernel(0.1, (1e-4, 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a nugget at its bound is a proper answer
        process = GaussianProcessRegressor(kernel, n_restarts_optimizer=1, random_state=0).fit(
            (xy[sample] - xy.mean(axis=0)) / span, (values[sample] - values.mean()) / values.std()
        )
    sill, reach, nugget = np.exp(process.kernel_.theta)
    return sill * values.var(), reach * span, nugget * values.var()
