"""A study's layers on its grid, and who is matched with which sites."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, chunks
from analysis.geo.households import Homes, place_households
from analysis.geo.rasters import plan_grid
from analysis.geo.terrain import Terrain, build_terrain
from analysis.geo.vectors import Zoning, burn, on_grid, read_features, read_zones
from analysis.study.inputs.curves import Curves
from analysis.study.inputs.farm import FarmGeometry
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.view.exposure import Layer
from analysis.view.visibility.scene import Scene
from choice.errors import InputError, suggestion


@dataclass(frozen=True, eq=False)
class Region:
    """`homes` are by the household layer's group."""

    terrain: Terrain
    homes: dict[str, Homes]
    zones: Zoning | None
    notes: list[str]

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
    return plan_grid(site.elevation, site.cell_m, box, 1000 * view.radius_km)


def load_terrain(site: Site, grid: Grid) -> Terrain:
    """Elevation, depth and area."""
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
    terrain = build_terrain(
        grid, site.elevation, site.depth, site.obstacles, site.water_level_m, site.kind == "offshore", inside
    )
    return replace(terrain, notes=(*notes, *terrain.notes))


def load_region(site: Site, view: View) -> Region:
    """Read and align every layer but the wind."""
    terrain = load_terrain(site, study_grid(site, view))
    homes, notes = place_households(site.households, terrain, 1000 * view.radius_km)
    zones, zone_notes = read_zones(site.zones, terrain.grid) if site.zones else (None, [])
    return Region(terrain, homes, zones, [*terrain.notes, *notes, *zone_notes])


def build_scene(terrain: Terrain, site: Site, view: View, plant: FarmGeometry) -> Scene:
    """The region as the view engine takes it."""
    if view.distance == "shore" and site.kind != "offshore":
        raise InputError('distance = "shore" under [view] needs kind = "offshore". Use "household" on land.')
    level_m = (site.water_level_m or 0.0) if site.kind == "offshore" else None
    heights = (plant.tip_height_m, view.eye_height_m)
    # The kernels divide by the Earth's curvature, so a flat Earth is a very large one.
    scene = Scene(
        terrain.ground,
        terrain.surface,
        terrain.grid.cell_m,
        *heights,
        min(view.refraction, 1 - 1e-9),
        1000 * view.radius_km,
        level_m,
    )
    return scene if view.affected == "viewshed" else scene.transparent()


def match_layers(region: Region, curves: Curves, view: View) -> list[Layer]:
    """Each group of homes with every site; or, if the affected are a zone's homes, with its zone's sites."""
    sites, groups = region.terrain.sites, list(_by_curve(region, curves))
    if view.affected != "zone":
        return [Layer(group, homes, sites) for group, homes in groups]
    if region.zones is None:
        raise InputError('affected = "zone" needs zones = { file = "...", column = "..." } under [site].')
    zone_of = region.zones.numbers
    return [
        Layer(group, homes.where(zone_of[homes.cells] == zone), sites[zone_of[sites] == zone])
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
