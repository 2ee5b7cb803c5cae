"""The distribution of tastes across a population: its exact moments, and a fixed crowd for the rest."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from choice.models.estimation.draws import standard_draws
from choice.models.records import Population
from choice.models.specification.parameters import SIGN_OF, Parameters

_VARIANCE_OF_A_DRAW = {"uniform": 1 / 3, "triangular": 1 / 6, "zero_bounded_triangular": 1 / 6}


class Crowd(NamedTuple):
    """Members who stand for a population.

    Attributes:
        tastes: Members x coded terms.
        shares: The share of the population that each member stands for.
        scales: Each member's multiplier of utility, which is 1 unless the model has a scale by group.
    """

    tastes: np.ndarray
    shares: np.ndarray
    scales: np.ndarray


class TasteDistribution:
    """How tastes vary over a population, as a function of the parameters `theta`.

    With random terms, the crowd is `size` quasi-random people who stay the same as the parameters move, so that
    its statistics move smoothly. Otherwise it is exact: a member for each class, or each set of traits.
    """

    def __init__(self, parameters: Parameters, population: Population, size: int) -> None:
        self.parameters = parameters
        self.population = population
        self._pairs = size // 2

    def crowd(self, theta: np.ndarray) -> Crowd:
        """The members' tastes."""
        parameters = self.parameters
        traits, shares = self.population
        if parameters.spec.classes > 1:
            return self._classes(theta)
        if not parameters.random:
            return Crowd(parameters.means(theta, traits), shares, parameters.scales(theta, traits))
        if len(traits) == 1:
            tastes = parameters.tastes(theta, traits, self.draws[None])[0].T
            scales = np.repeat(parameters.scales(theta, traits), len(tastes))
        else:
            in_pairs = self.draws.reshape(-1, 2, self._pairs).transpose(2, 0, 1)
            tastes = np.vstack(list(parameters.tastes(theta, self._traits, in_pairs).transpose(2, 0, 1)))
            scales = np.tile(parameters.scales(theta, self._traits), 2)
        return Crowd(tastes, np.full(len(tastes), 1 / len(tastes)), scales)

    @cached_property
    def draws(self) -> np.ndarray:
        """Dimensions x members. The second half are the first's opposites, so that symmetry is exact."""
        distributions = [self.parameters.distributions[k] for k in self.parameters.random]
        half = standard_draws(distributions, 1, self._pairs, "sobol", seed=0)[0]
        return np.hstack([half, -half])

    def mean_tastes(self, theta: np.ndarray) -> np.ndarray:
        """The population's mean of each taste, in closed form."""
        if not self.parameters.random:
            crowd = self.crowd(theta)
            return crowd.shares @ crowd.tastes
        return self.population.shares @ self._expected(theta, self.parameters.means(theta, self.population.traits))

    def mean_ratios(self, theta: np.ndarray, denominator: int) -> np.ndarray:
        """The mean of each taste over one of them, in closed form; NaN if that one can change sign."""
        parameters = self.parameters
        if parameters.spec.classes > 1:
            crowd = self.crowd(theta)
            return crowd.shares @ (crowd.tastes / crowd.tastes[:, [denominator]])
        means = parameters.means(theta, self.population.traits)
        loadings = parameters.loadings(theta)
        mean = means[:, denominator]
        spread = float(np.linalg.norm(loadings[denominator]))
        distribution = parameters.distributions[denominator]
        if distribution in SIGN_OF:
            # Dividing by exp(a) tilts each jointly normal variable by minus its covariance with a.
            inverse = SIGN_OF[distribution] * np.exp(spread**2 / 2 - mean)
            means = means - loadings @ loadings[denominator]
        else:
            inverse = _mean_inverse(distribution, mean, spread)
        return self.population.shares @ (self._expected(theta, means) * inverse[:, None])

    def covariance(self, theta: np.ndarray) -> np.ndarray:
        """The covariance of tastes across people, in closed form: that between sets of traits, and that within."""
        parameters = self.parameters
        if not parameters.random:
            crowd = self.crowd(theta)
            return _weighted_covariance(crowd.tastes, crowd.shares)
        shares = self.population.shares
        expected = self._expected(theta, parameters.means(theta, self.population.traits))
        loadings = parameters.loadings(theta)
        is_proportional = np.array(parameters.distributions) == "zero_bounded_triangular"
        loadings[parameters.random, range(len(parameters.random))] += is_proportional[parameters.random]
        variances = [_VARIANCE_OF_A_DRAW.get(parameters.distributions[k], 1.0) for k in parameters.random]
        underlying = loadings * variances @ loadings.T
        # For jointly normal a and b, cov(e^a, b) = E[e^a] cov(a, b), and cov(e^a, e^b) = E[e^a] E[e^b] (e^cov - 1).
        both_logs = np.outer(parameters.is_log, parameters.is_log)
        underlying[both_logs] = np.expm1(underlying[both_logs])
        factors = np.where(parameters.is_log | is_proportional, expected, 1.0)
        return underlying * (factors.T * shares @ factors) + _weighted_covariance(expected, shares)

    @cached_property
    def _traits(self) -> np.ndarray:
        """The traits of each pair of members, in the population's proportions."""
        middles = (np.arange(self._pairs) + 0.5) / self._pairs
        return self.population.traits[np.searchsorted(np.cumsum(self.population.shares), middles)]

    def _classes(self, theta: np.ndarray) -> Crowd:
        """A member for each class at each scale."""
        parameters = self.parameters
        traits, shares = self.population
        tastes = parameters.class_tastes(theta)
        joint = shares[:, None] * parameters.class_shares(theta, traits)
        if not parameters.spec.scale_by:
            return Crowd(tastes, joint.sum(axis=0), np.ones(len(tastes)))
        scales, group = np.unique(parameters.scales(theta, traits), return_inverse=True)
        by_scale = np.eye(len(scales))[group].T @ joint
        return Crowd(np.tile(tastes, (len(scales), 1)), by_scale.ravel(), np.repeat(scales, len(tastes)))

    def _expected(self, theta: np.ndarray, means: np.ndarray) -> np.ndarray:
        expected = means.copy()
        variances = (self.parameters.loadings(theta) ** 2).sum(axis=1)
        for k in np.flatnonzero(self.parameters.is_log):
            expected[:, k] = SIGN_OF[self.parameters.distributions[k]] * np.exp(means[:, k] + variances[k] / 2)
        return expected


def _weighted_covariance(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    deviations = values - shares @ values
    return deviations.T * shares @ deviations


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
