"""`best_sites` on arrays, against the brute force."""

import numpy as np
import pytest

from analysis.geo.maps import MapSet
from analysis.siting import best_sites, view_damage
from analysis.view import curve_from_points
from choice.errors import InputError
from tests.coasts import CELL, SHAPE, SHORE
from tests.hills import damage_of, hilly_layers

ROWS, COLUMNS = np.indices(SHAPE)
LCOE = 150 + 0.3 * (SHORE - COLUMNS) + 0.02 * (ROWS - 30) ** 2
RASTERS = {"lcoe": LCOE, "investment": np.full(SHAPE, 5e7), "energy": np.full(SHAPE, 4e4)}
COSTS = MapSet(RASTERS, {"lcoe": "USD per MWh", "investment": "USD", "energy": "MWh a year"}, CELL)


@pytest.fixture(scope="module")
def views():
    elevation, _, households = hilly_layers()
    curve = curve_from_points([[1, 100], [21, 0]], "linear", per="year")
    layout = [[-200, 0], [200, 0]]
    return view_damage(
        elevation, households, curve, cell_m=CELL, sites=COLUMNS < SHORE, tip_height_m=155, layout=layout
    )


def test_the_best_site_is_that_of_an_exhaustive_search(views):
    eligible = (np.abs(ROWS - 30) <= 8) & (COLUMNS > 50) & (COLUMNS < SHORE - 1)
    cells = np.argwhere(eligible)
    scores = [LCOE[r, c] + damage_of([r, r], [c - 1, c + 1], [155, 155]) / 4e4 for r, c in cells]
    found = best_sites(views, COSTS, count=2, spacing_km=1, eligible=eligible)
    assert found.table.loc[1, ["row", "column"]].tolist() == cells[np.argmin(scores)].tolist()
    assert found.table.loc[1, "lcoe_social"] == pytest.approx(min(scores))
    assert "<table" in found._repr_html_() and found.lcoe_social.shape == SHAPE


def test_by_default_every_turbine_must_stand_on_a_site(views):
    nearer_is_cheaper = MapSet(RASTERS | {"lcoe": 1e4 - 100.0 * COLUMNS}, COSTS.units, CELL)
    assert best_sites(views, nearer_is_cheaper, count=1).table.loc[1, "column"] == SHORE - 2
    with pytest.raises(InputError, match="no site is eligible"):
        best_sites(views, COSTS, eligible=COLUMNS >= SHORE)
