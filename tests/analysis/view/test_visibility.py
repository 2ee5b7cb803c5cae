"""Sight lines and the view engine, against closed forms, toy terrains and a brute force."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy import ndimage

from analysis.examples.coast import generate_coast
from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.view import curve_from_points, pricing, viewshed
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.exact import sight
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Turbines
from choice import InputError
from tests.brute_force import brute_force, clears, errors
from tests.shared import shared

CURVE = curve_from_points([[1, np.log(30)], [30, 0]], "log", per="year")
EFFECTIVE_RADIUS_M = 6_371_000 / 0.87


def mapped(scene, homes, sites, folder):
    exposure = compute_exposure(scene, [ViewerGroup("", homes, sites)], sites, folder)
    return pricing.damage_and_viewers(exposure, {"": CURVE})[:2]


def test_the_sea_horizon_follows_the_closed_form(tmp_path):
    sea = np.zeros((1, 700), np.float32)
    reach_m = np.sqrt(2 * EFFECTIVE_RADIUS_M * 1.7) + np.sqrt(2 * EFFECTIVE_RADIUS_M * 155)
    assert viewshed(sea, 100, (0, 0), target_height_m=155).sum() == int(reach_m / 100) + 1
    scene = Scene(sea, sea, 100, 155, radius_m=69_000, level_m=0)
    homes = Homes(np.zeros(1, np.int32), np.ones(1, np.float32))
    assert mapped(scene, homes, np.arange(700, dtype=np.int32), tmp_path)[1].sum() == int(reach_m / 100) + 1


def test_toy_terrains():
    flat = {"cell_m": 10, "observer_height_m": 2, "refraction": 1}
    pillar = np.zeros((21, 21))
    pillar[10, 14] = 50
    seen = viewshed(pillar, observer=(10, 10), **flat)
    assert seen[10, :15].all() and not seen[10, 15:].any() and seen[:, :14].all()
    # From 10 m behind the edge of a 100 m cliff, the eye at 102 m sees the water from 10 x 102 / 2 m on.
    cliff = np.array([[100, 100, *[0] * 80]])
    assert np.flatnonzero(~viewshed(cliff, observer=(0, 0), target_height_m=0.01, **flat)).tolist() == list(
        range(2, 51)
    )
    valley = np.abs(np.arange(-10, 11.0))[None] * 5
    assert viewshed(valley, observer=(0, 0), **flat).all()


def test_trees_block_the_view_without_lifting_the_eye():
    ground, trees = np.zeros((1, 50)), np.zeros((1, 50))
    trees[0, :2] = 20
    assert not viewshed(ground, 100, (0, 0), target_height_m=30, obstacles=trees)[0, 2:].any()
    assert viewshed(ground + trees, 100, (0, 0), target_height_m=30).all()


def test_voids_are_refused():
    with pytest.raises(InputError, match="voids"):
        viewshed(np.array([[0, np.nan, 0]]), 10, (0, 0))


def test_a_viewshed_equals_the_brute_force_on_rough_ground():
    ground = (300 * ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((150, 170)), 5)).astype(np.float32)
    seen = viewshed(ground, 100, (40, 130), observer_height_m=30, target_height_m=12)
    heights, fall = ground.astype(float), 100**2 / (2 * EFFECTIVE_RADIUS_M)
    exact = [
        clears(heights, 40, 130, heights[40, 130] + 30, r, c, heights[r, c] + 12, fall)
        for r, c in np.ndindex(ground.shape)
    ]
    assert 0.1 < np.mean(exact) < 0.9
    assert np.array_equal(seen.ravel(), exact)


def test_the_published_viewshed_of_istria():
    folder = shared("reference/terrain/istria")
    x, y = pd.read_csv(folder / "observer.csv")[["x", "y"]].iloc[0]
    with rasterio.open(folder / "dem.tif") as dem, rasterio.open(folder / "viewshed_single.tif") as published:
        ground, reference = dem.read(1, masked=True).filled(0), published.read(1)
        seen = viewshed(ground, dem.res[0], dem.index(x, y), observer_height_m=1.6)
    assert (seen == reference)[reference != 255].mean() >= 0.99


@pytest.fixture(scope="module")
def coast():
    return generate_coast((330, 420), 120, inhabited=0.5, seed=5)


def households(coast, kind):
    rng, counts = np.random.default_rng(0), coast.households.copy()
    points = rng.choice(np.flatnonzero(counts), 150, replace=False)
    counts *= kind != "points"
    counts.ravel()[points] += (kind != "spread") * rng.uniform(100, 3000, 150)
    return Homes.of(counts)


@pytest.mark.parametrize(
    ("kind", "terrain"),
    [
        ("spread", "low"),
        ("points", "low"),
        ("mixed", "low"),
        ("spread", "cliffs"),
        ("spread", "trees"),
        ("spread", "lake"),
        ("points", "onshore"),
        ("mixed", "onshore"),
    ],
)
def test_maps_match_the_brute_force(coast, kind, terrain, tmp_path):
    ground, level = coast.elevation_m * np.float32(9 if terrain == "cliffs" else 1), 0.0
    if terrain == "lake":  # turned, so that rays run the other way
        coast, level = replace(coast, households=coast.households.T[::-1].copy()), 175.0
        ground = ground.T[::-1].copy() + np.float32(175)
    trees = 15 * (np.random.default_rng(1).random(ground.shape) < 0.03) * (ground > 0) * (terrain == "trees")
    scene = Scene(
        ground,
        ground + trees.astype(np.float32),
        120,
        155,
        radius_m=35_000,
        level_m=None if terrain == "onshore" else level,
    )
    homes, sites = households(coast, kind), true_cells((ground == level) ^ (terrain == "onshore"))
    if terrain == "onshore":  # a strip, since each site on land takes a hundred times as long
        sites = sites[len(sites) // 2 :][:12_000]
    damage, count = mapped(scene, homes, sites, tmp_path)
    sample = np.random.default_rng(2).choice(len(sites), 200)
    exact_count, exact_damage = brute_force(
        scene, homes, sites[sample], lambda km: np.maximum(np.log(30 / np.maximum(km, 0.1)), 0)
    )
    assert (errors(damage[sample], exact_damage) < [0.02, 0.05]).all()
    assert (errors(count[sample], exact_count) < [0.02, 0.05]).all()


def test_with_nothing_in_the_way_each_home_counts_once_at_every_site(coast, tmp_path):
    homes, sites = households(coast, "mixed"), np.arange(coast.households.size, dtype=np.int32)
    scene = Scene(coast.elevation_m, coast.elevation_m, 120, 155, radius_m=70_000).transparent()
    assert mapped(scene, homes, sites, tmp_path)[1] == pytest.approx(homes.total, rel=2e-3)


def test_turbine_by_turbine():
    sea = np.zeros((41, 60), np.float32)
    sea[:20, 10] = 400  # a wall that hides the northern half
    turbines = Turbines(np.array([2.5, 8, 30.5, 38]), np.array([30.0, 30, 50.25, 50]), 155)
    seen = sight(Scene(sea, sea, 100, 155, level_m=0), np.array([20 * 60]), turbines)
    assert seen.turbines_seen[0] == 2
    assert seen.nearest_km[0] == pytest.approx(np.hypot(10.5, 50.25) / 10)
