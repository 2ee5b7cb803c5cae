"""The priors of the population's covariance, and draws from it given the respondents' tastes.

Both priors are inverse Wishart with `freedom` degrees and the diagonal scale matrix `scales`: one over all
the random terms, or one for each.
"""

import numpy as np

_HALF_T_FREEDOM = 3.0
_HALF_T_SCALE = 2.5


class CorrelatedSpreads:
    """The prior of Rossi, Allenby and McCulloch (2005), as in bayesm: K + 3 degrees, and K + 3 times the identity."""

    def __init__(self, units: np.ndarray) -> None:
        self.freedom = len(units) + 3.0
        self.scales = self.freedom * units**2

    def draw_covariance(self, deviations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A draw given respondents x random terms of `deviations` from their means, by Bartlett's decomposition."""
        respondents, terms = deviations.shape
        scale_root = np.linalg.cholesky(np.diag(self.scales) + deviations.T @ deviations)
        bartlett = np.tril(rng.standard_normal((terms, terms)), -1)
        np.fill_diagonal(bartlett, np.sqrt(rng.chisquare(self.freedom + respondents - np.arange(terms))))
        root = np.linalg.solve(bartlett, scale_root.T)
        return root.T @ root


class IndependentSpreads:
    """A half-t prior on each standard deviation, as a mixture of inverse gammas (Huang and Wand 2013).

    Unlike a single inverse gamma, it lets a spread be near zero.
    """

    def __init__(self, units: np.ndarray) -> None:
        self.freedom = _HALF_T_FREEDOM
        self._half_t_scales = _HALF_T_SCALE * units
        self.scales = self.freedom * units**2

    def draw_covariance(self, deviations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A diagonal draw given the `deviations`; then the mixture's own scales are drawn given that."""
        respondents, terms = deviations.shape
        variances = (self.scales + (deviations**2).sum(axis=0)) / rng.chisquare(self.freedom + respondents, terms)
        rates = self.freedom / variances + self._half_t_scales**-2
        self.scales = 2 * self.freedom * rng.gamma((self.freedom + 1) / 2, size=terms) / rates
        return np.diag(variances)
