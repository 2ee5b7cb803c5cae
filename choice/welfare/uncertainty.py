"""The sampling error of anything that is computed from a model's estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from choice.data.choices import ChoiceData
from choice.errors import InputError, suggestion
from choice.models.postestimation.bootstrap import bootstrap_estimates
from choice.models.result import Fit

Interval = Literal["delta", "krinsky_robb", "bootstrap"]
OfEstimates = Callable[[np.ndarray], np.ndarray]
_REPLICATIONS = {"bootstrap": 200}
_DRAWS = 2000
_METHODS = {
    "delta": "by the delta method",
    "krinsky_robb": "by Krinsky-Robb draws",
    "bootstrap": "by a bootstrap of respondents",
    "posterior": "from the posterior",
}


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How intervals are made. Pass one as the `interval` of several functions, and they share its draws.

    An interval covers sampling error: how far the figure could lie from that of the whole population, if the model
    is right. It says nothing of how much people differ. A Bayesian fit always uses its posterior draws.

    Attributes:
        fit: The model.
        method: "delta" takes the figure to be linear in the estimates. "krinsky_robb" draws estimates from their
            normal distribution (Krinsky and Robb 1986, Review of Economics and Statistics 68, 715-719).
            "bootstrap" fits the model again to resamples of whole respondents.
        level: The share of samples in which the interval should hold the truth.
        data: The data that were fitted, for the bootstrap.
        replications: The number of draws (2,000 by default) or resamples (200).
        seed: Seeds them.
    """

    fit: Fit
    method: Interval = "delta"
    level: float = 0.95
    data: ChoiceData | None = None
    replications: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in get_args(Interval):
            raise InputError(f"there is no '{self.method}' interval. {suggestion(self.method, get_args(Interval))}")
        if not 0 < self.level < 1:
            raise InputError(f"level is a probability such as 0.95, not {self.level}.")
        if self.replications is not None and self.replications < 20 and self.name != "delta":
            raise InputError(f"{self.replications} replications cannot give an interval. Use at least 20.")
        if self.method == "bootstrap" and self.fit.posterior:
            raise InputError("a Bayesian fit takes its intervals from the posterior, not a bootstrap. Remove interval.")

    @classmethod
    def of(cls, fit: Fit, interval: "Interval | Uncertainty", level: float) -> "Uncertainty":
        """What a function's `interval` and `level` ask for."""
        if not isinstance(interval, Uncertainty):
            return cls(fit, interval, level)
        if interval.fit is not fit:
            raise InputError("this Uncertainty belongs to another fit. Make one for each.")
        return interval

    @property
    def name(self) -> str:
        """The method, or "posterior"."""
        return "posterior" if self.fit.posterior else self.method

    @cached_property
    def by_draws(self) -> "Uncertainty":
        """The same, with Krinsky-Robb draws in place of the delta method: for a figure that jumps, or is bounded."""
        return replace(self, method="krinsky_robb") if self.name == "delta" else self

    @cached_property
    def draws(self) -> np.ndarray:
        """A row of parameters for each draw or resample."""
        count = self.replications or _REPLICATIONS.get(self.method, _DRAWS)
        if self.method != "bootstrap":
            return self.fit.sample_estimates(count, self.seed)
        if self.data is None:
            raise InputError("the bootstrap resamples respondents. Pass data=, the data that was fitted.")
        return bootstrap_estimates(self.fit, self.data, count, self.seed)

    def table(
        self, function: OfEstimates, name: str, step: float = 1e-4, bounds: tuple[float, float] = (-np.inf, np.inf)
    ) -> pd.DataFrame:
        """A row for each figure that `function` returns: `name`, `std_error`, `low`, `high` and `interval`.

        Args:
            function: From parameters to figures.
            name: The column of the figures at the estimates.
            step: The delta method's step, in standard errors.
            bounds: What the figures cannot pass, and so neither can their intervals.
        """
        value = function(self.fit.estimates)
        if self.name == "delta":
            error = self.delta_error(function, step)
            margin = ndtri(0.5 + self.level / 2) * error
            low, high = np.clip([value - margin, value + margin], *bounds)
        elif np.isfinite(self.draws).all():
            values = np.array([function(theta) for theta in self.draws])
            error = values.std(axis=0, ddof=1)
            low, high = np.quantile(values, [0.5 - self.level / 2, 0.5 + self.level / 2], axis=0)
        else:
            error = low = high = np.full_like(value, np.nan)
        return pd.DataFrame({name: value, "std_error": error, "low": low, "high": high, "interval": self.name})

    def delta_error(self, function: OfEstimates, step: float = 1e-4) -> np.ndarray:
        """The delta method's standard error of each figure, sqrt(g' V g), with the slopes g by central differences."""
        theta = self.fit.estimates
        covariance = self.fit.covariance().to_numpy()
        steps = step * np.sqrt(np.diag(covariance))
        if not np.isfinite(steps).all():
            return np.full(len(function(theta)), np.nan)
        slopes = np.array([function(theta + move) - function(theta - move) for move in np.diag(steps)])
        slopes /= 2 * steps[:, None]
        return np.sqrt(np.abs((slopes * (covariance @ slopes)).sum(axis=0)))


def interval_words(level: float, names: "pd.Series[str] | list[str]") -> str:
    """What the intervals of a table cover, from its column `interval`."""
    methods = " or ".join(_METHODS[name] for name in dict.fromkeys(names))
    return f"{100 * level:g}% interval of sampling error, {methods}"


def labelled(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """The table, marked if it rests on simulated respondents."""
    return table.assign(simulated=True) if fit.simulated else table
