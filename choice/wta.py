"""Willingness to accept: the money that makes up for one more unit of a term.

WTA is positive for what people dislike, whether money was shown as a cost or as a saving. WTP is its negative.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import stats

from choice.data.choices import ChoiceData, natural_order, varies_within
from choice.data.tables.values import find_column, label
from choice.errors import InputError, listing, located, suggestion
from choice.models.estimation import fitting
from choice.models.postestimation.bootstrap import bootstrap_estimates
from choice.models.postestimation.tastes import TasteDistribution
from choice.models.result import Fit, Population
from choice.models.specification.sample import build_sample
from choice.welfare.periods import PER_YEAR

__all__ = ["wta_by_group", "wta_table", "wta_warnings"]

Statistic = Literal["ratio_of_means", "mean", "median"]
Interval = Literal["delta", "krinsky_robb", "bootstrap"]
_REPLICATIONS = {"krinsky_robb": 2000, "bootstrap": 200}


class Valuation:
    """The WTA of every column as a function of the parameters."""

    def __init__(self, fit: Fit) -> None:
        money, column = fit.spec.money, fit.parameters.money
        if money is None or column is None:
            raise InputError('WTA needs money. Add money = { column = "...", means = "cost" } to the model.')
        self.fit, self.money, self.column = fit, money, column
        self.people = TasteDistribution(fit.parameters, fit.population, 2**14)
        self._sign = money.sign if fit.spec.space == "preference" else 1.0

    @property
    def other_money_terms(self) -> list[str]:
        """Terms that read the money column besides money itself."""
        name = self.money.column
        return [term for term, reads in self.fit.parameters.terms.reads.items() if name in reads and term != name]

    def utility_of_money(self, theta: np.ndarray) -> float:
        """The population's mean utility of one more unit of money."""
        return float(self._sign * self.people.mean_tastes(theta)[self.column])

    def statistic(self, name: Statistic, theta: np.ndarray) -> np.ndarray:
        """One of the three summaries of WTA across people."""
        if name == "median":
            return self.quantiles(theta, [0.5])[0]
        means = self.people.mean_tastes(theta)
        ratios = self.people.mean_ratios(theta, self.column) if name == "mean" else means / means[self.column]
        return -np.where(self.fit.parameters.scaled, means, self._sign * ratios)

    def quantiles(self, theta: np.ndarray, levels: list[float]) -> np.ndarray:
        """Quantiles of WTA across people, levels x columns."""
        tastes, shares = self.people.tastes(theta)
        values = -np.where(self.fit.parameters.scaled, tastes, self._sign * tastes / tastes[:, [self.column]])
        if not self.fit.parameters.random:
            return np.quantile(values, levels, axis=0, weights=shares, method="inverted_cdf")
        # The mean of a narrow window of ranks, unlike a single rank, is smooth enough to differentiate.
        ranked, size = np.sort(np.ascontiguousarray(values.T), axis=1), len(values)
        windows = [(round(q * size), round(0.04 * min(q, 1 - q) * size)) for q in levels]
        return np.array([ranked[:, at - reach : at + reach].mean(axis=1) for at, reach in windows])

    def covariance(self, function: Callable[[np.ndarray], np.ndarray], step: float = 1e-4) -> np.ndarray:
        """The delta-method covariance of `function` of the estimates; `step` is in standard errors."""
        theta, covariance = self.fit.estimates, self.fit.covariance().to_numpy()
        steps = step * np.sqrt(np.diag(covariance))
        if not np.isfinite(steps).all():
            return np.full((len(function(theta)),) * 2, np.nan)
        slopes = np.array([function(theta + move) - function(theta - move) for move in np.diag(steps)])
        slopes /= 2 * steps[:, None]
        return slopes.T @ covariance @ slopes


def wta_table(
    fit: Fit,
    interval: Interval = "delta",
    *,
    data: ChoiceData | None = None,
    level: float = 0.95,
    replications: int | None = None,
    seed: int = 0,
    households: float | None = None,
) -> pd.DataFrame:
    """A row for each term and statistic (`ratio_of_means`, `mean`, `median`).

    `std_error`, `low` and `high` are the sampling error of `wta`. `people_p05` and `people_p95` are something
    else: how much people differ. A mean that does not exist is NaN. The bootstrap needs `data`.
    `households` adds totals: a year's, where money recurs.
    """
    if interval not in get_args(Interval):
        raise InputError(f"there is no '{interval}' interval. {suggestion(interval, get_args(Interval))}")
    if not 0 < level < 1:
        raise InputError(f"level is a probability such as 0.95, not {level}.")
    valuation = Valuation(fit)
    resamples = _resamples(fit, interval, data, replications, seed)
    terms = fit.parameters.terms
    wanted = [valuation.money.column not in terms.reads[term] for term in terms.columns.values()]
    spread = valuation.quantiles(fit.estimates, [0.05, 0.95])
    parts = []
    for name in get_args(Statistic):
        statistic = partial(valuation.statistic, name)
        wta = statistic(fit.estimates)
        if resamples is None:
            step = 0.02 if name == "median" and fit.parameters.random else 1e-4
            error = np.sqrt(np.abs(np.diag(valuation.covariance(statistic, step))))
            low, high = (wta + side * stats.norm.ppf(0.5 + level / 2) * error for side in (-1, 1))
        else:
            values = np.array([statistic(theta) for theta in resamples])
            error, (low, high) = (
                values.std(axis=0, ddof=1),
                np.quantile(values, [0.5 - level / 2, 0.5 + level / 2], 0),
            )
        columns = {"term": list(terms.columns), "statistic": name, "wta": wta, "wtp": -wta, "std_error": error}
        columns |= {"low": low, "high": high, "people_p05": spread[0], "people_p95": spread[1]}
        parts.append(pd.DataFrame(columns)[wanted])
    table = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    table = table.assign(interval=interval, per=valuation.money.per)
    if households is not None:
        table = _with_totals(table, households, valuation.money.per)
    return table.assign(simulated=True) if fit.simulated else table


def wta_by_group(
    fit: Fit, data: ChoiceData, column: str, interval: Interval = "delta", level: float = 0.95
) -> pd.DataFrame:
    """`wta_table` for each value of a respondent's `column`, named under `group`.

    If the model has the column among its traits it is evaluated for each group; otherwise each group is
    fitted apart.
    """
    column = find_column(data.frame, column, "groups")
    groups = data.frame[column].astype(object).map(label, na_action="ignore").fillna("(no answer)").to_numpy()
    if (varying := varies_within(groups, data.task_starts[data.respondent_starts])).any():
        raise InputError(f"'{column}' changes within a respondent, in row {listing(data.frame.index[varying])}.")
    if len(names := natural_order(list(set(groups)))) > 50:
        raise InputError(f"'{column}' has {len(names):,} values. Gather them into at most 50 groups.")
    tables = []
    for name in names:
        members = data.subset(groups == name)
        with located(f"in the group {column} = {name}"):
            if column in fit.parameters.traits.sources:
                sample = build_sample(members, fit.parameters)
                own, basis = (replace(fit, population=Population.of(sample.traits, sample.respondent_weights)), data)
            else:
                own, basis = fitting.fit(members, fit.spec), members
            table = wta_table(own, interval, data=basis, level=level)
        table.insert(0, "group", name)
        tables.append(table.assign(respondents=members.n_respondents, converged=own.converged))
    return pd.concat(tables, ignore_index=True)


def wta_warnings(fit: Fit) -> list[str]:
    """What a reader of this fit's WTA must know."""
    valuation, theta = Valuation(fit), fit.estimates
    money, distribution = valuation.money, fit.parameters.distributions[valuation.column]
    utility = valuation.utility_of_money(theta)
    error = np.sqrt(valuation.covariance(lambda at: np.array([valuation.utility_of_money(at)]))[0, 0])
    divides = fit.spec.space == "preference" or bool(fit.spec.outside_scale)
    warnings = [] if fit.converged else [f"The WTA comes from a fit that cannot be trusted. {fit.verdict}"]
    if utility <= 0:
        warnings.append(
            f"Respondents seem to prefer less money, which makes every WTA meaningless. Check that '{money.column}' "
            f"is a {money.means}."
        )
    elif utility < 3 * error:
        warnings.append(
            f"The coefficient of '{money.column}' is only {utility / error:.1f} standard errors from zero, so "
            "delta-method intervals are too narrow. Use Krinsky-Robb or bootstrap intervals."
        )
    if np.isnan(valuation.statistic("mean", theta)).any():
        warnings.append(
            f"WTA has no mean, because the coefficient of '{money.column}' can be zero. Quote the median, "
            "or make the coefficient fixed or lognormal."
        )
    elif divides and distribution.endswith("lognormal"):
        warnings.append(
            f"A lognormal coefficient on '{money.column}' gives WTA a heavy tail, which drives the mean. "
            "Quote the median beside it."
        )
    if fit.spec.classes > 1 and (money.sign * fit.parameters.class_tastes(theta)[:, valuation.column] <= 0).any():
        warnings.append("One class seems to prefer less money, so the mean and median of WTA mean little.")
    if others := valuation.other_money_terms:
        warnings.append(f"WTA divides by '{money.column}' alone, so it holds only where {listing(others)} is zero.")
    return warnings


def _resamples(
    fit: Fit, interval: Interval, data: ChoiceData | None, replications: int | None, seed: int
) -> np.ndarray | None:
    if interval == "delta":
        return None
    count = _REPLICATIONS[interval] if replications is None else replications
    if count < 20:
        raise InputError(f"{count} replications cannot give an interval. Use at least 20.")
    if interval == "krinsky_robb":
        return fit.sample_estimates(count, seed)
    if data is None:
        raise InputError("the bootstrap resamples respondents. Pass data=, the data that was fitted.")
    return bootstrap_estimates(fit, data, count, seed)


def _with_totals(table: pd.DataFrame, households: float, per: str | None) -> pd.DataFrame:
    if per is None or households <= 0:
        raise InputError('totals need a positive number of households, and money with per = "month", "year" or "once".')
    name, factor = "total" if per == "once" else "total_per_year", households * PER_YEAR.get(per, 1)
    return table.assign(
        **{name: factor * table["wta"], f"{name}_low": factor * table["low"], f"{name}_high": factor * table["high"]}
    )
