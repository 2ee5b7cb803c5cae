"""The parameter vector: its names, its order, and the tastes that it implies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from choice.models.specification.spec import GAUSSIANS, LOGNORMALS, ModelSpec
from choice.models.specification.terms import Coding

SIGN_OF = {"lognormal": 1.0, "negative_lognormal": -1.0}


@dataclass(frozen=True, eq=False)
class Parameters:
    """Means, then spreads, then shifts; for latent classes, each class's tastes, then membership.

    A taste is a coefficient, or in WTP space a willingness to pay (the money term's being the scale).
    """

    spec: ModelSpec
    terms: Coding
    traits: Coding

    @cached_property
    def columns(self) -> list[str]:
        """The coded terms."""
        return list(self.terms.columns)

    @cached_property
    def distributions(self) -> list[str]:
        """The distribution of each column's taste."""
        return [self.spec.terms.get(term, "fixed") for term in self.terms.columns.values()]

    @cached_property
    def random(self) -> list[int]:
        """The columns that have a dimension of the draws, in the order of those dimensions."""
        return [k for k, distribution in enumerate(self.distributions) if distribution != "fixed"]

    @cached_property
    def joins(self) -> np.ndarray:
        """For each spread, its column and the dimension of the draws that it multiplies."""
        pairs = [
            (k, dimension)
            for own, k in enumerate(self.random)
            for dimension, other in enumerate(self.random[: own + 1])
            if self.distributions[k] != "zero_bounded_triangular"
            and (other == k or (self._is_correlated(k) and self._is_correlated(other)))
        ]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def shifts(self) -> np.ndarray:
        """For each shift, its column and its trait."""
        pairs = [
            (k, trait)
            for k, term in enumerate(self.terms.columns.values())
            for name in dict.fromkeys(self.spec.shifters.get(term, ()))
            for trait in self.traits.positions(name)
        ]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def money(self) -> int | None:
        """The money column."""
        return self.terms.positions(self.spec.money.column)[0] if self.spec.money else None

    @cached_property
    def scaled(self) -> np.ndarray:
        """Which columns the scale multiplies: none, outside WTP space."""
        outside = {self.spec.money.column if self.spec.money else "", *self.spec.outside_scale}
        return np.array([self.spec.space == "wtp" and t not in outside for t in self.terms.columns.values()])

    @cached_property
    def is_log(self) -> np.ndarray:
        """Which columns' parameters describe the logarithm of the taste."""
        return np.array([distribution in LOGNORMALS for distribution in self.distributions])

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each parameter."""
        columns, traits = self.columns, list(self.traits.columns)
        if self.spec.classes > 1:
            classes = range(1, self.spec.classes + 1)
            return (
                *(f"class{c}.{column}" for c in classes for column in columns),
                *(f"member{c}.{trait}" for c in classes[1:] for trait in ("const", *traits)),
            )
        return (
            *columns,
            *(
                f"chol.{columns[k]}.{columns[self.random[d]]}" if self._is_correlated(k) else f"sd.{columns[k]}"
                for k, d in self.joins
            ),
            *(f"shift.{columns[k]}.{traits[trait]}" for k, trait in self.shifts),
        )

    @property
    def spread_positions(self) -> slice:
        """Where the spreads lie in the vector."""
        return slice(len(self.columns), len(self.columns) + len(self.joins))

    def means(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """Each person's mean of each taste (of its logarithm, if lognormal), given their traits."""
        effects = np.zeros((traits.shape[1], len(self.columns)))
        effects[self.shifts[:, 1], self.shifts[:, 0]] = theta[self.spread_positions.stop :]
        return theta[: len(self.columns)] + traits @ effects

    def loadings(self, theta: np.ndarray) -> np.ndarray:
        """The spreads as a matrix of columns x dimensions of the draws."""
        matrix = np.zeros((len(self.columns), len(self.random)))
        matrix[self.joins[:, 0], self.joins[:, 1]] = theta[self.spread_positions]
        return matrix

    def tastes(self, theta: np.ndarray, traits: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """People x columns x draws, from `draws` of people x dimensions x draws."""
        tastes = self.means(theta, traits)[:, :, None] + self.loadings(theta) @ draws
        for dimension, k in enumerate(self.random):
            if self.is_log[k]:
                tastes[:, k] = SIGN_OF[self.distributions[k]] * np.exp(tastes[:, k])
            elif self.distributions[k] == "zero_bounded_triangular":
                tastes[:, k] *= 1 + draws[:, dimension]
        return tastes

    def coefficients(self, tastes: np.ndarray) -> np.ndarray:
        """The coefficients of utility, from tastes whose second axis is the columns."""
        if self.spec.space == "preference" or self.spec.money is None or self.money is None:
            return tastes
        coefficients = tastes.copy()
        coefficients[:, self.scaled] *= tastes[:, [self.money]]
        coefficients[:, self.money] *= self.spec.money.sign
        return coefficients

    def class_tastes(self, theta: np.ndarray) -> np.ndarray:
        """Classes x columns."""
        return theta[: self.spec.classes * len(self.columns)].reshape(self.spec.classes, -1)

    def class_utilities(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """People x classes: the membership logit's utilities, zero for the first class."""
        effects = theta[self.spec.classes * len(self.columns) :].reshape(self.spec.classes - 1, -1)
        return np.column_stack([np.zeros(len(traits)), effects[:, 0] + traits @ effects[:, 1:].T])

    def class_shares(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """People x classes: the chance of each class before any choice is seen."""
        return softmax(self.class_utilities(theta, traits), axis=1)

    def _is_correlated(self, column: int) -> bool:
        return self.spec.correlated and self.distributions[column] in GAUSSIANS
