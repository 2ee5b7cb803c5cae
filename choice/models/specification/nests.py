"""Choice probabilities of the two-level nested logit.

With utilities V, and a dissimilarity lambda_m for each nest m,

    I_m = log sum over j in m of exp(V_j / lambda_m)
    P_j = exp(V_j / lambda_m - I_m) exp(lambda_m I_m) / sum over nests n of exp(lambda_n I_n)

Train (2009), Discrete Choice Methods with Simulation, 2nd edition, Cambridge University Press, section 4.2.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from choice.data.tables.values import label
from choice.models.specification.spec import ModelSpec


class NestedChoice(NamedTuple):
    """The log of each alternative's probability (last axis), and the expected maximum utility."""

    log_probabilities: np.ndarray
    logsum: np.ndarray


def nest_of(spec: ModelSpec, alternatives: Iterable[object]) -> np.ndarray:
    """Each alternative's position in `spec.nests`. All that stand alone share the position after the last.

    Alternatives that stand alone choose as they would in one nest whose lambda is 1.
    """
    positions = {label(member): m for m, members in enumerate(spec.nests.values()) for member in members}
    return np.array([positions.get(label(name), len(spec.nests)) for name in alternatives], dtype=np.int64)


def nested_choice(utilities: np.ndarray, nests: np.ndarray, dissimilarities: np.ndarray) -> NestedChoice:
    """One choice set, whose alternatives are the last axis of `utilities` and lie in `nests` (see `nest_of`)."""
    lambdas = np.append(dissimilarities, 1.0)
    within = utilities / lambdas[nests]
    offered, position = np.unique(nests, return_inverse=True)
    inclusive = np.stack([logsumexp(within[..., nests == m], axis=-1) for m in offered], axis=-1)
    of_nests = lambdas[offered] * inclusive
    logsum = logsumexp(of_nests, axis=-1, keepdims=True)
    return NestedChoice(within + (of_nests - inclusive)[..., position] - logsum, logsum[..., 0])
