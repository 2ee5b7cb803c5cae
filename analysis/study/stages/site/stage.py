"""The `site` stage: from layers and curves to maps and best sites."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.geo.files import require_layer
from analysis.geo.maps import Maps
from analysis.siting.exact_sites import ExactSites
from analysis.siting.landscape import Landscape
from analysis.siting.social import ViewDiscounting, social_maps, social_units
from analysis.siting.views import Views, trace_views
from analysis.study.inputs.curves import read_curves
from analysis.study.inputs.region import credits_of, study_grid
from analysis.study.inputs.shortlist import spacing_m
from analysis.study.inputs.siting import SiteInputs, exact_sites, prices_the_centre, read_site_inputs
from analysis.study.results.folder import Results
from analysis.study.results.maps import set_aside, write_maps
from analysis.study.results.summary import Summary
from analysis.study.run import Run
from analysis.study.stages import backdrop
from analysis.study.stages.curve import curves_of
from analysis.study.stages.site import findings, sensitivity, tables
from analysis.study.stages.site.choosing import Siting, choose
from choice.config import files_in
from choice.errors import InputError, located

_SEARCHED_MAPS = {"eligible", "energy", "lcoe", "view_damage"}
_ProgressOf = Callable[[str], Callable[[int, int], None]]


def check_files(run: Run) -> None:
    """Find a missing layer or an oversized grid before any long stage starts."""
    study = run.study
    with located(run.study_path):
        for path in files_in([study.site, study.farm, study.costs, study.shortlist]):
            require_layer(path)
        study_grid(run.need(study.site, "site"), study.view)


def run_site(run: Run) -> Summary:
    """Write the maps, the best sites, and what moves them."""
    study, results, costs = run.study, run.results, run.study.costs.model
    site, curves = run.need(study.site, "site"), run.once(curves_of)
    run.progress("Reading the layers")
    with located(run.study_path):
        inputs = read_site_inputs(study, curves)
        exact, resolution = exact_sites(study, curves, inputs.region, inputs.farm, inputs.viewing)
    backdrop.write_backdrop(results, inputs.region)
    given, places = _given_maps(inputs, site.kind == "offshore"), backdrop.places(inputs.region)
    zones, households = inputs.region.zones, sum(homes.total for homes in inputs.region.homes.values())
    inputs = replace(inputs, region=None)  # type: ignore[arg-type]  # on a fine grid its rasters are much of the memory

    is_centre = prices_the_centre(study)
    views = _trace(results, inputs.viewing.landscape, exact, is_centre, run.options.get("scheduler"), run.progress)
    run.progress("Pricing views")
    view_maps = views.maps()
    discounting = ViewDiscounting(costs.social_discount_rate, costs.years, curves.years)
    maps = replace(given, values=view_maps.values | given.values, units=social_units(costs.money) | given.units)
    units = _write_maps(results, maps, discounting, run.progress("Writing the maps"))
    # On a fine grid, the exact views need the memory of the maps that are now read at only a few sites.
    maps = set_aside(results, maps, maps.values.keys() - _SEARCHED_MAPS)
    extrapolated_share = view_maps.extrapolated_share
    inputs = replace(inputs, appraisal=replace(inputs.appraisal, maps={}))
    del given, view_maps

    siting = Siting(maps, exact, discounting, is_centre, zones, spacing_m(inputs.farm, study.shortlist))
    run.progress("Searching for the best sites")
    choice = choose(siting, study.shortlist.count, inputs.candidates, 1e6 * study.view.exact_million_lines)
    listed = tables.write_best_sites(results, siting, choice.listed, run.progress("Viewing the best sites"))
    tables.write_other_sites(results, siting, choice.best_by_zone, inputs.candidates)
    run.progress("Trying other assumptions")
    robustness = sensitivity.robustness(siting, listed, inputs.farm, costs, study.view.affected == "viewshed")
    results.write_table("robustness.csv", results.labelled(robustness))
    model_file = results.path("model.json")
    curve_table = run.need(study.curve, "curve")
    in_form = partial(read_curves, curve_table, study.costs, model_file, allow_benefit=study.view.allow_benefit)
    results.write_table("sensitivity.csv", results.labelled(sensitivity.over_all_sites(siting, views, in_form)))

    best = listed.table.iloc[0]
    warnings = [*inputs.warnings, *views.warnings, *findings.warnings(siting, listed, inputs.farm, costs.currency)]
    if not study.generated:
        x, y = maps.grid.xy(maps.cells[choice.listed[:1]])
        warnings += backdrop.edge_warnings(maps.grid, x, y, study.view.radius_km, "the best site")
    cables, existing = inputs.appraisal.cables, exact.landscape.existing
    details = {
        "units": units,
        "terms": costs.terms,
        "sites": len(maps.cells),
        "eligible_after": inputs.eligibility.counts,
        "footprint": inputs.eligibility.footprint,
        "households": households,
        "check": {"sites": views.check.sites, "median": views.check.median, "p95": views.check.p95},
        "extrapolated_share": extrapolated_share,
        "spacing_m": siting.spacing_m,
        "effect": choice.effect,
        "search": choice.search,
        "exact_cell_m": exact.landscape.scene.cell_m,
        "places": backdrop.nearest_places(places, best["x"], best["y"]),
        "cables": tables.write_cables(results, maps.grid, [cables.route(at).points for at in choice.listed]),
        "existing_turbines": [] if existing is None else np.column_stack(existing[:2]).round().tolist(),
    }
    return Summary(
        headline=findings.headline(listed.table, choice.effect, robustness, inputs.farm, is_centre, costs.currency),
        assumptions=[
            *findings.assumptions(site, study.view, curves, siting, choice, costs.money, resolution, details),
            *inputs.eligibility.assumptions,
            *inputs.appraisal.assumptions,
        ],
        understood=inputs.understood,
        credits=credits_of(site, study.farm, study.costs, study.shortlist),
        warnings=warnings,
        simulated=any(curve.simulated for curve in curves.by_group.values()),
        details=details,
    )


def _given_maps(inputs: SiteInputs, offshore: bool) -> Maps:
    """The maps that need no view."""
    terrain = inputs.region.terrain
    values, units = dict(inputs.appraisal.maps), dict(inputs.appraisal.units)
    if not (values["energy"] > 0).all() or not np.isfinite(values["lcoe"]).all():
        raise InputError(
            "some sites make no energy, so their cost of energy is infinite. Check the wind and the turbine."
        )
    if offshore:
        values |= {"depth": terrain.depth_m, "shore_distance": terrain.shore_km}
        units |= {"depth": "m", "shore_distance": "km"}
    values["eligible"] = inputs.eligibility.mask.view(np.uint8)
    units["eligible"] = "1 where the shortlist's constraints hold"
    return Maps(terrain.grid, terrain.sites, values, units)


def _trace(
    results: Results,
    landscape: Landscape,
    exact: ExactSites,
    is_centre: bool,
    scheduler: str | None,
    progress: _ProgressOf,
) -> Views:
    """The exposure of every site, which is kept in the results so that another curve needs no new tracing."""
    folder = results.out / "exposure"
    views = trace_views(
        landscape.scene,
        landscape.groups,
        exact.curves,
        exact.sites.cells,
        layout=None if is_centre else exact.layout,
        turbines=len(exact.layout.east_m),
        existing=None if landscape.existing is None else landscape.in_cells(landscape.existing),
        shore_km=exact.shore_km,
        folder=folder,
        scheduler=scheduler,
        progress=progress,
    )
    views.exposure.save_index(results.new("exposure/index.npz"))
    results.obsolete += [old for old in folder.glob("[0-9a-f]" * 24) if old != views.exposure.folder]
    return views


def _write_maps(
    results: Results, maps: Maps, discounting: ViewDiscounting, progress: Callable[[int, int], None]
) -> dict[str, str]:
    """Write the maps and those that follow from them, and return the unit of each."""
    write_maps(results, maps, progress)
    names = list(maps.values)
    for name, values in social_maps(maps.values, discounting):
        write_maps(results, replace(maps, values={name: values}), lambda *_: None)
        names.append(name)
    return {name: maps.units[name] for name in names}
