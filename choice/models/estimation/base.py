"""What all likelihoods share. Each is a sum over independent units: picks, or whole respondents in a panel."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample


class Expansion(NamedTuple):
    """The log-likelihood at a point, its gradient, and the information: its negative Hessian."""

    value: float
    gradient: np.ndarray
    information: np.ndarray


class Likelihood(ABC):
    """A log-likelihood as a function of the parameter vector.

    Attributes:
        unit_starts: The first pick of each unit, then the number of picks.
        clusters: Each respondent's first unit.
        observations: The first unit of each task as it was shown; in a panel, of each respondent.
        weights: Each unit's weight.
        traits: Each unit's traits.
    """

    def __init__(self, sample: Sample, parameters: Parameters, panel: bool) -> None:
        self.sample = sample
        self.parameters = parameters
        respondents = sample.respondent_starts
        self.unit_starts = respondents if panel else np.arange(len(sample.task_starts))
        self.clusters = np.arange(len(respondents) - 1) if panel else respondents[:-1]
        self.observations = self.clusters if panel else sample.first_picks
        self.weights = sample.weights[self.unit_starts[:-1]]
        self.traits = sample.traits if panel else np.repeat(sample.traits, np.diff(respondents), axis=0)

    @abstractmethod
    def units(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's log-likelihood and score, unweighted."""

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood and its gradient."""
        values, scores = self.units(theta)
        return float(self.weights @ values), self.weights @ scores

    def expansion(self, theta: np.ndarray, sizes: np.ndarray) -> Expansion:
        """By differences of the analytic gradient, in steps that `sizes` scale."""
        value, gradient = self(theta)
        steps = 1e-7 * sizes
        rows = np.array([(gradient - self(theta + step)[1]) for step in np.diag(steps)]) / steps[:, None]
        return Expansion(value, gradient, (rows + rows.T) / 2)
