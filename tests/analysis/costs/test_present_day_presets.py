"""The present-day presets against NREL's reference projects and its engineering models."""

import re

import numpy as np
import pytest

from analysis.costs import cost_preset
from analysis.energy import Layout
from analysis.siting.economics import OneFarm
from analysis.siting.economics_warnings import check_range
from choice.errors import InputError

FIXED, FLOATING, LAND = "offshore-fixed-2024", "offshore-floating-2024", "onshore-2024"


def at_sea(turbines=50):
    return Layout(12, 215, 132, 1, turbines, 1505)


def per_kw(name, layout, depth_m=0, cable_km=0):
    return sum(cost_preset(name).investment.parts(layout, depth_m, cable_km, 0).values()) / layout.capacity_mw / 1000


def test_the_reference_projects_cost_what_nrel_says():
    assert per_kw(FIXED, at_sea(), 34, 50) == pytest.approx(5411)
    assert per_kw(FLOATING, at_sea(), 739, 36) == pytest.approx(7349)
    assert per_kw(LAND, Layout(3.3, 148, 100, 1, 61)) == pytest.approx(1968, abs=1)


@pytest.mark.parametrize(
    ("name", "turbines", "depth_m", "cable_km", "orbit"),
    [
        (FIXED, 50, 10, 50, 5294),
        (FIXED, 50, 60, 50, 5813),
        (FIXED, 50, 34, 10, 5130),
        (FIXED, 50, 34, 100, 6038),
        (FIXED, 9, 34, 50, 11_245),
        (FIXED, 100, 34, 50, 4909),
        (FLOATING, 50, 100, 36, 6244),
        (FLOATING, 50, 1300, 36, 7567),
    ],
)
def test_differences_are_within_a_quarter_of_orbits(name, turbines, depth_m, cable_km, orbit):
    """ORBIT 1.3.1, in runs that the slopes were not fitted to."""
    ours, theirs = (5411, 5533) if name == FIXED else (7349, 6905)
    assert per_kw(name, at_sea(turbines), depth_m, cable_km) - ours == pytest.approx(orbit - theirs, rel=0.25)


def test_on_land_a_larger_rotor_and_a_smaller_farm_cost_more():
    """WISDEM 4.2.9 prices these turbines at 713 and 2,098 per kW, and all else at 622 and 304 for these farms."""
    small, large = (per_kw(LAND, Layout(6, rotor_m, hub_m, 1, 33)) for rotor_m, hub_m in ((140, 115), (260, 150)))
    assert large - small == pytest.approx(2098 - 713, rel=0.05)
    few, many = (per_kw(LAND, Layout(3.3, 148, 100, 1, count)) for count in (11, 60))
    assert few - many == pytest.approx(622 - 304, rel=0.1)


@pytest.mark.parametrize(
    ("name", "layout", "depth_m", "ignored"),
    [
        ("nrel-2024-fixed", at_sea(), 30, None),
        ("nrel-2024-fixed", at_sea(9), 30, "too low for 108 MW.*offshore-fixed-2024"),
        ("nrel-2024-floating", at_sea(), 100, "as if in 739 m"),
        ("nrel-2024-land", Layout(6, 260, 150, 1, 33), 0, "rotor's size.*has 113"),
        ("chiang-2015", Layout(3, 112, 100, 20, 10), 30, "too high for 600 MW"),
        (FLOATING, at_sea(9), 100, None),
        (LAND, Layout(6, 260, 150, 1, 5), 0, None),
    ],
)
def test_older_presets_say_what_they_ignore(name, layout, depth_m, ignored):
    depth = OneFarm().spread(np.array([depth_m]))
    outside, warnings = check_range(cost_preset(name), layout, depth_m > 0, depth, np.array([20.0]))
    assert not outside.any() and len(warnings) == bool(ignored)
    assert not ignored or re.search(ignored, warnings[0])


@pytest.mark.parametrize(
    ("numbers", "message"),
    [({"discount_rate": 7}, "Give a share"), ({"opex": 1}, "opex_per_kw"), ({"years": 0}, "1 or more")],
)
def test_a_wrong_number_is_refused(numbers, message):
    with pytest.raises(InputError, match=message):
        cost_preset(FIXED, **numbers)
