"""The kernels, against finite differences, plain numpy and statsmodels."""

import struct

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp
from statsmodels.discrete.conditional_models import ConditionalLogit

from choice import InputError
from choice.data import ChoiceData
from choice.models import ModelSpec, fit, log_likelihood
from choice.models.estimation import float_bits, kernels
from choice.models.estimation.draws import standard_draws
from choice.models.estimation.likelihoods import build_likelihood
from choice.models.estimation.normal_quantile import to_normal
from choice.models.specification.sample import build_sample, learn_parameters
from tests.benchmarks.peer_logits import fit_with_xlogit
from tests.generated import TRUTH, generated_choices

MONEY = {"column": "cost", "means": "cost"}
FIXED = dict.fromkeys(TRUTH, "fixed")
EVERY = dict(
    zip(
        TRUTH,
        ["negative_lognormal", "normal", "uniform", "triangular", "zero_bounded_triangular", "fixed"],
        strict=True,
    )
)
KINDS = {
    "logit": {"terms": FIXED},
    "logit with shifters": {"terms": FIXED, "shifters": {"a": ["age", "group"]}},
    "logit in WTP space": {"terms": FIXED, "space": "wtp"},
    "every distribution": {"terms": EVERY, "shifters": {"cost": ["age"], "d": ["group"], "e": ["age"]}},
    "correlated": {"terms": EVERY | {"e": "normal", "d": "lognormal"}, "correlated": True},
    "WTP space": {"terms": EVERY | {"cost": "lognormal"}, "space": "wtp", "outside_scale": ["e"], "correlated": True},
    "latent classes": {"terms": FIXED, "classes": 3, "membership": ["age", "group"]},
    "nested": {"terms": FIXED, "nests": {"one": [1, 2], "other": [3, 4]}},
    "nested in WTP space": {"terms": FIXED, "nests": {"one": [1, 3]}, "space": "wtp", "shifters": {"a": ["age"]}},
    "one lambda": {"terms": FIXED, "nests": {"one": [1, 2], "other": [3, 4]}, "shared_lambda": True},
}


@pytest.fixture(scope="module")
def ragged():
    """Unequal panels, choice sets of one to four, and weights."""
    frame = generated_choices(120, 8, 4).frame
    people = frame["respondent"].astype(int)
    offered = (frame["choice"] == 1) | (np.random.default_rng(0).random(len(frame)) < 0.75)
    frame = frame.assign(offered=offered, weight=1 + people % 3)[frame["task"].astype(int) <= 3 + people % 6]
    return ChoiceData.from_frame(frame, available="offered", weight="weight")


@pytest.mark.parametrize("keys", [{}, {"scale_by": "group"}, {"sequence": "halton"}], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_gradient_and_hessian_match_finite_differences(ragged, kind, keys):
    spec = ModelSpec(**KINDS[kind], **keys, money=MONEY, draws=600)
    data = ragged.subset(ragged.frame["respondent"].astype(int) <= 15)
    parameters = learn_parameters(data, spec)
    likelihood = build_likelihood(build_sample(data, parameters), parameters)
    sizes = np.array([0.01 if name.endswith(".age") else 1 for name in parameters.names])
    theta = np.random.default_rng(1).uniform(0.1, 0.5, len(sizes)) * sizes
    _, gradient, information = likelihood.expansion(theta, sizes)
    steps = 1e-6 * sizes
    above, below = ([likelihood(theta + side * step) for step in np.diag(steps)] for side in (1, -1))
    slopes, bends = (np.array([up[i] - down[i] for up, down in zip(above, below, strict=True)]) for i in (0, 1))
    assert gradient == pytest.approx(slopes / (2 * steps), rel=1e-5, abs=1e-4)
    natural = np.outer(sizes, sizes)
    assert information * natural == pytest.approx(-bends / (2 * steps[:, None]) * natural, rel=1e-4, abs=1e-3)


def test_the_intrinsics_equal_their_plain_twins():
    through_llvm = numba.njit(lambda value, bits: (float_bits.bits_of(value), float_bits.from_bits(bits)))
    for value in (0.0, -0.0, 1.0, -2.5, 5e-324, 1.7e308, np.inf, np.pi):
        bits = float_bits.plain_bits_of(value)
        assert bits == int.from_bytes(struct.pack("<d", value), "little", signed=True)
        assert through_llvm(value, bits) == (bits, float_bits.plain_from_bits(bits)) == (bits, value)


def test_the_normal_quantile_equals_scipys():
    values = np.concatenate([np.linspace(0, 1, 10_000)[1:-1], np.logspace(-30, -1), 1 - np.logspace(-15, -1)])
    ours = values.copy()
    to_normal(ours)
    assert ours == pytest.approx(stats.norm.ppf(values), rel=1e-14)


def test_logit_agrees_with_statsmodels():
    data = generated_choices(80)
    groups = data.frame.groupby(["respondent", "task"], observed=True).ngroup()
    peer = ConditionalLogit(data.frame["choice"], data.frame[list(TRUTH)].astype(float), groups=groups).fit(
        method="newton", disp=False
    )
    ours = fit(data, ModelSpec(terms=FIXED))
    assert ours.log_likelihood == pytest.approx(peer.llf, abs=1e-7)
    assert ours.estimates == pytest.approx(peer.params.to_numpy(), abs=1e-6)
    assert ours.table("hessian")["std_error"].to_numpy() == pytest.approx(peer.bse.to_numpy(), rel=1e-4)


def test_a_panel_of_thousands_of_tasks_does_not_underflow():
    data = generated_choices(2, 3000, 3, truth={"a": TRUTH["a"]})
    z = standard_draws(["normal"], 2, 50, "halton", 0)[:, 0]
    values, chosen = (data.frame[name].to_numpy().reshape(2, 3000, 3) for name in ("a", "choice"))
    utility = values[..., None] * (0.5 + 0.3 * z)[:, None, None, :]
    by_draw = ((utility * chosen[..., None]).sum(axis=2) - logsumexp(utility, axis=2)).sum(axis=1)
    assert by_draw.max() < -800
    spec = ModelSpec(terms={"a": "normal"}, draws=50, sequence="halton")
    assert log_likelihood(data, spec, {"a": 0.5, "sd.a": 0.3}) == pytest.approx(
        (logsumexp(by_draw, axis=1) - np.log(50)).sum()
    )


def test_vectorised_exp_is_exact_to_rounding():
    values = np.linspace(-200, 690, 100_001)
    ours = values.copy()
    kernels.exp_in_place(ours, 690.0)
    assert np.abs(ours / np.exp(values) - 1).max() < 2e-14


@pytest.mark.parametrize("sequence", ["sobol", "halton", "mlhs"])
def test_each_respondents_draws_follow_their_distribution(sequence):
    draws = standard_draws(["normal", "uniform", "triangular"], 3, 500, sequence, seed=4)
    for dimension, law in enumerate([stats.norm(), stats.uniform(-1, 2), stats.triang(0.5, -1, 2)]):
        assert max(stats.kstest(own, law.cdf).statistic for own in draws[:, dimension]) < 0.012
    assert np.array_equal(draws, standard_draws(["normal", "uniform", "triangular"], 3, 500, sequence, seed=4))


def test_row_order_and_threads_change_nothing():
    data, spec = generated_choices(300), ModelSpec(terms=FIXED | {"a": "normal", "d": "normal"}, draws=400)
    first = fit(data, spec)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        second = fit(ChoiceData.from_frame(data.frame.sample(frac=1, random_state=0)), spec)
    finally:
        numba.set_num_threads(threads)
    assert np.array_equal(first.estimates, second.estimates)
    assert np.array_equal(first.covariance(), second.covariance())


@pytest.mark.parametrize("factor", [100, 1e-5])
@pytest.mark.parametrize("space", ["preference", "wtp"])
def test_the_unit_of_money_changes_nothing(factor, space):
    data = generated_choices(200)
    cost = "lognormal" if space == "wtp" else "negative_lognormal"
    spec = ModelSpec(terms=FIXED | {"cost": cost, "a": "normal"}, money=MONEY, space=space, draws=100, starts=1)
    rescaled = fit(ChoiceData.from_frame(data.frame.assign(cost=data.frame["cost"] * factor)), spec)
    plain = fit(data, spec)
    assert rescaled.converged
    assert rescaled.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert rescaled.coefficients["cost"] == pytest.approx(plain.coefficients["cost"] - np.log(factor), abs=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {
            "terms": FIXED | {"a": "normal", "cost": "negative_lognormal", "d": "triangular"},
            "shifters": {"a": ["group"]},
        },
        {"terms": FIXED | {"a": "lognormal", "d": "normal"}, "space": "wtp", "outside_scale": ["e"]},
        {"terms": FIXED, "space": "wtp", "shifters": {"a": ["age"]}},
    ],
)
def test_xlogit_reaches_the_same_maximum_on_data_that_it_cannot_read_itself(ragged, keys):
    frame = ragged.frame.assign(
        respondent="id-" + ragged.frame["respondent"].astype(str), cost=ragged.frame["cost"] * 1e4
    )
    data, spec = (
        ChoiceData.from_frame(frame[::-1], weight="weight"),
        ModelSpec(**keys, money=MONEY, draws=60, sequence="sobol", starts=1),
    )
    theirs = fit(data, spec.changed(engine="xlogit"))
    ours = fit(data, spec.changed(start=theirs.coefficients.to_dict()))
    assert theirs.converged
    assert theirs.log_likelihood == pytest.approx(ours.log_likelihood, abs=1e-3)
    assert theirs.log_likelihood > fit(data, spec).log_likelihood - 2


def test_xlogit_run_by_itself_finds_the_same_mixed_logit():
    """Nothing of ours goes in: xlogit reads the table, makes its own Halton draws, and searches from its own start."""
    data = generated_choices(150, truth={name: TRUTH[name] for name in ("cost", "a", "d")})
    spec = ModelSpec(terms={"cost": "fixed", "a": "normal", "d": "normal"}, sequence="halton", draws=100)
    ours, theirs = fit(data, spec), fit_with_xlogit(data.frame, spec.terms, spec.draws)
    assert ours.log_likelihood == pytest.approx(theirs.loglikelihood, abs=1e-4)
    assert ours.estimates == pytest.approx(theirs.coeff_, abs=1e-3)


def test_a_tail_that_overflows_xlogit_is_not_passed_off_as_a_maximum(ragged):
    spec = ModelSpec(terms=FIXED | {"a": "normal", "b": "negative_lognormal"}, draws=60, sequence="sobol")
    try:
        theirs = fit(ragged, spec.changed(engine="xlogit"))
    except InputError as error:
        assert "overflowed" in str(error)
    else:
        assert not theirs.converged or theirs.log_likelihood == pytest.approx(
            fit(ragged, spec).log_likelihood, abs=0.01
        )
