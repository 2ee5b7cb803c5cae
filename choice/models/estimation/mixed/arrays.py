"""The records that the mixed logit's kernels read and fill."""

from typing import NamedTuple

import numpy as np

LINEAR, EXPONENTIAL, NEGATIVE_EXPONENTIAL, PROPORTIONAL = range(4)
"""How a taste follows from its mean m and its random part e: m + e, +-exp(m + e), or m (1 + t)."""
NORMAL, UNIFORM, TRIANGULAR = range(3)
"""The distribution of one dimension of the draws."""


class Panel(NamedTuple):
    """The choices, as `Sample` holds them. A unit is a respondent; or a task, if no taste is random."""

    differences: np.ndarray
    task_starts: np.ndarray
    unit_starts: np.ndarray


class Layout(NamedTuple):
    """How parameters and draws become coefficients.

    Attributes:
        forms: For each term, `LINEAR` or another form.
        dimensions: For each random term, its own dimension of the draws.
        shapes: For each dimension, `NORMAL` or another distribution.
        joins: For each spread, the term that it moves and the dimension that it multiplies.
        scales: The terms that multiply others, in the order in which they do: money's in WTP space, then a group's.
        scaled: Scales x terms: whether that scale multiplies that term.
    """

    forms: np.ndarray
    dimensions: np.ndarray
    shapes: np.ndarray
    joins: np.ndarray
    scales: np.ndarray
    scaled: np.ndarray


class Proposals(NamedTuple):
    """Where each unit's adapted draws are taken. With fixed draws the arrays are empty.

    A point e of the shared set becomes the standard normal variable z = centre + stretch e, if it is among the
    first `n_centred`. The others become z = rotation e, and so cover the whole population.

    Attributes:
        centres: Units x dimensions: the likeliest z, given the unit's choices.
        stretches: Units x dimensions x dimensions.
        rotations: Likewise.
        whiteners: Likewise, and upper triangular: they turn z - centre back into a vector as long as e.
        n_centred: How many of the points are centred.
        power: The points have a Student t density, proportional to (1 + |e|^2 / freedom)^-power.
        freedom: Its degrees of freedom.
        normal_over_t: The normal density's constant factor over the t's.
    """

    centres: np.ndarray
    stretches: np.ndarray
    rotations: np.ndarray
    whiteners: np.ndarray
    n_centred: int
    power: int
    freedom: float
    normal_over_t: float


class Draws(NamedTuple):
    """The first `n_draws` of `points`: units x dimensions x draws if fixed, and 1 x dimensions x draws if adapted."""

    points: np.ndarray
    n_draws: int
    proposals: Proposals


class Simulated(NamedTuple):
    """What the kernel finds for each unit. An array with no rows is not computed.

    Attributes:
        log_likelihoods: The log of the mean, over draws, of the probability of all its choices.
        scores: Its gradient with respect to the unit's means, then the spreads.
        mean_tastes: The tastes, averaged over draws with the weights that the choices give them.
        curvatures: The lower triangle of (negative Hessian - score x score), in the order of `scores`.
    """

    log_likelihoods: np.ndarray
    scores: np.ndarray
    mean_tastes: np.ndarray
    curvatures: np.ndarray
