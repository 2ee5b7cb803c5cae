"""Drawing a portfolio's candidates from a map, and finding the farms that overlap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from analysis.geo.grid import Grid

_ENERGY_WORTH = (0, 0.5, 0.8, 1, 1.25, 1.6, 2.5, 5, 20)
"""Multiples of the lowest cost per MWh. Farms come whole, so the cheapest may be best, or the windiest."""
_CHUNK = 4096


@dataclass(frozen=True)
class Footprint:
    """Two farms overlap if their centres are within both `width_m` and `height_m`, or within `spacing_m`.

    Width and height are measured along the farms' own sides, which are turned clockwise by `bearing_deg`.
    """

    width_m: float
    height_m: float
    spacing_m: float = 0.0
    bearing_deg: float = 0.0

    def covers(self, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
        """Whether a farm at this offset overlaps."""
        along_m, across_m = _turned_back(east_m, north_m, self.bearing_deg)
        inside = (np.abs(along_m) < self.width_m - 1e-6) & (np.abs(across_m) < self.height_m - 1e-6)
        return inside | (np.hypot(east_m, north_m) < max(self.spacing_m - 1e-6, 1e-6))

    @property
    def reach_m(self) -> float:
        """No farm farther than this along either axis overlaps."""
        box_m = np.hypot(self.width_m, self.height_m) if self.bearing_deg else max(self.width_m, self.height_m)
        return max(float(box_m), self.spacing_m)


def _turned_back(east_m: np.ndarray, north_m: np.ndarray, bearing_deg: float) -> tuple[np.ndarray, np.ndarray]:
    cos, sin = np.cos(np.radians(bearing_deg)), np.sin(np.radians(bearing_deg))
    return east_m * cos - north_m * sin, east_m * sin + north_m * cos


def footprint_of(
    east_m: np.ndarray, north_m: np.ndarray, least_m: float, spacing_m: float, bearing_deg: float = 0
) -> Footprint:
    """The box round the turbines, widened by the smallest distance between two of them, or by `least_m`."""
    points = np.column_stack([east_m, north_m])
    margin = max(KDTree(points).query(points, k=2)[0][:, 1].min() if len(points) > 1 else 0.0, least_m)
    along_m, across_m = _turned_back(east_m, north_m, bearing_deg)
    return Footprint(float(np.ptp(along_m) + margin), float(np.ptp(across_m) + margin), spacing_m, bearing_deg)


def overlapping(x_m: np.ndarray, y_m: np.ndarray, footprint: Footprint) -> np.ndarray:
    """The pairs of positions whose farms overlap."""
    pairs = KDTree(np.column_stack([x_m, y_m])).query_pairs(footprint.reach_m, p=np.inf, output_type="ndarray")
    first, second = pairs.T
    return pairs[footprint.covers(x_m[first] - x_m[second], y_m[first] - y_m[second])]


def pack(grid: Grid, cells: np.ndarray, order: np.ndarray, footprint: Footprint, count: int) -> np.ndarray:
    """Up to `count` positions of `order`, taking each in turn unless it overlaps one already taken."""
    reach = min(int(footprint.reach_m / grid.cell_m), max(grid.shape))
    offsets = np.arange(-reach, reach + 1) * grid.cell_m
    stamp = footprint.covers(offsets[None], -offsets[:, None])
    rows, columns = grid.shape
    blocked, picks = np.zeros(grid.shape, dtype=bool), list[int]()
    for start in range(0, len(order), _CHUNK):
        left = order[start : start + _CHUNK]
        while len(left := left[~blocked.ravel()[cells[left]]]):
            picks.append(left[0])
            if len(picks) == count:
                return np.array(picks)
            row, column = divmod(int(cells[left[0]]), columns)
            top, west = max(row - reach, 0), max(column - reach, 0)
            window = blocked[top : min(row + reach + 1, rows), west : column + reach + 1]
            window |= stamp[top - row + reach :, west - column + reach :][: window.shape[0], : window.shape[1]]
    return np.array(picks, dtype=np.int64)


def draw_candidates(
    grid: Grid,
    cells: np.ndarray,
    costs: Sequence[np.ndarray],
    energy_mwh: np.ndarray,
    footprint: Footprint,
    target_mwh: float,
    spare: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Positions of good sites under each of `costs` (money a year, by cell), and of a first portfolio.

    For each worth of a MWh, farms are packed best first: those that meet the target, and `spare` more.
    The first portfolio is the packing of least last cost that meets the target, or else the one nearest it.
    """
    most = int(min(target_mwh / energy_mwh.min(), len(cells))) + 1 + spare

    def packed(order: np.ndarray) -> np.ndarray:
        picks = pack(grid, cells, order, footprint, most)
        return picks[: np.searchsorted(np.cumsum(energy_mwh[picks]), target_mwh) + 1 + spare]

    packings = []
    for cost in costs:
        cheapest = (cost / energy_mwh).min()
        worths = {worth * abs(cheapest) for worth in _ENERGY_WORTH} | {cheapest}
        packings += [packed(np.argsort(cost - worth * energy_mwh, kind="stable")) for worth in sorted(worths)]
    if min(energy_mwh[picks].sum() for picks in packings) < target_mwh:
        # Best first leaves holes. Row by row, or column by column, packs tighter.
        packings += [packed(np.argsort(key, kind="stable")) for key in (cells, cells % grid.shape[1])]
    enough = [picks[: np.searchsorted(np.cumsum(energy_mwh[picks]), target_mwh) + 1] for picks in packings]
    first = min(enough, key=lambda picks: (max(target_mwh - energy_mwh[picks].sum(), 0), costs[-1][picks].sum()))
    return np.unique(np.concatenate(packings)), first
