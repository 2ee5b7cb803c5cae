"""The figures that are reported of one farm's exact view: its totals, and who bears them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.siting.views_exact import ExactExposure
from analysis.view.curves.curve import BAND, Curve
from analysis.view.visibility.exact import sight

BANDS_KM = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 300)
_SAMPLED_CELLS = 300


@dataclass(frozen=True, eq=False)
class FarmView:
    """One farm's exact exposure, priced by each group's curve. Damage is in money a year.

    Counting every turbine from every home takes ten times as long as finding the nearest. So if the exposure does
    not count them, a mean of the turbines seen is taken over a sample of each row's households.
    """

    exposure: ExactExposure
    curves: Mapping[str, Curve]

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row for each inhabited cell that sees the farm or is charged for it."""
        return self.exposure.table(self.curves)

    @cached_property
    def draws(self) -> np.ndarray:
        """The damage under each draw of the curves."""
        return self.exposure.draws(self.curves)

    def totals(self, count: bool = True) -> dict[str, float]:
        """Households in view, damage with the curve's 95% interval if it has one, and `compensation`.

        Compensation makes up each loss: one household's gain offsets no other's. With `count`, there is also
        `mean_turbines_seen`.
        """
        households, damage = self.cells["households"].to_numpy(float), self.cells["damage"].to_numpy(float)
        totals = {"households_in_view": households.sum(), "view_damage": damage.sum()}
        if has_band(self.curves):
            totals["view_damage_low"], totals["view_damage_high"] = np.quantile(self.draws, BAND)
        if count:
            seen = (self._by_distance["households"] * self._by_distance["mean_turbines_seen"]).sum()
            totals["mean_turbines_seen"] = seen / households.sum() if households.any() else 0.0
        totals["compensation"] = damage.clip(min=0).sum()
        if self._has_others:
            totals["other_viewers"] = self._others.sum()
        return {name: float(value) for name, value in totals.items()}

    def by_distance(self) -> pd.DataFrame:
        """Totals by the distance to the nearest turbine in view."""
        return self._by_distance.copy()

    @cached_property
    def _by_distance(self) -> pd.DataFrame:
        bands = np.searchsorted(BANDS_KM, self.cells["distance_km"].to_numpy(float), side="right")
        bands = bands.clip(1, len(BANDS_KM) - 1)
        table = self.by("from_km", np.take(BANDS_KM, bands - 1))
        table.insert(1, "to_km", np.take(BANDS_KM, np.unique(bands)))
        return table

    def by(self, name: str, keys: np.ndarray) -> pd.DataFrame:
        """Totals for each distinct key, given a key for each row of `cells`. Their column is called `name`."""
        which, distinct = pd.factorize(keys, sort=True)

        def total(values: object) -> np.ndarray:
            return np.bincount(which, np.asarray(values, dtype=float), len(distinct)).astype(float)

        columns = {
            name: distinct,
            "households": total(self.cells["households"]),
            "mean_turbines_seen": np.array(
                [self._mean_seen(which == key) for key in range(len(distinct))], dtype=float
            ),
            "damage": total(self.cells["damage"]),
        }
        if self._has_others:
            columns["other_viewers"] = total(self._others)
        return pd.DataFrame(columns)

    def _mean_seen(self, is_member: np.ndarray) -> float:
        """The turbines that the households of some rows of `cells` see, on average."""
        households = self.cells["households"].to_numpy(float)
        rows = np.flatnonzero(is_member & (households > 0))
        if not len(rows):
            return np.nan
        if self.exposure.count:
            return float(np.average(self.cells["turbines"].to_numpy()[rows], weights=households[rows]))
        weights = households[rows]
        if len(rows) > _SAMPLED_CELLS:  # evenly spaced among the households, so each stands for as many
            running = np.cumsum(weights)
            drawn = np.searchsorted(running, (np.arange(_SAMPLED_CELLS) + 0.5) / _SAMPLED_CELLS * running[-1])
            rows, weights = np.unique(rows[drawn], return_counts=True)
        seen = sight(self.exposure.scene, self.cells["cell"].to_numpy()[rows], self.exposure.turbines)
        return float(np.average(seen.turbines_seen, weights=weights))

    @property
    def _has_others(self) -> bool:
        return not all(group.are_households for group in self.exposure.groups)

    @property
    def _others(self) -> np.ndarray:
        """Those in view, in each row of `cells`, who are not households."""
        in_view = self.cells["viewers"].to_numpy(float) * (self.cells["turbines"].to_numpy(float) > 0)
        return in_view - self.cells["households"].to_numpy(float)


def has_band(curves: Mapping[str, Curve]) -> bool:
    """Whether every curve says how uncertain it is."""
    return all(curve.has_band for curve in curves.values())


def chance_best(costs_by_draw: np.ndarray) -> np.ndarray:
    """Each site's share of the draws in which it is the cheapest, from sites x draws. Sites that tie share a draw."""
    wins = costs_by_draw == costs_by_draw.min(axis=0)
    return (wins / wins.sum(axis=0)).mean(axis=1)
