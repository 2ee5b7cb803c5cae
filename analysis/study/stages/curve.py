"""The `curve` stage: damage per household by distance."""

import numpy as np
import pandas as pd

from analysis.study.inputs.curves import load_curves
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from choice.wta import PER_YEAR


def run_curve(run: Run) -> Facts:
    """Write `curve.csv`: damage per household in the source's own period, and per year."""
    curves, radius_km = run.once(load_curves), run.study.view.radius_km
    farthest = max([radius_km, *(curve.zero_at_km or 0 for curve in curves.by_group.values())])
    tables, headline = [], []
    for group, curve in curves.by_group.items():
        table = curve.table(np.arange(1, np.ceil(10 * farthest) + 1) / 10).assign(per=curve.per)
        table["damage_per_year"] = table["damage"] * PER_YEAR.get(curve.per or "", np.nan)
        table = table.assign(group=group) if group else table
        tables.append(table.assign(simulated=True) if curve.simulated else table)
        who, (near, far) = f"Group {group}: " if group else "", curve.surveyed_km
        run.notes += [who + warning for warning in curve.warnings(radius_km)]
        end = (
            f"zero from {curve.end_km:.1f} km"
            if curve.end_km <= radius_km
            else f"cut off at the radius, {radius_km:g} km"
        )
        period = f" a {curve.per}" if curve.per in PER_YEAR else ""
        years = f", for {curve.years} years" if curve.years else ""
        headline.append(
            f"{who}Damage per household, from {curve.source}, is {curve.damage(near):,.2f}{period} at {near:.1f} km "
            f"and {curve.damage(far):,.2f} at {far:.1f} km{years}; {end}."
        )
    run.results.write_table("curve.csv", pd.concat(tables))
    surveyed = {group: list(map(float, curve.surveyed_km)) for group, curve in curves.by_group.items()}
    return {
        "simulated": any(c.simulated for c in curves.by_group.values()),
        "headline": headline,
        "surveyed_km": surveyed,
    }
