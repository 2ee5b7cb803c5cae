"""The kernel that follows one ray over the terrain, and exact sight lines built on it.

A ray leaves a cell's centre and advances one cell a step along its major axis, and `slope` (at most 1) along
the other. The surface is interpolated wherever the ray crosses a row or column of cell centres. A sight line is
kept as its rise per step, less the Earth's fall: the line is at eye + rise * t + drop * t^2 after t steps.
"""

from typing import Any, NamedTuple

import numpy as np

from analysis.view.visibility.scene import STRIDE, Relief
from choice.compiling import compiled

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp"},
}
kernel = compiled(**_OPTIONS)
# Without reference counting, which would cost more than these functions' own work. They allocate nothing.
_LEAF_OPTIONS: dict[str, Any] = _OPTIONS | {"_nrt": False, "forceinline": True}
leaf = compiled(**_LEAF_OPTIONS)


class Ray(NamedTuple):
    """From (`row`, `column`), stepping by `forward` along the major axis and `aside` (+1 or -1) along the other."""

    row: int
    column: int
    along_rows: bool
    forward: int
    aside: int
    slope: float
    eye: float


@leaf
def cell_at(ray: Ray, major: int, minor: int) -> tuple[int, int]:
    """The cell so many steps ahead and aside."""
    if ray.along_rows:
        return ray.row + ray.forward * major, ray.column + ray.aside * minor
    return ray.row + ray.aside * minor, ray.column + ray.forward * major


@leaf
def steps_within(ray: Ray, shape: tuple[int, int]) -> float:
    """How many steps the ray can take before it passes the grid's outermost cell centres."""
    rows = shape[0] - 1 - ray.row if (ray.forward if ray.along_rows else ray.aside) > 0 else ray.row
    columns = shape[1] - 1 - ray.column if (ray.aside if ray.along_rows else ray.forward) > 0 else ray.column
    ahead, beside = (rows, columns) if ray.along_rows else (columns, rows)
    return ahead if ray.slope * ahead <= beside else beside / ray.slope


@leaf
def lowest(eye: float, rise: float, drop: float, start: float, stop: float) -> float:
    """A lower bound on a sight line's height between two steps."""
    return eye + min(rise * start, rise * stop) + drop * start * start


@leaf
def steepest(height: float, drop: float, start: float, stop: float) -> float:
    """The greatest rise of a line to a target `height` above the eye, anywhere between two steps."""
    at = start if height >= 0 else min(max(np.sqrt(-height / drop), start), stop)
    return height / at - drop * at


@leaf
def advance(
    relief: Relief, ray: Ray, step: int, end: float, rise: float, limit: float, floor: float
) -> tuple[float, float]:
    """Raise the horizon `rise` over the crossings from `step` up to, but not at, `end`.

    Returns it with the place at which it first passed `limit`, where the march stops, or else with `end`.
    Surface at or below `floor` may be skipped. `end` must not exceed `steps_within` by more than a rounding error.
    """
    flat, slope, eye = relief.heights, ray.slope, ray.eye
    drop = relief.drop * (1 + slope * slope)
    width = relief.shape[1]
    ahead = ray.forward * (width if ray.along_rows else 1)
    beside = ray.aside * (1 if ray.along_rows else width)
    origin, between = ray.row * width + ray.column, 1 / max(slope, 1e-12)
    while step < end:
        if step > 2 and step + STRIDE // 2 < end:
            if step + 2 * STRIDE < end:
                row, column = cell_at(ray, step + 2 * STRIDE, int((step + 2 * STRIDE) * slope + 0.5))
                top = relief.coarse[np.uint64(row >> 4), np.uint64(column >> 4)]
                if top <= max(floor, lowest(eye, rise, drop, step, step + 4 * STRIDE)):
                    step += 4 * STRIDE
                    continue
            row, column = cell_at(ray, step + STRIDE // 2, int((step + STRIDE // 2) * slope + 0.5))
            top = relief.fine[np.uint64(row >> 2), np.uint64(column >> 2)]
            if top <= max(floor, lowest(eye, rise, drop, step, step + STRIDE)):
                step += STRIDE
                continue
        for i in range(step, step + (STRIDE if step > 2 else 3)):
            if i >= end:
                break
            minor = int(i * slope)
            part = i * slope - minor
            at = origin + i * ahead + minor * beside
            near = flat[np.uint64(at)]
            far = flat[np.uint64(at + beside)] if slope > 0 else near
            place, here = float(i), (near + part * (far - near) - eye) / i - drop * i
            crossing = (minor + 1) * between
            if crossing < min(i + 1, end) - 1e-9:
                height = far + (crossing - i) * (flat[np.uint64(at + beside + ahead)] - far)
                there = (height - eye) / crossing - drop * crossing
                if there > here:
                    place, here = crossing, there
            rise = max(rise, here)
            step = i + 1
            if rise > limit:
                return rise, place
    return rise, end


@leaf
def ray_to(eye: tuple[int, int, float], target: tuple[float, float, float]) -> tuple[Ray, float]:
    """The ray between two (row, column, height), and its steps to the target."""
    down, right = target[0] - eye[0], target[1] - eye[1]
    along_rows = abs(down) > abs(right)
    major, minor = (down, right) if along_rows else (right, down)
    steps = abs(major)
    slope = abs(minor) / steps if steps else 0.0
    return Ray(eye[0], eye[1], along_rows, 1 if major > 0 else -1, 1 if minor > 0 else -1, slope, eye[2]), steps


@leaf
def blocked_at(
    relief: Relief, eye: tuple[int, int, float], target: tuple[float, float, float], hint: int, until: float
) -> int:
    """The step at which the line between two (row, column, height) is blocked, or 0.

    `hint` is tried first, and no step from `until` on.
    """
    ray, steps = ray_to(eye, target)
    if steps <= 1:
        return 0
    drop = relief.drop * (1 + ray.slope**2)
    needed = (target[2] - ray.eye) / steps - drop * steps
    end = min(steps, until, steps_within(ray, relief.shape)) - 1e-9
    # Ground below the line's lowest point cannot block it, which lets the march skip open water.
    dip = min(max(-needed / (2 * drop), 0.0), steps) if drop > 0 else 0.0 if needed > 0 else steps
    floor = ray.eye + needed * dip + drop * dip * dip - 1e-6
    for start, stop in ((max(hint - 1, 1), min(hint + 2.0, end) if hint else 0.0), (1, end)):
        rise, place = advance(relief, ray, start, stop, needed, needed, floor)
        if rise > needed:
            return int(place)
    return 0


@kernel
def seen_from(
    relief: Relief,
    ground: np.ndarray,
    row: int,
    column: int,
    heights: tuple[float, float],
    radius: float,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Mark the cells in rows `first` to `stop` whose target is seen; `heights` are the eye's and the target's."""
    eye, hint = ground[row, column] + heights[0], 0
    for r in range(first, stop):
        for c in range(ground.shape[1]):
            if (r - row) ** 2 + (c - column) ** 2 <= radius**2:
                target = (float(r), float(c), ground[r, c] + heights[1])
                hint = blocked_at(relief, (row, column, eye), target, hint, np.inf)
                out[r, c] = hint == 0
