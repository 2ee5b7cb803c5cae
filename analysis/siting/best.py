"""The best sites on a pair of maps, from arrays."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.geo.maps import MapSet
from analysis.siting.exact_sites import ExactSites, SiteGrid
from analysis.siting.farm_views import chance_best, has_band
from analysis.siting.landscape import Landscape, PlacedTurbines
from analysis.siting.social import ViewDiscounting, social_maps, social_units
from analysis.siting.views import Views
from analysis.siting.views_api import ViewDamage
from analysis.view.visibility.turbines import Offsets
from choice.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COSTS = ("lcoe", "investment", "energy")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BestSites(MapSet):
    """The maps that count views and costs together, and the best sites on them.

    The maps are `lcoe_social`, `lcoe_view`, `view_damage_pv`, `aggregate_cost`, `view_share_of_cost` and
    `view_share_of_lcoe`.

    Attributes:
        table: A row for each site, the best first: its `row` and `column`, its costs, and its exact view. Where the
            curve has a band, `chance_best` is the share of the curve's draws in which it is the best of the list.
    """

    table: pd.DataFrame

    def plot(self, name: str | None = None, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw one map, as `MapSet.plot` does, with the sites numbered.

        Args:
            name: The map; by default `lcoe_social`.
            ax: Matplotlib axes to draw on; by default those of a new pyplot figure.
            **style: Passed to `imshow`.

        Returns:
            The axes.
        """
        ax = super().plot(name, ax, **style)
        x_km = (self.table["column"] + 0.5) * self.cell_m / 1000
        y_km = (self.shape[0] - self.table["row"] - 0.5) * self.cell_m / 1000
        circle = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
        for site in reversed(self.table.index):
            ax.text(x_km[site], y_km[site], str(site), ha="center", va="center", fontsize=7, bbox=circle)
        return ax

    def __repr__(self) -> str:
        return f"{self._brief().to_string()}\n\n{super().__repr__()}"

    def _repr_html_(self) -> str:
        return self._brief().to_html() + super()._repr_html_()

    def _brief(self) -> pd.DataFrame:
        whole = self.table[["row", "column", "households_in_view", "view_damage"]].round().astype(int)
        return whole.join(self.table[["lcoe", "lcoe_view", "lcoe_social"]].round(2))


def best_sites(
    views: ViewDamage,
    costs: MapSet,
    *,
    count: int = 10,
    spacing_km: float | None = None,
    eligible: ArrayLike | None = None,
    social_discount_rate: float = 0.03,
    years: int = 20,
    million_lines: float = 4,
) -> BestSites:
    """The sites with the least cost of energy once the view is counted, searched and ranked on exact sight lines.

    A site's score is lcoe + damage a year / energy a year (A. Chiang 2015, *Investment cost and view damage cost of
    siting an offshore wind farm*, University of Michigan, Eq. 2b and 3d). Damage that is due for fewer years than
    the farm runs is first levelled over its life. The curve and the costs must be in the same money.

    Args:
        views: The result of `view_damage`.
        costs: The result of `cost_maps`, or any maps of `lcoe` (money per MWh), `investment` (money) and `energy`
            (MWh a year) on the same cells.
        count: How many sites to list, at most.
        spacing_km: The least distance between two of them. By default the farm's diameter, and at least 5 km.
        eligible: A 2-D mask of the cells that may be a farm's centre. By default, every site with a cost where all
            the turbines stand on sites.
        social_discount_rate: The real rate at which view damage is discounted, as a share a year.
        years: The farm's life.
        million_lines: The search's budget of exact sight lines, in millions.

    Returns:
        The list, with the maps that it was chosen from.

    Example:
        >>> from analysis.siting import view_damage
        >>> from analysis.view import published_curve
        >>> households = np.zeros((1, 40))
        >>> households[0, 0] = 1000
        >>> sea = np.arange(40)[None] > 0
        >>> views = view_damage(0.0 * sea, households, published_curve("chiang-2015"), cell_m=1000, sites=sea,
        ...                     tip_height_m=155)
        >>> lcoe = 150 + 0.02 * np.arange(40.0)[None]
        >>> rasters = {"lcoe": lcoe, "investment": 0 * lcoe + 1e9, "energy": 0 * lcoe + 1e6}
        >>> costs = MapSet(rasters, {"lcoe": "USD per MWh", "investment": "USD", "energy": "MWh a year"}, 1000)
        >>> int(best_sites(views, costs, count=1).table["column"].iloc[0])  # km from the town
        16
    """
    traced = views.views
    if costs.shape != views.shape or costs.cell_m != views.cell_m:
        raise InputError("the views and the costs must be on the same cells. Give both the same arrays and cell_m.")
    if count < 1 or years < 1 or not 0 <= social_discount_rate < 1 or (spacing_km is not None and spacing_km <= 0):
        raise InputError("count, years and spacing_km must be positive, and social_discount_rate a share such as 0.03.")
    exact = _exact_sites(traced)
    values = {name: costs[name].ravel()[traced.sites].astype(float) for name in _COSTS}
    values["view_damage"] = views.damage_per_year.ravel()[traced.sites].astype(float)
    curve_years = next(iter(traced.curves.values())).years
    discounting = ViewDiscounting(social_discount_rate, years, curve_years)
    social = dict(social_maps(values, discounting))
    among = np.isfinite(social["lcoe_social"]) & _eligible(eligible, exact, views.shape)
    if not among.any():
        raise InputError("no site is eligible and has a cost. Check eligible, and that the layout fits on the sites.")

    search = exact.search(values["lcoe"], np.nan_to_num(social["lcoe_view"]), values["energy"], discounting)
    spacing_m = 1000 * spacing_km if spacing_km else max(2 * exact.layout.radius_m, 5000)
    listed = search.best(among, count, spacing_m / views.cell_m, 1e6 * million_lines)
    warnings = [*views.warnings, *costs.warnings]
    if (doubt := search.doubt(among, listed[0])).sites:
        warnings.append(
            f"{doubt.sites:,} sites that were not priced exactly might be cheaper, by about {doubt.gain:.2g} per MWh "
            "at most. Raise million_lines to price more."
        )

    rasters = {}
    for name in ("lcoe_social", *social):
        rasters[name] = np.full(views.shape, np.nan, dtype=np.float32)
        rasters[name].ravel()[traced.sites] = social[name]
    units = social_units(costs.units["investment"])
    table = _table(exact, listed, values, discounting)
    return BestSites(rasters, {name: units[name] for name in rasters}, views.cell_m, warnings, table=table)


def _exact_sites(views: Views) -> ExactSites:
    scene, existing = views.scene, None
    if (standing := views.existing) is not None:
        x, y = (standing.columns + 0.5) * scene.cell_m, -(standing.rows + 0.5) * scene.cell_m
        existing = PlacedTurbines(x, y, np.broadcast_to(standing.tip_height_m, x.shape))
    sites = SiteGrid(views.sites, scene.ground.shape[1], scene.cell_m)
    landscape = Landscape(scene, views.groups, existing=existing)
    return ExactSites(sites, landscape, views.layout or Offsets.centre(), scene.tip_height_m, views.curves)


def _eligible(given: ArrayLike | None, exact: ExactSites, shape: tuple[int, int]) -> np.ndarray:
    cells = exact.sites.cells
    if given is not None:
        mask = np.asarray(given)
        if mask.shape != shape or not np.isin(mask, (0, 1)).all():
            raise InputError(f"eligible must be true or false for each of the maps' {shape[0]} by {shape[1]} cells.")
        return mask.ravel()[cells].astype(bool)
    offsets = np.floor(np.array([-exact.layout.north_m, exact.layout.east_m]).T / exact.sites.cell_m + 0.5 + 1e-9)
    rim = int(np.abs(offsets).max())
    is_site = np.zeros(shape, dtype=bool)
    is_site.ravel()[cells] = True
    padded = np.pad(is_site, rim)
    for down, across in np.unique(offsets.astype(int), axis=0) + rim:
        is_site &= padded[down : down + shape[0], across : across + shape[1]]
    return is_site.ravel()[cells]


def _table(
    exact: ExactSites, listed: np.ndarray, values: dict[str, np.ndarray], discounting: ViewDiscounting
) -> pd.DataFrame:
    seen = [exact.view(position) for position in listed]
    rows, columns = np.divmod(exact.sites.cells[listed], exact.sites.width)
    table = pd.DataFrame({"row": rows, "column": columns} | {name: values[name][listed] for name in _COSTS})
    table = table.join(pd.DataFrame([view.totals() for view in seen]))
    table = table.assign(**dict(social_maps({name: own.to_numpy() for name, own in table.items()}, discounting)))
    if has_band(exact.curves):
        view_by_draw = discounting.per_mwh(np.array([view.draws for view in seen]), table[["energy"]].to_numpy())
        table["chance_best"] = chance_best(table[["lcoe"]].to_numpy() + view_by_draw)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="site"))
