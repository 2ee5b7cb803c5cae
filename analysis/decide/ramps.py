"""What hourly output adds to a portfolio: net-load ramps and capacity credit (Lamy 2016, chapter 3)."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.energy.units import HOURS_PER_YEAR
from choice.errors import InputError


@dataclass(frozen=True, eq=False)
class Ramps:
    """A `penalty` (money per MW) on each hour's change of net load (Lamy 2016, Eq. 1 and 2).

    `net_load_mw` is load less existing wind, by hour. `output_mw` has a row per hour and a column per farm.
    NaN marks a gap: the changes that are known stand for the 8,760 of a year.
    """

    net_load_mw: np.ndarray
    output_mw: np.ndarray
    penalty: float

    def of(self, farms: np.ndarray) -> "Ramps":
        """The same, for some of the farms."""
        return replace(self, output_mw=np.asarray(self.output_mw)[:, farms])


class RampCost:
    """The yearly cost that farms add to the load's own ramps. It is convex, so planes bound it below."""

    def __init__(self, ramps: Ramps, farms: int, groups: int) -> None:
        load, output = np.asarray(ramps.net_load_mw, dtype=float), np.asarray(ramps.output_mw, dtype=float)
        if load.ndim != 1 or output.shape != (len(load), farms):
            raise InputError(
                f"output_mw has the shape {output.shape}. Give it a row for each of the {load.size:,} hours "
                f"of net_load_mw, and a column for each of the {farms:,} farms."
            )
        if not 0 <= ramps.penalty < np.inf:
            raise InputError(f"the ramp penalty is {ramps.penalty}. Give zero or more.")
        load, output = np.diff(load), np.diff(output, axis=0)
        known = np.isfinite(load) & np.isfinite(output).all(axis=1)
        if not known.any():
            raise InputError("no two hours in a row are complete, so no ramp is known. Fill the gaps.")
        price = ramps.penalty * HOURS_PER_YEAR / known.sum()
        self._load, self._output = price * load[known], price * output[known]
        self._edges = np.linspace(0, known.sum(), min(groups, int(known.sum())) + 1).astype(int)
        self.groups = len(self._edges) - 1

    def __call__(self, built: np.ndarray) -> float:
        """The cost of building these farms, or fractions of them."""
        return float((np.abs(self._load - self._output @ built) - np.abs(self._load)).sum())

    def planes(self, built: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each group of hours, the `height + slope @ farms` that touches its cost at `built`."""
        signs = np.where(self._load >= self._output @ built, 1.0, -1.0)
        heights = np.add.reduceat(signs * self._load - np.abs(self._load), self._edges[:-1])
        parts = map(slice, self._edges[:-1], self._edges[1:])
        return heights, np.array([-signs[part] @ self._output[part] for part in parts])


def peak_output_mw(load_mw: np.ndarray, output_mw: np.ndarray, hours_a_year: int) -> np.ndarray:
    """Each farm's mean output in the hours of highest load, which its capacity credit rests on (section 3.2).

    Hours that tie with the last of them count too.
    """
    count = min(hours_a_year * max(round(len(load_mw) / HOURS_PER_YEAR), 1), len(load_mw))
    return output_mw[load_mw >= np.sort(load_mw)[-count]].mean(axis=0)
