"""Choice probabilities of many tasks, for people whose tastes are known only as a distribution."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.models.specification.parameters import Parameters

_MOST_VALUES = 2**21


class PossibleTastes(NamedTuple):
    """The tastes that each of some people may have.

    Attributes:
        coefficients: People x coded terms x points, in units of utility, with any scale applied.
        weights: People x points, each row summing to 1.
    """

    coefficients: np.ndarray
    weights: np.ndarray


TastesOf = Callable[[np.ndarray], PossibleTastes]
"""From the positions of some respondents to their possible tastes."""


class Batch(NamedTuple):
    """Tasks that offer the same alternatives.

    Attributes:
        rows: Tasks x alternatives: positions in the table.
        ids: The alternatives' ids.
        people: The position of each task's respondent.
    """

    rows: np.ndarray
    ids: np.ndarray | None
    people: np.ndarray


def batches(task_starts: np.ndarray, people: np.ndarray, ids: np.ndarray | None, points: int) -> Iterator[Batch]:
    """Gather tasks into batches that fit in memory.

    Args:
        task_starts: The first row of each task, then the number of rows.
        people: The position of each task's respondent.
        ids: Each row's alternative; None if it makes no difference.
        points: The number of possible tastes of each person.
    """
    sizes = np.diff(task_starts)
    codes = np.zeros(task_starts[-1], dtype=int) if ids is None else pd.factorize(ids)[0]
    for size in np.unique(sizes):
        tasks = np.flatnonzero(sizes == size)
        rows = task_starts[tasks, None] + np.arange(size)
        patterns = np.unique(codes[rows], axis=0, return_inverse=True)[1].ravel()
        step = max(1, _MOST_VALUES // (points * max(size, 8)))
        for pattern in range(patterns.max() + 1):
            alike = np.flatnonzero(patterns == pattern)
            for part in np.split(alike, range(step, len(alike), step)):
                yield Batch(rows[part], None if ids is None else ids[rows[part[0]]], people[tasks[part]])


def utilities(values: np.ndarray, tastes: PossibleTastes) -> np.ndarray:
    """Tasks x points x alternatives, from `values` of tasks x alternatives x coded terms."""
    return (values @ tastes.coefficients).swapaxes(1, 2)


def expected(by_point: np.ndarray, tastes: PossibleTastes) -> np.ndarray:
    """The mean over possible tastes of something that is tasks x points x alternatives."""
    return (tastes.weights[:, None, :] @ by_point)[:, 0]


def in_utility(parameters: Parameters, theta: np.ndarray, tastes: np.ndarray, traits: np.ndarray) -> np.ndarray:
    """People x coded terms x points of tastes, as coefficients of utility."""
    return parameters.coefficients(tastes) * parameters.scales(theta, traits)[:, None, None]


def tastes_from_traits(
    parameters: Parameters, theta: np.ndarray, traits: np.ndarray, draws: np.ndarray
) -> PossibleTastes:
    """What can be said of people from their traits alone. `draws` are people (or 1) x dimensions x points."""
    if parameters.spec.classes > 1:
        tastes = np.tile(parameters.class_tastes(theta).T, (len(traits), 1, 1))
        weights = parameters.class_shares(theta, traits)
    else:
        tastes = parameters.tastes(theta, traits, draws) if parameters.random else parameters.means(theta, traits)
        tastes = np.atleast_3d(tastes)
        weights = np.full((len(traits), tastes.shape[2]), 1 / tastes.shape[2])
    return PossibleTastes(in_utility(parameters, theta, tastes, traits), weights)
