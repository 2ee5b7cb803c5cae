"""The reference data in `../shared`, which is not part of the project."""

import json
from functools import cache
from pathlib import Path

import pytest

from choice.data import read_choices
from choice.models import ModelSpec

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent")
    return path


@cache
def expected():
    return json.loads(shared("reference/choice/expected.json").read_text())


@cache
def reference_data(name, weight=None):
    available = "available" if name == "swissmetro" else None
    return read_choices(shared(f"reference/choice/{name}.csv"), available=available, weight=weight)


def reference_model(name, model):
    """The data, our specification and the reference entry of one model."""
    entry = expected()["datasets"][name]["models"][model]
    given = entry["spec"]
    keys = {
        "terms": {term: given.get("random", {}).get(term, "fixed") for term in given["variables"]},
        "space": given.get("space", "preference"),
        "outside_scale": given.get("outside_scale", ()),
        "correlated": given.get("correlated", False),
        "classes": given.get("classes", 1),
        "membership": [trait for trait in given.get("membership", ()) if trait != "const"],
        "shifters": {},
        "sequence": "halton",
        "draws": given.get("halton_draws", 100),
    }
    for term, trait in given.get("mean_shifters", ()):
        keys["shifters"].setdefault(term, []).append(trait)
    if "cost" in given:
        keys["money"] = {"column": given["cost"], "means": "cost"}
    return reference_data(name, given.get("weights")), ModelSpec(**keys), entry


def lake_michigan_study(folder):
    """Michigan's waters and households, with Chiang's conventions."""
    layers = shared("reference/lake-michigan").as_posix()
    (folder / "study.toml").write_text(f"""
title = "Lake Michigan"
[curve]
published = "chiang-2015"
[site]
cell_m = 400
elevation = "{layers}/elevation_15s.tif"
depth = "{layers}/depth_1min.tif"
water_level_m = 175
area = "{layers}/michigan_waters.geojson"
households = {{ file = "{layers}/households_2000_michigan.gpkg", column = "households" }}
zones = {{ file = "{layers}/counties.gpkg", column = "name" }}
wind = {{ file = "{layers}/wind_speed_mean.tif", height_m = 100 }}
[view]
distance = "shore"
allow_benefit = true
[farm]
tip_height_m = 155
""")
    return folder / "study.toml"
