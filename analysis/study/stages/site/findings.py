"""The `site` stage's findings and assumptions, in plain words."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.geo.grid import Grid
from analysis.phrases import amount, place
from analysis.study.inputs.costs import Terms
from analysis.study.inputs.curves import Curves
from analysis.study.inputs.farm import FarmGeometry
from analysis.study.results.summary import Facts

if TYPE_CHECKING:
    from analysis.study.keys.schema import Study


def headline(best: pd.DataFrame, effect: dict[str, Any], terms: Terms) -> list[str]:
    """The best site, what the view costs there, how sure that is, and what counting views changes."""
    site, money = best.iloc[0], terms.currency
    where = place(site["lon"], site["lat"]) + (f" ({site['zone']})" if "zone" in site else "")
    if "depth" in site:
        where += f", {site['shore_distance']:.1f} km from shore in {site['depth']:.0f} m of water"
    band = (
        f" (95% interval {amount(site['view_damage_low'])} to {amount(site['view_damage_high'])})"
        if "view_damage_low" in site
        else ""
    )
    lines = [
        f"The best site is at {where}. Its energy costs {site['lcoe_social']:,.1f} {money} per MWh: "
        f"{site['lcoe']:,.1f} to build and run, and {site['lcoe_view']:,.1f} for the view.",
        f"{amount(site['households_in_view'])} households would see the farm's centre, at a cost to them of "
        f"{amount(site['view_damage'])} {money} a year{band}. Turbine by turbine, "
        f"{amount(site['exact_households_in_view'])} "
        f"see some of it, and {amount(site['compensation'])} {money} a year would make them whole.",
    ]
    if ties := int((best["lcoe_social"] == site["lcoe_social"]).sum()) - 1:
        lines.append(f"It ties with {ties} of the other listed sites, and their order means nothing.")
    if "chance_best" in site and len(best) > 1:
        lines.append(
            f"Given the curve's uncertainty, it is the best of the {len(best)} listed sites in "
            f"{site['chance_best']:.0%} of draws."
        )
    if effect["moved_km"] == 0:
        lines.append("It is also the cheapest site with the view left out.")
    else:
        lines.append(
            f"Counting the view moves the best site {effect['moved_km']:.1f} km from the cheapest one, at "
            f"{place(effect['cheapest_lon'], effect['cheapest_lat'])}. That adds {effect['extra_lcoe']:,.1f} "
            f"{money} per MWh, "
            f"and avoids {amount(effect['damage_avoided'])} {money} of view damage a year."
        )
    turns = [
        f"{side} {effect[f'moves_{side}']:.3g} times"
        for side in ("below", "above")
        if effect[f"moves_{side}"] is not None
    ]
    lines.append(
        f"Another place would be best if view damage were {' or '.join(turns)} this estimate."
        if turns
        else "No multiple of the view damage makes another place the best."
    )
    return lines


def edge_warnings(grid: Grid, best_cell: np.ndarray, radius_km: float) -> list[str]:
    """A site can look best only because the shore and homes near it lie beyond the layers."""
    (x, y), (west, south, east, north) = grid.xy(best_cell), grid.bounds
    metres, side = min((x - west, "west"), (east - x, "east"), (y - south, "south"), (north - y, "north"))
    if metres + grid.cell_m >= 1000 * radius_km:
        return []
    return [
        f"The grid ends {metres / 1000:.1f} km {side} of the best site, within the radius of {radius_km:g} km. "
        "No land or home beyond it is counted: if there is any, extend the layers."
    ]


def assumptions(study: "Study", grid: Grid, plant: FarmGeometry, curves: Curves, facts: Facts) -> list[str]:
    """How the view was modelled, and how well."""
    view, check, terms = study.view, facts["check"], facts["terms"]
    who = {
        "viewshed": f"sees the blade tip, {plant.tip_height_m:g} m up, from an eye {view.eye_height_m:g} m above "
        f"the ground, with the "
        f"Earth's curvature and a refraction of {view.refraction:g}",
        "distance": "lives near enough, whatever it can see",
        "zone": "lives in the site's zone, whatever it can see",
    }[view.affected]
    blockers = (
        "Trees and buildings block views."
        if study.site and study.site.obstacles
        else "Trees and buildings block no view, unless the elevation includes them."
    )
    years = min(curves.years or terms["years"], terms["years"])
    return [
        f"The grid has cells of {grid.cell_m:g} m in {grid.crs.name}: {facts['sites']:,} sites and "
        f"{facts['households']:,.0f} households.",
        f"A household counts within {view.radius_km:g} km if it {who}. {blockers}",
        "Each household is priced at "
        + ("its own distance from the site." if view.distance == "household" else "the site's distance from shore.")
        + (
            " Where the curve is negative it counts as a benefit."
            if view.allow_benefit
            else " The curve stops at zero."
        ),
        f"{facts['extrapolated_share']:.0%} of the damage on the map comes from distances that were not surveyed, "
        f"where the curve extends by its form.",
        f"View damage is discounted at {terms['social_discount_rate']:.1%} over {years} years, in "
        f"{terms['currency']} of {terms['price_year']}"
        + (f"; the curve is multiplied by {curves.to_costs:g} to reach those prices." if curves.to_costs != 1 else "."),
        "The maps treat a farm as one point. The listed sites are also evaluated turbine by turbine, each household "
        "at its nearest visible turbine.",
        f"Against exact sight lines at {check['sites']} random sites, the map's view damage is off by "
        f"{check['median']:.2%} at the median "
        f"and {check['p95']:.2%} at the 95th percentile.",
        f"Listed sites are at least {facts['spacing_m'] / 1000:.1f} km apart.",
        *(f"{count:,} sites are left after {name}." for name, count in facts["eligible_after"]),
    ]
