"""Nests, scales by group, effects coding, rankings and worst picks, each from choices with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

from choice import InputError, models
from choice.data import ChoiceData
from choice.models import Fit, ModelSpec, fit
from tests.generated import random_tasks

LEVELS = {"cost": [1, 2, 4], "a": [0, 1, 2]}
FIXED = {"cost": "fixed", "a": "fixed"}
TRUE = {"cost": -0.5, "a": 0.8}
PEOPLE, TASKS, WIDTH = 300, 8, 4


@pytest.fixture(scope="module")
def tasks():
    frame = random_tasks(PEOPLE, TASKS, WIDTH, LEVELS)
    return frame.assign(wave=np.where(frame["respondent"] % 2, "first", "second"))


def utilities(tasks, spread=0.0):
    own = TRUE["a"] + spread * np.random.default_rng(1).standard_normal(PEOPLE)
    return (TRUE["cost"] * tasks["cost"] + np.repeat(own, TASKS * WIDTH) * tasks["a"]).to_numpy().reshape(-1, WIDTH)


def noise(seed=2):
    return np.random.default_rng(seed).gumbel(size=(PEOPLE * TASKS, WIDTH))


def largest(values):
    return (values == values.max(axis=1, keepdims=True)).ravel() * 1


def assert_recovered(result, truth):
    table = result.table()
    assert result.converged and set(table.index) == set(truth)
    assert ((table["estimate"] - pd.Series(truth)).abs() < 3 * table["std_error"]).all(), table


def test_a_nested_logit_is_recovered(tasks, tmp_path):
    odds = np.exp(utilities(tasks) / [0.4, 0.4, 1, 1])
    of_nest = odds[:, :2].sum(axis=1, keepdims=True)
    odds[:, :2] *= of_nest ** (0.4 - 1)
    data = ChoiceData.from_frame(tasks.assign(choice=largest(np.log(odds) + noise())))
    result = fit(data, ModelSpec(terms=FIXED, nests={"alike": [1, 2], "alone": [3]}))
    assert_recovered(result, TRUE | {"lambda.alike": 0.4})
    row = result.table().loc["lambda.alike"]
    assert row["z"] == pytest.approx((row["estimate"] - 1) / row["std_error"])
    shares = result.parameters.probabilities(np.array([0, 0, 0.4]), utilities(tasks), [1, 2, 3, 4])
    assert shares == pytest.approx(softmax(np.log(odds), axis=1))
    assert models.likelihood_ratio_test(fit(data, ModelSpec(terms=FIXED)), result).p_value < 1e-6
    result.save(tmp_path / "model.json")
    assert Fit.load(tmp_path / "model.json").summary() == result.summary()


@pytest.mark.parametrize("spread", [0, 0.6])
def test_a_scale_by_group_is_recovered(tasks, spread):
    scales = np.where(tasks["wave"] == "second", 1.8, 1).reshape(-1, WIDTH)
    data = ChoiceData.from_frame(tasks.assign(choice=largest(scales * utilities(tasks, spread) + noise())))
    spec = ModelSpec(terms=FIXED | ({"a": "normal"} if spread else {}), scale_by="wave")
    result = fit(data, spec)
    assert_recovered(result, TRUE | ({"sd.a": spread} if spread else {}) | {"scale.wave.second": 1.8})
    turned = fit(data, spec.changed(reference={"wave": "second"}))
    assert turned.coefficients["scale.wave.first"] == pytest.approx(1 / result.estimates[-1], rel=1e-3)


def test_latent_classes_with_a_scale_are_recovered(tasks):
    tastes = np.where(tasks["respondent"] % 3, 1.0, -1.0)
    scales = np.where(tasks["wave"] == "second", 1.8, 1)
    values = (scales * (TRUE["cost"] * tasks["cost"] + tastes * tasks["a"])).to_numpy().reshape(-1, WIDTH)
    data = ChoiceData.from_frame(tasks.assign(choice=largest(values + noise())))
    truth = {"class1.cost": -0.5, "class1.a": 1, "class2.cost": -0.5, "class2.a": -1, "member2.const": np.log(0.5)}
    result = fit(data, ModelSpec(terms=FIXED, classes=2, scale_by="wave", starts=3))
    assert_recovered(result, truth | {"scale.wave.second": 1.8})


@pytest.mark.parametrize("term", ["size", "C(a)"])
def test_effects_coding_centres_the_dummy_coded_levels(tasks, term):
    frame = tasks.assign(choice=largest(utilities(tasks) + noise()), size=tasks["a"].map({0: "a", 1: "b", 2: "c"}))
    data, spec = ChoiceData.from_frame(frame), ModelSpec(terms={"cost": "fixed", term: "fixed"})
    dummy, effects = fit(data, spec), fit(data, spec.changed(effects_coded=["size" if term == "size" else "a"]))
    levels = np.array([0, *dummy.estimates[1:]])
    assert effects.estimates[1:] == pytest.approx((levels - levels.mean())[1:], abs=1e-6)
    assert list(effects.coefficients.index) == [name.replace("[T.", "[S.") for name in dummy.coefficients.index]


@pytest.mark.parametrize("spread", [0, 0.6])
@pytest.mark.parametrize("answer", ["rank", "worst"])
def test_rankings_and_worst_picks_are_recovered(tasks, answer, spread):
    values = utilities(tasks, spread)
    felt = values + noise()
    first = tasks.assign(choice=largest(felt))
    if answer == "rank":
        whole = first.assign(rank=1 + (-felt).argsort(axis=1).argsort(axis=1).ravel())
    else:
        whole = first.assign(worst=largest(np.where(largest(felt).reshape(felt.shape), -np.inf, noise(3) - values)))
    spec = ModelSpec(terms=FIXED | ({"a": "normal"} if spread else {}), draws=128)
    result = fit(ChoiceData.from_frame(whole), spec)
    assert_recovered(result, TRUE | ({"sd.a": spread} if spread else {}))
    assert (result.n_respondents, result.n_tasks) == (PEOPLE, PEOPLE * TASKS)
    assert result.null_log_likelihood == pytest.approx(-PEOPLE * TASKS * np.log(24 if answer == "rank" else 12))
    assert (result.table()["std_error"] < fit(ChoiceData.from_frame(first), spec).table()["std_error"]).all()
    with pytest.raises(InputError, match="nests cannot be fitted to rankings"):
        fit(ChoiceData.from_frame(whole), ModelSpec(terms=FIXED, nests={"alike": [1, 2]}))


def test_robust_errors_keep_the_picks_of_one_ranking_together(tasks):
    felt = utilities(tasks) + noise()
    ranked = tasks.assign(choice=largest(felt), rank=1 + (-felt).argsort(axis=1).argsort(axis=1).ravel())
    one_each = ranked.assign(respondent=ranked["respondent"] * TASKS + ranked["task"])
    by_task, by_person = (fit(ChoiceData.from_frame(frame), ModelSpec(terms=FIXED)) for frame in (ranked, one_each))
    assert by_task.covariance("robust").to_numpy() == pytest.approx(by_person.covariance("cluster").to_numpy())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"nests": {"n": [1, 2]}, "terms": {"a": "normal"}}, "nests cannot be combined with random terms"),
        ({"nests": {"n": [1, 2]}, "classes": 2}, "nests cannot be combined with latent classes"),
        ({"nests": {"n": [1, 2]}, "engine": "xlogit"}, "xlogit cannot fit nests"),
        ({"nests": {"n": [1, 2], "m": [2, 3]}}, "'2' twice"),
        ({"nests": {"n": [1, 7]}}, "lists '7', which is not an alternative"),
        ({"nests": {"n": [1, 2, 3, 4]}}, "holds every alternative"),
        ({"shared_lambda": True}, "Add nests"),
        ({"scale_by": "cost"}, "changes within a respondent"),
        ({"scale_by": "waves"}, "Did you mean 'wave'"),
        ({"scale_by": "wave", "engine": "xlogit"}, "xlogit cannot fit a scale by group"),
        ({"effects_coded": ["a"]}, r"effects_coded names 'a'.*C\(a\)"),
        ({"method": "bayes", "classes": 2}, "cannot be combined with latent classes"),
        ({"method": "bayes", "terms": {"a": "normal"}, "scale_by": "wave"}, "cannot be combined with scale_by"),
        ({"method": "bayes"}, "estimates how tastes differ"),
        ({"chains": 2}, "chains belongs to hierarchical Bayes"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(tasks, keys, message):
    data = ChoiceData.from_frame(tasks.assign(choice=largest(noise())))
    with pytest.raises(ValueError, match=message):
        fit(data, ModelSpec(**{"terms": FIXED} | keys))
