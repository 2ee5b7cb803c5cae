"""Reference turbines, thin air, layouts and wakes."""

import numpy as np
import pytest

from analysis.energy import Layout, air_density, turbine_by_name, waked_turbine, weibull_energy_mwh
from analysis.energy.air import equivalent_speed_ms
from analysis.energy.reference import REFERENCE_TURBINES
from analysis.energy.wakes import _directions, rough_wake_loss

IEA = turbine_by_name("IEA-15MW")


@pytest.mark.parametrize(
    ("name", "mwh", "overstated_percent"),
    [
        ("IEA-15MW", [49_551, 70_671], [9.9, 6.3]),
        ("IEA-10MW", [34_751, 48_699], [9.4, 5.9]),
        ("NREL-7MW", [26_467, 36_067], [8.7, 5.4]),
        ("NREL-6MW", [25_567, 32_996], [7.3, 4.2]),
    ],
)
def test_reference_turbines_make_the_energy_of_their_published_curves(name, mwh, overstated_percent):
    """turbine-models 0.2.2 at means of 7 and 9 m/s, and in air of 1.048 kg/m3, which is that of 1,600 m."""
    turbine = turbine_by_name(name)
    at_sea = weibull_energy_mwh(turbine, [7, 9])
    thin = weibull_energy_mwh(turbine, equivalent_speed_ms([7, 9], air_density(1600)))
    assert at_sea == pytest.approx(mwh, rel=0.001)
    assert 100 * (at_sea / thin - 1) == pytest.approx(overstated_percent, abs=0.15)


def test_no_reference_turbine_passes_betz_or_its_rating():
    for turbine in map(turbine_by_name, REFERENCE_TURBINES):
        assert not len(turbine.beyond_betz_ms)
        assert turbine.power_mw.max() == pytest.approx(turbine.rating_mw, rel=0.001)


def wake_loss(layout, mean_ms=9, **keys):
    return 1 - weibull_energy_mwh(waked_turbine(IEA, layout, **keys), mean_ms) / weibull_energy_mwh(IEA, mean_ms)


def test_wakes_are_within_half_a_point_of_floris():
    """FLORIS 4.7 with its own IEA turbine. tests/benchmarks/wake_losses.py has three more spacings."""
    layout = Layout(15, 240, 150, 10, 10, 5 * 240, 5 * 240)
    assert 100 * wake_loss(layout, [7.5, 9, 10.5]) == pytest.approx([16.7, 13.2, 10.6], abs=0.5)


def test_wakes_follow_the_rose_and_the_bearing():
    from_north_west = np.arange(36) == 31
    pair = {"rating_mw": 15, "rotor_diameter_m": 240, "hub_height_m": 150}
    in_line = wake_loss(Layout(**pair, columns=2, along_m=1200, bearing_deg=40), wind_rose=from_north_west)
    abreast = wake_loss(Layout(**pair, columns=2, along_m=1200, bearing_deg=-40), wind_rose=from_north_west)
    east_m, north_m = 1200 * np.sin(np.radians(130)), 1200 * np.cos(np.radians(130))
    as_points = wake_loss(Layout.from_points(**pair, x_m=[0, east_m], y_m=[0, north_m]), wind_rose=from_north_west)
    assert in_line > 0.1 and abs(abreast) < 1e-4
    assert as_points == pytest.approx(in_line, rel=0.01)


def test_a_rose_keeps_each_sectors_share():
    directions, weights = _directions(Layout.from_points(15, 240, 150, [0, 900], [0, 0]), [0, 30, 0, 10])
    assert weights[(directions >= 45) & (directions <= 135)].sum() == pytest.approx(0.75)


@pytest.mark.parametrize(("along", "across", "floris"), [(5, 5, 13.2), (7, 7, 7.8), (10, 10, 4.3), (7, 4, 12.0)])
def test_the_rough_rule_follows_floris(along, across, floris):
    assert 100 * rough_wake_loss(Layout(15, 240, 150, 10, 10, 240 * along, 240 * across)) == pytest.approx(
        floris, abs=0.5
    )


def test_a_shape_is_cabled_by_its_shortest_tree():
    layout = Layout.from_points(3, 112, 100, [0, 3000, 3000, 0], [0, 0, 1000, 5000])
    assert layout.array_cable_km(19) == pytest.approx(3 + 1 + 5 + 4 * 0.02 + 0.04)
