"""Ranking sites on several criteria (Tsai 2013, chapter 5). Rows are sites and columns criteria."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import finite
from analysis.costs.discounting import annuity_factor
from choice.errors import InputError

_TIE = 1e-12
"""Scores this close, as a share of the largest, differ only by rounding."""


def normalise(values: ArrayLike, directions: Sequence[str]) -> np.ndarray:
    """Each criterion from 0 at its worst site to 1 at its best: (x - worst) / (best - worst).

    Source: L. Tsai (2013), *An Integrated Assessment of Offshore Wind Farm Siting*, section 5-3-2.

    Args:
        values: A row for each site and a column for each criterion.
        directions: "max" or "min" for each column: which is better.

    Returns:
        The scaled table. A criterion that never varies is 1 everywhere.

    Example:
        >>> normalise([[10, 5], [30, 9], [20, 6]], ["max", "min"]).tolist()
        [[0.0, 1.0], [1.0, 0.0], [0.5, 0.75]]
    """
    table = finite(values, "values", 2)
    if len(directions) != table.shape[1] or set(directions) - {"max", "min"}:
        raise InputError(f'directions must have "max" or "min" for each of the {table.shape[1]} criteria.')
    table = table * np.where(np.array(list(directions)) == "max", 1, -1)
    spread = np.ptp(table, axis=0)
    varies = spread > _TIE * np.abs(table).max(axis=0)
    return np.divide(table - table.min(axis=0), spread, out=np.ones(table.shape), where=varies)


def weighted_scores(normalised: ArrayLike, weights: ArrayLike) -> np.ndarray:
    """Each site's weighted mean of its normalised criteria.

    Args:
        normalised: From `normalise`.
        weights: One for each criterion. Only their proportions matter.

    Returns:
        A score from 0 to 1 for each site.

    Example:
        >>> weighted_scores([[0, 1], [1, 0]], [3, 1]).tolist()
        [0.25, 0.75]
    """
    table, shares = finite(normalised, "normalised", 2), finite(weights, "weights", least=0)
    if len(shares) != table.shape[1] or not shares.any():
        raise InputError(f"weights must have one number for each of the {table.shape[1]} criteria, not all zero.")
    return table @ (shares / shares.sum())


def ideal_point_weights(normalised: ArrayLike) -> np.ndarray:
    """The weights that bring all sites closest to the ideal one: in proportion to 1 / sum((x - best)^2).

    Source: L. Tsai (2013), *An Integrated Assessment of Offshore Wind Farm Siting*, section 5-3-3, which calls
    them TOPSIS. A criterion that never varies would take all the weight, so it gets none.

    Args:
        normalised: From `normalise`.

    Returns:
        A weight for each criterion. They add up to 1.

    Example:
        >>> ideal_point_weights([[0, 1], [1, 0], [0, 1]]).round(2).tolist()
        [0.33, 0.67]
    """
    table = finite(normalised, "normalised", 2)
    distance = ((table - table.max(axis=0)) ** 2).sum(axis=0)
    weights = np.divide(1, distance, out=np.zeros(len(distance)), where=distance > 0)
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))


def pareto_front(normalised: np.ndarray) -> np.ndarray:
    """Whether no other site is as good on every criterion and better on one."""
    front, left = np.zeros(len(normalised), dtype=bool), np.lexsort(-normalised.T)
    while len(left):  # nothing that remains can beat the first in lexical order
        rows, first = normalised[left], normalised[left[0]]
        front[left[(rows == first).all(axis=1)]] = True
        left = left[(rows > first).any(axis=1)]
    return front


def ranks(scores: np.ndarray) -> np.ndarray:
    """1 for the highest score. Tied sites share the better rank: 1, 2, 2, 4."""
    order = np.argsort(-scores, kind="stable")
    is_new = np.append(True, -np.diff(scores[order]) > _TIE * np.abs(scores).max())
    result = np.empty(len(scores), dtype=np.int64)
    result[order] = np.maximum.accumulate(np.where(is_new, np.arange(1, len(scores) + 1), 0))
    return result


def rank_correlations(scores: np.ndarray) -> np.ndarray:
    """Spearman's correlation between columns of scores; NaN for one that ties every site."""
    from scipy.stats import rankdata

    centred = np.array([rankdata(ranks(column)) for column in scores.T]) - (len(scores) + 1) / 2
    lengths = np.linalg.norm(centred, axis=1)
    with np.errstate(invalid="ignore"):
        return np.clip(centred @ centred.T / np.outer(lengths, lengths), -1, 1)


def win_shares(normalised: np.ndarray, draws: int, seed: int) -> np.ndarray:
    """How often each site wins when all weights that sum to 1 are equally likely. Ties split a win."""
    rng, front = np.random.default_rng(seed), np.flatnonzero(pareto_front(normalised))
    wins, step = np.zeros(len(normalised)), max(2_000_000 // len(front), 1)
    for start in range(0, draws, step):
        scores = rng.dirichlet(np.ones(normalised.shape[1]), min(step, draws - start)) @ normalised[front].T
        best = scores >= scores.max(axis=1, keepdims=True) - _TIE
        wins[front] += (best / best.sum(axis=1, keepdims=True)).sum(axis=0)
    return wins / draws


def net_value(once: np.ndarray, yearly: np.ndarray, spread: np.ndarray, discount_rate: float, years: int) -> np.ndarray:
    """Present value of money today, money at each year's end, and totals spread evenly over the years.

    Gains are positive (Tsai 2013, section 5-3-4).
    """
    return once + (yearly + spread / years) * annuity_factor(discount_rate, years)
