"""The forms that a curve can take. Each is a weighted sum of functions of distance, called its basis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from choice.errors import InputError, suggestion

Form = Literal["linear", "log", "exponential", "piecewise"]
Basis = Callable[[np.ndarray], np.ndarray]
"""From distances in km to a row of numbers for each."""


@dataclass(frozen=True, eq=False)
class Smooth:
    """A constant, and the distance d, ln(d) or exp(-rate x d)."""

    form: str
    rate_per_km: float = 0

    def __call__(self, distances_km: np.ndarray) -> np.ndarray:
        if self.form == "exponential":
            varying = np.exp(-self.rate_per_km * distances_km)
        else:
            varying = np.log(distances_km) if self.form == "log" else distances_km
        return np.column_stack([np.ones(len(distances_km)), varying])


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Straight lines between the nodes, whose weights are the values there. The two end segments are extended."""

    nodes_km: np.ndarray

    def __call__(self, distances_km: np.ndarray) -> np.ndarray:
        nodes = self.nodes_km
        segment = np.clip(np.searchsorted(nodes, distances_km) - 1, 0, len(nodes) - 2)
        part = ((distances_km - nodes[segment]) / np.diff(nodes)[segment])[:, None]
        corners = np.eye(len(nodes))
        return (1 - part) * corners[segment] + part * corners[segment + 1]


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The shape of a curve: its basis times each row of weights, or the exponential of that."""

    basis: Basis
    exponentiated: bool = False

    def __call__(self, distances_km: np.ndarray, weights: np.ndarray) -> np.ndarray:
        values = self.basis(distances_km) @ weights.T
        return np.exp(np.minimum(values, 100)) if self.exponentiated else values


@dataclass(frozen=True, eq=False)
class AgainstDistance:
    """The shape of a curve whose level is not known: the weighted sum, less its value at `zero_at_km`."""

    basis: Basis
    zero_at_km: float

    def __call__(self, distances_km: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (self.basis(distances_km) - self.basis(np.array([float(self.zero_at_km)]))) @ weights.T


@dataclass(frozen=True, eq=False)
class AgainstLevel:
    """The shape of a curve that is measured against nothing to see. Beyond `farthest_km` it may fall but not rise."""

    basis: Basis
    farthest_km: float

    def __call__(self, distances_km: np.ndarray, weights: np.ndarray) -> np.ndarray:
        values = self.basis(np.append(distances_km, self.farthest_km)) @ weights.T
        values, last = values[:-1], values[-1]
        beyond = distances_km > self.farthest_km
        values[beyond] = np.minimum(values[beyond], last)
        return values


def basis_of(form: str, nodes_km: np.ndarray, rate_per_km: float = 0) -> Basis:
    """The basis of a form that is to pass through or near `nodes_km`."""
    if form not in get_args(Form):
        raise InputError(f"there is no form '{form}'. {suggestion(form, get_args(Form))}")
    if form == "log" and nodes_km.min() <= 0:
        raise InputError(
            'a log curve cannot pass through distance 0. Use form = "linear", "exponential" or "piecewise".'
        )
    return Piecewise(nodes_km) if form == "piecewise" else Smooth(form, rate_per_km)


def fitted_through(nodes_km: np.ndarray, values: np.ndarray, form: str) -> tuple[Basis, np.ndarray]:
    """A form's basis, and its weights by least squares for each row of `values` at the nodes.

    An exponential's rate is the one that best fits the first row.
    """

    def fitted(log_rate: float) -> tuple[Basis, np.ndarray]:
        basis = basis_of(form, nodes_km, np.exp(log_rate) / nodes_km[-1])
        return basis, values @ np.linalg.pinv(basis(nodes_km)).T

    def misfit(log_rate: float) -> float:
        basis, weights = fitted(log_rate)
        return float(np.sum((basis(nodes_km) @ weights[0] - values[0]) ** 2))

    if form != "exponential" or np.isnan(values[0]).any():
        return fitted(0)
    if len(nodes_km) < 3:
        raise InputError("an exponential curve needs three or more levels of distance. Use another form.")
    from scipy.optimize import minimize_scalar

    return fitted(minimize_scalar(misfit, bounds=(-3, 3.5)).x)
