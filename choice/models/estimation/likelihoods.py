"""The three likelihoods. Each is a sum over independent units: tasks, or whole respondents in a panel."""

import copy
from abc import ABC, abstractmethod
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp, softmax

from choice.models.estimation import kernels
from choice.models.estimation.draws import standard_draws
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample
from choice.threads import over_range

_FORMS = {
    "lognormal": kernels.EXPONENTIAL,
    "negative_lognormal": kernels.NEGATIVE_EXPONENTIAL,
    "zero_bounded_triangular": kernels.PROPORTIONAL,
}


class Likelihood(ABC):
    """`weights` has one entry per unit; `clusters` gives each respondent's first unit."""

    def __init__(self, sample: Sample, parameters: Parameters, panel: bool) -> None:
        self.sample, self.parameters = sample, parameters
        respondents = sample.respondent_starts
        self.unit_starts = respondents if panel else np.arange(len(sample.task_starts))
        self.clusters = np.arange(len(respondents) - 1) if panel else respondents[:-1]
        self.weights = sample.weights[self.unit_starts[:-1]]
        self.traits = sample.traits if panel else np.repeat(sample.traits, np.diff(respondents), axis=0)

    @abstractmethod
    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's log-likelihood and score, unweighted."""

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood and its gradient."""
        values, scores = self.units(theta)
        return float(self.weights @ values), self.weights @ scores

    def information(self, theta: np.ndarray, gradient: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The negative Hessian, by differences of the analytic gradient. `sizes` scale the steps."""
        steps = 1e-7 * sizes
        rows = np.array([(gradient - self(theta + step)[1]) for step in np.diag(steps)]) / steps[:, None]
        return (rows + rows.T) / 2

    def _logits(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sample, units = self.sample, len(self.weights)
        values, scores = np.zeros((units, len(coefficients))), np.zeros((units, *coefficients.shape))
        arrays = (sample.differences, sample.task_starts, self.unit_starts, coefficients, values, scores)
        work = len(sample.differences) * len(coefficients)
        over_range(partial(kernels.logit_units, *arrays), units, grain=units * 20_000 // (work + 1))
        return values, scores


class Logit(Likelihood):
    """The multinomial logit on the coded terms, whatever else the specification holds."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        super().__init__(sample, parameters, panel=False)

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, scores = self._logits(np.array([theta]))
        return values[:, 0], scores[:, 0]

    def information(self, theta: np.ndarray, gradient: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """In closed form: the covariance of the terms under the choice probabilities."""
        values, scores = self.units(theta)
        rows, counts = self.sample.differences, np.diff(self.sample.task_starts)
        shares = np.exp(rows @ theta + np.repeat(values + np.log(self.weights), counts))
        return (rows.T * shares) @ rows - (scores.T * self.weights) @ scores


class LatentClasses(Likelihood):
    """A finite mixture of logits, with a logit for class membership."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        super().__init__(sample, parameters, panel=True)

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, prior, posterior, scores = self._mix(theta)
        traits = np.column_stack([np.ones(len(values)), self.traits])
        by_class = posterior[:, :, None] * scores
        by_membership = (posterior - prior)[:, 1:, None] * traits[:, None, :]
        return values, np.hstack([part.reshape(len(values), -1) for part in (by_class, by_membership)])

    def posterior(self, theta: np.ndarray) -> np.ndarray:
        """Each respondent's chance of each class, given their choices."""
        return self._mix(theta)[2]

    def _mix(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        within, scores = self._logits(self.parameters.class_tastes(theta).copy())
        utilities = self.parameters.class_utilities(theta, self.traits)
        log_prior = utilities - logsumexp(utilities, axis=1, keepdims=True)
        values = logsumexp(log_prior + within, axis=1)
        return values, np.exp(log_prior), np.exp(log_prior + within - values[:, None]), scores


class Mixed(Likelihood):
    """The simulated likelihood of the panel mixed logit; with no random taste, one exact "draw" a task."""

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        spec = parameters.spec
        super().__init__(sample, parameters, panel=spec.is_mixed)
        self.draws = standard_draws(
            [parameters.distributions[k] for k in parameters.random],
            len(self.weights),
            spec.draws if spec.is_mixed else 1,
            spec.sequence,
            spec.seed,
        )
        differences, scale = sample.differences, -1
        if spec.space == "wtp" and spec.money and parameters.money is not None:
            differences, scale = differences.copy(), parameters.money
            differences[:, scale] *= spec.money.sign
        dimensions = np.zeros(len(parameters.columns), dtype=np.int64)
        dimensions[parameters.random] = np.arange(len(parameters.random))
        forms = np.array([_FORMS.get(name, kernels.LINEAR) for name in parameters.distributions])
        self._panel = (differences, sample.task_starts, self.unit_starts)
        self._layout = (forms, dimensions, parameters.joins, parameters.scaled, scale)

    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, scores, _ = self._simulate(theta)
        columns, traits = self.parameters.shifts.T
        return values, np.hstack([scores, scores[:, columns] * self.traits[:, traits]])

    def thinned(self, draws: int) -> "Mixed":
        """A cheaper likelihood, on each respondent's first few draws."""
        thin = copy.copy(self)
        thin.draws = self.draws[:, :, :draws].copy()
        return thin

    def conditional_means(self, theta: np.ndarray) -> np.ndarray:
        """Each unit's mean tastes, given its choices."""
        return self._simulate(theta)[2]

    def posterior(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each respondent's draws of tastes (people x columns x draws), and their weights given the choices made."""
        sample = self.sample
        tastes = self.parameters.tastes(theta, self.traits, self.draws)
        coefficients = self.parameters.coefficients(tastes) * self.parameters.scales(theta, self.traits)[:, None, None]
        log_weights = np.zeros((len(tastes), tastes.shape[2]))
        for unit, (first, stop) in enumerate(pairwise(self.unit_starts)):
            for row, end in pairwise(sample.task_starts[first : stop + 1]):
                utilities = sample.differences[row:end] @ coefficients[unit]
                log_weights[unit] -= np.logaddexp.reduce(utilities, axis=0, initial=0.0)
        return tastes, softmax(log_weights, axis=1)

    def _simulate(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        parameters, units = self.parameters, len(self.weights)
        spreads = parameters.spread_positions
        outputs = (np.zeros(units), np.zeros((units, spreads.stop)), np.zeros((units, spreads.start)))
        means = np.ascontiguousarray(parameters.means(theta, self.traits))
        arrays = (self._panel, self.draws, means, theta[spreads].copy(), self._layout, outputs)
        work = len(self.sample.differences) * (self.draws.shape[2] + 100)
        over_range(partial(kernels.mixed_units, *arrays), units, grain=units * 200_000 // (work + 1))
        return outputs


def build_likelihood(sample: Sample, parameters: Parameters) -> Likelihood:
    """The likelihood that the specification calls for."""
    spec = parameters.spec
    if spec.classes > 1:
        return LatentClasses(sample, parameters)
    if spec.is_mixed or spec.shifters or spec.space == "wtp":
        return Mixed(sample, parameters)
    return Logit(sample, parameters)
