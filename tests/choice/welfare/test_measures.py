"""Welfare measures against closed forms, and what they refuse."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from choice import InputError
from choice.data import ChoiceData
from choice.models import ModelSpec, class_probabilities, fit, predict_probabilities, predict_shares
from choice.plots import plot_wta
from choice.welfare import (
    class_shares,
    compensating_surplus,
    elasticities,
    poe_test,
    taste_correlations,
    taste_spreads,
    wta_by_class,
    wta_for_change,
    wta_for_levels,
    wta_for_terms,
)
from choice.wta import wta_by_group, wta_table
from tests.choice.welfare.kinds import FIXED, MONEY, PLANS, choices, coded, model, people


def fixed(data, *terms, **keys):
    return fit(data, ModelSpec(terms=dict.fromkeys(["cost", *terms], "fixed"), money=MONEY, **keys))


def changed(**columns):
    return ChoiceData.from_frame(choices().frame.assign(**columns))


@pytest.fixture(scope="module")
def with_status_quo():
    """The third alternative is today's: a farm on land at 1 km, at no cost."""
    frame = choices().frame
    third = frame["alternative"] == "3"
    today = {name: frame[name].mask(third, value) for name, value in (("km", 1), ("cost", 0), ("site", "land"))}
    return fixed(changed(**today, status_quo=third * 1), "log(km)", "site", "status_quo")


def test_a_change_and_its_error_by_hand():
    logit = model("logit")
    (cost, km, sea), step = logit.estimates, np.array([np.log(10 / 2), 1])
    gradient = np.array([-(step @ [km, sea]) / cost**2, *step / cost])
    table = wta_for_change(logit, {"km": 2, "site": "land"}, {"km": 10, "site": "sea"})
    assert table["wta"][0] == pytest.approx(step @ [km, sea] / cost)
    assert table["std_error"][0] == pytest.approx(np.sqrt(gradient @ logit.covariance() @ gradient))
    combined = wta_for_terms(logit, {"log(km)": step[0], "site[T.sea]": 1})
    assert combined[["wta", "low"]].to_numpy() == pytest.approx(table[["wta", "low"]].to_numpy())


def test_changes_that_people_saw_are_the_same_in_any_coding():
    dummy, effects = wta_for_levels(model("logit")), wta_for_levels(model("effects"))
    assert dummy["change"][::3].tolist() == ["km: from 1 to 10", "site: from land to sea"]
    cost, km, sea = model("logit").estimates
    assert dummy["wta"][::3].tolist() == pytest.approx([km * np.log(10) / cost, sea / cost])
    assert effects[["wta", "low"]].to_numpy() == pytest.approx(dummy[["wta", "low"]].to_numpy(), rel=1e-4)
    assert [label.get_text() for label in plot_wta(dummy).axes[0].get_yticklabels()] == dummy["change"][::3].tolist()


def test_a_change_needs_what_multiplies_it():
    product = fixed(choices(), "km", "site", "km:site", "cost:coast")
    b = product.coefficients
    for at, missing in (({"coast": 1}, "site"), ({"site": "sea"}, "coast")):
        with pytest.raises(InputError, match=f"depends on '{missing}'"):
            wta_for_change(product, {"km": 2}, {"km": 5}, at=at)
    table = wta_for_change(product, {"km": 2}, {"km": 5}, at={"site": "sea", "coast": 1})
    assert table["wta"].tolist() == pytest.approx(
        [3 * (b["km"] + b["km:site[T.sea]"]) / (b["cost"] + b["cost:coast"])] * 3
    )
    with pytest.raises(InputError, match="Did you mean 'km'"):
        wta_for_change(product, {"kms": 2}, {"kms": 5})
    with pytest.raises(InputError, match="not worth the same"):
        wta_for_change(fixed(choices(), "km", "I(cost ** 2)"), {"km": 2}, {"km": 5})


@pytest.mark.parametrize("trait", ["coast", "C(coast)"])
def test_groups_of_a_model_with_products_are_those_fitted_apart(trait):
    data = choices()
    pooled = fixed(data, "log(km)", "site", *(f"{term}:{trait}" for term in FIXED))
    found, apart = (wta_by_group(own, data, "coast") for own in (pooled, model("logit")))
    assert found[["group", "term"]].equals(apart[["group", "term"]])
    assert found[["wta", "low"]].to_numpy() == pytest.approx(apart[["wta", "low"]].to_numpy(), rel=1e-3)


def test_groups_that_differ_only_in_scale_are_fitted_apart():
    found, apart = (
        wta_by_group(fixed(choices(), "km", **keys), choices(), "coast") for keys in ({"scale_by": "coast"}, {})
    )
    assert found["wta"].tolist() == pytest.approx(apart["wta"].tolist())


def test_surplus_against_the_samples_own_status_quo(with_status_quo):
    cost, km, _, constant = with_status_quo.estimates
    plan, gain = {"km": 5, "cost": 4}, km * np.log(5) + 4 * cost
    assert compensating_surplus(with_status_quo, plan)["surplus"][0] == pytest.approx((gain - constant) / -cost)
    assert compensating_surplus(with_status_quo, plan, constants=False)["surplus"][0] == pytest.approx(gain / -cost)
    offered = compensating_surplus(with_status_quo, [plan, {"status_quo": 1}])
    assert offered["surplus"][0] == pytest.approx(np.log1p(np.exp(gain - constant)) / -cost)
    with pytest.raises(InputError, match="Give status_quo"):
        compensating_surplus(model("logit"), plan)


@pytest.mark.parametrize("space", ["preference", "wtp"])
def test_a_saving_adds_to_the_surplus(space):
    money = {"column": "cost", "means": "saving"}
    saving = fit(changed(cost=-choices().frame["cost"]), ModelSpec(terms=FIXED, money=money, space=space))
    assert compensating_surplus(saving, {"cost": 3}, {"cost": 0})["surplus"].tolist() == pytest.approx([3] * 3)
    in_a_set = compensating_surplus(saving, PLANS.assign(cost=PLANS["cost"] + 3), PLANS)
    assert in_a_set["surplus"].tolist() == pytest.approx([3] * 3)


def test_marked_rows_need_no_attributes(with_status_quo):
    cost, km, _, constant = with_status_quo.estimates
    plans = pd.DataFrame([{"cost": 5, "km": 2, "site": "land"}, {"Status Quo": True}])
    expected = 1 / (1 + np.exp(constant - 5 * cost - km * np.log(2)))
    assert predict_shares(with_status_quo, plans, 20)["share"][0] == pytest.approx(expected)
    opt_out = fixed(choices(), "log(km)", none=3)
    cost, km, constant = opt_out.estimates
    plans = pd.DataFrame({"cost": [5, 0], "km": [2, 0], "none": [0, 1]})
    expected = 1 / (1 + np.exp(constant - 5 * cost - km * np.log(2)))
    assert predict_shares(opt_out, plans, 20)["share"][0] == pytest.approx(expected)
    assert compensating_surplus(opt_out, {"km": 2})["surplus"][0] == pytest.approx((constant - km * np.log(2)) / cost)
    with pytest.raises(InputError, match="no none option"):
        predict_shares(fixed(choices(), "km"), plans)


def test_predictions_refuse_what_they_cannot_mean():
    with pytest.raises(InputError, match="same value in every alternative"):
        predict_shares(model("shifted"), PLANS.assign(coast=[0, 1, 1]))
    with pytest.raises(InputError, match="needs each row's nest"):
        predict_shares(model("nested"), PLANS.drop(columns="alternative"))
    with pytest.raises(InputError, match="needs each row's nest"):
        predict_probabilities(model("nested"), PLANS.drop(columns="alternative"), given=choices())
    with pytest.raises(InputError, match="as categories"):
        elasticities(model("logit"), PLANS, "site")
    with pytest.raises(InputError, match="jumps"):
        elasticities(fixed(choices(), "I(km > 2)"), PLANS, "km")


def test_elasticities_over_the_sample():
    """Ben-Akiva and Lerman: each task's b x_j (d_ij - P_j), weighted by P_i."""
    frame, logit = choices().frame, model("logit")
    odds = np.exp(coded(frame) @ logit.estimates).reshape(-1, 3)
    chances, costs = odds / odds.sum(axis=1, keepdims=True), frame["cost"].to_numpy().reshape(-1, 3)
    each = logit.estimates[0] * costs[:, :, None] * (np.eye(3) - chances[:, :, None])
    expected = (each * chances[:, None, :]).sum(axis=0) / chances.sum(axis=0)
    assert elasticities(logit, choices(), "cost")["elasticity"].tolist() == pytest.approx(expected.ravel(), rel=1e-4)


def test_classes():
    classes, data = model("classes"), choices()
    b = classes.coefficients
    tastes = b.iloc[:6].to_numpy().reshape(2, 3)
    assert wta_by_class(classes)["wta"].tolist() == pytest.approx((tastes[:, 1:] / tastes[:, :1]).ravel())
    second = 1 / (1 + np.exp(-b["member2.const"] - b["member2.coast"] * np.array([0, 1])))
    shares = class_shares(classes)
    assert shares["share"][1] == pytest.approx(second.mean())
    assert 0 < shares["low"][1] < second.mean() < shares["high"][1] < 1
    rows = data.frame[data.frame["respondent"] == "2"]
    odds = np.exp(coded(rows) @ tastes.T).reshape(-1, 3, 2)
    made = (odds / odds.sum(axis=1, keepdims=True)).reshape(-1, 2)[rows["choice"] == 1].prod(axis=0)
    joint = made * [1 - second[1], second[1]]
    assert class_probabilities(classes, data).loc["2", "class2"] == pytest.approx(joint[1] / joint.sum())


def test_the_median_of_two_even_classes_may_be_either():
    classes = model("classes")
    even = replace(classes, estimates=np.append(classes.estimates[:6], [0.01, 0]))
    median = wta_table(even, replications=200).query("term == 'log(km)' and statistic == 'median'").iloc[0]
    either = classes.estimates[[1, 4]] / classes.estimates[[0, 3]]
    assert median["low"] < either.min() < either.max() < median["high"]
    assert median["interval"] == "krinsky_robb"


def test_implied_spreads_and_correlations():
    tastes = people("lognormal", np.zeros(1_000_000))[:, :2]
    found = taste_spreads(model("lognormal"))["estimate"].to_numpy().reshape(2, 2)
    assert pytest.approx(np.array([tastes.mean(axis=0), tastes.std(axis=0)]), rel=0.005) == found.T
    assert taste_correlations(model("lognormal"))["correlation"][0] == pytest.approx(
        np.corrcoef(tastes.T)[0, 1], abs=4e-3
    )
    terms = {"cost": "zero_bounded_triangular", "log(km)": "uniform", "site": "triangular"}
    bounded = fit(choices(), ModelSpec(terms=terms, draws=16, sequence="sobol"))
    b = bounded.coefficients.abs()
    expected = [stats.triang(0.5, 0, 2 * b["cost"]), stats.uniform(0, 2 * b["sd.log(km)"])]
    expected.append(stats.triang(0.5, 0, 2 * b["sd.site[T.sea]"]))
    assert taste_spreads(bounded)["estimate"][1::2].tolist() == pytest.approx([each.std() for each in expected])


def test_the_poe_test_is_the_normal_one_where_wta_is_a_parameter():
    spec = ModelSpec(terms=FIXED, money=MONEY, space="wtp")
    fits = [fit(choices().subset(choices().frame["coast"] == value), spec) for value in (0, 1)]
    tables = [own.table().loc["site[T.sea]"] for own in fits]
    difference, error = tables[1]["estimate"] - tables[0]["estimate"], np.hypot(*(t["std_error"] for t in tables))
    found = poe_test(*fits).set_index("change").loc["site[T.sea]"]
    assert found["p_not_larger"] == pytest.approx(stats.norm.cdf(-difference / error), abs=3e-3)
    assert found["p_value"] == pytest.approx(2 * stats.norm.sf(abs(difference) / error), abs=6e-3)
    assert [found["low"], found["high"]] == pytest.approx(
        stats.norm.interval(0.95, difference, error), abs=0.03 * error
    )
    other = fit(choices(seed=1), spec.changed(effects_coded=["site"], reference={"site": "sea"}))
    assert len(poe_test(fits[0], other, {"site": "land"}, {"site": "sea"})) == 1
    with pytest.raises(InputError, match="different levels"):
        poe_test(fixed(choices(), "C(km)"), fixed(choices(seed=1), "C(km)", reference={"km": 10}))
    with pytest.raises(InputError, match="same fit"):
        poe_test(fits[0], fits[0])


@pytest.mark.parametrize("column", ["rank", "worst"])
def test_later_picks_tell_of_a_known_respondent(column):
    """A ranking is a first choice and then a second among the rest; a worst pick is one with utilities negated."""
    frame = choices().frame
    noisy = np.log(frame["km"]) - 0.1 * frame["cost"] + np.random.default_rng(0).gumbel(size=len(frame))
    ranks = (-(noisy + 100 * frame["choice"])).to_numpy().reshape(-1, 3).argsort(axis=1).argsort(axis=1).ravel() + 1
    data = changed(**{column: ranks if column == "rank" else (ranks == 3) * 1})
    ranked = fit(data, ModelSpec(terms=FIXED | {"log(km)": "normal"}, money=MONEY, draws=128))
    cost, mean, sea, deviation = ranked.estimates
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    tastes = np.column_stack(np.broadcast_arrays(cost, mean + deviation * points, sea))
    own = (frame["respondent"] == "1").to_numpy()
    in_order = np.lexsort([ranks[own], frame["task"].cat.codes[own]])
    odds = np.exp(tastes @ coded(frame[own])[in_order].T).reshape(40, -1, 3)
    # Of two that are left, picking the worse is the same as picking the better.
    made = weights * (odds[..., 0] / odds.sum(axis=2) * odds[..., 1] / odds[..., 1:].sum(axis=2)).prod(axis=1)
    offered = np.exp(tastes @ coded(PLANS).T)
    expected = made @ (offered / offered.sum(axis=1, keepdims=True)) / made.sum()
    assert predict_probabilities(ranked, PLANS, given=data)["probability"][:3].tolist() == pytest.approx(
        expected, abs=5e-3
    )
    assert wta_table(ranked, "bootstrap", data=data, replications=20)["std_error"].gt(0).all()
