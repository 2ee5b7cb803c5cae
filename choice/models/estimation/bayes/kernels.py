"""The sampler's loops over respondents. `latent` is respondents x terms, as `hierarchy` defines it."""

from typing import Any

import numpy as np

from choice.compiling import compiled
from choice.models.estimation.bayes.hierarchy import Tasks
from choice.models.estimation.kernels import exp_in_place

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}
_kernel = compiled(**_OPTIONS)
# Without reference counting, which would cost more than these functions' own work. They allocate nothing.
_leaf = compiled(**_OPTIONS, _nrt=False, forceinline=True)
_HIGHEST_UTILITY = 200.0
_HIGHEST_LOGARITHM = 30.0


@_leaf
def _fill_coefficients(tasks: Tasks, latent: np.ndarray, coefficients: np.ndarray) -> None:
    """One respondent's coefficients of utility."""
    for k in range(len(latent)):
        sign = tasks.log_signs[k]
        coefficients[k] = sign * np.exp(min(latent[k], _HIGHEST_LOGARITHM)) if sign else latent[k]
    if tasks.money >= 0:
        for k in range(len(latent)):
            if tasks.scaled[k]:
                coefficients[k] *= coefficients[tasks.money]


@_leaf
def _log_likelihood(
    tasks: Tasks, respondent: int, latent: np.ndarray, coefficients: np.ndarray, odds: np.ndarray
) -> float:
    """One respondent's log-likelihood. It leaves their `coefficients`, and each row's `odds` against the choice."""
    _fill_coefficients(tasks, latent, coefficients)
    first_task, stop_task = tasks.respondent_starts[respondent], tasks.respondent_starts[respondent + 1]
    first_row = np.uint64(tasks.task_starts[first_task])  # unsigned indices let the loops vectorise
    rows = np.uint64(tasks.task_starts[stop_task]) - first_row
    for row in range(rows):
        odds[row] = 0.0
    for k in range(len(coefficients)):
        coefficient = coefficients[k]
        for row in range(rows):
            odds[row] += coefficient * tasks.differences[k, first_row + row]
    exp_in_place(odds[:rows], _HIGHEST_UTILITY)
    total, product = 0.0, 1.0
    for task in range(first_task, stop_task):
        denominator = 1.0
        for row in range(np.uint64(tasks.task_starts[task]), np.uint64(tasks.task_starts[task + 1])):
            denominator += odds[row - first_row]
        product *= denominator
        if product > 1e100:  # one logarithm serves many tasks, until their product would overflow
            total += np.log(product)
            product = 1.0
    return -(total + np.log(product))


@_kernel
def fill_log_likelihoods(tasks: Tasks, latent: np.ndarray, odds: np.ndarray, log_likelihoods: np.ndarray) -> None:
    """Each respondent's log-likelihood. `odds` is scratch space for the respondent with the most rows."""
    coefficients = np.empty(latent.shape[1])
    for respondent in range(len(latent)):
        log_likelihoods[respondent] = _log_likelihood(tasks, respondent, latent[respondent], coefficients, odds)


@_kernel
def add_derivatives(
    tasks: Tasks, latent: np.ndarray, odds: np.ndarray, scores: np.ndarray, informations: np.ndarray
) -> None:
    """Add each respondent's score (respondents x terms) and Fisher information (x terms) in their latent tastes."""
    terms = latent.shape[1]
    coefficients, slopes, mean_slopes = np.empty(terms), np.empty(terms), np.empty(terms)
    for n in range(len(latent)):
        _log_likelihood(tasks, n, latent[n], coefficients, odds)
        first_row = tasks.task_starts[tasks.respondent_starts[n]]
        for task in range(tasks.respondent_starts[n], tasks.respondent_starts[n + 1]):
            denominator = 1.0
            for row in range(tasks.task_starts[task], tasks.task_starts[task + 1]):
                denominator += odds[row - first_row]
            mean_slopes[:] = 0.0
            for row in range(tasks.task_starts[task], tasks.task_starts[task + 1]):
                chance = odds[row - first_row] / denominator
                _fill_slopes(tasks, row, coefficients, slopes)
                for k in range(terms):
                    mean_slopes[k] += chance * slopes[k]
                    for j in range(terms):
                        informations[n, k, j] += chance * slopes[k] * slopes[j]
            for k in range(terms):
                scores[n, k] -= mean_slopes[k]
                for j in range(terms):
                    informations[n, k, j] -= mean_slopes[k] * mean_slopes[j]


@_leaf
def _fill_slopes(tasks: Tasks, row: int, coefficients: np.ndarray, slopes: np.ndarray) -> None:
    """The derivative of a row's utility by each latent taste."""
    scale = coefficients[tasks.money] if tasks.money >= 0 else 1.0
    scaled_utility = 0.0
    for k in range(len(coefficients)):
        difference = tasks.differences[k, row]
        slopes[k] = difference * (coefficients[k] if tasks.log_signs[k] else scale if tasks.scaled[k] else 1.0)
        if tasks.scaled[k]:
            scaled_utility += difference * coefficients[k]
    if tasks.money >= 0:
        slopes[tasks.money] += scaled_utility if tasks.log_signs[tasks.money] else scaled_utility / scale


@_leaf
def _factorise(matrix: np.ndarray) -> None:
    """Replace the lower triangle by its Cholesky factor L."""
    for k in range(len(matrix)):
        for j in range(k + 1):
            rest = matrix[k, j]
            for i in range(j):
                rest -= matrix[k, i] * matrix[j, i]
            matrix[k, j] = np.sqrt(rest) if j == k else rest / matrix[j, j]


@_leaf
def _solve(factor: np.ndarray, vector: np.ndarray) -> None:
    """Replace `vector` by the x for which L x = `vector`."""
    for k in range(len(vector)):
        rest = vector[k]
        for j in range(k):
            rest -= factor[k, j] * vector[j]
        vector[k] = rest / factor[k, k]


@_leaf
def _log_prior(precision: np.ndarray, random: np.ndarray, latent: np.ndarray, mean: np.ndarray) -> float:
    """The population's log density at one respondent's tastes, less a constant."""
    total = 0.0
    for k in range(len(random)):
        pull = 0.0
        for j in range(len(random)):
            pull += precision[k, j] * (latent[random[j]] - mean[random[j]])
        total += pull * (latent[random[k]] - mean[random[k]])
    return -0.5 * total


@_kernel
def update_respondents(
    tasks: Tasks,
    random: np.ndarray,
    means: np.ndarray,
    precision: np.ndarray,
    informations: np.ndarray,
    pulls: np.ndarray,
    step_sizes: np.ndarray,
    normals: np.ndarray,
    exponentials: np.ndarray,
    odds: np.ndarray,
    latent: np.ndarray,
    log_likelihoods: np.ndarray,
    acceptances: np.ndarray,
) -> None:
    """Move each respondent's random tastes by Metropolis-Hastings steps, given the population.

    A respondent's log-likelihood is roughly `pull` z - z' `information` z / 2. With the population's density
    that makes a normal approximation of their posterior, with precision L L'. In coordinates where this is the
    standard normal, all steps but the last are preconditioned Crank-Nicolson proposals (Cotter et al. 2013), which
    move far when the approximation is good. The last is a random walk, which gets out of its tails.

    Args:
        tasks: The choices.
        random: The terms that vary between respondents.
        means: Respondents x terms: the population's mean for each one's traits.
        precision: The inverse of the population's covariance.
        informations: Respondents x terms x terms.
        pulls: Respondents x terms.
        step_sizes: For each respondent, from 0 (stay) to 1 (a fresh draw from the approximation).
        normals: Respondents x steps x random terms: standard normal draws.
        exponentials: Respondents x steps: draws that stand for minus the logarithm of a uniform one.
        odds: Scratch space.
        latent: The tastes, which are updated.
        log_likelihoods: Those of `latent`, likewise.
        acceptances: Each respondent's share of accepted Crank-Nicolson proposals is written here.
    """
    terms, dimensions, steps = latent.shape[1], len(random), normals.shape[1]
    factor = np.empty((dimensions, dimensions))
    centre, position, proposed = np.empty(dimensions), np.empty(dimensions), np.empty(dimensions)
    start, candidate, coefficients = np.empty(terms), np.empty(terms), np.empty(terms)
    walk_size = 2.38 / np.sqrt(dimensions)
    for n in range(len(latent)):
        for k in range(terms):
            start[k] = candidate[k] = latent[n, k]
        for k in range(dimensions):
            centre[k] = pulls[n, random[k]]
            for j in range(terms):
                centre[k] -= informations[n, random[k], j] * latent[n, j]
            for j in range(dimensions):
                factor[k, j] = precision[k, j] + informations[n, random[k], random[j]]
                centre[k] -= precision[k, j] * (latent[n, random[j]] - means[n, random[j]])
        _factorise(factor)
        _solve(factor, centre)  # the approximation's mean, as seen from the present tastes
        position[:] = 0.0
        log_posterior = log_likelihoods[n] + _log_prior(precision, random, latent[n], means[n])
        kept_share = np.sqrt(1.0 - step_sizes[n] ** 2)
        accepted = 0
        for step in range(steps):
            is_walk = step == steps - 1
            correction = 0.0
            for k in range(dimensions):
                if is_walk:
                    proposed[k] = position[k] + walk_size * normals[n, step, k]
                else:
                    offset = position[k] - centre[k]
                    new_offset = kept_share * offset + step_sizes[n] * normals[n, step, k]
                    proposed[k] = centre[k] + new_offset
                    correction += 0.5 * (new_offset**2 - offset**2)
            for k in range(dimensions - 1, -1, -1):  # back to tastes: L' (candidate - start) = proposed
                rest = proposed[k]
                for j in range(k + 1, dimensions):
                    rest -= factor[j, k] * (candidate[random[j]] - start[random[j]])
                candidate[random[k]] = start[random[k]] + rest / factor[k, k]
            log_likelihood = _log_likelihood(tasks, n, candidate, coefficients, odds)
            candidate_posterior = log_likelihood + _log_prior(precision, random, candidate, means[n])
            if candidate_posterior - log_posterior + correction > -exponentials[n, step]:
                log_posterior, log_likelihoods[n] = candidate_posterior, log_likelihood
                for k in range(dimensions):
                    position[k] = proposed[k]
                    latent[n, random[k]] = candidate[random[k]]
                accepted += not is_walk
        acceptances[n] = accepted / (steps - 1)
