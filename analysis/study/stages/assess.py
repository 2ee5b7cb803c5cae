"""The `assess` stage: what one real proposal costs those who would see it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import Transformer

from analysis.geo.grid import Bounds, Grid
from analysis.geo.rasters import write_map
from analysis.phrases import amount, place
from analysis.siting.farm_views import FarmView
from analysis.siting.landscape import Landscape, PlacedTurbines
from analysis.siting.robustness import Subject, robustness_table, view_cases
from analysis.siting.social import ViewDiscounting, social_maps
from analysis.siting.viewpoints import turbines_from, view_summary
from analysis.study.inputs.economics import Appraisal
from analysis.study.inputs.region import build_scene, credits_of
from analysis.study.inputs.siting import AssessInputs, NamedPoints, read_assess_inputs
from analysis.study.inputs.viewers import finest_landscape, tip_heights
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from analysis.study.stages import backdrop, view_sentences
from analysis.study.stages.curve import curves_of
from analysis.view.visibility.exact import turbines_seen
from choice.errors import listing, located

_AS_IN_THE_TOTALS = {"households": "households_in_view", "damage": "view_damage"}
_VIEWPOINT_COLUMNS = ("turbines_seen", "hubs_seen", "nearest_km", "nearest_seen_km", "bearing_deg", "width_deg")


def run_assess(run: Run) -> Summary:
    """Write `assessment.csv`, its breakdowns, the view from each viewpoint, and `maps/turbines_seen.tif`."""
    study, results, costs = run.study, run.results, run.study.costs.model
    site, proposal, curves = run.need(study.site, "site"), run.need(study.assess, "assess"), run.once(curves_of)
    view = study.view.model_copy(update={"distance": "household"})
    run.progress("Reading the layers")
    with located(run.study_path):
        inputs = read_assess_inputs(study, curves)
        region, farm, turbines = inputs.region, inputs.farm, inputs.turbines
        usual = inputs.viewing.landscape
        landscape, resolution = finest_landscape(site, view, region, curves, farm, usual, _bounds(turbines))
    grid, needs_sight = region.terrain.grid, view.affected == "viewshed"
    x, y = turbines.x.mean(keepdims=True), turbines.y.mean(keepdims=True)
    if view.affected == "zone":
        landscape = landscape.for_site(_nearest_site(region.terrain.sites, grid, x[0], y[0]))

    run.progress("Tracing sight lines to each turbine")
    seen = FarmView(landscape.exposure(turbines, count=True), inputs.viewing.curves)
    discounting = ViewDiscounting(costs.social_discount_rate, costs.years, curves.years)
    totals = {"turbines": farm.turbines, **seen.totals()}
    totals["view_damage_pv"] = totals["view_damage"] * discounting.present_value
    tables = _write_totals(results, totals, seen, landscape, inputs)
    cost_lines, cost_assumptions = [], []
    if inputs.appraisal:
        cost_lines = [_write_costs(results, inputs.appraisal, totals["view_damage"], discounting, costs.currency)]
        cost_assumptions = inputs.appraisal.assumptions
        tables.append(Captioned("assessment_costs.csv", "Its costs, with the turbine under [farm]"))
    run.progress("Trying other assumptions")
    hub_share = farm.hub_height_m / farm.tip_height_m
    cases = view_cases([Subject(turbines, landscape, seen)], discounting, hub_share if needs_sight else None)
    robustness = robustness_table(list(cases))
    results.write_table("assessment_robustness.csv", results.labelled(robustness))

    run.progress("Mapping the turbines seen")
    if not needs_sight:  # who is charged ignores the terrain, but the map and the viewpoints must not
        scene = build_scene(region.terrain, site, view.model_copy(update={"affected": "viewshed"}), farm)
        usual = landscape = replace(usual, scene=scene)
    _write_turbines_seen(results, usual, turbines, grid, region.terrain.void)
    backdrop.write_backdrop(results, region, "layers/assess")
    warnings = list(inputs.warnings)
    if inputs.viewpoints and proposal.viewpoints:
        if proposal.viewpoints.eye_height_m is not None:
            landscape = landscape.with_eyes_at(proposal.viewpoints.eye_height_m)
        warnings += _write_viewpoints(results, landscape, turbines, hub_share, inputs.viewpoints)
        tables.append(Captioned("assessment_viewpoints.csv", "The view from each viewpoint"))
    if not study.generated:
        warnings += backdrop.edge_warnings(grid, turbines.x, turbines.y, view.radius_km, "the turbines")

    lon, lat = Transformer.from_crs(grid.crs, 4326, always_xy=True).transform(float(x[0]), float(y[0]))
    which = "the turbine" if farm.turbines == 1 else "at least one turbine"
    return Summary(
        headline=[
            f"The proposal has {farm.turbines:,} turbine{'s' * (farm.turbines > 1)} at {place(lon, lat)}.",
            view_sentences.damage(totals, which, costs.currency),
            view_sentences.largest_doubt(robustness, costs.currency),
            *_nearest_homes(seen, totals, farm.turbines),
            *cost_lines,
        ],
        tables=tables,
        assumptions=[
            *view_sentences.assumptions(site, view, curves, tip_heights(turbines), discounting, costs.money),
            f"The proposal's figures are exact, from sight lines to its turbines. {resolution} The map of turbines "
            f"seen has cells of {grid.cell_m:g} m. Hubs are taken to stand at {hub_share:.0%} of the tip height, as "
            "under [farm].",
            *cost_assumptions,
        ],
        understood=inputs.understood,
        credits=credits_of(site, proposal),
        warnings=warnings,
        simulated=any(curve.simulated for curve in curves.by_group.values()),
        details={
            "terms": costs.terms,
            "totals": totals,
            "exact_cell_m": landscape.scene.cell_m,
            "places": backdrop.nearest_places(backdrop.places(region), x[0], y[0]),
            "turbines": _listed(turbines),
            "existing_turbines": _listed(usual.existing),
            "viewpoints": _listed(inputs.viewpoints),
        },
    )


def _bounds(turbines: PlacedTurbines) -> Bounds:
    return turbines.x.min(), turbines.y.min(), turbines.x.max(), turbines.y.max()


def _nearest_site(sites: np.ndarray, grid: Grid, x: float, y: float) -> int:
    east, north = grid.xy(sites)
    return int(sites[np.hypot(east - x, north - y).argmin()])


def _listed(points: PlacedTurbines | NamedPoints | None) -> list[list[float]]:
    return [] if points is None else np.column_stack([points.x, points.y]).round().tolist()


def _write_totals(
    results: Results, totals: dict[str, float], seen: FarmView, landscape: Landscape, inputs: AssessInputs
) -> list[Captioned]:
    tables = {
        Captioned("assessment.csv", "The proposal's view damage"): pd.DataFrame([totals]),
        Captioned("assessment_by_distance.csv", "By distance to the nearest turbine in view"): seen.by_distance(),
    }
    if zones := inputs.region.zones:
        cells = inputs.region.terrain.grid.cells(*landscape.xy(seen.cells["cell"].to_numpy(np.int64)))
        by_zone = seen.by("zone", zones.at(cells)).sort_values("damage", ascending=False, kind="stable")
        tables[Captioned("assessment_by_zone.csv", "By zone")] = by_zone
    if len(seen.curves) > 1:
        groups = seen.cells["group"].replace("", "households").to_numpy()
        tables[Captioned("assessment_by_group.csv", "By group of viewers")] = seen.by("group", groups)
    for captioned, table in tables.items():
        results.write_table(captioned.file, results.labelled(table.rename(columns=_AS_IN_THE_TOTALS)))
    return list(tables)


def _write_costs(
    results: Results, appraisal: Appraisal, damage: float, discounting: ViewDiscounting, currency: str
) -> str:
    """Write `assessment_costs.csv`, and return the finding."""
    values = {name: appraisal.maps[name].astype(float) for name in ("capacity_mw", "investment", "energy", "lcoe")}
    social = dict(social_maps(values | {"view_damage": np.array([damage])}, discounting))
    table = pd.DataFrame(values | {name: social[name] for name in ("lcoe_view", "lcoe_social")})
    table["outside_range"] = appraisal.maps["outside_range"]
    results.write_table("assessment_costs.csv", results.labelled(table))
    row = table.iloc[0]
    return (
        f"With the turbine under [farm] it has {amount(row['capacity_mw'])} MW, and its energy costs "
        f"{row['lcoe_social']:,.1f} {currency} per MWh, of which {row['lcoe_view']:z,.2f} is for the view."
    )


def _write_turbines_seen(
    results: Results, landscape: Landscape, turbines: PlacedTurbines, grid: Grid, void: np.ndarray
) -> None:
    counts = turbines_seen(landscape.scene, landscape.in_cells(turbines)).astype(np.float32)
    counts[void] = np.nan
    tags = {"warning": results.label} if results.label else {}
    write_map(results.new("maps/turbines_seen.tif"), grid, counts, "turbines", tags)


def _write_viewpoints(
    results: Results, landscape: Landscape, farm: PlacedTurbines, hub_share: float, points: NamedPoints
) -> list[str]:
    """Write a row for each viewpoint, and one for each turbine from each viewpoint. Returns any warning."""
    summaries, views, beyond = [], [], []
    for number, (name, x, y) in enumerate(zip(points.names, points.x, points.y, strict=True), start=1):
        summary: dict[str, object] = {"number": number, "viewpoint": name}
        nearest_m = np.hypot(farm.x - x, farm.y - y).min()
        if nearest_m > landscape.scene.radius_m:
            summaries.append(summary | {"nearest_km": nearest_m / 1000})
            beyond.append(name)
            continue
        turbines = turbines_from(landscape, farm, hub_share, x, y)
        summaries.append(summary | view_summary(turbines))
        views.append(pd.DataFrame({**summary, "turbine": turbines.index + 1}).join(turbines))
    table = pd.DataFrame(summaries).reindex(columns=["number", "viewpoint", *_VIEWPOINT_COLUMNS])
    results.write_table("assessment_viewpoints.csv", results.labelled(table))
    if views:
        results.write_table("assessment_viewpoint_turbines.csv", results.labelled(pd.concat(views)))
    return [f"The viewpoint {listing(beyond)} lies beyond radius_km, and its view was not traced."] if beyond else []


def _nearest_homes(seen: FarmView, totals: dict[str, float], turbines: int) -> list[str]:
    homes = seen.cells[seen.cells["households"] > 0]
    if homes.empty:
        return []
    sentence = f"The nearest home in view is {homes['distance_km'].min():.1f} km from a turbine"
    if turbines > 1:
        sentence += f", and those in view see {totals['mean_turbines_seen']:.0f} turbines on average"
    return [f"{sentence}."]
