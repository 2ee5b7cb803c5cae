"""Draws adapted to each respondent: against quadrature, across seeds, and the error that a fit reports."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

from choice import models
from choice.models import Fit, ModelSpec, fit, log_likelihood
from choice.simulate import Taste
from tests.generated import TRUTH, generated_choices
from tests.shared import reference_model

NORMALS = ModelSpec(terms={name: "fixed" if name == "cost" else "normal" for name in TRUTH})
NODES = np.linspace(-6, 6, 61)
FROM_NORMAL = {
    "normal": lambda mean, spread, z: mean + spread * z,
    "negative_lognormal": lambda mean, spread, z: -np.exp(mean + spread * z),
    "uniform": lambda mean, spread, z: mean + spread * stats.uniform(-1, 2).ppf(stats.norm.cdf(z)),
    "triangular": lambda mean, spread, z: mean + spread * stats.triang(0.5, -1, 2).ppf(stats.norm.cdf(z)),
}


@pytest.fixture(scope="module")
def pair():
    return generated_choices(40, 10, truth={"cost": Taste(mean=-0.5, sd=0.4, lognormal=True), "a": TRUTH["a"]})


def on_a_grid(data, distributions, theta):
    """Each respondent's log-likelihood and mean tastes, by the trapezoid rule in two normal variables."""
    tastes = [FROM_NORMAL[name](theta[k], theta[2 + k], NODES) for k, name in enumerate(distributions)]
    grid = np.reshape(np.meshgrid(*tastes), (2, -1))
    odds = np.exp(data.frame[["cost", "a"]].to_numpy() / 10 @ grid) ** 10
    odds = odds.reshape(data.n_respondents, -1, 3, grid.shape[1]) + 1e-300
    chosen = data.frame["choice"].to_numpy().reshape(*odds.shape[:3], 1)
    mass = stats.norm.pdf(NODES) * (NODES[1] - NODES[0])
    joint = np.log((odds * chosen).sum(axis=2) / odds.sum(axis=2)).sum(axis=1) + np.log(np.outer(mass, mass)).ravel()
    values = logsumexp(joint, axis=1)
    return values, np.exp(joint - values[:, None]) @ grid.T


@pytest.mark.parametrize(
    "distributions", [("normal", "normal"), ("negative_lognormal", "uniform"), ("normal", "triangular")]
)
def test_the_likelihood_equals_quadrature(pair, distributions):
    theta = [-0.6, 0.8, 0.5, 1.1]
    spec = ModelSpec(terms=dict(zip(("cost", "a"), distributions, strict=True)))
    ours = log_likelihood(pair, spec, dict(zip(("cost", "a", "sd.cost", "sd.a"), theta, strict=True)))
    assert ours == pytest.approx(on_a_grid(pair, distributions, theta)[0].sum(), abs=0.02)


def test_the_fit_equals_the_maximum_by_quadrature(pair):
    distributions = ("negative_lognormal", "normal")
    ours = fit(pair, ModelSpec(terms=dict(zip(("cost", "a"), distributions, strict=True))))
    errors = ours.table("hessian")["std_error"].to_numpy()

    def exact(moves):
        return on_a_grid(pair, distributions, ours.estimates + errors * moves)[0].sum()

    # The likelihood by quadrature is level at our estimates, and bends there as our Hessian says.
    middle = exact(np.zeros(4))
    assert middle == pytest.approx(ours.log_likelihood, abs=0.02)
    assert optimize.approx_fprime(np.zeros(4), exact, 1e-4) == pytest.approx(0, abs=0.02)
    bends = [(2 * middle - exact(move) - exact(-move)) / 0.01 for move in 0.1 * np.eye(4)]
    assert bends == pytest.approx(np.diag(np.linalg.inv(ours.covariance("hessian"))) * errors**2, rel=0.02)
    means = on_a_grid(pair, distributions, ours.estimates)[1]
    assert models.conditional_means(ours, pair).to_numpy() == pytest.approx(means, abs=0.01)


def ranges_over_seeds(data, spec, seeds):
    fits = [fit(data, spec.changed(seed=seed)) for seed in range(seeds)]
    assert all(each.converged and not each.notes for each in fits)
    in_errors = np.ptp([each.estimates for each in fits], axis=0) / fits[0].table()["std_error"]
    return np.ptp([each.log_likelihood for each in fits]), in_errors.max()


@pytest.mark.parametrize(("respondents", "tasks"), [(150, 5), (30, 200)])
def test_the_seed_does_not_matter(respondents, tasks):
    in_log_likelihood, in_errors = ranges_over_seeds(generated_choices(respondents, tasks), NORMALS, 3)
    assert 0 < in_log_likelihood < 1
    assert in_errors < 0.25


def test_draws_are_added_for_a_real_panel_with_a_lognormal_cost():
    data, spec, _ = reference_model("river_quality", "mxl_500")
    spec = ModelSpec(terms=spec.terms | {"cost": "negative_lognormal"})
    first, second = (fit(data, spec.changed(seed=seed)) for seed in (0, 1))
    assert first.spec.draws > spec.draws and not first.notes
    assert first.log_likelihood == pytest.approx(second.log_likelihood, abs=1)
    assert (np.abs(first.estimates - second.estimates) < 0.25 * first.table()["std_error"]).all()


@pytest.mark.parametrize("sequence", ["adapted", "mlhs"])
def test_the_reported_error_is_the_spread_over_seeds(sequence):
    data, spec = generated_choices(100, 6), NORMALS.changed(sequence=sequence, draws=128)
    first = fit(data, spec)
    values = [log_likelihood(data, spec.changed(seed=seed), first.coefficients.to_dict()) for seed in range(16)]
    assert values[0] == pytest.approx(first.log_likelihood, abs=1e-6)
    assert 0.5 < first.simulation_error.log_likelihood / np.std(values, ddof=1) < 2.5


def test_too_few_draws_warn_and_the_remedy_works(tmp_path):
    data = generated_choices(100, 15)
    noisy = fit(data, NORMALS.changed(sequence="sobol", draws=100))
    assert noisy.spec.draws == 100
    assert any("Simulation error matters" in note and "Remove sequence and draws" in note for note in noisy.notes)
    noisy.save(tmp_path / "model.json")
    assert Fit.load(tmp_path / "model.json").headline() == noisy.headline()
    assert not fit(data, NORMALS).notes


def test_a_spread_of_zero_keeps_an_honest_error():
    data = generated_choices(200, truth={"cost": -0.4, "a": 0.5, "b": -0.5}, seed=1)
    result = fit(data, ModelSpec(terms=dict.fromkeys(["cost", "a", "b"], "normal")))
    spreads = result.table().filter(like="sd.", axis=0)
    assert result.converged and (spreads["estimate"] >= 0).all()
    at_zero = spreads[spreads["estimate"] < 1e-3]
    assert len(at_zero) and (at_zero["std_error"] > 0.01).all()
    assert np.isfinite(result.sample_estimates(8)).all()
