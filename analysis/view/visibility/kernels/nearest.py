"""Exact sight lines from many homes to a set of turbines.

Most homes see no turbine, because one ridge hides them all. So the turbines are kept in a tree of boxes, and the
crest that blocked the last line is tried against a whole box before any line into that box is traced.
"""

from typing import NamedTuple

import numpy as np

from analysis.view.visibility.kernels.rays import advance, blocked_at, kernel, leaf, ray_to, steps_within
from analysis.view.visibility.kernels.wedges import hides_box, last_doubtful_step, squared_distance
from analysis.view.visibility.scene import Relief


class TurbineTree(NamedTuple):
    """A binary tree in an array: node 1 is the root, and node n has the children 2n and 2n + 1.

    `boxes[n]` is the node's first and last row, first and last column, and highest and lowest tip. The second half
    of the nodes are leaves, and `numbers` gives the turbine in each, or -1 for a copy that only fills the tree.
    """

    boxes: np.ndarray
    numbers: np.ndarray


class Sightings(NamedTuple):
    """What each home sees. An array with no rows is not wanted; without `seen` the search ends at the nearest.

    `nearest` is in cells, and infinite if no turbine is seen. `seen` counts turbines; `each` is homes x turbines.
    """

    nearest: np.ndarray
    seen: np.ndarray
    each: np.ndarray


def turbine_tree(tips: np.ndarray) -> TurbineTree:
    """The tree of turbines given as rows of (row, column, tip). Each node is halved across its longer side."""
    leaves = 1 << (len(tips) - 1).bit_length()
    numbers = np.arange(leaves) * len(tips) // leaves
    is_copy = np.diff(numbers, prepend=-1) == 0
    order = np.arange(leaves).reshape(1, -1)
    boxes = np.zeros((2 * leaves, 6))
    nodes = 1
    while nodes <= leaves:
        order = order.reshape(nodes, -1)
        members = tips[numbers[order]]
        low, high = members.min(axis=1), members.max(axis=1)
        boxes[nodes : 2 * nodes, [0, 2, 5]] = low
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
    boxes, leaves, counting = tree.boxes, len(tree.numbers), len(found.seen) > 0
    # The nodes still to visit, and for each the step beyond which nothing can block a line into it.
    waiting, doubts = np.empty(64, np.int64), np.empty(64)
    crest, favourite = 1, leaves  # neighbours are mostly blocked by one ridge, or see the same turbine
    for home in range(len(cells)):
        row, column = divmod(int(cells[home]), relief.shape[1])
        eye = (row, column, eyes[home])
        nearest, seen, first = np.inf, 0, favourite
        waiting[0], doubts[0], waiting[1], doubts[1] = 1, np.inf, first, np.inf
        depth, tried = 2, 0
        if squared_distance(boxes, 1, eye) > radius * radius or hides_box(relief, eye, boxes, 1, crest):
            depth = 0
        while depth:
            depth -= 1
            node, doubt = waiting[depth], doubts[depth]
            squared = squared_distance(boxes, node, eye)
            is_repeated, tried = node == tried, first
            if is_repeated or squared > radius * radius or (squared >= nearest and not counting):
                continue
            if node < leaves:
                if (counting or not seen) and crest < doubt and hides_box(relief, eye, boxes, node, crest):
                    continue
                if counting and doubt > 1 and 4 * node <= leaves:
                    doubt = last_doubtful_step(relief, eye, boxes, node, doubt)
                farther, nearer = 2 * node, 2 * node + 1
                if squared_distance(boxes, farther, eye) < squared_distance(boxes, nearer, eye):
                    farther, nearer = nearer, farther
                waiting[depth], waiting[depth + 1] = farther, nearer
                doubts[depth] = doubts[depth + 1] = doubt
                depth += 2
            elif tree.numbers[node - leaves] >= 0:
                if crest < doubt and hides_box(relief, eye, boxes, node, crest):
                    continue
                tip = (boxes[node, 0], boxes[node, 2], boxes[node, 4])
                step = blocked_at(relief, eye, tip, 0, doubt) if doubt > 1 else 0
                if step:
                    crest = _crest_after(relief, eye, tip, step)
                    continue
                if squared < nearest:
                    nearest, favourite = squared, node
                seen += 1
                if len(found.each):
                    found.each[home, tree.numbers[node - leaves]] = True
        found.nearest[home] = np.sqrt(nearest)
        if counting:
            found.seen[home] = seen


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
