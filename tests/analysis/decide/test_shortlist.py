"""Spacing and break-even, against plain loops."""

import numpy as np
import pytest
from pyproj import CRS

from analysis.decide.shortlist import break_even, distance_km, pareto_front, spaced_best
from analysis.geo.grid import Grid

GRID = Grid(CRS(32633), 0, 0, 100, (40, 50))
CELLS = np.arange(2000, dtype=np.int32)


@pytest.mark.parametrize("spacing_m", [100, 450, 3000])
def test_best_sites_are_the_greedy_spaced_picks(spacing_m):
    scores, picks = np.random.default_rng(0).random(2000) + CELLS / 300, []
    for cell in np.argsort(scores):
        if len(picks) < 6 and all(1000 * distance_km(GRID, cell, other) >= spacing_m for other in picks):
            picks.append(cell)
    assert spaced_best(GRID, CELLS, scores, 6, spacing_m).tolist() == picks


@pytest.mark.parametrize(("start", "step"), [(0, 1), (1, 1), (1, -1)])
def test_break_even_matches_a_scan_of_multiples(start, step):
    columns, rng = CELLS % 50, np.random.default_rng(1)
    cost, view = 100 + columns + rng.random(2000), 200 * np.exp(-columns / 12)
    multiples = start + step * np.arange(0, 5 if step > 0 else 1, 1e-3)
    best = [np.argmin(cost + multiple * view) for multiple in multiples]
    first = next(m for m, cell in zip(multiples, best, strict=True) if distance_km(GRID, best[0], cell) >= 1.5)
    assert break_even(GRID, CELLS, cost, view, start, step, 1500).multiple == pytest.approx(first, abs=1.1e-3)


def test_the_pareto_front_is_what_nothing_beats():
    cost, damage, draw = np.random.default_rng(2).random((3, 300))
    among = draw < 0.8
    unbeaten = [i for i in np.argsort(cost) if among[i] and not (among & (cost < cost[i]) & (damage < damage[i])).any()]
    assert pareto_front(cost, damage, among).tolist() == unbeaten
