"""The study's wind, read from its source and carried to the hub."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import gamma

from analysis.energy.shear import fit_shear, log_law, power_law
from analysis.energy.turbines import Turbine
from analysis.energy.units import HOURS_PER_YEAR
from analysis.energy.weibull import SHAPES, fit_weibull, measured, series_energy_mwh, weibull_energy_mwh
from analysis.geo.grid import Grid, chunks
from analysis.geo.remarks import Remarks
from analysis.geo.surfaces import Limits, Points, Surface, kriged_surface, raster_surface
from analysis.geo.units import METRES_PER_SECOND, speed_unit
from analysis.geo.wind_grids import WindGrid
from analysis.study.keys.wind import MEAN_SPEEDS_MS, Series, ShearStations, Wind
from choice.data.tables.values import matching
from choice.errors import InputError, listing, located

DEFAULT_SHAPE, DEFAULT_EXPONENT = 2.0, 0.2
"""Chiang's (2015, section 2.3)."""
_SEA_EXPONENT = 0.1  # Tsai 2013, Table 2-2
_TOLERANCE = 0.03
Lift = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Resource:
    """`speed` is at the source's height; `lift(cells)` takes it to the hub. Unknown errors are None."""

    speed: Surface
    shape: Surface
    speed_error: Surface | None
    shape_error: Surface | None
    lift: Lift
    assumptions: list[str]
    notes: list[str]
    understood: list[str] = field(default_factory=list)


@dataclass
class _Reading:
    """Where the wind is wanted, and what there is to say about it so far."""

    grid: Grid
    sites: np.ndarray
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def kriged(self, points: Points, values: np.ndarray, what: str, limits: Limits) -> tuple[Surface, Surface]:
        found = kriged_surface(points, values, self.grid, self.sites, what, limits)
        self.assumptions.append(found.check)
        self.notes += found.notes
        return found.estimate, found.error


def load_wind(wind: Wind, turbine: Turbine, hub_height_m: float, grid: Grid, sites: np.ndarray) -> Resource:
    """Read every layer of the wind."""
    reading, shape_value = _Reading(grid, sites), wind.weibull_shape or DEFAULT_SHAPE
    lift = _lift(wind, hub_height_m, reading)
    shape = Surface.constant(shape_value)
    speed_error = shape_error = None
    if wind.series:
        speed, shape, source = _from_series(wind.series, wind.unit, turbine, float(np.mean(lift(sites[:1]))), reading)
    elif wind.speed_ms:
        speed, source = Surface.constant(wind.speed_ms), "as the study says"
    elif wind.is_points:
        column = wind.column or wind.scale_column or ""
        points = Points.read(wind.source, grid, column)
        _check_height(points, wind.height_m)
        shapes = np.asarray(shape_value)
        if wind.shape_column:
            shapes = points.column(wind.shape_column, "a Weibull shape", SHAPES)
            shape, shape_error = reading.kriged(points, shapes, "the Weibull shape", SHAPES)
        unit = _unit(wind.unit, column, points.frame.attrs.get("units", {}))
        to_ms = METRES_PER_SECOND[unit]
        limits = (MEAN_SPEEDS_MS[0] / to_ms, MEAN_SPEEDS_MS[1] / to_ms)
        means = to_ms * points.column(column, f"a wind speed in {unit}", limits)
        source = f"column '{column}' of {len(means):,} points in {wind.source.short_name}, read in {unit}"
        means = means * gamma(1 + 1 / shapes) if wind.scale_column else means
        speed, speed_error = reading.kriged(points, means, "the mean speed", MEAN_SPEEDS_MS)
    else:
        raster = WindGrid(wind.source, wind.height_m, wind.unit, mean_of_bands=wind.band == "mean")
        patches, how = raster.mean_speeds(grid, Remarks([], reading.notes))
        speed, notes = raster_surface(wind.source, grid, sites, "a mean wind speed in m/s", MEAN_SPEEDS_MS, patches)
        reading.notes += notes
        source = f"{wind.source.short_name}: {how}"
    understood = [f"Wind ({source}): a mean of {_span(speed, sites)} m/s at {wind.height_m:g} m over the sites."]
    if wind.shape_raster:
        shape, notes = raster_surface(wind.shape_raster, grid, sites, "a Weibull shape", SHAPES)
        reading.notes += notes
        understood.append(f"Weibull shape ({wind.shape_raster.short_name}): {_span(shape, sites)} over the sites.")
    elif wind.shape_points:
        points = Points.read(wind.shape_points, grid, wind.shape_points.column)
        shapes = points.column(wind.shape_points.column, "a Weibull shape", SHAPES)
        shape, shape_error = reading.kriged(points, shapes, "the Weibull shape", SHAPES)
    elif not (wind.series or wind.shape_column):
        reading.assumptions.append(f"Speeds follow a Weibull distribution of shape {shape_value:g}.")
    if wind.speed_error_ms:
        own = speed_error or Surface.constant(0)
        speed_error = Surface(np.hypot(own.values, wind.speed_error_ms), own.step, own.width)
    if wind.mean_as_scale:
        reading.notes.append("mean_as_scale repeats a slip in Tsai (2013), which understates the energy.")
    notes = list(dict.fromkeys(reading.notes))
    return Resource(speed, shape, speed_error, shape_error, lift, reading.assumptions, notes, understood)


def _unit(given: str | None, column: str, stated: Mapping[str, str]) -> str:
    """The unit of a column of speeds: the study's, or else what the table's row of units or the column's name says."""
    in_table = next((stated[name] for name in matching(stated, column)), "")
    return given or speed_unit(in_table) or speed_unit(column) or "m/s"


def _span(surface: Surface, sites: np.ndarray) -> str:
    values = surface.at(sites[:: len(sites) // 20_000 + 1])
    lowest, highest = f"{values.min():.1f}", f"{values.max():.1f}"
    return lowest if lowest == highest else f"{lowest} to {highest}"


def _check_height(points: Points, height_m: float) -> None:
    if "height_m" in points.frame and (heights := set(points.column("height_m", "a height")) - {height_m}):
        raise InputError(
            f"{points.name} has points at {listing(f'{h:g}' for h in sorted(heights))} m, but the wind's "
            f"height_m is {height_m:g}. Give points at one height, and that height."
        )


def _from_series(
    series: Series, unit: str | None, turbine: Turbine, lift: float, reading: _Reading
) -> tuple[Surface, Surface, str]:
    """The mean speed and the shape of a Weibull fit, and how the series was read."""
    from choice.data.series.hourly import read_hourly

    hourly = read_hourly(
        series.file,
        [series.column],
        time=series.time or None,
        timezone=series.timezone,
        day_first=series.day_first,
        **series.table_options,
    )
    unit = _unit(unit, series.column, hourly.units)
    with located(series.file):
        speeds = measured(hourly.frame[series.column] * METRES_PER_SECOND[unit])
        fit = fit_weibull(speeds)
        if not MEAN_SPEEDS_MS[0] <= fit.mean_ms <= MEAN_SPEEDS_MS[1]:
            raise InputError(f"no place has a mean wind of {fit.mean_ms:.3g} m/s. Check the column and its unit.")
        by_hour = series_energy_mwh(turbine, speeds * lift)
        if not by_hour:
            raise InputError("the wind never turns the turbine. Check the column and its unit.")
    gap = float(weibull_energy_mwh(turbine, fit.mean_ms * lift, fit.shape)) / by_hour - 1
    reading.assumptions.append(
        f"Every site has the wind of {series.file.name} ({hourly.span}): "
        f"a Weibull fit to {len(speeds):,} hours, with a "
        f"mean of {fit.mean_ms:.2f} m/s and a shape of {fit.shape:.2f}. Its energy differs from the "
        f"hour-by-hour sum by {gap:+.1%}."
    )
    reading.notes += hourly.notes
    if abs(gap) > _TOLERANCE:
        reading.notes.append(
            f"A Weibull distribution fits {series.file.name} poorly: its energy is {gap:+.1%} off the hour-by-hour sum."
        )
    by_month = hourly.frame[series.column].dropna().index.month.value_counts().reindex(range(1, 13), fill_value=0)
    if len(speeds) < 0.9 * HOURS_PER_YEAR or by_month.min() < 0.6 * by_month.max():
        reading.notes.append(
            f"The {len(speeds):,} hours of {series.file.name} do not cover the seasons evenly, yet stand "
            "for every year. Give whole years if you can."
        )
    source = f"column '{series.column}' of {series.file.name}, {len(speeds):,} hours read in {unit}"
    return Surface.constant(fit.mean_ms), Surface.constant(fit.shape), source


def _lift(wind: Wind, hub_m: float, reading: _Reading) -> Lift:
    if wind.height_m == hub_m:
        return lambda cells: np.array(1.0)
    carried = f"The wind is carried from {wind.height_m:g} m to the hub at {hub_m:g} m, in the same shape, by the"
    if wind.shear_stations:
        reading.assumptions.append(f"{carried} power law.")
        exponent_at = _regressed(wind.shear_stations, reading)
        return lambda cells: power_law(1.0, wind.height_m, hub_m, exponent_at(cells))
    if wind.roughness_m:
        lift = log_law(1.0, wind.height_m, hub_m, wind.roughness_m)
        reading.assumptions.append(f"{carried} log law with a roughness length of {wind.roughness_m:g} m.")
        return lambda cells: lift
    exponent = DEFAULT_EXPONENT if wind.shear_exponent is None else wind.shear_exponent
    lift, at_sea = power_law(1.0, wind.height_m, hub_m, [exponent, _SEA_EXPONENT])
    reading.assumptions.append(f"{carried} power law with an exponent of {exponent:g}.")
    if wind.shear_exponent is None and abs(lift / at_sea - 1) > _TOLERANCE / 2:
        reading.notes.append(
            f"The default shear exponent, {exponent:g}, changes the wind by {lift - 1:+.0%} from "
            f"{wind.height_m:g} m to the hub. It suits farmland; open water has about {_SEA_EXPONENT:g} "
            f"({at_sea - 1:+.0%}). Give shear_exponent or roughness_m with the wind."
        )
    return lambda cells: lift


def _regressed(stations: ShearStations, reading: _Reading) -> Lift:
    """The exponent at any cells, from rasters of the stations' traits (Tsai 2013, section 2-3-2)."""
    points = Points.read(stations, reading.grid, stations.column)
    exponents = points.column(stations.column, "a shear exponent", (-0.5, 1))
    traits = pd.DataFrame({name: points.column(name, "a trait") for name in stations.traits}, points.frame.index)
    with located(stations.name):
        fit = fit_shear(traits, exponents, points.xy_m)
    surfaces = {}
    for name, layer in stations.traits.items():
        surfaces[name], notes = raster_surface(layer, reading.grid, reading.sites, name)
        reading.notes += notes

    def predicted(cells: np.ndarray) -> np.ndarray:
        values = fit.predict({name: surface.at(cells) for name, surface in surfaces.items()})
        return np.broadcast_to(values, cells.shape)

    low, high = exponents.min(), exponents.max()
    parts = (predicted(reading.sites[part]) for part in chunks(len(reading.sites)))
    if beyond := sum(np.count_nonzero((part < low) | (part > high)) for part in parts):
        reading.notes.append(
            f"At {beyond:,} of {len(reading.sites):,} sites the regression gives a shear exponent outside "
            f"the stations' {low:.2f} to {high:.2f}, and is held to that. Check that the rasters are in the "
            "columns' units."
        )
    terms = ", ".join(f"{name} {row.estimate:.3g} ({row.std_error:.2g})" for name, row in fit.coefficients.iterrows())
    influential = fit.stations.index[fit.stations["cooks_distance"] > 4 / len(traits)]
    reading.assumptions.append(
        f"The shear exponent is regressed on the traits of {len(traits)} stations (standard errors in "
        f"brackets): {terms}. Adjusted R2 {fit.adjusted_r_squared:.2f}, PRESS {fit.press:.2g}, largest VIF "
        f"{fit.coefficients['vif'].max():.2g}. Residuals: normality p = {fit.normality_p:.2f}, even "
        f"variance p = {fit.even_variance_p:.2f}, Moran's I p = {fit.moran_p:.2f}. Influential rows: "
        f"{listing(influential) or 'none'}."
    )
    if fit.press > len(exponents) * exponents.var():
        reading.notes.append(f"The traits in {stations.name} predict shear no better than the stations' mean does.")
    return lambda cells: predicted(cells).clip(low, high)
