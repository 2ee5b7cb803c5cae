"""Many light homes looking out to sea.

`sweep` finds the intervals that each home sees in a fixed set of directions. Here homes are gathered into
blocks that grow with distance, as in a Barnes-Hut tree: a block's intervals are summed into a table by direction
and distance, and each site reads one entry for the whole block.
"""

import numpy as np

from analysis.view.visibility.kernels.histogram import DistanceHistogram, add
from analysis.view.visibility.kernels.rays import kernel, leaf
from analysis.view.visibility.kernels.row_horizons import SIDE, Scratch
from analysis.view.visibility.kernels.sweep import MOST_INTERVALS, Square, trace
from analysis.view.visibility.scene import Relief

PATCH = 16
"""The side of the squares of sites that tell a ray where it is needed."""
_BINS = 192
_SQUARE_LEVEL = SIDE.bit_length() - 1


@kernel
def gather_blocks(
    relief: Relief,
    histogram: DistanceHistogram,
    patches: np.ndarray,
    homes: Square,
    radius: float,
    detail: tuple[int, int],
    scratch: Scratch,
) -> None:
    """Add `homes`, square by square and in Z-order within each, to the histogram.

    `patches` are the first rows and columns of squares that hold sites.

    `detail` is the rays per eighth of the circle, and from how many block widths away a block stands for its homes.
    """
    rays, separation = detail
    directions, levels = 4 * (2 * rays + 1), 1
    while levels < _SQUARE_LEVEL and (2 * separation << levels) < radius:
        levels += 1
    spans = np.empty((directions, 2), np.int64)
    table = np.zeros((_BINS + 2, 2 * directions), np.float32)
    space = (table, table.ravel(), np.empty((3, histogram.is_site.shape[1]), np.float32))
    intervals = np.empty((MOST_INTERVALS * SIDE**2 * directions, 4), np.float32)  # mostly never touched
    ordered, starts = np.empty_like(intervals), np.empty(SIDE**2 + 2, np.int64)
    first = 0
    while first < len(homes.rows):
        part = slice(first, _block_end(homes, first, _SQUARE_LEVEL))
        square = Square(
            homes.rows[part], homes.columns[part], homes.counts[part], homes.eyes[part], homes.level, homes.tip
        )
        _find_spans(patches, square, rays, spans)
        count = 0
        for direction in range(directions):
            slope = (direction % (2 * rays + 1) - rays) / rays
            near, far = spans[direction, 0], min(spans[direction, 1] + 1, radius / np.sqrt(1 + slope * slope))
            if near < far:
                count = trace(relief, square, (direction, rays), (near, far), scratch, intervals, count)
        _sort_by_home(intervals[:count], ordered, starts)
        nearest = spans[:, 0].min()
        for level in range(levels + 1):
            begin = 0 if level == levels or nearest <= 2 * separation << level else len(square.rows)
            while begin < len(square.rows):
                end = _block_end(square, begin, level)
                own = ordered[starts[begin] : starts[end]]
                _add_block(histogram, square, (begin, end), own, (level, levels, rays, separation), radius, space)
                begin = end
        first = part.stop


@leaf
def _block_end(homes: Square, first: int, level: int) -> int:
    rows, columns, end = homes.rows, homes.columns, first + 1
    while end < len(rows) and (rows[end] ^ rows[first] | columns[end] ^ columns[first]) >> level == 0:
        end += 1
    return end


@leaf
def _find_spans(patches: np.ndarray, square: Square, rays: int, spans: np.ndarray) -> None:
    """For each direction, the first and last step at which any of these homes could meet a site."""
    for direction in range(len(spans)):
        spans[direction, 0], spans[direction, 1] = 1 << 30, 0
    top, bottom, left, right = square.rows[0], square.rows[0], square.columns[0], square.columns[0]
    for h in range(len(square.rows)):
        top, bottom = min(top, square.rows[h]), max(bottom, square.rows[h])
        left, right = min(left, square.columns[h]), max(right, square.columns[h])
    for p in range(len(patches)):
        down = (patches[p, 0] - bottom, patches[p, 0] + PATCH - 1 - top)
        across = (patches[p, 1] - right, patches[p, 1] + PATCH - 1 - left)
        for quadrant in range(4):
            ahead, beside = (down, across) if quadrant >= 2 else (across, down)
            near, far = (-ahead[1], -ahead[0]) if quadrant & 1 else ahead
            near = max(near, beside[0], -beside[1], 1)
            if near <= far:
                low, high = min(beside[0] / near, beside[0] / far), max(beside[1] / near, beside[1] / far)
                for m in range(max(int(np.floor(low * rays)), -rays), min(int(np.ceil(high * rays)), rays) + 1):
                    at = quadrant * (2 * rays + 1) + rays + m
                    spans[at, 0], spans[at, 1] = min(spans[at, 0], near), max(spans[at, 1], far)


@leaf
def _sort_by_home(intervals: np.ndarray, ordered: np.ndarray, starts: np.ndarray) -> None:
    """A counting sort, which leaves in `starts` where each home's intervals begin."""
    for h in range(len(starts)):
        starts[h] = 0
    for i in range(len(intervals)):
        starts[int(intervals[i, 0]) + 2] += 1
    for h in range(1, len(starts)):
        starts[h] += starts[h - 1]
    for i in range(len(intervals)):
        home = int(intervals[i, 0]) + 1
        for k in range(4):
            ordered[starts[home], k] = intervals[i, k]
        starts[home] += 1


@leaf
def _rings(at: int, level: int, levels: int, separation: int, radius: float) -> tuple[tuple[int, int], tuple[int, int]]:
    """Along one axis: the cells too near for the block at `level` that holds `at`, and too near for its parent."""
    own, parent = at >> level, at >> (level + 1)
    inner = ((own - separation + 1) << level, (own + separation) << level) if level else (at, at + 1)
    if level == levels:
        return inner, ((own << level) - int(radius) - 1, ((own + 1) << level) + int(radius) + 1)
    return inner, ((parent - separation + 1) << (level + 1), (parent + separation) << (level + 1))


@leaf
def _add_block(
    histogram: DistanceHistogram,
    square: Square,
    block: tuple[int, int],
    intervals: np.ndarray,
    depth: tuple[int, int, int, int],
    radius: float,
    space: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Add one block to the sites that are far enough from it, and too near for its parent."""
    table, flat_table, lookups = space
    (begin, end), (level, levels, rays, separation), (height, width) = block, depth, histogram.is_site.shape
    inner_rows, outer_rows = _rings(square.rows[begin], level, levels, separation, radius)
    inner_columns, outer_columns = _rings(square.columns[begin], level, levels, separation, radius)
    top, bottom = max(outer_rows[0], histogram.top), min(outer_rows[1], histogram.top + height)
    left, right = max(outer_columns[0], histogram.left), min(outer_columns[1], histogram.left + width)
    if top >= bottom or left >= right:
        return
    row, column, total, down, across = square.rows[begin], square.columns[begin], 0.0, 0.0, 0.0
    for h in range(begin, end):
        total += square.counts[h]
        down += square.counts[h] * (square.rows[h] - row)
        across += square.counts[h] * (square.columns[h] - column)
    row, column = row + round(down / total), column + round(across / total)
    if level == 0 and top <= row < bottom and left <= column < right:
        add(histogram, row - histogram.top, column - histogram.left, total, 0.0, 0)

    nearest = max(
        (separation - 1) << level if level else 1, top - row, row - bottom + 1, left - column, column - right + 1
    )
    reach, shift = min(max(row - top, bottom - row, column - left, right - column), int(radius) + SIDE), 0
    while (reach - nearest) >> shift >= _BINS:
        shift += 1
    bins = (nearest, shift, ((reach - nearest) >> shift) + 1)
    used, lowest, highest = _tabulate(square, intervals, (row, column), rays, bins, table)
    reach = min(nearest + (used << shift) - 1, reach)
    for r in range(max(top, row - reach), min(bottom, row + reach + 1) if used else 0):
        sites = histogram.extents[r - histogram.top]
        aside = min(reach, int(np.sqrt(max((radius + 2 * SIDE) ** 2 - (r - row) ** 2, 0.0))))
        first, stop = max(left, column - aside, sites[0]), min(right, column + aside + 1, sites[1])
        hole = inner_columns if inner_rows[0] <= r < inner_rows[1] else (stop, stop)
        for span in ((first, min(stop, hole[0])), (max(first, hole[1]), stop)):
            _read_row(histogram, flat_table, (r, span[0], span[1]), (row, column), rays, bins, 1e-5 * total, lookups)
    for b in range(used + 1):
        entries = table[b, 2 * lowest : 2 * highest + 2]
        for i in range(len(entries)):
            entries[i] = 0


@leaf
def _tabulate(
    square: Square,
    intervals: np.ndarray,
    centre: tuple[int, int],
    rays: int,
    bins: tuple[int, int, int],
    table: np.ndarray,
) -> tuple[int, int, int]:
    """Give `table[bin]` two entries a direction: the households in view, and their summed offset from `centre`.

    `bins` are the first step, the log2 of steps per bin, and their number. Returns the bins and directions used.
    """
    per_bin, used, lowest, highest = 1 / (1 << bins[1]), 0, table.shape[1], -1
    per_quadrant, per_ray = 2 * rays + 1, 1 / rays
    per_range = 2 / (2 * bins[0] + 0.8 * (max(bins[2], 0) << bins[1]))
    for n in range(len(intervals)):
        if intervals[n, 3] + SIDE < bins[0]:
            continue
        h, direction = int(intervals[n, 0]), int(intervals[n, 1])
        quadrant = (direction >= per_quadrant) + (direction >= 2 * per_quadrant) + (direction >= 3 * per_quadrant)
        middle = quadrant * per_quadrant + rays
        down, across, m = square.rows[h] - centre[0], square.columns[h] - centre[1], direction - middle
        ahead, beside = (down, across) if quadrant >= 2 else (across, down)
        ahead = -ahead if quadrant & 1 else ahead
        low = max(int((intervals[n, 2] + ahead - bins[0] + 0.5) * per_bin + 0.5), 0)
        high = min(int((intervals[n, 3] + ahead - bins[0] + 0.5) * per_bin + 0.5), bins[2])
        if low >= high:
            continue
        # Parallax: from the block's centre, the home's wedge lies in these directions.
        stretch, turn = 1 - ahead * per_range, beside * rays * per_range
        first = -rays if m == -rays else max(int(np.ceil((m - 0.5) * stretch + turn)), -rays)
        stop = rays + 1 if m == rays else min(int(np.ceil((m + 0.5) * stretch + turn)), rays + 1)
        slope, count = (m + 0.5 * turn) * per_ray, square.counts[h]
        offset = count * (ahead + slope * beside) / (1 + slope * slope)
        for at in range(middle + first, middle + stop):
            table[low, 2 * at] += count
            table[low, 2 * at + 1] += offset
            table[high, 2 * at] -= count
            table[high, 2 * at + 1] -= offset
            used, lowest, highest = max(used, high), min(lowest, at), max(highest, at)
    for b in range(1, used):
        before, entries = table[b - 1, 2 * lowest : 2 * highest + 2], table[b, 2 * lowest : 2 * highest + 2]
        for i in range(len(entries)):
            entries[i] += before[i]
    return used, lowest, highest


@leaf
def _read_row(
    histogram: DistanceHistogram,
    table: np.ndarray,
    run: tuple[int, int, int],
    centre: tuple[int, int],
    rays: int,
    bins: tuple[int, int, int],
    noise: float,
    lookups: np.ndarray,
) -> None:
    """Let the cells of `run` (row, first column, stop) read their entries of a block's table.

    The geometry has a loop of its own, in single precision, so that it vectorises.
    """
    down, size = np.float32(run[0] - centre[0]), run[2] - run[1]
    first, per_slope, per_quadrant = np.int32(run[1] - centre[1]), np.float32(rays), np.float32(2 * rays + 1)
    nearest, per_bin, width = (np.float32(bins[0]), np.float32(1 / (1 << bins[1])), np.float32(8 * (2 * rays + 1)))
    by_row, half = per_quadrant * np.float32(2 + (down < 0)), np.float32(0.5)
    entries, distances, secants = lookups[0], lookups[1], lookups[2]
    for i in range(size):
        across = np.float32(np.int32(first + i))
        steps, along_rows = max(abs(down), abs(across)), abs(down) > abs(across)
        quadrant = by_row if along_rows else per_quadrant if across < 0 else np.float32(0)
        inverse, distance = np.float32(1) / steps, np.sqrt(down * down + across * across)
        direction = quadrant + np.floor((across if along_rows else down) * inverse * per_slope + per_slope + half)
        entries[i] = np.floor((steps - nearest) * per_bin) * width + direction + direction
        distances[i], secants[i] = distance, distance * inverse
    least, row, column = np.float32(noise), np.uint64(run[0] - histogram.top), run[1] - histogram.left
    for i in range(size):
        at = np.uint64(np.int32(entries[i]))
        households = table[at]
        if households > least:
            band, own = histogram.band_of[np.uint64(np.int32(distances[i] + distances[i]))], np.uint64(column + i)
            histogram.sums[band, row, own, 0] += households
            histogram.sums[band, row, own, 1] += households * distances[i] - table[at + np.uint64(1)] * secants[i]
