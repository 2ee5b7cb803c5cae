"""From data and a specification to a `Fit`."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from choice.data.choices import ChoiceData
from choice.errors import InputError, listing
from choice.models.estimation import inference, xlogit_engine
from choice.models.estimation.base import Likelihood
from choice.models.estimation.identification import check_separation, check_variation
from choice.models.estimation.likelihoods import Logit, Mixed, build_likelihood
from choice.models.estimation.optimise import Point, polish
from choice.models.estimation.search import Maximum, Progress, search
from choice.models.estimation.simulation_error import error_warnings, measure_error
from choice.models.estimation.starts import natural_sizes, starting_points
from choice.models.records import Population
from choice.models.result import Fit
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample, as_specified, build_sample, fitted_tasks, learn_parameters
from choice.models.specification.sketch import sketch_of
from choice.models.specification.spec import ModelSpec


def fit(data: ChoiceData, spec: ModelSpec, progress: Progress | None = None) -> Fit:
    """Estimate a choice model, by maximum (simulated) likelihood or by hierarchical Bayes.

    Respondent n picks alternative j with probability exp(V_nj) / sum_k exp(V_nk), where V = beta_n . x. In a mixed
    logit beta_n is random, and the likelihood is the mean over it of the product of all that person's
    probabilities (Train 2009, Discrete Choice Methods with Simulation, 2nd edition, chapter 6).

    Args:
        data: The choices. Tasks whose `holdout` is 1 are left out.
        spec: The model.
        progress: Told how many of how many searches are done.

    Returns:
        The fit. Read its `converged` and `notes` before its estimates.

    Example:
        >>> from choice.simulate import example_choices
        >>> result = fit(example_choices(), ModelSpec(terms={"cost": "fixed", "log(km)": "normal"}))
        >>> result.converged, list(result.coefficients.index)
        (True, ['cost', 'log(km)', 'sd.log(km)'])
    """
    data, spec = as_specified(data, spec)
    data = fitted_tasks(data, spec)
    parameters = learn_parameters(data, spec)
    if spec.engine == "xlogit":
        xlogit_engine.check_supported(parameters)
    sample = build_sample(data, parameters)
    with one_blas_thread():
        logit = fit_logit(sample, parameters)
        if spec.method == "bayes":
            found = _posterior_fields(data, sample, parameters, logit, progress)
        else:
            found = _maximum_fields(sample, parameters, logit, progress)
    notes = [*inference.sign_warnings(parameters, logit.theta), *found.pop("notes")]
    if data.unanswered_tasks:
        notes.append(f"{data.unanswered_tasks:,} unanswered tasks were dropped.")
    return Fit(
        **found,
        null_log_likelihood=sample.null_log_likelihood,
        n_respondents=data.n_respondents,
        n_tasks=data.n_tasks,
        unanswered_tasks=data.unanswered_tasks,
        population=Population.of(sample.traits, sample.respondent_weights),
        simulated=data.simulated,
        notes=tuple(notes),
        mean_weight=float(sample.weights[sample.first_picks].mean()),
        unequal_weights=bool(np.ptp(sample.weights) > 0),
        sketch=sketch_of(sample, parameters),
    )


def _maximum_fields(sample: Sample, parameters: Parameters, logit: Point, progress: Progress | None) -> dict[str, Any]:
    """The fields of a `Fit` that maximum likelihood decides."""
    point, likelihood, notes, error = _find_maximum(sample, parameters, logit, progress)
    covariances = inference.covariances_at(likelihood, point)
    converged, verdict = inference.verdict_on(point, parameters)
    estimates, value = point.theta, point.value
    if isinstance(likelihood, Mixed) and parameters.random:
        parameters = replace(parameters, spec=parameters.spec.changed(draws=likelihood.n_draws))
        if likelihood.is_adapted:
            estimates = parameters.with_positive_spreads(estimates)
            turned = np.where(estimates == point.theta, 1, -1)
            covariances = {kind: matrix * np.outer(turned, turned) for kind, matrix in covariances.items()}
            value = likelihood.with_draws(likelihood.n_draws)(estimates)[0]  # as `log_likelihood` would give it
        elif point.is_peak:
            error = measure_error(likelihood, point)
    if error:
        notes += error_warnings(error, parameters.spec, parameters.names)
    notes += inference.nest_warnings(parameters, estimates)
    notes += inference.cluster_warnings(parameters.spec, len(sample.traits))
    return {
        "parameters": parameters,
        "estimates": estimates,
        "covariances": covariances,
        "log_likelihood": value,
        "converged": converged,
        "verdict": verdict,
        "simulation_error": error,
        "notes": notes,
    }


def _find_maximum(sample: Sample, parameters: Parameters, logit: Point, progress: Progress | None) -> Maximum:
    likelihood = build_likelihood(sample, parameters)
    sizes = natural_sizes(sample, parameters, logit.theta)
    starts = starting_points(sample, parameters, logit.theta)
    if parameters.spec.engine == "xlogit":
        return Maximum(Point.at(likelihood, xlogit_engine.maximise(likelihood, next(starts)), sizes), likelihood, [])
    if isinstance(likelihood, Logit):
        next(starts)  # checks the names of any given starting values
        return Maximum(logit, likelihood, [])
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then turned down
        return search(likelihood, starts, sizes, progress)


def _posterior_fields(
    data: ChoiceData, sample: Sample, parameters: Parameters, logit: Point, progress: Progress | None
) -> dict[str, Any]:
    """The fields of a `Fit` that the Bayesian sampler decides."""
    from choice.models.estimation.bayes import sample_posterior

    posterior = sample_posterior(sample, parameters, next(starting_points(sample, parameters, logit.theta)), progress)
    ids = tuple(data.frame["respondent"].iloc[data.first_rows].astype(str))
    estimates = posterior.pooled.mean(axis=0)
    converged, verdict = posterior.verdict(parameters.names)
    return {
        "parameters": parameters,
        "estimates": estimates,
        "covariances": {"posterior": np.atleast_2d(np.cov(posterior.pooled.T))},
        "log_likelihood": evaluate(sample, parameters, estimates),
        "converged": converged,
        "verdict": verdict,
        "posterior": replace(posterior, respondents=ids),
        "notes": posterior.notes,
    }


def likelihood_of(fit: Fit, data: ChoiceData) -> Likelihood:
    """The fit's likelihood on `data`, less its holdouts, with any adapted draws centred at the estimates."""
    likelihood = build_likelihood(build_sample(fitted_tasks(data, fit.spec), fit.parameters), fit.parameters)
    return likelihood.centred_at(fit.estimates) if isinstance(likelihood, Mixed) else likelihood


def log_likelihood(data: ChoiceData, spec: ModelSpec, values: Mapping[str, float]) -> float:
    """The log-likelihood of a model at given values, with no search.

    Args:
        data: The choices. Holdouts are left out, as `fit` leaves them.
        spec: The model.
        values: Every parameter, by name.

    Returns:
        The sum over respondents, with the weights as they were given.

    Example:
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed"})
        >>> round(log_likelihood(example_choices(), spec, {"cost": 0}), 1)  # 1,200 log(1/3)
        -1318.3
    """
    data, spec = as_specified(data, spec)
    data = fitted_tasks(data, spec)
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
    import scipy.linalg  # noqa: F401 - the kernels call its BLAS, which must be loaded to be found

    return ThreadpoolController()


def fit_logit(sample: Sample, parameters: Parameters) -> Point:
    """The plain logit on the coded terms, refusing data that cannot identify it."""
    check_variation(sample, parameters)
    sizes = 1 / sample.typical_differences
    point = polish(Logit(sample, parameters), np.zeros(len(sizes)), sizes, steps=100)
    check_separation(sample, parameters.columns, point.information)
    return point
