"""Reading rasters onto the grid, and writing maps."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.warp import reproject
from rasterio.windows import Window

from analysis.geo.grid import Bounds, Grid, describe_bounds, keeps_distances, metric_crs, reproject_bounds, true_cells
from analysis.geo.sources import Heights, Layer
from choice.errors import InputError, listing, suggestion
from choice.files import require_file

RASTER_SUFFIXES = frozenset({".tif", ".tiff", ".nc", ".nc4", ".asc", ".img", ".hgt", ".bil", ".grd", ".vrt"})
_SENTINELS = (-9999, -32768, -32767, 32767, 65535, -99999, -999999)
_FEET = frozenset({"ft", "foot", "feet", "us survey foot", "ftus", "us-ft", "us_survey_foot"})
_MOST_READ = 120_000_000
_CACHE_BYTES = 2**26


@dataclass(frozen=True, eq=False)
class Patch:
    """Part of a raster file as float32, with NaN for no data. `cell_m` is its cells' longer side on the ground."""

    values: np.ndarray
    transform: Affine
    crs: CRS
    cell_m: float

    def onto(self, grid: Grid, values: np.ndarray, target: np.ndarray, resampling: Resampling) -> None:
        """Warp `values`, shaped like the patch, into `target`, leaving what they do not cover."""
        offset = ~grid.transform @ self.transform
        if self.crs == grid.crs and offset.almost_equals(Affine.translation(round(offset.c), round(offset.f)), 1e-6):
            resampling = Resampling.nearest  # the same cells: copy them exactly
        nodata = np.nan if values.dtype.kind == "f" else 0
        reproject(
            values,
            target,
            src_transform=self.transform,
            src_crs=self.crs.to_wkt(),
            src_nodata=nodata,
            dst_transform=grid.transform,
            dst_crs=grid.crs.to_wkt(),
            dst_nodata=nodata,
            init_dest_nodata=False,
            resampling=resampling,
        )


@dataclass(frozen=True, eq=False)
class Gridded:
    """A layer on the grid. `covered` is where its files lie, with data or not."""

    values: np.ndarray
    covered: np.ndarray
    source_cell_m: float


@contextmanager
def _opened(path: Path, layer: Layer) -> Iterator[tuple[rasterio.DatasetReader, CRS]]:
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path) as whole:
                variables = {name.rpartition(":")[2].lstrip("/"): name for name in whole.subdatasets}
            if variables and layer.layer not in variables:
                raise InputError(
                    f'{path} holds several grids. Name one with layer = "...". '
                    f"{suggestion(layer.layer or '', variables)}"
                )
            with rasterio.open(variables.get(layer.layer or "", path)) as source:
                yield source, _crs_of(source, path, layer)
    except RasterioError as error:
        cause = str(error.__cause__ or error).replace(str(path), "it").splitlines()[0]
        raise InputError(
            f"{path} cannot be read as a raster ({cause}). Give a whole GeoTIFF, NetCDF or ASCII grid."
        ) from None


def _crs_of(source: rasterio.DatasetReader, path: Path, layer: Layer) -> CRS:
    if source.transform.is_identity:
        raise InputError(f"{path} does not say where on Earth it lies. Export it with its georeferencing.")
    if source.count != 1 and not (layer.layer or "").isdigit():
        raise InputError(f'{path} has {source.count} bands. Name one by its number, as in layer = "1".')
    in_degrees = any(key.endswith("#units") and value == "degrees_east" for key, value in source.tags().items())
    stated = layer.crs or (source.crs.to_wkt() if source.crs else "EPSG:4326" if in_degrees else None)
    if stated is None or not ((crs := CRS.from_user_input(stated).to_2d()).is_projected or crs.is_geographic):
        raise InputError(f'{path} has no coordinate system. Give it: {{ file = "{path.name}", crs = "EPSG:..." }}.')
    west, south, east, north = _bounds(source.transform, source.shape)
    if crs.is_geographic and (max(-south, north) > 92 or max(-west, east) > 362):
        raise InputError(
            f'{path} is said to be in degrees, but its coordinates are not. Give its true crs = "EPSG:...".'
        )
    return crs


def _bounds(transform: Affine, shape: tuple[int, int]) -> Bounds:
    x, y = zip(*(transform @ (column, row) for row in (0, shape[0]) for column in (0, shape[1])), strict=True)
    return min(x), min(y), max(x), max(y)


def extent(layer: Layer) -> tuple[CRS, Bounds]:
    """The first file's coordinate system, and the rectangle that holds all the files."""
    found = []
    for path in layer.file:
        with _opened(path, layer) as (source, crs):
            found.append((crs, _bounds(source.transform, source.shape)))
    boxes = np.array(
        [bounds if crs == found[0][0] else reproject_bounds(crs, found[0][0], bounds) for crs, bounds in found]
    )
    return found[0][0], (*boxes.min(axis=0)[:2], *boxes.max(axis=0)[2:])


def plan_grid(elevation: Layer, cell_m: float, area: tuple[CRS, Bounds] | None, margin_m: float) -> Grid:
    """The elevation's own grid if it is metric with cells of `cell_m`; else a new one over it.

    A new grid stops `margin_m` beyond the area, since nothing farther can see a site.
    """
    crs, bounds = extent(elevation)
    with _opened(elevation.file[0], elevation) as (source, _):
        own = source.transform
    if np.allclose([own.a, abs(own.e), own.b, own.d], [cell_m, cell_m, 0, 0], atol=1e-5 * cell_m) and keeps_distances(
        crs, bounds
    ):
        shape = round((bounds[3] - bounds[1]) / own.a), round((bounds[2] - bounds[0]) / own.a)
        if area is None or math.prod(shape) <= _MOST_READ:
            return Grid(crs, bounds[0], bounds[3], own.a, shape)
    if area is not None:
        local = metric_crs(*area)
        reach = np.add(reproject_bounds(area[0], local, area[1]), (margin_m + cell_m) * np.array([-1, -1, 1, 1]))
        wanted = np.array(reproject_bounds(local, crs, tuple(reach)))
        if crs.is_geographic and bounds[2] > 181 and wanted[2] < bounds[0]:
            wanted[::2] += 360
        cut = (*np.maximum(wanted, bounds)[:2], *np.minimum(wanted, bounds)[2:])
        if cut[0] >= cut[2] or cut[1] >= cut[3]:
            raise InputError(
                f"the area ({describe_bounds(*area)}) and {elevation.name} ({describe_bounds(crs, bounds)}) "
                "do not overlap. Check both files and their coordinate systems."
            )
        bounds = cut
    target = metric_crs(crs, bounds)
    return Grid.covering(target, reproject_bounds(crs, target, bounds), cell_m)


def read_patches(layer: Layer, grid: Grid, margin_m: float = 0, thin: bool = True) -> Iterator[Patch]:
    """The part of each file near the grid. With `thin`, a source far finer than the grid is sampled."""
    overlaps = False
    for path in layer.file:
        with _opened(path, layer) as (source, crs):
            near = np.add(grid.bounds, margin_m * np.array([-1, -1, 1, 1]))
            west, south, east, north = reproject_bounds(grid.crs, crs, tuple(near))
            transform = source.transform
            if crs.is_geographic and east < 0 and source.bounds.right > 181:
                transform = Affine.translation(-360, 0) @ transform
            corners = np.array([~transform @ (x, y) for x in (west, east) for y in (south, north)])
            if not np.isfinite(corners).all():
                continue
            left, top = np.maximum(np.floor(corners.min(axis=0)) - 3, 0).astype(int)
            right, bottom = np.minimum(np.ceil(corners.max(axis=0)) + 3, source.shape[::-1]).astype(int)
            if left >= right or top >= bottom:
                continue
            overlaps, window = True, Window(left, top, right - left, bottom - top)
            sides = (near[2:] - near[:2]) / np.ptp(corners, axis=0)
            step = math.ceil(math.sqrt(window.width * window.height / _MOST_READ))
            if step > 1 and not thin:
                raise InputError(f"{path} has over {_MOST_READ:,} cells in this region. Sum it to coarser cells.")
            step = max(step, int(grid.cell_m / sides.max() / 8)) if thin else 1
            shape = math.ceil(window.height / step), math.ceil(window.width / step)
            transform @= Affine.translation(left, top) @ Affine.scale(window.width / shape[1], window.height / shape[0])
            yield Patch(_values(source, layer, window, shape), transform, crs, float(sides.max() * step))
    if not overlaps:
        raise no_overlap(layer, grid, describe_bounds(*extent(layer)))


def _values(source: rasterio.DatasetReader, layer: Layer, window: Window, shape: tuple[int, int]) -> np.ndarray:
    band = int(layer.layer or 1) if source.count > 1 else 1
    if not 1 <= band <= source.count:
        raise InputError(f"{source.name} has no band {band}. Choose from: {listing(source.indexes)}.")
    with np.errstate(over="ignore"):
        values = source.read(band, window=window, out_shape=shape, masked=True).astype(np.float32).filled(np.nan)
    values[
        np.isin(values, np.array([*_SENTINELS, np.nan if layer.nodata is None else layer.nodata], dtype=np.float32))
    ] = np.nan
    values[np.abs(values) > 1e19] = np.nan
    values *= source.scales[band - 1]
    values += source.offsets[band - 1]
    if isinstance(layer, Heights):
        vertical = CRS.from_user_input(source.crs.to_wkt()).axis_info[2:] if source.crs else []
        unit = layer.unit or source.units[band - 1] or (vertical[0].unit_name if vertical else "m")
        values *= 0.3048 if unit.casefold() in _FEET else 1
    return values


def read_raster(layer: Layer, grid: Grid, convert: Callable[[np.ndarray], np.ndarray] | None = None) -> Gridded:
    """A quantity that varies smoothly: averaged where the source is finer, interpolated where it is coarser."""
    values, covered = np.full(grid.shape, np.nan, dtype=np.float32), np.zeros(grid.shape, dtype=np.uint8)
    coarsest = 0.0
    for patch in read_patches(layer, grid):
        resampling = Resampling.average if patch.cell_m < grid.cell_m else Resampling.bilinear
        patch.onto(grid, convert(patch.values) if convert else patch.values, values, resampling)
        patch.onto(grid, np.ones(patch.values.shape, dtype=np.uint8), covered, Resampling.nearest)
        coarsest = max(coarsest, patch.cell_m)
    if not covered.any():
        raise no_overlap(layer, grid, describe_bounds(*extent(layer)))
    if np.isnan(values).all():
        raise InputError(f"{layer.name} holds only nodata over the study's grid ({grid.describe()}). Check the file.")
    return Gridded(values, covered.view(bool), coarsest)


def no_overlap(layer: Layer, grid: Grid, where: str) -> InputError:
    """The error for a layer that misses the grid."""
    return InputError(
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
