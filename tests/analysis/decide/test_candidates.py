"""Footprints, and candidates drawn from a map."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from pyproj import CRS

from analysis.decide import choose_portfolio
from analysis.decide.candidates import Footprint, draw_candidates, footprint_of, overlapping, pack
from analysis.geo.grid import Grid

GRID = Grid(CRS(32616), 0, 0, 100, (12, 15))
CELLS = np.arange(12 * 15)


def test_a_footprint_leaves_a_turbines_spacing_between_farms():
    east, north = (axis.ravel() for axis in np.meshgrid([-700.0, 0, 700], [-200.0, 200]))
    assert footprint_of(east, north, 300, 0) == Footprint(1800, 800)
    assert footprint_of(np.zeros(1), np.zeros(1), 300, 0) == Footprint(300, 300)


def test_overlaps_are_those_of_the_shapes():
    x, y = np.random.default_rng(0).uniform(0, 5000, (2, 60))
    boxes = shapely.box(x - 600, y - 200, x + 600, y + 200)
    expected = {
        (i, j)
        for i, j in combinations(range(60), 2)
        if boxes[i].intersects(boxes[j]) or np.hypot(x[i] - x[j], y[i] - y[j]) < 700
    }
    assert set(map(tuple, overlapping(x, y, Footprint(1200, 400, 700)).tolist())) == expected


def test_packing_takes_each_site_that_overlaps_none_before_it():
    order, (x, y), expected = np.random.default_rng(1).permutation(len(CELLS)), GRID.xy(CELLS), []
    for site in order:
        if all(abs(x[site] - x[other]) >= 400 or abs(y[site] - y[other]) >= 250 for other in expected):
            expected.append(site)
    assert pack(GRID, CELLS, order, Footprint(400, 250), 1000).tolist() == expected


def test_enough_are_drawn_for_a_target_that_fills_the_map():
    cost, footprint = np.random.default_rng(2).uniform(1, 2, len(CELLS)), Footprint(300, 300)
    picks, first = draw_candidates(GRID, CELLS, [cost], np.ones(len(CELLS)), footprint, 4 * 5, 0)
    found = choose_portfolio(cost[picks], np.ones(len(picks)), 4 * 5, overlaps=overlapping(*GRID.xy(picks), footprint))
    assert found.built.sum() == len(first) == 4 * 5
    assert not len(overlapping(*GRID.xy(first), footprint))


@pytest.mark.parametrize("target", [101, 150, 180, 197])
def test_the_candidates_hold_the_best_pair_of_the_whole_map(target):
    (x, y), footprint = GRID.xy(CELLS), Footprint(300, 200)
    energy = 70 + x / 50
    cost = 1000 + x / 10 + (x / 100) ** 2 + np.abs(y + 630) / 10
    apart = (np.abs(x - x[:, None]) >= 300) | (np.abs(y - y[:, None]) >= 200)
    best = (cost + cost[:, None])[apart & (energy + energy[:, None] >= target)].min()
    picks, _ = draw_candidates(GRID, CELLS, [cost], energy, footprint, target, 12)
    found = choose_portfolio(cost[picks], energy[picks], target, overlaps=overlapping(x[picks], y[picks], footprint))
    assert found.cost == pytest.approx(best, rel=1e-3)
