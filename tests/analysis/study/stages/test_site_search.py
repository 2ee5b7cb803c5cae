"""The `site` stage on whole farms: its list against an exhaustive search, and what its report says."""

import json
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

from analysis.phrases import amount
from analysis.study import run_study
from tests.coasts import CELL, CRS, NORTH, SHORE, STUDY, WEST, centre, command, result
from tests.hills import damage_of, hilly_layers, hilly_study, line

# Turbines 400 m apart stand on cell centres, where the brute force can take them.
FARM = """
turbine = "generic"
rating_mw = 3
rotor_diameter_m = 100
spacing_diameters = [4, 4]
"""
NEAR = "[shortlist]\ncount = 3\nspacing_km = 3\nmax_shore_km = 3\n"
DEARER = 'per = "year"\ntransfer = { income_ratio = 3 }'
TEXT = STUDY.replace('per = "year"', DEARER) + FARM + NEAR


def farm_damage(row, column, **options):
    rows, columns = row + np.array([-1, -1, 1, 1]), column + np.array([-1, 1, -1, 1])
    return 3 * damage_of(rows, columns, [options.pop("tip_m", 155)] * 4, **options)


def cells_of(table):
    return np.column_stack([(NORTH - table["y"]) // CELL, (table["x"] - WEST) // CELL]).astype(int)


def facts(folder):
    return json.loads((folder / "results/run.json").read_text())["stages"]["site"]["facts"]


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    assert command("site", hilly_study(folder, TEXT)) == 0
    return folder


def test_the_list_is_that_of_an_exhaustive_exact_search(done):
    lcoe, energy = result(done, "maps/lcoe.tif"), result(done, "maps/energy.tif")
    cells = np.argwhere(result(done, "maps/eligible.tif") == 1)
    scores = np.array([lcoe[*cell] + farm_damage(*cell) / float(energy[*cell]) for cell in cells], dtype=float)
    picks = []
    for cell in cells[np.argsort(scores)]:
        if len(picks) < 3 and all(np.hypot(*(cell - pick)) * CELL >= 3000 for pick in picks):
            picks.append(cell)
    best = result(done, "best_sites.csv")
    assert cells_of(best).tolist() == np.array(picks).tolist()
    assert best["lcoe_social"].iloc[0] == pytest.approx(scores.min())
    assert facts(done)["search"]["open"] == 0 and facts(done)["search"]["priced"] < len(cells)


def test_a_site_has_one_damage_figure(done):
    best = result(done, "best_sites.csv")
    assert best["view_damage"].to_numpy() == pytest.approx([farm_damage(*cell) for cell in cells_of(best)], rel=1e-6)
    by_distance = result(done, "views_by_distance.csv").groupby("site")["damage"].sum()
    for same in (best["exact_view_damage"], best["compensation"], by_distance):
        assert same.to_numpy() == pytest.approx(best["view_damage"].to_numpy())
    assert result(done, "robustness.csv")["view_damage"].iloc[0] == pytest.approx(best["view_damage"].iloc[0])
    assert f"damage is {amount(best['view_damage'].iloc[0])} USD a year" in " ".join(facts(done)["headline"])


def test_the_headline_names_what_moves_the_damage_most(done):
    cases, (row, column) = result(done, "robustness.csv"), cells_of(result(done, "best_sites.csv"))[0]
    assert set(cases["assumption"]) >= {"the cell size", "where the curve ends", "the discount rate"}
    first = cases.groupby("assumption")["view_damage"].first()
    assert first["blade tip against hub"] == pytest.approx(farm_damage(row, column, tip_m=100), rel=1e-6)
    assert first["the eye's height"] == pytest.approx(farm_damage(row, column, eye_m=4.7), rel=1e-6)
    assert cases.set_index("case")["change"]["damage discounted at 5%, not 3%"] == pytest.approx(
        12.462 / 14.877 - 1, abs=1e-4
    )
    assert f"{cases['assumption'][cases['change'].abs().idxmax()]} moves that most" in " ".join(facts(done)["headline"])


def test_a_cable_runs_from_each_listed_site_to_the_shore(done):
    best = result(done, "best_sites.csv")
    lines = json.loads((done / "results/cables.geojson").read_text())["features"]
    assert [cable["geometry"]["coordinates"][0] for cable in lines] == pytest.approx(best[["lon", "lat"]].to_numpy())
    assert [cable[-1][0] for cable in facts(done)["cables"]] == [centre(0, SHORE)[0]] * 3


def test_the_report_has_labels_for_column_names_and_all_the_rates(done):
    page = (done / "results/report.html").read_text(encoding="utf-8")
    headings = re.findall(r"<th>(.*?)</th>", page)
    assert "View damage (USD a year)" in " ".join(headings).replace("million ", "")
    assert not [text for text in headings if "_" in text or "lcoe" in text or text[0].islower()]
    rates = page[page.index("Every discount rate") :]
    assert "3.00%" in rates and "10.00%" in rates


def test_assessing_the_best_sites_turbines_gives_its_figure(tmp_path, done):
    layout = (done / "results/best_site_turbines.csv").as_posix()
    text = f'{TEXT}[assess]\nturbines = {{ file = "{layout}", x = "x", y = "y", crs = "{CRS}" }}'
    run_study(hilly_study(tmp_path, text), "assess")
    columns = ["households_in_view", "view_damage", "mean_turbines_seen"]
    best = result(done, "best_sites.csv")[columns].iloc[0].tolist()
    assert result(tmp_path, "assessment.csv")[columns].iloc[0].tolist() == pytest.approx(best)
    social = result(tmp_path, "assessment_costs.csv")["lcoe_social"].iloc[0]
    assert social == pytest.approx(result(done, "best_sites.csv")["lcoe_social"].iloc[0], rel=1e-3)


def test_on_coarse_cells_listed_sites_keep_the_elevations_own_resolution(tmp_path):
    run_study(hilly_study(tmp_path, TEXT.replace("cell_m = 200", "cell_m = 600")), "site")
    best = result(tmp_path, "best_sites.csv")
    best = best[best["y"].between(centre(58, 0)[1], centre(1, 0)[1])]  # the brute force needs turbines on the layer
    assert len(best) >= 2
    assert best["view_damage"].to_numpy() == pytest.approx([farm_damage(*cell) for cell in cells_of(best)], rel=1e-6)


def test_the_site_of_existing_turbines_adds_nothing_and_is_flagged(tmp_path, done):
    layout = (done / "results/best_site_turbines.csv").as_posix()
    key = f'existing_turbines = {{ file = "{layout}", x = "x", y = "y", crs = "{CRS}" }}'
    notes = run_study(hilly_study(tmp_path, TEXT.replace("[site]", f"[site]\n{key}")), "site")["site"]["notes"]
    row, column = cells_of(result(done, "best_sites.csv"))[0]
    alone = result(done, "maps/view_damage.tif")[row, column]
    assert abs(result(tmp_path, "maps/view_damage.tif")[row, column]) < 0.01 * alone
    assert any("among the existing turbines" in note for note in notes)


def test_zones_candidates_and_visitors_are_priced_exactly(tmp_path):
    halves = [shapely.box(*centre(last, SHORE), *centre(first, 99)).buffer(50) for first, last in ((0, 29), (30, 59))]
    gpd.GeoDataFrame({"name": ["North", "South"]}, geometry=halves, crs=CRS).to_file(tmp_path / "zones.gpkg")
    (tmp_path / "own.csv").write_text("x,y,name\n{},{},mine\n".format(*centre(20, 40)))
    (tmp_path / "beach.csv").write_text("x,y,visits\n{},{},5000\n".format(*centre(19, SHORE)))
    text = TEXT.replace("[site]", '[site]\nzones = { file = "zones.gpkg", column = "name" }')
    text += f"""candidates = {{ file = "own.csv", crs = "{CRS}" }}
[[site.viewers]]
name = "beach"
counts = {{ file = "beach.csv", crs = "{CRS}", column = "visits" }}
curve = {{ points = [[0, 10], [10, 0]], form = "linear", per = "year", currency = "USD", price_year = 2014 }}
"""
    run_study(hilly_study(tmp_path, text), "site")
    mine = result(tmp_path, "candidates.csv").set_index("site").loc["mine"]
    assert mine["view_damage"] == pytest.approx(farm_damage(20, 40) + 5000 * (10 - 0.2 * (SHORE - 41)), rel=1e-6)
    assert mine["other_viewers"] == 5000
    best, by_zone = result(tmp_path, "best_sites.csv"), result(tmp_path, "best_by_zone.csv")
    assert sorted(by_zone["zone"]) == ["North", "South"]
    assert by_zone["view_damage"].iloc[0] == pytest.approx(best["view_damage"].iloc[0])


def test_on_land_a_curve_that_adds_up_charges_every_turbine(tmp_path):
    text = TEXT.replace(DEARER, 'per = "year"\nper_turbine = true').replace(
        "max_shore_km = 3", "max_slope_percent = 900"
    )
    text = text.replace("[site]", '[view]\naffected = "distance"\nexact_million_lines = 0.2\n[site]\nkind = "onshore"')
    run_study(hilly_study(tmp_path, text), "site")
    best = result(tmp_path, "best_sites.csv")
    (row, column), households = cells_of(best)[0], hilly_layers()[2]
    rows, columns = np.indices(households.shape)
    each = [0.2 * np.hypot(rows - row - down, columns - column - east) for down in (-1, 1) for east in (-1, 1)]
    assert best["view_damage"].iloc[0] == pytest.approx((households * line(np.maximum(each, 0.1))).sum(), rel=1e-6)
