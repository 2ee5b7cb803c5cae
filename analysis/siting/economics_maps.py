"""Maps of energy, investment and the cost of energy, from arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import between
from analysis.costs.presets import Preset, cost_preset
from analysis.energy.layout import Layout
from analysis.energy.losses import Losses
from analysis.energy.turbines import Turbine
from analysis.energy.units import SEA_LEVEL_AIR_KG_M3
from analysis.energy.wakes import waked_turbine
from analysis.geo.maps import MapSet
from analysis.siting.economics import FarmDesign, HubWind, economic_units, price_farms, wind_maps
from analysis.siting.economics_warnings import check_range, wake_warnings
from analysis.siting.farm import FarmGeometry, PricedAt
from analysis.siting.farm_means import FarmOverSites
from choice.errors import InputError


def cost_maps(
    wind_speed_ms: ArrayLike,
    turbine: Turbine,
    layout: Layout,
    preset: str | Preset,
    *,
    cell_m: float,
    sites: ArrayLike | None = None,
    depth_m: ArrayLike | None = None,
    cable_km: ArrayLike | None = None,
    land_cable_km: ArrayLike | None = None,
    weibull_shape: ArrayLike = 2,
    air_density_kg_m3: ArrayLike = SEA_LEVEL_AIR_KG_M3,
    losses: float = 0.18,
    availability: float = 0.98,
    wind_rose: Sequence[float] | None = None,
    turbulence: float = 0.06,
    priced_at: PricedAt = "turbines",
) -> MapSet:
    """The cost of energy of a farm centred on each site, with every turbine in its own wind and depth.

        LCOE = (investment x fixed charge rate + running cost a year) / net energy a year

    as in A. Chiang (2015), *Investment cost and view damage cost of siting an offshore wind farm*, Eq. 2b.
    Each quantity is a 2-D array, north up, or one number for all cells. A turbine that would stand off the
    sites counts as the mean of the farm's others.

    Args:
        wind_speed_ms: The mean wind speed at the hub.
        turbine: From `turbine_by_name` or `turbine_from_curve`.
        layout: Where the turbines stand, with the turbine's rating and rotor.
        preset: A cost preset's name, or a preset from `cost_preset`.
        cell_m: The side of a cell.
        sites: True where a turbine can stand. By default, wherever the wind is known and any depth is above zero.
        depth_m: The water's depth, positive down. Leave it out on land.
        cable_km: The straight line from each cell to where its export cable lands. Needed with `depth_m`.
        land_cable_km: The cable on land. It replaces the share of the investment that a preset counts for it.
        weibull_shape: The shape of the distribution of wind speed.
        air_density_kg_m3: The air's density at the hub (see `air_density`).
        losses: The share of energy lost: all of it, or with `wind_rose` all but the wakes.
        availability: The share of time in which turbines can run.
        wind_rose: If given, wakes are simulated for these directions (see `waked_turbine`); `[1]` is an even rose.
        turbulence: The turbulence intensity, for simulated wakes.
        priced_at: "centre" gives all turbines the wind and depth of the farm's centre.

    Returns:
        `lcoe` (money per MWh), `investment` (money), `energy` (net MWh a year), `wind_speed` and `outside_range`;
        offshore also `depth_mean` and `depth_max`; with simulated wakes, `wake_loss`.

    Example:
        >>> from analysis.energy import turbine_by_name
        >>> layout = Layout(15, 240, 150, rows=5, columns=8, along_m=1680, across_m=1680)
        >>> turbine, depth_m = turbine_by_name("IEA-15MW"), np.full((30, 30), 34.0)
        >>> maps = cost_maps(9, turbine, layout, "offshore-fixed-2024", cell_m=500, depth_m=depth_m, cable_km=50)
        >>> round(float(maps.investment[15, 15]) / 600_000)
        5411
    """
    model = cost_preset(preset) if isinstance(preset, str) else preset
    between(cell_m, "cell_m", 1, 100_000)
    _check_farm(turbine, layout, priced_at)
    offshore = depth_m is not None
    if offshore != (cable_km is not None):
        raise InputError("depth_m and cable_km go together. Give both offshore, and neither on land.")
    if land_cable_km is not None:
        if not model.investment.land_cable_per_km:
            raise InputError(f"{model.name} has no price for a cable on land. Give cost_preset a land_cable_per_km.")
        model = model.changed({"onshore_share": 0.0})
    given = {
        "wind_speed_ms": wind_speed_ms,
        "depth_m": depth_m,
        "cable_km": cable_km,
        "land_cable_km": land_cable_km,
        "weibull_shape": weibull_shape,
        "air_density_kg_m3": air_density_kg_m3,
        "sites": sites,
    }
    arrays = {name: _unmasked(values) for name, values in given.items() if values is not None}
    is_site = _site_mask(arrays)
    cells = np.flatnonzero(is_site)
    at = {name: _at_sites(name, values, is_site) for name, values in arrays.items() if name != "sites"}

    def every(name: str) -> np.ndarray:
        return np.broadcast_to(at.get(name, 0.0), cells.shape)

    def wind_at(part: slice) -> HubWind:
        own = (at[name] for name in ("wind_speed_ms", "weibull_shape", "air_density_kg_m3"))
        speed_ms, shape, density = (values[part] if values.ndim else values for values in own)
        return HubWind(speed_ms, shape, density)

    waked = None if wind_rose is None else waked_turbine(turbine, layout, wind_rose, turbulence)
    downtime = 1 - between(availability, "availability", 0.01, 1).item()
    design = FarmDesign(turbine, layout, Losses(downtime, other=losses), waked)
    offsets = FarmGeometry.of(layout, priced_at=priced_at).as_priced.cell_offsets(cell_m)
    over = FarmOverSites.of(cells, is_site.shape[1], offsets)
    wind = wind_maps(design, wind_at, len(cells), over)
    depth = over.spread(between(every("depth_m"), "depth_m (positive down)", 0, 11_000))
    outside, warnings = check_range(model, layout, offshore, depth, every("cable_km"))
    land_km = None if land_cable_km is None else every("land_cable_km")
    priced = price_farms(design, model, wind["energy"], depth.mean, every("cable_km"), land_km)
    values = {"lcoe": priced["lcoe"]} | priced | wind | {"outside_range": outside}
    if offshore:
        values |= {"depth_mean": depth.mean, "depth_max": depth.most}
    rasters = {name: np.full(is_site.shape, np.nan, dtype=np.float32) for name in values}
    for name, raster in rasters.items():
        raster[is_site] = values[name]
    units = economic_units(model.money)
    return MapSet(rasters, {name: units[name] for name in rasters}, cell_m, [*warnings, *wake_warnings(design)])


def _check_farm(turbine: Turbine, layout: Layout, priced_at: str) -> None:
    if priced_at not in ("turbines", "centre"):
        raise InputError(f'priced_at is "turbines" or "centre", not "{priced_at}".')
    if (layout.rating_mw, layout.rotor_diameter_m) != (turbine.rating_mw, turbine.rotor_diameter_m):
        raise InputError(
            f"the layout is for turbines of {layout.rating_mw:g} MW and {layout.rotor_diameter_m:g} m, but "
            f"{turbine.name} has {turbine.rating_mw:g} MW and {turbine.rotor_diameter_m:g} m. Give the layout those."
        )
    if (closest_m := layout.neighbour_gaps_m.min()) < 0.999 * layout.rotor_diameter_m:
        raise InputError(
            f"turbines {closest_m:g} m apart would strike each other. Give the layout's gaps in metres, not diameters."
        )


def _unmasked(values: ArrayLike) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _site_mask(arrays: dict[str, np.ndarray]) -> np.ndarray:
    shapes = {name: values.shape for name, values in arrays.items() if values.ndim}
    if len(set(shapes.values())) != 1 or len(shape := next(iter(shapes.values()))) != 2:
        found = ", ".join(f"{name} is {shape}" for name, shape in shapes.items()) or "all are single numbers"
        raise InputError(f"give at least one 2-D array, and all arrays in one shape: {found}.")
    if "sites" in arrays:
        is_site = np.nan_to_num(arrays["sites"]) != 0
    else:
        is_site = ~np.isnan(arrays["wind_speed_ms"]) & (arrays.get("depth_m", 1) > 0)
    if not is_site.any():
        raise InputError("there is no site. Check sites, and that depth_m is positive down.")
    return np.broadcast_to(is_site, shape)


def _at_sites(name: str, values: np.ndarray, is_site: np.ndarray) -> np.ndarray:
    own = values[is_site] if values.ndim else values
    if missing := np.count_nonzero(np.isnan(own)):
        raise InputError(f"{name} has no value at {missing:,} sites. Fill them in, or leave them out of sites.")
    return own
