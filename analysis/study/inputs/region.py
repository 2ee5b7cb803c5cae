"""A study's layers on its grid, and who is matched with which sites."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from pydantic import BaseModel

from analysis.geo.distance import nearest
from analysis.geo.finer import finer_terrain, window_grid
from analysis.geo.grid import Bounds, Grid, chunks
from analysis.geo.homes import Homes
from analysis.geo.households import read_households
from analysis.geo.islands import describe_mainland
from analysis.geo.planning import plan_grid, source_cell_m
from analysis.geo.remarks import Remarks, rounded
from analysis.geo.terrain import Terrain, TerrainLayers, build_terrain
from analysis.geo.vectors import Zoning, burn, on_grid, read_features, read_zones
from analysis.siting.farm import FarmGeometry
from analysis.study.inputs.curves import Curves
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene
from choice.errors import InputError, listing, suggestion

_INHABITED = 10  # households on an island


@dataclass(frozen=True, eq=False)
class Region:
    """The layers of `[site]` but the wind.

    Attributes:
        terrain: The ground, the water and the sites.
        homes: The households, by the layer's group.
        zones: Each cell's zone, if zones are given.
        notes: Warnings.
        understood: How each layer was read.
        credits: The notices that the layers' providers require.
    """

    terrain: Terrain
    homes: dict[str, Homes]
    zones: Zoning | None
    notes: list[str]
    understood: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)

    def households(self, step: int) -> np.ndarray:
        """A raster of all households, summed over squares of `step` cells."""
        height, width = self.terrain.grid.shape
        raster = np.zeros((-(-height // step), -(-width // step)))
        for homes in self.homes.values():
            for part in chunks(len(homes.cells)):
                rows, columns = np.divmod(homes.cells[part], width)
                np.add.at(raster, (rows // step, columns // step), homes.counts[part])
        return raster.astype(np.float32)


def study_grid(site: Site, view: View) -> Grid:
    """The grid, from the files' headers and the area alone."""
    area = read_features(site.area) if site.area else None
    box = None if area is None else (area.crs, tuple(area.total_bounds))
    has_sea_tiles = site.kind == "offshore" and len(site.elevation.file) > 1 and bool(_terrain_layers(site).own_depth)
    return plan_grid(site.elevation, site.cell_m, box, view.radius_m, sea_tiles_omitted=has_sea_tiles)


def _terrain_layers(site: Site) -> TerrainLayers:
    return TerrainLayers(
        elevation=site.elevation,
        depth=site.depth,
        obstacles=site.obstacles,
        water_mask=site.water_mask,
        water_level_m=site.water_level_m,
        mainland_km2=site.mainland_km2,
        offshore=site.kind == "offshore",
    )


def load_terrain(site: Site, grid: Grid) -> Terrain:
    """Elevation, water, depth and area. Its shore is the mainland's, since no households are read."""
    inside, notes = None, []
    if site.area:
        shapes = on_grid(site.area, grid).geometry.to_numpy()
        if not (size := shapely.area(shapes).sum()):
            raise InputError(
                f"{site.area.name} holds no polygon, so it is no area. For points, use candidates under [shortlist]."
            )
        inside = burn(shapes, grid)
        if (share := 1 - shapely.area(shapely.intersection(shapes, grid.outline)).sum() / size) > 0.005:
            notes.append(f"{share:.0%} of the area lies outside the elevation grid and is not mapped.")
    terrain = build_terrain(grid, _terrain_layers(site), inside)
    return replace(terrain, notes=(*notes, *terrain.notes))


def load_region(site: Site, view: View) -> Region:
    """Read and align every layer but the wind."""
    grid = study_grid(site, view)
    terrain = load_terrain(site, grid)
    size = f"{grid.shape[1]:,} x {grid.shape[0]:,} cells of {grid.cell_m:g} m"
    remarks = Remarks([f"Grid: {size} in {grid.crs.name}, {grid.describe()}.", *terrain.understood], [*terrain.notes])
    homes = read_households(site.households, terrain, view.radius_m, remarks)
    if site.kind == "offshore":
        terrain = _with_inhabited_islands(terrain, homes, site.mainland_km2, remarks)
    zones = None
    if site.zones:
        zones, warnings = read_zones(site.zones, grid)
        remarks.warnings += warnings
        remarks.understood.append(f"Zones ({site.zones.short_name}): {listing(zones.names, 5)}.")
    area_km2 = len(terrain.sites) * (grid.cell_m / 1000) ** 2
    remarks.understood.append(f"Sites: {len(terrain.sites):,} cells {site.kind}, or {rounded(area_km2)} km².")
    warnings = list(dict.fromkeys(remarks.warnings))
    return Region(terrain, homes, zones, warnings, remarks.understood, credits_of(site))


def _with_inhabited_islands(
    terrain: Terrain, homes: dict[str, Homes], mainland_km2: float, remarks: Remarks
) -> Terrain:
    islands = terrain.islands
    if not len(islands.area_km2):
        return terrain
    is_inhabited = np.sum([islands.totals(own.cells, own.counts) for own in homes.values()], axis=0) >= _INHABITED
    remarks.understood.append(
        f"{describe_mainland(mainland_km2)} Other islands: {len(is_inhabited):,}, of up to "
        f"{rounded(islands.area_km2.max())} km². Those with {_INHABITED} households or more "
        f"({is_inhabited.sum():,} here) count as shore for distances; the rest do not."
    )
    return terrain.with_shore_on(is_inhabited)


def credits_of(*tables: object) -> list[str]:
    """Every `credit` in some tables of a study, each once."""
    found: list[str] = []
    for table in tables:
        if isinstance(table, BaseModel):
            found += [*getattr(table, "credit", ()), *credits_of(*dict(table).values())]
        elif isinstance(table, dict | list | tuple):
            found += credits_of(*(table.values() if isinstance(table, dict) else table))
    return list(dict.fromkeys(found))


def elevation_cell_m(site: Site, grid: Grid) -> float:
    """The longer side of the elevation layer's own cells, on the ground."""
    return source_cell_m(site.elevation, grid)


def load_finer(site: Site, view: View, region: Region, bounds: Bounds, cell_m: float) -> Region:
    """The ground, water and homes within `bounds` on cells of `cell_m`, for sight lines. It has no sites or zones."""
    grid = window_grid(site.elevation, region.terrain.grid, bounds, cell_m)
    terrain = finer_terrain(region.terrain, _terrain_layers(site), grid)
    return Region(terrain, read_households(site.households, terrain, 0, Remarks()), None, [])


def build_scene(terrain: Terrain, site: Site, view: View, farm: FarmGeometry) -> Scene:
    """The region as the view engine takes it."""
    if view.distance == "shore" and site.kind != "offshore":
        raise InputError('distance = "shore" under [view] needs kind = "offshore". Use "household" on land.')
    level_m = (site.water_level_m or 0.0) if site.kind == "offshore" else None
    # The kernels divide by the Earth's curvature, so a flat Earth is a very large one.
    scene = Scene(
        terrain.ground,
        terrain.surface,
        terrain.grid.cell_m,
        farm.tip_height_m,
        view.eye_height_m,
        min(view.refraction, 1 - 1e-9),
        view.radius_m,
        level_m,
    )
    return scene if view.affected == "viewshed" else scene.transparent()


def match_layers(region: Region, curves: Curves, view: View) -> list[ViewerGroup]:
    """Each group of homes with every site; or, if the affected are a zone's homes, with its zone's sites."""
    sites = region.terrain.sites
    groups = list(_by_curve(region, curves))
    if view.affected != "zone":
        return [ViewerGroup(group, homes, sites) for group, homes in groups]
    if region.zones is None:
        raise InputError('affected = "zone" needs zones = { file = "...", column = "..." } under [site].')
    zone_of = region.zones.numbers
    return [
        ViewerGroup(group, homes.where(zone_of[homes.cells] == zone), sites[zone_of[sites] == zone])
        for zone in np.unique(zone_of[sites])
        for group, homes in groups
    ]


def _by_curve(region: Region, curves: Curves) -> Iterator[tuple[str, Homes]]:
    for label, homes in region.homes.items():
        if "" in curves.by_group:
            yield "", homes
        elif curves.inland_km is None:
            if label not in curves.by_group:
                raise InputError(
                    f"no curve group is named '{label}', as some households are. {suggestion(label, curves.by_group)}"
                    if label
                    else "curve groups need inland_km, or a column to match their names: households = { ..., group "
                    '= "..." }.'
                )
            yield label, homes
        else:
            yield from _by_distance(region.terrain, homes, curves.inland_km)


def _by_distance(terrain: Terrain, homes: Homes, reaches_km: dict[str, float]) -> Iterator[tuple[str, Homes]]:
    if not terrain.water.any():
        raise InputError(
            "curve groups by inland_km need water to measure from. Give water_level_m or depth under [site]."
        )
    inland_km = (nearest(terrain.water, homes.cells)[1] - 0.5) * terrain.grid.cell_m / 1000
    names = sorted(reaches_km, key=reaches_km.__getitem__)
    which = np.searchsorted([reaches_km[name] for name in names], inland_km, side="right")
    if (which == len(names)).any():
        raise InputError(
            "some households live farther inland than any curve group. Leave inland_km out of the last group."
        )
    yield from ((name, homes.where(which == number)) for number, name in enumerate(names))
