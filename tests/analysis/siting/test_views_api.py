"""`view_damage`: arrays in, maps out, against closed forms and the brute force."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from analysis.energy.layout import Layout
from analysis.examples.coast import generate_coast
from analysis.geo.homes import Homes
from analysis.siting import view_damage
from analysis.view import curve_from_points
from analysis.view.visibility.scene import Scene
from choice import InputError
from tests.brute_force import errors, farm_brute_force, km_to_each

CURVE = curve_from_points([[1, np.log(30)], [30, 0]], "log", per="year")
LINE = curve_from_points([[0, 100], [10, 0]], "linear", per="year")
BEACH = np.array([[5.0, 0, 0, 0, 0]])
VILLAGE = np.array([[10.0, 0, 0, 0, 0]])
TURNED = np.array([[east, north] for east in (-800, 0, 800) for north in (-450, 0, 450)]) @ [[0.8, -0.6], [0.6, 0.8]]
ARC = 2500 * np.column_stack([np.cos(np.linspace(0, 2, 12)) - 0.5, np.sin(np.linspace(0, 2, 12)) - 0.5])


def logarithm(km):
    return np.maximum(np.log(30 / np.clip(km, 0.1, 30)), 0)


def off_the_beach(elevation_m=BEACH, households=VILLAGE, curve=LINE, **changes):
    options = {"cell_m": 1000, "sites": BEACH == 0, "tip_height_m": 150} | changes
    return view_damage(elevation_m, households, curve, **options)


@pytest.fixture(scope="module")
def coast():
    coast = generate_coast((130, 200), 150, inhabited=0.4, seed=5)
    rng, households = np.random.default_rng(0), coast.households.copy()
    households.ravel()[rng.choice(np.flatnonzero(households), 20)] += rng.uniform(100, 3000, 20)
    return replace(coast, households=households)


def against_brute_force(coast, is_site, layout, existing=None):
    ground, homes = coast.elevation_m, Homes.of(coast.households)
    options = {"cell_m": 150, "tip_height_m": 155, "radius_km": 20, "existing_turbines": existing}
    maps = view_damage(ground, coast.households, CURVE, sites=is_site, layout=layout, **options)
    scene = Scene(ground, ground, 150, 155, radius_m=20_000)
    sample = np.random.default_rng(2).choice(np.flatnonzero(is_site), 60)
    existing_km = None if existing is None else km_to_each(scene, homes.cells, *existing.T).min(axis=1)
    offsets = np.zeros((2, 1)) if layout is None else layout.T
    households, damage = farm_brute_force(scene, homes, sample, *offsets, logarithm, existing_km)
    assert np.array_equal(np.isnan(maps.damage_per_year), ~is_site)
    return np.maximum(
        errors(maps.damage_per_year.ravel()[sample], damage),
        errors(maps.households_in_view.ravel()[sample], households),
    )


@pytest.mark.parametrize(("kind", "layout"), [("offshore", ARC), ("onshore", TURNED)])
def test_a_farm_of_any_shape_matches_the_brute_force(coast, kind, layout):
    is_site = (coast.elevation_m == 0) == (kind == "offshore")
    assert (against_brute_force(coast, is_site, layout) < [0.03, 0.08]).all()


def test_one_turbine_on_land_matches_the_brute_force(coast):
    assert (against_brute_force(coast, coast.elevation_m > 0, None) < [0.02, 0.05]).all()


def test_the_map_charges_only_what_a_farm_adds(coast):
    existing = np.array([[30.5, 60, 120], [36, 62.25, 120], [100, 130, 90]])
    assert (against_brute_force(coast, coast.elevation_m == 0, TURNED, existing) < [0.03, 0.08]).all()


def test_each_home_is_priced_at_its_nearest_turbine():
    maps = off_the_beach(layout=[[-400, 0], [400, 0]])
    assert maps.damage_per_year[0, 1:] == pytest.approx(10 * (100 - 10 * np.array([0.6, 1.6, 2.6, 3.6])))
    assert maps.households_in_view[0, 1:].tolist() == [10] * 4
    farm = Layout(3, 100, 100, rows=1, columns=2, along_m=800, across_m=400)
    assert off_the_beach(layout=farm, tip_height_m=None).damage_per_year[0, 1] == pytest.approx(940)


def test_a_farm_behind_a_standing_one_adds_nothing_under_any_curve():
    maps = off_the_beach(existing_turbines=[[0, 3, 150]])
    assert maps.damage_per_year[0, 1:] == pytest.approx([200, 100, 0, 0], abs=1e-3)
    assert maps.households_in_view[0, 1:].tolist() == [10] * 4
    expected = 10 * np.log([3, 1.5, 1, 1])
    assert maps.repriced(CURVE).damage_per_year[0, 1:] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("needs_view", [True, False])
def test_a_curve_for_one_turbine_adds_up(needs_view):
    ground, households = np.zeros((30, 40)), np.zeros((30, 40))
    ground[:, 4], households[15, 2], households[10, 38] = 900, 7, 3  # a wall hides the first village
    layout, curve = np.array([[-250, 130], [310, 0], [0, -480]]), replace(LINE, per_turbine=True, needs_view=needs_view)
    is_site = np.zeros(ground.shape, bool)
    is_site[:, 12:28] = True
    maps = view_damage(ground, households, curve, cell_m=100, sites=is_site, tip_height_m=150, layout=layout)
    rows, columns = np.argwhere(is_site).T[:, :, None]

    def summed(row, column):
        metres = np.hypot(100 * (rows - row) - layout[:, 1], 100 * (columns - column) + layout[:, 0])
        return (100 - metres / 100).sum(axis=1)

    expected = 3 * summed(10, 38) + (0 if needs_view else 7 * summed(15, 2))
    assert maps.damage_per_year[is_site] == pytest.approx(expected, rel=1e-3)
    assert (maps.households_in_view[is_site] == 3).all()
    with pytest.raises(InputError, match="per_turbine"):
        maps.repriced(LINE)


def test_visitors_add_damage_but_no_households():
    maps = off_the_beach(other_viewers={"beach": (100 * VILLAGE, LINE.transferred(0.01))})
    assert maps.damage_per_year[0, 1] == pytest.approx(900 + 1000 * 0.9)
    assert maps.households_in_view[0, 1] == 10


def test_nothing_is_written_without_a_folder_and_the_maps_pickle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maps = pickle.loads(pickle.dumps(off_the_beach()))
    assert not list(tmp_path.iterdir())
    assert maps.damage_per_year[0, 1:] == pytest.approx([900, 800, 700, 600])
    assert off_the_beach(folder="kept").damage_per_year[0, 1] == pytest.approx(900)
    assert list(tmp_path.glob("kept/*/*/*.npz"))


def test_a_sea_bed_is_doubted_and_the_remedy_gives_the_surface():
    bed = np.array([[5.0, -200, -300, -400, -500]])
    with pytest.warns(UserWarning, match="water_level_m"):
        off_the_beach(bed)
    for elevation in (bed, np.where(bed < 0, np.nan, bed)):
        assert off_the_beach(elevation, water_level_m=0).damage_per_year[0, 1:] == pytest.approx([900, 800, 700, 600])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"elevation_m": [[5, np.nan, 0, 0, 0]]}, "no value in 1 cells"),
        ({"elevation_m": [[5, -9999, 0, 0, 0]]}, "code for no data"),
        ({"elevation_m": BEACH[None]}, "one band"),
        ({"households": VILLAGE.T}, "one grid"),
        ({"households": [[10, -200, 0, 0, 0]]}, "code for no data"),
        ({"sites": [[0, 5, 9, 12, 30]]}, "true or false"),
        ({"sites": BEACH < 0}, "nothing to map"),
        ({"cell_m": 0.00083}, "cell_m"),
        ({"radius_km": 50_000}, "radius_km"),
        ({"tip_height_m": None}, "give tip_height_m"),
        ({"layout": [[480_000, 6_010_000]]}, "subtract their mean"),
        ({"layout": [1, 2, 3]}, "two numbers"),
        ({"existing_turbines": [[480_000, 6_010_000, 150]]}, "not coordinates"),
        ({"curve": replace(LINE, per=None)}, "how often"),
        ({"curve": "chiang-2015"}, "published_curve"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        off_the_beach(**changes)
