"""Maps of energy and costs from arrays, against a loop over every turbine."""

import numpy as np
import pytest

from analysis.costs import cost_preset
from analysis.energy import Layout, turbine_by_name, weibull_energy_mwh
from analysis.siting import cost_maps
from analysis.siting.farm import CellOffsets
from analysis.siting.farm_means import FarmOverSites
from choice.errors import InputError

TURBINE = turbine_by_name("IEA-15MW")
FARM = Layout(15, 240, 150, rows=5, columns=7, along_m=1600, across_m=1200)
FIXED = "offshore-fixed-2024"


@pytest.mark.parametrize(("shape", "share"), [((9, 14), 0.6), ((1, 30), 0.8), ((30, 1), 0.8), ((3, 2200), 0.999)])
def test_figures_over_the_turbines_equal_a_loop(shape, share):
    rng = np.random.default_rng(0)
    raster = np.where(rng.random(shape) < share, rng.random(shape), np.nan).astype("float32")
    offsets, cells = CellOffsets(*rng.integers(-4, 5, (2, 12))), np.flatnonzero(~np.isnan(raster))
    padded = np.pad(raster, 4, constant_values=np.nan)
    under = np.array(
        [padded[4 + r :, 4 + c :][: shape[0], : shape[1]].ravel()[cells] for r, c in np.transpose(offsets)]
    )
    under[0] = np.where(np.isnan(under).all(axis=0), raster.ravel()[cells], under[0])
    found = FarmOverSites.of(cells, shape[1], offsets).spread(raster.ravel()[cells])
    assert found.mean == pytest.approx(np.nanmean(under, axis=0), rel=1e-6)
    assert np.array_equal(found.least, np.nanmin(under, axis=0)) and np.array_equal(
        found.most, np.nanmax(under, axis=0)
    )


def test_each_turbine_has_its_own_wind_and_depth():
    rng = np.random.default_rng(1)
    speed_ms, depth_m = rng.uniform(6, 11, (40, 40)), rng.uniform(10, 58, (40, 40))
    turned = Layout(15, 240, 150, rows=2, columns=3, along_m=2000, across_m=1700, bearing_deg=30)
    maps = cost_maps(speed_ms, TURBINE, turned, FIXED, cell_m=250, depth_m=depth_m, cable_km=50)
    # Turned clockwise, a row runs towards 120 degrees, and the rows follow each other towards 30.
    along, across = (np.array([-np.cos(angle), np.sin(angle)]) for angle in np.radians([120, 30]))
    places = np.array([2000 * i * along + 1700 * j * across for i in (-1, 0, 1) for j in (-0.5, 0.5)])
    cells = tuple((20 + np.round(places / 250).astype(int)).T)
    alone = [cost_preset(FIXED).investment.parts(turned, depth, 50, 0) for depth in depth_m[cells]]
    assert maps.investment[20, 20] == pytest.approx(np.mean([sum(parts.values()) for parts in alone]), rel=1e-6)
    assert maps.energy[20, 20] == pytest.approx(
        0.82 * 0.98 * weibull_energy_mwh(TURBINE, speed_ms[cells]).sum(), rel=1e-5
    )
    assert maps.depth_max[20, 20] == pytest.approx(depth_m[cells].max())
    assert maps.lcoe[20, 20] * maps.energy[20, 20] == pytest.approx(
        0.0676 * maps.investment[20, 20] + 90e3 * 135, rel=1e-5
    )


def test_a_shoal_under_the_centre_hides_no_deep_water():
    even, shoal = np.full((2, 41, 41), 70.0)
    shoal[20, 20] = 15

    def priced(depth_m, **keys):
        return cost_maps(9, TURBINE, FARM, FIXED, cell_m=400, depth_m=depth_m, cable_km=20, **keys)

    assert priced(shoal).investment[20, 20] == pytest.approx(priced(even).investment[20, 20], rel=0.01)
    assert priced(shoal).outside_range[20, 20] == 1
    point = priced(shoal, priced_at="centre")
    assert point.investment[20, 20] < 0.92 * priced(even).investment[20, 20] and point.outside_range[20, 20] == 0


def test_one_turbine_beyond_the_range_flags_its_farm():
    depth_m = np.full((41, 41), 40.0)
    depth_m[20, 20] = 61
    flagged = cost_maps(9, TURBINE, FARM, FIXED, cell_m=400, depth_m=depth_m, cable_km=20).outside_range
    assert flagged.sum() == 35 and flagged[14, 8] == 1


def test_masked_cells_are_no_sites():
    speed_ms = np.ma.masked_equal([[7.0, -9999, 8]], -9999)
    maps = cost_maps(speed_ms, turbine_by_name("NREL-6MW"), Layout(6, 196, 140), "onshore-2024", cell_m=100)
    assert np.isnan(maps.lcoe).tolist() == [[False, True, False]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depth_m": np.full((3, 3), -30.0)}, "positive down"),
        ({"depth_m": 30}, "at least one 2-D array"),
        ({"cable_km": None}, "go together"),
        ({"cable_km": np.ones((2, 2))}, "one shape"),
        ({"cable_km": np.full((3, 3), np.nan)}, "no value at 9 sites"),
        ({"layout": Layout(3, 112, 100)}, "IEA-15MW has 15 MW"),
        ({"layout": Layout(15, 240, 150, 2, 2, 7, 7)}, "not diameters"),
        ({"preset": "offshore-fixed"}, "Did you mean"),
        ({"losses": 18}, "from 0 to 0.99"),
        ({"priced_at": "center"}, '"turbines" or "centre"'),
    ],
)
def test_mistakes_are_refused(changes, message):
    keys = {"layout": FARM, "preset": FIXED, "depth_m": np.full((3, 3), 30.0), "cable_km": 20} | changes
    with pytest.raises(InputError, match=message):
        cost_maps(9, TURBINE, cell_m=100, **keys)
