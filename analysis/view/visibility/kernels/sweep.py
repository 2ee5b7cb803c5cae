"""What a square of homes sees of the sea in one direction.

All blade tips over water stand at one height, so along a ray a home sees them over an interval of distances
(from a cliff, over a few). Parallel rays from neighbouring cells cross the grid at the same offsets, so the
horizons of a whole row of the square are raised together, in vector instructions, each from its own eye.

A direction is a slope of m / rays, for m from -rays to rays, in one of four quadrants.
"""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.rays import Ray, advance, cell_at, leaf, steepest, steps_within
from analysis.view.visibility.kernels.row_horizons import SIDE, Scratch, raise_row
from analysis.view.visibility.scene import Relief

MOST_INTERVALS = 8
_FEWEST_FOR_ROWS = 12  # homes in a square
_CHUNK = 16  # steps between checks for water and for rows that are already blind
_NEVER = np.float32(1e30)


class Square(NamedTuple):
    """Homes within an aligned square of side `SIDE`, and the heights of the water and of the tips."""

    rows: np.ndarray
    columns: np.ndarray
    counts: np.ndarray
    eyes: np.ndarray
    level: float
    tip: float


def new_scratch() -> Scratch:
    """Working space for one thread."""
    return Scratch(
        np.empty((4, SIDE, SIDE), np.float32),
        np.empty((2 * _CHUNK, 2), np.int64),
        np.empty((2 * _CHUNK, 3), np.float32),
    )


@leaf
def _list_crossings(relief: Relief, ray: Ray, step: int, stop: int, scratch: Scratch) -> int:
    """The crossings of `advance`, as offsets from the ray's origin and weights."""
    ahead = ray.forward * (relief.shape[1] if ray.along_rows else 1)
    beside = ray.aside * (1 if ray.along_rows else relief.shape[1]) * (ray.slope > 0)
    drop, count = relief.drop * (1 + ray.slope**2), 0
    for i in range(step, stop):
        minor = int(i * ray.slope)
        at, crossing = i * ahead + minor * beside, (minor + 1) / max(ray.slope, 1e-12)
        for a, b, part, t in (
            (at, at + beside, i * ray.slope - minor, float(i)),
            (at + beside, at + beside + ahead, crossing - i, crossing),
        ):
            if t < i + 1 - 1e-9:
                scratch.offsets[count, 0], scratch.offsets[count, 1] = a, b
                scratch.weights[count, 0], scratch.weights[count, 1], scratch.weights[count, 2] = (
                    part,
                    1 / t,
                    drop * t,
                )
                count += 1
    return count


@leaf
def _highest_ahead(relief: Relief, corner: Ray, step: int) -> float:
    """A bound on the surface that the square's rays cross in the chunk that starts at `step`."""
    row, column = cell_at(corner, step + _CHUNK // 2, int((step + _CHUNK // 2) * corner.slope + 0.5))
    highest = -np.inf
    for r in (row + 7, row + SIDE - 8):
        for c in (column + 7, column + SIDE - 8):
            highest = max(
                highest,
                relief.coarse[min(max(r, 0), relief.shape[0] - 1) >> 4, min(max(c, 0), relief.shape[1] - 1) >> 4],
            )
    return highest


@leaf
def _sweep_rows(relief: Relief, square: Square, corner: Ray, near: int, far: int, scratch: Scratch) -> tuple[int, int]:
    """Fill the two horizons, and return the steps that they reach.

    The first stops at `near`. The second goes on while the land stays below the tips: such land can only
    shorten the view of an eye that is lower than they are, so it needs no intervals.
    """
    lanes, drop = scratch.lanes, relief.drop * (1 + corner.slope**2)
    opposite = Ray(
        corner.row + SIDE - 1,
        corner.column + SIDE - 1,
        corner.along_rows,
        corner.forward,
        corner.aside,
        corner.slope,
        0.0,
    )
    last = min(far, int(min(steps_within(corner, relief.shape), steps_within(opposite, relief.shape))) - 1)
    for r in range(SIDE):
        for c in range(SIDE):
            lanes[0, r, c], lanes[1, r, c], lanes[2, r, c], lanes[3, r, c] = 0, -2 * _NEVER, -_NEVER, -_NEVER
    seeing = 0  # a bit per row
    for h in range(len(square.rows)):
        r, c = square.rows[h] - corner.row, square.columns[h] - corner.column
        lanes[0, r, c], lanes[1, r, c] = (square.eyes[h], steepest(square.tip - square.eyes[h], drop, near, far) + 1e-3)
        seeing |= 1 << r
    step = 1
    while step < last and seeing:
        stop, highest = (min(step + _CHUNK, last, near if step < near else last), _highest_ahead(relief, corner, step))
        if step >= near and highest >= square.tip:
            break
        if highest > square.level:
            crossings = _list_crossings(relief, corner, step, stop, scratch)
            for r in range(SIDE):
                origin = (corner.row + r) * relief.shape[1] + corner.column
                if seeing >> r & 1 and not raise_row(relief.heights, origin, scratch, crossings, r, 2 + (step >= near)):
                    # Past `near`, a cliff-top home may still need this row's first horizon, which is complete.
                    seeing &= ~(1 << r)
        step = stop
    return min(step, near), step


@leaf
def _in_view(height: float, drop: float, rise: float) -> tuple[float, float]:
    """The steps between which a tip `height` above the eye clears a horizon: the roots of a quadratic."""
    discriminant = rise * rise + 4 * drop * height
    if discriminant <= 0:
        return 0.0, 0.0
    q = -0.5 * (rise + np.copysign(np.sqrt(discriminant), rise))
    return min(q / drop, -height / q), max(q / drop, -height / q)


@leaf
def trace(
    relief: Relief,
    square: Square,
    heading: tuple[int, int],
    span: tuple[int, float],
    scratch: Scratch,
    intervals: np.ndarray,
    count: int,
) -> int:
    """Append (home, direction, from, to) for each interval in view within `span`, and return the new count."""
    (direction, rays), (near, farthest) = heading, span
    quadrant, m = divmod(direction, 2 * rays + 1)
    slope, course = abs(m - rays) / rays, (quadrant >= 2, 1 - 2 * (quadrant & 1), 1 if m > rays else -1)
    drop = relief.drop * (1 + slope * slope)
    tip_horizon = np.sqrt((square.tip - square.level) / drop)
    top, left = (
        min(square.rows[0] & -SIDE, relief.shape[0] - SIDE),
        min(square.columns[0] & -SIDE, relief.shape[1] - SIDE),
    )
    by_rows = len(square.rows) >= _FEWEST_FOR_ROWS and min(top, left) >= 0
    reached = (1, 1)
    if by_rows:
        reached = _sweep_rows(relief, square, Ray(top, left, *course, slope, 0.0), near, int(farthest) + 1, scratch)
    for h in range(len(square.rows)):
        ray = Ray(square.rows[h], square.columns[h], *course, slope, square.eyes[h])
        height, far, rise, step = square.tip - ray.eye, farthest, -1e30, reached[0]
        if by_rows:
            r, c = ray.row - top, ray.column - left
            rise = scratch.lanes[2, r, c]
            if height > 0:
                rise, step = max(rise, scratch.lanes[3, r, c]), reached[1]
            if rise > scratch.lanes[1, r, c]:
                continue
        if far > tip_horizon:  # the water's own bulge has a closed form, so rays skip the water
            far = min(far, tip_horizon + np.sqrt(max(ray.eye - square.level, 0.0) / drop))
        within, start, own = steps_within(ray, relief.shape) - 1e-9, near - 0.5, count
        if step < near < far:
            rise = max(rise, min(height / near - drop * near, height / far - drop * far) - 1e-6)
            limit = steepest(height, drop, near, far)
            rise, step = advance(relief, ray, step, min(near, within), rise, limit, square.level)[0], near
            far = far if rise <= limit else 0.0
        while True:
            # What is in view now stays so until the horizon rises enough to cut into it.
            low, high = _in_view(height, drop, max(rise, -1e6))
            low, high = max(low, start), min(high, far)
            if low >= high:
                break
            cut = max(rise, min(height / high - drop * high, height / low - drop * low)) + 1e-6
            rise, place = advance(relief, ray, step, min(high, within), cut, cut, square.level)
            end = high if rise <= cut else min(int(place) + 0.5, high)
            if end > low:
                if count == own or (low > intervals[count - 1, 3] + 1e-3 and count - own < MOST_INTERVALS):
                    intervals[count, 0], intervals[count, 1], intervals[count, 2] = h, direction, low
                    count += 1
                intervals[count - 1, 3] = end
            if rise <= cut:
                break
            start, step = end, int(place) + 1
    return count
