"""What counting the view changes: where the best site goes, at what price, and how firmly it stays there."""

from collections.abc import Mapping

import numpy as np

from analysis.decide.shortlist import break_even, distance_km, pareto_front
from analysis.geo.grid import Grid

_MOVES = (("leaves_cheapest_at", 0, 1), ("moves_above", 1, 1), ("moves_below", 1, -1))
"""Each question's name, the multiple of the damage that it starts from, and whether it raises or lowers that."""


def turning_points(
    grid: Grid, cells: np.ndarray, lcoe: np.ndarray, lcoe_view: np.ndarray, eligible: np.ndarray, spacing_m: float
) -> list[int]:
    """The positions of the cheapest site, and of those that take over as the view counts for more or for less."""
    front = pareto_front(lcoe, lcoe_view, eligible)
    moves = (
        break_even(grid, cells[front], lcoe[front], lcoe_view[front], start, step, spacing_m)
        for _, start, step in _MOVES
    )
    return [int(front[0]), *(int(front[move.position]) for move in moves if move)]


def effect_of_views(
    grid: Grid, cells: np.ndarray, values: Mapping[str, np.ndarray], spacing_m: float
) -> dict[str, float | None]:
    """Compare the best of some sites with the cheapest.

    Args:
        grid: The study's grid.
        cells: The sites to choose from, the best one first.
        values: Their `lcoe`, `lcoe_view`, `view_damage` and `investment`.
        spacing_m: How far apart two sites must be to be different places.

    Returns:
        Where the cheapest site lies; how far the view moves the choice, what that adds and what it avoids; and the
        multiples of the damage at which another place becomes the best (None if there is none).
    """
    cost, view = values["lcoe"], values["lcoe_view"]
    best, cheapest = 0, int(np.lexsort([view, cost])[0])
    lon, lat = grid.lon_lat(cells[[cheapest]])
    moves = {name: break_even(grid, cells, cost, view, start, step, spacing_m) for name, start, step in _MOVES}
    return {
        "cheapest_lon": float(lon[0]),
        "cheapest_lat": float(lat[0]),
        "moved_km": distance_km(grid, cells[cheapest], cells[best]),
        "extra_lcoe": float(cost[best] - cost[cheapest]),
        "extra_investment": float(values["investment"][best] - values["investment"][cheapest]),
        "damage_avoided": float(values["view_damage"][cheapest] - values["view_damage"][best]),
        **{name: move.multiple if move else None for name, move in moves.items()},
    }
