"""The view engine for a whole farm: each home at its nearest turbine in view, for one tile of sites."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from analysis.view.visibility.exact import near_box
from analysis.view.visibility.farm_plan import FarmPlan, FarmRing
from analysis.view.visibility.kernels.farm import BLOCK, HIDDEN, Lattice, Reach, Viewers, interpolate, view_farms
from analysis.view.visibility.kernels.histogram import DistanceHistogram
from analysis.view.visibility.kernels.row_nearest import LANES, RowSearch
from analysis.view.visibility.scene import Scene, block_maxima
from analysis.view.visibility.tiles import Entries, Tile, entries_of, new_histogram
from analysis.view.visibility.turbines import Offsets, holding_cell


def within_reach(scene: Scene, plan: FarmPlan, tile: Tile) -> FarmPlan:
    """The homes that are near enough to matter to the tile."""
    margin = plan.layout.radius_m / scene.cell_m
    rings = (
        ring.where(near_box(ring.homes.cells, scene.ground.shape, tile.box, ring.outer + margin + 2 * ring.step))
        for ring in plan.rings
    )
    return replace(plan, rings=tuple(ring for ring in rings if len(ring.homes.cells)))


def effort(scene: Scene, plan: FarmPlan, tile: Tile) -> float:
    """Roughly the CPU seconds that a tile takes."""
    sites = float(np.count_nonzero(tile.is_site))
    margin = plan.layout.radius_m / scene.cell_m
    pairs = sum(
        len(ring.homes.cells) * min(sites, 3 * (ring.outer + margin) ** 2) / ring.step**2
        for ring in within_reach(scene, plan, tile).rings
    )
    return pairs * (3e-9 + 3e-11 * len(plan.layout.east_m))


def trace_tile(scene: Scene, plan: FarmPlan, tile: Tile) -> Entries:
    """The exposure of the tile's sites."""
    near = within_reach(scene, plan, tile)
    if not near.rings:
        return tile.unseen()
    return entries_of(scene, _each_turbine(scene, near, tile) if plan.per_turbine else _nearest(scene, near, tile))


def _nearest(scene: Scene, plan: FarmPlan, tile: Tile) -> DistanceHistogram:
    histogram = new_histogram(scene, tile, plan.has_existing)
    for step in sorted({ring.step for ring in plan.rings}):
        nodes = _nodes_around_sites(tile, step)
        coarse = histogram if step == 1 else new_histogram(scene, nodes, plan.has_existing)
        lattice, search = _lattice(scene, plan, nodes, step)
        rings = [ring for ring in plan.rings if ring.step == step]
        for ring in rings:
            viewers = Viewers(ring.homes.cells, ring.homes.counts, scene.eyes(ring.homes.cells), ring.existing)
            view_farms(scene.relief, lattice, search, viewers, _reach(scene, plan, ring), coarse)
        if step > 1:
            first = histogram.band_of[int(2 * max(min(ring.inner for ring in rings), 0))]
            last = histogram.band_of[int(2 * max(ring.outer for ring in rings) + 1)]
            for bands in (slice(first, last + 1), slice(histogram.bands + int(first), None)):
                interpolate(coarse.sums[bands], step, tile.is_site, histogram.sums[bands])
    return histogram


def _reach(scene: Scene, plan: FarmPlan, ring: FarmRing) -> Reach:
    width = 2 * plan.layout.radius_m / scene.cell_m
    # The kernel's distances are in single precision, and one exactly at the radius is within it.
    outer = ring.outer * (1 + 2e-7) if ring.outer == scene.radius else ring.outer
    return Reach(float(ring.inner), float(outer), float(ring.inner - width - ring.step), ring.rays)


def _nodes_around_sites(tile: Tile, step: int) -> Tile:
    """The nodes from which the tile's sites are interpolated, as a tile whose cells are `step` wide."""
    if step == 1:
        return tile
    holds_site = np.pad(block_maxima(tile.is_site, step), 1)
    is_corner = holds_site[1:, 1:] | holds_site[1:, :-1] | holds_site[:-1, 1:] | holds_site[:-1, :-1]
    return Tile(tile.top, tile.left, is_corner)


def _lattice(scene: Scene, plan: FarmPlan, nodes: Tile, step: int) -> tuple[Lattice, RowSearch]:
    """The lattice of the sites' nodes, widened to hold their turbines."""
    offsets = np.column_stack([-plan.layout.north_m, plan.layout.east_m]) / scene.cell_m
    offsets = offsets[np.argsort(offsets[:, 0], kind="stable")]
    shifts = holding_cell(offsets / step)
    least = shifts.min(axis=0)
    corner = np.array([nodes.top, nodes.left]) + least * step
    height, width = nodes.is_site.shape + shifts.max(axis=0) - least

    # A turbine stands on a cell beside its node. Those that are displaced alike share a raster of tips.
    displacements, raster_of = np.unique(holding_cell(offsets) - shifts * step, axis=0, return_inverse=True)
    raster_of = raster_of.ravel()
    tips = np.stack([_ground_at(scene, corner + own, (height, width), step) for own in displacements])
    tips += np.float32(scene.tip_height_m)
    if (tips == tips[0]).all():  # open water
        tips, raster_of = tips[:1], 0 * raster_of
    is_used = np.zeros(tips.shape, dtype=bool)
    for (row, column), raster in zip(shifts - least, raster_of, strict=True):
        is_used[raster, row : row + nodes.is_site.shape[0], column : column + nodes.is_site.shape[1]] |= nodes.is_site
    tops = np.where(is_used, tips, np.float32(-HIDDEN)).max(axis=0)

    flat_shifts = shifts[:, 0] * width + shifts[:, 1]
    search = RowSearch(
        np.full(tops.size + LANES, HIDDEN, dtype=np.float32),
        np.append(tips.ravel(), np.zeros(LANES, np.float32)),
        np.column_stack([flat_shifts, flat_shifts + raster_of * tops.size]),
        offsets.astype(np.float32),
        np.array([np.arange(LANES) * step] * 2, dtype=np.float32),
    )
    lattice = Lattice(
        top=int(corner[0]),
        left=int(corner[1]),
        step=step,
        tops=tops,
        block_tops=np.ascontiguousarray(block_maxima(tops, BLOCK)),
        lowest_tip=float(tips[is_used].min()),
        level=plan.level_m,
        site_row=-int(least[0]),
        site_column=-int(least[1]),
        turbine_rows=_turbine_rows(shifts),
    )
    return lattice, search


def _ground_at(scene: Scene, corner: np.ndarray, shape: tuple[int, int], step: int) -> np.ndarray:
    """Every `step`th cell from `corner` on. Beyond the grid, the ground is that of its edge."""
    rows, columns = (
        np.clip(first + step * np.arange(count), 0, size - 1)
        for first, count, size in zip(corner, shape, scene.ground.shape, strict=True)
    )
    return scene.ground[np.ix_(rows, columns)].astype(np.float32)


def _turbine_rows(shifts: np.ndarray) -> np.ndarray:
    rows = shifts[:, 0] - shifts[0, 0]
    table = np.empty((rows[-1] + 2, 3), dtype=np.int64)
    table[:, 0] = np.searchsorted(rows, np.arange(len(table)))
    table[:, 1], table[:, 2] = shifts[:, 1].max(), shifts[:, 1].min()
    np.minimum.at(table[:, 1], rows, shifts[:, 1])
    np.maximum.at(table[:, 2], rows, shifts[:, 1])
    return table


def _each_turbine(scene: Scene, plan: FarmPlan, tile: Tile) -> DistanceHistogram:
    """Where damage adds up, the farm's exposure is one turbine's, summed over the layout: a correlation."""
    from scipy import fft

    margin = math.ceil(plan.layout.radius_m / scene.cell_m) + 1
    is_stood_on = ndimage.maximum_filter(np.pad(tile.is_site, margin), 2 * margin + 1)
    around = Tile(tile.top - margin, tile.left - margin, is_stood_on)
    single = _nearest(scene, replace(plan, layout=Offsets.centre()), around)

    # Each turbine is shared among the four cells around it.
    shape = [fft.next_fast_len(size, real=True) for size in is_stood_on.shape]
    turbines = np.zeros(shape)
    rows, columns = margin - plan.layout.north_m / scene.cell_m, margin + plan.layout.east_m / scene.cell_m
    for row in (np.floor(rows), np.floor(rows) + 1):
        for column in (np.floor(columns), np.floor(columns) + 1):
            shares = (1 - np.abs(rows - row)) * (1 - np.abs(columns - column))
            np.add.at(turbines, (row.astype(int), column.astype(int)), shares)
    spectrum = np.conj(fft.rfft2(turbines))[:, :, None]

    histogram = new_histogram(scene, tile)
    height, width = tile.is_site.shape
    for band, sums in enumerate(single.sums):
        if sums.any():
            summed = fft.irfft2(fft.rfft2(sums.astype(float), shape, axes=(0, 1)) * spectrum, shape, axes=(0, 1))
            summed = summed[:height, :width]
            histogram.sums[band] = summed * (summed[:, :, :1] > 1e-9 * sums[:, :, 0].max())  # the rest is rounding
    return histogram
