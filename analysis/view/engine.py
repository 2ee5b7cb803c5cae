"""The view engine: which homes see which sites, one tile of sites at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from analysis.geo.grid import chunks
from analysis.geo.households import Homes
from analysis.view.blocks import PATCH, gather_blocks
from analysis.view.exact import homes_near
from analysis.view.fan import fan_out
from analysis.view.scene import Scene, block_maxima, ceiling
from analysis.view.sweep import SIDE, Square, new_scratch
from analysis.view.tally import Tally, compress

VERSION = 1
"""Stored exposure is reused only under the same number: raise it when a change alters results."""
_BAND_STARTS_KM = (
    0,
    0.15,
    0.25,
    0.35,
    0.5,
    0.75,
    1,
    1.25,
    1.5,
    2,
    2.5,
    *range(3, 16),
    16,
    18,
    *np.arange(20, 50, 2.5),
    *range(50, 300, 5),
)
_FEW_HOMES = 3000
_HEAVY_SHARE = 1 / 400
_NEIGHBOURHOOD_M = 20_000


@dataclass(frozen=True, eq=False)
class Tile:
    """A rectangle's corner, and which of its cells are sites."""

    top: int
    left: int
    is_site: np.ndarray

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Its first and last row, and first and last column."""
        return (
            self.top,
            self.top + self.is_site.shape[0] - 1,
            self.left,
            self.left + self.is_site.shape[1] - 1,
        )

    def cells(self, width: int) -> np.ndarray:
        """Its sites, on a grid `width` cells wide."""
        rows, columns = np.nonzero(self.is_site)
        return ((rows + self.top) * width + columns + self.left).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Audience:
    """Homes, split by the kernel that suits them. `rays` is the blocks' directions per eighth of the circle."""

    heavy: Homes
    light: Homes
    rays: int


def split_audience(scene: Scene, homes: Homes) -> Audience:
    """Blocks are right on average, so a home that few others could average out gets a viewshed of its own."""
    is_heavy = np.ones(len(homes.cells), dtype=bool)
    if scene.level_m is not None and len(homes.cells) > _FEW_HOMES:
        side, width = max(1, round(_NEIGHBOURHOOD_M / 9 / scene.cell_m)), scene.ground.shape[1]
        shape = [size // side + 1 for size in scene.ground.shape]

        def squares(part: slice) -> np.ndarray:
            return homes.cells[part] // width // side * shape[1] + homes.cells[part] % width // side

        parts = chunks(len(homes.cells))
        sums = sum(np.bincount(squares(part), homes.counts[part], math.prod(shape)) for part in parts)
        around = 81 * ndimage.uniform_filter(np.reshape(sums, shape), 9, mode="constant").ravel()
        for part in parts:
            is_heavy[part] = homes.counts[part] > _HEAVY_SHARE * around[squares(part)]
    light = homes.where(~is_heavy)
    return Audience(
        homes.where(is_heavy), light, int(np.clip(8000 / math.sqrt(len(light.cells) + 1), 20, 96))
    )


def tiles(scene: Scene, sites: np.ndarray) -> Iterator[Tile]:
    """Rectangles that hold every site once, each trimmed to its sites."""
    size, width = np.clip(0.8 * scene.radius, 128, 600), scene.ground.shape[1]

    def cuts(first: int, last: int) -> Iterator[tuple[int, int]]:
        return pairwise(
            np.linspace(first, last + 1, max(1, round((last + 1 - first) / size)) + 1).astype(int).tolist()
        )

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


def expose(scene: Scene, audience: Audience, tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each site of the tile, its number of entries; then the entries' households and metres."""
    heavy, light = (
        homes_near(homes, scene.ground.shape, tile.box, scene.radius)
        for homes in (audience.heavy, audience.light)
    )
    if not len(heavy.cells) + len(light.cells):
        return (
            np.zeros(np.count_nonzero(tile.is_site), np.uint8),
            np.empty(0, np.float32),
            np.empty(0, np.int32),
        )
    starts = np.unique(np.ceil(np.array(_BAND_STARTS_KM) * 2000 / scene.cell_m - 1e-9) / 2)
    starts = starts[starts < scene.radius_m / scene.cell_m]
    band_of = np.searchsorted(starts, np.arange(2 * int(scene.radius + 3 * SIDE)) / 2, side="right") - 1
    sums = np.zeros((len(starts), *tile.is_site.shape, 2), dtype=np.float32)
    extents = tile.left + np.column_stack(
        [tile.is_site.argmax(axis=1), tile.is_site.shape[1] - tile.is_site[:, ::-1].argmax(axis=1)]
    )
    tally = Tally(sums, tile.is_site, extents, tile.top, tile.left, band_of.astype(np.uint8))

    def eyes(homes: Homes) -> np.ndarray:
        return scene.ground.ravel()[homes.cells].astype(float) + scene.eye_height_m

    if len(heavy.cells):
        top, bottom, left, right = tile.box
        under = scene.ground[top : bottom + 1, left : right + 1].astype(float)
        tips = np.where(
            tile.is_site, (under if scene.level_m is None else scene.level_m) + scene.tip_height_m, -1e30
        )
        fan_out(
            scene.relief,
            tally,
            tips,
            ceiling(block_maxima(tips, 4)),
            (heavy.cells, heavy.counts, eyes(heavy)),
            scene.radius,
        )
    if len(light.cells) and scene.level_m is not None:
        light = light.where(np.argsort(_z_order(*np.divmod(light.cells, scene.ground.shape[1]))))
        rows, columns = np.divmod(light.cells.astype(np.int64), scene.ground.shape[1])
        patches = np.argwhere(block_maxima(tile.is_site, PATCH)) * PATCH + (tile.top, tile.left)
        homes = Square(
            rows,
            columns,
            light.counts,
            eyes(light),
            float(scene.level_m),
            float(scene.level_m + scene.tip_height_m),
        )
        gather_blocks(
            scene.relief,
            tally,
            np.ascontiguousarray(patches),
            homes,
            scene.radius,
            audience.rays,
            new_scratch(),
        )
    return compress(tally, float(scene.cell_m), int(scene.radius_m))


@dataclass(frozen=True, eq=False)
class Cut:
    """All that one tile needs, small enough to send to another machine."""

    scene: Scene
    audience: Audience
    tile: Tile


def cut_out(scene: Scene, audience: Audience, tile: Tile) -> Cut:
    """The scene around a tile. The cut keeps the squares aligned, so it gives the very same result."""
    margin, (top, bottom, left, right) = int(2 * scene.radius) + 4 * SIDE, tile.box
    top, left = (max(edge - margin, 0) // (2 * SIDE) * (2 * SIDE) for edge in (top, left))
    window = np.s_[top : bottom + margin, left : right + margin]
    ground = scene.ground[window].copy()
    surface = ground if scene.surface is scene.ground else scene.surface[window].copy()

    def moved(homes: Homes) -> Homes:
        near = homes_near(homes, scene.ground.shape, tile.box, scene.radius)
        rows, columns = np.divmod(near.cells, scene.ground.shape[1])
        return Homes((rows - top) * ground.shape[1] + columns - left, near.counts)

    return Cut(
        replace(scene, ground=ground, surface=surface),
        Audience(moved(audience.heavy), moved(audience.light), audience.rays),
        Tile(tile.top - top, tile.left - left, tile.is_site),
    )


def _z_order(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Keys that keep every aligned square together: the bits of row and column, interleaved."""
    values = np.arange(max(rows.max(), columns.max()) + 1)
    spread = np.sum(
        [(values >> bit & 1) << 2 * bit for bit in range(int(values[-1]).bit_length() + 1)], axis=0
    )
    return spread[rows] << 1 | spread[columns]
