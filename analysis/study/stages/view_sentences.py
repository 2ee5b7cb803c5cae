"""What `site` and `assess` both say of a farm's view: its damage, how sure that is, and what it rests on."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from analysis.phrases import amount, interval, percent
from analysis.siting.robustness import SURVEY
from analysis.siting.social import ViewDiscounting
from analysis.study.inputs.curves import Curves
from analysis.study.keys.site import Site
from analysis.study.keys.view import View


def damage(totals: Mapping[str, Any], seen: str, currency: str) -> str:
    """Who sees a farm, what that costs them, and the curve's interval. `seen` is what they see of it."""
    viewers = f"{amount(totals['households_in_view'])} households"
    if "other_viewers" in totals:
        viewers += f" and {amount(totals['other_viewers'])} other viewers"
    sentence = f"{viewers} would see {seen}. The view damage is {amount(totals['view_damage'])} {currency} a year."
    if "view_damage_low" in totals and totals["view_damage_low"] < totals["view_damage_high"]:
        ends = interval(totals["view_damage_low"], totals["view_damage_high"], currency)
        sentence += f" The curve's statistical error alone gives a 95% interval of {ends}."
    return sentence


def largest_doubt(robustness: pd.DataFrame, currency: str) -> str:
    """The assumption that moves the damage's present value most."""
    own, cases = robustness.iloc[0], robustness.iloc[1:]
    cases = cases[cases["assumption"] != SURVEY]
    moves = (cases["view_damage_pv"] - own["view_damage_pv"]).abs()
    if not moves.any():
        return "None of the assumptions tried changes that."
    largest = cases.loc[moves.idxmax()]
    change = largest["change"]
    outcome = f"{amount(largest['view_damage_pv'])} {currency}"
    if largest["view_damage_pv"] and not pd.isna(change):
        outcome += f", which is {percent(abs(change))} {'more' if change > 0 else 'less'}"
    return (
        f"The damage's present value is {amount(own['view_damage_pv'])} {currency}. Of the assumptions tried, "
        f"{largest['assumption']} moves that most: with {largest['case']}, it is {outcome}."
    )


def assumptions(
    site: Site, view: View, curves: Curves, tips: str, discounting: ViewDiscounting, money: str
) -> list[str]:
    """Who is charged, at what distance, and in what money. `tips` is a phrase for the turbines' heights."""
    sees = (
        f"sees a turbine ({tips}) from an eye {view.eye_height_m:g} m above the ground, with the Earth's curvature "
        f"and a refraction of {view.refraction:g}"
    )
    who = {
        "viewshed": sees,
        "distance": "lives near enough, whatever it can see",
        "zone": "lives in the farm's zone, whatever it can see",
    }[view.affected]
    blockers = (
        "Trees and buildings block views."
        if site.obstacles
        else "Trees and buildings block no view, unless the elevation includes them."
    )
    floor = "Where the curve is negative it counts as a benefit." if view.allow_benefit else "The curve stops at zero."
    converted = f"; the curve is multiplied by {curves.to_costs:g} to reach those prices" * (curves.to_costs != 1)
    lines = [
        f"A household counts within {view.radius_km:g} km if it {who}. {blockers}",
        f"{_charge(view, curves)} {floor}",
        f"View damage is discounted at {discounting.rate:.1%} over {discounting.years} years, in {money}{converted}.",
    ]
    if site.existing_turbines:
        lines.append(
            "The curve adds up turbine by turbine, so existing turbines do not lessen a new one's charge."
            if any(curve.per_turbine for curve in curves.by_group.values())
            else "A household that already sees a turbine is charged only what the new farm adds: the curve at the "
            "nearest new turbine in view less the curve at the nearest existing one, if that is positive."
        )
    return lines


def _charge(view: View, curves: Curves) -> str:
    first = next(iter(curves.by_group.values()))
    if view.distance == "shore":
        return "Each household is charged the curve at the site's distance from shore."
    if first.per_turbine:
        which = "each turbine that it sees" if first.needs_view else "each turbine, in view or not, as its source did"
        return f"Each household is charged the curve for {which}."
    return "Each household is charged the curve once, at the distance of the nearest turbine that it sees."
