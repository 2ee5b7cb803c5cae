"""Pieces of rasters in degrees, and joining them into one layer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.windows import Window

from analysis.geo.downloads.box import KM_PER_DEGREE, Box


@dataclass(frozen=True, eq=False)
class Patch:
    """North-up cells, NaN where there is no value. `west` and `north` are the outer edges of the first one."""

    values: np.ndarray
    west: float
    north: float
    cell_width: float
    cell_height: float

    @classmethod
    def filled(cls, box: Box, value: float) -> "Patch":
        """One cell that covers the box."""
        return cls(np.full((1, 1), value, np.float32), box.west, box.north, box.east - box.west, box.north - box.south)

    @property
    def transform(self) -> Affine:
        """From columns and rows to degrees."""
        return Affine(self.cell_width, 0, self.west, 0, -self.cell_height, self.north)

    @property
    def longitudes(self) -> np.ndarray:
        """Of each column's centres."""
        return self.west + (np.arange(self.values.shape[1]) + 0.5) * self.cell_width

    @property
    def latitudes(self) -> np.ndarray:
        """Of each row's centres."""
        return self.north - (np.arange(self.values.shape[0]) + 0.5) * self.cell_height

    @property
    def cell_km2(self) -> float:
        """The area of a cell in the middle."""
        return KM_PER_DEGREE**2 * self.cell_width * self.cell_height * np.cos(np.radians(self.latitudes.mean()))

    def blank_over(self, box: Box) -> "Patch":
        """This patch's lattice of cells over the box, with no values."""
        rows, columns = _cells_over(self.transform, box)
        west, north = self.transform @ (columns.start, rows.start)
        blank = np.full((len(rows), len(columns)), np.nan, np.float32)
        return Patch(blank, west, north, self.cell_width, self.cell_height)

    def paste(self, other: "Patch") -> None:
        """Give each cell the value that `other` has at its centre, if it has one."""
        rows = np.floor((other.north - self.latitudes) / other.cell_height + 1e-6).astype(int)
        columns = np.floor((self.longitudes - other.west) / other.cell_width + 1e-6).astype(int)
        ours = [
            slice(*np.searchsorted(each, [0, size]))
            for each, size in zip((rows, columns), other.values.shape, strict=True)
        ]
        theirs = other.values[np.ix_(rows[ours[0]], columns[ours[1]])]
        np.copyto(self.values[tuple(ours)], theirs, where=~np.isnan(theirs))

    def seen_on(self, lattice: "Patch", box: Box) -> np.ndarray:
        """The values at the centres of another patch's cells over the box."""
        sampled = lattice.blank_over(box)
        sampled.paste(self)
        return sampled.values

    def write(self, path: Path, unit: str, as_classes: bool = False) -> None:
        """Write a GeoTIFF."""
        nodata = 255 if as_classes else np.nan
        values = np.nan_to_num(self.values, nan=nodata).astype(np.uint8) if as_classes else self.values
        height, width = values.shape
        profile = {"driver": "GTiff", "crs": "EPSG:4326", "count": 1, "compress": "deflate", "tiled": True}
        with rasterio.open(
            path,
            "w",
            height=height,
            width=width,
            dtype=values.dtype,
            transform=self.transform,
            nodata=nodata,
            **profile,
        ) as target:
            target.write(values, 1)
            target.units = (unit,)


def read_window(source: rasterio.DatasetReader, box: Box) -> Patch | None:
    """The cells of an open raster that reach into the box; None if there are none."""
    rows, columns = _cells_over(source.transform, box)
    rows = range(max(rows.start, 0), min(rows.stop, source.height))
    columns = range(max(columns.start, 0), min(columns.stop, source.width))
    if not rows or not columns:
        return None
    values = source.read(1, window=Window(columns.start, rows.start, len(columns), len(rows)), out_dtype="float32")
    if source.nodata is not None:
        values[values == np.float32(source.nodata)] = np.nan
    west, north = source.transform @ (columns.start, rows.start)
    return Patch(values, west, north, source.transform.a, -source.transform.e)


def mosaic(patches: Sequence[Patch], box: Box) -> Patch:
    """One layer over the box, on the lattice of the finest patch. Later patches lie on top.

    Patches on that lattice are copied cell for cell, so counts keep their total.
    """
    layer = min(patches, key=lambda patch: patch.cell_width).blank_over(box)
    for patch in patches:
        layer.paste(patch)
    return layer


def _cells_over(transform: Affine, box: Box) -> tuple[range, range]:
    """The rows and columns that reach into the box. A thousandth of a cell is rounding, as in tiles' origins."""
    first = np.floor(np.add(~transform @ (box.west, box.north), 1e-3)).astype(int)
    stop = np.ceil(np.subtract(~transform @ (box.east, box.south), 1e-3)).astype(int)
    return range(first[1], stop[1]), range(first[0], stop[0])
