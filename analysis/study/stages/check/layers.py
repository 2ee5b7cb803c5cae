"""Checking the layers, with the readers of `site` and `assess`."""

from collections.abc import Iterator

from pydantic import BaseModel

from analysis.geo.grid import Grid
from analysis.geo.raster_files import extent
from analysis.geo.rasters import read_patches
from analysis.geo.sources import Features, Layer
from analysis.geo.vectors import on_grid, read_features
from analysis.study.inputs.curves import Curves
from analysis.study.inputs.economics import appraise
from analysis.study.inputs.farm import farm_geometry
from analysis.study.inputs.region import Region, load_region, study_grid
from analysis.study.inputs.shortlist import eligible_sites
from analysis.study.inputs.siting import SiteInputs, read_assess_inputs, read_site_inputs
from analysis.study.keys.schema import Study
from analysis.study.keys.site import Site
from analysis.study.stages.check.findings import Findings, effort
from analysis.view.visibility.tracing import tracing_seconds
from analysis.view.visibility.turbines import Offsets

# Measured on the machine of docs/benchmarks.md.
_SECONDS_PER_CELL, _REPORT_SECONDS = 1e-6, 10


def check_layers(study: Study, site: Site, curves: Curves, found: Findings) -> None:
    """Read all that `site` and `assess` read. They stop at a fault, so after one each part is tried alone."""
    with found.noting():
        found.region = load_region(site, study.view)
    if (region := found.region) is None:
        _each_layer(study, site, found)
        return
    found.lines += region.understood
    found.warnings += region.notes
    if site.wind or not study.assess:
        inputs = None
        with found.noting():
            inputs = read_site_inputs(study, curves, region)
        if inputs is None:
            _each_part(study, site, region, found)
        else:
            found.lines += [*inputs.understood, *_eligible(inputs), f"Mapping takes {_mapping_effort(inputs)}."]
            found.warnings += inputs.warnings
    if study.assess:
        with found.noting():
            proposal = read_assess_inputs(study, curves, region)
            found.lines += proposal.understood
            found.warnings += proposal.warnings


def _each_layer(study: Study, site: Site, found: Findings) -> None:
    """Open every layer. Those that must overlap the grid are tested against it, if there is one."""
    grid: Grid | None = None
    with found.noting():
        farm_geometry(study.farm)
    with found.noting():
        grid = study_grid(site, study.view)
    overlapping = (site.depth, site.obstacles, site.water_mask, site.zones, site.households, study.shortlist.candidates)
    for layer in _layers_in([site, study.shortlist, study.assess]):
        with found.noting():
            _open(layer, grid if layer in overlapping else None)


def _layers_in(table: object) -> Iterator[Layer]:
    if isinstance(table, Layer):
        yield table
    if isinstance(table, BaseModel | dict):
        yield from _layers_in(list(dict(table).values()))
    elif isinstance(table, list | tuple):
        for item in table:
            yield from _layers_in(item)


def _open(layer: Layer, grid: Grid | None) -> object:
    if isinstance(layer, Features) and not layer.is_raster:
        return read_features(layer) if grid is None else on_grid(layer, grid)
    return extent(layer) if grid is None else next(read_patches(layer, grid))


def _each_part(study: Study, site: Site, region: Region, found: Findings) -> None:
    if site.wind:
        with found.noting():
            appraise(site.wind, study.farm, study.costs, region.terrain, site.kind == "offshore", site.landfalls)
    with found.noting():
        eligible_sites(region, site, farm_geometry(study.farm), study.shortlist)
    _each_layer(study, site, found)


def _eligible(inputs: SiteInputs) -> list[str]:
    steps = "; ".join(f"{count:,} after {name}" for name, count in inputs.eligibility.counts)
    return [f"Eligible sites: {steps}."] if steps else []


def _mapping_effort(inputs: SiteInputs) -> str:
    terrain, landscape = inputs.region.terrain, inputs.viewing.landscape
    layout = Offsets.of(inputs.farm.as_priced)
    tracing = sum(
        tracing_seconds(landscape.scene, group.homes, terrain.sites if group.sites is None else group.sites, layout)
        for group in landscape.groups
        if len(group.homes.cells)
    )
    cells, sites = terrain.ground.size, len(terrain.sites)
    return effort(tracing, 20 * cells + 60 * sites, _REPORT_SECONDS + _SECONDS_PER_CELL * (cells + 4 * sites))
