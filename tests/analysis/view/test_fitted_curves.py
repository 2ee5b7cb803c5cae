"""Curves from models: what their levels mean, and what they are measured against. The truth is simulated."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.view import curve_from_fit
from choice import InputError
from choice.data import ChoiceData
from choice.models import ModelSpec, fit
from choice.simulate import simulate_choices
from tests.generated import random_tasks

MONEY = {"column": "cost", "means": "cost", "per": "month"}
UNSEEN = 'I(km == "out of sight")'
AT = np.array([2, 5, 10, 20])
TRUTH = 10 * np.log(40 / AT)


def fixed(data, *terms, **keys):
    return fit(data, ModelSpec(terms=dict.fromkeys(["cost", *terms], "fixed"), money=MONEY, **keys))


def changed(data, **columns):
    return ChoiceData.from_frame(data.frame.assign(**columns))


def covers_the_truth(curve):
    table = curve.table(AT)
    return ((table["low"] < TRUTH) & (table["high"] > TRUTH) & (table["high"] - table["low"] < 9)).all()


@pytest.fixture(scope="module")
def data():
    """A farm out of sight is as good as one at 40 km, where damage of 10 ln(40 / km) ends."""
    tasks = random_tasks(900, 8, 2, {"km": [2, 5, 10, 20, 40], "cost": [0, 5, 10, 20]})
    choices = simulate_choices(tasks, {"log(km)": 1.0, "cost": -0.1})
    return changed(choices, km=choices.frame["km"].astype(object).replace(40, "out of sight"))


@pytest.fixture(scope="module")
def no_farm():
    """The third alternative has no farm, no fund and no cost. Its distance is coded 0."""
    tasks = random_tasks(900, 8, 3, {"km": [2, 5, 10, 20], "cost": [5, 10, 20], "fund": [0, 1]})
    third = tasks["alternative"] == 3
    tasks.loc[third, ["km", "cost", "fund"]] = 40, 0, 0
    choices = simulate_choices(tasks, {"log(km)": 1.0, "cost": -0.1, "fund": 2.0})
    third = choices.frame["alternative"] == "3"
    constants = {
        "first": (choices.frame["alternative"] == "1") * 1,
        "second": (choices.frame["alternative"] == "2") * 1,
    }
    return changed(choices, km=choices.frame["km"].mask(third, 0), status_quo=third * 1, **constants)


@pytest.mark.parametrize("terms", [("log(km)", UNSEEN), ("C(km)",)])
def test_a_curve_is_measured_against_out_of_sight(data, terms):
    curve = curve_from_fit(fixed(data, *terms), "km", form="log" if len(terms) == 1 else None)
    assert covers_the_truth(curve)
    low, high = curve.end_interval_km
    assert 30 < low < 40 < high < 52
    assert curve.damage(curve.end_km + 1) == 0 < curve.table([curve.end_km + 1])["high"][0]
    assert not curve.draws([curve.band_end_km]).any()
    assert pickle.loads(pickle.dumps(curve)).table(AT).equals(curve.table(AT))


def test_the_end_and_its_interval_have_a_closed_form(data):
    """Damage is (b ln(20 / d) + c) / m, which ends at 20 exp(c / b); Fieller's interval for c / b is exact."""
    model = fixed(data, "log(km)", UNSEEN)
    curve, (_, b, c), covariance = curve_from_fit(model, "km"), model.estimates, model.covariance().to_numpy()
    assert curve.end_km == pytest.approx(20 * np.exp(c / b), abs=2e-3)
    z2 = stats.norm.ppf(0.975) ** 2
    ratios = np.roots([b**2 - z2 * covariance[1, 1], 2 * (z2 * covariance[1, 2] - b * c), c**2 - z2 * covariance[2, 2]])
    assert curve.end_interval_km == pytest.approx(20 * np.exp(np.sort(ratios)), rel=0.015)
    assert curve.ending_at(15).damage([10, 16]) == pytest.approx([float(curve.damage(10)), 0])
    assert curve_from_fit(model, "km", 25).ending_at(15).damage(10) == pytest.approx(
        curve_from_fit(model, "km", 15).damage(10)
    )


def test_damage_does_not_rise_beyond_the_surveyed_distances(data):
    model = fixed(data, "C(km)", reference={"km": "out of sight"})
    rising = replace(model, estimates=np.array([-0.1, -0.5, -3, -0.6, -2]))  # at 10, 2, 20 and 5 km
    assert curve_from_fit(rising, "km").damage([10, 20, 100]) == pytest.approx([5, 6, 6])


@pytest.mark.parametrize(
    ("terms", "keys"),
    [
        (("log(km)", "status_quo"), {}),
        (("log(km)", "C(alternative)"), {}),
        (("log(km)", "first", "second"), {}),
        (("C(km)",), {}),
        (("C(km)", "status_quo"), {"effects_coded": ["km"]}),
        (("log(km)",), {"none": 3}),
    ],
)
def test_a_curve_is_measured_against_no_farm(no_farm, terms, keys):
    model = fixed(no_farm, "fund", *terms, **keys)
    curve = curve_from_fit(model, "km")
    assert covers_the_truth(curve)
    assert curve.surveyed_km == (2, 20)
    assert "fund = 0" in curve.assumptions[0] and "more than the view" in curve.warnings(50)[0]
    funded = curve_from_fit(model, "km", at={"fund": 1})
    assert funded.damage(2) - curve.damage(2) == pytest.approx(model.coefficients["fund"] / model.coefficients["cost"])


@pytest.mark.parametrize("code", [0, 999, "0 km", "no farm"])
@pytest.mark.parametrize("marked", [True, False])
def test_a_status_quo_with_no_farm_is_no_point_on_the_curve(no_farm, code, marked):
    frame = no_farm.frame.assign(km=no_farm.frame["km"].astype(object).replace(0, code))
    coded = ChoiceData.from_frame(frame if marked else frame.drop(columns="status_quo"))
    right = curve_from_fit(fixed(no_farm, "fund", "C(km)", none=3), "km", 20, form="linear")
    assert curve_from_fit(fixed(coded, "fund", "C(km)"), "km", 20, form="linear").damage(AT) == pytest.approx(
        right.damage(AT), abs=1e-4
    )


def test_a_model_that_takes_no_farm_for_one_at_0_km_is_refused(no_farm):
    with pytest.raises(InputError, match=r"add the term I\(km == 0\)"):
        curve_from_fit(fixed(no_farm, "fund", "km"), "km", 20)
    right = curve_from_fit(fixed(no_farm, "fund", "km", none=3), "km")
    mended = curve_from_fit(fixed(no_farm, "fund", "km", "I(km == 0)"), "km")
    assert mended.damage(AT) == pytest.approx(right.damage(AT), abs=1e-4)


@pytest.mark.parametrize(
    ("labels", "km", "unit"),
    [
        (["500 m", "1 km", "1,5 km", "12km"], [0.5, 1, 1.5, 12], "km"),
        (["750m", "1,500 m", "2.000 Meter", "10 000 metres"], [0.75, 1.5, 2, 10], "km"),
        ([".5 miles", "3 mi", "6 Miles", "10 nautical miles"], [0.804672, 4.828032, 9.656064, 18.52], "km"),
        (["1 m", "2 m", "3 m", "d4"], 1.609344 * np.arange(1, 5), "mile"),
    ],
)
def test_a_level_keeps_its_own_unit(no_farm, labels, km, unit):
    curves = []
    for levels, own_unit in ((labels, unit), (km, "km")):
        relabelled = changed(no_farm, km=no_farm.frame["km"].map(dict(zip(AT, levels, strict=True))))
        curves.append(curve_from_fit(fixed(relabelled, "C(km)", none=3), "km", 20, unit=own_unit))
    assert curves[0].damage(AT) == pytest.approx(curves[1].damage(AT), abs=1e-4)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["500 m", "1 km", "2", "3"], "Give each its unit"),
        (["1-2 km", "3 km", "4 km", "5 km"], "does not name one distance"),
        (["2 km", "5 km", "near", "far"], "Say with against"),
        ([0.5, 1000, 2000, 4000], "Give its unit"),
        (["1 km", "2 km", "3 km", "4 km"], None),
    ],
)
def test_levels_that_cannot_be_placed_are_refused(no_farm, labels, message):
    relabelled = changed(no_farm, km=no_farm.frame["km"].map(dict(zip(AT, labels, strict=True))))
    with pytest.raises(InputError, match=message or "Choose from: none"):
        curve_from_fit(fixed(relabelled, "C(km)", none=3), "km", against=None if message else "out of sight")


def test_distances_alone_need_an_end(data):
    seen = changed(data, km=data.frame["km"].replace("out of sight", 40))
    with pytest.raises(InputError, match="needs zero_at_km"):
        curve_from_fit(fixed(seen, "log(km)"), "km")


def test_classes_give_the_mean_of_households():
    """One class minds 0.2 a km and pays 0.2 a unit; the other minds 0.3 and pays 0.05. The mean is (1 + 6) / 2 a km."""
    tasks = random_tasks(600, 12, 3, {"km": [1, 4, 7, 10], "cost": [0, 10, 20, 40]})
    parts = [simulate_choices(tasks, {"km": km, "cost": cost}) for km, cost in ((0.2, -0.2), (0.3, -0.05))]
    is_first = parts[0].frame["respondent"].cat.codes % 2 == 0
    pooled = changed(parts[0], choice=np.where(is_first, *(part.frame["choice"] for part in parts)))
    model = fixed(pooled, "km", classes=2, starts=2)
    curve = curve_from_fit(model, "km", 10)
    band = curve.table([1]).iloc[0]
    assert 27 < band["low"] < 9 * 3.5 < band["high"] < 36
    ratio = curve_from_fit(model, "km", 10, statistic="ratio_of_means").damage(1)
    assert ratio == pytest.approx(9 * 0.25 / 0.125, rel=0.1)
    assert "uses the mean" in curve.assumptions[0] and f"{ratio:.2f}" in curve.assumptions[0]


def test_a_trait_gives_the_curve_of_those_who_have_it(data):
    coastal = changed(data, coastal=data.frame["respondent"].cat.codes % 2)
    model = fixed(coastal, "log(km)", UNSEEN, shifters={"log(km)": ["coastal"]})
    b = model.coefficients
    expected = (b["log(km)"] + b["shift.log(km).coastal"]) * np.log(2 / 20) / b["cost"]
    assert curve_from_fit(model, "km", 20, at={"coastal": 1}).damage(2) == pytest.approx(expected)
