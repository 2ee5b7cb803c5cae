"""The wind, `[farm]` and `[costs]`, from a study's keys to values at the sites."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyproj import CRS, Geod
from rasterio.transform import from_origin
from scipy.special import gamma

from analysis.costs.presets import PRESETS
from analysis.energy import turbine_by_name, weibull_energy_mwh
from analysis.geo.grid import Grid
from analysis.geo.terrain import Terrain
from analysis.study.inputs.costs import discount_rates
from analysis.study.inputs.economics import appraise, appraise_turbines
from analysis.study.inputs.farm import farm_geometry
from analysis.study.inputs.region import load_terrain, study_grid
from analysis.study.keys.costs import Costs
from analysis.study.keys.farm import Farm
from analysis.study.keys.schema import Study, read_study
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.study.keys.wind import Wind
from choice.config import Section, load_toml
from choice.errors import InputError
from tests import coasts
from tests.coasts import CELL, NORTH, SHAPE, SHORE, WEST, write_raster
from tests.shared import lake_michigan_study, shared

STEADY = "wind = { speed_ms = 9, height_m = 100 }\n"
RASTER = 'wind = { file = "wind.tif", height_m = 100 }\n'
V112 = turbine_by_name("V112/3000")


class Keys(Section):
    wind: Wind
    farm: Farm = Farm()
    costs: Costs = Costs()


def coast(offshore=True):
    """The sea lies to the west, and deepens by a metre a cell."""
    water, flat = np.indices(SHAPE)[1] < SHORE, np.zeros(SHAPE, "float32")
    sites = np.flatnonzero(water == offshore)
    out = np.maximum(SHORE - sites % SHAPE[1], 0).astype("float32")
    grid = Grid(CRS(coasts.CRS), WEST, NORTH, CELL, SHAPE)
    return Terrain(grid, flat, flat, water, flat > 0, sites, out, out * np.float32(0.2), ())


SEA = coast()
X, Y = SEA.grid.xy(SEA.sites)


@pytest.fixture
def appraised(tmp_path):
    """By default a farm is priced at its centre, where the expected values are plain."""

    def run(text, terrain=SEA, offshore=True, priced_at="centre"):
        (tmp_path / "keys.toml").write_text(text)
        keys = load_toml(tmp_path / "keys.toml", Keys)
        result = appraise(
            keys.wind, keys.farm.model_copy(update={"priced_at": priced_at}), keys.costs, terrain, offshore
        )
        for name, values in result.maps.items():
            assert values.dtype == ("uint8" if name == "outside_range" else "float32")
            assert values.shape == terrain.sites.shape and result.units[name]
            assert np.isfinite(values).all()
        return result

    return run


def test_the_default_is_chiangs_farm(appraised):
    result = appraised("wind = { speed_ms = 8.5, height_m = 100 }")
    investment = 1.11e6 * (815 + 4.842 * SEA.depth_m + 1.946 * np.hypot(SEA.shore_km, SEA.depth_m / 1000))
    energy = 13_415 * 100 * 0.82 * 0.98
    assert result.maps["investment"] == pytest.approx(investment, rel=2e-5)
    assert result.maps["energy"] == pytest.approx(energy, rel=1e-3)
    assert result.maps["lcoe"] * result.maps["energy"] == pytest.approx(1.09 * investment * 0.11746 + 40.8e6, rel=2e-5)
    assert np.array_equal(result.maps["outside_range"], SEA.depth_m > 60)
    assert "At 600 of 4,200 sites" in result.notes[0]
    assert Costs().model.terms == {"currency": "USD", "price_year": 2014, "years": 20, "social_discount_rate": 0.03}
    plant = farm_geometry(Farm(rows=2, columns=3))
    assert (plant.capacity_mw, plant.tip_height_m, np.ptp(plant.east_m), np.ptp(plant.north_m)) == (18, 156, 1568, 448)


def test_investment_on_lake_michigan(tmp_path):
    study = read_study(lake_michigan_study(tmp_path))
    terrain = load_terrain(study.site, study_grid(study.site, study.view))
    to_any_land = replace(terrain, shore_km=terrain.nearest_land_km(), mainland_km=None)  # as in the study
    millions = (
        appraise(study.site.wind, Farm(priced_at="centre"), study.costs, to_any_land, True).maps["investment"] / 1e6
    )
    figures = [millions.min(), millions.mean(), millions.max()]
    assert figures == pytest.approx([907, 1406, 2462], rel=0.002)  # recomputed on these layers
    assert figures == pytest.approx([936, 1470, 2405], rel=0.05)  # Chiang's


def test_energy_explains_the_gap_to_chiangs_lcoe(tmp_path):
    """Table 2 has a mean of 249 before the view, at 910 GWh a year."""
    study = read_study(lake_michigan_study(tmp_path))
    site = study.site.model_copy(update={"cell_m": 2000})
    terrain, farm = load_terrain(site, study_grid(site, study.view)), Farm(priced_at="centre")
    maps = appraise(site.wind, farm, study.costs, terrain, True).maps
    assert maps["lcoe"].mean() * maps["energy"].mean() / 910e3 == pytest.approx(249, rel=0.04)
    as_tsai = appraise(site.wind.model_copy(update={"mean_as_scale": True}), farm, study.costs, terrain, True).maps
    assert as_tsai["energy"].mean() == pytest.approx(910e3, rel=0.06)


def coarse_wind(folder, values, west=WEST - 4000):
    write_raster(folder / "wind.tif", np.float32(values), transform=from_origin(west, NORTH + 4000, 4000, 4000))


def test_a_coarse_raster_is_interpolated(appraised, tmp_path):
    coarse_wind(tmp_path, 7 + 0.4 * np.indices((6, 8))[1] + 0.1 * np.indices((6, 8))[0])
    expected = 7 + 0.4 * (X - WEST + 2000) / 4000 + 0.1 * (NORTH + 2000 - Y) / 4000
    assert appraised(RASTER).maps["wind_speed"] == pytest.approx(expected, rel=1e-5)


def test_a_far_coarser_raster_is_read_in_bounded_memory(tmp_path):
    """Four million sites: beyond the maps, only a chunk's worth is ever held."""
    coarse_wind(tmp_path, 7 + 0.2 * np.indices((8, 8))[1] + 0.1 * np.indices((8, 8))[0])
    sites = np.arange(4_000_000, dtype="int32")
    depth = np.full(len(sites), 20, "float32")
    grid = replace(SEA.grid, cell_m=10, shape=(2000, 2000))
    water, flat = np.ones(grid.shape, bool), np.zeros(grid.shape, "float32")
    terrain = Terrain(grid, flat, flat, water, ~water, sites, depth, depth, ())
    tracemalloc.start()
    maps = appraise(
        Wind(file=tmp_path / "wind.tif", height_m=100), Farm(rows=3, columns=3), Costs(), terrain, True
    ).maps
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(values.nbytes for values in maps.values()) + 100e6
    picks = np.array([500_500, 2_001_234, 3_800_100])
    x, y = grid.xy(picks)
    expected = 7 + 0.2 * (x - WEST + 2000) / 4000 + 0.1 * (NORTH + 2000 - y) / 4000
    assert maps["wind_speed"][picks] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("gap", [None, np.nan, -9999, 0])
def test_gaps_and_a_short_raster_are_filled_and_reported(appraised, tmp_path, gap):
    values = np.full((6, 3 if gap is None else 8), 8.0)
    values[:, 3:] = gap
    coarse_wind(tmp_path, values)
    result = appraised('wind = { file = "wind.tif", height_m = 100, nodata = 0 }')
    assert result.maps["wind_speed"] == pytest.approx(8)
    assert "no value at 1,800 of 4,200 sites" in result.notes[0]
    assert "up to 6 km away" in result.notes[0]


@pytest.mark.parametrize(
    ("speed", "west", "message"),
    [
        (8, WEST + 200_000, "does not overlap"),
        (0, WEST, "holds 0.*nodata"),
        (-3, WEST, "holds -3"),
        (32, WEST, "holds 32"),
    ],
)
def test_impossible_rasters_are_refused(appraised, tmp_path, speed, west, message):
    coarse_wind(tmp_path, np.full((6, 8), speed), west)
    with pytest.raises(InputError, match=message):
        appraised(RASTER)


def test_a_raster_that_covers_only_the_land_is_refused(appraised, tmp_path):
    write_raster(tmp_path / "wind.tif", np.where(np.indices(SHAPE)[1] > 90, 7.0, np.nan))
    with pytest.raises(InputError, match="does not overlap the sites"):
        appraised(RASTER)


@pytest.mark.parametrize(
    ("keys", "lift", "warned"),
    [("", 10**0.2, True), (", shear_exponent = 0", 1, False), (", roughness_m = 0.001", 1.25, False)],
)
def test_shear(appraised, keys, lift, warned):
    result = appraised(f"wind = {{ speed_ms = 6, height_m = 10{keys} }}")
    assert result.maps["wind_speed"] == pytest.approx(6 * lift)
    assert any("default shear exponent" in note for note in result.notes) == warned


def test_shear_regressed_on_station_traits(appraised, tmp_path):
    rng = np.random.default_rng(0)
    x, y, rough = WEST + rng.uniform(0, 2e4, 20), NORTH - rng.uniform(0, 1e4, 20), np.linspace(0, 100, 20)
    alpha = 0.1 + 0.002 * rough + rng.normal(0, 1e-5, 20)
    pd.DataFrame({"x": x, "y": y, "rough": rough, "alpha": alpha}).to_csv(tmp_path / "masts.csv")
    write_raster(tmp_path / "rough.tif", np.indices(SHAPE)[1].astype("float32") + 1)
    result = appraised(
        '[wind]\nspeed_ms = 5\nheight_m = 10\n[wind.shear_stations]\nfile = "masts.csv"\n'
        f'crs = "{coasts.CRS}"\n'
        'column = "alpha"\ntraits = { rough = "rough.tif" }'
    )
    assert result.maps["wind_speed"] == pytest.approx(5 * 10 ** (0.102 + 0.002 * (SEA.sites % 100)), rel=1e-4)
    assert "Adjusted R2 1.00" in " ".join(result.assumptions)


@pytest.mark.parametrize(
    "keys",
    [
        'file = "points.csv", crs = "EPSG:32633", scale_column = "scale", shape_column = "k"',
        'file = "points.csv", crs = "EPSG:32633", column = "mean", shape_column = "k"',
        'file = "wind.tif", shape_points = { file = "points.csv", crs = "EPSG:32633", column = "k" }',
    ],
)
def test_points_are_kriged(appraised, tmp_path, keys):
    def truth(x, y):
        return 8 + (x - WEST) / 2e4, 2 + (NORTH - y) / 4e4

    x, y = (a.ravel() for a in np.meshgrid(WEST + 3000.0 * np.arange(-1, 7), NORTH - 3000.0 * np.arange(-1, 6)))
    mean, k = truth(x, y)
    pd.DataFrame({"x": x, "y": y, "mean": mean, "k": k, "scale": mean / gamma(1 + 1 / k)}).to_csv(
        tmp_path / "points.csv"
    )
    write_raster(tmp_path / "wind.tif", truth(*SEA.grid.xy(np.arange(6000)))[0].reshape(SHAPE))
    maps = appraised(f"wind = {{ {keys}, height_m = 100, speed_error_ms = 0.3 }}").maps
    mean, k = truth(X, Y)
    energy = weibull_energy_mwh(V112, mean, k)
    assert maps["weibull_shape"] == pytest.approx(k, rel=1e-3)
    assert maps["energy"] == pytest.approx(100 * 0.82 * 0.98 * energy, rel=1e-3)
    spread = weibull_energy_mwh(V112, mean + 0.3, k) - weibull_energy_mwh(V112, mean - 0.3, k)
    assert maps["energy_per_risk"] == pytest.approx(energy / spread, rel=0.01)


def test_cape_anns_weibull_points(appraised):
    folder = shared("reference/terrain/cape-ann")
    site = Site(
        cell_m=1000,
        elevation=folder / "elevation_1s.tif",
        depth=folder / "depth.tif",
        households="x",
        wind={"speed_ms": 9, "height_m": 100},
    )
    terrain, path = load_terrain(site, study_grid(site, View())), folder / "wind_weibull_10m.csv"
    keys = f'file = "{path.as_posix()}", scale_column = "weibull_scale_ms", shape_column = "weibull_shape"'
    result = appraised(f"wind = {{ {keys}, height_m = 10, shear_exponent = 0.1 }}", terrain)
    points = pd.read_csv(path)
    means = points["weibull_scale_ms"] * gamma(1 + 1 / points["weibull_shape"]) * 10**0.1
    assert result.maps["wind_speed"].mean() == pytest.approx(means.mean(), rel=0.03)
    assert "kriged from 106 points" in " ".join(result.assumptions)
    with pytest.raises(InputError, match="points at 10 m"):
        appraised(f"wind = {{ {keys}, height_m = 100 }}", terrain)


def test_a_measured_series(appraised):
    path = shared("reference/lake-michigan/wind_lidar_buoy_2012_hourly.csv")
    series = f'series = {{ file = "{path.as_posix()}", column = "wind_speed_ms" }}'
    result = appraised(f"wind = {{ {series}, height_m = 80, shear_exponent = 0.1 }}")
    at_hub = pd.read_csv(path)["wind_speed_ms"].dropna() * 1.25**0.1
    hourly = np.interp(at_hub, V112.speeds_ms, V112.power_mw, left=0, right=0).mean() * 8760
    assert result.maps["energy"] == pytest.approx(100 * 0.82 * 0.98 * hourly, rel=0.03)
    assert "do not cover the seasons evenly" in " ".join(result.notes)


def test_a_power_curve_file_gives_the_named_turbines_maps(appraised, tmp_path):
    curve = {"Cp": 0.4, "Power [kW]": 1000 * V112.power_mw, "Wind speed (m/s)": V112.speeds_ms}
    pd.DataFrame(curve).to_csv(tmp_path / "curve.csv", index=False, sep=";", decimal=",")
    farm = STEADY + '[farm]\npower_curve = "curve.csv"\nrating_mw = 3\nrotor_diameter_m = 112'
    assert appraised(farm).maps["lcoe"] == pytest.approx(appraised(STEADY).maps["lcoe"])
    pd.DataFrame(curve).rename(columns={"Wind speed (m/s)": "speed_mph"}).to_csv(tmp_path / "curve.csv")
    with pytest.raises(InputError, match="'speed_mph' is not in m/s"):
        appraised(farm)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ('[farm]\nturbine = "V164/8000"', "Betz"),  # 6.4 MW at 9 m/s, of the 9.4 MW in the wind
        ("[farm]\nhub_height_m = 150\ntip_height_m = 155", "blades reach 206 m"),
        ("[farm]\nspacing_diameters = [4, 4]", "At this spacing"),
        ("[farm]\nspacing_diameters = [1, 30]", "1 rotor diameters apart"),
        ('[costs]\npreset = "tsai-2013"', "no cost of running"),
    ],
)
def test_doubtful_inputs_are_flagged(appraised, keys, warning):
    assert warning in " ".join(appraised(STEADY + keys).notes)
    assert warning not in " ".join(appraised(STEADY).notes)


def test_substations_replace_the_nine_percent_and_lengthen_the_cable(appraised, tmp_path):
    places = np.array([[WEST + 17_000, NORTH - 1000], [WEST + 23_000, NORTH - 14_000]])  # one is off the grid
    pd.DataFrame(places, columns=["x", "y"]).to_csv(tmp_path / "grid.csv")
    base = appraised(STEADY).maps
    maps = appraised(
        STEADY + "[farm]\nlosses = { wake = 0.1, export_per_km = 0.001 }\n"
        f'[costs]\nsubstations = {{ file = "grid.csv", crs = "{coasts.CRS}" }}'
    ).maps
    land_km = np.min([np.hypot(WEST + (SHORE + 0.5) * CELL - x, Y - y) for x, y in places], axis=0) / 1000
    assert maps["land_cable"] == pytest.approx(land_km)
    assert maps["investment"] == pytest.approx(base["investment"] + 1.11 * 2.24e6 * land_km)
    assert maps["energy"] == pytest.approx(base["energy"] / 0.82 * 0.9 * (1 - (SEA.shore_km + land_km) / 1000))
    assert maps["lcoe"] * maps["energy"] == pytest.approx(0.11746 * maps["investment"] + 40.8e6, rel=1e-5)


def test_todays_turbines_under_nrel(appraised):
    result = appraised(
        STEADY + '[farm]\nturbine = "generic"\nrating_mw = 12\nrotor_diameter_m = 216\nhub_height_m = 137\n'
        'rows = 5\n[costs]\npreset = "nrel-2024-fixed"'
    )
    per_kw = 5411 + 6.14 * (SEA.depth_m - 34) + 5.51 * (SEA.shore_km - 50)
    assert result.maps["investment"] == pytest.approx(600_000 * per_kw, rel=1e-5)
    assert result.units["lcoe"] == "USD of 2023 per MWh"
    assert np.array_equal(result.maps["outside_range"], SEA.depth_m > 60)


@pytest.mark.parametrize(
    ("keys", "offshore", "warning"),
    [
        ("", False, "on land, but the cost preset chiang-2015 prices a farm offshore.*nrel-2024-land"),
        ('[costs]\npreset = "nrel-2024-land"', True, "offshore, but the cost preset nrel-2024-land"),
        ('[farm]\nturbine = "E-53/800"', True, r"turbines of 0\.8 MW"),
        ('[costs]\npreset = "nrel-2024-fixed"', True, "turbines of 8 to 18 MW"),
    ],
)
def test_a_preset_out_of_its_range_is_flagged(appraised, keys, offshore, warning):
    result = appraised(STEADY + keys, coast(offshore), offshore)
    assert pd.Series(result.notes).str.contains(warning).any()
    assert result.maps["outside_range"].all()


def test_a_layout_file_is_its_shape_wherever_it_was_drawn(tmp_path):
    """Three turbines drawn in Norway: the second 900 m east of the first, and the third 600 m north of it."""
    lon, lat, _ = Geod(ellps="WGS84").fwd([5] * 3, [62] * 3, [0, 90, 0], [0, 900, 600])
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(tmp_path / "drawn.csv")
    pd.DataFrame({"East_m": [0, 900, 0], "North (m)": [0, 0, 600]}).to_csv(tmp_path / "offsets.csv")
    for name in ("drawn.csv", "offsets.csv"):
        farm = farm_geometry(Farm(layout=tmp_path / name, bearing_deg=90))
        assert farm.capacity_mw == 9
        assert np.c_[farm.east_m, farm.north_m] == pytest.approx(
            np.array([[-200, 300], [-200, -600], [400, 300]]), abs=0.1
        )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("lon,lat\n5,62\n5.02,62\n62,5.04", "Check row 4"),
        ("lon,lat\n5,62\n5.02,62\n5,62", "rows 2, 4 stand closer"),
        ("east_m,north_m\n0,0\n0.9,0", "check the coordinates' unit"),
    ],
)
def test_a_wrong_layout_is_refused_by_its_rows(tmp_path, rows, message):
    (tmp_path / "layout.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        farm_geometry(Farm(layout=tmp_path / "layout.csv"))


def test_a_layout_with_swapped_coordinates_is_refused_until_they_are_put_right(appraised, tmp_path):
    lon, lat = SEA.grid.lon_lat(np.array([1010, 1020, 1510]))
    study = STEADY + '[farm]\nlayout = "layout.csv"'
    pd.DataFrame({"lon": lat, "lat": lon}).to_csv(tmp_path / "layout.csv")
    with pytest.raises(InputError, match="rows 2, 3, 4 would lie in the study's region"):
        appraised(study)
    pd.DataFrame({"lon": lon, "lat": lat}).to_csv(tmp_path / "layout.csv")
    assert "3 turbines span 2.0 km from west to east and 1.0 km" in appraised(study).understood[0]


def test_turbines_at_given_places_cost_what_the_map_says_there(appraised, tmp_path):
    coarse_wind(tmp_path, 7 + 0.4 * np.indices((6, 8))[1] ** 1.3)
    maps = appraised(RASTER + "[farm]\nrows = 1\ncolumns = 5", priced_at="turbines").maps
    farm, site = Farm(rows=1, columns=5), 30 * SHORE + 40
    x, y = X[site] + 784 * np.arange(-2, 3), np.full(5, Y[site])
    found = appraise_turbines(Wind(file=tmp_path / "wind.tif", height_m=100), farm, Costs(), SEA, True, x, y)
    for name in ("investment", "energy", "lcoe", "depth_mean", "depth_max", "export_cable"):
        assert found.maps[name] == pytest.approx([maps[name][site]], rel=1e-6), name
    assert (found.maps["depth_max"][0], found.maps["capacity_mw"][0]) == (38, 15)
    assert found.cables.route(0).landing == (WEST + (SHORE + 0.5) * CELL, Y[site])


def test_a_shoal_or_a_rock_hardly_moves_the_investment(tmp_path):
    """Even water of 40 m, and a farm 8 km from the mainland."""

    def investment(change=None, **farm):
        bed = np.where(np.indices(SHAPE)[1] < SHORE, -40.0, 20)
        if change:
            bed[change[0]] = change[1]
        write_raster(tmp_path / "bed.tif", bed.astype("float32"))
        site = Site(cell_m=CELL, elevation=tmp_path / "bed.tif", households="x", wind={"speed_ms": 9, "height_m": 100})
        terrain = load_terrain(site, study_grid(site, View()))
        centre = terrain.grid.cells(np.array([WEST + 30.5 * CELL]), np.array([NORTH - 30.5 * CELL]))
        maps = appraise(site.wind, Farm(**farm), Costs(), terrain, True).maps
        return maps["investment"][np.searchsorted(terrain.sites, centre)].item()

    shoal, rock = (np.s_[29:32, 29:32], -5), (np.s_[16, 30], 3)
    even = investment()
    assert even == pytest.approx(1.11e6 * (815 + 4.842 * 40 + 1.946 * 8), rel=1e-4)
    assert [investment(shoal), investment(rock)] == pytest.approx([even, even], rel=0.01)
    assert investment(rock) == even
    assert investment(shoal, priced_at="centre") < 0.85 * even


def test_thin_air_from_the_elevation_a_number_or_a_layer(appraised, tmp_path):
    """The hubs stand at 1,600 m, where the standard atmosphere has 1.048 kg/m3."""
    highland = replace(coast(False), ground=np.full(SHAPE, 1460, "float32"))
    write_raster(tmp_path / "air.tif", np.full(SHAPE, 1.048, "float32"))
    farm = 'wind = { speed_ms = 7, height_m = 140 }\n[farm]\nturbine = "NREL-6MW"\n'
    plain = appraised(farm, highland, False)
    assert "14% thinner" in " ".join(plain.notes)
    for density in ('"elevation"', "1.048", '"air.tif"'):
        thin = appraised(f"{farm}air_density = {density}", highland, False)
        assert plain.maps["energy"] / thin.maps["energy"] == pytest.approx(1.073, abs=0.001)
        assert "thinner" not in " ".join(thin.notes)


def test_simulated_wakes_take_the_flat_losss_place(appraised):
    farm = STEADY + "[farm]\nrows = 2\ncolumns = 2\nspacing_diameters = [3, 3]\navailability = 1\n"
    free, waked = appraised(farm + "losses = 0"), appraised(farm + 'losses = { wake = "floris", other = 0.1 }')
    assert "At this spacing wakes take" in " ".join(free.notes) and "spacing" not in " ".join(waked.notes)
    assert 0.03 < waked.maps["wake_loss"][0] < 0.12
    assert waked.maps["energy"] == pytest.approx(0.9 * free.maps["energy"] * (1 - waked.maps["wake_loss"]), rel=1e-5)


def test_without_floris_the_remedy_is_named(appraised, monkeypatch):
    monkeypatch.setattr("analysis.energy.wakes.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"windchoice\[wakes\]"):
        appraised(STEADY + '[farm]\nlosses = { wake = "floris" }')


def test_every_discount_rate_of_a_study_is_listed():
    study = Study(
        costs={"discount_rate": 0.06},
        finance={"emissions": {}},
        compare={"net_values": {"market": {"once": {"investment": -1}}}},
        portfolio={"target_mwh": 1, "transmission_per_kw": {"other": 50}},
        storage={"hourly": {"file": "a.csv", "output": "mw"}, "capacity_mw": 1, "distance_km": 1},
    )
    rates = [(0.06, 20), (0.03, 20), (0.07, 20), (0.08, 40), (0.1, 20), (0.1, 40), (0.1, 10)]
    assert [(each.rate, each.years) for each in discount_rates(study)] == rates


def test_a_factor_converts_the_preset_but_not_the_studys_numbers(appraised):
    base, euros = (appraised(STEADY).maps, STEADY + '[costs]\ncurrency = "EUR"\nprice_year = 2024\nfactor = 1.25\n')
    assert appraised(euros).maps["lcoe"] == pytest.approx(1.25 * base["lcoe"])
    own = appraised(euros + "opex_per_kw = 100\ndiscount_rate = 0\nyears = 25\nonshore_share = 0")
    assert own.maps["lcoe"] == pytest.approx((1.25 * base["investment"] / 25 + 30e6) / base["energy"])
    assert own.units["investment"] == "EUR of 2024"


@pytest.mark.parametrize("preset", PRESETS)
def test_every_number_of_a_preset_can_be_replaced(preset):
    numbers = PRESETS[preset].numbers()
    own = {key: value if key == "years" else 1.01 * value for key, value in numbers.items()}
    assert Costs(preset=preset, **own).model.numbers() == own


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wind = { height_m = 100 }", "exactly one of file, speed_ms and series"),
        ("wind = { speed_ms = 32, height_m = 100 }", "speed_ms = 32"),
        ("wind = { speed_ms = 20, height_m = 10 }", "mean of 31.7 m/s"),
        ('wind = { file = "w.csv", height_m = 100 }', "points need column"),
        ('wind = { file = "w.tif", crs = "nowhere", height_m = 100 }', "not a coordinate system"),
        ("wind = { speed_ms = 9, height_m = 90, shear_exponent = 0, roughness_m = 1 }", "do not go together"),
        (STEADY + "[farm]\nlosses = -0.1", "farm.losses: -0.1 is no share"),
        (STEADY + "[farm]\nlosses = 18", "farm.losses: 18 is no share"),
        (STEADY + "[farm]\nlosses = { wake = -0.1 }", "farm.losses.wake: -0.1"),
        (STEADY + "[farm]\nlosses = { wakes = 0.1 }", "Did you mean 'wake'"),
        (STEADY + '[farm]\nlosses = { wake = "jensen" }', 'or "floris"'),
        (STEADY + "[farm]\nwind_rose = [1, 2]", "counts only with"),
        (STEADY + "[farm]\nair_density = 1048", "no density of air"),
        (STEADY + '[farm]\nair_density = "altitude"', "no density of air"),
        (STEADY + '[farm]\nlayout = "a.csv"\nrows = 3', "both say where"),
        (STEADY + '[farm]\nturbine = "IEA-15"', "IEA-15MW"),
        (STEADY + "[farm]\nrating_mw = 5", "has its own rating"),
        (STEADY + '[farm]\nturbine = "generic"\nrating_mw = 15000\nrotor_diameter_m = 240', "MW, not kW"),
        (STEADY + '[farm]\nturbine = "generic"\nrating_mw = 15\nrotor_diameter_m = 240', "Raise the hub"),
        (STEADY + "[farm]\ntip_height_m = 90", "below hub_height_m"),
        (STEADY + '[costs]\npreset = "chiang"', "Did you mean 'chiang-2015'"),
        (STEADY + '[costs]\ncurrency = "EUR"', "Give factor"),
        (STEADY + "[costs]\nfactor = 2", "currency and price_year"),
        (STEADY + "[costs]\ndiscount_rate = 7", "discount_rate = 7"),
        (STEADY + "[costs]\nexport_per_km = 1.946", "whole units"),
        (STEADY + "[costs]\ncapex_per_kw = 4000", "no number of chiang-2015"),
        (STEADY + "[costs]\nmin_depth_m = 70", "above max_depth_m"),
        (STEADY + "[costs]\nfixed_charge_rate = 0.01", "does not repay"),
        (STEADY + '[costs]\npreset = "nrel-2024-land"\nland_cable_km = 5', "Give land_cable_per_km"),
    ],
)
def test_mistakes_are_refused_by_name(appraised, text, message):
    with pytest.raises(InputError, match=message):
        appraised(text)
