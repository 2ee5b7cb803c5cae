"""Damage curves, against the papers and statsmodels."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from analysis.view import curve_from_fit, curve_from_points, published_curve
from choice import InputError
from choice.data import ChoiceData
from choice.models import ModelSpec, fit
from choice.simulate import simulate_choices
from tests.generated import random_tasks

MILE = 1.609344
MONEY = {"column": "cost", "means": "cost", "per": "month"}


def test_chiangs_curve():
    """Chiang 2015, Eq. 3a: 90.988 - 27.463 ln(miles), zero at 27.5 miles; the linear fit is 73.290 - 4.7116 miles."""
    miles, curve = np.array([1, 3, 20, 30]), published_curve("chiang-2015")
    assert curve.damage(miles * MILE) == pytest.approx(np.maximum(90.988 - 27.463 * np.log(miles), 0), abs=2e-3)
    assert curve.end_km / MILE == pytest.approx(27.5, abs=0.05)
    assert replace(curve, allow_benefit=True).damage(30 * MILE) == pytest.approx(90.988 - 27.463 * np.log(30), abs=2e-3)
    assert published_curve("chiang-2015", "linear").damage(5 * MILE) == pytest.approx(73.290 - 4.7116 * 5, abs=2e-3)


def test_kruegers_and_tsais_curves():
    assert published_curve("krueger-2011-ocean").damage(np.array([0.9, 3.6, 6, 9]) * MILE) == pytest.approx(
        [80, 69, 35, 27]
    )
    assert published_curve("krueger-2011-inland").damage([6 * MILE, 20]) == pytest.approx([1, 0])
    ocean = published_curve("tsai-2013-ocean")
    moved = ocean.damage(0.9 * MILE) - ocean.damage(np.array([3.6, 9, 20]) * MILE)
    assert moved == pytest.approx([40.83, 67.81, 91.33], abs=0.02)  # Table E-1
    assert ocean.damage(0.45 * MILE) - ocean.damage(0.9 * MILE) == pytest.approx(5.64 / 2)
    assert (ocean.damage(50), ocean.years) == (0, 3)


def test_the_onshore_curve():
    """Ruhnau et al.: 3.6 ln(4 / d) euros a person, a turbine and a year, from 0.2 to 4 km; ten times that at most."""
    curve = published_curve("ruhnau-2022", household_size=2)
    assert curve.damage([0.1, 0.2, 1, 4, 5]) == pytest.approx(2 * 3.6 * np.log([20, 20, 4, 1, 1]))
    assert published_curve("ruhnau-2022-high", household_size=2).damage(1) == pytest.approx(10 * curve.damage(1))
    assert (curve.per_turbine, curve.needs_view, curve.kind, curve.currency) == (True, False, "onshore", "EUR")
    with pytest.raises(InputError, match="Give household_size"):
        published_curve("ruhnau-2022")


def test_a_study_of_groups_names_its_curves():
    with pytest.raises(InputError, match="tsai-2013-ocean, tsai-2013-bay, tsai-2013-inland"):
        published_curve("tsai-2013")


def test_a_curve_warns_of_a_farm_unlike_the_surveyed_one():
    delaware = published_curve("krueger-2011-ocean")  # 500 turbines of 440 feet
    assert "borrowed" in delaware.warnings(50)[0]
    assert delaware.mismatches("offshore", 300, 150) == []
    land, count, height = delaware.mismatches("onshore", 20, 260)
    assert "ruhnau-2022" in land and "500 turbines" in count and "134 m" in height
    assert curve_from_points([[1, 5], [2, 1]]).mismatches("onshore", 20, 260) == []


def test_a_published_curve_needs_no_estimation_code():
    script = (
        "import sys; from analysis.view import published_curve; published_curve('tsai-2013-bay').damage(3); "
        "assert not {'numba', 'formulaic', 'choice.models'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", ["chiang-2015", "krueger-2011-ocean", "tsai-2013-bay"])
def test_a_curve_can_be_pickled_and_shown(name):
    curve = published_curve(name)
    assert pickle.loads(pickle.dumps(curve)).table([2, 9]).equals(curve.table([2, 9]))
    assert name in repr(curve) and name in curve._repr_html_()
    drawn = curve.plot(30).axes[0].lines[0]
    assert drawn.get_ydata() == pytest.approx(curve.damage(drawn.get_xdata()))


@pytest.mark.parametrize("clustered", [False, True])
def test_the_band_of_points_is_the_regressions(clustered):
    rng, distances, people = np.random.default_rng(0), np.tile([2.0, 5, 10], 12), np.repeat(range(12), 3)
    amounts = 90 - 20 * np.log(distances) + rng.normal(0, 6, 12)[people] + rng.normal(0, 3, 36)
    options = {"cov_type": "cluster", "cov_kwds": {"groups": people}, "use_t": True} if clustered else {}
    peer = sm.OLS(amounts, sm.add_constant(np.log(distances))).fit(**options)
    line = np.array([[1, np.log(3)], [1, np.log(20)]])
    low, high = peer.t_test(line).conf_int().T
    table = curve_from_points(np.column_stack([distances, amounts]), respondents=people if clustered else None).table(
        [3, 20]
    )
    assert table["damage"].to_numpy() == pytest.approx(line @ peer.params)
    assert (table["high"] - table["low"]).to_numpy() == pytest.approx(high - low, rel=0.04)


def test_other_forms_transfer_and_warnings():
    assert curve_from_points([[d, 80 * np.exp(-d / 7)] for d in (1, 4, 9)], "exponential").damage(20) == pytest.approx(
        80 * np.exp(-20 / 7)
    )
    bent = curve_from_points([[1000, 50], [3000, 20], [7000, 10]], "piecewise", unit="m")
    assert bent.damage([0.5, 2, 9, 12]) == pytest.approx([57.5, 35, 5, 0])
    assert bent.table([2])["low"].isna().all()
    assert bent.transferred(1.1, 0.9, 2, 0.5).damage(2) == pytest.approx(35 * 1.1 * 0.9 * 2**0.5)
    assert "rises with distance" in curve_from_points([[1, 5], [2, 6], [3, 8]]).warnings(50)[0]
    with pytest.raises(InputError, match="distance 0"):
        curve_from_points([[0, 5], [2, 1]], "log")


@pytest.fixture(scope="module")
def data():
    tasks = random_tasks(1500, 8, 2, {"distance": [2, 5, 10, 20], "cost": [0, 5, 10, 20], "size": ["large", "small"]})
    return simulate_choices(tasks, {"log(distance)": 1.0, "cost": -0.1, "size[T.small]": 0.3})


@pytest.mark.parametrize(
    ("terms", "options"),
    [
        (["log(distance)"], {}),
        (["C(distance)"], {}),
        (["C(distance)"], {"form": "log"}),
        (["log(distance)", "log(distance):size"], {"at": {"size": "small"}}),
    ],
)
def test_a_fitted_curve_covers_the_truth(data, terms, options):
    model = fit(data, ModelSpec(terms=dict.fromkeys(["cost", "size", *terms], "fixed"), money=MONEY))
    table = curve_from_fit(model, "distance", 20, **options).table([2, 5, 10, 20, 25])
    truth = np.maximum(10 * np.log(20 / table["distance_km"]), 0)
    assert ((table["low"] <= truth) & (truth <= table["high"])).all()
    assert (table["high"] - table["low"]).max() < 6
    assert not table.iloc[3:, 1:].to_numpy().any()


def test_an_exponential_through_dummy_coded_levels():
    tasks = random_tasks(4000, 8, 2, {"distance": [2, 5, 10, 20], "cost": [0, 5, 10, 20]})
    choices = simulate_choices(tasks, {"exp(-distance / 6)": -3.0, "cost": -0.1})
    model = fit(choices, ModelSpec(terms={"cost": "fixed", "C(distance)": "fixed"}, money=MONEY))
    distances = np.array([3, 7, 15])
    truth = 30 * (np.exp(-distances / 6) - np.exp(-30 / 6))
    assert curve_from_fit(model, "distance", 30, form="exponential").damage(distances) == pytest.approx(truth, abs=0.8)


def test_units_offsets_and_savings_give_the_same_curve(data):
    plain = curve_from_fit(
        fit(data, ModelSpec(terms={"cost": "fixed", "distance": "fixed"}, money=MONEY)), "distance", 30
    )
    other = ChoiceData.from_frame(
        data.frame.assign(distance=1000 * data.frame["distance"] - 750, cost=-data.frame["cost"])
    )
    model = fit(other, ModelSpec(terms={"cost": "fixed", "distance": "fixed"}, money=MONEY | {"means": "saving"}))
    curve = curve_from_fit(model, "distance", 30, unit="m", offset_km=0.75)
    assert curve.damage([1, 12]) == pytest.approx(plain.damage([1, 12]))
    assert curve.surveyed_km == pytest.approx((2, 20))


def test_a_curve_needs_a_sound_model(data):
    spec = ModelSpec(terms=dict.fromkeys(["cost", "distance", "distance:size"], "fixed"), money=MONEY)
    with pytest.raises(InputError, match="multiplies 'distance': size"):
        curve_from_fit(fit(data, spec), "distance", 30)
    with pytest.raises(InputError, match="prefer less money"):
        curve_from_fit(fit(data, spec.changed(money=MONEY | {"means": "saving"})), "distance", 30, at={"size": "small"})
