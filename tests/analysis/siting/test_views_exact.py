"""Exact views of one farm, against the brute force and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from analysis.examples.coast import generate_coast
from analysis.geo.homes import Homes
from analysis.siting.views_exact import exact_exposure
from analysis.view import curve_from_points
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.exact import sees_each, sight, turbines_seen, visible_heights
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Turbines
from tests.brute_force import km_to_each

CURVE = curve_from_points([[0, 120], [12, 0]], "linear", per="year")


def linear(km):
    return np.maximum(120 - 10 * np.maximum(km, 0.1), 0)


@pytest.fixture(scope="module")
def scene():
    rng = np.random.default_rng(0)
    ground = (500 * ndimage.gaussian_filter(rng.standard_normal((70, 90)), 3)).astype(np.float32)
    trees = (12 * (rng.random(ground.shape) < 0.05)).astype(np.float32)
    return Scene(ground, ground + trees, 100, 60, radius_m=6000)


@pytest.fixture(scope="module")
def homes(scene):
    rng = np.random.default_rng(1)
    return Homes.of(rng.integers(1, 9, scene.ground.shape) * (rng.random(scene.ground.shape) < 0.4))


def scattered(count, seed):
    rng = np.random.default_rng(seed)
    return Turbines(rng.uniform(-4, 25, count), rng.uniform(30, 60, count), rng.uniform(30, 120, count))


@pytest.mark.parametrize("count", [1, 2, 7, 33])
def test_every_line_equals_the_brute_force(scene, count):
    turbines, cells = scattered(count, seed=count), np.arange(scene.ground.size)
    km = km_to_each(scene, cells, *turbines)
    assert 0.02 < np.isfinite(km).mean() < 0.8
    assert np.array_equal(sees_each(scene, cells, turbines), np.isfinite(km))
    assert np.array_equal(turbines_seen(scene, turbines).ravel(), np.isfinite(km).sum(axis=1))
    assert np.allclose(sight(scene, cells, turbines, count=False).nearest_km, km.min(axis=1), rtol=1e-12)


@pytest.mark.parametrize("relief", [0.6, 3])
def test_boxes_that_are_wholly_clear_or_hidden_change_no_count(relief):
    ground = np.float32(relief) * generate_coast((90, 110), 400, seed=3).elevation_m
    scene, cells = Scene(ground, ground, 400, 100, level_m=0), np.arange(0, ground.size, 3)
    rng = np.random.default_rng(0)
    turbines = Turbines(rng.uniform(5, 20, 40), rng.uniform(-2, 14, 40), rng.uniform(60, 110, 40))
    in_view = np.isfinite(km_to_each(scene, cells, *turbines))
    assert min(in_view.all(axis=1).mean(), (~in_view).all(axis=1).mean()) > 0.1
    assert np.array_equal(sees_each(scene, cells, turbines), in_view)


def test_a_wall_hides_the_tower_up_to_the_line_over_its_top():
    ground = np.zeros((3, 50), np.float32)
    ground[:, 10] = 22
    scene = Scene(ground, ground, 100, 150, eye_height_m=2, refraction=1 - 1e-9, radius_m=4500)
    turbines = Turbines(np.ones(4), np.array([5.0, 30, 40, 49]), np.array([150.0, 150, 80, 150]))
    assert visible_heights(scene, 50, turbines) == pytest.approx([150, 150 - (2 + 20 * 3), 0, 0], abs=1e-3)
    assert visible_heights(scene, 50, turbines, eye_height_m=22)[1] == pytest.approx(150 - 22, abs=1e-3)


def test_a_farm_is_charged_only_what_it_adds(scene, homes):
    farm, standing, groups = scattered(5, seed=1), scattered(3, seed=2), [ViewerGroup("", homes)]
    new_km, old_km = (km_to_each(scene, homes.cells, *own).min(axis=1) for own in (farm, standing))
    alone, added = (exact_exposure(scene, groups, farm, existing=own) for own in (None, standing))
    assert alone.damage({"": CURVE}) == pytest.approx(homes.counts @ linear(new_km))
    assert added.damage({"": CURVE}) == pytest.approx(homes.counts @ np.maximum(linear(new_km) - linear(old_km), 0))
    assert added.table({"": CURVE})["damage"].sum() == pytest.approx(added.damage({"": CURVE}))
    assert added.households_in_view == homes.counts[np.isfinite(new_km)].sum()
    on_top = exact_exposure(scene, groups, standing, existing=standing)
    assert on_top.damage({"": CURVE}) == 0 < on_top.households_in_view


@pytest.mark.parametrize("needs_view", [True, False])
def test_a_curve_for_one_turbine_adds_up(scene, homes, needs_view):
    farm, curve = scattered(5, seed=1), replace(CURVE, per_turbine=True, needs_view=needs_view)
    rows, columns = np.divmod(homes.cells[:, None], 90)
    in_view_km, any_km = km_to_each(scene, homes.cells, *farm), np.hypot(rows - farm.rows, columns - farm.columns) / 10
    km = in_view_km if needs_view else np.where(any_km <= 6, any_km, np.inf)
    table = exact_exposure(scene, [ViewerGroup("", homes)], farm, existing=farm).table({"": curve})
    assert table["damage"].sum() == pytest.approx(homes.counts @ linear(km).sum(axis=1))
    assert table["households"].sum() == homes.counts[np.isfinite(in_view_km).any(axis=1)].sum()


def test_visitors_add_damage_under_their_own_curve_but_no_households():
    sea = np.zeros((1, 60), np.float32)
    scene, farm = Scene(sea, sea, 100, 150), Turbines(np.zeros(2), np.array([50.0, 40]), 150)
    groups = [
        ViewerGroup("", Homes(np.array([0]), np.array([3.0]))),
        ViewerGroup("beach", Homes(np.array([20]), np.array([1000.0])), are_households=False),
    ]
    exposure = exact_exposure(scene, groups, farm)
    assert exposure.households_in_view == 3
    assert exposure.damage({"": CURVE, "beach": CURVE.transferred(0.01)}) == pytest.approx(3 * 80 + 1000 * 1.0)


def test_the_draws_are_those_of_each_household_summed(scene, homes):
    noise = np.random.default_rng(0).normal(0, 25, 60)
    curve = curve_from_points(np.column_stack([[1, 2, 5] * 20, [60, 35, 9] * 20 + noise]), "log", per="month")
    farm, standing = scattered(5, seed=1), scattered(3, seed=2)
    new_km, old_km = (km_to_each(scene, homes.cells, *own).min(axis=1) for own in (farm, standing))
    expected = 12 * homes.counts @ np.maximum(curve.draws(new_km, 50) - curve.draws(old_km, 50), 0)
    draws = exact_exposure(scene, [ViewerGroup("", homes)], farm, existing=standing).draws({"": curve})
    assert draws[:50] == pytest.approx(expected, rel=1e-3)
