"""Choosing sites that are different places, and how firmly the best one leads."""

from dataclasses import dataclass

import numpy as np

from analysis.geo.grid import Grid, chunks

_SAMPLE_STRIDE = 101


def spaced_best(grid: Grid, cells: np.ndarray, scores: np.ndarray, count: int, spacing_m: float) -> np.ndarray:
    """Positions of the lowest finite scores, best first, each at least `spacing_m` from the ones before."""
    reach, is_left = spacing_m / grid.cell_m, np.isfinite(scores)
    if is_left.sum() > (enough := int(count * np.pi * (reach + 1) ** 2)):  # no pick rules out more than its circle
        is_left &= scores <= np.partition(scores, enough)[enough]
    left = np.flatnonzero(is_left)
    rows, columns = np.divmod(cells[left], grid.shape[1])
    remaining = scores[left].astype(float)
    picks: list[int] = []
    while len(picks) < count and len(left) and np.isfinite(remaining[best := int(remaining.argmin())]):
        picks.append(left[best])
        band = slice(*np.searchsorted(rows, [rows[best] - reach, rows[best] + reach + 1]))
        remaining[band][np.hypot(rows[band] - rows[best], columns[band] - columns[best]) < max(reach - 1e-9, 0.5)] = (
            np.inf
        )
    return np.array(picks, dtype=np.int64)


def pareto_front(cost: np.ndarray, damage: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The positions, cheapest first, of those `among` that no other beats on both counts."""

    def front(positions: np.ndarray) -> np.ndarray:
        order = positions[np.lexsort([damage[positions], cost[positions]])]
        return order[damage[order] < np.append(np.inf, np.minimum.accumulate(damage[order]))[:-1]]

    def pruned(positions: np.ndarray) -> np.ndarray:
        """Without those that a cheaper site of a small sample beats, which spares sorting most of them."""
        sample = front(positions[::_SAMPLE_STRIDE])
        least_damage = np.append(np.inf, damage[sample])[np.searchsorted(cost[sample], cost[positions])]
        return positions[damage[positions] < least_damage]

    parts = [front(pruned(np.flatnonzero(among[part]) + part.start)) for part in chunks(len(among))]
    return front(np.concatenate(parts))


def distance_km(grid: Grid, first: int, second: int) -> float:
    """Between two cells."""
    x, y = grid.xy(np.array([first, second]))
    return float(np.hypot(x[1] - x[0], y[1] - y[0]) / 1000)


@dataclass(frozen=True)
class Move:
    """At `multiple` times the view damage, the best site becomes the one at `position`."""

    multiple: float
    position: int


def break_even(
    grid: Grid, cells: np.ndarray, cost: np.ndarray, view: np.ndarray, start: float, step: int, spacing_m: float
) -> Move | None:
    """Raise (`step` 1) or lower (-1) the multiple of view damage from `start` until the best site is another place.

    The best site minimises cost + multiple x view, so it walks the lower convex hull (Tsai 2013, chapter 4).
    """
    view, cost = step * view, cost.astype(float)
    first = best = int(np.argmin(cost + step * start * view))
    rivals = np.flatnonzero(view < view[best])
    while len(rivals):
        crossings = (cost[rivals] - cost[best]) / (view[best] - view[rivals].astype(float))
        multiple, best = step * float(crossings.min()), int(rivals[crossings.argmin()])
        if multiple < 0:
            return None
        if 1000 * distance_km(grid, cells[first], cells[best]) >= spacing_m:
            return Move(multiple, best)
        rivals = rivals[view[rivals] < view[best]]
    return None
