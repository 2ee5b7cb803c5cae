"""Willingness to accept: the money that makes up for one more unit of a term.

WTA is positive for what people dislike, whether money was shown as a cost or as a saving. WTP is its negative.
"""

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.data.tables.values import find_column
from choice.errors import InputError, listing, located
from choice.models.records import Population
from choice.models.result import Fit
from choice.models.specification.sample import build_sample, fitted_tasks
from choice.welfare.groups import explains_tastes, fit_apart, group_terms, split_by
from choice.welfare.periods import PER_YEAR
from choice.welfare.uncertainty import Interval, Uncertainty, labelled
from choice.welfare.valuation import Valuation, other_money_terms, valued_columns

__all__ = ["wta_by_group", "wta_table", "wta_warnings"]

_CLEARLY_NOT_ZERO = 3
"""In standard errors. A ratio whose denominator is nearer zero is far from normal."""


def wta_table(
    fit: Fit,
    interval: Interval | Uncertainty = "delta",
    *,
    data: ChoiceData | None = None,
    level: float = 0.95,
    replications: int | None = None,
    seed: int = 0,
    households: float | None = None,
) -> pd.DataFrame:
    """What a household must be paid for one more unit of each term.

    For a person with the coefficient b and a utility of money m, WTA = -b / m (Train 2009, Discrete Choice Methods
    with Simulation, 2nd edition, Cambridge University Press, section 3.1). Where people differ, there are three
    statistics: the `ratio_of_means` -E[b] / E[m], the `mean` E[-b / m], and the `median`.

    Args:
        fit: A model with money.
        interval: "delta", "krinsky_robb" or "bootstrap"; or an `Uncertainty`, which then stands for the next four.
            A Bayesian fit uses its posterior. The median of a few kinds of people, such as classes, takes draws.
        data: The data that were fitted, for the bootstrap.
        level: The interval's level.
        replications: The number of draws (2,000 by default) or resamples (200).
        seed: Seeds them.
        households: Adds totals over this many: a year's, where money recurs.

    Returns:
        A row for each `term` and `statistic`, in the money's own unit and period. `std_error`, `low` and `high` are
        the sampling error of `wta`. `people_p05` and `people_p95` are something else: how much people differ. A mean
        that does not exist is NaN.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "site": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> wta_table(fit(example_choices(), spec))["statistic"].tolist()
        ['ratio_of_means', 'mean', 'median']
    """
    if isinstance(interval, str):
        interval = Uncertainty(fit, interval, level, data, replications, seed)
    columns = valued_columns(fit)
    names = pd.DataFrame({"term": [fit.parameters.columns[k] for k in columns]})
    valuation = Valuation(fit, np.eye(len(fit.parameters.columns))[columns])
    table = valuation.named_table(Uncertainty.of(fit, interval, level), names)
    return labelled(table if households is None else with_totals(table, "wta", households, valuation.money.per), fit)


def wta_by_group(
    fit: Fit, data: ChoiceData, column: str, interval: Interval | Uncertainty = "delta", level: float = 0.95
) -> pd.DataFrame:
    """`wta_table` for each group of respondents.

    If the model lets tastes depend on the column (by a shifter, class membership or a product such as x:female), it
    is evaluated for each group. Otherwise each group is fitted apart.

    Args:
        fit: A model with money.
        data: The data that were fitted.
        column: A respondent's column, with at most 50 values.
        interval: As for `wta_table`.
        level: The interval's level.

    Returns:
        The tables one after another, with the `group`, its number of `respondents`, and whether its fit `converged`.
    """
    data = fitted_tasks(data, fit.spec)
    column = find_column(data.frame, column, "groups")
    pooled = Uncertainty(fit, interval, level, data) if isinstance(interval, str) else interval
    tables = []
    for name, members in split_by(data, column).items():
        with located(f"in the group {column} = {name}"):
            if explains_tastes(fit, column):
                own = fit
                terms = group_terms(fit, data, column, members.frame[column].iloc[0])
                sample = build_sample(members, fit.parameters)
                population = Population.of(sample.traits, sample.respondent_weights)
                valuation = Valuation(fit, terms.changes, population, terms.slope)
                table = labelled(valuation.named_table(pooled, pd.DataFrame({"term": terms.names})), fit)
            else:
                own = fit_apart(fit, members)
                apart = Uncertainty(own, pooled.method, pooled.level, members, pooled.replications, pooled.seed)
                table = wta_table(own, apart)
        table.insert(0, "group", name)
        tables.append(table.assign(respondents=members.n_respondents, converged=own.converged))
    return pd.concat(tables, ignore_index=True)


def wta_warnings(fit: Fit) -> list[str]:
    """What a reader of this fit's WTA must know.

    Args:
        fit: A model with money.

    Returns:
        A warning for each doubt, such as a money coefficient near zero or a mean that does not exist.
    """
    valuation = Valuation(fit)
    money = valuation.money
    utility = valuation.utility_of_money(fit.estimates)
    error = Uncertainty(fit).delta_error(lambda theta: np.array([valuation.utility_of_money(theta)]))[0]
    divides = fit.spec.space == "preference" or bool(fit.spec.outside_scale)
    warnings = [] if fit.converged else [f"The WTA comes from a fit that cannot be trusted. {fit.verdict}"]
    if utility <= 0:
        warnings.append(
            f"Respondents seem to prefer less money, which makes every WTA meaningless. Check that '{money.column}' "
            f"is a {money.means}."
        )
    elif utility < _CLEARLY_NOT_ZERO * error:
        remedy = "delta-method intervals are too narrow. Use Krinsky-Robb or bootstrap intervals."
        warnings.append(
            f"The coefficient of '{money.column}' is only {utility / error:.1f} standard errors from zero, so "
            + ("every WTA is very uncertain." if fit.posterior else remedy)
        )
    if np.isnan(valuation.mean(fit.estimates)).any():
        warnings.append(
            f"WTA has no mean, because the coefficient of '{money.column}' can be zero. Quote the median, "
            "or make the coefficient fixed or lognormal."
        )
    elif divides and fit.parameters.is_log[valuation.column]:
        warnings.append(
            f"A lognormal coefficient on '{money.column}' gives WTA a heavy tail, which drives the mean. "
            "Quote the median beside it."
        )
    warnings += class_warnings(fit)
    if others := other_money_terms(fit):
        warnings.append(f"WTA divides by '{money.column}' alone, so it holds only where {listing(others)} is zero.")
    return warnings


def class_warnings(fit: Fit) -> list[str]:
    """Warnings of latent classes that hardly care about money, or seem to dislike it."""
    if fit.spec.classes == 1:
        return []
    valuation = Valuation(fit)
    utilities = valuation.class_utilities_of_money(fit.estimates)
    if (utilities <= 0).any():
        return ["One class seems to prefer less money, so the mean and median of WTA mean little."]
    distances = utilities / Uncertainty(fit).delta_error(valuation.class_utilities_of_money)
    return [
        f"In class {number} the coefficient of '{valuation.money.column}' is only {distance:.1f} standard errors from "
        "zero, so that class's WTA, and the mean over classes, are very uncertain. Quote the ratio of means beside it."
        for number, distance in enumerate(distances, start=1)
        if distance < _CLEARLY_NOT_ZERO
    ]


def with_totals(table: pd.DataFrame, column: str, households: float, per: str | None) -> pd.DataFrame:
    """The table with `column` and its interval added up over households: for a year, where money recurs."""
    if per is None or households <= 0:
        raise InputError('totals need a positive number of households, and money with per = "month", "year" or "once".')
    name = "total" if per == "once" else "total_per_year"
    factor = households * PER_YEAR.get(per, 1)
    return table.assign(
        **{name: factor * table[column], f"{name}_low": factor * table["low"], f"{name}_high": factor * table["high"]}
    )
