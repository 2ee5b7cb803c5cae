"""Reading rasters onto the grid, and writing maps."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.windows import Window

from analysis.geo.grid import Grid, describe_bounds, true_cells
from analysis.geo.patches import Patch, cut_near, mosaics
from analysis.geo.raster_files import extent, height_unit, open_band
from analysis.geo.sources import Heights, Layer
from analysis.geo.units import METRES
from choice.errors import InputError

_CACHE_BYTES = 2**26
_NINES = np.array([999, 999.9, 999.99, 9999, 9999.9, 99999], dtype=np.float32)


class NoDataError(InputError):
    """A layer has nothing on the grid."""


@dataclass(frozen=True, eq=False)
class Gridded:
    """A layer on the grid, with NaN for no data. `covered` is where its files lie, with data or not."""

    values: np.ndarray
    covered: np.ndarray
    source_cell_m: float


def read_patches(
    layer: Layer, grid: Grid, margin_m: float = 0, thin: bool = True, required: bool = True
) -> Iterator[Patch]:
    """The part of each file near the grid. Heights come in metres.

    Args:
        layer: A raster, or its tiles.
        grid: The study's grid.
        margin_m: How far beyond the grid to read.
        thin: Whether a source that is far finer than the grid may be sampled.
        required: Whether to refuse a layer that misses the grid.
    """
    overlaps = False
    for path in dict.fromkeys(layer.file):
        with open_band(path, layer) as band:
            if (cut := cut_near(band, grid, margin_m, thin)) is None:
                continue
            values = cut.read(band.source, [band.index], layer.nodata)[0]
            if isinstance(layer, Heights):
                _blank_nines(values)
                values *= METRES[height_unit(band, layer)[0]]
            patch = cut.patch(values, band)
        overlaps = True
        yield patch
    if required and not overlaps:
        raise no_overlap(layer, grid, describe_bounds(*extent(layer)))


def _blank_nines(heights: np.ndarray) -> None:
    """-999 and its like mark gaps, where no other height comes near them."""
    for sign, extreme in ((-1, np.fmin.reduce(heights, axis=None)), (1, np.fmax.reduce(heights, axis=None))):
        if sign * extreme in _NINES:
            coded = heights == extreme
            if not (sign * heights[~coded] > 0.75 * abs(extreme)).any():
                heights[coded] = np.nan


def read_raster(layer: Layer, grid: Grid, convert: Callable[[np.ndarray], np.ndarray] | None = None) -> Gridded:
    """A quantity that varies smoothly: averaged where the source is finer, interpolated where it is coarser."""
    return resampled(read_patches(layer, grid), layer, grid, convert)


def resampled(
    patches: Iterable[Patch], layer: Layer, grid: Grid, convert: Callable[[np.ndarray], np.ndarray] | None = None
) -> Gridded:
    """A layer's patches on the grid, as `read_raster` describes. `convert` changes their values first."""
    values = np.full(grid.shape, np.nan, dtype=np.float32)
    covered = np.zeros(grid.shape, dtype=np.uint8)
    coarsest_m = 0.0
    for patch in mosaics(patches):
        patch.onto(grid, convert(patch.values) if convert else patch.values, values, patch.smoothly(grid))
        own = np.ones(patch.values.shape, dtype=np.uint8) if patch.covered is None else patch.covered
        patch.onto(grid, own, covered, Resampling.nearest)
        coarsest_m = max(coarsest_m, patch.cell_m)
    if not covered.any():
        raise no_overlap(layer, grid, describe_bounds(*extent(layer)))
    if np.isnan(values).all():
        raise NoDataError(f"{layer.name} holds only nodata over the study's grid ({grid.describe()}). Check the file.")
    return Gridded(values, covered.view(bool), coarsest_m)


def no_overlap(layer: Layer, grid: Grid, where: str) -> NoDataError:
    """The error for a layer that misses the grid."""
    return NoDataError(
        f"{layer.name} ({where}) does not overlap the elevation grid ({grid.describe()}). Check the file, its "
        "coordinate system, and that longitude and latitude are not swapped."
    )


@contextmanager
def open_map(path: Path, mode: str = "r", **profile: object) -> Iterator[Any]:
    """One of our own GeoTIFFs, with a cache that holds a row of its tiles but not the whole map."""
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(path, mode, **profile) as dataset:
        yield dataset


def write_map(path: Path, grid: Grid, raster: np.ndarray, unit: str, tags: Mapping[str, str]) -> None:
    """A float32 GeoTIFF, with nodata where `raster` is NaN."""
    cells = true_cells(~np.isnan(raster))
    write_cells(path, grid, cells, raster.ravel()[cells], unit, tags)


def write_cells(
    path: Path, grid: Grid, cells: np.ndarray, values: np.ndarray, unit: str, tags: Mapping[str, str]
) -> None:
    """A float32 GeoTIFF of `values` at ascending `cells`, with a nodata value that no map can hold elsewhere."""
    nodata, (height, width) = float(np.finfo(np.float32).min), grid.shape
    profile = {"driver": "GTiff", "height": height, "width": width, "count": 1, "dtype": "float32"}
    profile |= {"crs": grid.crs.to_wkt(), "transform": grid.transform, "nodata": nodata}
    path.parent.mkdir(parents=True, exist_ok=True)
    with open_map(
        path, "w", **profile, tiled=True, compress="deflate", zlevel=1, predictor=3, num_threads="all_cpus"
    ) as target:
        for top in range(0, height, 256):
            strip = np.full((min(256, height - top), width), nodata, dtype=np.float32)
            own = slice(*np.searchsorted(cells, np.array([top * width, top * width + strip.size], dtype=cells.dtype)))
            strip.ravel()[cells[own] - top * width] = values[own]
            target.write(strip, 1, window=Window(0, top, width, len(strip)))
        target.set_band_unit(1, unit)
        target.set_band_description(1, path.stem)
        target.update_tags(units=unit, **tags)
