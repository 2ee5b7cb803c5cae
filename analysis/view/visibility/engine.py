"""The view engine for one turbine at each site's centre: which homes see it, for one tile of sites."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.geo.homes import Homes
from analysis.view.visibility.exact import homes_near
from analysis.view.visibility.kernels.blocks import PATCH, gather_blocks
from analysis.view.visibility.kernels.fan import fan_out
from analysis.view.visibility.kernels.row_horizons import SIDE
from analysis.view.visibility.kernels.sweep import Square, new_scratch
from analysis.view.visibility.plan import TracingPlan
from analysis.view.visibility.sampling import z_order
from analysis.view.visibility.scene import Scene, block_maxima, ceiling
from analysis.view.visibility.tiles import Entries, Tile, entries_of, new_histogram

_STRIP_HOMES = 2**18


def within_reach(scene: Scene, plan: TracingPlan, tile: Tile) -> TracingPlan:
    """The homes that are near enough to matter to the tile."""
    return plan.changed(lambda homes, outer: homes_near(homes, scene.ground.shape, tile.box, outer or scene.radius))


def effort(scene: Scene, plan: TracingPlan, tile: Tile) -> float:
    """Roughly the CPU seconds that a tile takes."""
    step = 1 + sum(len(homes.cells) for homes in (plan.blocks, *(r.homes for r in plan.rings))) // 20_000
    near = within_reach(scene, plan.changed(lambda homes, _: homes.where(slice(None, None, step))), tile)
    sites = float(np.count_nonzero(tile.is_site))
    fans = sum(len(ring.homes.cells) * min(sites, 3 * ring.outer**2) for ring in near.rings)
    return step * (1e-8 * fans + 2.5e-9 * len(near.blocks.cells) * near.detail[0] * math.sqrt(sites))


def trace_tile(scene: Scene, plan: TracingPlan, tile: Tile) -> Entries:
    """The exposure of the tile's sites."""
    near = within_reach(scene, plan, tile)
    rings = [ring for ring in near.rings if len(ring.homes.cells)]
    if not rings and not len(near.blocks.cells):
        return tile.unseen()
    histogram = new_histogram(scene, tile)
    if rings:
        top, bottom, left, right = tile.box
        base = (
            scene.ground[top : bottom + 1, left : right + 1].astype(float) if scene.level_m is None else scene.level_m
        )
        tips = np.where(tile.is_site, base + scene.tip_height_m, -1e30)
        for ring in rings:
            homes = (ring.homes.cells, ring.homes.counts, scene.eyes(ring.homes.cells))
            fan_out(scene.relief, histogram, tips, ceiling(block_maxima(tips, 4)), homes, (ring.inner, ring.outer))
    if len(near.blocks.cells) and scene.level_m is not None:
        patches = np.ascontiguousarray(np.argwhere(block_maxima(tile.is_site, PATCH)) * PATCH + (tile.top, tile.left))
        for strip in _strips(scene, near.blocks, scene.level_m):
            gather_blocks(scene.relief, histogram, patches, strip, scene.radius, near.detail, new_scratch())
    return entries_of(scene, histogram)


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
