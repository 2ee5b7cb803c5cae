"""Finding the best sites on exact values, with the fast map as a guide.

A site's score is its own cost plus its view's, per MWh. The map gives the view's cost nearly, and exact sight lines
give it at a price. Sites are priced exactly in the order of their expected score: the map's, corrected by its error
at the nearest site already priced. The search for a place on the list closes when no other site could win even if
the map overstated its view by `MARGIN` more than it has anywhere so far.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis.geo.grid import chunks

MARGIN = 0.2
_SMALL_SHARE = 0.001  # the map's error is measured against a site's view cost plus this share of the largest
_CONTENDERS = 20_000


class Priced(NamedTuple):
    """A site's exact view cost, and the effort of finding it, in the unit of the search's budget."""

    view: float
    effort: float


@dataclass(frozen=True)
class Doubt:
    """What a search has left open about the first place.

    Attributes:
        sites: How many that were not priced exactly would beat it, if the map `overstated` their view's cost.
        gain: By how much at most, in money per MWh.
        overstated: That error, as a share of the map's value.
    """

    sites: int
    gain: float
    overstated: float


@dataclass(eq=False)
class SiteSearch:
    """A search that remembers every site that it has priced. A site is named by its position in `cells`.

    Attributes:
        cells: The sites' flat indices on the grid, ascending.
        width: The grid's columns.
        cost: Each site's cost of energy without the view.
        mapped_view: The map's value of each site's view, in the same unit.
        price: Prices a site exactly.
        allow_benefit: Whether a view's cost can be negative.
        exact_view: The sites priced so far.
        spent: The effort that they took.
    """

    cells: np.ndarray
    width: int
    cost: np.ndarray
    mapped_view: np.ndarray
    price: Callable[[int], Priced]
    allow_benefit: bool = False
    exact_view: dict[int, float] = field(default_factory=dict)
    spent: float = 0.0

    def __post_init__(self) -> None:
        largest = max(float(self.mapped_view.max()), -float(self.mapped_view.min()))
        self._small = _SMALL_SHARE * largest + 1e-12
        self._errors: dict[int, float] = {}
        self._worst_error = 0.0

    def score(self, position: int) -> float:
        """A site's exact cost of energy with the view counted."""
        if position not in self.exact_view:
            mapped = float(self.mapped_view[position])
            self.exact_view[position], effort = self.price(position)
            self.spent += effort
            self._errors[position] = (self.exact_view[position] - mapped) / (abs(mapped) + self._small)
            self._worst_error = min(self._worst_error, self._errors[position])
        return float(self.cost[position]) + self.exact_view[position]

    def priced(self, among: np.ndarray) -> np.ndarray:
        """The positions, ascending, that are priced exactly and true in the mask `among`."""
        positions = np.array(sorted(self.exact_view), dtype=np.int64)
        return positions[among[positions]]

    def ranked(self, positions: Iterable[int]) -> np.ndarray:
        """The positions by exact score, best first."""
        return np.array(sorted(map(int, positions), key=self.score), dtype=np.int64)

    def best(self, among: np.ndarray, count: int, spacing_cells: float, budget: float) -> np.ndarray:
        """The best sites, each at least `spacing_cells` from the others.

        Args:
            among: A mask of the sites that may be chosen.
            count: How many to choose, at most.
            spacing_cells: The least distance between two of them.
            budget: The effort to spend: half on the first place, and half on the others. Whatever it is, each
                place is filled by a site that is priced.

        Returns:
            Their positions, best first.
        """
        pool = self._pool(among, int((count - 1) * np.pi * (spacing_cells + 1) ** 2) + _CONTENDERS)
        left = [budget if count == 1 else budget / 2, budget / 2]
        while True:  # what later places teach of the map's error may reopen an earlier one
            before = len(self.exact_view)
            picks = self._fill(pool, count, spacing_cells, left)
            if len(self.exact_view) == before:
                return self.ranked(picks)

    def doubt(self, among: np.ndarray, best: int) -> Doubt:
        """What is open with the full margin, if that is nothing; else with one as wide as the errors' range."""
        errors = list(self._errors.values())
        cautious = self._doubt(among, best, MARGIN)
        return self._doubt(among, best, min(max(np.ptp(errors), MARGIN / 10), MARGIN)) if cautious.sites else cautious

    def _doubt(self, among: np.ndarray, best: int, margin: float) -> Doubt:
        is_open = among.copy()
        is_open[list(self.exact_view)] = False
        sites, gain = 0, 0.0
        for part in chunks(len(among)):
            gains = self.score(best) - self._lower_bound(part, margin)[is_open[part]]
            sites += int(np.count_nonzero(gains > 0))
            gain = max(gain, float(gains.max(initial=0)))
        return Doubt(sites, gain, min(margin - self._worst_error, 1))

    def _pool(self, among: np.ndarray, size: int) -> np.ndarray:
        """The `size` best sites on the map, and those already priced, in the order of the map's score."""
        positions = np.flatnonzero(among).astype(np.int32)
        scores = self.cost[positions] + self.mapped_view[positions]
        if len(positions) > size:
            is_kept = scores < (cut := np.partition(scores, size)[size])
            is_kept[np.flatnonzero(scores == cut)[:size]] = True
            is_kept[np.searchsorted(positions, self.priced(among))] = True
            positions, scores = positions[is_kept], scores[is_kept]
        return positions[np.argsort(scores, kind="stable")]

    def _fill(self, pool: np.ndarray, count: int, spacing_cells: float, left: list[float]) -> list[int]:
        """Fill each place on the list in turn. `left` is the effort left for the first, and for the others."""
        rows, columns = np.divmod(self.cells[pool], self.width)
        is_left = np.ones(len(pool), dtype=bool)
        picks: list[int] = []
        while len(picks) < count and is_left.any():
            before = self.spent
            pick = self._winner(pool[is_left], left[1] / (count - len(picks)) if picks else left[0])
            left[1 if picks else 0] -= self.spent - before
            picks.append(pick)
            row, column = divmod(int(self.cells[pick]), self.width)
            band = np.flatnonzero(np.abs(rows - row) <= spacing_cells)
            is_left[band] &= np.hypot(rows[band] - row, columns[band] - column) >= max(spacing_cells - 1e-9, 0.5)
        return picks

    def _winner(self, pool: np.ndarray, budget: float) -> int:
        """The best site of the pool that so much more effort finds."""
        is_priced = np.isin(pool, list(self.exact_view))
        winner = min(map(int, pool[is_priced]), key=self.score, default=None)
        contenders = pool[~is_priced][:_CONTENDERS]
        if winner is not None:
            contenders = contenders[self._lower_bound(contenders) < self.score(winner)]
            if budget <= 0 or not len(contenders):
                return winner
        errors = _NearestErrors(*np.divmod(self.cells[contenders], self.width))
        for position, error in self._errors.items():
            errors.learn(*divmod(int(self.cells[position]), self.width), error)
        mapped = self.mapped_view[contenders].astype(float)
        scores, scale = self.cost[contenders] + mapped, np.abs(mapped) + self._small
        is_new = np.ones(len(contenders), dtype=bool)
        limit = self.spent + budget
        while winner is None or self.spent < limit:
            to_beat = np.inf if winner is None else self.score(winner)
            rivals = np.flatnonzero(is_new & (self._lower_bound(contenders) < to_beat))
            if not len(rivals):
                break
            chosen = rivals[np.argmin(scores[rivals] + scale[rivals] * errors.values[rivals])]
            is_new[chosen] = False
            position = int(contenders[chosen])
            if self.score(position) < to_beat:
                winner = position
            errors.learn(*divmod(int(self.cells[position]), self.width), self._errors[position])
        assert winner is not None
        return winner

    def _lower_bound(self, positions: np.ndarray | slice, margin: float = MARGIN) -> np.ndarray:
        mapped = self.mapped_view[positions].astype(float)
        view = mapped + (self._worst_error - margin) * (np.abs(mapped) + self._small)
        return self.cost[positions] + (view if self.allow_benefit else np.maximum(view, 0))


class _NearestErrors:
    """For each of some sites, the map's error at the nearest site that was priced exactly."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray) -> None:
        self._rows = rows.astype(np.float32)
        self._columns = columns.astype(np.float32)
        self._squares = np.full(len(rows), np.inf, dtype=np.float32)
        self.values = np.zeros(len(rows))

    def learn(self, row: int, column: int, error: float) -> None:
        squares = np.square(self._rows - row) + np.square(self._columns - column)
        self.values[squares < self._squares] = error
        np.minimum(squares, self._squares, out=self._squares)
