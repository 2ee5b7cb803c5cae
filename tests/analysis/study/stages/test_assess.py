"""`assess`, existing turbines and further viewers, against a brute force on a hilly coast."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from analysis.study import run_study
from choice.errors import InputError
from tests.coasts import CRS, SHORE, STUDY, centre, command, result
from tests.hills import damage_of, hilly_layers, hilly_study, line, sightings

ROWS, COLUMNS, TIPS = np.array([[20, 23, 26, 31, 34], [50, 53, 50, 58, 61], [155, 155, 200, 60, 110]])
ASSESS = f'\n[assess]\nturbines = {{ file = "layout.csv", crs = "{CRS}" }}\n'


def write_points(path, rows, columns, **more):
    x, y = centre(np.asarray(rows), np.asarray(columns))
    pd.DataFrame({"x": x, "y": y, **more}).to_csv(path, index=False)


def assess(folder, text=STUDY + ASSESS):
    if not (folder / "layout.csv").exists():
        write_points(folder / "layout.csv", ROWS, COLUMNS, tip_height_m=TIPS)
    notes = run_study(hilly_study(folder, text), "assess")["assess"]["notes"]
    return result(folder, "assessment.csv").iloc[0], notes


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assess")
    write_points(folder / "layout.csv", ROWS, COLUMNS, tip_height_m=TIPS)
    write_points(folder / "points.csv", [26, 40], [SHORE, 92], name=["<Pier>", "=Vale"])
    text = STUDY + ASSESS + f'viewpoints = {{ file = "points.csv", crs = "{CRS}" }}\n'
    assert command("assess", hilly_study(folder, text.replace("wind =", "# wind ="))) == 0
    return folder


def test_the_assessment_equals_the_brute_force(done):
    households = hilly_layers()[2]
    counts, nearest_km = sightings(ROWS, COLUMNS, TIPS)
    assert 0.2 < households[counts > 0].sum() / households.sum() < 0.8  # the hills matter
    found = result(done, "assessment.csv").iloc[0]
    assert found["households_in_view"] == pytest.approx(households[counts > 0].sum())
    assert found["view_damage"] == pytest.approx((households * line(nearest_km)).sum(), rel=1e-6)
    assert found["view_damage_pv"] == pytest.approx(14.877 * found["view_damage"], rel=1e-4)
    assert np.array_equal(result(done, "maps/turbines_seen.tif"), counts)
    by_distance = result(done, "assessment_by_distance.csv").set_index("from_km")
    within = (nearest_km >= 2) & (nearest_km < 5)
    assert by_distance.loc[2, "households_in_view"] == pytest.approx(households[within].sum())
    assert by_distance["view_damage"].sum() == pytest.approx(found["view_damage"])


def test_each_changed_assumption_equals_the_brute_force(done):
    cases = result(done, "assessment_robustness.csv").groupby("assumption")["view_damage"].first()
    assert cases["blade tip against hub"] == pytest.approx(damage_of(ROWS, COLUMNS, TIPS * 100 / 155), rel=1e-6)
    assert cases["the eye's height"] == pytest.approx(damage_of(ROWS, COLUMNS, TIPS, eye_m=4.7), rel=1e-6)
    assert cases["blade tip against hub"] < cases["none"] < cases["the eye's height"]


def test_the_view_from_a_beach_follows_from_geometry(done):
    pier = result(done, "assessment_viewpoints.csv").iloc[0]
    bearings = np.degrees(np.arctan2(COLUMNS - SHORE, 26 - ROWS)) % 360
    assert (pier["viewpoint"], pier["turbines_seen"], pier["hubs_seen"]) == ("<Pier>", 5, 5)
    assert pier["width_deg"] == pytest.approx(np.ptp(bearings))
    assert pier["bearing_deg"] == pytest.approx((bearings.min() + bearings.max()) / 2)
    due_west = result(done, "assessment_viewpoint_turbines.csv").iloc[2]
    rise_m = 200 - 0.87 * 4000**2 / (2 * 6_371_000) - hilly_layers()[0][26, SHORE] - 1.7
    assert due_west["tip_angle_deg"] == pytest.approx(np.degrees(np.arctan(rise_m / 4000)), rel=1e-4)


def test_the_report_leads_with_the_proposal_and_keeps_names_as_text(done):
    page = (done / "results/report.html").read_text(encoding="utf-8")
    assert page.index("The proposal has 5 turbines") < page.index("Damage curve")
    assert "&lt;Pier&gt;" in page and "<td>=Vale</td>" in page and "households_in_view" not in page
    assert {"turbines_seen", "viewpoints"} <= {path.stem for path in (done / "results/figures").glob("*.png")}


def test_a_farm_is_charged_only_what_it_adds_to_existing_turbines(tmp_path):
    text = STUDY.replace("[site]", f'[site]\nexisting_turbines = {{ file = "old.csv", crs = "{CRS}" }}') + ASSESS
    write_points(tmp_path / "old.csv", ROWS, COLUMNS, tip_height_m=TIPS)
    assert assess(tmp_path, text)[0]["view_damage"] == 0
    write_points(tmp_path / "old.csv", [5], [62], tip_height_m=[90])
    added = np.maximum(line(sightings(ROWS, COLUMNS, TIPS)[1]) - line(sightings([5], [62], [90])[1]), 0)
    assert assess(tmp_path, text)[0]["view_damage"] == pytest.approx((hilly_layers()[2] * added).sum(), rel=1e-6)


def test_visitors_add_their_own_damage_but_are_no_households(tmp_path):
    write_points(tmp_path / "beach.csv", [26], [SHORE], visits=[5000])
    visitors = f"""
[[site.viewers]]
name = "beach"
counts = {{ file = "beach.csv", crs = "{CRS}", column = "visits" }}
curve = {{ points = [[0, 10], [10, 0]], form = "linear", per = "year", currency = "USD", price_year = 2014 }}
"""
    found = assess(tmp_path, STUDY + ASSESS + visitors)[0]
    visits = 5000 * (10 - 0.2 * np.hypot(ROWS - 26, COLUMNS - SHORE).min())
    assert found["view_damage"] == pytest.approx(damage_of(ROWS, COLUMNS, TIPS) + visits, rel=1e-6)
    assert found["other_viewers"] == 5000
    assert found["households_in_view"] == pytest.approx(hilly_layers()[2][sightings(ROWS, COLUMNS, TIPS)[0] > 0].sum())
    assert result(tmp_path, "assessment_by_group.csv").set_index("group")["view_damage"]["beach"] == pytest.approx(
        visits
    )


@pytest.mark.parametrize("cell_m", [400, 1000])
def test_the_figure_is_that_of_the_elevations_own_cells(tmp_path, cell_m):
    text = STUDY.replace("cell_m = 200", f"cell_m = {cell_m}") + ASSESS
    assert assess(tmp_path, text)[0]["view_damage"] == pytest.approx(damage_of(ROWS, COLUMNS, TIPS), rel=1e-6)
    assess(tmp_path, text + "[view]\nexact_million_cells = 0")
    facts = json.loads((tmp_path / "results/run.json").read_text())["stages"]["assess"]["facts"]
    assert facts["exact_cell_m"] == cell_m and "exact_million_cells = 0" in " ".join(facts["assumptions"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [("land", "row 3 stands on land"), ("far", "row 3 is off the grid"), ("swapped", "swapped in row 3")],
)
def test_a_misplaced_turbine_is_named(tmp_path, mistake, message):
    x, y = centre(ROWS, np.where(ROWS == 23, {"land": 80, "far": -300, "swapped": 53}[mistake], COLUMNS))
    points = np.column_stack(Transformer.from_crs(CRS, 4326, always_xy=True).transform(x, y))
    if mistake == "swapped":
        points[1] = points[1, ::-1]
    pd.DataFrame(points, columns=["lon", "lat"]).to_csv(tmp_path / "layout.csv", index=False)
    with pytest.raises(InputError, match=message):
        assess(tmp_path, STUDY + '[assess]\nturbines = "layout.csv"')


def test_an_offshore_curve_on_land_is_flagged(tmp_path):
    write_points(tmp_path / "layout.csv", [20], [85])
    text = '[curve]\npublished = "chiang-2015"\n' + STUDY[STUDY.index("[site]") :] + ASSESS
    found, notes = assess(tmp_path, text.replace("[site]", '[site]\nkind = "onshore"'))
    assert any("offshore" in note and "curve" in note for note in notes)
    assert found["view_damage_low"] < found["view_damage"] < found["view_damage_high"]
