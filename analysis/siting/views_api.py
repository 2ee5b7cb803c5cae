"""`view_damage`: maps of what a wind farm's view costs, from arrays."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.geo.maps import MapSet
from analysis.siting import views_arrays as arrays
from analysis.siting.views import MapCheck, Views, trace_views
from analysis.view.curves.curve import Curve
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene

_NAMES = {
    "view_damage": "damage_per_year",
    "households_in_view": "households_in_view",
    "view_damage_low": "damage_per_year_low",
    "view_damage_high": "damage_per_year_high",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ViewDamage(MapSet):
    """The maps of `view_damage`: 2-D arrays, NaN off the sites.

    They are `damage_per_year` and `households_in_view`. Where the curve has a band, `damage_per_year_low` and
    `damage_per_year_high` bound a 95% interval that covers the curve's sampling error and nothing else.

    Attributes:
        views: The traced views, which can price any one site by exact sight lines.
    """

    views: Views

    @property
    def check(self) -> MapCheck:
        """The map's relative error against exact sight lines, at random sites."""
        return self.views.check

    def repriced(self, curve: Curve) -> "ViewDamage":
        """The maps under another curve for the households, with no new tracing.

        Args:
            curve: The new curve. It must be like the old in `per_turbine` and `needs_view`.

        Returns:
            The new maps.
        """
        return _as_maps(replace(self.views, curves={**self.views.curves, "": curve}))


def view_damage(
    elevation_m: ArrayLike,
    households: ArrayLike,
    curve: Curve,
    *,
    cell_m: float,
    sites: ArrayLike | None = None,
    tip_height_m: float | None = None,
    layout: Any = None,
    water_level_m: float | None = None,
    obstacles_m: ArrayLike | None = None,
    existing_turbines: ArrayLike | None = None,
    other_viewers: dict[str, tuple[ArrayLike, Curve]] | None = None,
    eye_height_m: float = 1.7,
    radius_km: float = 50,
    refraction: float = 0.13,
    folder: str | Path | None = None,
    scheduler: str | None = None,
) -> ViewDamage:
    """Map what the view of a wind farm would cost its neighbours, for every cell in which it could stand.

    The damage of a farm centred on the site s is

        D(s) = sum over cells h of n(h) c(d(h, s)),

    where n is the cell's households, c the curve's amount a year, and d the distance to the nearest turbine whose
    blade tip is in view from h, over the terrain and the Earth's curve. A cell that sees none adds nothing. This is
    the method of A. C. Chiang (2015, "Investment cost and view damage cost of siting an offshore wind farm: a spatial
    analysis of Lake Michigan", MS thesis, University of Michigan), for a whole farm and with each household at its
    own distance. The map is checked against exact sight lines, and warns if it is off by over 3% at the median or
    8% at the 95th percentile (2% and 5% for one turbine).

    Args:
        elevation_m: Heights of the ground, and of the water's surface, on square cells with north up.
        households: The number of households in each cell. NaN counts as none.
        curve: The damage to one household, by distance.
        cell_m: The side of a cell, in metres.
        sites: True where the farm's centre may stand. By default, everywhere.
        tip_height_m: The blade tips' height above the ground or water. A `layout` that knows its own needs none.
        layout: The farm: a row for each turbine with its metres east and north of the centre, a `Layout` or a
            `FarmGeometry`. By default, one turbine.
        water_level_m: The height of the sea or lake, if the sites are on it and `elevation_m` gives its bed or is
            NaN there. Sites, voids and all lower ground are then set to it.
        obstacles_m: Heights of trees and buildings above the ground. They block views, but lift no eye or turbine.
        existing_turbines: A row for each turbine that stands already: its row and column on the grid, which may be
            fractional, and its tip's height in metres. A household that sees one from the distance e is charged
            only max(0, c(d) - c(e)).
        other_viewers: By name, further viewers such as a beach's visitors: their number in each cell, and their own
            curve. They add to the damage, but not to the households in view.
        eye_height_m: The viewers' eyes above the ground.
        radius_km: Turbines farther than this are not seen.
        refraction: The coefficient of refraction. 1 makes the Earth flat.
        folder: Where to keep the traced views, so that a later call can reuse or resume them. By default, memory.
        scheduler: The address of a Dask scheduler to trace on.

    Returns:
        The maps. They show themselves in a notebook, and have `plot`, `to_geotiff` and `repriced`.

    Raises:
        InputError: If the arrays do not fit together, or the elevation has voids.

    Example:
        >>> from analysis.view import curve_from_points
        >>> curve = curve_from_points([[0, 100], [10, 0]], "linear", per="year")
        >>> ground, homes = np.array([[5, 0, 0, 0]]), np.array([[10, 0, 0, 0]])
        >>> maps = view_damage(ground, homes, curve, cell_m=1000, sites=ground == 0, tip_height_m=150)
        >>> maps.damage_per_year.round().tolist()
        [[nan, 900.0, 800.0, 700.0]]
    """
    arrays.require_settings(cell_m=cell_m, radius_km=radius_km, eye_height_m=eye_height_m, refraction=refraction)
    surfaces = arrays.surfaces(elevation_m, sites, water_level_m, obstacles_m)
    farm = arrays.farm(layout, tip_height_m, cell_m, surfaces.ground.shape)
    scene = Scene(
        surfaces.ground,
        surfaces.surface,
        float(cell_m),
        farm.tip_height_m,
        float(eye_height_m),
        min(float(refraction), 1 - 1e-9),  # the kernels divide by the curvature, so a flat Earth is a very large one
        1000.0 * radius_km,
        surfaces.level_m,
    )
    groups, curves = [], {}
    for name, (counts, own_curve) in arrays.viewers(households, curve, other_viewers, scene.ground.shape).items():
        groups.append(ViewerGroup(name, Homes.of(counts), are_households=name == ""))
        curves[name] = own_curve
    views = trace_views(
        scene,
        groups,
        curves,
        true_cells(surfaces.is_site),
        layout=farm.offsets,
        turbines=farm.turbines,
        existing=arrays.existing(existing_turbines, scene),
        folder=None if folder is None else Path(folder),
        scheduler=scheduler,
    )
    for doubt in surfaces.doubts:
        warnings.warn(doubt, stacklevel=2)
    return _as_maps(views, *surfaces.doubts)


def _as_maps(views: Views, *doubts: str) -> ViewDamage:
    scene, curve = views.scene, views.curves[""]
    values = views.maps().values
    rasters = {}
    for name in filter(values.__contains__, _NAMES):
        rasters[_NAMES[name]] = np.full(scene.ground.shape, np.nan, dtype=np.float32)
        rasters[_NAMES[name]].ravel()[views.sites] = values[name]
    money = f"{curve.currency or 'money'}{f' of {curve.price_year}' if curve.price_year else ''} a year"
    units = dict.fromkeys(rasters, money) | {"households_in_view": "households"}
    found = [*doubts, *views.warnings, *curve.warnings(scene.radius_m / 1000)]
    if not values["households_in_view"].any():
        found.append("No household sees any site. Check the households and radius_km.")
    if any(own.simulated for own in views.curves.values()):
        found.append("The curve comes from simulated respondents, so these are no one's real damages.")
    turbines = None if views.layout is None else len(views.layout.east_m)
    is_on_water = scene.level_m is not None  # uneven sites may be land, or a rough measurement of water
    found += curve.mismatches("offshore" if is_on_water else None, turbines, scene.tip_height_m)
    return ViewDamage(rasters, units, scene.cell_m, tuple(found), views=views)
