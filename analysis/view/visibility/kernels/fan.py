"""One reverse viewshed per home: for sparse or heavy homes, and for sites on land.

Rays fan out less than a cell apart at the tile's far edge. Each site is judged by the nearest ray's horizon.
"""

import numpy as np

from analysis.view.visibility.kernels.histogram import DistanceHistogram, add
from analysis.view.visibility.kernels.rays import Ray, advance, cell_at, kernel, leaf, lowest, steepest, steps_within
from analysis.view.visibility.scene import STRIDE, Relief

_FEWEST_RAYS = 160  # per eighth of the circle


@kernel
def fan_out(
    relief: Relief,
    histogram: DistanceHistogram,
    tips: np.ndarray,
    tip_ceiling: np.ndarray,
    homes: tuple[np.ndarray, np.ndarray, np.ndarray],
    ring: tuple[float, float],
) -> None:
    """Add `homes` (cells, households, eye heights) to the sites within `ring`, an inner and an outer radius.

    `tips` is the tile's, and -inf off its sites.
    """
    cells, counts, eyes = homes
    highest, (inner, radius) = tip_ceiling.max(), ring
    for h in range(len(cells)):
        row, column = divmod(int(cells[h]), relief.shape[1])
        # The tile's first and last rows and columns, counted from the home.
        rows = (histogram.top - row, histogram.top + tips.shape[0] - 1 - row)
        columns = (histogram.left - column, histogram.left + tips.shape[1] - 1 - column)
        if inner < 0 and rows[0] <= 0 <= rows[1] and columns[0] <= 0 <= columns[1]:
            add(histogram, -rows[0], -columns[0], counts[h], 0.0, 0)
        for octant in range(8):
            along_rows, forward, aside = octant >= 4, 1 - (octant & 2), 1 - 2 * (octant & 1)
            ahead = _mirrored(rows if along_rows else columns, forward)
            beside = _mirrored(columns if along_rows else rows, aside)
            ahead = (max(ahead[0], beside[0], 1), min(ahead[1], int(radius)))
            if ahead[0] > ahead[1] or beside[1] < 0:
                continue
            rays = max(ahead[1] + 1, min(int(1.5 * radius), _FEWEST_RAYS))
            first = max(beside[0], 0) * rays // ahead[1]
            last = min(beside[1] * rays // ahead[0] + 1, rays)
            for number in range(first, last + 1):
                ray = Ray(row, column, along_rows, forward, aside, number / rays, eyes[h])
                secant = np.sqrt(1 + ray.slope**2)
                start, stop = max(ahead[0], int(inner / secant) - 1), min(ahead[1], int(radius / secant) + 1)
                if number:
                    start = max(start, int((beside[0] - 0.5) / ray.slope))
                    stop = min(stop, int((beside[1] + 0.5) / ray.slope) + 1)
                if start <= stop:
                    course = (number, rays, start, stop)
                    _follow(relief, histogram, tips, tip_ceiling, ray, course, counts[h], highest, ring)


@leaf
def _mirrored(span: tuple[int, int], sign: int) -> tuple[int, int]:
    return span if sign > 0 else (-span[1], -span[0])


@leaf
def _follow(
    relief: Relief,
    histogram: DistanceHistogram,
    tips: np.ndarray,
    tip_ceiling: np.ndarray,
    ray: Ray,
    course: tuple[int, int, int, int],
    households: float,
    highest: float,
    ring: tuple[float, float],
) -> None:
    number, rays, step, last = course
    drop, within = relief.drop * (1 + ray.slope**2), steps_within(ray, relief.shape) - 1e-9
    height, width = tips.shape
    rise, reached = -1e30, 1
    while step <= last:
        limit = steepest(highest - ray.eye, drop, step, last)
        stop = min(step + STRIDE, last + 1)
        row, column = cell_at(ray, step + STRIDE // 2, int((step + STRIDE // 2) * ray.slope + 0.5))
        top = tip_ceiling[
            min(max(row - histogram.top, 0), height - 1) >> 2, min(max(column - histogram.left, 0), width - 1) >> 2
        ]
        # The horizon is brought up to date only where the one known so far leaves a tip in view.
        if top > lowest(ray.eye, rise, drop, step, stop):
            before = advance(relief, ray, reached, min(float(step), within), rise, limit, -np.inf)[0]
            if before > limit:
                return
            rise = advance(relief, ray, step, min(float(stop), within), before, np.inf, -np.inf)[0]
            reached, steady = stop, rise == before
            for i in range(step, stop):
                j = int(i * ray.slope + 0.5)
                row, column = cell_at(ray, i, j)
                row, column, squared = row - histogram.top, column - histogram.left, i * i + j * j
                # A cell belongs to its nearest ray, and a cell on an octant's edge to just one octant.
                mine = -i <= 2 * (j * rays - number * i) < i and (j > 0 or ray.aside > 0) and (j < i or ray.along_rows)
                if (
                    mine
                    and 0 <= row < height
                    and 0 <= column < width
                    and ring[0] * abs(ring[0]) < squared <= ring[1] ** 2
                ):
                    needed = tips[np.uint64(row), np.uint64(column)] - ray.eye - relief.drop * squared
                    if needed >= rise * i or (
                        not steady
                        and needed >= before * i
                        and needed >= advance(relief, ray, step, min(float(i), within), before, np.inf, -np.inf)[0] * i
                    ):
                        add(histogram, row, column, households, np.sqrt(squared), 0)
        step = stop
