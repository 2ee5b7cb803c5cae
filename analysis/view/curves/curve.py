"""Damage per household by distance, with its uncertainty."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from choice.errors import InputError
from choice.wta import PER_YEAR

Unit = Literal["km", "m", "mile"]
KM_PER = {"km": 1.0, "m": 0.001, "mile": 1.609344}
NEAREST_KM = 0.1
"""Nearer than this a curve is level, since a logarithm would grow without limit."""
DRAWS = 4096
BAND = (0.025, 0.975)
_FARTHEST_KM = 300


@dataclass(frozen=True, eq=False)
class Curve:
    """Damage is positive when people are worse off, in money per household `per` month or year.

    `shape(distances_km, parameters)` has a column for each row of `parameters`: the estimate, then any draws
    from its sampling distribution. The curve is zero from `zero_at_km` on. Unless it may `allow_benefit`, it is
    never negative, and one with no `zero_at_km` ends where it falls to zero.
    """

    shape: Callable[[np.ndarray, np.ndarray], np.ndarray]
    parameters: np.ndarray
    surveyed_km: tuple[float, float]
    source: str
    per: str | None = None
    zero_at_km: float | None = None
    allow_benefit: bool = False
    factor: float = 1.0
    years: int | None = None
    currency: str | None = None
    price_year: int | None = None
    simulated: bool = False

    @property
    def has_band(self) -> bool:
        """Whether the source says how uncertain the curve is."""
        return len(self.parameters) > 1

    @property
    def periods_per_year(self) -> int:
        """12 for a curve per month, 1 for one per year."""
        if self.per not in PER_YEAR:
            raise InputError(
                'the damage curve must say how often its amount is due: add per = "month" or "year" to [curve]. '
                'For a single payment use per = "year" and years = 1.'
            )
        return PER_YEAR[self.per]

    @cached_property
    def end_km(self) -> float:
        """The distance from which damage is zero; infinite if there is none."""
        if self.zero_at_km is not None or self.allow_benefit:
            return self.zero_at_km or np.inf
        distances = np.arange(round(1000 * NEAREST_KM), 1000 * _FARTHEST_KM) / 1000
        positive = self.shape(distances, self.parameters[:1])[:, 0] > 0
        falls = np.flatnonzero(positive[:-1] & ~positive[1:])
        return float(distances[falls[0] + 1]) if len(falls) else np.inf

    def damage(self, distance_km: ArrayLike) -> np.ndarray:
        """The estimated damage at each distance."""
        return self._evaluate(distance_km, self.parameters[:1])[..., 0]

    def draws(self, distance_km: ArrayLike, count: int = DRAWS) -> np.ndarray:
        """Distances x draws. A curve with no band gives its estimate each time."""
        chosen = self.parameters[1 : count + 1] if self.has_band else np.repeat(self.parameters, count, axis=0)
        return self._evaluate(distance_km, chosen)

    def table(self, distance_km: ArrayLike) -> pd.DataFrame:
        """`distance_km`, `damage`, and the 95% band's `low` and `high`, which are NaN if there is no band."""
        distances = np.atleast_1d(np.asarray(distance_km, dtype=float))
        low, high = np.quantile(self.draws(distances), BAND, axis=1) if self.has_band else (np.nan, np.nan)
        return pd.DataFrame({"distance_km": distances, "damage": self.damage(distances), "low": low, "high": high})

    def transferred(
        self, price_level: float = 1, exchange_rate: float = 1, income_ratio: float = 1, income_elasticity: float = 1
    ) -> "Curve":
        """Benefit transfer: times price_level x exchange_rate x income_ratio ^ income_elasticity."""
        return replace(self, factor=self.factor * price_level * exchange_rate * income_ratio**income_elasticity)

    def warnings(self, radius_km: float) -> list[str]:
        """What is odd about this curve within the radius."""
        distances = np.linspace(NEAREST_KM, max(min(radius_km, self.end_km), NEAREST_KM), 500)
        values = self.shape(distances, self.parameters[:1])[:, 0]
        found = []
        if len(rising := distances[1:][np.diff(values) > 1e-9 * np.abs(values).max()]):
            found.append(
                f"The damage curve rises with distance between {rising[0]:.1f} and {rising[-1]:.1f} km. Check its "
                f"source."
            )
        if not (values[:-1] > 0).any() and not self.allow_benefit:
            found.append(
                "The curve shows no damage at any distance, so view damage is zero. Set allow_benefit = true to "
                "count a benefit."
            )
        if not self.has_band:
            found.append("The curve's source gives no measure of its uncertainty, so it has no band.")
        return found

    def _evaluate(self, distance_km: ArrayLike, parameters: np.ndarray) -> np.ndarray:
        distances = np.asarray(distance_km, dtype=float)
        flat = distances.ravel()
        values = np.zeros((len(flat), len(parameters)))
        if (within := flat < self.end_km).any():
            values[within] = self.factor * self.shape(np.maximum(flat[within], NEAREST_KM), parameters)
        return (values if self.allow_benefit else np.maximum(values, 0)).reshape(*distances.shape, len(parameters))
