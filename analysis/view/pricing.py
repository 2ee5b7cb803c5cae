"""Pricing exposure. Damage is linear in the curve, so each price is a sparse matrix product.

Every result is money a year, summed over groups; `curves` has each group's curve.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analysis.geo.grid import chunks
from analysis.view.curves.curve import BAND, DRAWS, Curve
from analysis.view.stored import Exposure, Piece
from choice.errors import InputError

_MAP_DRAWS = 256
_RANKS = np.round(np.array(BAND) * (_MAP_DRAWS - 1)).astype(int)
_KNOTS_PER_ROOT_METRE = 4
_Table = Callable[[Curve, np.ndarray], np.ndarray]


class MapValues(NamedTuple):
    """For each site: the damage, the households in view, and the damage from beyond the surveyed distances."""

    damage: np.ndarray
    households: np.ndarray
    extrapolated: np.ndarray


def damage(exposure: Exposure, curves: Mapping[str, Curve]) -> np.ndarray:
    """The damage at each site."""
    return _floored(exposure, curves, _price(exposure, curves, lambda curve, km: _yearly(curve, km)[None])[0])


def damage_and_viewers(exposure: Exposure, curves: Mapping[str, Curve]) -> MapValues:
    """Three maps, from one reading of the exposure."""

    def table(curve: Curve, km: np.ndarray) -> np.ndarray:
        yearly = _yearly(curve, km)
        is_unsurveyed = (km < curve.surveyed_km[0]) | (km > curve.surveyed_km[1])
        return np.array([yearly, np.ones(len(km)), yearly * is_unsurveyed])

    tables = _tables(exposure, curves, table)

    def measure(piece: Piece) -> np.ndarray:
        values = piece.matrix @ tables[piece.group]
        if piece.role.has_existing:
            values[:, 1] = piece.viewers @ tables[piece.group][:, 1]
        values *= np.array([piece.role.is_priced, piece.role.is_counted, piece.role.is_priced])
        return values

    yearly, households, extrapolated = exposure.total(measure, 3)
    return MapValues(_floored(exposure, curves, yearly), households, extrapolated)


def damage_band(exposure: Exposure, curves: Mapping[str, Curve]) -> list[np.ndarray]:
    """Two maps: the 95% band of each site's damage, over draws of the curve.

    Groups' bands are added, which is right if their errors move together and is otherwise too wide.
    """
    knots = _knots(exposure)
    deviations = {group: _deviations(curve, knots) for group, curve in curves.items()}
    # With one uncertain coefficient the draws keep their order at every distance, so two curves give the band.
    if not exposure.has_existing and all(_keep_their_order(table) for table in deviations.values()):

        def table(curve: Curve, km: np.ndarray) -> np.ndarray:
            bounds = np.quantile(_deviations(curve, knots), BAND, axis=1)
            sides = np.array([np.interp(km, knots, bound) * (km < curve.band_end_km) for bound in bounds])
            return _yearly(curve, km) + sides

        return _price(exposure, curves, table)

    deviations = {group: _thinned(table) for group, table in deviations.items()}

    def spread(piece: Piece) -> np.ndarray:
        matrix, table = _on_knots(piece.matrix, len(knots)), deviations[piece.group]
        return np.vstack([np.sort(matrix[part] @ table)[:, _RANKS] for part in chunks(matrix.shape[0], 8192)])

    middle = damage(exposure, curves)
    return [_floored(exposure, curves, middle + side) for side in _priced(exposure, curves).total(spread, 2)]


def damage_draws(exposure: Exposure, curves: Mapping[str, Curve], positions: np.ndarray) -> np.ndarray:
    """Sites x draws, for a few sites."""
    totals = np.zeros((len(positions), DRAWS))
    for piece in _priced(exposure, curves).rows(positions):
        curve, matrix = curves[piece.group], piece.matrix
        metres, which = np.unique(matrix.indices, return_inverse=True)
        compact = sparse.csr_array((matrix.data, which, matrix.indptr), (matrix.shape[0], len(metres)))
        totals[piece.positions] += curve.periods_per_year * (compact @ curve.draws(metres / 1000))
    return _floored(exposure, curves, totals)


def _yearly(curve: Curve, km: np.ndarray) -> np.ndarray:
    return curve.periods_per_year * curve.damage(km)


def _price(exposure: Exposure, curves: Mapping[str, Curve], table: _Table) -> list[np.ndarray]:
    tables = _tables(exposure, curves, table)
    columns = next(iter(tables.values())).shape[1]
    return _priced(exposure, curves).total(lambda piece: piece.matrix @ tables[piece.group], columns)


def _tables(exposure: Exposure, curves: Mapping[str, Curve], table: _Table) -> dict[str, np.ndarray]:
    """For each group, a row of `table`'s values for every metre of distance."""
    _require_alike(exposure, curves)
    km = np.arange(exposure.radius_m + 1) / 1000
    return {group: np.array(table(curve, km).T, dtype=np.float32, order="C") for group, curve in curves.items()}


def _priced(exposure: Exposure, curves: Mapping[str, Curve]) -> Exposure:
    _require_alike(exposure, curves)
    return replace(exposure, pieces=[piece for piece in exposure.pieces if piece.role.is_priced])


def _require_alike(exposure: Exposure, curves: Mapping[str, Curve]) -> None:
    for group, role, *_ in exposure.pieces:
        if group not in curves:
            raise InputError(f"the views were traced for the group '{group}', which has no curve. Give it one.")
        curve = curves[group]
        if role.is_priced and (role.per_turbine, role.needs_view) != (curve.per_turbine, curve.needs_view):
            raise InputError(
                "the views were traced for a curve that differs from this one in per_turbine or needs_view, so it "
                "cannot price them. Trace them again with this curve."
            )


def _floored(exposure: Exposure, curves: Mapping[str, Curve], values: np.ndarray) -> np.ndarray:
    """What is left after standing turbines is a difference, which rounding can take below zero."""
    if exposure.has_existing and not any(curve.allow_benefit for curve in curves.values()):
        np.maximum(values, 0, out=values)
    return values


def _knots(exposure: Exposure) -> np.ndarray:
    return (np.arange(_knot_of(np.array(exposure.radius_m)) + 1) / _KNOTS_PER_ROOT_METRE) ** 2 / 1000


def _knot_of(metres: np.ndarray) -> np.ndarray:
    return np.ceil(np.sqrt(metres, dtype=float) * _KNOTS_PER_ROOT_METRE - 1e-6).astype(np.int32)


def _on_knots(matrix: sparse.csr_array, knots: int) -> sparse.csr_array:
    knot_of = _knot_of(np.arange(matrix.shape[1]))
    return sparse.csr_array((matrix.data, knot_of[matrix.indices], matrix.indptr), (matrix.shape[0], knots))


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
