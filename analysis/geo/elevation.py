"""The layers of heights: the ground, and the trees and buildings on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from rasterio.enums import Resampling
from rasterio.transform import from_bounds

from analysis.geo.bodies import grown, sampled
from analysis.geo.grid import Grid, true_cells
from analysis.geo.patches import Patch, mosaics
from analysis.geo.raster_files import describe_unit, extent
from analysis.geo.rasters import Gridded, read_patches, read_raster, resampled
from analysis.geo.remarks import Remarks
from analysis.geo.sources import Heights
from choice.errors import InputError, listing

_HEIGHTS_ON_EARTH_M = (-11_500, 8900)
_CANOPY_CODES = (101, 102, 103, 254, 255)  # water, snow and gaps in global maps of forest height
_TALLEST_CANOPY_M = 80


@dataclass(frozen=True, eq=False)
class Elevation:
    """The elevation layer on the grid.

    Attributes:
        ground: Metres, with NaN where no height is known.
        covered: The cells that lie in one of its files.
        framed: Those that lie in the rectangle around all its files, so missing tiles too.
        blank_percent: For each cell, 1 plus the percentage of it that the source leaves blank; None if nothing is.
        source_cell_m: The source's cell.
        lowest_m: Its lowest height on the grid.
    """

    ground: np.ndarray
    covered: np.ndarray
    framed: np.ndarray
    blank_percent: np.ndarray | None
    source_cell_m: float
    lowest_m: float

    def blend_shore(self, wet: np.ndarray, level_m: float) -> None:
        """Let the blank part of a shore cell count in its mean as water, beside blank cells that are `wet`."""
        if self.blank_percent is not None:
            shore = true_cells(grown(wet & np.isnan(self.ground) & self.framed) & (self.blank_percent > 1))
            blank = (self.blank_percent.ravel()[shore] - 1) / np.float32(100)
            self.ground.ravel()[shore] += blank * (level_m - self.ground.ravel()[shore])


def read_elevation(layer: Heights, grid: Grid, remarks: Remarks) -> Elevation:
    """Read the heights, and refuse those that no ground has."""
    blank_percent = np.zeros(grid.shape, dtype=np.uint8)

    def inspected() -> Iterator[Patch]:
        for patch in mosaics(read_patches(layer, grid)):
            if patch.cell_m < grid.cell_m and (blank := np.isnan(patch.values)).any():
                patch.onto(grid, 1 + np.uint8(100) * blank, blank_percent, Resampling.average)
            if patch.stored_as == "uint8" and (np.nanmax(patch.values) >= 250 or "shade" in patch.title.lower()):
                remarks.warnings.append(
                    f"{layer.short_name} holds bytes from 0 to 255, as a shaded picture of relief does. Check that "
                    "these are heights."
                )
            yield patch

    heights = resampled(inspected(), layer, grid)
    lowest, highest = np.nanmin(heights.values), np.nanmax(heights.values)
    if not _HEIGHTS_ON_EARTH_M[0] < lowest <= highest < _HEIGHTS_ON_EARTH_M[1]:
        raise InputError(
            f"{layer.name} holds heights from {lowest:g} to {highest:g} m. If an extreme marks a gap, give it as "
            'nodata; otherwise give the heights\' unit = "...".'
        )
    framed = heights.covered if len(layer.file) == 1 else heights.covered | _frame(layer, grid)
    blanks = blank_percent if blank_percent.any() else None
    return Elevation(heights.values, heights.covered, framed, blanks, heights.source_cell_m, float(lowest))


def _frame(layer: Heights, grid: Grid) -> np.ndarray:
    crs, bounds = extent(layer)
    inside, ones = np.zeros(grid.shape, dtype=np.uint8), np.ones((256, 256), dtype=np.uint8)
    Patch(ones, from_bounds(*bounds, *ones.shape), crs, grid.cell_m).onto(grid, ones, inside, Resampling.nearest)
    return inside.view(bool)


def add_obstacles(
    ground: np.ndarray, water: np.ndarray, layer: Heights, grid: Grid, remarks: Remarks | None
) -> np.ndarray:
    """The ground with its trees and buildings. Nothing stands on water, and a map's codes are not heights.

    Without `remarks` the layer is not judged, as befits a window of a region that was judged whole.
    """
    codes = _codes(layer, water, grid)
    obstacles = read_raster(layer, grid, partial(_without, codes))
    heights = np.nan_to_num(obstacles.values, copy=False)
    heights[water] = 0
    if remarks is not None:
        _judge_obstacles(layer, obstacles, codes, ground, water, remarks)
    return np.add(ground, np.maximum(heights, 0, out=heights), out=heights)


def _judge_obstacles(
    layer: Heights, obstacles: Gridded, codes: list[float], ground: np.ndarray, water: np.ndarray, remarks: Remarks
) -> None:
    heights = obstacles.values
    land = ~sampled(water)
    on_land, ground_m = sampled(heights)[land], sampled(ground)[land]
    if heights.min() < -5 or np.median(on_land) > _TALLEST_CANOPY_M or heights.max() > 900:
        raise InputError(
            f"{layer.name} must hold heights above the ground, but runs from {heights.min():g} to {heights.max():g} m."
            " If it is a model of the surface, give it as elevation, with no obstacles; else check its unit and nodata."
        )
    if ground_m.std() > 5 and np.mean(on_land >= ground_m - 1) > 0.95 and np.corrcoef(on_land, ground_m)[0, 1] > 0.7:
        raise InputError(
            f"{layer.name} rises and falls with the ground, so it holds heights above the sea, not above the ground. "
            "Give it as elevation, with no obstacles."
        )
    if (share := 1 - sampled(obstacles.covered)[land].mean()) > 0.1:
        remarks.warnings.append(f"{share:.0%} of the land lies beyond {layer.short_name}, and has no obstacles.")
    ignored = f" The code {listing(f'{code:g}' for code in codes)} is no height, and counts as 0." if codes else ""
    remarks.understood.append(
        f"Obstacles ({layer.short_name}, {describe_unit(layer)}): up to {heights.max():.0f} m tall, and over 2 m on "
        f"{np.mean(on_land > 2):.0%} of the land. None stands on water.{ignored}"
    )


def _codes(layer: Heights, water: np.ndarray, grid: Grid) -> list[float]:
    """The one value that the layer gives most water; and the usual codes, where no real height comes near them."""
    nearest_values = np.full(grid.shape, np.nan, dtype=np.float32)
    tall: set[float] = set()
    for patch in read_patches(layer, grid):
        patch.onto(grid, patch.values, nearest_values, Resampling.nearest)
        tall |= set(np.unique(patch.values[patch.values > _TALLEST_CANOPY_M])[:50].tolist())
    codes = tall if tall <= set(_CANOPY_CODES) else set()
    on_water = sampled(nearest_values)[sampled(water)]
    values, counts = np.unique(on_water[~np.isnan(on_water)], return_counts=True)
    if len(values) and counts.max() > 0.5 * counts.sum():
        usual = float(values[counts.argmax()])
        on_land = sampled(nearest_values)[~sampled(water)]
        if usual < 0 or (usual > 0 and np.mean(on_land == usual) < 0.25 and usual >= np.nanquantile(on_land, 0.75)):
            codes.add(usual)
    return sorted(codes)


def _without(codes: list[float], heights: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(heights) | np.isin(heights, codes), np.float32(0), heights)
