"""The `site` stage: from layers and curves to maps and best sites."""

from dataclasses import asdict, replace

import numpy as np

from analysis.decide.shortlist import spaced_best
from analysis.geo.maps import Maps
from analysis.geo.rasters import write_map
from analysis.geo.terrain import Terrain
from analysis.geo.vectors import Zoning
from analysis.study.inputs.costs import Terms, financial_terms
from analysis.study.inputs.curves import Curves, load_curves
from analysis.study.inputs.economics import Appraisal, appraise
from analysis.study.inputs.farm import FarmGeometry, farm_geometry
from analysis.study.inputs.region import Region, build_scene, load_region, match_layers, study_grid
from analysis.study.results.maps import UNKNOWN_M, write_maps
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from analysis.study.stages.site import best_sites, findings, sensitivity
from analysis.study.stages.site.constraints import eligible_sites, spacing_m
from analysis.study.stages.site.viewing import TOLERANCE, Views, view_maps
from analysis.view.exposure import Layer, compute_exposure
from analysis.view.visibility.scene import Scene, block_maxima
from choice.config import files_in
from choice.errors import InputError, located
from choice.files import require_file

_BACKDROP_CELLS = 1500


def check_files(run: Run) -> None:
    """Find a missing layer or an oversized grid before any long stage starts."""
    study = run.study
    with located(run.study_path):
        for path in files_in([study.site, study.farm, study.costs, study.shortlist]):
            require_file(path)
        study_grid(run.need(study.site, "site"), study.view)


def run_site(run: Run) -> Facts:
    """Write the maps, the best sites and the sensitivity table."""
    study, site = run.study, run.need(run.study.site, "site")
    curves, terms = run.once(load_curves), financial_terms(study.costs)
    run.progress("Reading the layers")
    with located(run.study_path):
        _ = [curve.periods_per_year for curve in curves.by_group.values()]
        plant, region = farm_geometry(study.farm), load_region(site, study.view)
        terrain = region.terrain
        appraisal = appraise(site.wind, study.farm, study.costs, terrain, site.kind == "offshore")
        eligible, counts, fit_notes = eligible_sites(region, plant, study.shortlist)
        scene, layers = (build_scene(terrain, site, study.view, plant), match_layers(region, curves, study.view))
    run.notes += [*region.notes, *appraisal.notes, *fit_notes, *filter(None, [curves.money_warning])]
    _write_backdrop(run, region)
    given = _given_maps(terrain, appraisal, eligible, site.kind == "offshore")
    zones, households = region.zones, sum(homes.total for homes in region.homes.values())
    del region, terrain  # on a fine grid, their other rasters are much of the memory

    views, check = _trace(run, given, zones, scene, layers, curves)
    run.progress("Pricing views")
    values, extrapolated_share = view_maps(views, terms, given.values["energy"], given.values["lcoe"])
    maps = _with_views(given, values, terms)
    if not values["households_in_view"].any():
        run.notes.append(
            "No household sees any site, so view damage is zero everywhere. Check the households and radius_km."
        )
    write_maps(run.results, maps, run.progress("Writing the maps"))
    facts = {
        "simulated": any(curve.simulated for curve in curves.by_group.values()),
        "units": maps.units,
        "terms": asdict(terms),
        "sites": len(maps.cells),
        "eligible_after": counts,
        "households": households,
        "check": check,
        "extrapolated_share": extrapolated_share,
        **_write_shortlist(run, maps, views, plant, terms),
    }
    run.results.write_table(
        "sensitivity.csv", run.results.labelled(sensitivity.sensitivity_table(run, maps, views, terms))
    )
    facts["assumptions"] = [*findings.assumptions(study, maps.grid, plant, curves, facts), *appraisal.assumptions]
    return facts


def _trace(
    run: Run, given: Maps, zones: Zoning | None, scene: Scene, layers: list[Layer], curves: Curves
) -> tuple[Views, Facts]:
    """Exposure, checked against exact sight lines, and traced again more finely if it falls short."""
    folder = run.results.out / "exposure"
    for fine in (False, True):
        progress = run.progress("Tracing views more finely" if fine else "Tracing views")
        exposure = compute_exposure(scene, layers, given.cells, folder, run.options.get("scheduler"), progress, fine)
        if run.study.view.distance == "shore":
            exposure = replace(exposure, shore_km=given.values["shore_distance"])
        views = Views(given.cells, zones, scene, layers, exposure, curves)
        run.progress("Checking against exact sight lines")
        checked, median, high = views.check()
        if median <= TOLERANCE[0] and high <= TOLERANCE[1]:
            break
    else:
        run.notes.append(
            f"The map's error against exact sight lines is {median:.1%} at the median and {high:.1%} at the "
            "95th percentile, more than usual. Rely on the exact columns of best_sites.csv."
        )
    exposure.save_index(run.results.new("exposure/index.npz"))
    run.results.obsolete += [old for old in folder.glob("[0-9a-f]" * 24) if old != exposure.folder]
    return views, {"sites": checked, "median": median, "p95": high}


def _given_maps(terrain: Terrain, appraisal: Appraisal, eligible: np.ndarray, offshore: bool) -> Maps:
    """The maps that need no view."""
    values, units = dict(appraisal.maps), dict(appraisal.units)
    if offshore:
        values |= {"depth": terrain.depth_m, "shore_distance": terrain.shore_km}
        units |= {"depth": "m", "shore_distance": "km"}
    values["eligible"], units["eligible"] = eligible.view(np.uint8), "1 where the shortlist's constraints hold"
    return Maps(terrain.grid, terrain.sites, values, units)


def _with_views(given: Maps, view: dict[str, np.ndarray], terms: Terms) -> Maps:
    money = f"{terms.currency} of {terms.price_year}"
    units = {name: f"{money} per MWh" if "lcoe" in name else f"{money} a year" for name in view}
    units |= {"households_in_view": "households", "view_damage_pv": money}
    if not np.isfinite(view["lcoe_social"]).all():
        raise InputError(
            "some sites make no energy, so their cost of energy is infinite. Check the wind and the turbine."
        )
    return replace(given, values=view | given.values, units=units | given.units)


def _write_shortlist(run: Run, maps: Maps, views: Views, plant: FarmGeometry, terms: Terms) -> Facts:
    rules, eligible = run.study.shortlist, maps.values["eligible"] > 0
    scores, spacing = (np.where(eligible, maps.values["lcoe_social"], np.float32(np.inf)), spacing_m(plant, rules))
    best = spaced_best(maps.grid, maps.cells, scores, rules.count, spacing)
    table = best_sites.write_best_sites(run, maps, views, plant, terms, best)
    if not run.study.generated:
        run.notes += findings.edge_warnings(maps.grid, maps.cells[best[0]], run.study.view.radius_km)
    if views.zones:
        best_sites.write_best_by_zone(run, maps, views, scores)
    if rules.candidates:
        best_sites.write_candidates(run, maps, views, plant, rules.candidates)
    effect = sensitivity.effect_of_views(maps, eligible, spacing)
    return {"spacing_m": spacing, "effect": effect, "headline": findings.headline(table, effect, terms)}


def _write_backdrop(run: Run, region: Region) -> None:
    """Coarse rasters of the land and its homes, which the report and the explorer draw the maps on."""
    terrain = region.terrain
    step = -(-max(terrain.grid.shape) // _BACKDROP_CELLS)
    land = np.where(block_maxima(terrain.water, step), np.float32(np.nan), terrain.ground[::step, ::step])
    land[terrain.void[::step, ::step]] = UNKNOWN_M
    grid = replace(terrain.grid, cell_m=step * terrain.grid.cell_m, shape=land.shape)
    write_map(run.results.new("layers/land.tif"), grid, land, "m", {})
    write_map(run.results.new("layers/households.tif"), grid, region.households(step), "households", {})
