"""The part of a raster file that lies near the grid, and warping it onto the grid."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS
from rasterio.enums import MaskFlags, Resampling
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.warp import reproject
from rasterio.windows import Window

from analysis.geo.grid import Grid, reproject_bounds
from analysis.geo.raster_files import Band, bounds_of
from choice.errors import InputError

MOST_READ = 120_000_000
"""The most cells of one file that are held at once."""
_SENTINELS = (-9999, -32768, -32767, 32767, 65535, -99999, -999999, -2147483648, 2147483647, 4294967295)
_PADDING = 3  # cells that interpolation may reach


@dataclass(frozen=True, eq=False)
class Patch:
    """Part of a raster file.

    Attributes:
        values: float32, with NaN for no data.
        transform: From (column, row) to `crs`.
        crs: The file's coordinate system.
        cell_m: The cells' longer side on the ground.
        unit: The unit as the file spells it, or "".
        title: What the file calls these values.
        stored_as: Their type in the file, such as "uint8".
        covered: In a mosaic, 1 where a tile lies and 0 elsewhere.
    """

    values: np.ndarray
    transform: Affine
    crs: CRS
    cell_m: float
    unit: str = ""
    title: str = ""
    stored_as: str = "float32"
    covered: np.ndarray | None = None

    def smoothly(self, grid: Grid) -> Resampling:
        """Averaging if the patch is finer than the grid, and otherwise interpolation."""
        return Resampling.average if self.cell_m < grid.cell_m else Resampling.bilinear

    def onto(self, grid: Grid, values: np.ndarray, target: np.ndarray, resampling: Resampling) -> None:
        """Warp `values`, shaped like the patch, into `target`. NaN, or 0 among integers, leaves `target` as it is."""
        offset = ~grid.transform @ self.transform
        column, row = round(offset.c), round(offset.f)
        if self.crs == grid.crs and offset.almost_equals(Affine.translation(column, row), 1e-6):
            _copy_cells(values, target, row, column)
            return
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


def _copy_cells(values: np.ndarray, target: np.ndarray, row: int, column: int) -> None:
    into = target[max(row, 0) : max(row + values.shape[0], 0), max(column, 0) : max(column + values.shape[1], 0)]
    own = values[max(-row, 0) :, max(-column, 0) :][: into.shape[0], : into.shape[1]]
    np.copyto(into, own, where=~np.isnan(own) if own.dtype.kind == "f" else own != 0)


def mosaics(patches: Iterable[Patch]) -> Iterator[Patch]:
    """Tiles that share a lattice, joined as far as memory allows, so that a cell on a seam draws on both sides."""
    tiles: list[Patch] = []
    boxes: list[tuple[int, int, int, int]] = []
    for patch in patches:
        box = _box_beside(tiles[0], patch) if tiles else None
        if box is None or math.prod(_spanned([*boxes, box])[1]) > MOST_READ:
            if tiles:
                yield _joined(tiles, boxes)
            tiles, boxes = [], []
            box = (0, 0, patch.values.shape[0], patch.values.shape[1])
        tiles.append(patch)
        boxes.append(box)
    if tiles:
        yield _joined(tiles, boxes)


def _box_beside(first: Patch, patch: Patch) -> tuple[int, int, int, int] | None:
    """The top, left, bottom and right of a patch among the cells of the first, if it has the same lattice."""
    height, width = patch.values.shape
    offset = ~first.transform @ patch.transform
    left, top = round(offset.c), round(offset.f)
    corners = [offset @ (0, 0), offset @ (width, height)]
    if patch.crs != first.crs or not np.allclose(corners, [(left, top), (left + width, top + height)], 0, 0.01):
        return None
    return top, left, top + height, left + width


def _spanned(boxes: list[tuple[int, int, int, int]]) -> tuple[tuple[int, int], tuple[int, int]]:
    """The top left corner and the shape of the rectangle around some boxes."""
    tops, lefts, bottoms, rights = zip(*boxes, strict=True)
    return (min(tops), min(lefts)), (max(bottoms) - min(tops), max(rights) - min(lefts))


def _joined(tiles: list[Patch], boxes: list[tuple[int, int, int, int]]) -> Patch:
    if len(tiles) == 1:
        return tiles[0]
    (top, left), shape = _spanned(boxes)
    values, covered = np.full(shape, np.nan, dtype=np.float32), np.zeros(shape, dtype=np.uint8)
    for tile, (row, column, bottom, right) in zip(tiles, boxes, strict=True):
        _copy_cells(tile.values, values, row - top, column - left)
        covered[row - top : bottom - top, column - left : right - left] = 1
    return replace(
        tiles[0], values=values, transform=tiles[0].transform @ Affine.translation(left, top), covered=covered
    )


@dataclass(frozen=True, eq=False)
class Cut:
    """What to read of a file: `windows` from west to east, each sampled at every `step` cells to its shape.

    There are two windows where the region lies across the seam of a global grid.
    """

    windows: list[Window]
    shapes: list[tuple[int, int]]
    transform: Affine
    cell_m: float
    step: int

    @property
    def cells(self) -> int:
        """How many values a band gives."""
        return sum(math.prod(shape) for shape in self.shapes)

    def read(self, source: DatasetReader, bands: Sequence[int], nodata: float | None) -> np.ndarray:
        """A float32 array of (band, row, column), scaled, with NaN for no data."""
        parts = [
            _read_window(source, list(bands), window, shape)
            for window, shape in zip(self.windows, self.shapes, strict=True)
        ]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        lowest, highest = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        with np.errstate(over="ignore"):
            for code in np.array([*_SENTINELS, np.nan if nodata is None else nodata], dtype=np.float32):
                if lowest <= code <= highest:
                    values[values == code] = np.nan
        if max(-lowest, highest) > 1e19:
            values[np.abs(values) > 1e19] = np.nan
        positions = np.subtract(bands, 1)
        values *= np.array(source.scales, dtype=np.float32)[positions, None, None]
        values += np.array(source.offsets, dtype=np.float32)[positions, None, None]
        return values

    def patch(self, values: np.ndarray, band: Band) -> Patch:
        """`values`, which were read or computed for this cut, with their place."""
        stored_as = band.source.dtypes[band.index - 1]
        return Patch(values, self.transform, band.crs, self.cell_m, band.unit, band.title, stored_as)


def _read_window(source: DatasetReader, bands: list[int], window: Window, shape: tuple[int, int]) -> np.ndarray:
    flags = source.mask_flag_enums[bands[0] - 1]
    by_value = flags in ([MaskFlags.all_valid], [MaskFlags.nodata])
    stored = source.read(bands, window=window, out_shape=(len(bands), *shape), masked=not by_value)
    with np.errstate(over="ignore"):
        values = stored.astype(np.float32, copy=False)
        if not by_value:
            return values.filled(np.nan)
        if (nodata := source.nodatavals[bands[0] - 1]) is not None:
            values[stored == nodata] = np.nan
    return values


def cut_near(band: Band, grid: Grid, margin_m: float = 0, thin: bool = True) -> Cut | None:
    """The part of a band within `margin_m` of the grid, if any. With `thin`, a far finer source is sampled."""
    source = band.source
    near = np.add(grid.bounds, margin_m * np.array([-1, -1, 1, 1]))
    west, south, east, north = reproject_bounds(grid.crs, band.crs, tuple(near))
    if not np.isfinite([west, south, east, north]).all():
        return None
    transform, period = source.transform, None
    if band.crs.is_geographic:
        east += 360 * (east < west)
        own_west, _, own_east, _ = bounds_of(source)
        turns = round(((west + east) - (own_west + own_east)) / 720)
        transform = Affine.translation(360 * turns, 0) @ transform
        if own_east - own_west > 360 - transform.a / 2 and transform.a > 0:
            period = round(360 / transform.a)
    corners = np.array([~transform @ (x, y) for x in (west, east) for y in (south, north)])
    left, top = (np.floor(corners.min(axis=0)) - _PADDING).astype(int).tolist()
    right, bottom = (np.ceil(corners.max(axis=0)) + _PADDING).astype(int).tolist()
    top, bottom = max(top, 0), min(bottom, source.height)
    left, right = (left, min(right, left + period)) if period else (max(left, 0), min(right, source.width))
    if left >= right or top >= bottom:
        return None

    cell_m = float(((near[2:] - near[:2]) / np.ptp(corners, axis=0)).max())
    step = math.ceil(math.sqrt((right - left) * (bottom - top) / MOST_READ))
    if step > 1 and not thin:
        raise InputError(f"{band.path} has over {MOST_READ:,} cells in this region. Sum it to coarser cells.")
    step = max(step, int(grid.cell_m / cell_m / 8)) if thin else 1
    windows = [Window(first, top, width, bottom - top) for first, width in _column_runs(left, right, period)]
    shapes = [(math.ceil(window.height / step), math.ceil(window.width / step)) for window in windows]
    thinning = Affine.scale((right - left) / sum(shape[1] for shape in shapes), (bottom - top) / shapes[0][0])
    return Cut(windows, shapes, transform @ Affine.translation(left, top) @ thinning, cell_m * step, step)


def _column_runs(left: int, right: int, period: int | None) -> list[tuple[int, int]]:
    """The first column and the width of each run, where columns repeat every `period`."""
    if period is None:
        return [(left, right - left)]
    first = left % period
    width = min(right - left, period - first)
    return [(first, width)] if width == right - left else [(first, width), (0, right - left - width)]
