"""Shares, surplus, elasticities, spreads and curves for every kind of model, against a plain simulation."""

import numpy as np
import pytest

from analysis.view import curve_from_fit
from choice import InputError
from choice.models import conditional_means, hit_rate, predict_probabilities, predict_shares
from choice.welfare import Uncertainty, compensating_surplus, elasticities, taste_spreads, wta_for_change
from choice.wta import wta_table
from tests.choice.welfare.kinds import KINDS, PLANS, choices, coded, logsum_and_chances, model, people, scales

COAST = np.arange(100_000) % 2
pytestmark = pytest.mark.parametrize("kind", KINDS)


def quick(kind):
    return Uncertainty(model(kind), "krinsky_robb", replications=20)


def chances(kind, plans, coast=COAST):
    return logsum_and_chances(kind, scales(kind, coast)[:, None] * people(kind, coast) @ coded(plans).T)[1]


def test_shares_and_elasticities(kind):
    shares = chances(kind, PLANS).mean(axis=0)
    table = predict_shares(model(kind), PLANS, 50)
    assert table["share"].to_numpy() == pytest.approx(shares, abs=3e-3)
    assert ((table["low"] < shares) & (shares < table["high"])).all()
    coastal = predict_shares(model(kind), PLANS.assign(coast=1), 20)["share"]
    assert coastal.to_numpy() == pytest.approx(chances(kind, PLANS, COAST * 0 + 1).mean(axis=0), abs=3e-3)
    farther = chances(kind, PLANS.assign(km=PLANS["km"] * [1, 1.0001, 1])).mean(axis=0)
    found = elasticities(model(kind), PLANS, "km", interval=quick(kind)).query("changed_in == '2'")
    assert found["elasticity"].to_numpy() == pytest.approx((farther / shares - 1) / 1e-4, rel=0.02, abs=2e-3)


def test_surplus_and_wta(kind):
    tastes, scale = people(kind, COAST), scales(kind, COAST)
    utilities, money = tastes @ coded(PLANS).T, -tastes[:, 0]
    logsums = [logsum_and_chances(kind, scale[:, None] * utilities[:, :count])[0] / scale for count in (3, 2)]
    gains = {"set": logsums[0] - logsums[1], "one": utilities[:, 1] - utilities[:, 0]}
    first, second, _ = PLANS.to_dict("records")
    for name, states in {"set": (PLANS, PLANS[:2]), "one": (second, first)}.items():
        each = gains[name] / money
        expected = [each.mean() if kind == "wtp" else gains[name].mean() / money.mean(), each.mean()]
        table = compensating_surplus(model(kind), *states, interval=quick(kind))
        assert table["surplus"][:2].tolist() == pytest.approx(expected, rel=0.02, abs=0.02)
        assert np.mean(each < table["surplus"][2] - 0.02) <= 0.51 and np.mean(each > table["surplus"][2] + 0.02) <= 0.51
        assert [table["people_p05"][0], table["people_p95"][0]] == pytest.approx(np.quantile(each, [0.05, 0.95]), 0.03)
        assert table["low"][0] < table["surplus"][0] < table["high"][0]
    assert wta_for_change(model(kind), first, second, interval=quick(kind))["wtp"].equals(table["surplus"])


def test_the_curve(kind):
    tastes = people(kind, COAST)
    each = tastes[:, 1] * np.log(10 / 2) / -tastes[:, 0]
    band = curve_from_fit(model(kind), "km", 10, statistic="mean").table([2]).iloc[0]
    assert band["damage"] == pytest.approx(each.mean(), rel=0.01)
    if kind == "bayes":
        draws = model(kind).posterior.pooled
        limits = np.quantile(draws[:, 1] * np.log(10 / 2) / -draws[:, 0], [0.025, 0.975])
        assert [band["low"], band["high"]] == pytest.approx(limits, rel=0.01)


def test_a_known_respondent(kind):
    """Bayes' rule by brute force: weigh many people by how likely each is to have made the respondent's choices."""
    fit, data = model(kind), choices()
    rows, coast = data.frame[data.frame["respondent"] == "2"], np.ones(40_000)
    tastes = people(kind, coast)
    utilities = (scales(kind, coast)[:, None] * tastes @ coded(rows).T).reshape(len(coast), -1, 3)
    made = logsum_and_chances(kind, utilities)[1].reshape(len(coast), -1)[:, rows["choice"] == 1].prod(axis=1)
    by_person = chances(kind, PLANS, coast)
    table = predict_probabilities(fit, PLANS, given=data).query("respondent == '2'")
    assert table["probability"].to_numpy() == pytest.approx(made @ by_person / made.sum(), abs=0.015)
    limits = np.quantile(by_person, [0.025, 0.975], axis=0, weights=made, method="inverted_cdf")
    assert pytest.approx(limits, abs=0.07) == table[["low", "high"]].to_numpy().T
    taste = tastes[:, 1] / -tastes[:, 0] if kind == "wtp" else tastes[:, 1]
    assert conditional_means(fit, data).loc["2", "log(km)"] == pytest.approx(made @ taste / made.sum(), rel=0.1)


def test_the_sample_is_predicted_task_by_task(kind):
    fit, few = model(kind), choices().subset(choices().frame["respondent"].isin(["1", "2"]))
    table = predict_probabilities(fit, few)
    for respondent, coast in (("1", 0), ("2", 1)):
        rows = (few.frame["respondent"] == respondent) & (few.frame["task"] == "3")
        expected = chances(kind, few.frame[rows], COAST * 0 + coast).mean(axis=0)
        assert table.loc[rows, "probability"].to_numpy() == pytest.approx(expected, abs=5e-3)
    likeliest = table["probability"].to_numpy().reshape(-1, 3)
    hits = np.isclose(likeliest, likeliest.max(axis=1, keepdims=True), atol=1e-12, rtol=0)
    assert hit_rate(fit, few) == pytest.approx((hits / hits.sum(axis=1)[:, None]).ravel() @ table["choice"] / 16)


def test_the_spread_of_tastes(kind):
    if kind in ("logit", "effects", "nested"):
        with pytest.raises(InputError, match="same tastes"):
            taste_spreads(model(kind))
        return
    tastes = people(kind, COAST)
    taste = tastes[:, 1] / -tastes[:, 0] if kind == "wtp" else tastes[:, 1]
    table = taste_spreads(model(kind), interval=quick(kind)).query("term == 'log(km)'")
    assert table["estimate"].tolist() == pytest.approx([taste.mean(), taste.std()], rel=0.01)


def test_the_bootstrap(kind):
    if kind == "bayes":
        with pytest.raises(InputError, match="posterior, not a bootstrap"):
            wta_table(model(kind), "bootstrap", data=choices())
        assert set(wta_table(model(kind), replications=20)["interval"]) == {"posterior"}
        return
    resampled = Uncertainty(model(kind), "bootstrap", data=choices(), replications=20).draws
    ratios = resampled.std(axis=0) / model(kind).table()["std_error"].to_numpy()
    assert 0.6 < np.median(ratios) < 1.6
