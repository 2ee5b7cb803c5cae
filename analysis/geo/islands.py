"""The one rule for what is mainland, and the islands that are not."""

from dataclasses import dataclass, field

import numpy as np

from analysis.geo.bodies import Bodies, rim
from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, true_cells
from analysis.geo.remarks import Remarks, rounded

ISLET_KM2 = 1
"""Smaller islands are islets."""
MAINLAND_KM2 = 500
_ALONG_EDGE_KM = 5
_CHANNEL_M = 1000


def _no_cells() -> np.ndarray:
    return np.zeros(0, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Islands:
    """The land that is not mainland.

    Attributes:
        cells: Its cells, ascending.
        numbers: For each of them, its island, from 0.
        area_km2: For each island, its area.
    """

    cells: np.ndarray = field(default_factory=_no_cells)
    numbers: np.ndarray = field(default_factory=_no_cells)
    area_km2: np.ndarray = field(default_factory=_no_cells)

    def totals(self, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each island, the sum of the `values` whose ascending `cells` lie on it."""
        if not len(cells):
            return np.zeros(len(self.area_km2))
        positions = np.searchsorted(cells, self.cells).clip(max=len(cells) - 1)
        return np.bincount(self.numbers, values[positions] * (cells[positions] == self.cells), len(self.area_km2))

    def cells_of(self, chosen: np.ndarray) -> np.ndarray:
        """The cells of the islands for which `chosen` is true."""
        return self.cells[chosen[self.numbers]]

    @property
    def islet_cells(self) -> np.ndarray:
        """The cells of the islets."""
        return self.cells_of(self.area_km2 < ISLET_KM2)


def find_islands(land: np.ndarray, beyond: np.ndarray, grid: Grid, mainland_km2: float, remarks: Remarks) -> Islands:
    """Part the islands from the mainland.

    Mainland is land of `mainland_km2` or more; land that runs off the grid along 5 km or more, since its size is
    unknown; and any island of 1 km2 or more that under 1 km of water parts from those.

    Args:
        land: The cells of known land.
        beyond: The cells that the elevation layer does not reach.
        grid: The study's grid.
        mainland_km2: The least area of a mainland.
        remarks: Told if no land qualifies. The largest island is then taken.
    """
    bodies = Bodies.of(land, diagonally=True)
    if not bodies.count:
        return Islands()
    area_km2 = bodies.sum() * (grid.cell_m / 1000) ** 2
    edge_km = bodies.sum(rim(beyond)) * grid.cell_m / 1000
    is_mainland = (area_km2 >= mainland_km2) | ((edge_km >= _ALONG_EDGE_KM) & (area_km2 >= ISLET_KM2))
    if not is_mainland.any():
        largest = area_km2.argmax()
        is_mainland[largest] = True
        if not edge_km[largest]:
            remarks.warnings.append(
                f"The grid shows no mainland, so its largest island, of {rounded(area_km2[largest])} km², stands for "
                "one. If cables must run farther, give landfalls."
            )
    while len(cells := true_cells(bodies.mask(~is_mainland & (area_km2 >= ISLET_KM2)))):
        water_m = (nearest(bodies.mask(is_mainland), cells)[1] - 1) * grid.cell_m
        if not (close := water_m < _CHANNEL_M).any():
            break
        is_mainland[bodies.numbers.ravel()[cells[close]]] = True
    cells = true_cells(bodies.mask(~is_mainland))
    labels, numbers = np.unique(bodies.numbers.ravel()[cells], return_inverse=True)
    return Islands(cells, numbers, area_km2[labels])


def describe_mainland(mainland_km2: float) -> str:
    """The rule, for a report."""
    return (
        f"The mainland is land of {mainland_km2:,g} km² or more, land that runs off the grid along {_ALONG_EDGE_KM} km "
        f"or more, and islands of {ISLET_KM2} km² or more within {_CHANNEL_M / 1000:g} km of those."
    )
