"""What one farm costs its viewers, by an exact sight line from each inhabited cell to each turbine.

With c the curve, a household that sees the farm is charged c(d), where d is the distance of the nearest turbine that
it sees. If it already sees a standing turbine, at the distance e, it is charged max(0, c(d) - c(e)). Under a curve
that is `per_turbine` it is charged the sum of c over the turbines, whatever stands already.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.geo.grid import chunks
from analysis.geo.homes import Homes
from analysis.view.curves.curve import DRAWS, Curve
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.exact import homes_near, sees_each, sight
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Turbines

_PAIRS_AT_ONCE = 2**21
_COLUMNS = ("group", "cell", "viewers", "households", "turbines", "distance_km", "existing_km", "damage")


class _Seen(NamedTuple):
    """The cells of one group that see the farm, and what each sees."""

    homes: Homes
    turbines: np.ndarray
    distance_km: np.ndarray
    existing_km: np.ndarray


class _Charges(NamedTuple):
    """Amounts due. Each is `viewers` times the curve at `distance_km`, less the curve at `existing_km`."""

    cells: np.ndarray
    viewers: np.ndarray
    distance_km: np.ndarray
    existing_km: np.ndarray

    def each(self, curve: Curve) -> np.ndarray:
        """What one viewer is charged, in the curve's own period."""
        amounts = curve.damage(self.distance_km)
        if (has_view := np.isfinite(self.existing_km)).any():
            amounts[has_view] = np.maximum(amounts[has_view] - curve.damage(self.existing_km[has_view]), 0)
        return amounts

    def yearly(self, curve: Curve) -> np.ndarray:
        return self.viewers * curve.periods_per_year * self.each(curve)


@dataclass(frozen=True, eq=False)
class ExactExposure:
    """Who sees one farm, and from how far. It is traced once, when first needed, and any curves can price it.

    `curves` always maps a group's name to its curve. The attributes are the arguments of `exact_exposure`.
    """

    scene: Scene
    groups: tuple[ViewerGroup, ...]
    turbines: Turbines
    existing: Turbines | None = None
    priced_km: float | None = None
    count: bool = True
    reach_km: float | None = None
    _traced: dict[tuple[ViewerGroup, bool], _Seen] = field(default_factory=dict, init=False, repr=False)

    @property
    def households_in_view(self) -> float:
        """The households that see at least one turbine."""
        return sum((self._seen(group).homes.total for group in self.groups if group.are_households), 0.0)

    def damage(self, curves: Mapping[str, Curve]) -> float:
        """The damage to all viewers, in money a year."""
        return float(sum(charges.yearly(curve).sum() for curve, charges in self._all_charges(curves)))

    def draws(self, curves: Mapping[str, Curve]) -> np.ndarray:
        """The damage a year under each draw of the curves."""
        totals = np.zeros(DRAWS)
        for curve, charges in self._all_charges(curves):
            totals += charges.yearly(curve).sum()
            if curve.has_band:
                totals += curve.periods_per_year * _deviations(curve, charges)
        return totals

    def table(self, curves: Mapping[str, Curve]) -> pd.DataFrame:
        """A row for each group's inhabited cell that sees the farm, or that is charged although it does not.

        Returns:
            `group` and `cell`; the cell's `viewers` of any kind; its `households` in view; the `turbines` seen;
            `distance_km` to the nearest of them; `existing_km` to the nearest standing turbine in view (infinite
            if none); and the cell's `damage` a year.
        """
        parts = [self._rows(group, curves[group.name]) for group in self.groups]
        parts = parts or [dict.fromkeys(_COLUMNS, np.empty(0))]
        return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in _COLUMNS})

    def _rows(self, group: ViewerGroup, curve: Curve) -> dict[str, np.ndarray]:
        seen, charges = self._seen(group), list(self._charges(group, curve))
        cells = np.unique(np.concatenate([seen.homes.cells, *(part.cells for part in charges)]))
        damage, distance_km = np.zeros(len(cells)), np.full(len(cells), np.inf)
        for part in charges:
            rows = np.searchsorted(cells, part.cells)
            damage += np.bincount(rows, part.yearly(curve), len(cells))
            np.minimum.at(distance_km, rows, part.distance_km)
        turbines, existing_km = np.zeros(len(cells), dtype=np.int32), np.full(len(cells), np.inf)
        seeing = np.searchsorted(cells, seen.homes.cells)
        turbines[seeing] = seen.turbines
        distance_km[seeing] = seen.distance_km
        existing_km[seeing] = seen.existing_km
        viewers = group.homes.counts[np.searchsorted(group.homes.cells, cells)].astype(float)
        households = viewers * (turbines > 0) * group.are_households
        names = np.full(len(cells), group.name, dtype=object)
        columns = (names, cells, viewers, households, turbines, distance_km, existing_km, damage)
        return dict(zip(_COLUMNS, columns, strict=True))

    def _seen(self, group: ViewerGroup, needs_view: bool = True) -> _Seen:
        if (group, needs_view) not in self._traced:
            scene = self.scene if needs_view else self.scene.transparent()
            near = self._near(group, np.inf)
            found = sight(scene, near.cells, self.turbines, self.count and needs_view)
            sees = found.turbines_seen > 0
            homes = near.where(sees)
            existing_km = np.full(len(homes.cells), np.inf)
            if self.existing is not None:
                existing_km = sight(scene, homes.cells, self.existing, count=False).nearest_km
            self._traced[group, needs_view] = _Seen(
                homes, found.turbines_seen[sees], found.nearest_km[sees], existing_km
            )
        return self._traced[group, needs_view]

    def _near(self, group: ViewerGroup, reach_km: float) -> Homes:
        reach = min(reach_km, self.reach_km or np.inf) * 1000 / self.scene.cell_m * (1 + 1e-9)
        return homes_near(group.homes, self.scene.ground.shape, self.turbines.box, min(reach, self.scene.radius))

    def _all_charges(self, curves: Mapping[str, Curve]) -> Iterator[tuple[Curve, _Charges]]:
        for group in self.groups:
            for charges in self._charges(group, curves[group.name]):
                yield curves[group.name], charges

    def _charges(self, group: ViewerGroup, curve: Curve) -> Iterator[_Charges]:
        if curve.per_turbine:
            yield from self._turbine_by_turbine(group, curve)
            return
        seen = self._seen(group, curve.needs_view)
        distance_km = seen.distance_km if self.priced_km is None else np.full(len(seen.turbines), self.priced_km)
        yield _Charges(seen.homes.cells, seen.homes.counts.astype(float), distance_km, seen.existing_km)

    def _turbine_by_turbine(self, group: ViewerGroup, curve: Curve) -> Iterator[_Charges]:
        scene, turbines = self.scene, self.turbines
        near = self._near(group, curve.band_end_km)
        for part in chunks(len(near.cells), 1 + _PAIRS_AT_ONCE // len(turbines.rows)):
            homes = near.where(part)
            rows, columns = np.divmod(homes.cells[:, None], scene.ground.shape[1])
            cells_away = np.hypot(rows - turbines.rows, columns - turbines.columns)
            distance_km = cells_away * scene.cell_m / 1000
            is_due = (cells_away <= scene.radius) & (distance_km < curve.band_end_km)
            if curve.needs_view:
                is_due &= sees_each(scene, homes.cells, turbines)
            due = homes.where(np.nonzero(is_due)[0])
            yield _Charges(due.cells, due.counts.astype(float), distance_km[is_due], np.full(len(due.cells), np.inf))


def exact_exposure(
    scene: Scene,
    groups: Iterable[ViewerGroup],
    turbines: Turbines,
    *,
    existing: Turbines | None = None,
    priced_km: float | None = None,
    count: bool = True,
    reach_km: float | None = None,
) -> ExactExposure:
    """Who sees a farm, by exact sight lines.

    Args:
        scene: The region, at any resolution.
        groups: The viewers, in the scene's cells. Their `sites` play no part.
        turbines: The farm.
        existing: Turbines that stand already. The farm is charged only what it adds to them.
        priced_km: If given, all who see the farm are priced at this distance (Chiang's distance from shore).
        count: If false, turbines are not counted beyond the nearest in view, which is several times faster.
        reach_km: Viewers farther than this from the farm may be left out, as where the curve has ended.
    """
    return ExactExposure(scene, tuple(groups), turbines, existing, priced_km, count, reach_km)


def _deviations(curve: Curve, charges: _Charges) -> np.ndarray:
    """Each draw's total less the estimate's, with viewers gathered into some 150 bands of distance."""
    has_view = np.isfinite(charges.existing_km)
    is_due = ~has_view | (charges.distance_km < charges.existing_km)
    is_relieved = has_view & is_due
    distance_km = np.concatenate([charges.distance_km[is_due], charges.existing_km[is_relieved]])
    viewers = np.concatenate([charges.viewers[is_due], charges.viewers[is_relieved]])
    relief = np.arange(len(viewers)) >= np.count_nonzero(is_due)
    bands = 4 * np.sqrt(500 * distance_km).astype(int) + 2 * (distance_km < curve.end_km) + relief
    totals = np.bincount(bands, viewers)
    used = np.flatnonzero(totals)
    mean_km = np.bincount(bands, viewers * distance_km)[used] / totals[used]
    signed = np.where(used % 2, -totals[used], totals[used])
    return signed @ (curve.draws(mean_km) - curve.damage(mean_km)[:, None])
