"""Tests, criteria and tables that compare models, and what must not change them."""

import numpy as np
import pytest

from choice import InputError, models
from choice.data import ChoiceData
from choice.models import Fit, ModelSpec, fit, likelihood_ratio_test
from tests.generated import TRUTH, generated_choices


@pytest.fixture(scope="module")
def data():
    frame = generated_choices(120, truth={name: TRUTH[name] for name in ("cost", "a", "b")}).frame
    noise = np.random.default_rng(0).normal(size=len(frame))
    return ChoiceData.from_frame(frame.assign(noise=noise, a1=frame["a"] == 1, a2=frame["a"] == 2))


def fitted(data, terms, **keys):
    """`terms` are set apart by spaces, and a leading ~ makes one normal."""
    named = {term.lstrip("~"): "normal" if term[0] == "~" else "fixed" for term in terms.split()}
    return fit(data, ModelSpec(terms=named, draws=64, **keys))


@pytest.mark.parametrize("terms", ["cost a", "cost ~a"])
@pytest.mark.parametrize("spread", [0, 2])
def test_tests_and_criteria_ignore_the_scale_of_the_weights(data, terms, spread):
    weights = 1.0 + spread * (data.frame["respondent"].astype(int) % 3)
    found = []
    for factor in (1 / weights.mean(), 180):
        weighted = ChoiceData.from_frame(data.frame.assign(w=weights * factor), weight="w")
        small, large = fitted(weighted, terms), fitted(weighted, f"{terms} noise")
        errors = [large.table(kind)["std_error"] for kind in ("hessian", "cluster")]
        found.append([*likelihood_ratio_test(small, large), large.aic, large.bic, *np.ravel(errors)])
    assert found[0] == pytest.approx(found[1], rel=1e-4)


def test_with_unequal_weights_the_ratio_agrees_with_the_robust_wald_test(data):
    weights = np.where(data.frame["respondent"].astype(int) % 4, 1, 10)
    weighted = ChoiceData.from_frame(data.frame.assign(w=weights), weight="w")
    small, large = fitted(weighted, "cost a"), fitted(weighted, "cost a noise")
    wald = large.table("robust").loc["noise", "z"] ** 2
    assert likelihood_ratio_test(small, large).statistic == pytest.approx(wald, rel=0.02)


@pytest.mark.parametrize(
    ("small", "large", "keys"),
    [
        ("cost a", "cost C(a)", {}),
        ("cost a", "cost a1 a2", {}),
        ("cost a a:age", "cost ~a", {"shifters": {"a": ["age"]}}),
        ("cost ~a", "cost ~a ~b", {"correlated": True}),
        ("cost a", "cost a b", {"space": "wtp", "money": {"column": "cost", "means": "cost"}}),
    ],
)
def test_nested_models_are_tested_whatever_their_terms_are_called(data, small, large, keys, tmp_path):
    fitted(data, small).save(tmp_path / "model.json")
    restricted, full = Fit.load(tmp_path / "model.json"), fitted(data, large, **keys)
    test = likelihood_ratio_test(restricted, full)
    assert test.statistic == pytest.approx(2 * (full.log_likelihood - restricted.log_likelihood))


@pytest.mark.parametrize(
    ("small", "large", "keys", "lacking"),
    [
        ("a log(cost)", "a b cost", {}, r"term log\(cost\)"),
        ("cost ~b", "cost ~a b", {}, "term b"),
        ("cost a", "cost a b noise", {"shifters": {"a": ["age"]}}, "shifters"),
        ("cost a", "cost a b noise", {"scale_by": "group"}, "scale_by"),
        ("cost a", "cost a b noise", {"nests": {"n": [1, 2]}}, "nests"),
    ],
)
def test_models_that_are_not_nested_are_refused(data, small, large, keys, lacking):
    with pytest.raises(InputError, match=f"not nested.*{lacking}"):
        likelihood_ratio_test(fitted(data, small, **keys), fitted(data, large))


def test_holdouts_are_never_fitted(data):
    held = data.frame["task"].astype(int) == 3
    marked = fitted(ChoiceData.from_frame(data.frame.assign(holdout=held * 1)), "cost a")
    assert marked.n_tasks == 120 * 7
    assert np.array_equal(marked.estimates, fitted(data.subset(~held), "cost a").estimates)


def test_a_paper_shows_no_negative_spread(data):
    result = fitted(data, "cost ~a", sequence="halton", start={"sd.a": -1})
    assert (spread := result.coefficients["sd.a"]) < 0
    assert f"| sd.a | {-spread:.4g}" in models.to_markdown(result)


def test_a_zero_coded_opt_out_is_told_to_be_none(data):
    frame = data.frame
    coded = frame.assign(**{name: (frame[name] + 1).mask(frame["alternative"] == "3", 0) for name in ("a", "b")})
    zeros = ChoiceData.from_frame(coded.assign(cost=frame["cost"].mask(frame["alternative"] == "3", 0)))
    with pytest.raises(InputError, match=r'collinear.*none = "3"'):
        fitted(zeros, "cost C(a) C(b)")
    assert fitted(zeros, "cost C(a) C(b)", none="3").converged
