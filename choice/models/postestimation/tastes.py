"""The distribution of tastes across a population: its exact moments, and a fixed crowd for the rest."""

import numpy as np
from scipy.special import xlogy

from choice.models.estimation.draws import standard_draws
from choice.models.result import Population
from choice.models.specification.parameters import SIGN_OF, Parameters


class TasteDistribution:
    """A quasi-random crowd that stays the same as the parameters move, so its statistics move smoothly."""

    def __init__(self, parameters: Parameters, population: Population, size: int) -> None:
        self.parameters, self.population = parameters, population
        distributions = [parameters.distributions[k] for k in parameters.random]
        half = standard_draws(distributions, 1, size // 2, "sobol", seed=0)[0].T
        self._draws = np.stack([half, -half], axis=2)  # pairs of opposites, so symmetry is exact
        picks = np.searchsorted(np.cumsum(population.shares), (np.arange(size // 2) + 0.5) / (size // 2))
        self._traits = population.traits[picks]

    def tastes(self, theta: np.ndarray, traits: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Members x columns, and each member's share. With `traits`, every member has those."""
        parameters = self.parameters
        rows, shares = self.population if traits is None else (traits[None], np.ones(1))
        if parameters.spec.classes > 1:
            return parameters.class_tastes(theta), shares @ parameters.class_shares(theta, rows)
        if not parameters.random:
            return parameters.means(theta, rows), shares
        if len(rows) == 1:
            tastes = parameters.tastes(theta, rows, np.hstack(list(self._draws.T))[None])[0].T
        else:
            tastes = np.vstack(list(parameters.tastes(theta, self._traits, self._draws).transpose(2, 0, 1)))
        return tastes, np.full(len(tastes), 1 / len(tastes))

    def mean_tastes(self, theta: np.ndarray) -> np.ndarray:
        """The population's mean of each taste, in closed form."""
        if not self.parameters.random:
            tastes, shares = self.tastes(theta)
            return shares @ tastes
        return self.population.shares @ self._expected(theta, self.parameters.means(theta, self.population.traits))

    def mean_ratios(self, theta: np.ndarray, denominator: int) -> np.ndarray:
        """The mean of each taste over one of them, in closed form; NaN if that one can change sign."""
        parameters = self.parameters
        if parameters.spec.classes > 1:
            tastes, shares = self.tastes(theta)
            return shares @ (tastes / tastes[:, [denominator]])
        means, loadings = parameters.means(theta, self.population.traits), parameters.loadings(theta)
        mean, spread = means[:, denominator], float(np.linalg.norm(loadings[denominator]))
        distribution = parameters.distributions[denominator]
        if distribution in SIGN_OF:
            # Dividing by exp(a) tilts each jointly normal variable by minus its covariance with a.
            inverse = SIGN_OF[distribution] * np.exp(spread**2 / 2 - mean)
            means = means - loadings @ loadings[denominator]
        else:
            inverse = _mean_inverse(distribution, mean, spread)
        return self.population.shares @ (self._expected(theta, means) * inverse[:, None])

    def _expected(self, theta: np.ndarray, means: np.ndarray) -> np.ndarray:
        expected = means.copy()
        variances = (self.parameters.loadings(theta) ** 2).sum(axis=1)
        for k in np.flatnonzero(self.parameters.is_log):
            expected[:, k] = SIGN_OF[self.parameters.distributions[k]] * np.exp(means[:, k] + variances[k] / 2)
        return expected


def _mean_inverse(distribution: str, mean: np.ndarray, spread: float) -> np.ndarray:
    """E[1 / x] for x symmetric about each `mean`."""
    if distribution == "normal" or not ((mean > spread).all() or (mean < -spread).all()):
        return np.full_like(mean, np.nan)
    width = np.ones_like(mean) if distribution == "zero_bounded_triangular" else spread / np.abs(mean)
    if width.max() < 1e-4:
        return 1 / mean
    if distribution == "uniform":
        return np.arctanh(width) / width / mean
    return (xlogy(1 + width, 1 + width) + xlogy(1 - width, 1 - width)) / width**2 / mean
