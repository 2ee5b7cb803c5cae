"""Homes looking at a whole farm, on every site of a lattice.

For one home, a fan of rays first gives the height that a tip needs to be seen at each node of the lattice. Each
site then compares its own turbines' tips with those heights, and takes the nearest that clears. A turbine borrows
the horizon of the node nearest to it, but keeps its own height and distance.
"""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.histogram import DistanceHistogram, add
from analysis.view.visibility.kernels.rays import Ray, advance, kernel, leaf, steepest, steps_within
from analysis.view.visibility.kernels.row_nearest import LANES, RowSearch, nearest_in_row
from analysis.view.visibility.scene import Relief

HIDDEN = 1e30
BLOCK = 8
"""The side of the squares of nodes in `Lattice.block_tops`."""


class Lattice(NamedTuple):
    """The nodes at which turbines may stand, `step` cells apart, with the first on the grid's (`top`, `left`).

    Attributes:
        tops: The highest tip that stands at each node, or -`HIDDEN` where none does.
        block_tops: Its maxima over squares.
        lowest_tip: The lowest of all tips.
        level: No surface that matters lies lower. Its bulge has a closed form, so rays skip it.
        site_row: The row of nodes that holds the first row of sites.
        site_column: Likewise.
        turbine_rows: Turbines are in order of their rows of nodes. For each such row, from the farm's first: its
            first turbine, and its least and greatest column from the site. A last entry closes the list.
    """

    top: int
    left: int
    step: int
    tops: np.ndarray
    block_tops: np.ndarray
    lowest_tip: float
    level: float
    site_row: int
    site_column: int
    turbine_rows: np.ndarray


class Viewers(NamedTuple):
    """Homes' cells, households, eye heights, and cells to the nearest standing turbine in view (or infinity)."""

    cells: np.ndarray
    counts: np.ndarray
    eyes: np.ndarray
    existing: np.ndarray


class Reach(NamedTuple):
    """A home counts where its nearest turbine in view is over `inner` and at most `outer` cells away.

    A turbine nearer than `start` cannot belong to a farm that also has one in that ring. `rays` is the least number
    of rays in an eighth of the circle.
    """

    inner: float
    outer: float
    start: float
    rays: int


class _Home(NamedTuple):
    """A home's cell and eye, and the highest tip within its reach."""

    row: int
    column: int
    eye: float
    highest: float


@kernel
def view_farms(
    relief: Relief, lattice: Lattice, search: RowSearch, viewers: Viewers, reach: Reach, histogram: DistanceHistogram
) -> None:
    """Add the viewers to `histogram`, whose rows and columns are those of the lattice's sites.

    `search.horizon` must be `HIDDEN` throughout, and is left so.
    """
    height, width = lattice.tops.shape
    marked = np.empty((height, 2), np.int64)  # the first and last column of each row at which a tip may be seen
    for row in range(height):
        marked[row, 0], marked[row, 1] = width, -1
    nodes = int(reach.outer) // lattice.step + 2
    for number in range(len(viewers.cells)):
        row, column = divmod(int(viewers.cells[number]), relief.shape[1])
        node_row, node_column = (row - lattice.top) // lattice.step, (column - lattice.left) // lattice.step
        rows = (max(node_row - nodes, 0), min(node_row + nodes, height - 1))
        columns = (max(node_column - nodes, 0), min(node_column + nodes, width - 1))
        highest = -HIDDEN
        for block_row in range(rows[0] // BLOCK, rows[1] // BLOCK + 1):
            for block_column in range(columns[0] // BLOCK, columns[1] // BLOCK + 1):
                highest = max(highest, lattice.block_tops[block_row, block_column])
        if highest < lattice.lowest_tip:
            continue
        home = _Home(row, column, viewers.eyes[number], highest)
        _fan(relief, lattice, home, reach, search.horizon, marked)
        first, last = rows
        while first <= last and marked[first, 1] < 0:
            first += 1
        while first <= last and marked[last, 1] < 0:
            last -= 1
        if first <= last:
            weight = (viewers.counts[number], viewers.existing[number])
            _add_to_sites(lattice, search, home, weight, reach, marked, (first, last), histogram)
        for row in range(first, last + 1):
            for at in range(row * width + marked[row, 0], row * width + marked[row, 1] + 1):
                search.horizon[np.uint64(at)] = HIDDEN
            marked[row, 0], marked[row, 1] = width, -1


@leaf
def _fan(relief: Relief, lattice: Lattice, home: _Home, reach: Reach, horizon: np.ndarray, marked: np.ndarray) -> None:
    """Fill `horizon` and `marked` for one home. Rays are less than a node apart at the lattice's far edge."""
    step, (height, width) = lattice.step, lattice.tops.shape
    # The lattice's first and last rows and columns, in cells from the home.
    rows = (lattice.top - home.row, lattice.top + (height - 1) * step - home.row)
    columns = (lattice.left - home.column, lattice.left + (width - 1) * step - home.column)
    if rows[0] <= 0 <= rows[1] and columns[0] <= 0 <= columns[1] and rows[0] % step == columns[0] % step == 0:
        _mark(horizon, marked, width, -rows[0] // step, -columns[0] // step, -HIDDEN / 2)
    for quadrant in range(4):
        along_rows, forward = quadrant >= 2, 1 - 2 * (quadrant & 1)
        ahead, beside = (rows, columns) if along_rows else (columns, rows)
        near, far = ahead if forward > 0 else (-ahead[1], -ahead[0])
        near, far = max(near, beside[0], -beside[1], 1), min(far, int(reach.outer) + step)
        if near > far:
            continue
        rays = max(far // step + 1, reach.rays)
        least = max(int(np.floor(rays * min(beside[0] / near, beside[0] / far))), -rays)
        most = min(int(np.ceil(rays * max(beside[1] / near, beside[1] / far))), rays)
        for number in range(least, most + 1):
            slope, aside = abs(number) / rays, 1 if number >= 0 else -1
            secant = np.sqrt(1 + slope * slope)
            start, stop = max(near, int(reach.start / secant) - step), min(far, int(reach.outer / secant) + 2 * step)
            if number:
                enters, leaves = beside if aside > 0 else (-beside[1], -beside[0])
                start, stop = max(start, int((enters - step) / slope)), min(stop, int((leaves + step) / slope))
            ray = Ray(home.row, home.column, along_rows, forward, aside, slope, home.eye)
            _follow(relief, lattice, ray, (start, stop), 0.5 / rays, home.highest, horizon, marked)


@leaf
def _follow(
    relief: Relief,
    lattice: Lattice,
    ray: Ray,
    span: tuple[int, int],
    half_gap: float,
    highest: float,
    horizon: np.ndarray,
    marked: np.ndarray,
) -> None:
    """Give the ray's horizon to the nodes, within a `span` of its steps, whose slope is within `half_gap` of its."""
    step, (height, width) = lattice.step, lattice.tops.shape
    down, across = ray.row - lattice.top, ray.column - lattice.left
    major, minor, minors = (down, across, width) if ray.along_rows else (across, down, height)
    drop = relief.drop * (1 + ray.slope**2)
    water_horizon = np.sqrt(max(ray.eye - lattice.level, 0.0) / drop)
    stop = int(min(span[1], water_horizon + np.sqrt(max(highest - lattice.level, 0.0) / drop)))
    at = span[0] + (-ray.forward * major - span[0]) % step
    if at > stop:
        return
    line = (major + ray.forward * at) // step
    within = steps_within(ray, relief.shape) - 1e-9
    # A horizon that hides not even the lowest tip need not be known, which lets the march skip most of the ground.
    climb = lattice.lowest_tip - 0.05 - ray.eye
    rise, reached = min(climb / at - drop * at, climb / stop - drop * stop), 1
    per_step, drift = 1 / step, ray.aside * ray.slope / step
    while at <= stop:
        limit = steepest(highest - ray.eye, drop, at, stop)
        rise = advance(relief, ray, reached, min(float(at), within), rise, limit, lattice.level)[0]
        if rise > limit:
            return
        higher, place = advance(relief, ray, at, min(float(stop), within), rise, rise, lattice.level)
        reached = int(place) if higher > rise else stop
        while at <= reached:  # the horizon stands still up to here
            crossing = minor * per_step + drift * at
            node = int(crossing + 2.5) - 2
            if 0 <= node < minors and abs(crossing - node) <= half_gap * per_step * at + 1e-9:
                own_rise = rise if at <= water_horizon else max(rise, -2 * drop * water_horizon)
                needed = ray.eye + (own_rise + drop * at) * at
                row, column = (line, node) if ray.along_rows else (node, line)
                if needed <= lattice.tops[np.uint64(row), np.uint64(column)]:
                    _mark(horizon, marked, width, row, column, needed)
            at += step
            line += ray.forward


@leaf
def _mark(horizon: np.ndarray, marked: np.ndarray, width: int, row: int, column: int, needed: float) -> None:
    horizon[np.uint64(row * width + column)] = needed
    marked[np.uint64(row), 0] = min(marked[np.uint64(row), 0], column)
    marked[np.uint64(row), 1] = max(marked[np.uint64(row), 1], column)


@leaf
def _add_to_sites(
    lattice: Lattice,
    search: RowSearch,
    home: _Home,
    weight: tuple[float, float],
    reach: Reach,
    marked: np.ndarray,
    marked_rows: tuple[int, int],
    histogram: DistanceHistogram,
) -> None:
    """Add one home to each site that has a turbine on a marked node. `weight` is its households and `existing`."""
    households, existing = weight
    turbine_rows, step, width = lattice.turbine_rows, lattice.step, lattice.tops.shape[1]
    depth = len(turbine_rows) - 1
    # The sites of row r have their turbines on the rows of nodes from r to r + depth - 1.
    for row in range(max(marked_rows[0] - depth + 1, 0), min(marked_rows[1] + 1, len(histogram.extents))):
        low, high = max(marked_rows[0] - row, 0), min(marked_rows[1] - row + 1, depth)
        first, last = width, -1
        for own in range(low, high):
            if marked[row + own, 1] >= 0 and turbine_rows[own, 0] < turbine_rows[own + 1, 0]:
                first = min(first, marked[row + own, 0] - lattice.site_column - turbine_rows[own, 2])
                last = max(last, marked[row + own, 1] - lattice.site_column - turbine_rows[own, 1])
        first = max(first, histogram.extents[row, 0] - histogram.left)
        stop = min(last + 1, histogram.extents[row, 1] - histogram.left)
        down = lattice.top + (row + lattice.site_row) * step - home.row
        for column in range(first, stop, LANES):
            site = (row + lattice.site_row) * width + column + lattice.site_column
            across = lattice.left + (column + lattice.site_column) * step - home.column
            if nearest_in_row(search, site, turbine_rows[low, 0], turbine_rows[high, 0], down, across):
                for lane in range(min(LANES, stop - column)):
                    distance = search.lanes[1, lane]
                    if reach.inner < distance <= reach.outer:
                        add(histogram, row, column + lane, households, distance, 0)
                        if existing < np.inf:
                            add(histogram, row, column + lane, households, max(distance, existing), histogram.bands)


@kernel
def interpolate(coarse: np.ndarray, step: int, is_site: np.ndarray, fine: np.ndarray) -> None:
    """Add a histogram's `coarse` sums, at nodes `step` cells apart, to the `fine` ones of the sites between them."""
    between = np.empty((coarse.shape[2], 2), np.float32)
    for band in range(len(coarse)):
        for row in range(fine.shape[1]):
            node, part, total = row // step, np.float32(row % step / step), np.float32(0)
            for column in range(len(between)):
                for k in range(2):
                    above, below = coarse[band, node, column, k], coarse[band, node + 1, column, k]
                    between[column, k] = above + part * (below - above)
                total += between[column, 0]
            for node in range(len(between) - 1 if total > 0 else 0):
                for column in range(node * step, min((node + 1) * step, fine.shape[2])):
                    if is_site[row, column]:
                        part = np.float32(column - node * step) / np.float32(step)
                        for k in range(2):
                            fine[band, row, column, k] += between[node, k] + part * (
                                between[node + 1, k] - between[node, k]
                            )
