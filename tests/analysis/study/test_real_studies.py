"""Whole studies on the reference data."""

import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from analysis.study import run_study
from tests.coasts import STUDY, result, toy_study
from tests.shared import expected, lake_michigan_study, shared


def test_lake_michigan_reproduces_chiang(tmp_path):
    """Published: investment 1,470 M$; view damage 114 M$ (128 by exact sight lines), peaking off Ottawa County."""
    run_study(lake_michigan_study(tmp_path), "site")
    assert np.nanmean(result(tmp_path, "maps/investment.tif")) == pytest.approx(1470e6, rel=0.1)
    damage = result(tmp_path, "maps/view_damage_pv.tif")
    assert 0.9 * 114e6 < np.nanmean(damage) < 1.1 * 128e6
    with rasterio.open(tmp_path / "results/maps/view_damage_pv.tif") as source:
        peak = Transformer.from_crs(source.crs, 4269, always_xy=True).transform(
            *source.xy(*divmod(np.nanargmax(damage), source.width))
        )
    counties = gpd.read_file(shared("reference/lake-michigan/counties.gpkg"))
    assert (
        counties["name"].iloc[counties.sindex.nearest(gpd.points_from_xy(*np.array(peak)[:, None]))[1, 0]] == "Ottawa"
    )
    # Published: the view is 7% of the aggregate cost, and 3% of the cost of energy, on average.
    assert np.nanmean(result(tmp_path, "maps/view_share_of_cost.tif")) == pytest.approx(0.07, abs=0.015)
    assert np.nanmean(result(tmp_path, "maps/view_share_of_lcoe.tif")) == pytest.approx(0.03, abs=0.01)
    zones = result(tmp_path, "best_by_zone.csv")
    assert (zones["lat"].head(4) > 44.5).all()  # section 3.4: the cheapest sites are in the north


@pytest.mark.parametrize("kind", ["offshore", "onshore"])
def test_windmills_run_from_estimate_to_site(tmp_path, kind):
    reference = expected()["datasets"]["windmills"]["models"]["mnl"]
    terms = "\n".join(f'{term} = "fixed"' for term in reference["spec"]["variables"])
    text = f"""
[data]
file = "{shared("reference/choice/windmills.csv").as_posix()}"
[model]
money = {{ column = "cost", means = "cost", per = "month" }}
[model.terms]
{terms}
[curve]
attribute = "distance"
offset_km = 0.75
zero_at_km = 4
""" + STUDY[STUDY.index("[site]") :].replace("[site]", f'[site]\nkind = "{kind}"')
    run_study(toy_study(tmp_path, text + 'priced_at = "centre"'), "site")
    model = json.loads((tmp_path / "results/model.json").read_text())
    assert (model["log_likelihood"], model["unanswered_tasks"]) == (
        pytest.approx(reference["computed"]["loglik"], abs=1e-3),
        1367,
    )
    per_km, curve = reference["computed"]["wtp"]["distance"], result(tmp_path, "curve.csv")
    assert curve["damage"].to_numpy() == pytest.approx(per_km * np.maximum(4 - curve["distance_km"], 0), rel=1e-3)
    column = 67 if kind == "offshore" else 77  # a kilometre from the village of 300
    assert result(tmp_path, "maps/view_damage.tif")[10, column] == pytest.approx(300 * 12 * 3 * per_km, rel=1e-3)


def test_lake_michigans_three_second_elevation_runs_with_its_gaps_reported(tmp_path):
    path = lake_michigan_study(tmp_path)
    path.write_text(path.read_text().replace("elevation_15s", "elevation_3s").replace("cell_m = 400", "cell_m = 800"))
    shown = " ".join(run_study(path, "site")["site"]["notes"])
    assert "of the elevation grid is a void" in shown and "where no elevation is known" in shown
    assert np.nanmean(result(tmp_path, "maps/investment.tif")) == pytest.approx(1470e6, rel=0.1)


def test_cape_ann_runs_as_it_is(tmp_path):
    folder = shared("reference/terrain/cape-ann").as_posix()
    (tmp_path / "study.toml").write_text(f"""
[curve]
published = "tsai-2013"
[site]
cell_m = 300
elevation = "{folder}/elevation_1s.tif"
depth = "{folder}/depth.tif"
households = {{ file = "{folder}/households_2000_points.csv", column = "households" }}
wind = {{ file = "{folder}/wind_speed_mean.tif", height_m = 100 }}
[view]
exact_million_lines = 0.4
""")
    facts = run_study(tmp_path / "study.toml", "site")["site"]
    assert "lie just beyond the depth layer" in " ".join(facts["notes"])
    assert facts["exact_cell_m"] == pytest.approx(30.9, abs=1)  # a second of latitude
    assert 0.9 * 279_103 < facts["households"] <= 279_103
    assert facts["check"]["p95"] < 0.05
