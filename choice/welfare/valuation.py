"""The WTA of changes as a function of a model's parameters, for each person and summed up over people."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from choice.errors import InputError, listing, suggestion
from choice.models.postestimation.plans import Plans
from choice.models.postestimation.tastes import Crowd, TasteDistribution
from choice.models.records import Population
from choice.models.result import Fit
from choice.models.specification.spec import Money
from choice.welfare.statistics import STATISTICS, Statistic
from choice.welfare.uncertainty import Uncertainty

_CROWD = 2**14


def money_of(fit: Fit) -> Money:
    """The model's money, which every figure of welfare needs."""
    if fit.spec.money is None:
        raise InputError('WTA needs money. Add money = { column = "...", means = "cost" } to the model.')
    return fit.spec.money


def other_money_terms(fit: Fit) -> list[str]:
    """The terms that read the money column, besides money itself."""
    name = money_of(fit).column
    return [term for term, reads in fit.parameters.terms.reads.items() if name in reads and term != name]


def valued_columns(fit: Fit) -> list[int]:
    """The coded terms that have a WTA: all that do not read money."""
    coding = fit.parameters.terms
    return [k for k, term in enumerate(coding.columns.values()) if money_of(fit).column not in coding.reads[term]]


def money_slope(fit: Fit, plans: Plans) -> np.ndarray | None:
    """What one more unit of money adds to each coded term, if money enters through more terms than one."""
    if not (others := other_money_terms(fit)):
        return None
    column = money_of(fit).column
    rows = plans.frame[~plans.is_none]
    amounts = pd.to_numeric(rows[column])
    reach = max(np.abs(fit.parameters.terms.ranges[column]))
    at = [fit.parameters.terms.matrix(rows.assign(**{column: amounts + n * reach})) for n in range(3)]
    slopes = np.vstack([at[1] - at[0], at[2] - at[1]]) / reach
    if not np.allclose(slopes, slopes[0]):
        raise InputError(
            f"with {listing(others)}, a unit of money is not worth the same in every alternative and at every amount, "
            "so there is no one sum that makes up for a change. Fit the model without that."
        )
    return slopes[0]


class Valuation:
    """The WTA for some changes. For a person with coefficients b, that of a change d is -b.d / (utility of money).

    Args:
        fit: The model.
        changes: A row for each change: what it adds to each coded term. By default, one unit of each in turn.
        population: Whose WTA it is; by default the sample's.
        slope: The `money_slope`, where money enters through several terms.
    """

    def __init__(
        self,
        fit: Fit,
        changes: np.ndarray | None = None,
        population: Population | None = None,
        slope: np.ndarray | None = None,
    ) -> None:
        self.fit = fit
        self.money = money_of(fit)
        self.column = fit.parameters.terms.positions(self.money.column)[0]
        self.changes = np.eye(len(fit.parameters.columns)) if changes is None else changes
        self.people = TasteDistribution(fit.parameters, fit.population if population is None else population, _CROWD)
        self.slope = slope
        self._sign = self.money.sign if fit.spec.space == "preference" else 1.0

    @property
    def usual_statistic(self) -> Statistic:
        """The statistic to add up over households: the mean of latent classes, and else the ratio of means.

        The two differ only if people differ in their utility of money. If that is a random coefficient, the mean
        rests on the tail of its assumed distribution, of which the data say little.
        """
        if self.fit.spec.classes == 1:
            return "ratio_of_means"
        return "mean" if (self.class_utilities_of_money(self.fit.estimates) > 0).all() else "ratio_of_means"

    def utility_of_money(self, theta: np.ndarray) -> float:
        """The population's mean utility of one more unit of money."""
        return float(self._sign * self.people.mean_tastes(theta)[self.column])

    def class_utilities_of_money(self, theta: np.ndarray) -> np.ndarray:
        """Each latent class's utility of one more unit of money."""
        return self._sign * self.fit.parameters.class_tastes(theta)[:, self.column]

    def of_tastes(self, tastes: np.ndarray) -> np.ndarray:
        """People x changes: the WTA of people with these tastes."""
        return self.per_unit(tastes) @ self.changes.T

    def per_unit(self, tastes: np.ndarray) -> np.ndarray:
        """People x coded terms: the WTA for one unit of each."""
        values = self._from_ratios(tastes, tastes / tastes[:, [self.column]])
        return values if self.slope is None else values / self._worth_of_money(values)[:, None]

    def statistic(self, name: Statistic, theta: np.ndarray) -> np.ndarray:
        """One of the three summaries of WTA across people, for each change. A mean that does not exist is NaN."""
        if name == "ratio_of_means":
            return self.ratio_of_means(theta)
        if name == "mean":
            return self.mean(theta)
        if name != "median":
            raise InputError(f"there is no statistic '{name}'. {suggestion(name, STATISTICS)}")
        return self.ratio_of_means(theta) if self.is_symmetric else self.quantiles(theta, [0.5])[0]

    def draws(self, name: Statistic, thetas: np.ndarray) -> np.ndarray:
        """`statistic` for each row of `thetas`."""
        if name == "ratio_of_means" and self.fit.spec.classes == 1 and not self.fit.parameters.is_log.any():
            # Mean tastes are then linear in the parameters.
            return self.of_tastes(thetas @ [self.people.mean_tastes(unit) for unit in np.eye(thetas.shape[1])])
        return np.array([self.statistic(name, theta) for theta in thetas])

    def ratio_of_means(self, theta: np.ndarray) -> np.ndarray:
        """The WTA of a person with the population's mean tastes."""
        return self.of_tastes(self.people.mean_tastes(theta)[None])[0]

    def mean(self, theta: np.ndarray) -> np.ndarray:
        """The mean of people's own WTA."""
        if self.slope is not None:
            return self.mean_of_crowd(theta)
        per_unit = self._from_ratios(self.people.mean_tastes(theta), self.people.mean_ratios(theta, self.column))
        return np.where(self.changes == 0, 0, self.changes * per_unit).sum(axis=1)

    def mean_of_crowd(self, theta: np.ndarray) -> np.ndarray:
        """The mean where it has no closed form."""
        crowd = self.people.crowd(theta)
        values = crowd.shares @ self.of_crowd(theta, crowd)
        can_be_zero = np.isnan(self.people.mean_ratios(theta, self.column)).any()
        if self.slope is not None:
            unbounded = np.array(self.fit.parameters.distributions)[self.slope != 0] == "normal"
            worth = self._worth_of_money(self._from_ratios(crowd.tastes, crowd.tastes / crowd.tastes[:, [self.column]]))
            can_be_zero |= unbounded.any() or worth.min() <= 0 <= worth.max()
        return values * np.nan if can_be_zero else values

    def of_crowd(self, theta: np.ndarray, crowd: Crowd) -> np.ndarray:
        """Members x changes."""
        return self.of_tastes(crowd.tastes)

    def quantiles(self, theta: np.ndarray, levels: list[float]) -> np.ndarray:
        """Quantiles of WTA across people, levels x changes."""
        crowd = self.people.crowd(theta)
        values = self.of_crowd(theta, crowd)
        if not self.fit.parameters.random:
            return np.quantile(values, levels, axis=0, weights=crowd.shares, method="inverted_cdf")
        # The mean of a narrow window of ranks, unlike a single rank, is smooth enough to differentiate.
        ranked = np.sort(np.ascontiguousarray(values.T), axis=1)
        windows = [(round(q * len(values)), round(0.04 * min(q, 1 - q) * len(values))) for q in levels]
        return np.array([ranked[:, at - reach : at + reach].mean(axis=1) for at, reach in windows])

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether WTA is spread evenly about its mean, which is then its median too."""
        parameters = self.fit.parameters
        if self.fit.spec.classes > 1 or len(self.people.population.shares) > 1 or self.slope is not None:
            return False
        used = np.count_nonzero(self.changes, axis=0) > 0
        used[self.column] = False
        divides_by_random = (used & ~parameters.scaled).any() and self.column in parameters.random
        return not (divides_by_random or parameters.is_log[used].any())

    def table(self, uncertainty: Uncertainty, statistics: Sequence[Statistic] = STATISTICS) -> pd.DataFrame:
        """A row for each change and statistic, indexed by the change's position."""
        theta = self.fit.estimates
        people_low, people_high = self.quantiles(theta, [0.05, 0.95])
        is_continuous = bool(self.fit.parameters.random)
        # The median of a few kinds of people jumps from one kind to another, which no slope can tell.
        median_jumps = not is_continuous and np.ptp(self.people.crowd(theta).tastes, axis=0).any()
        parts = []
        for name in statistics:
            own = uncertainty.by_draws if name == "median" and median_jumps else uncertainty
            step = 0.02 if name == "median" and is_continuous else 1e-4
            part = own.table(partial(self.statistic, name), "wta", step)
            part = part.assign(statistic=name, wtp=-part["wta"], people_p05=people_low, people_p95=people_high)
            parts.append(part)
        columns = ["statistic", "wta", "wtp", "std_error", "low", "high", "people_p05", "people_p95", "interval"]
        return pd.concat(parts).sort_index(kind="stable")[columns].assign(per=self.money.per)

    def named_table(self, uncertainty: Uncertainty, names: pd.DataFrame) -> pd.DataFrame:
        """`table`, after columns that name each change."""
        return names.reset_index(drop=True).join(self.table(uncertainty)).reset_index(drop=True)

    def _from_ratios(self, tastes: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        """WTA per unit. In WTP space a taste is an amount of money already."""
        values = -np.where(self.fit.parameters.scaled, tastes, self._sign * ratios)
        values[..., self.column] = -self.money.sign
        return values

    def _worth_of_money(self, per_unit: np.ndarray) -> np.ndarray:
        """The utility of money through all its terms, over that through its own."""
        return -self.money.sign * per_unit @ self.slope
