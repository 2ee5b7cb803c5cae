"""Draws adapted to each respondent: importance sampling from a defensive mixture.

A respondent's likelihood is the integral of P(choices | z) phi(z) over standard normal z. After a dozen tasks P is
nearly zero for most z, and fixed draws are mostly wasted. So z is drawn from

    q(z) = 3/4 t(z; mode, 1.15^2 H^-1) + 1/4 t(z; 0, I)

and weighted by phi(z) / q(z). The mode and the curvature H are those of the respondent's own posterior, and t is
Student's with 10 or 11 degrees of freedom. The second part bounds the weights, where a lognormal or bounded taste
makes the posterior far from normal (Hesterberg 1995, Technometrics 37, 185-194).

All respondents share one set of points, which each turns by a random rotation of their own. So their errors are
independent, and draws take no memory.
"""

from functools import lru_cache

import numpy as np
from scipy.special import fdtri, gammaln

from choice.models.estimation.draws import standard_draws
from choice.models.estimation.mixed.arrays import Draws, Proposals

_WIDENING = 1.15
NO_PROPOSALS = Proposals(
    np.empty((0, 0)), np.empty((0, 0, 0)), np.empty((0, 0, 0)), np.empty((0, 0, 0)), 0, 0, 0.0, 0.0
)


def random_rotations(units: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """Units x dimensions x dimensions: orthogonal matrices, uniform over all such."""
    rotations, triangles = np.linalg.qr(rng.standard_normal((units, dimensions, dimensions)))
    return np.ascontiguousarray(rotations * np.sign(triangles.diagonal(axis1=1, axis2=2))[:, None, :])


def adapted_draws(modes: np.ndarray, precisions: np.ndarray, rotations: np.ndarray, count: int) -> Draws:
    """`count` draws a unit (rounded up to an even number), around `modes` where the curvature is `precisions`."""
    dimensions = modes.shape[1]
    freedom = 10 + dimensions % 2  # so that the density's power is a whole number
    power = (freedom + dimensions) // 2
    pairs = (count + 1) // 2
    centred_pairs = pairs - pairs // 4
    points = np.hstack([_t_points(dimensions, freedom, part) for part in (centred_pairs, pairs // 4) if part])
    whiteners = np.ascontiguousarray(_cholesky(precisions).transpose(0, 2, 1)) / _WIDENING
    log_ratio = gammaln(freedom / 2) - gammaln(power) + dimensions / 2 * np.log(freedom / 2)
    proposals = Proposals(
        centres=modes,
        stretches=np.ascontiguousarray(np.linalg.solve(whiteners, rotations)),
        rotations=rotations,
        whiteners=whiteners,
        n_centred=2 * centred_pairs,
        power=power,
        freedom=float(freedom),
        normal_over_t=float(np.exp(log_ratio)),
    )
    return Draws(np.ascontiguousarray(points[None]), 2 * pairs, proposals)


def _cholesky(precisions: np.ndarray) -> np.ndarray:
    """Each precision exceeds the identity, but for rounding at absurd parameters. Any proposal is valid there."""
    identity = np.eye(precisions.shape[1])
    is_sane = (np.abs(precisions) < 1e10).all(axis=(1, 2), keepdims=True)
    try:
        return np.linalg.cholesky(np.where(is_sane, precisions, identity))
    except np.linalg.LinAlgError:
        return np.broadcast_to(identity, precisions.shape)


@lru_cache(maxsize=32)
def _t_points(dimensions: int, freedom: int, pairs: int) -> np.ndarray:
    """Dimensions x points of a spherical t: Sobol directions, each with its opposite, at evenly spread radii."""
    normals = standard_draws(["normal"] * (dimensions + 1), 1, pairs, "sobol", seed=0)[0]
    directions = normals[1:] / np.linalg.norm(normals[1:], axis=0)
    quantiles = (normals[0].argsort().argsort() + 0.5) / pairs
    points = directions * np.sqrt(dimensions * fdtri(dimensions, freedom, quantiles))
    return np.hstack([points, -points])
