"""The bed: which way a depth layer counts, and the depth at each site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from analysis.geo.bodies import sampled
from analysis.geo.distance import nearest
from analysis.geo.grid import Grid
from analysis.geo.patches import Patch
from analysis.geo.raster_files import describe_unit
from analysis.geo.rasters import read_patches, resampled
from analysis.geo.remarks import Remarks
from analysis.geo.sources import Depths
from analysis.geo.units import words
from choice.errors import InputError

AWASH_M = 0.5
"""Ground this little above the water level can be water."""
FILL_SOURCE_CELLS = 2
"""How many of its own cells a depth layer may stop short of the shore."""
_TYPE_CODES = frozenset([0, *range(10, 18), *range(40, 49), *range(70, 73)])  # GEBCO's type identifiers
_CONVENTIONS = {
    "positive_down": "depths, positive down",
    "negative_down": "depths, negative down",
    "elevation": "the bed's elevation",
}


@dataclass(frozen=True, eq=False)
class Bed:
    """What is known of the bed.

    Attributes:
        depth_m: Metres below the water level, and NaN where the bed is not below it.
        source_cell_m: The source's cell.
        holds: Whether the source has values for the water only; for land and bed alike, so that a polder has a
            "depth" too; or is the elevation layer itself.
        source: The layer and how it was read, for the report.
    """

    depth_m: np.ndarray
    source_cell_m: float
    holds: Literal["water only", "land and bed", "the elevation"]
    source: str


def bed_from_elevation(ground: np.ndarray, level_m: float, grid: Grid) -> Bed:
    """The bed, where one layer holds both it and the land."""
    depth_m = level_m - ground
    depth_m[depth_m <= 0] = np.nan
    return Bed(depth_m, grid.cell_m, "the elevation", "the elevation below the water level")


def read_bed(layer: Depths, grid: Grid, level_m: float, ground: np.ndarray) -> Bed:
    """Read a depth layer, and tell its convention from its values unless the study states it."""
    bed = resampled(_checked_patches(layer, grid), layer, grid)
    values, heights = sampled(bed.values), sampled(ground)
    convention = layer.values or _convention(layer, values, heights, level_m)
    if convention != "positive_down":
        np.subtract(level_m if convention == "elevation" else 0, bed.values, out=bed.values)
    on_land = values[(heights > level_m + 2) & ~np.isnan(values)]  # `values` is a view, so these are depths now
    holds_land = len(on_land) > 0 and np.mean(on_land < 0) > 0.5
    bed.values[bed.values <= 0] = np.nan
    if (bed.values > 11_000).any():
        raise InputError(f"{layer.name} holds depths beyond 11 km. Give its nodata value, or its unit.")
    source = f"{layer.short_name}: {_CONVENTIONS[convention]}, {describe_unit(layer)}"
    return Bed(bed.values, bed.source_cell_m, "land and bed" if holds_land else "water only", source)


def _checked_patches(layer: Depths, grid: Grid) -> Iterator[Patch]:
    for patch in read_patches(layer, grid):
        if layer.values is None and _holds_type_codes(patch):
            raise InputError(
                f"{layer.name} holds the codes of GEBCO's type identifier (TID) grid, which say how each depth was "
                "measured. Give the grid of elevations that comes with it. If these are depths after all, state "
                "their convention with the key values."
            )
        yield patch


def _holds_type_codes(patch: Patch) -> bool:
    if re.search(r"\btid\b|type identifier", words(patch.title)):
        return True
    values = sampled(patch.values)
    if np.fmin.reduce(values, axis=None) < 0 or np.fmax.reduce(values, axis=None) > max(_TYPE_CODES):
        return False
    codes = set(np.unique(values[values > 0]).tolist())
    has_gaps = len(codes) > 1 and min(codes) < 40 <= max(codes)
    return codes <= _TYPE_CODES and has_gaps and (patch.stored_as.endswith("int8") or any(code % 5 for code in codes))


def _convention(layer: Depths, values: np.ndarray, heights: np.ndarray, level_m: float) -> str:
    known = ~np.isnan(values)
    wet, dry = known & ~(heights > level_m + AWASH_M), known & (heights > level_m + 2)
    under_water = values[wet]
    negative, positive = np.count_nonzero(under_water < 0), np.count_nonzero(under_water > 0)
    if abs(level_m) <= AWASH_M or not len(under_water):
        return "negative_down" if negative > positive else "positive_down"
    # On a lake, a depth and the bed's elevation differ by the lake's level.
    all_below_level = np.quantile(under_water, 0.95) <= level_m
    if all_below_level and dry.sum() > 0.1 * wet.sum() and np.ptp(values[dry]) > 0:
        as_elevation, as_depth = (np.median(np.abs(values[dry] + base - heights[dry])) for base in (0, level_m))
        if as_elevation < min(as_depth, abs(level_m) / 4):
            return "elevation"
    if negative > positive and (level_m < 0 or np.quantile(under_water, 0.95) <= AWASH_M):
        if level_m > 0 or not all_below_level:
            return "negative_down"
    elif not (all_below_level and (negative > positive or _falls_offshore(under_water, wet))):
        return "positive_down"
    raise InputError(
        f"the values of {layer.name} fall away from the shore and stay below the water level, as the bed's elevation "
        'would. Say which they are: values = "elevation", values = "positive_down" or values = "negative_down".'
    )


def _falls_offshore(under_water: np.ndarray, wet: np.ndarray) -> bool:
    offshore = ndimage.distance_transform_edt(wet)[wet]
    return bool(np.ptp(offshore) and np.ptp(under_water) and np.corrcoef(offshore, under_water)[0, 1] < -0.2)


def site_depths(bed: Bed, sites: np.ndarray, land: np.ndarray, grid: Grid, remarks: Remarks) -> np.ndarray:
    """The depth at each site, or NaN. A coarse layer is extended by two of its cells, shoaling evenly to the land."""
    depth_m = bed.depth_m.ravel()[sites]
    gaps = np.flatnonzero(np.isnan(depth_m))
    if len(gaps) and bed.source_cell_m > 1.5 * grid.cell_m:
        source, to_depth = nearest(~np.isnan(bed.depth_m), sites[gaps])
        to_land = nearest(land, sites[gaps])[1]
        near = to_depth * grid.cell_m <= FILL_SOURCE_CELLS * bed.source_cell_m
        depth_m[gaps[near]] = (bed.depth_m.ravel()[source] * to_land / (to_land + to_depth))[near]
        if near.any():
            remarks.warnings.append(
                f"{near.sum():,} of {len(sites):,} water cells lie just beyond the depth layer; their depth shoals "
                f"evenly to the shore."
            )
    if missing := np.count_nonzero(np.isnan(depth_m)):
        remarks.warnings.append(f"{missing:,} of {len(sites):,} water cells have no depth and are left off the maps.")
    return depth_m
