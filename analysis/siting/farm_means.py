"""A quantity over all of a farm's turbines, for a farm centred on each site.

Sites are held as runs of neighbouring cells in a row, so that shifting them by a turbine's offset is a matter of
slices. No raster is made, and the time is in proportion to sites times turbines.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.geo.grid import chunks
from analysis.siting.farm import CellOffsets
from choice.compiling import compiled

_MOST_CELLS_A_RUN = 1024
"""Longer runs are cut, so that a run's sums stay in the processor's fastest cache."""


class Runs(NamedTuple):
    """Run i holds the sites `starts[i]` to `starts[i + 1] - 1`, the first of which is at the cell `cells[i]`."""

    starts: np.ndarray
    cells: np.ndarray
    width: int


class Spread(NamedTuple):
    """The mean, the least and the greatest value among a farm's turbines, for each site."""

    mean: np.ndarray
    least: np.ndarray
    most: np.ndarray


@dataclass(frozen=True, eq=False)
class FarmOverSites:
    """A farm's turbines, laid over the sites. A turbine that stands on no site is left out of its farm's figures.

    A farm with no turbine on any site takes the value at its centre.
    """

    runs: Runs
    offsets: CellOffsets

    @classmethod
    def of(cls, cells: np.ndarray, width: int, offsets: CellOffsets) -> "FarmOverSites":
        """For sites at the ascending flat indices `cells`, on a grid `width` cells wide."""
        starts = []
        for part in chunks(len(cells), 2**20):
            own = cells[part]
            begins = (np.diff(own, prepend=-2) != 1) | (own % width % _MOST_CELLS_A_RUN == 0)
            starts.append(np.flatnonzero(begins) + part.start)
        first = np.concatenate(starts)
        return cls(Runs(np.append(first, len(cells)), cells[first].astype(np.int64), width), offsets)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over the turbines, as float32, of a quantity with a value for each site."""
        return self._reduce(values, extremes=False).mean

    def spread(self, values: np.ndarray) -> Spread:
        """The same, with the least and the greatest value."""
        return self._reduce(values, extremes=True)

    def _reduce(self, values: np.ndarray, extremes: bool) -> Spread:
        values = np.ascontiguousarray(values, dtype=np.float32)
        if not (self.offsets.rows.any() or self.offsets.columns.any()) or values.min() == values.max():
            return Spread(values, values, values)
        least, most = (np.empty(len(values) if extremes else 0, dtype=np.float32) for _ in range(2))
        found = Spread(np.empty_like(values), least, most)
        _over_turbines(values, self.runs, self.offsets, found)
        return found


@compiled(nogil=True)
def _over_turbines(values: np.ndarray, runs: Runs, offsets: CellOffsets, found: Spread) -> None:
    """Fill `found`. Its `least` and `most` are skipped if they are empty."""
    extremes = len(found.least) > 0
    ends = runs.cells + (runs.starts[1:] - runs.starts[:-1])
    total = np.empty(_MOST_CELLS_A_RUN)
    count = np.empty(_MOST_CELLS_A_RUN, dtype=np.int32)
    for run in range(len(runs.cells)):
        start, stop = runs.starts[run], runs.starts[run + 1]
        row, column = divmod(runs.cells[run], runs.width)
        least, most = found.least[start:stop], found.most[start:stop]
        total[: stop - start] = 0
        count[: stop - start] = 0
        least[:] = np.inf
        most[:] = -np.inf
        for turbine in range(len(offsets.rows)):
            # This turbine of the run's farms stands in the cells from `first` to `last`, less any off the grid.
            row_start = (row + offsets.rows[turbine]) * runs.width
            origin = row_start + column + offsets.columns[turbine]
            first, last = max(origin, row_start), min(origin + stop - start, row_start + runs.width)
            source = np.searchsorted(ends, first, side="right")
            while first < last and source < len(ends) and runs.cells[source] < last:
                low, high = max(first, runs.cells[source]), min(last, ends[source])
                position = runs.starts[source] + low - runs.cells[source]
                under = values[position : position + high - low]
                _add(under, total[low - origin :], count[low - origin :])
                if extremes:
                    _widen(under, least[low - origin :], most[low - origin :])
                source += 1
        for i in range(stop - start):
            found.mean[start + i] = total[i] / count[i] if count[i] else values[start + i]
            if extremes and not count[i]:
                least[i] = most[i] = values[start + i]


@compiled(nogil=True)
def _add(values: np.ndarray, total: np.ndarray, count: np.ndarray) -> None:
    for i in range(len(values)):
        total[i] += values[i]
        count[i] += 1


@compiled(nogil=True)
def _widen(values: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
    for i in range(len(values)):
        least[i] = values[i] if values[i] < least[i] else least[i]
        most[i] = values[i] if values[i] > most[i] else most[i]
