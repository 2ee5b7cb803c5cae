"""The `portfolio` stage, on the user's tables and on a small map."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS
from scipy.io import netcdf_file

from analysis.geo.grid import Grid
from analysis.geo.maps import Maps
from analysis.study.pipeline import open_run, run_study
from analysis.study.results.folder import Results
from analysis.study.results.maps import write_maps
from analysis.study.stages.portfolio.stage import run_portfolio
from choice.errors import InputError

SITES = """site,region,capacity_mw,energy,yearly_cost,view_damage,overlaps
A,home,100,300000,30e6,0,
B,home,100,300000,28e6,5e6,
C,away,100,300000,20e6,0,D
D,away,100,300000,21e6,0,
"""
STUDY = '[portfolio]\nsites = "sites.csv"\ntarget_mwh = 600000\n'


@pytest.fixture(autouse=True)
def without_saving_figures(monkeypatch):
    monkeypatch.setattr(Results, "write_figure", lambda results, name, figure: name)


def portfolio(folder, study=STUDY, sites=SITES):
    (folder / "sites.csv").write_text(sites)
    (folder / "study.toml").write_text(study)
    return run_study(folder / "study.toml", "portfolio")["portfolio"]


def result(folder, name=""):
    return pd.read_csv(folder / f"results/portfolio{name}.csv")


def write_hours(folder, **columns):
    table = pd.DataFrame(columns)
    table.insert(0, "time", pd.date_range("2021-01-01", periods=len(table), freq="h"))
    table.to_csv(folder / "hours.csv", index=False)


def test_views_and_overlaps_change_the_choice(tmp_path):
    facts = portfolio(tmp_path)
    assert result(tmp_path)["site"].tolist() == ["A", "C"]
    assert result(tmp_path, "_without_view")["site"].tolist() == ["B", "C"]
    assert result(tmp_path, "_totals")["social_cost"].tolist() == [50e6, 53e6]
    assert "costs 2 million a year more, and takes view damage from 5 million to 0" in facts["headline"][2]
    assert any("sees two farms" in line for line in facts["assumptions"]) and not facts["notes"]


def test_the_premium_is_the_saving_per_kw_over_the_lines_life(tmp_path):
    keys = 'premium = { local = "home" }\ndiscount_rate = 0\ntransmission_per_kw = { away = 200, other = 0 }'
    portfolio(tmp_path, STUDY + keys)
    row = result(tmp_path, "_premium").iloc[0]  # C replaces B, which costs 33 million with its view
    assert row.tolist() == ["away", *[pytest.approx((33e6 - 20e6) * 40 / 100_000 - 200, rel=1e-3)] * 3]


def test_the_remote_share_falls_as_its_premium_rises(tmp_path):
    """With no discounting, 1 per kW costs a farm 2,500 a year. D yields to A at 2,000 per kW, and C to B at 5,200."""
    sites = SITES.replace(",D\n", ",\n").replace("21e6", "25e6")
    portfolio(tmp_path, STUDY + 'premium = { local = "home", steps = 4 }\ndiscount_rate = 0', sites)
    shares = result(tmp_path, "_remote_share")
    assert shares["premium_per_kw"].tolist() == pytest.approx([0, 1300, 2600, 3900, 5200])
    assert shares["remote_share"].tolist() == [1, 1, 0.5, 0.5, 0]


def test_a_table_keeps_its_marks_of_range(tmp_path):
    sites = "site,energy,lcoe,outside_range\nA,6e5,50,1\nB,6e5,60,0\n"
    assert portfolio(tmp_path, STUDY, sites)["notes"] == [
        "The cost preset does not hold at 1 of the 1 chosen farms (A), so their costs are extrapolated (outside_range)."
    ]


def test_every_term_of_lamys_objective_against_brute_force(tmp_path):
    rng, names = np.random.default_rng(3), list("ABCDEF")
    capacity, investment = rng.uniform(80, 120, 6), rng.uniform(200e6, 220e6, 6)
    output, price = rng.random((48, 6)) * capacity, rng.normal(30, 20, 48)
    load, existing = rng.normal(1000, 60, 48), rng.uniform(0, 90, 48)
    write_hours(tmp_path, price=price, load=load, old=existing, **dict(zip(names, output.T, strict=True)))
    sites = pd.DataFrame({"site": names, "MW": capacity, "investment": investment, "operating_cost": 5e6})
    keys = 'hourly = { file = "hours.csv", price = "price", load = "load", existing_wind = "old" }\n'
    keys += 'columns = { capacity_mw = "MW" }\nramp_penalty = 10\ncapacity_price_per_mw_day = 150\n'
    facts = portfolio(tmp_path, STUDY + keys + "transmission_per_kw = { other = 90 }", sites.to_csv(index=False))

    def cost(built):  # 0.1018522 and 0.0838602 repay 1 at 8% in 20 and 40 years
        wind = output[:, built].sum(axis=1)
        paid = (investment * 0.1018522 + 5e6 + 90_000 * capacity * 0.0838602)[built].sum()
        earned = 8760 * (wind * price).mean() + 150 * 365 * 0.65 * wind[np.argsort(load)[-8:]].mean()
        ramps = np.abs(np.diff(load - existing - wind)).mean() - np.abs(np.diff(load - existing)).mean()
        return paid - earned + 10 * 8760 * ramps if 8760 * wind.mean() >= 600_000 else np.inf

    best = min((list(built) for size in range(1, 7) for built in combinations(range(6), size)), key=cost)
    assert result(tmp_path)["site"].tolist() == [names[farm] for farm in best]
    assert facts["cost"] == pytest.approx(cost(best), rel=1e-5)


def test_a_shared_shape_is_scaled_to_each_farms_energy(tmp_path):
    write_hours(tmp_path, shape=[1, 3, 7, 0], price=[10, 50, np.nan, 99])
    portfolio(tmp_path, STUDY + 'hourly = { file = "hours.csv", output = "shape", price = "price" }')
    assert result(tmp_path)["energy_value"].tolist() == pytest.approx([300_000 * (10 + 3 * 50) / 4] * 2)


def test_flat_prices_spacing_and_an_unused_column(tmp_path):
    sites = "site,lon,lat,energy,lcoe,capacity_mw,veiw_damage\n"
    sites += "A,0,0,3e5,50,100,1\nB,0,0.04,3e5,51,100,1\nC,0,0.1,3e5,60,100,1\n"  # B is 4.4 km from A
    keys = "spacing_km = 5\nenergy_price = 20\ncapacity_credit = 0.1\ncapacity_price_per_mw_day = 100"
    facts = portfolio(tmp_path, STUDY + keys, sites)
    assert facts["cost"] == pytest.approx(3e5 * (30 + 40) - 2 * 10 * 100 * 365)
    assert "veiw_damage" in facts["notes"][0]


@pytest.mark.parametrize(
    ("study", "sites", "message"),
    [
        (STUDY.replace("600000", "1e6"), SITES, "at most 900,000 MWh a year without overlapping"),
        (STUDY, SITES.replace(",D\n", ",E\n"), "row 4 overlaps 'E', which is no site"),
        (STUDY, SITES.replace("yearly_cost", "price"), "has no cost"),
        (STUDY, SITES.replace("energy", "gwh"), "needs each site's energy"),
        (STUDY, SITES.replace("A,home,100", "A,home,10"), "site A makes more energy than its capacity"),
        (STUDY, SITES.replace("30e6", "-30e6"), "row 2. Give a number of 0 or more"),
        (STUDY + 'columns = { view_damage = "view" }', SITES, "there is no column 'view'"),
        (STUDY + "transmission_per_kw = { away = 1 }", SITES, "leaves out home"),
        (STUDY + 'premium = { local = "hme" }', SITES, "Did you mean 'home'"),
        (STUDY + 'premium = { local = "away" }', SITES, "local regions alone .* at most 300,000"),
        (STUDY + "ramp_penalty = 10", SITES, "needs the load"),
        (STUDY + "capacity_price_per_mw_day = 10", SITES, "needs capacity_credit"),
        (STUDY + "spacing_km = 10", SITES, "needs the columns lon and lat"),
    ],
)
def test_bad_input_is_refused(tmp_path, study, sites, message):
    with pytest.raises(InputError, match=message):
        portfolio(tmp_path, study, sites)


def on_a_map(folder, keys, listed=(19, 0.0)):
    """One row of 20 cells of 4 km, so that neighbours overlap. Costs rise eastwards; the west is in view.

    `listed` is the one listed site's column and its exact view damage per MWh.
    """
    grid, east = Grid(CRS(32616), 500_000, 4_800_000, 4000, (1, 20)), np.arange(20)
    values = {"eligible": east > 0, "energy": np.full(20, 1e6), "lcoe": 100.0 + east, "lcoe_view": 50.0 * (east < 6)}
    values |= {"outside_range": east == 8, "wind_speed": np.full(20, 8.0)}
    halves = [shapely.box(west, 4_796_000, west + 40_000, 4_800_000) for west in (500_000, 540_000)]
    gpd.GeoDataFrame({"name": ["west", "east"]}, geometry=halves, crs=32616).to_file(folder / "zones.gpkg")
    (folder / "study.toml").write_text(
        'generated = true\n[site]\nelevation = "unread.tif"\nhouseholds = "unread.tif"\n'
        'wind = { speed_ms = 9, height_m = 100 }\nzones = { file = "zones.gpkg", column = "name" }\n'
        f"[portfolio]\n{keys}"
    )
    with open_run(folder / "study.toml", None) as run:
        units = dict.fromkeys(values, "")
        write_maps(run.results, Maps(grid, east, values, units), run.progress("Writing the maps"))
        run.results.stages["site"] = {"facts": {"units": units}}
        x, y = grid.xy(np.array(listed[:1]))
        run.results.write_table("best_sites.csv", pd.DataFrame({"x": x, "y": y, "lcoe_view": listed[1]}))
        return run_portfolio(run)


def test_candidates_from_the_maps(tmp_path):
    found = on_a_map(tmp_path, 'target_mwh = 2e6\ndiscount_rate = 0\npremium = { local = "east" }')
    assert result(tmp_path)["yearly_cost"].tolist() == [106e6, 108e6]
    assert sorted(result(tmp_path, "_without_view")["yearly_cost"]) == [101e6, 103e6]
    assert set(result(tmp_path)["warning"]) == {"GENERATED layers"}
    # The last western farm to go is the one at 106, which replaces the eastern one at 112.
    assert result(tmp_path, "_premium")["premium_per_kw"].item() == pytest.approx(6e6 * 40 / 300_000)
    assert result(tmp_path)["outside_range"].tolist() == [0, 1]
    assert "does not hold at 1 of the 2 chosen farms" in found.warnings[0] and "min_depth_m" in found.warnings[0]


def test_a_listed_site_keeps_its_exact_damage(tmp_path):
    on_a_map(tmp_path, "target_mwh = 1e6", listed=(1, 2.0))
    assert result(tmp_path)[["yearly_cost", "view_damage"]].to_numpy().tolist() == [[101e6, 2e6]]


def write_wind(path, speeds, first_hour=0, lon=(273.0, 273.5, 274.0), **more):
    """Packed as a reanalysis is: longitude from 0 to 360, latitude falling. `speeds` is by hour and longitude."""
    with netcdf_file(path, "w") as file:
        hours = first_hour + np.arange(len(speeds))
        axes = {"time": (hours, "hours since 2021-01-01 00:00:00"), "latitude": ([43.5, 43.0], "degrees_north")}
        for name, (values, units) in (axes | {"longitude": (lon, "degrees_east")}).items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        for name, share in (more or {"ws": 1}).items():
            variable = file.createVariable(name, "h", ("time", "latitude", "longitude"))
            variable[:], variable.scale_factor = np.round(100 * share * speeds)[:, None], 0.01


@pytest.mark.parametrize(
    ("wind", "variables"),
    [('"wind.nc"', {}), ('{ file = "wind.nc", components = ["u", "v"] }', {"u": 0.6, "v": -0.8})],
)
def test_a_gridded_series_gives_each_farm_its_own_hours(tmp_path, wind, variables):
    """Only the far east is windy in the dear hours, which are 05:00 UTC and every second one after it."""
    write_hours(tmp_path, price=[100, 0] * 12)
    write_wind(tmp_path / "wind.nc", np.array([[2, 2, 10], [10, 10, 2]] * 12), first_hour=5, **variables)
    hourly = f'hourly = {{ file = "hours.csv", price = "price", timezone = "UTC-5", wind = {wind} }}'
    on_a_map(tmp_path, f"target_mwh = 1e6\n{hourly}")
    farms = result(tmp_path, "_candidates")
    assert farms["energy_value"].tolist() == pytest.approx(np.where(farms["lon"] > -86.25, 100e6, 0))
    assert result(tmp_path)["yearly_cost"].tolist() == [115e6]


@pytest.mark.parametrize(
    ("speed", "keys", "message"),
    [
        (8, {"lon": (10.0, 10.5, 11.0)}, "does not reach the candidate"),
        (8, {"first_hour": 900}, "no hours in common"),
        (8, {"u": 1, "v": 1}, "components"),
        (-8, {}, "no wind speeds"),
        (29, {}, "averages 29 m/s"),
        (0, {}, "has no wind at"),
    ],
)
def test_a_gridded_series_that_does_not_fit_is_refused(tmp_path, speed, keys, message):
    write_hours(tmp_path, price=[100, 0] * 2)
    write_wind(tmp_path / "wind.nc", np.full((4, 3), speed), **keys)
    with pytest.raises(InputError, match=message):
        on_a_map(tmp_path, 'target_mwh = 1e6\nhourly = { file = "hours.csv", price = "price", wind = "wind.nc" }')


def test_a_map_that_is_too_small_says_what_it_holds(tmp_path):
    with pytest.raises(InputError, match="at most 10,000,000 MWh"):
        on_a_map(tmp_path, "target_mwh = 11e6")
