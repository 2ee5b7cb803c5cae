"""Tiles: the rectangles of sites that are traced, stored and sent to other machines one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.histogram import DistanceHistogram, compress
from analysis.view.visibility.scene import Scene

_BAND_STARTS_KM = np.r_[0, 0.15, 0.25, 0.35, 0.5:1.6:0.25, 2, 2.5, 3:17, 18, 20:50:2.5, 50:300:5]
_SPARE_CELLS = 96  # a block of homes can reach this far beyond the radius


class Entries(NamedTuple):
    """A tile's exposure: each site's number of entries; then all entries' households, and their mean distance."""

    lengths: np.ndarray
    households: np.ndarray
    metres: np.ndarray


@dataclass(frozen=True, eq=False)
class Tile:
    """A rectangle's corner, and which of its cells are sites."""

    top: int
    left: int
    is_site: np.ndarray

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Its first and last row, and first and last column."""
        return (self.top, self.top + self.is_site.shape[0] - 1, self.left, self.left + self.is_site.shape[1] - 1)

    def cells(self, width: int) -> np.ndarray:
        """Its sites, on a grid `width` cells wide."""
        rows, columns = np.nonzero(self.is_site)
        return ((rows + self.top) * width + columns + self.left).astype(np.int32)

    def unseen(self) -> Entries:
        """The exposure of a tile that nobody sees."""
        lengths = np.zeros(np.count_nonzero(self.is_site), np.uint8)
        return Entries(lengths, np.empty(0, np.float32), np.empty(0, np.int32))


def tiles(scene: Scene, sites: np.ndarray) -> Iterator[Tile]:
    """Rectangles that hold every site once, each trimmed to its sites."""
    size = np.clip((0.4 if scene.level_m is None else 0.8) * scene.radius, 128, 600)
    width = scene.ground.shape[1]

    def cuts(first: int, last: int) -> Iterator[tuple[int, int]]:
        return pairwise(np.linspace(first, last + 1, max(1, round((last + 1 - first) / size)) + 1).astype(int).tolist())

    for top, bottom in cuts(sites[0] // width, sites[-1] // width) if len(sites) else ():
        first, stop = np.searchsorted(sites, np.array([top * width, bottom * width], dtype=sites.dtype))
        band = np.zeros((bottom - top, width), dtype=bool)
        band.ravel()[sites[first:stop] - top * width] = True
        for left, right in cuts(*np.flatnonzero(band.any(axis=0))[[0, -1]]) if stop > first else ():
            square = band[:, left:right]
            if square.any():
                rows, columns = (np.flatnonzero(square.any(axis=axis)) for axis in (1, 0))
                trimmed = square[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
                yield Tile(int(top + rows[0]), int(left + columns[0]), trimmed)


def new_histogram(scene: Scene, tile: Tile, with_existing: bool = False) -> DistanceHistogram:
    """An empty histogram for each site of the tile."""
    starts = np.unique(np.ceil(_BAND_STARTS_KM * 2000 / scene.cell_m - 1e-9) / 2)
    starts = starts[starts < scene.radius_m / scene.cell_m]
    band_of = np.searchsorted(starts, np.arange(2 * int(scene.radius + _SPARE_CELLS)) / 2, side="right") - 1
    sums = np.zeros(((2 if with_existing else 1) * len(starts), *tile.is_site.shape, 2), dtype=np.float32)
    first = tile.is_site.argmax(axis=1)
    stop = tile.is_site.shape[1] - tile.is_site[:, ::-1].argmax(axis=1)
    extents = tile.left + np.column_stack([first, np.where(tile.is_site.any(axis=1), stop, first)])
    return DistanceHistogram(sums, tile.is_site, extents, tile.top, tile.left, band_of.astype(np.uint8), len(starts))


def entries_of(scene: Scene, histogram: DistanceHistogram) -> Entries:
    """The bands that hold anyone."""
    return Entries(*compress(histogram, float(scene.cell_m), int(scene.radius_m)))
