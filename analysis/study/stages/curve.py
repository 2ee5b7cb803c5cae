"""The `curve` stage: damage per household by distance."""

import numpy as np
import pandas as pd

from analysis.study.inputs.curves import Curves, read_curves
from analysis.study.inputs.wording import pictured_farm
from analysis.study.results.summary import Summary
from analysis.study.run import Run
from analysis.view.curves.curve import Curve
from choice.errors import InputError, located
from choice.welfare.periods import PER_YEAR, period_words


def run_curve(run: Run) -> Summary:
    """Write `curve.csv`: damage per household in the source's own period, and per year."""
    curves = run.once(curves_of).by_group
    radius_km = run.study.view.radius_km
    farthest_km = max([radius_km, *(curve.zero_at_km or 0 for curve in curves.values())])
    tables = [_table(curve, group, farthest_km) for group, curve in curves.items()]
    run.results.write_table("curve.csv", pd.concat(tables))
    named = {f"Group {group}: " if group else "": curve for group, curve in curves.items()}
    return Summary(
        headline=[
            who + line for who, curve in named.items() for line in (_finding(curve, radius_km), *curve.assumptions)
        ],
        warnings=[who + warning for who, curve in named.items() for warning in curve.warnings(radius_km)],
        simulated=any(curve.simulated for curve in curves.values()),
        details={
            "surveyed_km": {group: list(map(float, curve.surveyed_km)) for group, curve in curves.items()},
            "currency": None if run.study.curve and run.study.curve.transfer else next(iter(curves.values())).currency,
        },
    )


def curves_of(run: Run) -> Curves:
    """The study's curves. Stages share them through `run.once(curves_of)`."""
    study = run.study
    table = run.need(study.curve, "curve")
    with located(run.study_path):
        pictured = pictured_farm(study, table.attribute)
        if (unit := pictured.pop("unit", "km")) != "km" and table.unit is None:
            raise InputError(f'the survey drew its distances in the unit "{unit}". Give that unit under [curve].')
        table = table.model_copy(update={key: value for key, value in pictured.items() if getattr(table, key) is None})
        return read_curves(table, study.costs, run.results.path("model.json"), allow_benefit=study.view.allow_benefit)


def _table(curve: Curve, group: str, farthest_km: float) -> pd.DataFrame:
    table = curve.table(np.arange(1, np.ceil(10 * farthest_km) + 1) / 10).assign(per=curve.per)
    table["damage_per_year"] = table["damage"] * PER_YEAR.get(curve.per or "", np.nan)
    if group:
        table["group"] = group
    if curve.simulated:
        table["simulated"] = True
    return table


def _finding(curve: Curve, radius_km: float) -> str:
    near, far = curve.surveyed_km
    each = " and turbine" if curve.per_turbine else ""
    years = f", for {curve.years} years" if curve.years else ""
    return (
        f"Damage per household{each}, from {curve.source}, is {curve.damage(near):,.2f}{period_words(curve.per)} at "
        f"{near:.1f} km and {curve.damage(far):,.2f} at {far:.1f} km{years}; {_ending(curve, radius_km)}."
    )


def _ending(curve: Curve, radius_km: float) -> str:
    if curve.against is None or curve.allow_benefit or not curve.has_band:
        if curve.end_km <= radius_km:
            return f"zero from {curve.end_km:.1f} km"
        return f"cut off at the radius, {radius_km:g} km"
    low, high = curve.end_interval_km
    if np.isinf(curve.end_km):
        return f"it does not fall to zero, and is cut off at the radius, {radius_km:g} km"
    interval = f"{low:.1f} km or more" if np.isinf(high) else f"{low:.1f} to {high:.1f} km"
    words = f"zero from {curve.end_km:.1f} km (95% interval {interval})"
    if curve.end_km > curve.surveyed_km[1]:
        words += ", if its form holds beyond the surveyed distances"
    return words + (f"; cut off at the radius, {radius_km:g} km" if curve.end_km > radius_km else "")
