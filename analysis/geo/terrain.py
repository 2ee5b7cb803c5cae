"""Land, water, depth and the cells where a farm could stand."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, true_cells
from analysis.geo.rasters import Gridded, read_raster
from analysis.geo.sources import Depths, Heights
from choice.errors import InputError

_AWASH_M = 0.5  # ground this little above the water level counts as water
_FILL_SOURCE_CELLS = 2


@dataclass(frozen=True, eq=False)
class Terrain:
    """Rasters: `ground` (the water's surface on water), `surface` (with trees and buildings), `water`, `void`.

    `sites` are the candidate cells, ascending; `depth_m` and `shore_km` have a value for each.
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


def build_terrain(
    grid: Grid,
    elevation: Heights,
    depth: Depths | None,
    obstacles: Heights | None,
    water_level_m: float | None,
    offshore: bool,
    area: np.ndarray | None,
) -> Terrain:
    """Water is ground at or below the water level that connects to a known depth."""
    notes: list[str] = []
    heights = read_raster(elevation, grid)
    ground, level = heights.values, water_level_m or 0.0
    if not -500 - 11_000 < (lowest := np.nanmin(ground)) <= (highest := np.nanmax(ground)) < 8900:
        raise InputError(
            f'{elevation.name} holds heights from {lowest:g} to {highest:g} m. Give its nodata value, or unit = "ft".'
        )
    bed = None
    if depth is not None and depth.file != elevation.file:
        bed = _depths(depth, grid, level, ground)
    elif offshore or depth is not None:
        bed = Gridded(level - ground, heights.covered, grid.cell_m)
        bed.values[bed.values <= 0] = np.nan
    if bed is not None:
        water = _water(ground, bed, level, heights.covered, grid)
        _check_water(water, ground, bed, level, depth, offshore, notes)
    else:
        water = ground <= level + _AWASH_M if water_level_m is not None else np.zeros(grid.shape, dtype=bool)
        if water_level_m is None and 0.02 < (ground <= 0).mean() < 1:
            notes.append(
                "Much of the ground is at or below 0 m and is taken as land. If it is sea, set water_level_m = 0."
            )
    ground[water] = level

    void = np.isnan(ground)
    if share := np.count_nonzero(void & heights.covered) / np.count_nonzero(heights.covered):
        notes.append(f"{share:.2%} of the elevation grid is a void; each void cell takes the nearest known height.")
    holes = true_cells(void)
    ground.ravel()[holes] = ground.ravel()[nearest(~void, holes)[0]]
    del holes

    wanted = (water if offshore else ~water & ~void) & (heights.covered if area is None else heights.covered & area)
    sites = true_cells(wanted)
    del heights, wanted
    if not len(sites):
        raise InputError(
            f"the area holds no {'water' if offshore else 'land'} on the elevation grid. Check it, and kind."
        )
    shore_km, depth_m = np.zeros((2, len(sites)), dtype=np.float32)
    if offshore and bed is not None:
        shore_km = nearest(~water & ~void if (~water & ~void).any() else ~water, sites)[1] * np.float32(
            grid.cell_m / 1000
        )
        depth_m = _site_depths(bed, sites, shore_km, grid, notes)
        known = ~np.isnan(depth_m)
        if not known.any():
            raise InputError("no water in the area has a depth. Check that the depth layer covers the area.")
        sites, shore_km, depth_m = sites[known], shore_km[known], depth_m[known]
    return Terrain(
        grid, ground, _with_obstacles(ground, obstacles, grid), water, void, sites, depth_m, shore_km, tuple(notes)
    )


def _depths(layer: Depths, grid: Grid, level: float, ground: np.ndarray) -> Gridded:
    """Metres, positive down, and NaN where there is no water."""
    bed = read_raster(layer, grid)
    step = max(1, max(grid.shape) // 1000)
    wet = ~(ground[::step, ::step] > level + _AWASH_M) & ~np.isnan(bed.values[::step, ::step])
    sample, convention = bed.values[::step, ::step][wet], layer.values
    if convention is None and (sample < 0).sum() > (sample > 0).sum():
        convention = "negative_down"
    elif convention is None and level > 0 and len(sample) and np.quantile(sample, 0.95) <= level and np.ptp(sample) > 0:
        # Depths grow away from the shore, and the bed's elevation falls.
        offshore = ndimage.distance_transform_edt(wet)[wet]
        if np.ptp(offshore) > 0 and np.corrcoef(offshore, sample)[0, 1] < -0.2:
            raise InputError(
                f"the values of {layer.name} fall away from the shore, as the bed's elevation would. "
                'Say which they are: values = "elevation" or values = "positive_down".'
            )
    if convention in ("negative_down", "elevation"):
        np.subtract(level if convention == "elevation" else 0, bed.values, out=bed.values)
    bed.values[bed.values <= 0] = np.nan
    if (bed.values > 11_000).any():
        raise InputError(f"{layer.name} holds depths beyond 11 km. Give its nodata value.")
    return bed


def _water(ground: np.ndarray, bed: Gridded, level: float, covered: np.ndarray, grid: Grid) -> np.ndarray:
    sounded, void = ~np.isnan(bed.values), np.isnan(ground) & covered
    low = (ground <= level + _AWASH_M) | (void & sounded)
    if (void & sounded).any():
        # Many elevation models leave the sea blank: a void that is nearly all sounded is all water.
        size = 2 * round(_FILL_SOURCE_CELLS * bed.source_cell_m / grid.cell_m) + 1
        parts, count = ndimage.label(void)
        near = np.bincount(parts[void & ndimage.maximum_filter(sounded, size)], minlength=count + 1)
        low |= (near > 0.9 * np.bincount(parts[void], minlength=count + 1))[parts]
    parts, count = ndimage.label(low)
    connected = np.zeros(count + 1, dtype=bool)
    for row, wet in zip(parts, low & sounded, strict=True):
        connected[row[wet]] = True
    for row, own in zip(parts, low, strict=True):  # row by row, to keep temporaries small
        own[:] = connected[row]
    water = low
    return water & sounded if water[covered].all() else water  # where all is level, only depths tell land from water


def _check_water(
    water: np.ndarray,
    ground: np.ndarray,
    bed: Gridded,
    level: float,
    layer: Depths | None,
    offshore: bool,
    notes: list[str],
) -> None:
    sounded = ~np.isnan(bed.values)
    compared = sounded & ~np.isnan(ground)
    dry = np.count_nonzero(compared & ~water) / max(int(compared.sum()), 1)
    if offshore and not sounded.any():
        raise InputError(
            f"{layer.name} holds no depth on the grid. Check its values."
            if layer
            else f'an offshore study needs depth = "...", since no elevation lies below the water level of {level:g} m.'
        )
    if offshore and (not water.any() or dry > 0.9):
        raise InputError(
            f"where the depth layer has water, the elevation is about {np.nanmedian(ground[sounded]):.0f} m, above the "
            f"water level of {level:g} m. Set water_level_m to the height of the water's surface."
        )
    if dry > 0.3:
        notes.append(
            f"{dry:.0%} of the cells with a depth stand above water_level_m and count as land. Check the level."
        )
    if offshore and water.all():
        raise InputError("the elevation grid holds no land, so nobody can see a farm. Use one that takes in the coast.")
    if layer and compared.any():
        step = max(1, np.count_nonzero(compared) // 100_000)
        under = ground[::step][(compared & water)[::step]]
        if len(under) > 20 and level - (flat := np.median(under)) > 3 and np.mean(np.abs(under - flat) < 0.01) > 0.8:
            notes.append(
                f"The elevation shows the water as flat at {flat:g} m, but water_level_m is {level:g}. Check the level."
            )


def _site_depths(bed: Gridded, sites: np.ndarray, shore_km: np.ndarray, grid: Grid, notes: list[str]) -> np.ndarray:
    """A coarse layer is extended by two of its cells, shoaling in a straight line to zero at the shore."""
    depth_m = bed.values.ravel()[sites]
    gaps = np.flatnonzero(np.isnan(depth_m))
    if len(gaps) and bed.source_cell_m > 1.5 * grid.cell_m:
        source, distance = nearest(~np.isnan(bed.values), sites[gaps])
        gap_km = distance * grid.cell_m / 1000
        near = gap_km <= _FILL_SOURCE_CELLS * bed.source_cell_m / 1000
        depth_m[gaps[near]] = (bed.values.ravel()[source] * shore_km[gaps] / (shore_km[gaps] + gap_km))[near]
        if near.any():
            notes.append(
                f"{near.sum():,} of {len(sites):,} water cells lie just beyond the depth layer; their depth shoals "
                f"evenly to the shore."
            )
    if missing := np.count_nonzero(np.isnan(depth_m)):
        notes.append(f"{missing:,} of {len(sites):,} water cells have no depth and are left off the maps.")
    return depth_m


def _with_obstacles(ground: np.ndarray, layer: Heights | None, grid: Grid) -> np.ndarray:
    if layer is None:
        return ground
    heights = np.nan_to_num(read_raster(layer, grid, np.nan_to_num).values, copy=False)
    if heights.min() < -5 or np.quantile(heights[::4], 0.5) > 80 or heights.max() > 900:
        raise InputError(
            f"{layer.name} must hold heights above the ground, but runs from {heights.min():g} to {heights.max():g} m."
        )
    return np.add(ground, np.maximum(heights, 0, out=heights), out=heights)
