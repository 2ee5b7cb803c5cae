"""The hierarchical model in standard units, with its priors.

Respondent n has a vector of latent tastes z[n] ~ Normal(x[n] B, Sigma), where x[n] is a 1 followed by their traits.
A taste is its latent value, or for a lognormal term plus or minus its exponential. A fixed term has no variance.

Each term is measured in its widest difference within a task, which is 1 for a dummy. So the priors mean the same
whether a cost is given in cents or in thousands.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from choice.errors import InputError, listing
from choice.models.specification.parameters import SIGN_OF, Parameters
from choice.models.specification.sample import Sample
from choice.models.specification.spec import GAUSSIANS

_MEAN_PRIOR_SD = 100.0
_LOG_MEAN_PRIOR_SD = 10.0
_LOG_SPREAD_UNIT = 0.5
"""A lognormal term's spread has a narrower prior, since a spread of 3 in a logarithm is already a factor of 20."""


class Tasks(NamedTuple):
    """The choices as the kernels read them.

    Attributes:
        differences: Terms x rows. A row is an alternative that was not chosen, less the one that was.
        task_starts: The first row of each task, and the number of rows.
        respondent_starts: The first task of each respondent, and the number of tasks.
        log_signs: For each term, the sign of its lognormal taste, or 0 if it is not lognormal.
        scaled: The terms whose tastes are multiplied by the taste for money, in WTP space.
        money: The money term, if the model is in WTP space; otherwise -1.
    """

    differences: np.ndarray
    task_starts: np.ndarray
    respondent_starts: np.ndarray
    log_signs: np.ndarray
    scaled: np.ndarray
    money: int


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The model, and the way back from standard units to the user's.

    The free entries of B are the "effects": each term's mean, and then the shifts.

    Attributes:
        traits: Respondents x (1 + traits).
        effect_terms: The column of B that each effect is in.
        effect_traits: Its row.
        taste_units: Standard units of each taste in one of the user's.
        trait_units: The user's units of each trait in a standard one.
    """

    parameters: Parameters
    tasks: Tasks
    traits: np.ndarray
    random: np.ndarray
    effect_terms: np.ndarray
    effect_traits: np.ndarray
    taste_units: np.ndarray
    trait_units: np.ndarray

    @classmethod
    def of(cls, sample: Sample, parameters: Parameters) -> "Hierarchy":
        """Put a sample into standard units, refusing what the sampler cannot fit."""
        _require_supported(sample, parameters)
        spec, terms = parameters.spec, len(parameters.columns)
        widest = np.abs(sample.differences).max(axis=0)
        differences = np.ascontiguousarray((sample.differences / widest).T)
        taste_units, money = widest.copy(), -1
        if spec.space == "wtp" and spec.money and parameters.money is not None:
            money = parameters.money
            differences[money] *= spec.money.sign
            taste_units[parameters.scaled] /= widest[money]
        log_signs = np.array([SIGN_OF.get(distribution, 0.0) for distribution in parameters.distributions])
        starts = sample.task_starts.astype(np.int64), sample.respondent_starts.astype(np.int64)
        traits = np.column_stack([np.ones(len(sample.traits)), sample.traits])
        trait_units = np.sqrt((traits**2).mean(axis=0))
        return cls(
            parameters=parameters,
            tasks=Tasks(differences, *starts, log_signs, parameters.scaled.astype(np.bool_), money),
            traits=traits / trait_units,
            random=np.array(parameters.random, dtype=np.int64),
            effect_terms=np.concatenate([np.arange(terms), parameters.shifts[:, 0]]),
            effect_traits=np.concatenate([np.zeros(terms, dtype=np.int64), 1 + parameters.shifts[:, 1]]),
            taste_units=taste_units,
            trait_units=trait_units,
        )

    @property
    def effect_prior_precisions(self) -> np.ndarray:
        """Each effect's prior is normal about zero, and wide."""
        return np.where(self.parameters.is_log[self.effect_terms], _LOG_MEAN_PRIOR_SD, _MEAN_PRIOR_SD) ** -2

    @property
    def spread_prior_units(self) -> np.ndarray:
        """For each random term, the size of spread that its prior is scaled to."""
        return np.where(self.parameters.is_log[self.random], _LOG_SPREAD_UNIT, 1.0)

    def means(self, effects: np.ndarray) -> np.ndarray:
        """Respondents x terms: x B."""
        matrix = np.zeros((self.traits.shape[1], len(self.taste_units)))
        matrix[self.effect_traits, self.effect_terms] = effects
        return self.traits @ matrix

    def standard_effects(self, theta: np.ndarray) -> np.ndarray:
        """The effects of a vector of parameters in the user's units."""
        parameters = self.parameters
        given = np.concatenate([theta[: len(self.taste_units)], theta[parameters.spread_positions.stop :]])
        return given * self._effect_units + self._effect_offsets

    def in_users_units(self, effects: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Rows of parameters as `Parameters.names` orders them, from rows of effects and Sigma's Cholesky factors."""
        terms = len(self.taste_units)
        given = (effects - self._effect_offsets) / self._effect_units
        columns, dimensions = self.parameters.joins.T
        spreads = factors[:, np.searchsorted(self.random, columns), dimensions] / self._latent_units[columns]
        return np.column_stack([given[:, :terms], spreads, given[:, terms:]])

    def tastes(self, latent: np.ndarray) -> np.ndarray:
        """Respondents x terms, in the user's units."""
        tastes, is_log = latent.copy(), self.parameters.is_log
        tastes[:, is_log] = self.tasks.log_signs[is_log] * np.exp(latent[:, is_log])
        return tastes / self.taste_units

    @property
    def _latent_units(self) -> np.ndarray:
        """A change of unit multiplies a taste, but only adds to its logarithm."""
        return np.where(self.parameters.is_log, 1.0, self.taste_units)

    @property
    def _effect_units(self) -> np.ndarray:
        return self._latent_units[self.effect_terms] * self.trait_units[self.effect_traits]

    @property
    def _effect_offsets(self) -> np.ndarray:
        is_log_mean = self.parameters.is_log[self.effect_terms] & (self.effect_traits == 0)
        return np.where(is_log_mean, np.log(self.taste_units[self.effect_terms]), 0.0)


def _require_supported(sample: Sample, parameters: Parameters) -> None:
    bounded = {term: kind for term, kind in parameters.spec.terms.items() if kind not in ("fixed", *GAUSSIANS)}
    if bounded:
        raise InputError(
            f'method = "bayes" cannot fit the {next(iter(bounded.values()))} distribution of {listing(bounded)}. '
            'Make it "normal" or lognormal, or use method = "likelihood".'
        )
    if not np.allclose(sample.weights, sample.weights[0]):
        raise InputError(
            'method = "bayes" cannot take weights, since a weighted likelihood gives no posterior. '
            'Remove the weight, or use method = "likelihood".'
        )
