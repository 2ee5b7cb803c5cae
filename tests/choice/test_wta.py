"""WTA, against Lamy's printed values and plain simulation."""

from dataclasses import replace

import numpy as np
import pytest

from choice import InputError
from choice.data import ChoiceData
from choice.models import ModelSpec, fit
from choice.plots import plot_wta
from choice.wta import wta_by_group, wta_table, wta_warnings
from tests.generated import TRUTH, generated_choices
from tests.lamy import SPEC, simulate_lamy

FIXED = dict.fromkeys(TRUTH, "fixed")
COST = {"column": "cost", "means": "cost", "per": "month"}


@pytest.fixture(scope="module")
def data():
    return generated_choices(400)


def at(result, **values):
    """The fit with some estimates replaced."""
    return replace(result, estimates=np.array([values.get(name, own) for name, own in result.coefficients.items()]))


def row(table, term, statistic="ratio_of_means"):
    return table.set_index(["term", "statistic"]).loc[term, statistic]


def test_lamys_onshore_figures():
    """Lamy 2016: 1.249 / 0.099 = 12.6 a month; the population's mean is 21.9; 36,000 households."""
    variance = np.log1p((0.085 / 0.099) ** 2)
    values = {
        "savings": np.log(0.099) - variance / 2,
        "sd.savings": np.sqrt(variance),
        "onshore": 1.249,
        "sd.onshore": 1.64,
    }
    table = wta_table(at(fit(simulate_lamy(300, 1), SPEC.changed(draws=64)), **values), households=36_000)
    assert row(table, "onshore")["wtp"] == pytest.approx(12.6, abs=0.05)
    assert row(table, "onshore", "mean")["wtp"] == pytest.approx(21.9, abs=0.05)
    assert row(table, "onshore")["total_per_year"] == pytest.approx(-1.249 / 0.099 * 12 * 36_000)


@pytest.mark.parametrize("space", ["preference", "wtp"])
def test_a_cost_and_a_saving_give_the_same_wta(data, space):
    saving = ChoiceData.from_frame(data.frame.assign(cost=10 - data.frame["cost"]))
    tables = [
        wta_table(fit(own, ModelSpec(terms=FIXED, space=space, money={"column": "cost", "means": means})))
        for own, means in ((data, "cost"), (saving, "saving"))
    ]
    assert tables[0]["wta"].to_numpy() == pytest.approx(tables[1]["wta"].to_numpy(), rel=1e-5)
    disliked = row(tables[0], "e")  # the truth is -0.7 against -0.4 for cost
    assert 0 < disliked["low"] < 0.7 / 0.4 < disliked["high"]


@pytest.mark.parametrize("money", ["negative_lognormal", "uniform", "triangular", "zero_bounded_triangular"])
def test_mean_median_and_spread_match_a_simulated_population(data, money):
    spec = ModelSpec(
        terms=FIXED | {"cost": money, "a": "normal"},
        money=COST,
        correlated=money == "negative_lognormal",
        draws=20,
        starts=1,
    )
    rng, count = np.random.default_rng(0), 2_000_000
    z, own = rng.standard_normal((2, count))
    taste = 0.8 + 0.5 * own
    values = {
        "cost": -0.4,
        "a": 0.8,
        "sd.cost": 0.3,
        "sd.a": 0.5,
        "chol.cost.cost": 0.6,
        "chol.a.cost": 0.4,
        "chol.a.a": 0.5,
    }
    if money == "negative_lognormal":
        cost, taste = -np.exp(-0.4 + 0.6 * z), taste + 0.4 * z
    elif money == "zero_bounded_triangular":
        cost = -0.4 * (1 + rng.triangular(-1, 0, 1, count))
    else:
        cost = -0.4 + 0.3 * (rng.uniform(-1, 1, count) if money == "uniform" else rng.triangular(-1, 0, 1, count))
    table = wta_table(at(fit(data, spec), **values))
    found = [row(table, "a", statistic)["wta"] for statistic in ("ratio_of_means", "mean", "median")]
    assert found == pytest.approx(
        [taste.mean() / cost.mean(), (taste / cost).mean(), np.median(taste / cost)], rel=0.01
    )
    spread = row(table, "a")[["people_p05", "people_p95"]].to_numpy(dtype=float)
    assert spread == pytest.approx(np.quantile(taste / cost, [0.05, 0.95]), rel=0.02, abs=0.02)


def test_a_normal_money_coefficient_has_no_mean_wta(data):
    result = fit(data, ModelSpec(terms=FIXED | {"cost": "normal"}, money=COST, draws=50))
    table = wta_table(result)
    assert table.groupby("statistic")["wta"].count().to_dict() == {"mean": 0, "median": 5, "ratio_of_means": 5}
    assert any("no mean" in warning for warning in wta_warnings(result))


def test_money_of_the_wrong_sign_is_flagged(data):
    result = fit(data, ModelSpec(terms=FIXED, money={"column": "cost", "means": "saving"}))
    assert "prefer less money" in wta_warnings(result)[0]


def test_the_three_intervals_agree_in_a_large_sample(data):
    result = fit(data, ModelSpec(terms=FIXED | {"d": "normal"}, money=COST, draws=50))
    delta = wta_table(result)
    for interval in ("krinsky_robb", "bootstrap"):
        table = wta_table(result, interval, data=data, replications=300)
        assert table["std_error"].to_numpy() == pytest.approx(delta["std_error"].to_numpy(), rel=0.15)
        assert (np.abs(table["low"] - delta["low"]) < 0.6 * delta["std_error"]).all()
    with pytest.raises(InputError, match="same data"):
        wta_table(result, "bootstrap", data=generated_choices(50))


def test_wta_by_group(data):
    pooled = fit(data, ModelSpec(terms=FIXED, shifters={"a": ["group"]}, money=COST))
    taste, table = pooled.coefficients, wta_by_group(pooled, data, "group")
    inland = (taste["a"] + taste["shift.a.group[T.inland]"]) / taste["cost"]
    assert row(table[table["group"] == "inland"], "a")["wta"] == pytest.approx(inland)
    spec = ModelSpec(terms=FIXED, money=COST)
    coast, table = (
        fit(data.subset(data.frame["group"] == "coast"), spec).coefficients,
        wta_by_group(fit(data, spec), data, "group"),
    )
    assert row(table[table["group"] == "coast"], "a")["wta"] == pytest.approx(coast["a"] / coast["cost"])


def test_the_plot_keeps_the_spread_apart_from_the_error(data):
    table = wta_table(fit(data, ModelSpec(terms={"cost": "fixed", "d": "normal"}, money=COST, draws=50)))
    axes, own = plot_wta(table).axes[0], row(table, "d")
    assert axes.patches[0].get_width() == pytest.approx(own["people_p95"] - own["people_p05"])
    assert axes.collections[0].get_segments()[0][:, 0] == pytest.approx([own["low"], own["high"]])
    assert "simulated" in axes.get_title()
