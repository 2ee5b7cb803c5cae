"""What the wind, the `[farm]` and the `[costs]` give at every site, or for turbines at given places."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.energy.air import air_density
from analysis.energy.layout import Layout
from analysis.energy.units import AIR_DENSITIES_KG_M3, HOURS_PER_YEAR
from analysis.geo.cables import Cables, route_cables
from analysis.geo.sources import Features, Layer
from analysis.geo.surfaces import raster_surface
from analysis.geo.terrain import Terrain
from analysis.siting.economics import FarmDesign, HubWind, OneFarm, OverTurbines, economic_units, price_farms, wind_maps
from analysis.siting.economics_warnings import check_range
from analysis.siting.farm import FarmGeometry
from analysis.siting.farm_means import FarmOverSites
from analysis.study.inputs.costs import cost_assumptions, cost_warnings
from analysis.study.inputs.farm import (
    farm_assumption,
    farm_design,
    farm_warnings,
    layout_understood,
    load_farm,
    refuse_swapped_layout,
)
from analysis.study.inputs.wind import load_wind
from analysis.study.keys.costs import Costs
from analysis.study.keys.farm import Farm
from analysis.study.keys.wind import Wind
from choice.errors import InputError

_USUAL_HUB_MS = (4, 12.5)
_THIN_AIR_M = 500
"""From this height up, sea-level air overstates the energy by 2% or more."""


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The energy and costs of some farms.

    Attributes:
        maps: A value for each farm: `investment`, `energy`, `lcoe`, and others.
        units: Each map's unit.
        assumptions: Sentences for the report.
        notes: Warnings.
        understood: How the inputs were read.
        cables: Where each farm's cable runs.
    """

    maps: dict[str, np.ndarray]
    units: dict[str, str]
    assumptions: list[str]
    notes: list[str]
    understood: list[str]
    cables: Cables


@dataclass(frozen=True, eq=False)
class _Farms:
    """Turbines can stand in `cells`, at `depth_m`. `over` gathers them into farms, each with one of `cables`."""

    cells: np.ndarray
    over: OverTurbines
    depth_m: np.ndarray
    cables: Cables


def appraise(
    wind: Wind, farm: Farm, costs: Costs, terrain: Terrain, offshore: bool, landfalls: Features | None = None
) -> Appraisal:
    """Energy, investment and LCOE of a farm centred on each of the terrain's sites."""
    if farm.layout:
        refuse_swapped_layout(farm.layout, terrain.grid)
    design = farm_design(farm)
    offsets = FarmGeometry.of(design.layout, priced_at=farm.priced_at).as_priced.cell_offsets(terrain.grid.cell_m)
    over = FarmOverSites.of(terrain.sites, terrain.grid.shape[1], offsets)
    cables = route_cables(terrain, landfalls, costs.substations, offshore)
    farms = _Farms(terrain.sites, over, terrain.depth_m, cables)
    found = _appraise(wind, farm, costs, design, terrain, offshore, farms)
    if farm.priced_at == "centre" or design.layout.turbines == 1:
        rule = "All turbines are given the wind and the depth of the farm's centre."
    else:
        rule = (
            "Each turbine has the wind and the depth of its own cell. One that would stand off the mapped sites "
            "counts as the mean of the others."
        )
    return replace(found, assumptions=[*found.assumptions, rule])


def appraise_turbines(
    wind: Wind,
    farm: Farm,
    costs: Costs,
    terrain: Terrain,
    offshore: bool,
    x_m: np.ndarray,
    y_m: np.ndarray,
    landfalls: Features | None = None,
) -> Appraisal:
    """The same for one farm, of `[farm]`'s turbines at these coordinates of the grid. Each map has one value."""
    layout = _layout_of(load_farm(farm)[1], x_m, y_m)
    if (closest_m := layout.neighbour_gaps_m.min()) < 0.999 * layout.rotor_diameter_m:
        raise InputError(
            f"two of the turbines stand {closest_m:.0f} m apart, less than the rotor of {layout.rotor_diameter_m:g} m "
            "that [farm] describes. Give the proposal's own turbine under [farm]."
        )
    positions = _positions(terrain, x_m, y_m)
    if not len(positions):
        raise InputError("no turbine stands on a mapped site, so none has a wind or a depth. Check area under [site].")
    cables = route_cables(_centre_only(terrain, x_m, y_m, positions), landfalls, costs.substations, offshore)
    farms = _Farms(terrain.sites[positions], OneFarm(), terrain.depth_m[positions], cables)
    whole = farm.model_copy(update={"priced_at": "turbines"})
    found = _appraise(wind, whole, costs, farm_design(farm, layout), terrain, offshore, farms)
    notes = list(found.notes)
    if unmapped := len(x_m) - len(positions):
        notes.append(
            f"{unmapped} of the {len(x_m)} turbines stand outside the area or where no depth is known. Their "
            "energy and cost are taken as the mean of the others'."
        )
    maps = found.maps | {"capacity_mw": np.array([layout.capacity_mw], dtype=np.float32)}
    return replace(found, maps=maps, units=found.units | {"capacity_mw": "MW"}, notes=notes)


def _layout_of(own: Layout, x_m: np.ndarray, y_m: np.ndarray) -> Layout:
    """The layout of these turbines. If that is `[farm]`'s own, it is cabled and priced as on the maps."""
    given = Layout.from_points(own.rating_mw, own.rotor_diameter_m, own.hub_height_m, x_m, y_m)
    if given.turbines != own.turbines:
        return given
    (east, north), (own_east, own_north) = given.offsets, own.offsets
    misses_m = np.hypot(east[:, None] - own_east, north[:, None] - own_north).min(axis=0)
    return own if misses_m.max() < own.rotor_diameter_m / 4 else given


def _positions(terrain: Terrain, x_m: np.ndarray, y_m: np.ndarray) -> np.ndarray:
    """The positions among the sites, ascending, of those points that lie on one."""
    cells = np.sort(terrain.grid.cells(x_m, y_m))
    positions = np.searchsorted(terrain.sites, cells).clip(max=len(terrain.sites) - 1)
    return positions[terrain.sites[positions] == cells]


def _centre_only(terrain: Terrain, x_m: np.ndarray, y_m: np.ndarray, positions: np.ndarray) -> Terrain:
    """The terrain with one site, where the cable starts: the turbines' centre, or else the turbine nearest to it."""
    centre_x, centre_y = np.mean(x_m, keepdims=True), np.mean(y_m, keepdims=True)
    start = _positions(terrain, centre_x, centre_y)
    if not len(start):
        x, y = terrain.grid.xy(terrain.sites[positions])
        start = positions[[np.hypot(x - centre_x, y - centre_y).argmin()]]
    return replace(
        terrain,
        sites=terrain.sites[start],
        depth_m=terrain.depth_m[start],
        shore_km=terrain.shore_km[start],
        mainland_km=None if terrain.mainland_km is None else terrain.mainland_km[start],
    )


def _appraise(
    wind: Wind, farm: Farm, costs: Costs, design: FarmDesign, terrain: Terrain, offshore: bool, farms: _Farms
) -> Appraisal:
    model, layout, cables = costs.model, design.layout, farms.cables
    resource = load_wind(wind, design.turbine, layout.hub_height_m, terrain.grid, farms.cells)
    density_at, air_notes = _air(farm, terrain, farms.cells)

    def wind_at(part: slice) -> HubWind:
        cells = farms.cells[part]
        shear_factor = resource.lift(cells)
        return HubWind(
            speed_ms=resource.speed.at(cells) * shear_factor,
            shape=resource.shape.at(cells),
            density_kg_m3=density_at(cells),
            speed_error_ms=resource.speed_error.at(cells) * shear_factor if resource.speed_error else None,
            shape_error=resource.shape_error.at(cells) if resource.shape_error else None,
        )

    depths = farms.over.spread(farms.depth_m)
    outside, range_notes = check_range(model, layout, offshore, depths, cables.sea_km)
    depth_mean, depth_max = depths.mean, depths.most
    del depths  # to free the least depths, on a fine grid
    at_hubs = wind_maps(design, wind_at, len(farms.cells), farms.over, wind.mean_as_scale)
    maps = price_farms(design, model, at_hubs["energy"], depth_mean, cables.sea_km, cables.land_km) | at_hubs
    if "weibull_shape" not in maps and (wind.series or resource.shape_error):
        maps["weibull_shape"] = np.full(len(outside), resource.shape.at(farms.cells[:1]), dtype=np.float32)
    if cables.land_km is not None:
        maps["land_cable"] = cables.land_km
    maps["outside_range"] = outside.view(np.uint8)
    if offshore:
        maps["export_cable"] = cables.sea_km
    if offshore and farm.priced_at == "turbines":
        maps |= {"depth_mean": depth_mean, "depth_max": depth_max}

    notes = [*resource.notes, *range_notes, *cost_warnings(costs), *cables.warnings, *air_notes]
    if not _USUAL_HUB_MS[0] <= (mean_ms := maps["wind_speed"].mean(dtype=float)) <= _USUAL_HUB_MS[1]:
        notes.append(
            f"The wind at the hub averages {mean_ms:.3g} m/s, which is unusual for a wind farm. Check that "
            "it is in m/s, and its height_m."
        )
    units = economic_units(model.money)
    return Appraisal(
        maps,
        units={name: units[name] for name in maps},
        assumptions=[
            farm_assumption(farm, design),
            *resource.assumptions,
            _yield(maps, layout),
            *cost_assumptions(costs),
        ],
        notes=[*notes, *farm_warnings(farm, design)],
        understood=[layout_understood(layout), *resource.understood, *cables.understood],
        cables=cables,
    )


def _air(farm: Farm, terrain: Terrain, sites: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], list[str]]:
    """The air's density at the hubs in any cells, and warnings."""
    source, ground_m = farm.air_density, terrain.ground.ravel()
    if isinstance(source, Layer):
        surface, notes = raster_surface(source, terrain.grid, sites, "a density in kg per m3", AIR_DENSITIES_KG_M3)
        return surface.at, notes
    if source == "elevation":
        return lambda cells: air_density(ground_m[cells] + farm.hub_height_m), []
    notes = []
    sample = sites[:: len(sites) // 10_000 + 1]
    hub_m = float(np.quantile(ground_m[sample], 0.9)) + farm.hub_height_m
    if "air_density" not in farm.model_fields_set and hub_m > _THIN_AIR_M:
        notes.append(
            f"Many hubs stand {hub_m:,.0f} m or more above the sea, where the air is "
            f"{1 - float(air_density(hub_m) / air_density(0)):.0%} thinner than the power curve assumes, so their "
            'energy is too high. Under [farm], set air_density = "elevation".'
        )
    return lambda cells: np.asarray(source), notes


def _yield(maps: dict[str, np.ndarray], layout: Layout) -> str:
    figures = {
        "the mean wind at the hub": (maps["wind_speed"], 1, ".1f", " m/s"),
        "the wake loss": (maps.get("wake_loss"), 1, ".1%", ""),
        "the net capacity factor": (maps["energy"], HOURS_PER_YEAR * layout.capacity_mw, ".0%", ""),
    }
    said = []
    for name, (values, whole, style, unit) in figures.items():
        if values is not None:
            ends = dict.fromkeys(format(end / whole, style) for end in (values.min(), values.max()))
            said.append(f"{name} is {' to '.join(ends)}{unit}")
    where = "Over the sites" if len(maps["energy"]) > 1 else "Over the turbines"
    return f"{where}, {', '.join(said[:-1])}, and {said[-1]}."
