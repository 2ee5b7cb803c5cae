"""The sites of a map, priced exactly one at a time, and the search among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.siting.farm_views import FarmView
from analysis.siting.landscape import Landscape, PlacedTurbines, reach_km
from analysis.siting.search import Priced, SiteSearch
from analysis.siting.social import ViewDiscounting
from analysis.view.curves.curve import Curve
from analysis.view.visibility.turbines import Offsets

_FEWEST_LINES = 4000  # setting a site up takes about as long as tracing this many


@dataclass(frozen=True, eq=False)
class SiteGrid:
    """Where a map's sites lie. A site is named by its position in `cells`.

    Attributes:
        cells: The sites' flat indices, ascending.
        width: The map's columns.
        cell_m: The side of its cells.
        west: The x of its western edge, in metres.
        north: The y of its northern edge.
    """

    cells: np.ndarray
    width: int
    cell_m: float
    west: float = 0.0
    north: float = 0.0

    def xy(self, position: int) -> tuple[float, float]:
        """A site's centre."""
        row, column = divmod(int(self.cells[position]), self.width)
        return self.west + (column + 0.5) * self.cell_m, self.north - (row + 0.5) * self.cell_m


@dataclass(frozen=True, eq=False)
class ExactSites:
    """One design of farm, tried at any of a map's sites.

    Attributes:
        sites: The map's sites.
        landscape: Where sight lines are traced; it may be finer than the map.
        layout: The turbines about the farm's centre.
        tip_height_m: The height to which their views are traced.
        curves: Each group's curve.
        shore_km: If given, all who see a site are priced at this distance, which has a value for each site.
    """

    sites: SiteGrid
    landscape: Landscape
    layout: Offsets
    tip_height_m: float
    curves: Mapping[str, Curve]
    shore_km: np.ndarray | None = None
    _damage: dict[int, float] = field(default_factory=dict, init=False, repr=False)

    def farm(self, position: int) -> PlacedTurbines:
        """The turbines, with the farm's centre on a site."""
        x, y = self.sites.xy(position)
        tips = np.full(len(self.layout.east_m), float(self.tip_height_m))
        return PlacedTurbines(x + self.layout.east_m, y + self.layout.north_m, tips)

    def at_centre(self) -> "ExactSites":
        """The farm as one point. Under a curve that adds up over turbines, they all stand there."""
        count = len(self.layout.east_m) if any(curve.per_turbine for curve in self.curves.values()) else 1
        return replace(self, layout=Offsets(np.zeros(count), np.zeros(count)))

    def landscape_of(self, position: int) -> Landscape:
        """The landscape, with the viewers whom a site concerns."""
        return self.landscape.for_site(int(self.sites.cells[position]))

    def priced_km(self, position: int) -> float | None:
        """The one distance at which a site's viewers are priced, if there is one."""
        return None if self.shore_km is None else float(self.shore_km[position])

    def view(self, position: int, count: bool = False) -> FarmView:
        """All who see a site; with `count`, the turbines seen are counted from every cell, not from a sample."""
        exposure = self.landscape_of(position).exposure(self.farm(position), count, priced_km=self.priced_km(position))
        return FarmView(exposure, self.curves)

    def damage(self, position: int) -> float:
        """A site's damage a year, tracing only those who may be charged."""
        if position not in self._damage:
            reach = reach_km(self.curves) if self.shore_km is None else None
            landscape = self.landscape_of(position)
            exposure = landscape.exposure(self.farm(position), reach_km=reach, priced_km=self.priced_km(position))
            self._damage[position] = exposure.damage(self.curves)
        return self._damage[position]

    def search(
        self,
        lcoe: np.ndarray,
        lcoe_view: np.ndarray,
        energy: np.ndarray,
        discounting: ViewDiscounting,
        times: float = 1,
    ) -> SiteSearch:
        """A search on the exact cost of energy, guided by the map's `lcoe_view`. Damage counts `times` over.

        Its effort is counted in sight lines: one from each inhabited cell within the curves' reach of the farm.
        """

        def price(position: int) -> Priced:
            view = times * self.damage(position) * discounting.levelling / float(energy[position])
            lines = self.landscape_of(position).inhabited_cells_near(self.farm(position), reach_km(self.curves))
            return Priced(view, max(lines, _FEWEST_LINES))

        allow_benefit = any(curve.allow_benefit for curve in self.curves.values())
        return SiteSearch(self.sites.cells, self.sites.width, lcoe, lcoe_view, price, allow_benefit)
