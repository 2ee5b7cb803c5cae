"""Layers of turbines."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.geo.sources import Turbines
from analysis.geo.turbines import read_turbines
from choice import InputError
from tests.coasts import box, centre, region, write_points, write_shapes

pytestmark = pytest.mark.usefixtures("toy_folder")
CELLS = [(10, 10), (10, 20), (20, 80)]


def read(layer, **options):
    return read_turbines(Turbines(**layer), region().terrain.grid, **options)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"Tip height m": [150, 200, 90]}, {}),
        ({"tip_height_ft": np.array([150, 200, 90]) / 0.3048}, {}),
        ({"Total height (feet)": np.array([150, 200, 90]) / 0.3048}, {}),
        ({"Tip height (m)": [150, 200, 90]}, {}),
        ({"tip_height_m": [150, None, 90]}, {"tip_height_m": 200}),
        ({"t_ttlh": [150, -9999, 90], "t_hh": [1, 120, 1], "t_rd": [1, 160, 1]}, {}),
    ],
)
def test_places_and_heights(columns, keys):
    turbines = read(write_points("t.csv", CELLS, **columns) | keys, default_tip_m=77)
    assert np.column_stack([turbines.x, turbines.y]) == pytest.approx(np.array([centre(*cell) for cell in CELLS]))
    assert turbines.tip_height_m == pytest.approx([150, 200, 90])


@pytest.mark.filterwarnings("ignore:.*holds units")
def test_a_row_of_units_is_applied():
    Path("t.csv").write_text("lon,lat,tip_height\ndeg,deg,ft\n14.72,54.2,500\n14.75,54.2,600\n14.78,54.2,600\n")
    assert read({"file": "t.csv"}).tip_height_m == pytest.approx([152.4, 182.88, 182.88])


def test_wrong_rows_are_named():
    """The header is row 1."""
    layer = write_points("t.csv", [*CELLS, (10, 130)]) | {"tip_height_m": 150}
    with pytest.raises(InputError, match="row 5 is off the grid"):
        read(layer)
    turbines = read(layer, reach_m=10_000)
    with pytest.raises(InputError, match="row 4 stands on land"):
        turbines.require_on(region().terrain, offshore=True)
    table = pd.read_csv("t.csv")
    table.iloc[1] = table.iloc[1].to_numpy()[::-1]
    table.to_csv("t.csv", index=False)
    with pytest.raises(InputError, match=r"latitude are swapped in row 3\..*row 5 is off the grid"):
        read(layer)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (lambda: write_points("t.csv", CELLS), "row 2, 3, 4 has no height"),
        (lambda: write_points("t.csv", CELLS, tip_height_m=[150, 850, 150]), "row 3 is 850 m"),
        (lambda: write_points("t.csv", [*CELLS, CELLS[0]], tip_height_m=150), "row 5 stands where an earlier one does"),
        (lambda: {"file": write_shapes("t.gpkg", [box((0, 5), (0, 5))])}, "feature 1 is not a point"),
    ],
)
def test_a_layer_that_gives_no_farm_is_refused(layer, message):
    with pytest.raises(InputError, match=message):
        read(layer())
