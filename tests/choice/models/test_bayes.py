"""Hierarchical Bayes against an exact posterior, simulated truth, and bayesm."""

from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats

from choice.data import ChoiceData, read_choices
from choice.errors import InputError
from choice.models import Fit, ModelSpec, conditional_means, fit
from choice.models.estimation.bayes import kernels
from choice.models.estimation.bayes.diagnostics import effective_size, r_hat
from choice.models.estimation.bayes.hierarchy import Hierarchy
from choice.models.specification.sample import build_sample, learn_parameters
from choice.wta import wta_table
from tests.generated import generated_choices, random_tasks
from tests.shared import shared

COST = {"column": "cost", "means": "cost"}
BRIEF = {"method": "bayes", "chains": 2, "burn_in": 20, "iterations": 40}


def chosen(frame, utility, rng):
    utility = pd.Series(utility + rng.gumbel(size=len(frame)))
    best = utility.groupby([frame["respondent"], frame["task"]]).transform("max")
    return ChoiceData.from_frame(frame.assign(choice=(utility == best).astype(int)))


def exact_posterior(data, log_prior_of_sd):
    """Means and standard deviations of a fixed coefficient, a mean and a spread, by integration over a grid."""
    frame = data.frame
    picked, other = (frame.loc[frame["choice"] == side, ["cost", "a"]].to_numpy(float) for side in (1, 0))
    differences = (other - picked).reshape(data.n_respondents, -1, 2)
    fixed, means, sds = np.linspace(-3.5, 1, 31), np.linspace(-1.5, 4, 37), np.linspace(0.05, 5.95, 60)
    nodes, weights = np.polynomial.hermite_e.hermegauss(31)
    tastes = np.linspace(-60, 60, 2401)
    log_density = np.zeros((len(fixed), len(means), len(sds)))
    for i, coefficient in enumerate(fixed):
        for person in differences:
            chances = special.expit(-(coefficient * person[:, :1] + person[:, 1:] * tastes)).prod(axis=0)
            at_nodes = np.interp(means[:, None, None] + sds[:, None] * nodes, tastes, chances)
            log_density[i] += np.log(at_nodes @ weights)
    density = special.softmax(log_density + log_prior_of_sd(sds))
    values = np.array(np.meshgrid(fixed, means, sds, indexing="ij")).reshape(3, -1)
    centre = values @ density.ravel()
    return centre, np.sqrt((values - centre[:, None]) ** 2 @ density.ravel())


@pytest.mark.parametrize(
    ("correlated", "log_prior_of_sd"),
    [
        (False, lambda sd: stats.t.logpdf(sd / 2.5, 3)),
        (True, lambda sd: stats.invwishart.logpdf(sd**2, 4, 4) + np.log(sd)),
    ],
    ids=["half-t", "inverse Wishart"],
)
def test_draws_follow_the_exact_posterior(correlated, log_prior_of_sd):
    """With so few respondents the prior matters, and so would a slip in any of the sampler's steps."""
    rng = np.random.default_rng(1)
    frame = random_tasks(30, 8, 2, {"cost": [0, 1], "a": [0, 1]})
    data = chosen(frame, -frame["cost"] + frame["a"] * rng.normal(1, 1.2, 30).repeat(16), rng)
    terms = {"cost": "fixed", "a": "normal"}
    found = fit(data, ModelSpec(terms=terms, correlated=correlated, method="bayes", chains=1, iterations=6000))
    centre, spread = exact_posterior(data, log_prior_of_sd)
    assert np.abs((found.estimates - centre) / spread).max() < 0.12
    assert found.table()["std_error"].to_numpy() == pytest.approx(spread, rel=0.08)


def worth_given_choices(data, age, rng):
    """Each person's expected WTP for `a` under the true population of the test below, by weighting draws from it."""
    scale, deviation = np.exp(rng.normal(-3, 0.4, 500)), rng.normal(0, 10, 500)
    expected = []
    for (_, rows), years in zip(data.frame.groupby("respondent", sort=False), age, strict=True):
        a, b, cost, choice = (rows[name].to_numpy(float).reshape(10, 3, 1) for name in ("a", "b", "cost", "choice"))
        worth = 20 + 0.5 * years + deviation
        log_chances = special.log_softmax(scale * (worth * a - 15 * b - cost), axis=1)
        expected.append(special.softmax((choice * log_chances).sum(axis=(0, 1))) @ worth)
    return expected


def test_simulated_truth_is_recovered_in_wtp_space_with_a_shift(tmp_path):
    rng, people = np.random.default_rng(2), 250
    frame = random_tasks(people, 10, 3, {"cost": [10, 20, 40, 60], "a": [0, 1, 2], "b": [0, 1]})
    age = rng.uniform(-20, 20, people)
    scale, worth = np.exp(rng.normal(-3, 0.4, people)), rng.normal(20 + 0.5 * age, 10)
    frame["age"] = age.repeat(30)
    data = chosen(frame, scale.repeat(30) * (worth.repeat(30) * frame["a"] - 15 * frame["b"] - frame["cost"]), rng)
    terms = {"cost": "lognormal", "a": "normal", "b": "fixed"}
    spec = ModelSpec(terms=terms, money=COST, space="wtp", shifters={"a": ["age"]}, method="bayes", chains=2)
    found = fit(data, spec.changed(iterations=2500))
    truth = pd.Series({"cost": -3, "a": 20, "b": -15, "sd.cost": 0.4, "sd.a": 10, "shift.a.age": 0.5})
    table = found.table()
    assert found.converged and list(table.index) == list(truth.index)
    assert ((table["estimate"] - truth) / table["std_error"]).abs().max() < 3
    assert np.corrcoef(conditional_means(found, data)["a"], worth_given_choices(data, age, rng))[0, 1] > 0.98

    found.save(tmp_path / "model.json")
    of_b = wta_table(Fit.load(tmp_path / "model.json")).query("term == 'b'").iloc[0]
    assert [of_b["low"], of_b["high"]] == pytest.approx(-table.loc["b", ["high", "low"]].to_numpy(), rel=0.03)


def test_a_cost_in_cents_gives_the_same_chains():
    data = generated_choices(40)
    spec = ModelSpec(terms={"cost": "negative_lognormal", "a": "normal"}, correlated=True, **BRIEF)
    in_cents = replace(data, frame=data.frame.assign(cost=100 * data.frame["cost"], a=data.frame["a"] / 4))
    expected = fit(data, spec).coefficients * [1, 4, 1, 4, 4] - [np.log(100), 0, 0, 0, 0]
    pd.testing.assert_series_equal(fit(in_cents, spec).coefficients, expected, rtol=1e-4)


def test_short_chains_are_not_called_converged_and_threads_change_nothing(monkeypatch):
    data, spec = generated_choices(40), ModelSpec(terms={"cost": "fixed", "a": "normal"}, **BRIEF)
    threaded = fit(data, spec)
    monkeypatch.setattr(numba, "get_num_threads", lambda: 1)
    assert not threaded.converged and "iterations" in threaded.verdict
    assert np.array_equal(fit(data, spec).estimates, threaded.estimates)


def test_a_spread_that_the_prior_makes_is_flagged():
    data = generated_choices(200, truth={"cost": -0.4, "a": 0.5, "d": {"mean": 1, "sd": 1.5}})
    spec = ModelSpec(
        terms={"cost": "fixed", "a": "normal", "d": "normal"},
        correlated=True,
        **BRIEF | {"burn_in": 200, "iterations": 300},
    )
    assert any("The prior" in note and "that of a." in note for note in fit(data, spec).notes)


def test_what_the_sampler_cannot_fit_is_refused_by_name():
    data = generated_choices(40)
    with pytest.raises(ValueError, match="triangular"):
        fit(data, ModelSpec(terms={"cost": "fixed", "a": "triangular"}, **BRIEF))
    weighted = ChoiceData.from_frame(data.frame, weight="age")
    with pytest.raises(InputError, match="cannot take weights"):
        fit(weighted, ModelSpec(terms={"cost": "fixed", "a": "normal"}, **BRIEF))


@pytest.mark.parametrize("money", ["lognormal", "fixed"])
def test_scores_agree_with_finite_differences(money):
    data = generated_choices(5)
    terms = {"cost": money, "a": "normal", "b": "negative_lognormal", "c": "fixed"}
    parameters = learn_parameters(data, ModelSpec(terms=terms, money=COST, space="wtp", outside_scale=["c"]))
    tasks = Hierarchy.of(build_sample(data, parameters), parameters).tasks
    latent, odds = np.random.default_rng(0).uniform(0.2, 1, (5, 4)), np.empty(16)

    def log_likelihoods(at):
        values = np.empty(5)
        kernels.fill_log_likelihoods(tasks, at, odds, values)
        return values

    scores = np.zeros((5, 4))
    kernels.add_derivatives(tasks, latent, odds, scores, np.zeros((5, 4, 4)))
    slopes = [(log_likelihoods(latent + step) - log_likelihoods(latent - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
    assert scores == pytest.approx(np.transpose(slopes), abs=1e-6)


def test_diagnostics_of_an_autoregression_follow_its_closed_form():
    draws = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4, 10_000, 8)), axis=1)
    assert effective_size(draws).mean() == pytest.approx(40_000 * (1 - 0.8) / (1 + 0.8), rel=0.05)
    assert r_hat(draws)[0] < 1.005
    first = np.array([1, 0, 0, 0])[:, None, None]
    assert r_hat(draws + 2 * first)[0] > 1.1 and r_hat(draws * (1 + 3 * first))[0] > 1.1


def test_camera_matches_bayesm():
    folder = shared("reference/more-models")
    population = pd.read_csv(folder / "camera_hb_population.csv", index_col="term")
    data = read_choices(folder / "camera.csv")
    spec = ModelSpec(terms=dict.fromkeys(population.index, "normal"), correlated=True, method="bayes", chains=2)
    found = fit(data, spec.changed(iterations=1500))
    gaps = (found.coefficients[population.index] - population["mean"]) / population["mean_post_sd"]
    assert gaps.abs().max() < 0.3
    individuals = pd.read_csv(folder / "camera_hb_individuals.csv", index_col="respondent")
    ours = conditional_means(found, data).rename(index=int)
    assert ours.corrwith(individuals).min() > 0.98
