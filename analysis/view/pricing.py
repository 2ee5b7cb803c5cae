"""Pricing exposure. Damage is linear in the curve, so each price is a sparse matrix product.

Every result is money a year, summed over groups; `curves` has each group's curve.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse

from analysis.view.curves.curve import BAND, DRAWS, Curve
from analysis.view.exposure import Exposure

_MAP_DRAWS = 256
_RANKS = np.round(np.array(BAND) * (_MAP_DRAWS - 1)).astype(int)
_KNOTS_PER_ROOT_METRE = 4


def _price(
    exposure: Exposure, curves: Mapping[str, Curve], table: Callable[[Curve, np.ndarray], np.ndarray]
) -> list[np.ndarray]:
    distances = np.arange(exposure.radius_m + 1) / 1000
    tables = {
        group: np.array(table(curve, distances).T, dtype=np.float32, order="C") for group, curve in curves.items()
    }
    return exposure.total(lambda piece: piece.matrix @ tables[piece.group], next(iter(tables.values())).shape[1])


def damage(exposure: Exposure, curves: Mapping[str, Curve]) -> np.ndarray:
    """The damage at each site."""
    return _price(exposure, curves, lambda curve, at: curve.periods_per_year * curve.damage(at)[None])[0]


def damage_and_viewers(exposure: Exposure, curves: Mapping[str, Curve]) -> list[np.ndarray]:
    """Three maps: damage, households in view, and the damage from beyond the surveyed distances."""

    def table(curve: Curve, at: np.ndarray) -> np.ndarray:
        yearly = curve.periods_per_year * curve.damage(at)
        return np.array(
            [yearly, np.ones(len(at)), yearly * ((at < curve.surveyed_km[0]) | (at > curve.surveyed_km[1]))]
        )

    return _price(exposure, curves, table)


def damage_band(exposure: Exposure, curves: Mapping[str, Curve]) -> list[np.ndarray]:
    """Two maps: the 95% band of each site's damage, over draws of the curve.

    Groups' bands are added, which is right if their errors move together and is otherwise too wide.
    """
    knots = _knots(exposure)
    deviations = {group: _deviations(curve, knots) for group, curve in curves.items()}
    # With one uncertain coefficient the draws keep their order at every distance, so two curves give the band.
    if all(_keep_their_order(table) for table in deviations.values()):

        def table(curve: Curve, at: np.ndarray) -> np.ndarray:
            bounds = np.quantile(_deviations(curve, knots), BAND, axis=1)
            return curve.periods_per_year * curve.damage(at) + np.array(
                [np.interp(at, knots, b) * (at < curve.end_km) for b in bounds]
            )

        return _price(exposure, curves, table)

    deviations = {group: _thinned(table) for group, table in deviations.items()}

    def spread(matrix: sparse.csr_array, table: np.ndarray) -> np.ndarray:
        matrix = _on_knots(matrix, len(knots))
        return np.vstack([np.sort(matrix[at : at + 8192] @ table)[:, _RANKS] for at in range(0, matrix.shape[0], 8192)])

    middle = damage(exposure, curves)
    return [middle + side for side in exposure.total(lambda piece: spread(piece.matrix, deviations[piece.group]), 2)]


def damage_draws(exposure: Exposure, curves: Mapping[str, Curve], positions: np.ndarray) -> np.ndarray:
    """Sites x draws, for a few sites."""
    totals = np.zeros((len(positions), DRAWS))
    for piece in exposure.rows(positions):
        curve, matrix = curves[piece.group], piece.matrix
        metres, which = np.unique(matrix.indices, return_inverse=True)
        compact = sparse.csr_array((matrix.data, which, matrix.indptr), (matrix.shape[0], len(metres)))
        totals[piece.positions] += curve.periods_per_year * (compact @ curve.draws(metres / 1000))
    return totals


def _knots(exposure: Exposure) -> np.ndarray:
    return (np.arange(_knot_of(np.array(exposure.radius_m)) + 1) / _KNOTS_PER_ROOT_METRE) ** 2 / 1000


def _knot_of(metres: np.ndarray) -> np.ndarray:
    return np.ceil(np.sqrt(metres, dtype=float) * _KNOTS_PER_ROOT_METRE - 1e-6).astype(np.int32)


def _on_knots(matrix: sparse.csr_array, knots: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, _knot_of(matrix.indices), matrix.indptr), (matrix.shape[0], knots))


def _deviations(curve: Curve, knots: np.ndarray) -> np.ndarray:
    return curve.periods_per_year * (curve.draws(knots) - curve.damage(knots)[:, None])


def _thinned(deviations: np.ndarray) -> np.ndarray:
    """The first few draws, stretched so that at each distance their band is that of all the draws."""
    few = deviations[:, :_MAP_DRAWS]
    own, wanted = np.sort(few)[:, _RANKS], np.quantile(deviations, BAND, axis=1).T
    stretch = np.divide(wanted, own, out=np.ones_like(own), where=own * wanted > 0).clip(0.5, 2)
    return (few * np.where(few < 0, stretch[:, :1], stretch[:, 1:])).astype(np.float32)


def _keep_their_order(draws: np.ndarray) -> bool:
    ordered = draws[:, np.argsort(draws.sum(axis=0))]
    return bool((np.diff(ordered, axis=1) >= -1e-9 * np.abs(draws).max()).all())
