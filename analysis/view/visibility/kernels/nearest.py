"""Exact sight lines from many homes to a set of turbines.

Most homes see no turbine, because one ridge hides them all. So the turbines are kept in a tree of boxes, and the
crest that blocked the last line is tried against a whole box before any line into that box is traced. The test
never hides a turbine that an exact line would find.
"""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.rays import advance, blocked_at, kernel, leaf, ray_to, steps_within
from analysis.view.visibility.scene import Relief

_SURELY_M = 1e-3  # more than the rounding of a height


class TurbineTree(NamedTuple):
    """A binary tree in an array: node 1 is the root, and node n has the children 2n and 2n + 1.

    `boxes[n]` is the node's first and last row, first and last column, and highest tip. The second half of the
    nodes are leaves, and `numbers` gives the turbine in each, or -1 for a copy that only fills the tree.
    """

    boxes: np.ndarray
    numbers: np.ndarray


class Sightings(NamedTuple):
    """What each home sees. An array with no rows is not wanted; without `count` the search ends at the nearest.

    `nearest` is in cells, and infinite if no turbine is seen. `each` is homes x turbines.
    """

    nearest: np.ndarray
    count: np.ndarray
    each: np.ndarray


def turbine_tree(tips: np.ndarray) -> TurbineTree:
    """The tree of turbines given as rows of (row, column, tip). Each node is halved across its longer side."""
    leaves = 1 << (len(tips) - 1).bit_length()
    numbers = np.arange(leaves) * len(tips) // leaves
    is_copy = np.diff(numbers, prepend=-1) == 0
    order, boxes, nodes = np.arange(leaves), np.zeros((2 * leaves, 5)), 1
    while nodes <= leaves:
        order = order.reshape(nodes, -1)
        members = tips[numbers[order]]
        low, high = members.min(axis=1), members.max(axis=1)
        boxes[nodes : 2 * nodes, [0, 2]] = low[:, :2]
        boxes[nodes : 2 * nodes, [1, 3, 4]] = high
        longer_side = (high - low)[:, :2].argmax(axis=1)
        order = np.take_along_axis(order, members[np.arange(nodes), :, longer_side].argsort(axis=1), axis=1)
        nodes *= 2
    return TurbineTree(boxes, np.where(is_copy, -1, numbers)[order.ravel()])


@kernel
def look_at_turbines(
    relief: Relief, tree: TurbineTree, cells: np.ndarray, eyes: np.ndarray, radius: float, found: Sightings
) -> None:
    """Fill `found` for the homes in `cells`, with eyes at these heights, and turbines within `radius` cells."""
    boxes, leaves, counting = tree.boxes, len(tree.numbers), len(found.count) > 0
    waiting, crest = np.empty(64, np.int64), 1
    for home in range(len(cells)):
        row, column = divmod(int(cells[home]), relief.shape[1])
        eye = (row, column, eyes[home])
        nearest, seen = np.inf, 0
        waiting[0], depth = 1, 1
        while depth:
            depth -= 1
            node = waiting[depth]
            squared = _squared_distance(boxes, node, row, column)
            if squared > radius * radius or (squared >= nearest and not counting):
                continue
            if node < leaves:
                if not _hides_box(relief, eye, boxes, node, crest):
                    left, right = 2 * node, 2 * node + 1
                    if _squared_distance(boxes, left, row, column) < _squared_distance(boxes, right, row, column):
                        left, right = right, left
                    waiting[depth], waiting[depth + 1] = left, right  # the nearer comes off first
                    depth += 2
            elif tree.numbers[node - leaves] >= 0 and not _hides_box(relief, eye, boxes, node, crest):
                tip = (boxes[node, 0], boxes[node, 2], boxes[node, 4])
                step = blocked_at(relief, eye, tip, crest)
                if step:
                    crest = _crest_after(relief, eye, tip, step)
                else:
                    nearest, seen = min(nearest, squared), seen + 1
                    if len(found.each):
                        found.each[home, tree.numbers[node - leaves]] = True
        found.nearest[home] = np.sqrt(nearest)
        if counting:
            found.count[home] = seen


@leaf
def _squared_distance(boxes: np.ndarray, node: int, row: int, column: int) -> float:
    down = max(boxes[node, 0] - row, row - boxes[node, 1], 0.0)
    across = max(boxes[node, 2] - column, column - boxes[node, 3], 0.0)
    return down * down + across * across


@leaf
def _hides_box(relief: Relief, eye: tuple[int, int, float], boxes: np.ndarray, node: int, step: int) -> bool:
    """Whether the row or column `step` cells towards a box stands above every line from the eye into the box."""
    row, column, height = eye
    down, across = (boxes[node, 0] - row, boxes[node, 1] - row), (boxes[node, 2] - column, boxes[node, 3] - column)
    along_rows = abs(down[0] + down[1]) > abs(across[0] + across[1])
    ahead, beside = (down, across) if along_rows else (across, down)
    near, far, forward = (ahead[0], ahead[1], 1) if ahead[0] > 0 else (-ahead[1], -ahead[0], -1)
    if near <= step + 1e-6:
        return False
    # The lines cross that row or column, `line`, between the places `low` and `high` along it.
    least, most = step / far, step / near
    line, origin = (row + forward * step, column) if along_rows else (column + forward * step, row)
    low = origin + min(beside[0] * least, beside[0] * most)
    high = origin + max(beside[1] * least, beside[1] * most)
    lines, length = relief.shape if along_rows else (relief.shape[1], relief.shape[0])
    if not (0 < line < lines - 1 and low > 0 and high < length - 1):
        return False
    climb, aside = boxes[node, 4] - height, max(low - origin, origin - high, 0.0)
    fall = relief.drop * (step + aside * aside / step) * (near - step)
    highest = height + max(climb * least, climb * most) - fall + _SURELY_M
    start, stride = (line * length, 1) if along_rows else (line, lines)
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
def _crest_after(relief: Relief, eye: tuple[int, int, float], tip: tuple[float, float, float], step: int) -> int:
    """The step at which the ground that blocks a line stops rising in the view. It hides the most."""
    ray, steps = ray_to(eye, tip)
    end = min(steps, steps_within(ray, relief.shape)) - 1e-9
    rise = -np.inf
    for ahead in range(step, step + 12):
        higher = advance(relief, ray, ahead, min(ahead + 1e-6, end), rise, np.inf, -np.inf)[0]
        if higher <= rise:
            break
        rise, step = higher, ahead
    return step


@kernel
def heights_in_view(relief: Relief, eye: tuple[int, int, float], tips: np.ndarray, above: np.ndarray) -> None:
    """Fill `above` with how far each tip (row, column, height) stands above the horizon, in metres."""
    for turbine in range(len(tips)):
        ray, steps = ray_to(eye, (tips[turbine, 0], tips[turbine, 1], tips[turbine, 2]))
        end = min(steps, steps_within(ray, relief.shape)) - 1e-9
        rise = advance(relief, ray, 1, end, -1e30, np.inf, -np.inf)[0]
        horizon = ray.eye + rise * max(steps, 1) + relief.drop * (1 + ray.slope**2) * steps**2
        above[turbine] = tips[turbine, 2] - horizon
