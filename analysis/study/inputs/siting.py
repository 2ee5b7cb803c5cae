"""All that `site` and `assess` read, checked before anything is traced. `check` calls the same readers."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from analysis.geo.grid import Bounds, Grid
from analysis.geo.sources import Features
from analysis.geo.turbines import read_turbines
from analysis.geo.vectors import on_grid
from analysis.siting.exact_sites import ExactSites, SiteGrid
from analysis.siting.farm import FarmGeometry
from analysis.siting.landscape import PlacedTurbines
from analysis.study.inputs.curves import Curves
from analysis.study.inputs.economics import Appraisal, appraise, appraise_turbines
from analysis.study.inputs.farm import farm_geometry
from analysis.study.inputs.region import Region, load_region
from analysis.study.inputs.shortlist import Eligibility, eligible_sites
from analysis.study.inputs.viewers import Viewing, finest_landscape, read_viewing, tip_heights
from analysis.study.keys.schema import Study
from analysis.study.keys.site import Site
from analysis.view.visibility.turbines import Offsets
from choice.data.tables.values import find_column, label, matching
from choice.errors import InputError, listing, located


@dataclass(frozen=True, eq=False)
class NamedPoints:
    """Points in the grid's metres, and what the user calls them."""

    names: np.ndarray
    x: np.ndarray
    y: np.ndarray


@dataclass(frozen=True, eq=False)
class Candidates:
    """The user's own sites. A position is that of a mapped site, or -1 where no farm can stand."""

    names: np.ndarray
    positions: np.ndarray


@dataclass(frozen=True, eq=False)
class SiteInputs:
    """What `site` works from."""

    region: Region
    farm: FarmGeometry
    viewing: Viewing
    appraisal: Appraisal
    eligibility: Eligibility
    candidates: Candidates | None
    understood: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class AssessInputs:
    """What `assess` works from. `farm` has the proposal's layout and the height of its tallest turbine.

    There is an `appraisal` of its costs and energy if the study has a wind.
    """

    region: Region
    farm: FarmGeometry
    turbines: PlacedTurbines
    viewing: Viewing
    viewpoints: NamedPoints | None
    appraisal: Appraisal | None
    understood: list[str]
    warnings: list[str]


def read_site_inputs(study: Study, curves: Curves, region: Region | None = None) -> SiteInputs:
    """Read and check everything that `site` needs. A `region` that is given is not read again."""
    site = _site_of(study)
    if site.wind is None:
        raise InputError("[site] has no wind, which the maps of energy and cost need. Add wind = { ... }.")
    farm = farm_geometry(study.farm)
    region = region or load_region(site, study.view)
    viewing = read_viewing(site, study.view, study.costs, region, curves, farm)
    appraisal = appraise(site.wind, study.farm, study.costs, region.terrain, site.kind == "offshore", site.landfalls)
    eligibility = eligible_sites(region, site, farm, study.shortlist)
    warnings = [*region.notes, *viewing.warnings, *appraisal.notes, *eligibility.warnings]
    candidates = None
    if layer := study.shortlist.candidates:
        candidates = _candidates(read_named_points(layer, layer.column, region.terrain.grid), region)
        if len(lost := candidates.names[candidates.positions < 0]):
            warnings.append(f"The candidate {listing(lost)} lies where no farm can stand, and has no values.")
    understood = [*region.understood, *viewing.understood, *appraisal.understood, *eligibility.understood]
    return SiteInputs(region, farm, viewing, appraisal, eligibility, candidates, understood, warnings)


def read_assess_inputs(study: Study, curves: Curves, region: Region | None = None) -> AssessInputs:
    """Read and check everything that `assess` needs. A `region` that is given is not read again."""
    site, proposal = _site_of(study), study.assess
    assert proposal is not None
    design = farm_geometry(study.farm)
    region = region or load_region(site, study.view)
    grid = region.terrain.grid
    points = read_turbines(proposal.turbines, grid, design.tip_height_m)
    points.require_on(region.terrain, site.kind == "offshore")
    turbines = PlacedTurbines(points.x, points.y, points.tip_height_m)
    tallest_m = float(points.tip_height_m.max())
    farm = replace(
        design,
        east_m=points.x - points.x.mean(),
        north_m=points.y - points.y.mean(),
        tip_height_m=tallest_m,
        hub_height_m=tallest_m * design.hub_height_m / design.tip_height_m,
        layout=None,
    )
    viewing = read_viewing(
        site, study.view.model_copy(update={"distance": "household"}), study.costs, region, curves, farm
    )
    warnings = [*region.notes, *viewing.warnings]
    if study.view.distance == "shore":
        warnings.append('distance = "shore" applies to the maps only. Here each household has its own distance.')
    viewpoints = None
    if layer := proposal.viewpoints:
        viewpoints = read_named_points(layer, layer.column, grid)
        if len(lost := viewpoints.names[grid.cells(viewpoints.x, viewpoints.y) < 0]):
            raise InputError(
                f"{layer.name}: the viewpoint {listing(lost)} is off the grid ({grid.describe()}). Check its "
                "coordinates and that longitude comes first, or extend the elevation layer."
            )
    across_km = [np.ptp(side) / 1000 for side in (points.x, points.y)]
    own = f"The proposal: {farm.turbines:,} turbines over {across_km[0]:.1f} by {across_km[1]:.1f} km"
    understood = [f"{own}, with {tip_heights(turbines)}.", *region.understood, *viewing.understood]
    appraisal = None
    if site.wind:
        where = (region.terrain, site.kind == "offshore", points.x, points.y, site.landfalls)
        try:
            appraisal = appraise_turbines(site.wind, study.farm, study.costs, *where)
            warnings += appraisal.notes
            understood += appraisal.understood
        except InputError as error:  # the view does not depend on them
            warnings.append(f"The proposal's energy and costs are left out: {error}")
    return AssessInputs(region, farm, turbines, viewing, viewpoints, appraisal, understood, warnings)


def prices_the_centre(study: Study) -> bool:
    """Whether the study asks for views of the farm's centre alone, as both of Chiang's conventions do."""
    return study.farm.priced_at == "centre" or study.view.distance == "shore"


def exact_sites(
    study: Study, curves: Curves, region: Region, farm: FarmGeometry, viewing: Viewing
) -> tuple[ExactSites, str]:
    """The study's sites, ready to be priced turbine by turbine, and a sentence on the resolution of that."""
    terrain, grid = region.terrain, region.terrain.grid
    sites = SiteGrid(terrain.sites, grid.shape[1], grid.cell_m, grid.west, grid.north)
    shore_km = terrain.nearest_land_km() if study.view.distance == "shore" else None
    landscape, resolution = viewing.landscape, ""
    if not prices_the_centre(study):
        bounds = _bounds(grid, terrain.sites, farm.radius_m)
        landscape, resolution = finest_landscape(_site_of(study), study.view, region, curves, farm, landscape, bounds)
    return ExactSites(sites, landscape, Offsets.of(farm), farm.tip_height_m, viewing.curves, shore_km), resolution


def read_exact_sites(study: Study, curves: Curves) -> ExactSites:
    """`exact_sites`, for a command that runs after `site`. Positions are those of its maps."""
    site, farm = _site_of(study), farm_geometry(study.farm)
    region = load_region(site, study.view)
    viewing = read_viewing(site, study.view, study.costs, region, curves, farm)
    return exact_sites(study, curves, region, farm, viewing)[0]


def read_named_points(layer: Features, column: str | None, grid: Grid) -> NamedPoints:
    """Points named by `column`; else by a column `name`, or by their rows. A polygon stands at its centre."""
    frame = on_grid(layer, grid, [column or "name"])
    with located(layer.name):
        column = (
            find_column(frame, column, "the names") if column else next(iter(matching(frame.columns, "name")), None)
        )
    names = frame[column].map(label) if column else frame.index.astype(str)
    x, y = shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy())).T
    return NamedPoints(np.asarray(names, dtype=object), x, y)


def _site_of(study: Study) -> Site:
    assert study.site is not None
    return study.site


def _candidates(points: NamedPoints, region: Region) -> Candidates:
    sites, cells = region.terrain.sites, region.terrain.grid.cells(points.x, points.y)
    positions = np.minimum(np.searchsorted(sites, cells), len(sites) - 1)
    return Candidates(points.names, np.where(sites[positions] == cells, positions, -1))


def _bounds(grid: Grid, cells: np.ndarray, margin_m: float) -> Bounds:
    columns = cells % grid.shape[1]
    west, east = grid.xy(np.array([columns.min(), columns.max()]))[0]
    north, south = grid.xy(cells[[0, -1]])[1]
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m
