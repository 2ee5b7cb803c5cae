"""The means, standard deviations and correlations of tastes that a model's parameters imply."""

from itertools import combinations

import numpy as np
import pandas as pd

from choice.errors import InputError
from choice.models.postestimation.tastes import TasteDistribution
from choice.models.result import Fit
from choice.welfare.uncertainty import Interval, Uncertainty, labelled


def taste_spreads(fit: Fit, *, interval: Interval | Uncertainty = "delta", level: float = 0.95) -> pd.DataFrame:
    """The mean and the standard deviation across people of each taste that varies.

    These describe the taste itself, where the parameters may describe its logarithm, its half-width or a Cholesky
    factor L. A normal taste has the variance (L L')_kk. A lognormal one, whose logarithm has the mean u and the
    variance v, has the mean exp(u + v / 2) and the variance mean² (exp(v) - 1). Traits and classes add their part.

    Args:
        fit: A model with random terms, shifters or classes.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        Two rows for each `term`, whose `statistic` is "mean" or "sd", with the `estimate` and its sampling error.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> model = fit(example_choices(), ModelSpec(terms={"cost": "fixed", "log(km)": "lognormal"}))
        >>> taste_spreads(model)["statistic"].tolist()
        ['mean', 'sd']
    """
    columns = varying_columns(fit)
    if not columns:
        raise InputError(f"in a {fit.spec.kind} with no shifters, everyone has the same tastes. Make a term random.")
    people = TasteDistribution(fit.parameters, fit.population, size=2)
    uncertainty = Uncertainty.of(fit, interval, level)
    means = uncertainty.table(lambda theta: people.mean_tastes(theta)[columns], "estimate")
    deviations = uncertainty.table(
        lambda theta: np.sqrt(people.covariance(theta).diagonal()[columns]), "estimate", bounds=(0, np.inf)
    )
    figures = pd.concat({"mean": means, "sd": deviations}, names=["statistic"]).reset_index("statistic")
    names = pd.DataFrame({"term": [fit.parameters.columns[k] for k in columns]})
    return labelled(names.join(figures.sort_index(kind="stable")).reset_index(drop=True), fit)


def taste_correlations(fit: Fit, *, interval: Interval | Uncertainty = "delta", level: float = 0.95) -> pd.DataFrame:
    """The correlation across people of each pair of tastes that the model lets vary together.

    For lognormal tastes it is that of the tastes themselves, sign and all, and not that of their logarithms.

    Args:
        fit: A model with correlated terms, classes, or a trait that shifts two tastes.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        A row for each `term` and `other`, with their `correlation` and its sampling error.
    """
    people = TasteDistribution(fit.parameters, fit.population, size=2)
    estimate = people.covariance(fit.estimates)
    sizes = np.sqrt(np.outer(estimate.diagonal(), estimate.diagonal()))
    pairs = [pair for pair in combinations(varying_columns(fit), 2) if abs(estimate[pair]) > 1e-9 * sizes[pair]]
    if not pairs:
        raise InputError("the model takes all tastes to be independent. Make two random, with correlated = true.")
    first, second = np.array(pairs).T

    def correlations(theta: np.ndarray) -> np.ndarray:
        covariance = people.covariance(theta)
        return covariance[first, second] / np.sqrt(covariance[first, first] * covariance[second, second])

    columns = np.array(fit.parameters.columns)
    names = pd.DataFrame({"term": columns[first], "other": columns[second]})
    return labelled(
        names.join(Uncertainty.of(fit, interval, level).table(correlations, "correlation", bounds=(-1, 1))), fit
    )


def varying_columns(fit: Fit) -> list[int]:
    """The coded terms whose taste differs between people."""
    parameters = fit.parameters
    if fit.spec.classes > 1:
        return list(range(len(parameters.columns)))
    return sorted({*parameters.random, *map(int, parameters.shifts[:, 0])})
