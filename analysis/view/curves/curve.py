"""Damage per household by distance, with its uncertainty."""

import html
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.view.curves.forms import AgainstDistance
from choice.errors import InputError
from choice.welfare.periods import PER_YEAR, period_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Unit = Literal["km", "m", "mile"]
Kind = Literal["offshore", "onshore"]
Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]
KM_PER = {"km": 1.0, "m": 0.001, "mile": 1.609344}
NEAREST_KM = 0.1
"""Nearer than this a curve is level, since a logarithm would grow without limit."""
FARTHEST_KM = 300
DRAWS = 4096
BAND = (0.025, 0.975)
_TIMES_AS_MANY = 3
_TIMES_AS_TALL = 1.3


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """What a wind farm costs a household, by its distance. Damage is positive when people are worse off.

    Get one from `curve_from_fit`, `curve_from_points` or `published_curve`. Unless it may `allow_benefit`, a
    curve is never negative, and one with no `zero_at_km` ends where it first falls to zero.

    Attributes:
        shape: `shape(distances_km, parameters)` gives a row for each distance, and a column for each row of
            `parameters`.
        parameters: The estimate, then any draws from its sampling distribution, a row each.
        surveyed_km: The nearest and the farthest distance that the source has evidence for.
        source: Where the curve comes from, in words.
        per: "month" or "year": how often the amount is due.
        zero_at_km: The distance from which damage is taken to be zero.
        allow_benefit: Whether negative damage counts.
        factor: Multiplies every amount; see `transferred`.
        years: How long the amount is due; None is the farm's life.
        currency: The amounts' currency.
        price_year: The year of their prices.
        simulated: Whether the curve rests on simulated respondents.
        kind: Whether people were asked about turbines "offshore" or "onshore"; None if that is not known.
        turbines: The number of turbines that they were shown.
        tip_height_m: The height of those turbines, to the tip of a blade.
        per_turbine: Whether the amount is for one turbine and adds up over turbines. Otherwise it is for the
            whole farm, at the distance of the nearest turbine seen.
        needs_view: Whether the source charges only the homes that see a turbine.
        against: What damage is measured against, in words, if the survey had a level such as "out of sight". Each
            draw of such a curve ends at a distance of its own.
        assumptions: What the curve rests on, a sentence each.
        notes: Warnings about its source.

    Example:
        >>> from analysis.view import published_curve
        >>> published_curve("chiang-2015").damage([5, 20]).round(1)
        array([59.9, 21.8])
    """

    shape: Shape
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
    kind: Kind | None = None
    turbines: int | None = None
    tip_height_m: float | None = None
    per_turbine: bool = False
    needs_view: bool = True
    against: str | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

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
        """The distance from which the estimated damage is zero; infinite if there is none."""
        if self.allow_benefit or (self.zero_at_km is not None and self.against is None):
            return self._limit_km
        first_m, last_m = round(1000 * NEAREST_KM), 1000 * FARTHEST_KM
        for step_m in (20, 1):
            metres = np.arange(first_m, last_m + 1, step_m)
            positive = self.shape(metres / 1000, self.parameters[:1])[:, 0] > 0
            if not len(falls := np.flatnonzero(positive[:-1] & ~positive[1:])):
                return self._limit_km
            first_m, last_m = metres[falls[0] : falls[0] + 2]
        return min(float(last_m / 1000), self._limit_km)

    @property
    def band_end_km(self) -> float:
        """The distance from which every draw is zero. It lies beyond `end_km` if the data say where damage ends."""
        return float(self._ends_km.max())

    @property
    def end_interval_km(self) -> tuple[float, float]:
        """The 95% interval of `end_km`, from sampling error. Its upper limit is infinite if damage may never end."""
        ends = self._ends_km[1:] if self.has_band else self._ends_km
        low, high = np.quantile(ends, BAND, method="inverted_cdf")
        return float(low), float(high)

    def damage(self, distance_km: ArrayLike) -> np.ndarray:
        """The estimated damage at each distance, in money per household and period."""
        return self._evaluate(distance_km, self.parameters[:1], np.array([self.end_km]))[..., 0]

    def draws(self, distance_km: ArrayLike, count: int = DRAWS) -> np.ndarray:
        """Damage as distances x `count` draws of sampling error. A curve with no band repeats its estimate."""
        rows = slice(1, count + 1) if self.has_band else np.zeros(count, dtype=int)
        return self._evaluate(distance_km, self.parameters[rows], self._ends_km[rows])

    def table(self, distance_km: ArrayLike) -> pd.DataFrame:
        """`distance_km`, `damage`, and the 95% band's `low` and `high`, which are NaN if there is no band."""
        distances = np.atleast_1d(np.asarray(distance_km, dtype=float))
        low, high = np.quantile(self.draws(distances), BAND, axis=1) if self.has_band else (np.nan, np.nan)
        return pd.DataFrame({"distance_km": distances, "damage": self.damage(distances), "low": low, "high": high})

    def plot(self, radius_km: float = 50) -> "Figure":
        """The curve and its band, out to `radius_km`."""
        from analysis.view.curves.plot import draw_curve

        table = self.table(np.linspace(NEAREST_KM, radius_km, 500)).assign(per=self.per, simulated=self.simulated)
        return draw_curve(table, {"": self.surveyed_km}, self.currency)

    def transferred(
        self, price_level: float = 1, exchange_rate: float = 1, income_ratio: float = 1, income_elasticity: float = 1
    ) -> "Curve":
        """The curve for another time, currency and people (benefit transfer).

        Every amount is multiplied by price_level x exchange_rate x income_ratio ^ income_elasticity.

        Args:
            price_level: Prices in the new year over prices in the curve's.
            exchange_rate: Units of the new currency for one of the curve's.
            income_ratio: Income here over income where the survey was made.
            income_elasticity: The percentage by which damage grows for 1% more income.
        """
        return replace(self, factor=self.factor * price_level * exchange_rate * income_ratio**income_elasticity)

    def ending_at(self, distance_km: float) -> "Curve":
        """The curve if damage ended at another distance.

        A model's curve that was measured against `zero_at_km` is measured against the new distance, which moves it
        up or down everywhere. Any other keeps its level, and is cut off there.
        """
        shape = self.shape
        if isinstance(shape, AgainstDistance):
            shape = replace(shape, zero_at_km=distance_km)
        return replace(self, shape=shape, zero_at_km=distance_km)

    def warnings(self, radius_km: float) -> list[str]:
        """What is odd about this curve within the radius."""
        distances = np.linspace(NEAREST_KM, max(min(radius_km, self.end_km), NEAREST_KM), 500)
        values = self.shape(distances, self.parameters[:1])[:, 0]
        found = list(self.notes)
        if len(rising := distances[1:][np.diff(values) > 1e-9 * np.abs(values).max()]):
            found.append(
                f"The damage curve rises with distance between {rising[0]:.1f} and {rising[-1]:.1f} km. Check its "
                "source."
            )
        if not (values[:-1] > 0).any() and not self.allow_benefit:
            found.append(
                "The curve shows no damage at any distance, so view damage is zero. Set allow_benefit = true to "
                "count a benefit."
            )
        if not self.has_band:
            found.append("The curve's source gives no measure of its uncertainty, so it has no band.")
        return found

    def mismatches(
        self, kind: Kind | None = None, turbines: int | None = None, tip_height_m: float | None = None
    ) -> list[str]:
        """Warnings where the farm to be priced is unlike the one that was surveyed.

        Args:
            kind: Whether the farm stands "offshore" or "onshore".
            turbines: Its number of turbines. Three times as many as were surveyed, or a third, is unlike.
            tip_height_m: Their height. 1.3 times as tall, or as short, is unlike.
        """
        found = []
        if kind and self.kind and kind != self.kind:
            other = "ruhnau-2022" if kind == "onshore" else "chiang-2015"
            found.append(
                f"The damage curve is for turbines {self.kind}, but this farm is {kind}, so its view damage may be "
                f"wrong many times over. Use an {kind} curve: your own survey's, or the published {other}."
            )
        if not self.per_turbine and _unlike(turbines, self.turbines, _TIMES_AS_MANY):
            found.append(
                f"The damage curve is for a farm of {self.turbines:,} turbines, and this one has {turbines:,}. The "
                "curve is not adjusted for that."
            )
        if _unlike(tip_height_m, self.tip_height_m, _TIMES_AS_TALL):
            found.append(
                f"The damage curve is for turbines {self.tip_height_m:.0f} m tall, and these are {tip_height_m:.0f} m. "
                "Height changes who sees them, but the curve is not adjusted for it."
            )
        return found

    def __repr__(self) -> str:
        return f"{self._caption}\n{self._glance().to_string(index=False, float_format='{:,.2f}'.format, na_rep='-')}"

    def _repr_html_(self) -> str:
        table = self._glance().to_html(index=False, float_format="{:,.2f}".format, na_rep="-")
        return f"<p>{html.escape(self._caption)}</p>{table}"

    @property
    def _caption(self) -> str:
        each = " and turbine" if self.per_turbine else ""
        band = ", with the 95% band of its sampling error" if self.has_band else ""
        label = " (SIMULATED respondents)" if self.simulated else ""
        money = f"{self.currency or 'money'}{period_words(self.per)}"
        return f"Damage per household{each} in {money}, from {self.source}{band}{label}"

    def _glance(self) -> pd.DataFrame:
        return self.table(np.linspace(*self.surveyed_km, 5))

    @property
    def _limit_km(self) -> float:
        return self.zero_at_km or np.inf

    @cached_property
    def _ends_km(self) -> np.ndarray:
        """Where each row of `parameters` ends."""
        if self.against is None or self.allow_benefit:
            return np.full(len(self.parameters), self.end_km)
        distances = np.geomspace(NEAREST_KM, FARTHEST_KM, 800)
        positive = self.shape(distances, self.parameters[1:]) > 0
        falls = positive[:-1] & ~positive[1:]
        ends = np.where(falls.any(axis=0), distances[1:][falls.argmax(axis=0)], np.inf)
        ends[~positive.any(axis=0)] = NEAREST_KM
        return np.minimum(np.append(self.end_km, ends), self._limit_km)

    def _evaluate(self, distance_km: ArrayLike, parameters: np.ndarray, ends_km: np.ndarray) -> np.ndarray:
        distances = np.asarray(distance_km, dtype=float)
        flat = distances.ravel()
        values = np.zeros((len(flat), len(parameters)))
        if (within := flat < ends_km.max()).any():
            values[within] = self.factor * self.shape(np.maximum(flat[within], NEAREST_KM), parameters)
        if ends_km.min() < ends_km.max():
            values[flat[:, None] >= ends_km] = 0
        if not self.allow_benefit:
            values = np.maximum(values, 0)
        return values.reshape(*distances.shape, len(parameters))


def _unlike(value: float | None, surveyed: float | None, times: float) -> bool:
    return value is not None and surveyed is not None and max(value / surveyed, surveyed / value) >= times
