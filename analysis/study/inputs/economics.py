"""What the wind, the `[farm]` and the `[costs]` give at every site."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from analysis.costs.investment import Layout, bed_distance_km
from analysis.energy.turbines import HOURS_PER_YEAR, Turbine
from analysis.energy.weibull import return_per_risk, weibull_energy_mwh
from analysis.geo.distance import nearest
from analysis.geo.grid import chunks
from analysis.geo.sources import Features
from analysis.geo.terrain import Terrain
from analysis.geo.vectors import on_grid
from analysis.study.inputs.costs import check_range, cost_assumptions
from analysis.study.inputs.farm import curve_warnings, farm_assumption, load_farm
from analysis.study.inputs.wind import Resource, load_wind
from analysis.study.keys.costs import Costs
from analysis.study.keys.farm import Farm
from analysis.study.keys.wind import MEAN_SPEEDS_MS, Wind
from choice.errors import InputError

_CHUNK = 2**19
_USUAL_HUB_MS = (4, 12.5)
_SUBSTATION_REACH_M = 300_000


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`maps` has a value per site: `investment`, `energy`, `lcoe`, and others, in `units`.

    `assumptions` are sentences for the report; `notes` are warnings.
    """

    maps: dict[str, np.ndarray]
    units: dict[str, str]
    assumptions: list[str]
    notes: list[str]


def appraise(wind: Wind, farm: Farm, costs: Costs, terrain: Terrain, offshore: bool) -> Appraisal:
    """Energy, investment and LCOE at every site (Chiang 2015, Eq. 1 and 2), a part of the sites at a time."""
    (turbine, layout), model, sites = load_farm(farm), costs.model, terrain.sites
    resource = load_wind(wind, turbine, farm.hub_height_m, terrain.grid, sites)
    maps = {name: np.empty(len(sites), dtype=np.float32) for name in ("investment", "energy", "lcoe")}
    if costs.substations:
        maps["land_cable"] = _to_substations_km(costs.substations, terrain, offshore)
    for part in chunks(len(sites), _CHUNK):
        depth_m, shore_km = terrain.depth_m[part], terrain.shore_km[part]
        land_km = maps["land_cable"][part] if costs.substations else model.land_cable_km
        gross_mwh, values = _wind_at(resource, wind, turbine, sites[part])
        cable_km = bed_distance_km(depth_m, shore_km) + land_km if farm.losses.export_per_km else 0
        values["energy"] = layout.turbines * gross_mwh * farm.all_losses.itemised(cable_km)["net"]
        values["investment"] = np.asarray(sum(model.investment.parts(layout, depth_m, shore_km, land_km).values()))
        values["lcoe"] = model.lcoe(values["investment"], layout.capacity_mw, values["energy"])
        for name, value in values.items():
            if name not in maps:
                maps[name] = np.empty(len(sites), dtype=np.float32)
            maps[name][part] = value
    outside, notes = check_range(costs, layout, offshore, terrain.depth_m, terrain.shore_km)
    maps["outside_range"] = outside.view(np.uint8)
    if not _USUAL_HUB_MS[0] <= (mean_ms := maps["wind_speed"].mean(dtype=float)) <= _USUAL_HUB_MS[1]:
        notes.append(
            f"The wind at the hub averages {mean_ms:.3g} m/s, which is unusual for a wind farm. Check that "
            "it is in m/s, and its height_m."
        )
    notes += curve_warnings(turbine)
    tip_m = farm.hub_height_m + layout.rotor_diameter_m / 2
    if farm.tip_height_m and abs(farm.tip_height_m / tip_m - 1) > 0.05:
        notes.append(
            f"Views are traced to tip_height_m = {farm.tip_height_m:g}, but this turbine's blades reach "
            f"{tip_m:g} m. Leave tip_height_m out to use that."
        )
    units = _units(f"{model.currency} of {model.price_year}")
    assumptions = [farm_assumption(farm, turbine, layout), *resource.assumptions, _yield(maps, layout)]
    return Appraisal(
        maps, {name: units[name] for name in maps}, assumptions + cost_assumptions(costs), resource.notes + notes
    )


def _units(money: str) -> dict[str, str]:
    return {
        "investment": money,
        "energy": "MWh a year",
        "lcoe": f"{money} per MWh",
        "wind_speed": "m/s at the hub",
        "weibull_shape": "no unit",
        "weibull_shape_error": "no unit",
        "energy_per_risk": "energy over its range within one standard error",
        "land_cable": "km",
        "outside_range": "1 where the cost preset does not hold",
    }


def _wind_at(
    resource: Resource, wind: Wind, turbine: Turbine, cells: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """One turbine's gross MWh a year, and the maps of the wind."""
    lift = resource.lift(cells)
    speed_ms, shape = resource.speed.at(cells) * lift, resource.shape.at(cells)
    if speed_ms.max() > MEAN_SPEEDS_MS[1]:
        raise InputError(
            f"the wind at the hub comes to a mean of {speed_ms.max():.3g} m/s, which no place has. Check "
            "its unit, its height_m and the shear."
        )
    gross_mwh = weibull_energy_mwh(turbine, speed_ms, shape, mean_as_scale=wind.mean_as_scale)
    if gross_mwh.min() < 1e-15:
        raise InputError(
            f"at some sites the wind, a mean of {speed_ms.min():.2g} m/s, never turns the turbine. Check "
            "the wind, or leave those sites out of the area."
        )
    maps = {"wind_speed": speed_ms}
    if wind.series or resource.shape_error:
        maps["weibull_shape"] = shape
    if resource.shape_error:
        maps["weibull_shape_error"] = resource.shape_error.at(cells)
    if resource.speed_error or resource.shape_error:
        speed_error = resource.speed_error.at(cells) * lift if resource.speed_error else np.zeros(())
        shape_error = maps.get("weibull_shape_error", np.zeros(()))
        maps["energy_per_risk"] = return_per_risk(
            turbine, speed_ms, shape, speed_error, shape_error, mean_as_scale=wind.mean_as_scale
        )
    return gross_mwh, maps


def _to_substations_km(layer: Features, terrain: Terrain, offshore: bool) -> np.ndarray:
    """The straight line to the nearest substation, from the site or from the shore nearest to it."""
    grid, starts = terrain.grid, terrain.sites
    shapes = on_grid(layer, grid, reach_m=_SUBSTATION_REACH_M).geometry.to_numpy()
    tree = KDTree(shapely.get_coordinates(shapely.segmentize(shapes, 250)))
    if offshore:
        land = ~terrain.water & ~terrain.void
        starts = nearest(land if land.any() else ~terrain.water, starts)[0]
    distance_km = np.empty(len(starts), dtype=np.float32)
    for part in chunks(len(starts), _CHUNK):
        cells, which = np.unique(starts[part], return_inverse=True)
        distance_km[part] = tree.query(np.column_stack(grid.xy(cells)))[0][which] / 1000
    return distance_km


def _yield(maps: dict[str, np.ndarray], layout: Layout) -> str:
    speed, full_mwh = maps["wind_speed"], HOURS_PER_YEAR * layout.capacity_mw
    return (
        f"Over the sites, the mean wind at the hub runs from {speed.min():.1f} to {speed.max():.1f} m/s, "
        f"and the net capacity factor from {maps['energy'].min() / full_mwh:.0%} to "
        f"{maps['energy'].max() / full_mwh:.0%}."
    )
