"""From the keys of `[portfolio]` and its hourly series to each candidate's costs a year."""

import numpy as np
import pandas as pd

from analysis.decide.annual_costs import AnnualCosts, energy_value_per_year, scaled_to_energy, transmission_per_year
from analysis.decide.ramps import Ramps, peak_output_mw
from analysis.energy.units import HOURS_PER_YEAR
from analysis.study.inputs.hours import read_hours
from analysis.study.keys.portfolio import Hours, Portfolio
from analysis.study.stages.portfolio.farms import Farms
from choice.errors import InputError, listing


def annual_costs(section: Portfolio, farms: Farms) -> tuple[AnnualCosts, list[str]]:
    """Every candidate's costs, and warnings."""
    hourly, given = section.hourly, farms.table
    ramps = peak_mw = None
    warnings: list[str] = []
    if hourly is None:
        energy = farms.column("energy", "a portfolio without hourly output")
        energy_value = section.energy_price * energy
    else:
        series, output_mw, warnings = _hourly_output(hourly, farms)
        known = series.notna().all(axis=1).to_numpy()
        energy = given["energy"].to_numpy() if "energy" in given else HOURS_PER_YEAR * output_mw[known].mean(axis=0)
        price = series[hourly.price].to_numpy() if hourly.price else np.full(len(series), section.energy_price)
        energy_value = energy_value_per_year(price[known], output_mw[known])
        if hourly.load:
            load = series[hourly.load].where(known).to_numpy()
            peak_mw = peak_output_mw(load[known], output_mw[known], section.peak_hours)
            net_load = load - (series[hourly.existing_wind].to_numpy() if hourly.existing_wind else 0)
            ramps = Ramps(net_load, output_mw, section.ramp_penalty) if section.ramp_penalty else None
    if "capacity_mw" in given and (beyond := energy > 1.001 * HOURS_PER_YEAR * given["capacity_mw"]).any():
        raise InputError(
            f"site {listing(farms.names[beyond])} makes more energy than its capacity "
            "could in a year. Give energy in MWh a year and capacity in MW."
        )
    transmission = np.zeros(len(given))
    if np.any(per_kw := given.get("transmission_per_kw", 0)):
        capacity_mw = farms.column("capacity_mw", "transmission_per_kw")
        transmission = transmission_per_year(per_kw, capacity_mw, section.discount_rate, section.transmission_years)
    if "capacity_credit" in given and not section.capacity_price_per_mw_day:
        warnings.append("The column capacity_credit earns nothing without capacity_price_per_mw_day.")
    table = pd.DataFrame(
        {
            "energy": energy,
            "yearly_cost": given["lcoe"] * energy if "lcoe" in given else given["yearly_cost"],
            "view_damage": given.get("view_damage", 0.0),
            "transmission": transmission,
            "energy_value": energy_value,
            "capacity_value": 365 * section.capacity_price_per_mw_day * _credited_mw(section, farms, peak_mw),
        }
    )
    return AnnualCosts(table, ramps), warnings


def _hourly_output(hourly: Hours, farms: Farms) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """The series; each farm's MW by hour, scaled to its yearly energy where that is given; and warnings."""
    given = farms.table
    others = [name for name in (hourly.price, hourly.load, hourly.existing_wind) if name]
    if hourly.wind:
        from analysis.study.inputs.hours_grid import read_gridded_wind  # it loads GDAL

        assert farms.output_in is not None
        series, warnings = read_hours(hourly, [], others)
        wind = read_gridded_wind(hourly.wind, given["lon"].to_numpy(), given["lat"].to_numpy(), series.index)
        series = series.mask(pd.Series(np.isnan(wind.speed_ms).any(axis=1), series.index), axis=0)
        known = series.notna().all(axis=1).to_numpy()
        if known.sum() < 2:
            raise InputError(f"{hourly.file} and {hourly.wind.name} have no hours in common. Give both for one period.")
        output_mw = np.full(wind.speed_ms.shape, np.nan)
        output_mw[known] = farms.output_in(wind.speed_ms[known])
        return series, scaled_to_energy(output_mw, known, given["energy"].to_numpy()), [*warnings, *wind.warnings]

    if hourly.output and "output" in given:
        raise InputError("output is named both under hourly and in the sites table. Remove one.")
    names = [hourly.output] * len(given) if hourly.output else list(given.get("output", farms.names))
    series, warnings = read_hours(hourly, names, others)
    output_mw, known = series[names].to_numpy(), series.notna().all(axis=1).to_numpy()
    if "energy" in given:
        if (idle := ~output_mw[known].any(axis=0) & (given["energy"] > 0)).any():
            raise InputError(f"{hourly.file}: '{names[idle.argmax()]}' is zero in every hour. Name a column of output.")
        output_mw = scaled_to_energy(output_mw, known, given["energy"].to_numpy())
    elif len(set(names)) < len(names):
        farms.column("energy", "an hourly column that several sites share")
    if "capacity_mw" in given and (peak := (np.nanmax(output_mw, axis=0) / given["capacity_mw"]).max()) > 1.05:
        warnings.append(
            f"Hourly output reaches {peak:.0%} of a farm's capacity, which overstates its ramps and its "
            "output at peak load. Use a series in MW with a capacity factor like the farm's."
        )
    return series, output_mw, warnings


def _credited_mw(section: Portfolio, farms: Farms, peak_mw: np.ndarray | None) -> np.ndarray | float:
    in_table = "capacity_credit" in farms.table
    if not section.capacity_price_per_mw_day:
        return 0.0
    if in_table and section.capacity_credit is not None:
        raise InputError("capacity_credit is given both in the study and in the sites table. Remove one.")
    if in_table or section.capacity_credit is not None:
        share = farms.table["capacity_credit"].to_numpy() if in_table else section.capacity_credit
        return farms.column("capacity_mw", "capacity_credit") * share
    if peak_mw is None:
        raise InputError("capacity_price_per_mw_day needs capacity_credit, or a load under hourly. Add one.")
    return section.peak_factor * peak_mw
