"""One Markov chain.

An iteration is the usual Gibbs sweep (Train 2009, chapter 12): each respondent's tastes given the population, then
the population given those. Where a respondent's choices say little, the two hold each other in place. So two more
moves carry all respondents along with the population (Yu and Meng 2011): one shifts the means, which is also what
moves the fixed terms, and one stretches a spread.
"""

import numpy as np

from choice.models.estimation.bayes import kernels
from choice.models.estimation.bayes.hierarchy import Hierarchy
from choice.models.estimation.bayes.spreads import CorrelatedSpreads, IndependentSpreads

_STEPS = 3
_WANTED_ACCEPTANCE = 0.4
_WANTED_SHIFT_ACCEPTANCE = 0.3
_TUNING_WINDOWS = 5
_FLATTENING = 0.8
"""A logit's likelihood has heavier tails than a normal one, so its approximation is made a little wider."""


class Chain:
    """The state of a chain, in the hierarchy's standard units."""

    def __init__(self, hierarchy: Hierarchy, start: np.ndarray, rng: np.random.Generator) -> None:
        self.hierarchy = hierarchy
        self._rng = rng
        self._tasks = tasks = hierarchy.tasks
        self._random = hierarchy.random
        self._prior_precisions = hierarchy.effect_prior_precisions
        self._trait_products = hierarchy.traits.T @ hierarchy.traits
        self._is_of_random_term = np.isin(hierarchy.effect_terms, self._random)
        self._odds = np.empty(np.diff(tasks.task_starts[tasks.respondent_starts]).max())
        units = hierarchy.spread_prior_units
        self.spreads = (CorrelatedSpreads if hierarchy.parameters.spec.correlated else IndependentSpreads)(units)

        # Chains start apart, so that their agreement is evidence of convergence.
        respondents = len(hierarchy.traits)
        self.effects = hierarchy.standard_effects(start) * rng.uniform(0.7, 1.5, len(hierarchy.effect_terms))
        start_spreads = units * rng.uniform(0.5, 2, len(units))
        self.covariance = np.diag(start_spreads**2)
        self.latent = hierarchy.means(self.effects)
        self.latent[:, self._random] += start_spreads * rng.standard_normal((respondents, len(units)))
        self._log_likelihoods = self._log_likelihoods_of(self.latent)

        self._iteration = 0
        self._step_sizes = np.full(respondents, 0.7)
        self._acceptances = np.empty(respondents)
        self._shift_size = 2.38 / np.sqrt(len(self.effects))
        self._stretch_sizes = np.full(len(units), 2 / np.sqrt(respondents))
        self._approximate_likelihoods([hierarchy.means(self.effects)])

    def burn_in(self, iterations: int) -> None:
        """Move towards the posterior, and tune the proposals. They are fixed from then on."""
        for window in np.array_split(np.arange(iterations), _TUNING_WINDOWS):
            visited = []
            for iteration in window:
                self.iterate(tuning=1 / np.sqrt(10 + iteration))
                if (window[-1] - iteration) % max(len(window) // 20, 1) == 0:
                    visited.append(self.latent.copy())
            if visited:
                self._approximate_likelihoods(visited)

    def iterate(self, tuning: float = 0.0) -> None:
        """One iteration. `tuning` is how fast the sizes of the proposals follow their acceptance."""
        self._update_respondents()
        self._draw_effects()
        deviations = (self.latent - self.hierarchy.means(self.effects))[:, self._random]
        self.covariance = self.spreads.draw_covariance(deviations, self._rng)
        dimension = self._iteration % len(self._random)
        is_stretched = self._stretch(dimension, deviations[:, dimension])
        is_shifted = self._shift()
        self._iteration += 1
        if tuning:
            growth = np.exp(tuning * (self._acceptances - _WANTED_ACCEPTANCE))
            self._step_sizes = np.minimum(self._step_sizes * growth, 1.0)
            self._shift_size *= np.exp(tuning * (is_shifted - _WANTED_SHIFT_ACCEPTANCE))
            self._stretch_sizes[dimension] *= np.exp(3 * tuning * (is_stretched - _WANTED_ACCEPTANCE))

    def _approximate_likelihoods(self, visited: list[np.ndarray]) -> None:
        """Fit a quadratic to each respondent's log-likelihood, over tastes that the chain has visited."""
        hierarchy = self.hierarchy
        respondents, terms = self.latent.shape
        scores, informations = np.zeros((respondents, terms)), np.zeros((respondents, terms, terms))
        for latent in visited:
            kernels.add_derivatives(self._tasks, latent, self._odds, scores, informations)
        informations /= len(visited)
        self._informations = _FLATTENING * informations
        self._pulls = scores / len(visited) + np.einsum("nkj,nj->nk", self._informations, np.mean(visited, axis=0))

        traits = hierarchy.traits[:, hierarchy.effect_traits]
        of_effects = informations[:, hierarchy.effect_terms][:, :, hierarchy.effect_terms]
        precision = np.einsum("np,npq,nq->pq", traits, of_effects, traits) + np.diag(self._prior_precisions)
        self._shift_shape = np.linalg.inv(np.linalg.cholesky(precision)).T

    def _update_respondents(self) -> None:
        respondents = len(self.latent)
        kernels.update_respondents(
            self._tasks,
            self._random,
            self.hierarchy.means(self.effects),
            np.linalg.inv(self.covariance),
            self._informations,
            self._pulls,
            self._step_sizes,
            self._rng.standard_normal((respondents, _STEPS, len(self._random))),
            self._rng.standard_exponential((respondents, _STEPS)),
            self._odds,
            self.latent,
            self._log_likelihoods,
            self._acceptances,
        )

    def _draw_effects(self) -> None:
        """The random terms' means and shifts: a regression of the tastes on the traits, with known covariance."""
        hierarchy = self.hierarchy
        is_drawn = self._is_of_random_term
        dimensions = np.searchsorted(self._random, hierarchy.effect_terms[is_drawn])
        traits = hierarchy.effect_traits[is_drawn]
        taste_precision = np.linalg.inv(self.covariance)
        precision = taste_precision[np.ix_(dimensions, dimensions)] * self._trait_products[np.ix_(traits, traits)]
        precision += np.diag(self._prior_precisions[is_drawn])
        evidence = (hierarchy.traits.T @ self.latent[:, self._random] @ taste_precision)[traits, dimensions]
        noise = np.linalg.cholesky(precision) @ self._rng.standard_normal(len(evidence))
        self.effects[is_drawn] = np.linalg.solve(precision, evidence + noise)

    def _shift(self) -> bool:
        """Propose other effects, with every respondent's tastes shifted by as much."""
        change = self._shift_size * self._shift_shape @ self._rng.standard_normal(len(self.effects))
        effects = self.effects + change
        log_prior_ratio = -0.5 * self._prior_precisions @ (effects**2 - self.effects**2)
        is_accepted = self._try_tastes(self.latent + self.hierarchy.means(change), log_prior_ratio)
        if is_accepted:
            self.effects = effects
        return is_accepted

    def _stretch(self, dimension: int, deviations: np.ndarray) -> bool:
        """Propose another spread of one term, with every respondent's deviation stretched by as much."""
        stretch = np.exp(self._stretch_sizes[dimension] * self._rng.standard_normal())
        precision = np.linalg.inv(self.covariance)[dimension, dimension]
        log_prior_ratio = -self.spreads.freedom * np.log(stretch)  # with the Jacobian
        log_prior_ratio -= 0.5 * self.spreads.scales[dimension] * precision * (stretch**-2 - 1)
        latent = self.latent.copy()
        latent[:, self._random[dimension]] += (stretch - 1) * deviations
        is_accepted = self._try_tastes(latent, log_prior_ratio)
        if is_accepted:
            self.covariance[dimension, :] *= stretch
            self.covariance[:, dimension] *= stretch
        return is_accepted

    def _try_tastes(self, latent: np.ndarray, log_prior_ratio: float) -> bool:
        """Accept or reject new tastes for all respondents at once."""
        log_likelihoods = self._log_likelihoods_of(latent)
        log_ratio = log_likelihoods.sum() - self._log_likelihoods.sum() + log_prior_ratio
        is_accepted = bool(log_ratio > -self._rng.standard_exponential())
        if is_accepted:
            self.latent, self._log_likelihoods = latent, log_likelihoods
        return is_accepted

    def _log_likelihoods_of(self, latent: np.ndarray) -> np.ndarray:
        log_likelihoods = np.empty(len(latent))
        kernels.fill_log_likelihoods(self._tasks, latent, self._odds, log_likelihoods)
        return log_likelihoods
