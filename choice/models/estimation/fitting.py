"""Maximum likelihood, from data to a `Fit`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
from threadpoolctl import ThreadpoolController

from choice.data.choices import ChoiceData
from choice.errors import InputError, listing
from choice.models.estimation import xlogit_engine
from choice.models.estimation.identification import check_separation, check_variation
from choice.models.estimation.likelihoods import Likelihood, Logit, Mixed, build_likelihood
from choice.models.estimation.optimise import CLOSE_ENOUGH, Point, maximise, polish
from choice.models.estimation.starts import count_starts, natural_sizes, starting_points
from choice.models.result import Fit, Population
from choice.models.specification.parameters import SIGN_OF, Parameters
from choice.models.specification.sample import Sample, as_specified, build_sample, fitted_tasks, learn_parameters
from choice.models.specification.sketch import sketch_of
from choice.models.specification.spec import ModelSpec

_FEW_CLUSTERS = 30


def fit(data: ChoiceData, spec: ModelSpec, progress: Callable[[int, int], None] | None = None) -> Fit:
    """Estimate `spec` on `data`. `progress` is told how many of how many searches are done."""
    data, spec = as_specified(data, spec)
    data = fitted_tasks(data, spec)
    if spec.nests or spec.scale_by:
        raise InputError("nests and scale_by cannot be fitted yet. Remove them.")
    parameters = learn_parameters(data, spec)
    if spec.engine == "xlogit":
        xlogit_engine.check_supported(parameters)
    sample = build_sample(data, parameters)
    if spec.method == "bayes":
        return _fit_bayes(data, sample, parameters, progress)
    with one_blas_thread():
        logit = fit_logit(sample, parameters)
        likelihood = build_likelihood(sample, parameters)
        sizes = natural_sizes(sample, parameters, logit.theta)
        starts = starting_points(sample, parameters, logit.theta)
        notes = list(_sign_notes(parameters, logit.theta))
        if spec.engine == "xlogit":
            point = Point.at(likelihood, xlogit_engine.maximise(likelihood, next(starts)), sizes)
        elif isinstance(likelihood, Logit):
            next(starts)  # checks the names of any given starting values
            point = logit
        else:
            point, search_notes = _search(likelihood, starts, sizes, progress)
            notes += search_notes
        covariances = _covariances(likelihood, point)
    if data.unanswered_tasks:
        notes.append(f"{data.unanswered_tasks:,} unanswered tasks were dropped.")
    if data.n_respondents < _FEW_CLUSTERS and spec.covariance == "cluster":
        notes.append(
            f"Standard errors clustered on only {data.n_respondents} respondents are too small: "
            'compare covariance = "hessian".'
        )
    converged, verdict = _verdict(point, parameters)
    return Fit(
        parameters=parameters,
        estimates=point.theta,
        covariances=covariances,
        log_likelihood=point.value,
        null_log_likelihood=sample.null_log_likelihood,
        converged=converged,
        verdict=verdict,
        n_respondents=data.n_respondents,
        n_tasks=data.n_tasks,
        unanswered_tasks=data.unanswered_tasks,
        population=Population.of(sample.traits, sample.respondent_weights),
        simulated=data.simulated,
        notes=tuple(notes),
        sketch=sketch_of(sample, parameters),
    )


def _fit_bayes(
    data: ChoiceData, sample: Sample, parameters: Parameters, progress: Callable[[int, int], None] | None
) -> Fit:
    bayes = import_module("choice.models.estimation.bayes")
    with one_blas_thread():
        start = next(starting_points(sample, parameters, fit_logit(sample, parameters).theta))
        posterior = bayes.sample_posterior(sample, parameters, start, progress)
    ids = tuple(data.frame["respondent"].iloc[data.first_rows].astype(str))
    estimates = posterior.pooled.mean(axis=0)
    converged, verdict = posterior.verdict(parameters.names)
    return Fit(
        parameters=parameters,
        estimates=estimates,
        covariances={"posterior": np.atleast_2d(np.cov(posterior.pooled.T))},
        log_likelihood=evaluate(sample, parameters, estimates),
        null_log_likelihood=sample.null_log_likelihood,
        converged=converged,
        verdict=verdict,
        n_respondents=data.n_respondents,
        n_tasks=data.n_tasks,
        unanswered_tasks=data.unanswered_tasks,
        population=Population.of(sample.traits, sample.respondent_weights),
        simulated=data.simulated,
        notes=posterior.notes,
        posterior=replace(posterior, respondents=ids),
    )


def likelihood_of(fit: Fit, data: ChoiceData) -> Likelihood:
    """The fit's likelihood on `data`, less its holdouts."""
    return build_likelihood(build_sample(fitted_tasks(data, fit.spec), fit.parameters), fit.parameters)


def log_likelihood(data: ChoiceData, spec: ModelSpec, values: Mapping[str, float]) -> float:
    """The log-likelihood of `spec` at the named parameter values, with no search."""
    data, spec = as_specified(data, spec)
    parameters = learn_parameters(data, spec)
    if set(values) != set(parameters.names):
        raise InputError(f"give a value for each of these and no other: {listing(parameters.names, 100)}.")
    return evaluate(build_sample(data, parameters), parameters, np.array([values[n] for n in parameters.names]))


def evaluate(sample: Sample, parameters: Parameters, theta: np.ndarray) -> float:
    """The log-likelihood of a sample at `theta`."""
    with one_blas_thread():
        return build_likelihood(sample, parameters)(theta.astype(float))[0]


def one_blas_thread() -> AbstractContextManager[object]:
    """The kernels bring their own threads, and BLAS's would only contend with them."""
    return _thread_controller().limit(limits=1, user_api="blas")


@cache
def _thread_controller() -> ThreadpoolController:
    return ThreadpoolController()


def fit_logit(sample: Sample, parameters: Parameters) -> Point:
    """The plain logit on the coded terms, refusing data that cannot identify it."""
    check_variation(sample, parameters)
    sizes = 1 / sample.typical_differences
    point = polish(Logit(sample, parameters), np.zeros(len(sizes)), sizes, steps=100)
    check_separation(sample, parameters.columns, point.information)
    return point


def _search(
    likelihood: Likelihood, starts: Iterator[np.ndarray], sizes: np.ndarray, progress: Callable[[int, int], None] | None
) -> tuple[Point, list[str]]:
    parameters = likelihood.parameters
    total = count_starts(parameters)
    found = []
    for start in starts:
        guide = _rehearse(likelihood, start, sizes) if total == 1 and not parameters.spec.start else None
        found.append(maximise(likelihood, guide.theta if guide else start, sizes, 1e-2 if total > 1 else 4e-4, guide))
        if progress:
            progress(len(found), total)
    same = 0.05 * likelihood.weights.mean()
    found.sort(key=lambda result: -result[1])
    highest, tried = None, np.inf
    for theta, value in found:
        if value > tried - same:
            continue
        if parameters.spec.classes > 1 and not parameters.spec.start:
            theta = _largest_class_first(theta, parameters, likelihood)
        point, tried = polish(likelihood, theta, sizes), value
        highest = highest or point
        if point.is_peak:
            break
    assert highest is not None
    if not point.is_peak:
        return highest, []
    notes = []
    if highest.value > point.value + same:
        notes.append(
            f"This is the best proper maximum. The log-likelihood rises to {highest.value:,.2f} where "
            f"{_flat_parameters(highest, parameters)} has no finite value, as when some respondents always "
            "choose the same alternative. Look for them in the data."
        )
    if total > 1 and parameters.spec.classes > 1 and sum(abs(value - tried) < same for _, value in found) == 1:
        notes.append(f"Only one of {total} searches reached this maximum; more starts may find a higher one.")
    return point, notes


def _rehearse(likelihood: Likelihood, start: np.ndarray, sizes: np.ndarray) -> Point | None:
    """The peak on a fraction of the draws, which is cheap to find and close to the true one."""
    if not isinstance(likelihood, Mixed) or (draws := likelihood.draws.shape[2]) < 400:
        return None
    thin = likelihood.thinned(max(64, draws // 8))
    theta = maximise(thin, start, sizes, 0.3)[0]
    spreads = likelihood.parameters.spread_positions
    if (np.sign(theta[spreads]) != np.sign(start[spreads])).any():
        return None  # a spread that so few draws cannot pin down would lead to another maximum
    return Point.at(thin, theta, sizes)


def _flat_parameters(point: Point, parameters: Parameters) -> str:
    direction = np.abs(point.curvatures()[1][:, 0])
    return listing(np.array(parameters.names)[direction > 0.3 * direction.max()])


def _largest_class_first(theta: np.ndarray, parameters: Parameters, likelihood: Likelihood) -> np.ndarray:
    order = np.argsort(-(likelihood.weights @ parameters.class_shares(theta, likelihood.traits)))
    tastes = parameters.class_tastes(theta)
    membership = theta[tastes.size :].reshape(len(order) - 1, -1)
    membership = np.vstack([np.zeros(membership.shape[1]), membership])[order]
    return np.concatenate([tastes[order].ravel(), (membership[1:] - membership[0]).ravel()])


def _covariances(likelihood: Likelihood, point: Point) -> dict[str, np.ndarray]:
    """The inverse information, and its sandwiches with scores by unit and by respondent."""
    bread = point.inverse_information() if point.is_peak else np.full_like(point.information, np.nan)
    scores = likelihood.units(point.theta)[1] * likelihood.weights[:, None]
    by_unit, by_respondent = scores @ bread, np.add.reduceat(scores, likelihood.clusters) @ bread
    if len(by_respondent) <= len(point.theta):  # too few scores to span the parameters
        by_respondent = by_respondent * np.nan
    return {"cluster": by_respondent.T @ by_respondent, "robust": by_unit.T @ by_unit, "hessian": bread}


def _verdict(point: Point, parameters: Parameters) -> tuple[bool, str]:
    if not point.is_peak:
        return False, (
            f"Not converged: the likelihood does not fall away along {_flat_parameters(point, parameters)}, "
            "so the data do not determine it. Simplify the model there."
        )
    if not point.remaining < CLOSE_ENOUGH:
        return False, (
            f"Not converged: the maximum is still {point.remaining:.2g} standard errors away. "
            "Try more starts, or a simpler model."
        )
    money = parameters.money
    if parameters.spec.space == "wtp" and not parameters.is_log[money] and point.theta[money] <= 0:
        return False, "Not converged: the scale is not positive. Check whether money is a cost or a saving."
    return True, f"Converged: at a maximum, within {CLOSE_ENOUGH} standard errors."


def _sign_notes(parameters: Parameters, logit: np.ndarray) -> Iterator[str]:
    for k in np.flatnonzero(parameters.is_log):
        sign = SIGN_OF[parameters.distributions[k]]
        if k == parameters.money and parameters.spec.money:
            sign = parameters.spec.money.sign
        if sign * logit[k] < 0:
            yield (
                f"'{parameters.columns[k]}' is {parameters.distributions[k]}, which forces a sign that the plain "
                f"logit contradicts ({logit[k]:.3g}). Check the distribution."
            )
