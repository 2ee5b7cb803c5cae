"""Maximising a likelihood, and judging whether the top was reached.

`sizes` are the parameters' natural magnitudes. Every step and test is made in those units or in standard
errors, so costs in cents and in thousands take the same path.
"""

from dataclasses import dataclass, replace

import numpy as np

from choice.models.estimation.base import Likelihood

CLOSE_ENOUGH = 0.01
"""A fit has converged when a Newton step would move it by less than this many standard errors."""
_FLAT = 1e-4  # a curvature this small means a standard error of 100 natural sizes: not identified


@dataclass(frozen=True, eq=False)
class Point:
    """Parameters, with the log-likelihood, its gradient and the information (negative Hessian) there.

    `expanded_at` is where the derivatives were taken: `theta`, or a thousandth of a standard error from it.
    """

    theta: np.ndarray
    value: float
    gradient: np.ndarray
    information: np.ndarray
    sizes: np.ndarray
    mean_weight: float
    expanded_at: np.ndarray

    @classmethod
    def at(cls, likelihood: Likelihood, theta: np.ndarray, sizes: np.ndarray) -> "Point":
        """Evaluate everything at `theta`."""
        return cls(theta, *likelihood.expansion(theta, sizes), sizes, float(likelihood.weights.mean()), theta)

    def curvatures(self) -> tuple[np.ndarray, np.ndarray]:
        """Eigenvalues, ascending, and eigenvectors of the information in natural units."""
        return np.linalg.eigh(np.nan_to_num(self.information * np.outer(self.sizes, self.sizes)) / self.mean_weight)

    @property
    def is_peak(self) -> bool:
        """Whether the likelihood falls away in every direction."""
        values = self.curvatures()[0]
        return bool(values[0] > max(_FLAT, 1e-11 * values[-1]))

    def inverse_information(self) -> np.ndarray:
        """The classical covariance; meaningful only at a peak."""
        values, vectors = self.curvatures()
        vectors = vectors * self.sizes[:, None]
        return (vectors / np.maximum(np.abs(values), 1e-8)) @ vectors.T / self.mean_weight

    @property
    def remaining(self) -> float:
        """The length of a Newton step, in standard errors."""
        return float(np.sqrt(abs(self.gradient @ self.inverse_information() @ self.gradient) / self.mean_weight))


def maximise(
    likelihood: Likelihood, start: np.ndarray, sizes: np.ndarray, tolerance: float, guide: Point | None = None
) -> tuple[np.ndarray, float]:
    """BFGS to within `tolerance` rough standard errors.

    Coordinates are whitened by the curvature at `guide`, the peak of a similar likelihood, or else by the
    scores' outer product.
    """
    from scipy.optimize import minimize

    theta, value = start, -np.inf
    weights = likelihood.weights / likelihood.weights.mean()
    for iterations in (400 if guide else 4, 400, 400):  # whiten again near the top, and after a stall
        if guide:
            (values, vectors), guide = guide.curvatures(), None
        else:
            scores = np.nan_to_num(likelihood.units(theta)[1]) * sizes
            values, vectors = np.linalg.eigh((scores.T * weights) @ scores)
        basis = sizes[:, None] * vectors / np.sqrt(np.abs(values) + 1 + 1e-3 * len(likelihood.clusters))
        found = minimize(
            _descent,
            np.zeros(len(theta)),
            args=(likelihood, theta, basis),
            jac=True,
            method="BFGS",
            options={"gtol": tolerance, "maxiter": iterations},
        )
        theta, value = theta + basis @ found.x, -found.fun * likelihood.weights.mean()
        if found.success:
            if found.nit > 2:  # BFGS has learnt the curvature, so its next step can be taken unchecked
                theta = theta - basis @ found.hess_inv @ found.jac
            break
    return theta, value


def _descent(x: np.ndarray, likelihood: Likelihood, origin: np.ndarray, basis: np.ndarray) -> tuple[float, np.ndarray]:
    with np.errstate(all="ignore"):
        value, gradient = likelihood(origin + basis @ x)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return 1e300, np.zeros(len(x))
    weight = likelihood.weights.mean()
    return -value / weight, -(gradient @ basis) / weight


def trust_region_step(point: Point, radius: float) -> np.ndarray:
    """The step of at most `radius` natural sizes that gains most, if the likelihood is quadratic."""
    values, vectors = point.curvatures()
    slopes = np.nan_to_num(point.gradient * point.sizes) @ vectors / point.mean_weight
    damping = max(0.0, -values[0]) * 1.001 + 1e-9
    extra = max(1e-3 * abs(values[0]), 1e-9)
    while np.linalg.norm(slopes / (values + damping)) > radius:
        damping += extra
        extra *= 1.3
    step = slopes / (values + damping)
    if values[0] < -_FLAT:  # a saddle is left by its rising direction, even where it has no slope
        step[0] = np.copysign(np.sqrt(max(radius**2 - step[1:] @ step[1:], 0)), slopes[0])
    return point.sizes * (vectors @ step)


def _quasi_newton(likelihood: Likelihood, guide: Point) -> np.ndarray:
    """Steps from a nearby peak on its curvature, updated by BFGS, for as long as each of them gains."""
    theta, inverse = guide.theta, guide.inverse_information()
    value, gradient = likelihood(theta)
    for _ in range(10):
        step = inverse @ gradient
        if step @ gradient < (5e-3) ** 2 * guide.mean_weight:
            return theta + step
        new_value, new_gradient = likelihood(theta + step)
        fall = gradient - new_gradient
        if not (new_value > value and step @ fall > 0):
            break
        turn = np.eye(len(step)) - np.outer(step, fall) / (step @ fall)
        inverse = turn @ inverse @ turn.T + np.outer(step, step) / (step @ fall)
        theta, value, gradient = theta + step, new_value, new_gradient
    return theta


def polish(
    likelihood: Likelihood, theta: np.ndarray, sizes: np.ndarray, steps: int = 25, guide: Point | None = None
) -> Point:
    """Newton steps until nothing is left to gain, leaving a saddle by its rising direction.

    `guide` is the expansion of a similar likelihood at `theta`. Its curvature serves for the first steps.
    """
    if guide and guide.is_peak:
        theta = _quasi_newton(likelihood, guide)
    point = Point.at(likelihood, theta, sizes)
    for _ in range(steps):
        values, vectors = point.curvatures()
        step = point.inverse_information() @ point.gradient
        if values[0] < -_FLAT:
            rising = vectors[:, 0] * sizes
            step = step + 0.5 * rising * (1 if rising @ point.gradient >= 0 else -1)
        elif point.remaining < 3e-4:
            return _after_last_step(likelihood, point, step)
        trials = (point.theta + step * 0.5**halvings for halvings in range(20))
        better = next((trial for trial in trials if likelihood(trial)[0] > point.value), None)
        if better is None:
            break
        point = Point.at(likelihood, better, sizes)
    return point


def _after_last_step(likelihood: Likelihood, point: Point, step: np.ndarray) -> Point:
    """So short a step leaves the information as it is; at a peak, it gains just what that predicts."""
    theta = point.theta + step
    if point.is_peak:
        return replace(point, theta=theta, value=point.value + point.gradient @ step / 2, gradient=0 * step)
    value, gradient = likelihood(theta)
    return replace(point, theta=theta, value=value, gradient=gradient, expanded_at=theta)
