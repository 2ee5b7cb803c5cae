"""The records that a fit holds besides its estimates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

NEGLIGIBLE_IN_STD_ERRORS = 0.04
"""Simulation error below this many standard errors leaves a published estimate as it is."""
NEGLIGIBLE_IN_LOG_LIKELIHOOD = 0.16
"""Simulation error below this leaves a likelihood-ratio test, or a choice by AIC, as it is."""


class Population(NamedTuple):
    """The distinct rows of traits in the sample, and the share of respondents in each."""

    traits: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, traits: np.ndarray, weights: np.ndarray) -> "Population":
        """Pool respondents who have the same traits."""
        if traits.shape[1] == 0:
            return cls(np.empty((1, 0)), np.ones(1))
        distinct, which = np.unique(traits, axis=0, return_inverse=True)
        return cls(distinct, np.bincount(which.ravel(), weights) / weights.sum())


@dataclass(frozen=True, eq=False)
class SimulationError:
    """How much a mixed logit would change with another seed, as standard deviations over seeds.

    Attributes:
        log_likelihood: That of the log-likelihood, with weights that average 1.
        estimates: That of each estimate, in its standard errors.
    """

    log_likelihood: float
    estimates: np.ndarray

    @property
    def excess(self) -> float:
        """The error as a multiple of what is negligible. Above 1, more draws are needed."""
        in_estimates = self.estimates.max() / NEGLIGIBLE_IN_STD_ERRORS
        return float(max(in_estimates, self.log_likelihood / NEGLIGIBLE_IN_LOG_LIKELIHOOD))


def weight_in_hessian(mean_weight: float) -> float:
    """The mean weight that standard errors from the Hessian count with.

    Weights are rescaled to average 1. Those within a tenth of that are taken as rescaled already, and used as they
    stand, so that the errors equal those that other packages print.
    """
    return mean_weight if abs(mean_weight - 1) < 0.1 else 1.0
