"""The parameter vector: its names, its order, and the tastes that it implies."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from choice.errors import InputError
from choice.models.specification.nests import NestedChoice, nest_of, nested_choice
from choice.models.specification.spec import GAUSSIANS, LOGNORMALS, ModelSpec
from choice.models.specification.terms import Coding

SIGN_OF = {"lognormal": 1.0, "negative_lognormal": -1.0}


@dataclass(frozen=True, eq=False)
class Parameters:
    """Means, then spreads, then shifts; for latent classes, each class's tastes, then membership.

    The nests' lambdas and the groups' scales, where there are any, come last.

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
        groups = self.traits.levels[self.spec.scale_by][1:] if self.spec.scale_by else ()
        return (*self._taste_names, *self._lambda_names, *(f"scale.{self.spec.scale_by}.{group}" for group in groups))

    @cached_property
    def _lambda_names(self) -> tuple[str, ...]:
        if self.spec.shared_lambda:
            return ("lambda",)
        return tuple(f"lambda.{name}" for name, members in self.spec.nests.items() if len(members) > 1)

    @cached_property
    def _taste_names(self) -> tuple[str, ...]:
        columns, traits = self.columns, list(self.traits.columns)
        if self.spec.classes > 1:
            classes = range(1, self.spec.classes + 1)
            membership = [traits[k] for k in self._membership_columns]
            return (
                *(f"class{c}.{column}" for c in classes for column in columns),
                *(f"member{c}.{trait}" for c in classes[1:] for trait in ("const", *membership)),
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

    @property
    def shift_positions(self) -> slice:
        """Where the shifts lie in the vector."""
        return slice(self.spread_positions.stop, self.spread_positions.stop + len(self.shifts))

    @property
    def membership_positions(self) -> slice:
        """Where the parameters of class membership lie in the vector."""
        return slice(self.spec.classes * len(self.columns), len(self._taste_names))

    @property
    def lambda_positions(self) -> slice:
        """Where the nests' lambdas lie in the vector."""
        return slice(len(self._taste_names), len(self._taste_names) + len(self._lambda_names))

    @property
    def scale_positions(self) -> slice:
        """Where the groups' scales lie in the vector."""
        return slice(self.lambda_positions.stop, len(self.names))

    @property
    def neutral_values(self) -> np.ndarray:
        """The value at which each parameter has no effect: 1 for lambdas and scales, and else 0."""
        return (np.arange(len(self.names)) >= self.lambda_positions.start).astype(float)

    @cached_property
    def lambda_of_nests(self) -> np.ndarray:
        """Nests x lambdas: 1 where the nest has that lambda. A nest of one alternative has none."""
        has_lambda = np.array([len(members) > 1 for members in self.spec.nests.values()], dtype=bool)
        return has_lambda[:, None] * 1.0 if self.spec.shared_lambda else np.eye(len(has_lambda))[:, has_lambda]

    def dissimilarities(self, theta: np.ndarray) -> np.ndarray:
        """The lambda of each nest, in the order of `spec.nests`."""
        return 1 + self.lambda_of_nests @ (theta[self.lambda_positions] - 1)

    def scale_groups(self, traits: np.ndarray) -> np.ndarray:
        """People x scales: 1 for a person's own group, and all 0 in the reference group."""
        return traits[:, self.traits.positions(self.spec.scale_term) if self.spec.scale_by else []]

    def scales(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """Each person's multiplier of utility."""
        return 1 + self.scale_groups(traits) @ (theta[self.scale_positions] - 1)

    def probabilities(
        self, theta: np.ndarray, utilities: np.ndarray, alternatives: Iterable[object] | None = None
    ) -> np.ndarray:
        """The chance of each alternative of one choice set: the last axis. Only nests need their ids."""
        if not self.spec.nests:
            return softmax(utilities, axis=-1)
        return np.exp(self._nested(theta, utilities, alternatives).log_probabilities)

    def logsum(
        self, theta: np.ndarray, utilities: np.ndarray, alternatives: Iterable[object] | None = None
    ) -> np.ndarray:
        """The expected maximum utility of one choice set, up to a constant. Only nests need the ids."""
        if not self.spec.nests:
            return logsumexp(utilities, axis=-1)
        return self._nested(theta, utilities, alternatives).logsum

    def _nested(self, theta: np.ndarray, utilities: np.ndarray, alternatives: Iterable[object] | None) -> NestedChoice:
        if alternatives is None:
            raise InputError("a nested logit needs each row's nest. Add a column 'alternative' with its id.")
        return nested_choice(utilities, nest_of(self.spec, alternatives), self.dissimilarities(theta))

    def with_positive_spreads(self, theta: np.ndarray) -> np.ndarray:
        """The same distribution of tastes, with each dimension of the draws turned so its own spread is positive."""
        turned = theta.copy()
        if self.random:
            own = self.loadings(theta)[self.random].diagonal()
            turned[self.spread_positions] *= np.where(own < 0, -1, 1)[self.joins[:, 1]]
        return turned

    def means(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """Each person's mean of each taste (of its logarithm, if lognormal), given their traits."""
        effects = np.zeros((traits.shape[1], len(self.columns)))
        effects[self.shifts[:, 1], self.shifts[:, 0]] = theta[self.shift_positions]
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
        effects = theta[self.membership_positions].reshape(self.spec.classes - 1, -1)
        return np.column_stack(
            [np.zeros(len(traits)), effects[:, 0] + self.membership_traits(traits) @ effects[:, 1:].T]
        )

    def membership_traits(self, traits: np.ndarray) -> np.ndarray:
        """The columns of `traits` that explain class membership."""
        return traits[:, self._membership_columns]

    @cached_property
    def _membership_columns(self) -> list[int]:
        return [k for k, term in enumerate(self.traits.columns.values()) if term in self.spec.membership]

    def class_shares(self, theta: np.ndarray, traits: np.ndarray) -> np.ndarray:
        """People x classes: the chance of each class before any choice is seen."""
        return softmax(self.class_utilities(theta, traits), axis=1)

    def _is_correlated(self, column: int) -> bool:
        return self.spec.correlated and self.distributions[column] in GAUSSIANS
