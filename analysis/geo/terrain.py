"""Land, water, depth and the cells where a farm could stand."""

from dataclasses import dataclass, field, replace

import numpy as np

from analysis.geo.depths import Bed, bed_from_elevation, read_bed, site_depths
from analysis.geo.distance import nearest
from analysis.geo.elevation import Elevation, add_obstacles, read_elevation
from analysis.geo.grid import Grid, true_cells
from analysis.geo.islands import MAINLAND_KM2, Islands, find_islands
from analysis.geo.remarks import Remarks, rounded
from analysis.geo.sources import Depths, Heights, WaterMask
from analysis.geo.water import find_water, masked_water
from analysis.geo.water_checks import check_level, describe_ground, require_open_water, warn_of_lakes
from choice.errors import InputError


@dataclass(frozen=True, eq=False)
class Terrain:
    """The region's ground and water. Rasters have the grid's shape.

    Attributes:
        grid: The study's grid.
        ground: A raster of heights in metres, which on water are its surface's.
        surface: The same, with trees and buildings.
        water: A raster that marks the sea or lake.
        void: One that marks the cells with no known height.
        sites: The cells where a farm could stand, ascending.
        depth_m: The depth at each site; 0 onshore.
        shore_km: From each site to the shore; 0 onshore. Bare islands are not the shore.
        notes: Warnings.
        understood: How the layers were read.
        islands: The land that is not mainland.
        mainland_km: From each site to the mainland, if that differs from `shore_km`.
        inland_water: A raster that marks a water mask's rivers and other lakes.
    """

    grid: Grid
    ground: np.ndarray
    surface: np.ndarray
    water: np.ndarray
    void: np.ndarray
    sites: np.ndarray
    depth_m: np.ndarray
    shore_km: np.ndarray
    notes: tuple[str, ...]
    understood: tuple[str, ...] = ()
    islands: Islands = field(default_factory=Islands)
    mainland_km: np.ndarray | None = None
    inland_water: np.ndarray | None = None

    @property
    def land(self) -> np.ndarray:
        """A new raster that marks the known land, or all but the water if none is known."""
        return _land(self.water, self.void)

    def mainland(self, with_islands: np.ndarray | None = None) -> np.ndarray:
        """A new raster that marks the mainland, and those islands for which `with_islands` is true."""
        land = self.land
        land.ravel()[self.islands.cells if with_islands is None else self.islands.cells_of(~with_islands)] = False
        return land

    def distance_km(self, marked: np.ndarray) -> np.ndarray:
        """From each site to the nearest cell that a raster marks."""
        distance = nearest(marked, self.sites)[1]
        distance *= np.float32(self.grid.cell_m / 1000)
        return distance

    def nearest_land_km(self) -> np.ndarray:
        """From each site to the nearest land, be it a rock."""
        return self.distance_km(self.land) if len(self.islands.cells) else self.shore_km

    def with_shore_on(self, islands: np.ndarray) -> "Terrain":
        """The terrain whose shore takes in those islands for which `islands` is true."""
        if not islands.any():
            return self
        return replace(self, shore_km=self.distance_km(self.mainland(islands)), mainland_km=self.shore_km)


@dataclass(frozen=True)
class TerrainLayers:
    """The layers that make a terrain, and the keys under `[site]` that say how to read them."""

    elevation: Heights
    depth: Depths | None = None
    obstacles: Heights | None = None
    water_mask: WaterMask | None = None
    water_level_m: float | None = None
    mainland_km2: float = MAINLAND_KM2
    offshore: bool = True

    @property
    def level_m(self) -> float:
        """The height of the water's surface."""
        return self.water_level_m or 0.0

    @property
    def own_depth(self) -> Depths | None:
        """The depth layer, unless it is the elevation named again."""
        depth, heights = self.depth, self.elevation
        same = depth and (depth.file, depth.layer, depth.band) == (heights.file, heights.layer, heights.band)
        return None if same else depth


def build_terrain(grid: Grid, layers: TerrainLayers, area: np.ndarray | None = None) -> Terrain:
    """Read the layers onto the grid. Sites lie in the raster `area`, or else anywhere within the elevation's tiles."""
    remarks, level_m = Remarks(), layers.level_m
    elevation = read_elevation(layers.elevation, grid, remarks)
    ground, bed = elevation.ground, None
    if layers.own_depth:
        bed = read_bed(layers.own_depth, grid, level_m, ground)
        elevation.blend_shore(~np.isnan(bed.depth_m), level_m)
    elif layers.offshore or layers.depth:
        bed = bed_from_elevation(ground, level_m, grid)
    water, inland_water = _water(layers, elevation, bed, grid, remarks)
    if bed is not None:
        if layers.offshore:
            require_open_water(elevation, bed, water, inland_water, layers.water_level_m)
        check_level(elevation, bed, water, layers.water_level_m, remarks)
    void = np.isnan(ground) & ~water
    describe_ground(layers.elevation, elevation, water, level_m, grid, remarks)
    if not layers.offshore and not layers.water_mask:
        warn_of_lakes(ground, ~water & ~void, grid, remarks)
    ground[water] = level_m
    holes = true_cells(void)
    ground.ravel()[holes] = ground.ravel()[nearest(~void, holes)[0]]
    del holes

    wanted = water.copy() if layers.offshore else ~water & ~void
    wanted &= elevation.framed if area is None else area
    if inland_water is not None:
        wanted &= ~inland_water
    sites = true_cells(wanted)
    beyond = ~elevation.covered & ~water
    del elevation, wanted
    if not len(sites):
        kind = "water" if layers.offshore else "land"
        raise InputError(f"the area holds no {kind} on the elevation grid. Check it, and kind.")
    depth_m, islands = np.zeros(len(sites), dtype=np.float32), Islands()
    if layers.offshore and bed is not None:
        sites, depth_m = _sounded_sites(bed, sites, _land(water, void), grid, remarks)
        del bed
        islands = find_islands(_land(water, void), beyond, grid, layers.mainland_km2, remarks)
    surface = add_obstacles(ground, water, layers.obstacles, grid, remarks) if layers.obstacles else ground
    terrain = Terrain(
        grid,
        ground,
        surface,
        water,
        void,
        sites,
        depth_m,
        shore_km=np.zeros(len(sites), dtype=np.float32),
        notes=tuple(dict.fromkeys(remarks.warnings)),
        understood=tuple(remarks.understood),
        islands=islands,
        inland_water=inland_water,
    )
    return replace(terrain, shore_km=terrain.distance_km(terrain.mainland())) if layers.offshore else terrain


def _land(water: np.ndarray, void: np.ndarray) -> np.ndarray:
    known = ~water & ~void
    return known if known.any() else ~water


def _water(
    layers: TerrainLayers, elevation: Elevation, bed: Bed | None, grid: Grid, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray | None]:
    if layers.water_mask:
        return masked_water(layers.water_mask, elevation, bed, layers.level_m, grid, remarks)
    if bed is not None or layers.water_level_m is not None:
        return find_water(elevation, bed, layers.level_m, grid, remarks), None
    if 0.02 < (elevation.ground <= 0).mean() < 1:
        remarks.warnings.append(
            "Much of the ground is at or below 0 m and is taken as land. If it is sea, set water_level_m = 0."
        )
    return np.zeros(grid.shape, dtype=bool), None


def _sounded_sites(
    bed: Bed, sites: np.ndarray, land: np.ndarray, grid: Grid, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    depth_m = site_depths(bed, sites, land, grid, remarks)
    known = ~np.isnan(depth_m)
    if not known.any():
        raise InputError("no water in the area has a depth. Check that the depth layer covers the area.")
    sites, depth_m = sites[known], depth_m[known]
    median_m = np.median(depth_m[:: len(depth_m) // 100_000 + 1])
    span = f"{rounded(round(depth_m.min(), 1))} to {rounded(depth_m.max())} m"
    remarks.understood.append(f"Depth ({bed.source}): {span} at the sites, with a median of {rounded(median_m)} m.")
    if depth_m.max() < 2 or depth_m.min() > 1300:
        remarks.warnings.append(
            f"The water at the sites is {span} deep, which suits no wind farm. Check the depth layer and its unit."
        )
    return sites, depth_m
