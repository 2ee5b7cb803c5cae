"""The logit and latent-class likelihoods, and the choice of a likelihood for a specification."""

from functools import partial

import numpy as np

from choice.models.estimation.base import Expansion, Likelihood
from choice.models.estimation.kernels import logit_units
from choice.models.estimation.mixed.likelihood import Mixed
from choice.models.estimation.nested import Nested
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample
from choice.threads import over_range


class Logit(Likelihood):
    """The multinomial logit on the coded terms, whatever else the specification holds."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        super().__init__(sample, parameters, panel=False)

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, scores = _logits(self, self.sample.differences, np.array([theta]))
        return values[:, 0], scores[:, 0]

    def expansion(self, theta: np.ndarray, sizes: np.ndarray) -> Expansion:
        """In closed form: the information is the covariance of the terms under the choice probabilities."""
        values, scores = self.units(theta)
        rows, counts = self.sample.differences, np.diff(self.sample.task_starts)
        with np.errstate(divide="ignore"):  # a resample gives some respondents no weight
            shares = np.exp(rows @ theta + np.repeat(values + np.log(self.weights), counts))
        information = (rows.T * shares) @ rows - (scores.T * self.weights) @ scores
        return Expansion(float(self.weights @ values), self.weights @ scores, information)


class LatentClasses(Likelihood):
    """A finite mixture of logits, with a logit for class membership."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        super().__init__(sample, parameters, panel=True)

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        parameters = self.parameters
        values, prior, posterior, scores = self._mix(theta)
        traits = np.column_stack([np.ones(len(values)), parameters.membership_traits(self.traits)])
        by_class = posterior[:, :, None] * scores
        by_membership = (posterior - prior)[:, 1:, None] * traits[:, None, :]
        parts = [by_class, by_membership]
        if parameters.spec.scale_by:
            by_log_scale = (by_class * parameters.class_tastes(theta)).sum(axis=(1, 2))
            by_scale = by_log_scale / parameters.scales(theta, self.traits)
            parts.append(by_scale[:, None] * parameters.scale_groups(self.traits))
        return values, np.hstack([part.reshape(len(values), -1) for part in parts])

    def posterior(self, theta: np.ndarray) -> np.ndarray:
        """Each respondent's chance of each class, given their choices."""
        return self._mix(theta)[2]

    def _mix(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        parameters, differences = self.parameters, self.sample.differences
        if parameters.spec.scale_by:
            differences = differences * parameters.scales(theta, self.traits)[self.sample.respondent_of_rows, None]
        within, scores = _logits(self, differences, parameters.class_tastes(theta).copy())
        utilities = parameters.class_utilities(theta, self.traits)
        log_prior = utilities - np.logaddexp.reduce(utilities, axis=1, keepdims=True)
        values = np.logaddexp.reduce(log_prior + within, axis=1)
        return values, np.exp(log_prior), np.exp(log_prior + within - values[:, None]), scores


def _logits(likelihood: Likelihood, differences: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's log-likelihood and score under each row of `coefficients`."""
    units = len(likelihood.weights)
    values, scores = np.zeros((units, len(coefficients))), np.zeros((units, *coefficients.shape))
    arrays = (differences, likelihood.sample.task_starts, likelihood.unit_starts, coefficients, values, scores)
    work = len(differences) * len(coefficients)
    over_range(partial(logit_units, *arrays), units, grain=units * 20_000 // (work + 1))
    return values, scores


def build_likelihood(sample: Sample, parameters: Parameters) -> Likelihood:
    """The likelihood that the specification calls for."""
    spec = parameters.spec
    if spec.classes > 1:
        return LatentClasses(sample, parameters)
    if spec.nests:
        return Nested(sample, parameters)
    if spec.is_mixed or spec.shifters or spec.space == "wtp" or spec.scale_by:
        return Mixed(sample, parameters)
    return Logit(sample, parameters)
