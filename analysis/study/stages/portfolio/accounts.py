"""What each candidate costs and earns in a year (Lamy 2016, chapter 3, Eq. 1), and its view damage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.costs.discounting import annuity_factor
from analysis.decide.ramps import HOURS_A_YEAR, Ramps, peak_output_mw
from analysis.study.inputs.hours import read_hours
from analysis.study.keys.portfolio import Hours, Portfolio
from analysis.study.run import Run
from analysis.study.stages.portfolio.farms import Farms
from choice.errors import InputError, listing

SIGNS = {"yearly_cost": 1, "transmission": 1, "energy_value": -1, "capacity_value": -1}
"""What makes up a farm's net cost before view damage."""


@dataclass(frozen=True, eq=False)
class AnnualCosts:
    """`table` has each candidate's `energy`, `view_damage` and the columns of `SIGNS`, all a year."""

    table: pd.DataFrame
    ramps: Ramps | None

    def net_cost(self, view_weight: float) -> np.ndarray:
        """Each candidate's, without ramps, which belong to a portfolio as a whole."""
        return (self.table[list(SIGNS)] @ pd.Series(SIGNS) + view_weight * self.table["view_damage"]).to_numpy()


def annual_costs(run: Run, section: Portfolio, farms: Farms) -> AnnualCosts:
    """Price every candidate."""
    hourly, given, ramps, peak_mw = section.hourly, farms.table, None, None
    if hourly is None:
        energy = farms.column("energy", "a portfolio without hourly output")
        energy_value = section.energy_price * energy
    else:
        series, output = _hourly_output(run, hourly, farms)
        known = series.notna().all(axis=1).to_numpy()
        energy = given["energy"].to_numpy() if "energy" in given else HOURS_A_YEAR * output[known].mean(axis=0)
        price = series[hourly.price].to_numpy() if hourly.price else np.full(len(series), section.energy_price)
        energy_value = HOURS_A_YEAR * price[known] @ output[known] / known.sum()
        if hourly.load:
            load = series[hourly.load].where(known).to_numpy()
            peak_mw = peak_output_mw(load[known], output[known], section.peak_hours)
            net_load = load - (series[hourly.existing_wind].to_numpy() if hourly.existing_wind else 0)
            ramps = Ramps(net_load, output, section.ramp_penalty) if section.ramp_penalty else None
    if "capacity_mw" in given and (beyond := energy > 1.001 * HOURS_A_YEAR * given["capacity_mw"]).any():
        raise InputError(
            f"site {listing(farms.ids[beyond].agg(' '.join, axis=1))} makes more energy than its capacity "
            "could in a year. Give energy in MWh a year and capacity in MW."
        )
    transmission = np.zeros(len(given))
    if np.any(per_kw := given.get("transmission_per_kw", 0)):
        capital = 1000 * np.asarray(per_kw) * farms.column("capacity_mw", "transmission_per_kw")
        transmission = capital / annuity_factor(section.discount_rate, section.transmission_years)
    table = pd.DataFrame(
        {
            "energy": energy,
            "yearly_cost": given["lcoe"] * energy if "lcoe" in given else given["yearly_cost"],
            "view_damage": given.get("view_damage", 0.0),
            "transmission": transmission,
            "energy_value": energy_value,
            "capacity_value": 365 * section.capacity_price_per_mw_day * _credited_mw(run, section, farms, peak_mw),
        }
    )
    return AnnualCosts(table, ramps)


def _hourly_output(run: Run, hourly: Hours, farms: Farms) -> tuple[pd.DataFrame, np.ndarray]:
    """The series, and each farm's MW by hour: its column, scaled to its yearly energy where that is given."""
    given = farms.table
    if hourly.output and "output" in given:
        raise InputError("output is named both under hourly and in the sites table. Remove one.")
    names = (
        [hourly.output] * len(given) if hourly.output else list(given.get("output", farms.ids.agg(" ".join, axis=1)))
    )
    others = [name for name in (hourly.price, hourly.load, hourly.existing_wind) if name]
    series = read_hours(run, hourly, names, others)
    output = series[names].to_numpy()
    if "energy" in given:
        made = HOURS_A_YEAR * output[series.notna().all(axis=1)].mean(axis=0)
        if (idle := (made == 0) & (given["energy"] > 0)).any():
            raise InputError(f"{hourly.file}: '{names[idle.argmax()]}' is zero in every hour. Name a column of output.")
        output = output * np.divide(given["energy"].to_numpy(), made, out=np.zeros(len(made)), where=made > 0)
    elif len(set(names)) < len(names):
        farms.column("energy", "an hourly column that several sites share")
    if "capacity_mw" in given and (peak := (np.nanmax(output, axis=0) / given["capacity_mw"]).max()) > 1.05:
        run.notes.append(
            f"Hourly output reaches {peak:.0%} of a farm's capacity, which overstates its ramps and its "
            "output at peak load. Use a series in MW with a capacity factor like the farm's."
        )
    return series, output


def _credited_mw(run: Run, section: Portfolio, farms: Farms, peak_mw: np.ndarray | None) -> np.ndarray | float:
    in_table = "capacity_credit" in farms.table
    if not section.capacity_price_per_mw_day:
        if in_table:
            run.notes.append("The column capacity_credit earns nothing without capacity_price_per_mw_day.")
        return 0.0
    if in_table and section.capacity_credit is not None:
        raise InputError("capacity_credit is given both in the study and in the sites table. Remove one.")
    if in_table or section.capacity_credit is not None:
        share = farms.table["capacity_credit"].to_numpy() if in_table else section.capacity_credit
        return farms.column("capacity_mw", "capacity_credit") * share
    if peak_mw is None:
        raise InputError("capacity_price_per_mw_day needs capacity_credit, or a load under hourly. Add one.")
    return section.peak_factor * peak_mw
