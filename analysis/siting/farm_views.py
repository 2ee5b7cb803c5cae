"""The figures that are reported of one farm's exact view: its totals, and who bears them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.siting.views_exact import ExactExposure
from analysis.view.curves.curve import BAND, Curve

BANDS_KM = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 300)


@dataclass(frozen=True, eq=False)
class FarmView:
    """One farm's exact exposure, priced by each group's curve. Damage is in money a year."""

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

    def totals(self) -> dict[str, float]:
        """Households in view, damage with the survey's 95% interval if it has one, and `compensation`.

        Compensation makes up each loss: one household's gain offsets no other's.
        """
        households, damage = self.cells["households"].to_numpy(float), self.cells["damage"].to_numpy(float)
        totals = {"households_in_view": households.sum(), "view_damage": damage.sum()}
        if has_band(self.curves):
            totals["view_damage_low"], totals["view_damage_high"] = np.quantile(self.draws, BAND)
        if self.exposure.count:
            seen = households @ self.cells["turbines"].to_numpy(float)
            totals["mean_turbines_seen"] = seen / households.sum() if households.any() else 0.0
        totals["compensation"] = damage.clip(min=0).sum()
        if self._has_others:
            totals["other_viewers"] = self._others.sum()
        return {name: float(value) for name, value in totals.items()}

    def by_distance(self) -> pd.DataFrame:
        """Totals by the distance to the nearest turbine in view."""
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

        households = total(self.cells["households"])
        seen = total(self.cells["households"] * self.cells["turbines"])
        columns = {
            name: distinct,
            "households": households,
            "mean_turbines_seen": np.divide(seen, households, out=np.full_like(seen, np.nan), where=households > 0),
            "damage": total(self.cells["damage"]),
        }
        if self._has_others:
            columns["other_viewers"] = total(self._others)
        return pd.DataFrame(columns)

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
