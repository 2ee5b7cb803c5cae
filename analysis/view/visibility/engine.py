"""The view engine: which homes see which sites, one tile of sites at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.geo.households import Homes
from analysis.view.visibility.exact import homes_near
from analysis.view.visibility.kernels.blocks import PATCH, gather_blocks
from analysis.view.visibility.kernels.fan import fan_out
from analysis.view.visibility.kernels.histogram import DistanceHistogram, compress
from analysis.view.visibility.kernels.sweep import SIDE, Square, new_scratch
from analysis.view.visibility.plan import TracingPlan, z_order
from analysis.view.visibility.scene import Scene, block_maxima, ceiling

VERSION = 1
"""Stored exposure is reused only under the same number: raise it when a change alters results."""
_STRIP_HOMES = 2**18
_BAND_STARTS_KM = np.r_[0, 0.15, 0.25, 0.35, 0.5:1.6:0.25, 2, 2.5, 3:17, 18, 20:50:2.5, 50:300:5]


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


def tiles(scene: Scene, sites: np.ndarray) -> Iterator[Tile]:
    """Rectangles that hold every site once, each trimmed to its sites."""
    size, width = (np.clip((0.4 if scene.level_m is None else 0.8) * scene.radius, 128, 600), scene.ground.shape[1])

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


def within_reach(scene: Scene, audience: TracingPlan, tile: Tile) -> TracingPlan:
    """The homes that are near enough to matter to the tile."""
    return audience.changed(lambda homes, outer: homes_near(homes, scene.ground.shape, tile.box, outer or scene.radius))


def effort(scene: Scene, audience: TracingPlan, tile: Tile) -> float:
    """Roughly the CPU seconds that a tile takes."""
    step = 1 + sum(len(homes.cells) for homes in (audience.blocks, *(r.homes for r in audience.rings))) // 20_000
    near = within_reach(scene, audience.changed(lambda homes, _: homes.where(slice(None, None, step))), tile)
    sites = float(np.count_nonzero(tile.is_site))
    fans = sum(len(ring.homes.cells) * min(sites, 3 * ring.outer**2) for ring in near.rings)
    return step * (1e-8 * fans + 2.5e-9 * len(near.blocks.cells) * near.detail[0] * math.sqrt(sites))


def expose(scene: Scene, audience: TracingPlan, tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each site of the tile, its number of entries; then the entries' households and metres."""
    near = within_reach(scene, audience, tile)
    rings = [ring for ring in near.rings if len(ring.homes.cells)]
    if not rings and not len(near.blocks.cells):
        return (np.zeros(np.count_nonzero(tile.is_site), np.uint8), np.empty(0, np.float32), np.empty(0, np.int32))
    tally = _new_tally(scene, tile)
    if rings:
        top, bottom, left, right = tile.box
        base = (
            scene.ground[top : bottom + 1, left : right + 1].astype(float) if scene.level_m is None else scene.level_m
        )
        tips = np.where(tile.is_site, base + scene.tip_height_m, -1e30)
        for ring in rings:
            homes = (ring.homes.cells, ring.homes.counts, scene.eyes(ring.homes.cells))
            fan_out(scene.relief, tally, tips, ceiling(block_maxima(tips, 4)), homes, (ring.inner, ring.outer))
    if len(near.blocks.cells) and scene.level_m is not None:
        patches = np.ascontiguousarray(np.argwhere(block_maxima(tile.is_site, PATCH)) * PATCH + (tile.top, tile.left))
        for strip in _strips(scene, near.blocks, scene.level_m):
            gather_blocks(scene.relief, tally, patches, strip, scene.radius, near.detail, new_scratch())
    return compress(tally, float(scene.cell_m), int(scene.radius_m))


def _strips(scene: Scene, homes: Homes, level_m: float) -> Iterator[Square]:
    """The homes as `gather_blocks` takes them, in whole rows of squares, few enough at a time to keep memory small."""
    width = scene.ground.shape[1]
    tops = np.unique(homes.cells[::_STRIP_HOMES] // (SIDE * width)) * (SIDE * width)
    for first, stop in pairwise([*np.searchsorted(homes.cells, tops), len(homes.cells)]):
        strip = homes.where(slice(first, stop))
        down, across = np.divmod(strip.cells, width)
        strip = strip.where(np.lexsort([z_order(down % SIDE, across % SIDE), across // SIDE, down // SIDE]))
        rows, columns = np.divmod(strip.cells.astype(np.int64), width)
        heights = float(level_m), float(level_m + scene.tip_height_m)
        yield Square(rows, columns, strip.counts, scene.eyes(strip.cells), *heights)


def _new_tally(scene: Scene, tile: Tile) -> DistanceHistogram:
    starts = np.unique(np.ceil(_BAND_STARTS_KM * 2000 / scene.cell_m - 1e-9) / 2)
    starts = starts[starts < scene.radius_m / scene.cell_m]
    band_of = np.searchsorted(starts, np.arange(2 * int(scene.radius + 3 * SIDE)) / 2, side="right") - 1
    sums = np.zeros((len(starts), *tile.is_site.shape, 2), dtype=np.float32)
    first, stop = tile.is_site.argmax(axis=1), tile.is_site.shape[1] - tile.is_site[:, ::-1].argmax(axis=1)
    return DistanceHistogram(
        sums, tile.is_site, tile.left + np.column_stack([first, stop]), tile.top, tile.left, band_of.astype(np.uint8)
    )


@dataclass(frozen=True, eq=False)
class Cut:
    """All that one tile needs, small enough to send to another machine."""

    scene: Scene
    audience: TracingPlan
    tile: Tile


def cut_out(scene: Scene, audience: TracingPlan, tile: Tile) -> Cut:
    """The scene around a tile. The cut keeps the squares aligned, so it gives the same result."""
    margin, (top, bottom, left, right) = int(2 * scene.radius) + 4 * SIDE, tile.box
    top, left = (max(edge - margin, 0) // (2 * SIDE) * (2 * SIDE) for edge in (top, left))
    window = np.s_[top : bottom + margin, left : right + margin]
    ground = scene.ground[window].copy()
    surface = ground if scene.surface is scene.ground else scene.surface[window].copy()

    def moved(homes: Homes, _: float | None) -> Homes:
        rows, columns = np.divmod(homes.cells, scene.ground.shape[1])
        return Homes((rows - top) * ground.shape[1] + columns - left, homes.counts)

    return Cut(
        replace(scene, ground=ground, surface=surface),
        within_reach(scene, audience, tile).changed(moved),
        Tile(tile.top - top, tile.left - left, tile.is_site),
    )
