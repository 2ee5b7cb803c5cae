"""The `site` stage's findings, warnings and assumptions, in plain words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.phrases import amount, percent, place
from analysis.siting.farm import FarmGeometry
from analysis.siting.robustness import SURVEY
from analysis.study.inputs.curves import Curves
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.study.stages import view_sentences
from analysis.study.stages.site.choosing import Choice, Siting
from analysis.study.stages.site.tables import MOST_COMPARED, Listed
from choice.errors import listing

_WIDE_GAP = 0.15


def headline(
    best: pd.DataFrame,
    effect: Mapping[str, Any],
    robustness: pd.DataFrame,
    farm: FarmGeometry,
    is_centre: bool,
    currency: str,
) -> list[str]:
    """The best site, what the view costs there, how sure that is, and what counting views changes."""
    site = best.iloc[0]
    seen = "the turbine" if farm.turbines == 1 else f"some of its {farm.turbines} turbines"
    lines = [
        f"The best site is at {_where(site)}. Its energy costs {site['lcoe_social']:,.1f} {currency} per MWh, "
        f"of which {site['lcoe_view']:z,.2f} is for the view and the rest to build and run it.",
        view_sentences.damage(site.to_dict(), "the farm's centre" if is_centre else seen, currency),
        view_sentences.largest_doubt(robustness, currency),
    ]
    if ties := int((best["lcoe_social"] == site["lcoe_social"]).sum()) - 1:
        lines.append(f"It ties with {ties} of the other listed sites, and their order means nothing.")
    elif len(best) > 1:
        lines.append(_firmness(best, robustness))
    return [*lines, _effect(effect, currency), _turns(effect)]


def warnings(siting: Siting, listed: Listed, farm: FarmGeometry, currency: str) -> list[str]:
    """What is amiss with the listed sites."""
    table, found = listed.table, []
    best = table.iloc[0]
    if not siting.maps.values["households_in_view"].any():
        found.append("No household sees any site. Check the households and radius_km.")
    if siting.is_centre and farm.turbines > 1:
        found.append(
            "Views are priced for the farm's centre alone, as this study asks. With every turbine counted, the best "
            f"site's damage is {amount(best['exact_view_damage'])} {currency} a year, not "
            f"{amount(best['view_damage'])}."
        )
    mapped, cell_m = siting.maps.values["view_damage"][listed.positions], siting.maps.grid.cell_m
    is_finer = siting.whole.landscape.scene.cell_m < cell_m
    if is_finer and (exact := table["view_damage"].sum()) > 0 and abs(gap := mapped.sum() / exact - 1) > _WIDE_GAP:
        found.append(
            f"At the listed sites, the maps' damage is {percent(abs(gap))} {'above' if gap > 0 else 'below'} the "
            f"exact figures, which use finer ground than cells of {cell_m:g} m. Quote the tables, or lower cell_m."
        )
    if len(outside := table.loc[table["outside_range"] > 0, "site"]) and not siting.maps.values["outside_range"].all():
        found.append(
            f"Listed site {listing(outside)} lies outside the cost preset's range, so its cost is extrapolated. Limit "
            "the sites under [shortlist], or use a preset that holds there."
        )
    if (existing := siting.whole.landscape.existing) is not None:
        crowded = []
        for number, position in enumerate(listed.positions, start=1):
            new = siting.whole.farm(position)
            if np.hypot(new.x[:, None] - existing.x, new.y[:, None] - existing.y).min() < 2 * farm.tip_height_m:
                crowded.append(number)
        if crowded:
            found.append(
                f"Listed site {listing(crowded)} stands among the existing turbines, where it adds little to the view. "
                "Unless it replaces them, add their layer to exclude under [shortlist], with a buffer_km."
            )
    return found


def assumptions(
    site: Site,
    view: View,
    curves: Curves,
    siting: Siting,
    choice: Choice,
    money: str,
    resolution: str,
    details: Mapping[str, Any],
) -> list[str]:
    """How the view was modelled, and how well."""
    grid, check = siting.maps.grid, details["check"]
    tips = f"blade tips {siting.whole.tip_height_m:g} m up"
    priced = "the farm as one point" if siting.is_centre else "the whole farm"
    return [
        f"The grid has cells of {grid.cell_m:g} m in {grid.crs.name}: {details['sites']:,} sites and "
        f"{details['households']:,.0f} households.",
        *view_sentences.assumptions(site, view, curves, tips, siting.discounting, money),
        f"{details['extrapolated_share']:.0%} of the damage on the map comes from distances that were not surveyed, "
        "where the curve extends by its form.",
        f"The maps price the view of {priced}. Against exact sight lines on the same cells, at {check['sites']} random "
        f"sites, their damage is off by {check['median']:.2%} at the median and {check['p95']:.2%} at the 95th "
        "percentile. That leaves out the effect of the cell size.",
        *_search(siting, choice, view, resolution),
        f"Listed sites are at least {siting.spacing_m / 1000:.1f} km apart.",
        *(f"{count:,} sites are left after {name}." for name, count in details["eligible_after"]),
    ]


def _where(site: pd.Series) -> str:
    where = place(site["lon"], site["lat"]) + (f" ({site['zone']})" if "zone" in site else "")
    if "depth" not in site:
        return where
    where += f", {site['shore_distance']:.1f} km from shore in {site.get('depth_mean', site['depth']):.0f} m of water"
    if "depth_max" in site and round(site["depth_max"]) > round(site["depth_mean"]):
        where += f" ({site['depth_max']:.0f} m at the deepest turbine)"
    if "export_cable" in site and abs(site["export_cable"] - site["shore_distance"]) > 1:
        where += f", with {site['export_cable']:.0f} km of cable to land"
    return where


def _firmness(best: pd.DataFrame, robustness: pd.DataFrame) -> str:
    compared = f"the {'first ' if len(best) > MOST_COMPARED else ''}{min(len(best), MOST_COMPARED)} listed sites"
    upsets = robustness[(robustness["best_site"] != 1) & (robustness["assumption"] != SURVEY)]
    if upsets.empty:
        sentence = f"It stays the best of {compared} under each assumption tried."
    else:
        ways = [
            f"site {own['best_site'].iloc[0]} with {own['case'].iloc[0]}" for _, own in upsets.groupby("assumption")
        ]
        sentence = f"Another of {compared} would be the best: {'; '.join(ways)}."
    if "chance_best" in best:
        sentence += (
            f" It is the best listed site in {percent(best['chance_best'].iloc[0])} of random draws of the "
            "curve's statistical error, which is no measure of any other doubt."
        )
    return sentence


def _effect(effect: Mapping[str, Any], currency: str) -> str:
    if effect["moved_km"] == 0:
        return "It is also the cheapest site with the view left out."
    if effect["extra_lcoe"] < 0.005 and effect["moved_km"] < 1:
        return f"With the view left out, the cheapest site is at much the same place, {effect['moved_km']:.1f} km away."
    return (
        f"Counting the view moves the best site {effect['moved_km']:.1f} km from the cheapest one, at "
        f"{place(effect['cheapest_lon'], effect['cheapest_lat'])}. That adds {effect['extra_lcoe']:,.2f} {currency} "
        f"per MWh, and avoids {amount(effect['damage_avoided'])} {currency} of view damage a year."
    )


def _turns(effect: Mapping[str, Any]) -> str:
    multiples = {side: effect[f"moves_{side}"] for side in ("below", "above")}
    turns = [f"{side} {amount(times)} times" for side, times in multiples.items() if times is not None]
    if not turns:
        return "Of the sites compared, no multiple of the view damage makes one at another place the best."
    return f"Another place would be best if view damage were {' or '.join(turns)} this estimate."


def _search(siting: Siting, choice: Choice, view: View, resolution: str) -> list[str]:
    if choice.search is None:
        return ["Sites are ranked on the map."]
    best = choice.listed[0]
    exact, mapped = siting.whole.damage(best), siting.maps.values["view_damage"][best]
    gap = f" At the best site the map differs from the exact damage by {mapped / exact - 1:+.1%}." if exact > 0 else ""
    doubt = f"their damage were {percent(choice.search['overstated'])} below the map's, as it was at none of those"
    outcome = (
        f"Another {choice.search['open']:,} would be cheaper, by {choice.search['possible_gain']:.2g} per MWh at most, "
        f"if {doubt}. Raise exact_million_lines to price more."
        if choice.search["open"]
        else f"None of the others would be the best even if {doubt}."
    )
    return [
        f"A listed site's households and damage are exact, from sight lines to its turbines. {resolution}{gap}",
        f"Guided by the map, the search priced {choice.search['priced']:,} sites exactly (exact_million_lines = "
        f"{view.exact_million_lines:g}). {outcome}",
    ]
