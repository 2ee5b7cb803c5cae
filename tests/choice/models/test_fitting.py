"""Terms, bad data, verdicts, and what a result offers."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import softmax

from choice import InputError, models
from choice.data import ChoiceData
from choice.models import Fit, ModelSpec, fit
from choice.simulate import Taste, simulate_choices
from tests.generated import TRUTH, generated_choices, random_tasks
from tests.lamy import MODEL_2, SPEC, simulate_lamy

FIXED = dict.fromkeys(TRUTH, "fixed")


@pytest.fixture(scope="module")
def data():
    return generated_choices(400)


@pytest.fixture(scope="module")
def logit(data):
    return fit(data, ModelSpec(terms=FIXED))


@pytest.fixture(scope="module")
def mixed(data):
    return fit(data, ModelSpec(terms=FIXED | {"a": "normal", "d": "normal"}, shifters={"a": ["group"]}, draws=200))


def with_columns(data, **columns):
    return ChoiceData.from_frame(data.frame.assign(**columns))


def test_lamys_model_2_is_recovered():
    result = fit(simulate_lamy(6000, seed=0), SPEC.changed(draws=256))
    table = result.table()
    assert result.converged
    for name, taste in MODEL_2.items():
        variance = np.log1p((taste.sd / taste.mean) ** 2)
        mean, spread = (
            (np.log(taste.mean) - variance / 2, np.sqrt(variance)) if taste.lognormal else (taste.mean, taste.sd)
        )
        assert table.loc[name, "estimate"] == pytest.approx(mean, abs=3 * table.loc[name, "std_error"])
        if spread:
            assert abs(table.loc[f"sd.{name}", "estimate"]) == pytest.approx(
                spread, abs=3 * table.loc[f"sd.{name}", "std_error"]
            )


def test_formula_terms_equal_columns_made_by_hand(data):
    frame = data.frame
    by_hand = {
        "log(cost)": np.log(frame["cost"]),
        "C(a)[T.0]": frame["a"] == 0,
        "C(a)[T.1]": frame["a"] == 1,
        "b": frame["b"],
        "b:group[T.inland]": frame["b"] * (frame["group"] == "inland"),
        "C(alternative)[T.2]": frame["alternative"] == "2",
        "C(alternative)[T.3]": frame["alternative"] == "3",
        "I(c ** 2)": frame["c"] ** 2,
    }
    terms = ["log(cost)", "C(a)", "b", "b:group", "C(alternative)", "I(c ** 2)"]
    ours = fit(data, ModelSpec(terms=dict.fromkeys(terms, "fixed"), reference={"a": 2}))
    columns = {f"x{i}": values.astype(float) for i, values in enumerate(by_hand.values())}
    plain = fit(with_columns(data, **columns), ModelSpec(terms=dict.fromkeys(columns, "fixed")))
    assert ours.coefficients.to_dict() == pytest.approx(dict(zip(by_hand, plain.estimates, strict=True)))


def test_a_none_option_has_a_constant_and_no_attributes():
    tasks = random_tasks(1500, 6, 3, {"cost": [1, 2, 4], "site": ["land", "sea"]})
    tasks.loc[tasks["alternative"] == 3, ["cost", "site"]] = None
    truth = {"log(cost)": -1.0, "site[T.sea]": 0.6, "none": -0.7}
    table = fit(
        simulate_choices(tasks, truth, none=3), ModelSpec(terms={"log(cost)": "fixed", "site": "fixed"}, none=3)
    ).table()
    assert ((table["estimate"] - pd.Series(truth)).abs() < 3 * table["std_error"]).all()


@pytest.mark.parametrize(
    ("columns", "term", "message"),
    [
        (lambda f: {"twice": 2 * f["a"] - f["b"]}, "twice", r"'a', 'b', 'twice' are collinear"),
        (lambda f: {}, "age", r"'age' never varies"),
        (lambda f: {"leak": f["choice"] * 3.0}, "leak", r"separation: 'leak'"),
        (lambda f: {"rare": (f["choice"] == 0) & (f.index % 701 == 0)}, "rare", r"separation: 'rare'"),
        (lambda f: {"gap": f["a"].where(f.index != 17)}, "gap", r"'gap' is empty in row 17"),
        (lambda f: {"typo": f["cost"].astype(object).where(f.index != 5, "two")}, "typo", r"holds 'two'.* row 5"),
        (lambda f: {}, "log(a)", r"'log\(a\)' is not a finite number in row"),
        (lambda f: {}, "cots", r"no column 'cots'.*Did you mean 'cost'"),
        (lambda f: {}, "choice", r"cannot explain itself"),
    ],
)
def test_bad_data_is_named(data, columns, term, message):
    with pytest.raises(InputError, match=message):
        fit(with_columns(data, **columns(data.frame)), ModelSpec(terms=FIXED | {term: "fixed"}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shifters": {"a": ["b"]}}, "'b' changes within a respondent"),
        ({"classes": 2, "engine": "xlogit"}, "xlogit cannot fit latent classes"),
        ({"terms": {"a": "normal", "b": "normal"}, "correlated": True, "engine": "xlogit"}, "cannot fit correlated"),
        ({"start": {"sd.a": 1}}, "start names 'sd.a'"),
        ({"terms": {"cost": "lognormal"}, "money": {"column": "cost", "means": "cost"}}, "negative_lognormal"),
        ({"space": "wtp"}, "needs money"),
    ],
)
def test_impossible_models_are_refused(data, keys, message):
    with pytest.raises(ValueError, match=message):
        fit(data, ModelSpec(**{"terms": FIXED} | keys))


def test_a_maximum_at_infinity_is_not_convergence(data):
    result = fit(data, ModelSpec(terms=FIXED | {"e": "lognormal"}, draws=50))  # people dislike e
    assert any("forces a sign" in note for note in result.notes)
    assert not result.converged
    assert result.table()["std_error"].isna().all()


def test_a_negative_scale_is_not_convergence(data):
    result = fit(data, ModelSpec(terms=FIXED, space="wtp", money={"column": "cost", "means": "saving"}))
    assert not result.converged


def test_fit_statistics_and_the_likelihood_ratio(data, logit, mixed):
    assert logit.pseudo_r2 == pytest.approx(1 - logit.log_likelihood / (3200 * np.log(1 / 3)))
    assert logit.bic - logit.aic == pytest.approx(6 * (np.log(3200) - 2))
    test = models.likelihood_ratio_test(logit, mixed)
    assert test.degrees_of_freedom == 3
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (mixed.log_likelihood - logit.log_likelihood), 3))
    with pytest.raises(InputError, match="different data"):
        models.likelihood_ratio_test(fit(generated_choices(50), logit.spec), mixed)


def test_a_result_is_immutable_and_loads_again(data, mixed, tmp_path):
    with pytest.raises(ValueError, match="read-only"):
        mixed.estimates[0] = 0
    mixed.save(path := tmp_path / "model.json")
    for copy in (Fit.load(path), pickle.loads(pickle.dumps(mixed))):
        assert copy.summary() == mixed.summary()
        pd.testing.assert_frame_equal(models.conditional_means(copy, data), models.conditional_means(mixed, data))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade windchoice"):
        Fit.load(path)


def test_tables_escape_names_and_label_simulated_data(data, logit, mixed):
    odd = fit(with_columns(data, **{"<b>_50% & $": data.frame["a"]}), ModelSpec(terms={"<b>_50% & $": "fixed"}))
    assert r"\textless{}b\textgreater{}\_50\% \& \$ &" in models.to_latex(odd)
    assert r"| \<b\>\_50% & \$ |" in models.to_markdown(odd)
    assert "<b>" not in odd._repr_html_()
    table = models.side_by_side({"Logit": logit, "Mixed": mixed})
    assert (table.loc["sd.a", "Logit"], table.loc["Respondents", "Mixed"]) == ("", "400 (simulated)")
    assert mixed.summary().startswith("SIMULATED")


def test_predicted_shares(logit, mixed):
    options = pd.DataFrame(0, index=range(2), columns=list(TRUTH)).assign(d=[0, 2], cost=[1, 2])
    shares = models.predict_shares(logit, options)
    assert shares["share"].to_numpy() == pytest.approx(softmax(options.to_numpy() @ logit.estimates))
    assert (shares["low"] < shares["share"]).all() and (shares["share"] < shares["high"]).all()
    taste = stats.norm(mixed.coefficients["d"], abs(mixed.coefficients["sd.d"]))
    exact = taste.expect(lambda d: stats.logistic.cdf(2 * d + mixed.coefficients["cost"]))
    assert models.predict_shares(mixed, options, 50)["share"][1] == pytest.approx(exact, abs=1e-3)


def test_hit_rates_and_cross_validation(data, logit, mixed):
    utility = (data.frame[list(TRUTH)].to_numpy() @ logit.estimates).reshape(-1, 3)
    chosen = data.frame["choice"].to_numpy().reshape(-1, 3).argmax(axis=1)
    assert models.hit_rate(logit, data) == pytest.approx((utility.argmax(axis=1) == chosen).mean(), abs=2e-3)
    early = data.frame["task"].astype(int) <= 6
    assert models.hit_rate(mixed, data.subset(~early), given=data.subset(early)) > models.hit_rate(
        mixed, data.subset(~early)
    )
    folds = models.cross_validate(data, logit.spec, folds=4)
    assert folds["respondents"].tolist() == [100] * 4
    assert logit.log_likelihood - 30 < folds["log_likelihood"].sum() < logit.log_likelihood


def test_segments_and_classes_find_two_kinds_of_people():
    halves = [generated_choices(100, 15, truth={"a": Taste(mean=mean)}, seed=n).frame for n, mean in enumerate((2, -2))]
    halves[1]["respondent"] = halves[1]["respondent"].astype(int) + 100
    data = ChoiceData.from_frame(pd.concat(halves, ignore_index=True))
    classes = fit(data, ModelSpec(terms={"a": "fixed"}, classes=2))
    assert sorted(classes.estimates[:2]) == pytest.approx([-2, 2], abs=0.25)
    found = models.segments(fit(data, ModelSpec(terms={"a": "normal"}, draws=200)), data, 2)["segment"].to_numpy()
    assert len(set(found[:100])) == len(set(found[100:])) == 1 and found[0] != found[-1]


def test_the_check_of_draws_tells_too_few_from_enough(data, mixed):
    assert models.check_draws(mixed, data).passed
    few = fit(data, mixed.spec.changed(terms=dict.fromkeys(TRUTH, "normal"), draws=4))
    assert not models.check_draws(few, data, factor=50).passed
