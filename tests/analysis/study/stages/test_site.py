"""The `site` stage on a toy coast whose answers can be worked by hand, with the farm priced at its centre."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from analysis.study import run_study
from analysis.view.visibility import tracing
from tests import coasts
from tests.coasts import (
    CRS,
    NORTH,
    SHAPE,
    SHORE,
    WEST,
    centre,
    result,
    toy_layers,
    toy_study,
    write_raster,
)

STUDY = coasts.STUDY + 'priced_at = "centre"\n'
ROWS, COLUMNS = np.indices(SHAPE)
SEA = COLUMNS < SHORE
VILLAGES = [(np.hypot(ROWS - 10, COLUMNS - 72) * 0.2, 300), (np.hypot(ROWS - 45, COLUMNS - 80) * 0.2, 100)]
MAPS = (
    "households_in_view",
    "view_damage",
    "view_damage_pv",
    "investment",
    "energy",
    "lcoe",
    "lcoe_view",
    "lcoe_social",
)


def line(km):
    return np.maximum(105 - 5 * km, 0)


DAMAGE = sum(count * line(km) for km, count in VILLAGES)


def site(folder, text=STUDY):
    run_study(toy_study(folder, text), "site")
    return result(folder, "maps/view_damage.tif")


def with_zones(folder, text=STUDY):
    halves = [shapely.box(*centre(rows[1], SHORE), *centre(rows[0], 99)) for rows in ((0, 29), (30, 59))]
    gpd.GeoDataFrame({"name": ["=North", "South"]}, geometry=[h.buffer(50) for h in halves], crs=CRS).to_file(
        folder / "zones.gpkg"
    )
    return text.replace("[site]", '[site]\nzones = { file = "zones.gpkg", column = "name" }')


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    site(folder, with_zones(folder))
    return folder


def test_maps_follow_chiangs_equations(done):
    maps = {name: result(done, f"maps/{name}.tif") for name in MAPS}
    assert all(np.array_equal(np.isfinite(values), SEA) for values in maps.values())
    assert maps["households_in_view"][SEA] == pytest.approx(400)
    assert maps["view_damage"][SEA] == pytest.approx(DAMAGE[SEA], rel=1e-3)
    assert maps["view_damage_pv"][SEA] == pytest.approx(14.877 * DAMAGE[SEA], rel=1e-3)
    assert maps["lcoe_view"][SEA] == pytest.approx((DAMAGE / maps["energy"])[SEA], rel=1e-3)
    assert maps["lcoe_social"][SEA] == pytest.approx((maps["lcoe"] + maps["lcoe_view"])[SEA])
    aggregate = maps["investment"] + 14.877 * DAMAGE
    assert result(done, "maps/aggregate_cost.tif")[SEA] == pytest.approx(aggregate[SEA], rel=1e-5)
    for name, share in (("cost", 14.877 * DAMAGE / aggregate), ("lcoe", maps["lcoe_view"] / maps["lcoe_social"])):
        assert result(done, f"maps/view_share_of_{name}.tif")[SEA] == pytest.approx(share[SEA], rel=1e-3)
    with rasterio.open(done / "results/maps/view_damage.tif") as source:
        assert (source.dtypes, source.units, source.crs.to_string()) == (("float32",), ("USD of 2014 a year",), CRS)


def test_best_sites_are_apart_and_fit_on_the_water(done):
    best = result(done, "best_sites.csv")
    assert {"lon", "lat", *MAPS} <= set(best)
    scores = result(done, "maps/lcoe_social.tif")[1:-1, 2 : SHORE - 2]  # the farm is 784 by 448 m
    assert best["lcoe_social"].iloc[0] == pytest.approx(scores.min())
    assert best["lcoe_social"].is_monotonic_increasing
    points = gpd.read_file(done / "results/best_sites.gpkg")
    assert min(a.distance(b) for i, a in enumerate(points.geometry) for b in points.geometry[:i]) >= 5000
    assert points.to_crs(4326).geometry.x.to_numpy() == pytest.approx(best["lon"], abs=1e-5)


def test_exact_views_add_up_by_distance_and_zone(done):
    best = result(done, "best_sites.csv").iloc[0]
    corners = [(best["x"] + east, best["y"] + north) for east in (-392, 392) for north in (-224, 224)]
    nearest = [
        min(np.hypot(*np.subtract(corner, centre(*at))) for corner in corners) / 1000 for at in ((10, 72), (45, 80))
    ]
    assert best["compensation"] == pytest.approx(300 * line(nearest[0]) + 100 * line(nearest[1]))
    assert (best["exact_households_in_view"], best["mean_turbines_seen"]) == (400, 4)
    by_zone = result(done, "views_by_zone.csv").query("site == 1").set_index("zone")
    assert by_zone["households"].to_dict() == {"'=North": 300, "South": 100}
    assert result(done, "views_by_distance.csv").query("site == 1")["damage"].sum() == pytest.approx(
        best["compensation"]
    )
    per_zone = result(done, "best_by_zone.csv").set_index("zone")["lcoe_social"]
    assert per_zone["'=North"] == pytest.approx(result(done, "maps/lcoe_social.tif")[1:30, 2 : SHORE - 2].min())


def test_sensitivity_to_the_discount_rate(done):
    """Chiang's annuity factors at 3, 5 and 7%."""
    table = result(done, "sensitivity.csv").query("curve == 'as in the study'")
    assert table["mean"].to_numpy() == pytest.approx(DAMAGE[SEA].mean() * np.array([14.877, 12.462, 10.594]), rel=1e-3)


def test_another_curve_reprices_with_no_new_viewshed(tmp_path, monkeypatch):
    site(tmp_path)
    monkeypatch.setattr(tracing.Job, "trace", None)
    text = STUDY.replace('per = "year"', 'per = "month"\nyears = 3\nzero_at_km = 8\ntransfer = { exchange_rate = 0.5 }')
    damage = site(tmp_path, text)
    clear = SEA & (np.abs(VILLAGES[0][0] - 8) > 0.01) & (np.abs(VILLAGES[1][0] - 8) > 0.01)
    assert damage[clear] == pytest.approx(
        sum(6 * count * line(km) * (km < 8) for km, count in VILLAGES)[clear], rel=1e-3
    )
    assert result(tmp_path, "maps/view_damage_pv.tif")[SEA] == pytest.approx(damage[SEA] * 2.828611, rel=1e-5)
    levelled = damage * 2.828611 / 14.877475 / result(tmp_path, "maps/energy.tif")
    assert result(tmp_path, "maps/lcoe_view.tif")[SEA] == pytest.approx(levelled[SEA], rel=1e-5)


def test_chiangs_conventions(tmp_path):
    text = (
        '[curve]\npublished = "chiang-2015"\n[view]\ndistance = "shore"\nallow_benefit = true\n'
        + STUDY[STUDY.index("[site]") :]
    )
    miles = (SHORE - COLUMNS[SEA]) * 0.2 / 1.609344
    assert site(tmp_path, text)[SEA] == pytest.approx(1.02 * 12 * 400 * (90.988 - 27.463 * np.log(miles)), rel=1e-3)


@pytest.mark.parametrize(("affected", "seen"), [("viewshed", 0 * DAMAGE), ("distance", DAMAGE), ("zone", None)])
def test_a_forest_hides_the_farm_but_not_from_the_alternatives(tmp_path, affected, seen):
    write_raster(tmp_path / "trees.tif", np.where(COLUMNS == 71, 800, 0).astype("float32"))
    text = with_zones(tmp_path).replace("[site]", f'[view]\naffected = "{affected}"\n[site]\nobstacles = "trees.tif"')
    if seen is None:
        seen = np.where(ROWS < 30, 300 * line(VILLAGES[0][0]), 100 * line(VILLAGES[1][0]))
    assert site(tmp_path, text)[SEA] == pytest.approx(seen[SEA], rel=1e-3)


@pytest.mark.parametrize("by", ["distance inland", "column"])
def test_groups_have_their_own_curves(tmp_path, by):
    reach = "inland_km = 1" if by == "distance inland" else ""
    groups = f'[[curve.groups]]\nname = "beach"\n{reach}\n'
    groups += '[[curve.groups]]\nname = "hill"\npoints = [[1, 10], [21, 0]]\n[site]'
    x, y = zip(centre(10, 72), centre(45, 80), strict=True)
    pd.DataFrame({"x": x, "y": y, "households": [300, 100], "kind": ["beach", "hill"]}).to_csv(
        tmp_path / "homes.csv", index=False
    )
    text = STUDY.replace("[site]", groups).replace('"households.tif"', f'"homes.csv", crs = "{CRS}", group = "kind"')
    assert site(tmp_path, text)[SEA] == pytest.approx(
        (300 * line(VILLAGES[0][0]) + 10 * line(VILLAGES[1][0]))[SEA], rel=1e-3
    )
    assert set(result(tmp_path, "curve.csv")["group"]) == {"beach", "hill"}


def test_onshore_sites_stand_on_the_land(tmp_path):
    damage = site(tmp_path, STUDY.replace("[site]", '[site]\nkind = "onshore"'))
    assert np.array_equal(np.isfinite(damage), ~SEA)
    assert damage[~SEA] == pytest.approx(DAMAGE[~SEA], rel=5e-3)


def test_constraints_and_candidates(tmp_path):
    gpd.GeoSeries([shapely.Point(centre(50, 50))], crs=CRS).to_file(tmp_path / "wreck.geojson")
    write_raster(tmp_path / "lane.tif", (ROWS == 30).astype("uint8"))
    x, y = zip(centre(20, 40), centre(20, 90), strict=True)
    pd.DataFrame({"x": x, "y": y, "name": ["mine", "ashore"]}).to_csv(tmp_path / "own.csv", index=False)
    rules = f"""
[shortlist]
whole_farm = false
max_depth_m = 25
min_shore_km = 1
setback_km = 3
exclude = [{{ file = "wreck.geojson", buffer_km = 1 }}, {{ file = "lane.tif", buffer_km = 0.4 }}]
candidates = {{ file = "own.csv", crs = "{CRS}", column = "name" }}
"""
    site(tmp_path, STUDY + rules)
    from_wreck = np.hypot(ROWS - 50, COLUMNS - 50) * 0.2
    wanted = (toy_layers()[1] <= 25) & (COLUMNS <= SHORE - 5) & (np.abs(ROWS - 30) > 2) & (from_wreck > 1)
    wanted &= (VILLAGES[0][0] >= 3) & (VILLAGES[1][0] >= 3)
    clear = SEA & ((from_wreck <= 1) | (from_wreck > 1.15))  # a cell that the buffer merely touches is out too
    assert np.array_equal(result(tmp_path, "maps/eligible.tif")[clear], wanted[clear])
    own = result(tmp_path, "candidates.csv").set_index("site")["view_damage"]
    assert own["mine"] == pytest.approx(DAMAGE[20, 40], rel=1e-3) and np.isnan(own["ashore"])


def test_money_that_differs_is_flagged(tmp_path):
    site(tmp_path, STUDY.replace('"USD"', '"EUR"'))
    notes = json.loads((tmp_path / "results/run.json").read_text())["stages"]["site"]["notes"]
    assert any("EUR of 2014" in note and "exchange_rate" in note for note in notes)


@pytest.mark.parametrize(("radius_km", "warned"), [(50, True), (0.4, False)])
def test_a_best_site_near_the_edge_of_the_layers_is_flagged(tmp_path, radius_km, warned):
    site(tmp_path, f"{STUDY}[view]\nradius_km = {radius_km}")
    x, y = result(tmp_path, "best_sites.csv").loc[0, ["x", "y"]]
    nearest_km = min(x - WEST, WEST + 20_000 - x, NORTH - y, y - NORTH + 12_000) / 1000
    notes = " ".join(json.loads((tmp_path / "results/run.json").read_text())["stages"]["site"]["notes"])
    assert (f"The grid ends {nearest_km:.1f} km" in notes) == warned


def test_sites_that_tie_share_the_chance_of_being_best(tmp_path):
    text = '[curve]\npublished = "chiang-2015"\n' + STUDY[STUDY.index("[site]") :]
    text = text.replace("[site]", '[site]\nkind = "onshore"')
    site(tmp_path, text + '[costs]\npreset = "nrel-2024-land"\n[view]\nradius_km = 1\n[shortlist]\ncount = 2')
    assert result(tmp_path, "best_sites.csv")["chance_best"].tolist() == [0.5, 0.5]
    assert "It ties with 1 of the other" in (tmp_path / "results/run.json").read_text()
