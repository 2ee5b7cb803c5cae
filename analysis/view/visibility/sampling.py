"""Which homes are traced one by one, and which are stood for by a sample."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from analysis.geo.grid import chunks
from analysis.geo.homes import Homes
from analysis.view.visibility.scene import Scene

_FEW_HOMES = 3000
_HEAVY_SHARE = 1 / 400
_NEIGHBOURHOOD_M = 20_000
_STRIP_ROWS = 128
_SQUARES_TO_REACH, _MOST_SQUARES = 6, 300
_SMALL_SHARE = 0.02  # a site with less than this share of the most in reach needs no denser sample


class Weighing(NamedTuple):
    """Which homes are heavy, and how many cells the inhabited part of the region covers."""

    is_heavy: np.ndarray
    occupied_cells: int


class Squares(NamedTuple):
    """A coarse grid over a scene of this `shape`, of squares `side` cells wide."""

    shape: tuple[int, ...]
    side: int

    def of(self, cells: np.ndarray) -> np.ndarray:
        """The flat index of the square that holds each cell."""
        rows, columns = np.divmod(cells, self.shape[1])
        return rows // self.side * (self.shape[1] // self.side + 1) + columns // self.side

    def totals(self, cells: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """A raster of the cells, or their weights, summed in each square."""
        shape = [size // self.side + 1 for size in self.shape]
        sums = np.zeros(math.prod(shape))
        for part in chunks(len(cells)):
            sums += np.bincount(self.of(cells[part]), None if weights is None else weights[part], len(sums))
        return sums.reshape(shape)


def weigh(scene: Scene, homes: Homes) -> Weighing:
    """Blocks and samples are right on average, so a home that few others could average out is traced in full."""
    is_heavy = np.ones(len(homes.cells), dtype=bool)
    if len(homes.cells) <= _FEW_HOMES:
        return Weighing(is_heavy, 1)
    squares = Squares(scene.ground.shape, max(1, round(_NEIGHBOURHOOD_M / 9 / scene.cell_m)))
    sums = squares.totals(homes.cells, homes.counts)
    around = 81 * ndimage.uniform_filter(sums, 9, mode="constant").ravel()
    for part in chunks(len(homes.cells)):
        is_heavy[part] = homes.counts[part] > _HEAVY_SHARE * around[squares.of(homes.cells[part])]
    return Weighing(is_heavy, int(np.count_nonzero(sums)) * squares.side**2)


class SampleSize(NamedTuple):
    """A site is to have about so many `homes` of the sample within `reach` cells. Homes beyond all sites' are left."""

    homes: float
    reach: float


def samples(
    scene: Scene, homes: Homes, is_wanted: np.ndarray, sites: np.ndarray, sizes: Sequence[SampleSize]
) -> list[Homes]:
    """A sample of the wanted homes for each size, whose weights keep the number of households.

    Half of a cell's chance goes by its households, and half is the same for all inhabited cells around it. Cells are
    drawn at even intervals along a curve that fills the plane, so each sample is spread evenly.
    """
    side = max(1, int(min(size.reach for size in sizes) / _SQUARES_TO_REACH), max(scene.ground.shape) // _MOST_SQUARES)
    squares = Squares(scene.ground.shape, side)
    amounts = (squares.totals(homes.cells, homes.counts * is_wanted), squares.totals(homes.cells, is_wanted))
    site_counts = squares.totals(sites)
    rates = [
        [size.homes / 2 * _rates(own, site_counts, size.reach / side).ravel() for own in amounts] for size in sizes
    ]

    drawn: list[list[Homes]] = [[homes.where(slice(0))] for _ in sizes]
    carried = np.arange(1, len(sizes) + 1) * (math.sqrt(5) - 1) / 2 % 1  # a different start for each sample
    for strip in _strips(scene, homes, is_wanted):
        square = squares.of(strip.cells)
        for number, (per_household, per_cell) in enumerate(rates):
            chances = np.minimum(strip.counts * per_household[square] + per_cell[square], 1)
            running = carried[number] + np.cumsum(chances)
            picked = np.flatnonzero(np.diff(np.floor(running), prepend=0) > 0)
            picked = picked[np.argsort(strip.cells[picked])]
            weights = (strip.counts[picked] / chances[picked]).astype(np.float32)
            drawn[number].append(Homes(strip.cells[picked], weights))
            carried[number] = running[-1] % 1
    return [
        Homes(np.concatenate([own.cells for own in parts]), np.concatenate([own.counts for own in parts]))
        for parts in drawn
    ]


def _rates(amounts: np.ndarray, sites: np.ndarray, reach: float) -> np.ndarray:
    """For each square: the mean, over the sites within `reach` squares, of one over the amount within their reach.

    So a headland, which is all that the sites beyond it can see, is sampled more densely than the city behind it.
    """
    merged = max(1, int(reach / _SQUARES_TO_REACH))
    shape = amounts.shape
    for axis in (0, 1):
        starts = np.arange(0, shape[axis], merged)
        amounts, sites = (np.add.reduceat(raster, starts, axis=axis) for raster in (amounts, sites))
    radius = reach / merged + 1.5  # from any part of a square to any part of another
    steps = np.arange(-int(radius), int(radius) + 1)
    nearness = 1 - (steps[:, None] ** 2 + steps**2) / radius**2
    weights = np.where(nearness >= 0, nearness + 0.01, 0)

    def around(raster: np.ndarray) -> np.ndarray:
        return ndimage.correlate(raster, weights, mode="constant")

    in_reach = around(amounts) * math.pi * (reach / merged) ** 2 / weights.sum()
    least = _SMALL_SHARE * in_reach.max(where=sites > 0, initial=1e-9)
    rates = around(sites / (in_reach + least)) / np.maximum(around(sites), 1e-9)
    return rates.repeat(merged, axis=0).repeat(merged, axis=1)[: shape[0], : shape[1]]


def _strips(scene: Scene, homes: Homes, is_wanted: np.ndarray) -> Iterator[Homes]:
    """The wanted homes, a strip of rows at a time to keep memory small, each in Z-order."""
    height, width = scene.ground.shape
    tops = np.arange(0, height, _STRIP_ROWS, dtype=homes.cells.dtype) * width
    for first, stop in pairwise([*np.searchsorted(homes.cells, tops), len(homes.cells)]):
        strip = homes.where(slice(first, stop)).where(is_wanted[first:stop])
        if len(strip.cells):
            yield strip.where(np.argsort(z_order(*np.divmod(strip.cells, width))))


def z_order(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Keys that keep every aligned square together: the bits of row and column, interleaved."""
    values = np.arange(max(rows.max(), columns.max()) + 1)
    spread = np.sum([(values >> bit & 1) << 2 * bit for bit in range(int(values[-1]).bit_length() + 1)], axis=0)
    return spread[rows] << 1 | spread[columns]
