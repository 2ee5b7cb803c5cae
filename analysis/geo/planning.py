"""Choosing the study's grid from the elevation layer's header and the area."""

import math

import numpy as np
from pyproj import CRS

from analysis.geo.grid import Bounds, Grid, describe_bounds, keeps_distances, metric_crs, reproject_bounds
from analysis.geo.patches import MOST_READ, cut_near
from analysis.geo.raster_files import extent, open_band
from analysis.geo.sources import Layer
from choice.errors import InputError


def plan_grid(
    elevation: Layer, cell_m: float, area: tuple[CRS, Bounds] | None, margin_m: float, sea_tiles_omitted: bool = False
) -> Grid:
    """The elevation's own grid if it is metric with cells of `cell_m`; else a new one over it.

    Args:
        elevation: The raster of heights, or its tiles.
        cell_m: The cells' side.
        area: The rectangle that holds the sites. A new grid stops `margin_m` beyond it.
        margin_m: The view's radius, since nothing farther can see a site.
        sea_tiles_omitted: Whether the grid takes in the area beyond the tiles, as far as `margin_m` from them.
    """
    crs, bounds = extent(elevation)
    with open_band(elevation.file[0], elevation) as band:
        own = band.source.transform
    if area is not None and sea_tiles_omitted:
        bounds = _with_area(crs, bounds, area, margin_m)
    is_square = np.allclose([own.a, abs(own.e), own.b, own.d], [cell_m, cell_m, 0, 0], atol=1e-5 * cell_m)
    if is_square and keeps_distances(crs, bounds):
        left, right = math.floor((bounds[0] - own.c) / own.a + 1e-3), math.ceil((bounds[2] - own.c) / own.a - 1e-3)
        top, bottom = math.floor((own.f - bounds[3]) / own.a + 1e-3), math.ceil((own.f - bounds[1]) / own.a - 1e-3)
        if area is None or (bottom - top) * (right - left) <= MOST_READ:
            return Grid(crs, own.c + left * own.a, own.f - top * own.a, own.a, (bottom - top, right - left))
    if area is not None:
        wanted = _grown(area, margin_m + cell_m, crs, bounds)
        cut = _common(wanted, bounds)
        if crs.is_geographic and bounds[2] - bounds[0] > 359:  # a global grid has no eastern or western end
            cut = (wanted[0], cut[1], wanted[2], cut[3])
        if cut[0] >= cut[2] or cut[1] >= cut[3]:
            raise InputError(
                f"the area ({describe_bounds(*area)}) and {elevation.name} ({describe_bounds(crs, bounds)}) "
                "do not overlap. Check both files and their coordinate systems."
            )
        bounds = cut
    target = metric_crs(crs, bounds)
    return Grid.covering(target, reproject_bounds(crs, target, bounds), cell_m)


def _grown(box: tuple[CRS, Bounds], margin_m: float, crs: CRS, beside: Bounds) -> Bounds:
    """A rectangle with a margin, in `crs`. Its longitudes are counted as those of `beside` are."""
    local = metric_crs(*box)
    reach = np.add(reproject_bounds(box[0], local, box[1]), margin_m * np.array([-1, -1, 1, 1]))
    west, south, east, north = reproject_bounds(local, crs, tuple(reach))
    if crs.is_geographic:
        east += 360 * (east < west)
        turn = 360 * round((beside[0] + beside[2] - west - east) / 720)
        west, east = west + turn, east + turn
    return west, south, east, north


def _common(first: Bounds, second: Bounds) -> Bounds:
    return max(first[0], second[0]), max(first[1], second[1]), min(first[2], second[2]), min(first[3], second[3])


def _with_area(crs: CRS, tiles: Bounds, area: tuple[CRS, Bounds], margin_m: float) -> Bounds:
    own = area[1] if area[0] == crs and crs.is_projected else _grown(area, 0, crs, tiles)
    if _common(own, tiles) == tuple(own):
        return tiles
    west, south, east, north = _common(own, _grown((crs, tiles), margin_m, crs, tiles))
    if west >= east or south >= north:
        return tiles
    return min(west, tiles[0]), min(south, tiles[1]), max(east, tiles[2]), max(north, tiles[3])


def source_cell_m(layer: Layer, grid: Grid) -> float:
    """The longer side, on the ground, of the finest cells that a raster has near the grid. Only headers are read."""
    sides_m = []
    for path in layer.file:
        with open_band(path, layer) as band:
            if cut := cut_near(band, grid):
                sides_m.append(cut.cell_m / cut.step)
    return min(sides_m, default=grid.cell_m)
