"""View damage at every site: the maps, their check against exact sight lines, and exact views of single sites."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.siting.views_exact import exact_exposure
from analysis.view import pricing
from analysis.view.curves.curve import Curve
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.stored import Exposure
from analysis.view.visibility.exact import near_box
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Offsets, Turbines
from choice.errors import InputError

Progress = Callable[[str], Callable[[int, int], None] | None]
"""Is told the title of each step, and may return a function to be told the parts done and their number."""

_FEWEST_CHECKED, _MOST_CHECKED = 30, 200
_CHECKED_HOMES = 3e6  # summed over the checked sites; half as many for a farm, whose lines cost more


class MapCheck(NamedTuple):
    """A map against exact sight lines at so many random `sites`: the relative error's median and 95th percentile.

    Small values are counted against 1% of the map's largest.
    """

    sites: int
    median: float
    p95: float


class Tolerance(NamedTuple):
    """The errors that call for finer tracing, and then for a warning."""

    median: float
    p95: float


ONE_TURBINE, WHOLE_FARM = Tolerance(0.02, 0.05), Tolerance(0.03, 0.08)


class ViewMaps(NamedTuple):
    """Each map's value at each site, and the share of all damage that comes from beyond the surveyed distances."""

    values: dict[str, np.ndarray]
    extrapolated_share: float


@dataclass(frozen=True, eq=False)
class Views:
    """The traced views of a farm at every site. A site is named by its position in `sites`.

    The attributes are the arguments of `trace_views`, and the `exposure` that it traced.
    """

    sites: np.ndarray
    scene: Scene
    groups: tuple[ViewerGroup, ...]
    curves: Mapping[str, Curve]
    exposure: Exposure
    layout: Offsets | None = None
    existing: Turbines | None = None

    def maps(self) -> ViewMaps:
        """`households_in_view` and `view_damage` a year, with `view_damage_low` and `_high` if curves have bands."""
        priced = self._priced
        total = float(priced.damage.sum(dtype=float))
        share = float(priced.extrapolated.sum(dtype=float)) / total if total else 0.0
        values = {"households_in_view": priced.households, "view_damage": priced.damage}
        del priced, self.__dict__["_priced"]  # on a fine grid, each map is much of the memory
        if all(curve.has_band for curve in self.curves.values()):
            values["view_damage_low"], values["view_damage_high"] = pricing.damage_band(self.exposure, self.curves)
        return ViewMaps(values, float(np.clip(share, 0, 1)) if self.exposure.has_existing else share)

    def exact_damage(self, position: int) -> float:
        """One site's damage a year, by exact sight lines to every turbine."""
        cell = int(self.sites[position])
        turbines = Turbines.at(self.scene, cell, self.layout or Offsets.centre())
        groups = (group for group in self.groups if group.views_site(cell))
        if self.exposure.shore_km is None:
            priced_km, reach_km = None, max(curve.end_km for curve in self.curves.values())
        else:
            priced_km, reach_km = float(self.exposure.shore_km[position]), None
        exposure = exact_exposure(
            self.scene, groups, turbines, existing=self.existing, priced_km=priced_km, count=False, reach_km=reach_km
        )
        return exposure.damage(self.curves)

    @cached_property
    def check(self) -> MapCheck:
        """The map of damage against exact sight lines to every turbine."""
        damage = self._priced.damage
        sample = np.random.default_rng(0).choice(len(self.sites), min(_MOST_CHECKED, len(self.sites)), replace=False)
        exact: list[float] = []
        homes, budget = 0, _CHECKED_HOMES if self._is_point else _CHECKED_HOMES / 2
        for position in sample:
            exact.append(self.exact_damage(position))
            homes += self._homes_in_reach(int(self.sites[position]))
            if homes > budget and len(exact) >= _FEWEST_CHECKED:
                break
        scale = np.maximum(np.abs(exact), max(0.01 * float(np.abs(damage).max()), 1e-9))
        median, p95 = np.quantile(np.abs(damage[sample[: len(exact)]] - exact) / scale, [0.5, 0.95])
        return MapCheck(len(exact), float(median), float(p95))

    @property
    def is_accurate(self) -> bool:
        """Whether the check is within its tolerance."""
        tolerance = ONE_TURBINE if self._is_point else WHOLE_FARM
        return self.check.median <= tolerance.median and self.check.p95 <= tolerance.p95

    @property
    def warnings(self) -> list[str]:
        """What a reader of the maps should know."""
        if self.is_accurate:
            return []
        return [
            f"The map's error against exact sight lines is {self.check.median:.1%} at the median and "
            f"{self.check.p95:.1%} at the 95th percentile, more than usual. Rely on the exact figures of the listed "
            "sites, or use smaller cells."
        ]

    @property
    def _is_point(self) -> bool:
        return self.layout is None or self.layout.radius_m == 0

    @cached_property
    def _priced(self) -> pricing.MapValues:
        return pricing.damage_and_viewers(self.exposure, self.curves)

    def _homes_in_reach(self, cell: int) -> int:
        shape, radius = self.scene.ground.shape, self.scene.radius
        row, column = divmod(cell, shape[1])
        groups = (group for group in self.groups if group.views_site(cell))
        return sum(len(near_box(group.homes.cells, shape, (row, row, column, column), radius)) for group in groups)


def trace_views(
    scene: Scene,
    groups: Iterable[ViewerGroup],
    curves: Mapping[str, Curve],
    sites: np.ndarray,
    *,
    layout: Offsets | None = None,
    turbines: int = 1,
    existing: Turbines | None = None,
    shore_km: np.ndarray | None = None,
    folder: Path | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Views:
    """Trace the views of a farm at every site, check them, and trace them again more finely if they fall short.

    Args:
        scene: The region.
        groups: The viewers.
        curves: Each group's damage curve, by the group's name.
        sites: The cells in which the farm's centre may stand, as ascending flat indices.
        layout: The turbines about that centre. With none, the farm is one point at its centre.
        turbines: How many turbines that one point stands for, under a curve that adds up turbine by turbine.
        existing: Turbines that stand already. The farm is charged only what it adds to them.
        shore_km: Each site's distance from shore, if everyone who sees the farm's centre is to be priced at that
            distance (Chiang 2015). The layout then plays no part.
        folder: Where to keep the traced views, so that a later call can reuse or resume them. By default, memory.
        scheduler: The address of a Dask scheduler to trace on.
        progress: Is told of each step.
    """
    groups = tuple(groups)
    adds_up = any(curve.per_turbine for curve in curves.values())
    if shore_km is not None and (adds_up or existing is not None):
        raise InputError(
            'distance = "shore" prices a farm at one distance for everyone, so it cannot weigh existing turbines or '
            'use a curve that adds up turbine by turbine. Use distance = "household" under [view].'
        )
    if shore_km is not None:
        layout = None
    elif layout is None and adds_up and turbines > 1:
        layout = Offsets(np.zeros(turbines), np.zeros(turbines))
    announce = progress or (lambda _: None)
    for fine in (False, True):
        counter = announce("Tracing views more finely" if fine else "Tracing views")
        exposure = compute_exposure(
            scene, groups, sites, folder, scheduler, counter, fine, layout=layout, existing=existing, curves=curves
        )
        views = Views(sites, scene, groups, curves, replace(exposure, shore_km=shore_km), layout, existing)
        announce("Checking against exact sight lines")
        if views.is_accurate:
            break
    return views
