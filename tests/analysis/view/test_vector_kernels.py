"""Each kernel written in LLVM's vector instructions equals its plain twin."""

import copy

import numba
import numpy as np
import pytest

from analysis.view.visibility.kernels.row_horizons import SIDE, Scratch, raise_row, raise_row_plainly
from analysis.view.visibility.kernels.row_nearest import LANES, RowSearch, nearest_in_row, nearest_in_row_plainly


@numba.njit
def raise_row_in_vectors(heights, origin, scratch, crossings, row, horizon):
    return raise_row(heights, origin, scratch, crossings, row, horizon)


@numba.njit
def nearest_in_vectors(search, site, first, stop, down, across):
    return nearest_in_row(search, site, first, stop, down, across)


def test_raising_a_row_of_horizons():
    rng, answers = np.random.default_rng(0), set()
    heights = rng.uniform(0, 50, 500).astype(np.float32)
    for _ in range(50):
        lanes = rng.uniform(-5, 5, (4, SIDE, SIDE)).astype(np.float32)
        plain = Scratch(lanes, rng.integers(-100, 100, (9, 2)), rng.random((9, 3), np.float32))
        vector, arguments = copy.deepcopy(plain), (rng.integers(10), rng.integers(SIDE), rng.integers(2, 4))
        answers.add(answer := raise_row_plainly(heights, 200, plain, *arguments))
        assert raise_row_in_vectors(heights, 200, vector, *arguments) == answer
        assert np.allclose(vector.lanes, plain.lanes, atol=1e-4)
    assert answers == {True, False}


def test_the_nearest_turbine_in_view_for_a_row_of_sites():
    rng, answers = np.random.default_rng(0), set()
    for _ in range(50):
        horizon, tips = (rng.uniform(0, top, 300).astype(np.float32) for top in (1000, 100))
        offsets, lanes = rng.uniform(-30, 30, (9, 2)).astype(np.float32), np.float32([3 * np.arange(LANES)] * 2)
        plain = RowSearch(horizon, tips, rng.integers(-100, 100, (9, 2)), offsets, lanes)
        vector, arguments = copy.deepcopy(plain), (150, *np.sort(rng.integers(0, 10, 2)), *rng.integers(-99, 99, 2))
        answers.add(answer := nearest_in_row_plainly(plain, *arguments))
        assert nearest_in_vectors(vector, *arguments) == answer
        assert vector.lanes == pytest.approx(plain.lanes, rel=1e-5)
    assert answers == {True, False}
