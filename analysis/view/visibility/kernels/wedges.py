"""Tests on the whole wedge of sight lines from one eye into a box of turbines, as `TurbineTree.boxes` has them.

They only ever save work: what they call hidden or clear, every exact line would find so.
"""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.rays import leaf
from analysis.view.visibility.scene import Relief

_SURELY_M = 1e-3  # more than the rounding of a height
_COARSE = 16  # the cells around a place that its coarse ceiling bounds


class _Wedge(NamedTuple):
    """The box lies from `near` to `far` steps `forward` of the eye, along the rows or else the columns.

    Each step crosses a line of cells. The eye is in the line `line`, at the place `origin` along it, and the box
    is from `left` to `right` places beside that.
    """

    along_rows: bool
    forward: int
    near: float
    far: float
    line: int
    origin: int
    left: float
    right: float


@leaf
def squared_distance(boxes: np.ndarray, node: int, eye: tuple[int, int, float]) -> float:
    """From the eye's (row, column, height) to the nearest point of a box, in cells."""
    down = max(boxes[node, 0] - eye[0], eye[0] - boxes[node, 1], 0.0)
    across = max(boxes[node, 2] - eye[1], eye[1] - boxes[node, 3], 0.0)
    return down * down + across * across


@leaf
def _wedge(boxes: np.ndarray, node: int, eye: tuple[int, int, float]) -> _Wedge:
    row, column, _ = eye
    down, across = (boxes[node, 0] - row, boxes[node, 1] - row), (boxes[node, 2] - column, boxes[node, 3] - column)
    along_rows = abs(down[0] + down[1]) > abs(across[0] + across[1])
    ahead, beside = (down, across) if along_rows else (across, down)
    line, origin = (row, column) if along_rows else (column, row)
    if ahead[0] > 0:
        return _Wedge(along_rows, 1, ahead[0], ahead[1], line, origin, beside[0], beside[1])
    return _Wedge(along_rows, -1, -ahead[1], -ahead[0], line, origin, beside[0], beside[1])


@leaf
def hides_box(relief: Relief, eye: tuple[int, int, float], boxes: np.ndarray, node: int, step: int) -> bool:
    """Whether the line of cells `step` steps towards a box stands above every sight line into the box."""
    wedge = _wedge(boxes, node, eye)
    if wedge.near <= step + 1e-6:
        return False
    # The sight lines cross it between the places `low` and `high`.
    least, most = step / wedge.far, step / wedge.near
    line = wedge.line + wedge.forward * step
    low = wedge.origin + min(wedge.left * least, wedge.left * most)
    high = wedge.origin + max(wedge.right * least, wedge.right * most)
    lines, length = relief.shape if wedge.along_rows else (relief.shape[1], relief.shape[0])
    if not (0 < line < lines - 1 and low > 0 and high < length - 1):
        return False
    climb, aside = boxes[node, 4] - eye[2], max(low - wedge.origin, wedge.origin - high, 0.0)
    fall = relief.drop * (step + aside * aside / step) * (wedge.near - step)
    highest = eye[2] + max(climb * least, climb * most) - fall + _SURELY_M
    start, stride = (line * length, 1) if wedge.along_rows else (line, lines)
    for place in (low, high):
        at = start + int(place) * stride
        before, after = relief.heights[np.uint64(at)], relief.heights[np.uint64(at + stride)]
        if before + (place - int(place)) * (after - before) <= highest:
            return False
    for place in range(int(low) + 1, int(high) + 1):
        if relief.heights[np.uint64(start + place * stride)] <= highest:
            return False
    return True


@leaf
def last_doubtful_step(
    relief: Relief, eye: tuple[int, int, float], boxes: np.ndarray, node: int, known: float
) -> float:
    """A step from which on nothing blocks any sight line into the box, and at most the one that is `known`."""
    wedge = _wedge(boxes, node, eye)
    if wedge.near < 2:
        return known
    slopes = (
        min(wedge.left / wedge.near, wedge.left / wedge.far),
        max(wedge.right / wedge.near, wedge.right / wedge.far),
    )
    steepest = max(-slopes[0], slopes[1])
    if steepest > 2:
        return known
    # No sight line is below eye + rise t + drop t^2, which is lowest at t = dip.
    drop, climb = relief.drop * (1 + steepest * steepest), boxes[node, 5] - eye[2]
    rise = min(climb / wedge.near, climb / wedge.far) - drop * wedge.far
    dip = -rise / (2 * drop)
    step, singly_from = int(np.ceil(min(wedge.far, known))), np.inf
    while step > 1:
        steps = 1 if step > singly_from else min(2 * _COARSE, step - 1)
        lowest_at = min(max(dip, step - steps), step)
        floor = eye[2] + (rise + drop * lowest_at) * lowest_at - _SURELY_M
        if _highest_in_wedge(relief, wedge, slopes, step - steps, step) <= floor:
            step -= steps
        elif steps > 1:
            singly_from = step - steps
        else:
            return min(known, step * max(steepest, 1.0) + 1e-6)  # a line steeper than 1 counts its steps the other way
    return min(known, max(steepest, 1.0) + 1e-6 * (steepest > 1))


@leaf
def _highest_in_wedge(relief: Relief, wedge: _Wedge, slopes: tuple[float, float], first: int, last: int) -> float:
    """A bound on the surface between two steps: from the cells if they are one apart, else from coarse ceilings."""
    lines, length = relief.shape if wedge.along_rows else (relief.shape[1], relief.shape[0])
    low = min(max(int(np.floor(wedge.origin + min(slopes[0] * first, slopes[0] * last))), 0), length - 1)
    high = min(max(int(np.ceil(wedge.origin + max(slopes[1] * first, slopes[1] * last))), 0), length - 1)
    highest = -np.inf
    if last - first == 1:
        for step in (first, last):
            line = min(max(wedge.line + wedge.forward * step, 0), lines - 1)
            start, stride = (line * length, 1) if wedge.along_rows else (line, lines)
            for place in range(low, high + 1):
                highest = max(highest, relief.heights[np.uint64(start + place * stride)])
        return highest
    line = min(max(wedge.line + wedge.forward * ((first + last) // 2), 0), lines - 1)
    for place in range(low, high + 1, 2 * _COARSE):
        middle = min(place + _COARSE, (place + high) // 2)
        row, column = (line, middle) if wedge.along_rows else (middle, line)
        highest = max(highest, relief.coarse[np.uint64(row >> 4), np.uint64(column >> 4)])
    return highest
