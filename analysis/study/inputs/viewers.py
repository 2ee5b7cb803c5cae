"""Who may see a farm and what they see already: on the study's grid, and at the elevation's own resolution."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.geo.grid import Bounds
from analysis.geo.homes import Homes
from analysis.geo.households import place_households
from analysis.geo.terrain import Terrain
from analysis.geo.turbines import read_turbines
from analysis.siting.farm import FarmGeometry
from analysis.siting.landscape import Landscape, PlacedTurbines, one_cell_a_block
from analysis.study.inputs.curves import Curves, read_curves
from analysis.study.inputs.region import Region, build_scene, elevation_cell_m, load_finer, match_layers
from analysis.study.keys.costs import Costs
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.study.keys.viewers import Viewers
from analysis.view.curves.curve import Curve
from analysis.view.groups import ViewerGroup
from choice.errors import InputError, located

_WORTH_REFINING = 0.8  # a finer cell than this share of the study's
_MOST_INHABITED_CELLS = 250_000


@dataclass(frozen=True, eq=False)
class Viewing:
    """A study's viewers on its grid.

    Attributes:
        landscape: The scene, the groups of viewers, and the existing turbines.
        curves: Each group's curve, in the costs' money.
        years: For how long the curves' amounts are due; None is the farm's life.
        understood: How the further viewers and the existing turbines were read.
        warnings: What may make the damage wrong.
    """

    landscape: Landscape
    curves: dict[str, Curve]
    years: int | None
    understood: list[str]
    warnings: list[str]


def read_viewing(site: Site, view: View, costs: Costs, region: Region, curves: Curves, farm: FarmGeometry) -> Viewing:
    """Match the homes with their curves, and read the further viewers and the existing turbines."""
    grid = region.terrain.grid
    by_group, groups = curves.for_maps, match_layers(region, curves, view)
    understood, warnings = [], [curves.money_warning]
    for viewers in site.viewers:
        with located(f"the viewers '{viewers.name}'"):
            if viewers.name in by_group:
                raise InputError("another group has this name. Rename one.")
            own = _curves_of(viewers, costs, view, curves.years)
            homes, notes = _place(viewers, region.terrain, view)
        by_group[viewers.name] = own.for_maps[""]
        groups.append(ViewerGroup(viewers.name, homes, are_households=False))
        understood.append(f"Further viewers: {homes.total:,.0f} in '{viewers.name}', under a curve of their own.")
        warnings += [f"The viewers '{viewers.name}': {note}" for note in (*notes, own.money_warning) if note]
    for curve in by_group.values():
        curve.periods_per_year  # noqa: B018 (it refuses a curve that does not say how often its amount is due)
        warnings += curve.mismatches(kind=site.kind, turbines=farm.turbines, tip_height_m=farm.tip_height_m)

    existing = None
    if site.existing_turbines:
        if view.distance == "shore":
            raise InputError(
                'existing_turbines need each household\'s own distance. Remove distance = "shore" under [view].'
            )
        points = read_turbines(site.existing_turbines, grid, reach_m=view.radius_m)
        existing = PlacedTurbines(points.x, points.y, points.tip_height_m)
        understood.append(
            f"Existing turbines: {len(points.x):,}, with {tip_heights(existing)}. A new farm is charged what it adds."
        )
    landscape = Landscape(build_scene(region.terrain, site, view, farm), groups, grid.west, grid.north, existing)
    return Viewing(landscape, by_group, curves.years, understood, list(dict.fromkeys(filter(None, warnings))))


def finest_landscape(
    site: Site, view: View, region: Region, curves: Curves, farm: FarmGeometry, usual: Landscape, farms: Bounds
) -> tuple[Landscape, str]:
    """The landscape around some farms at the elevation's own resolution, as far as `exact_million_cells` allows.

    Args:
        site: The `[site]` table.
        view: The `[view]` table.
        region: The layers on the study's grid.
        curves: The homes' curves.
        farm: The farm's design.
        usual: The landscape on the study's grid, which is returned if there is no finer one to be had.
        farms: A rectangle that holds every turbine to be priced.

    Returns:
        The landscape, and a sentence that states its resolution.
    """
    grid = region.terrain.grid
    if view.affected != "viewshed":
        return usual, f"Exact values use the study's cells of {grid.cell_m:g} m."
    margin_m = view.radius_m * (1 if usual.existing is None else 2) + grid.cell_m
    west, south = np.maximum(np.subtract(farms[:2], margin_m), grid.bounds[:2])
    east, north = np.minimum(np.add(farms[2:], margin_m), grid.bounds[2:])
    own_m = elevation_cell_m(site, grid)
    affordable_m = math.sqrt((east - west) * (north - south) / max(1e6 * view.exact_million_cells, 1))
    cell_m = own_m if own_m >= affordable_m else math.ceil(affordable_m)
    limit = f"the elevation has cells of {own_m:.0f} m, but exact_million_cells = {view.exact_million_cells:g}"
    if cell_m > _WORTH_REFINING * grid.cell_m:
        reason = limit if own_m <= _WORTH_REFINING * grid.cell_m else "the elevation is hardly finer, if at all"
        return usual, f"Exact sight lines use the study's cells of {grid.cell_m:g} m: {reason}."

    finer = load_finer(site, view, region, (west, south, east, north), cell_m)
    groups = [replace(group, sites=None) for group in match_layers(finer, curves, view)]
    for viewers in site.viewers:
        groups.append(ViewerGroup(viewers.name, _place(viewers, finer.terrain, view)[0], are_households=False))
    sentence = f"Exact sight lines use cells of {cell_m:.0f} m: "
    sentence += "the elevation's own." if cell_m == own_m else f"{limit}."
    inhabited = sum(len(group.homes.cells) for group in groups)
    side = min(math.ceil(math.sqrt(inhabited / _MOST_INHABITED_CELLS)), round(grid.cell_m / cell_m))
    if side > 1:
        width = finer.terrain.grid.shape[1]
        groups = [replace(group, homes=one_cell_a_block(group.homes, width, side)) for group in groups]
        sentence += f" The homes of each square of {side * cell_m:.0f} m look out from one of its inhabited cells."
    corner = finer.terrain.grid
    scene = build_scene(finer.terrain, site, view, farm)
    return Landscape(scene, groups, corner.west, corner.north, usual.existing), sentence


def tip_heights(turbines: PlacedTurbines) -> str:
    """The turbines' heights, as a phrase."""
    lowest, highest = turbines.tip_height_m.min(), turbines.tip_height_m.max()
    return f"blade tips {lowest:.0f}{'' if lowest == highest else f' to {highest:.0f}'} m up"


def _curves_of(viewers: Viewers, costs: Costs, view: View, years: int | None) -> Curves:
    curves = read_curves(viewers.curve, costs, Path(), allow_benefit=view.allow_benefit)
    if "" not in curves.by_group:
        raise InputError(f"'{viewers.curve.published}' has a curve for each of several groups. Name one of them.")
    life = costs.model.years
    if min(curves.years or life, life) != min(years or life, life):
        raise InputError(
            f"their curve's amounts are due for {curves.years or life} years, and the households' for "
            f"{years or life}. Give both curves the same years."
        )
    return curves


def _place(viewers: Viewers, terrain: Terrain, view: View) -> tuple[Homes, list[str]]:
    as_they_stand = viewers.counts.model_copy(update={"people_per_household": viewers.counts.people_per_household or 1})
    homes, notes = place_households(as_they_stand, terrain, view.radius_m)
    return homes[""], [note.replace("households", "viewers") for note in notes]
