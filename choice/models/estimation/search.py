"""Finding the highest proper maximum: from several starts, and first on a fraction of the draws."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from choice.errors import listing
from choice.models.estimation.base import Likelihood
from choice.models.estimation.mixed.likelihood import Mixed
from choice.models.estimation.optimise import Point, maximise, polish, trust_region_step
from choice.models.estimation.simulation_error import draws_needed, measure_error
from choice.models.estimation.starts import count_starts
from choice.models.records import SimulationError
from choice.models.specification.parameters import Parameters

Progress = Callable[[int, int], None]
_SAME_HEIGHT = 0.05  # maxima this close in log-likelihood are taken for one
_NEAR = 2  # standard errors


class Maximum(NamedTuple):
    """Where a search ended, on which likelihood (it may have added draws), and what it has to say."""

    point: Point
    likelihood: Likelihood
    notes: list[str]
    error: SimulationError | None = None


def search(
    likelihood: Likelihood, starts: Iterator[np.ndarray], sizes: np.ndarray, progress: Progress | None
) -> Maximum:
    """The highest of the maxima that `starts` lead to. `progress` is told how many of them are done."""
    parameters = likelihood.parameters
    total = count_starts(parameters)
    adapted = likelihood if isinstance(likelihood, Mixed) and likelihood.is_adapted else None
    found = []
    for start in starts:
        found.append(_approach_adapted(adapted, start, sizes) if adapted else _approach(likelihood, start, sizes))
        if progress:
            progress(len(found), total)
    found.sort(key=lambda result: -result[1])

    same = _SAME_HEIGHT * likelihood.weights.mean()
    highest, tried = None, np.inf
    for theta, value in found:
        if value > tried - same:
            continue
        tried = value
        if parameters.spec.classes > 1 and not parameters.spec.start:
            theta = _largest_class_first(theta, parameters, likelihood)
        best = _settle(adapted, theta, sizes) if adapted else Maximum(polish(likelihood, theta, sizes), likelihood, [])
        highest = highest or best
        if best.point.is_peak:
            break
    assert highest is not None
    if not best.point.is_peak:
        return highest
    if highest.point.value > best.point.value + same:
        best.notes.append(
            f"This is the best proper maximum. The log-likelihood rises to {highest.point.value:,.2f} where "
            f"{flat_parameters(highest.point, parameters)} has no finite value, as when some respondents always "
            "choose the same alternative. Look for them in the data."
        )
    if total > 1 and parameters.spec.classes > 1 and sum(abs(value - tried) < same for _, value in found) == 1:
        best.notes.append(f"Only one of {total} searches reached this maximum; more starts may find a higher one.")
    return best


def flat_parameters(point: Point, parameters: Parameters) -> str:
    """The parameters along which the likelihood falls away least."""
    direction = np.abs(point.curvatures()[1][:, 0])
    return listing(np.array(parameters.names)[direction > 0.3 * direction.max()])


def _approach(likelihood: Likelihood, start: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, float]:
    """A point close to the maximum above `start`, and its log-likelihood."""
    parameters = likelihood.parameters
    if count_starts(parameters) > 1:
        return maximise(likelihood, start, sizes, 1e-2)
    if not parameters.spec.start and (guide := _rehearse(likelihood, start, sizes)):
        return maximise(likelihood, guide.theta, sizes, 3e-3, guide)
    return maximise(likelihood, start, sizes, 4e-4)


def _rehearse(likelihood: Likelihood, start: np.ndarray, sizes: np.ndarray) -> Point | None:
    """The peak on a fraction of the fixed draws, which is cheap to find and close to the true one."""
    if not isinstance(likelihood, Mixed) or likelihood.n_draws < 400:
        return None
    thin = likelihood.with_draws(max(64, likelihood.n_draws // 8))
    theta = maximise(thin, start, sizes, 0.3)[0]
    spreads = likelihood.parameters.spread_positions
    if (np.sign(theta[spreads]) != np.sign(start[spreads])).any():
        return None  # a spread that so few draws cannot pin down would lead to another maximum
    return Point.at(thin, theta, sizes)


def _approach_adapted(likelihood: Mixed, start: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, float]:
    """Trust-region Newton steps on a few draws, adapted afresh at each, until only their noise is left to climb."""
    thin = likelihood.with_draws(min(likelihood.n_draws, 128)).centred_at(start)
    point, radius = Point.at(thin, start, sizes), 2.0
    for _ in range(100):
        step = trust_region_step(point, radius)
        gain = point.gradient @ step - step @ point.information @ step / 2
        if not gain > 0.02 * point.mean_weight:
            break
        moved = thin.centred_at(point.theta + step)
        trial = Point.at(moved, point.theta + step, sizes)
        length = float(np.linalg.norm(step / sizes))
        if trial.value > point.value and np.isfinite(trial.information).all():
            radius = max(radius, 2 * length) if trial.value - point.value > gain / 2 else length / 2
            thin, point = moved, trial
        else:
            radius = length / 4
    return point.theta, point.value


def _settle(likelihood: Mixed, theta: np.ndarray, sizes: np.ndarray) -> Maximum:
    """The maximum near `theta`, with as many adapted draws as make its simulation error negligible."""
    theta = likelihood.parameters.with_positive_spreads(theta)
    likelihood = likelihood.centred_at(theta)
    point = Point.at(likelihood, theta, sizes)
    if point.is_peak and (count := draws_needed(likelihood, measure_error(likelihood, point))) > likelihood.n_draws:
        likelihood = likelihood.with_draws(count).centred_at(theta)
    recentrings = 2
    while True:
        centre = point.theta
        point = polish(likelihood, centre, sizes, guide=point)
        if not point.is_peak:
            return Maximum(point, likelihood, [])
        error = measure_error(likelihood, point)
        count = draws_needed(likelihood, error)
        if count == likelihood.n_draws:
            # Draws serve only near where they were centred.
            moved = point.theta - centre
            if not recentrings or moved @ point.information @ moved < _NEAR**2 * point.mean_weight:
                return Maximum(point, likelihood, [], error)
            recentrings -= 1
        likelihood = likelihood.with_draws(count).centred_at(point.theta)


def _largest_class_first(theta: np.ndarray, parameters: Parameters, likelihood: Likelihood) -> np.ndarray:
    order = np.argsort(-(likelihood.weights @ parameters.class_shares(theta, likelihood.traits)))
    tastes = parameters.class_tastes(theta)
    membership = theta[parameters.membership_positions].reshape(len(order) - 1, -1)
    membership = np.vstack([np.zeros(membership.shape[1]), membership])[order]
    relative = membership[1:] - membership[0]
    return np.concatenate([tastes[order].ravel(), relative.ravel(), theta[parameters.scale_positions]])
