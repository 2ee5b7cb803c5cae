"""A window of the terrain on smaller cells, for exact sight lines."""

import math
from contextlib import suppress

import numpy as np

from analysis.geo.bodies import grown
from analysis.geo.depths import AWASH_M
from analysis.geo.elevation import add_obstacles, read_elevation
from analysis.geo.grid import Bounds, Grid, true_cells
from analysis.geo.islands import Islands
from analysis.geo.raster_files import open_band
from analysis.geo.rasters import NoDataError
from analysis.geo.remarks import Remarks
from analysis.geo.sources import Layer
from analysis.geo.terrain import Terrain, TerrainLayers


def window_grid(elevation: Layer, grid: Grid, bounds: Bounds, cell_m: float) -> Grid:
    """Cells of `cell_m` over the part of `grid` in `bounds`. They are the source's own cells, if those are such."""
    with open_band(elevation.file[0], elevation) as band:
        own = band.source.transform
        is_own = band.crs == grid.crs and np.allclose([own.a, abs(own.e)], cell_m, rtol=1e-5)
    x, y = (own.c, own.f) if is_own else (grid.west, grid.north)
    west, south = np.maximum(bounds, grid.bounds)[:2]
    east, north = np.minimum(bounds, grid.bounds)[2:]
    left, right = math.floor((west - x) / cell_m + 1e-6), math.ceil((east - x) / cell_m - 1e-6)
    top, bottom = math.floor((y - north) / cell_m + 1e-6), math.ceil((y - south) / cell_m - 1e-6)
    return Grid(grid.crs, x + left * cell_m, y - top * cell_m, cell_m, (max(bottom - top, 1), max(right - left, 1)))


def finer_terrain(terrain: Terrain, layers: TerrainLayers, fine: Grid) -> Terrain:
    """The ground, surface and water on another grid. It has no sites.

    What belongs to the sea cannot be told from a window, so that is taken from `terrain`: the water here is the low
    ground in or beside its water.
    """
    coarse = terrain.grid
    x, y = fine.xy(np.arange(fine.shape[1]))[0], fine.xy(fine.shape[1] * np.arange(fine.shape[0]))[1]
    rows = ((coarse.north - y) // coarse.cell_m).astype(int).clip(0, coarse.shape[0] - 1)
    columns = ((x - coarse.west) // coarse.cell_m).astype(int).clip(0, coarse.shape[1] - 1)

    def enlarged(raster: np.ndarray) -> np.ndarray:
        return raster.take(rows, axis=0).take(columns, axis=1)

    try:
        elevation = read_elevation(layers.elevation, fine, Remarks())
        elevation.blend_shore(enlarged(grown(terrain.water)), layers.level_m)
        ground = elevation.ground
    except NoDataError:  # open sea, which the layer leaves out
        ground = np.full(fine.shape, np.nan, dtype=np.float32)
    unknown = np.isnan(ground)
    water = enlarged(grown(terrain.water)) & (ground <= layers.level_m + AWASH_M)
    water |= unknown & enlarged(grown(terrain.water) & ~terrain.void)
    if layers.water_mask:
        water |= enlarged(~grown(~terrain.water))
    ground[water] = layers.level_m
    void = unknown & ~water
    void_rows, void_columns = np.nonzero(void)
    ground[void] = terrain.ground[rows[void_rows], columns[void_columns]]
    surface = ground
    if layers.obstacles and not water.all():
        with suppress(NoDataError):
            surface = add_obstacles(ground, water, layers.obstacles, fine, None)

    larger_land = ~terrain.water
    larger_land.ravel()[terrain.islands.islet_cells] = False
    islets = true_cells(~water & ~enlarged(grown(larger_land)))
    none = np.zeros(0, dtype=np.float32)
    return Terrain(
        fine,
        ground,
        surface,
        water,
        void,
        sites=np.zeros(0, dtype=np.int32),
        depth_m=none,
        shore_km=none,
        notes=(),
        islands=Islands(islets, np.zeros(len(islets), dtype=np.int8), np.zeros(1)),
        inland_water=None if terrain.inland_water is None else enlarged(terrain.inland_water),
    )
