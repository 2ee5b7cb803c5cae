"""Connected bodies of cells, such as seas and islands."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.geo.grid import chunks


@dataclass(frozen=True, eq=False)
class Bodies:
    """`numbers` gives each cell's body, from 1, and 0 outside them all. Arrays by body start with that 0."""

    numbers: np.ndarray
    count: int

    @classmethod
    def of(cls, mask: np.ndarray, diagonally: bool = False) -> "Bodies":
        """The bodies of a mask, whose cells join along their sides or, if asked, at their corners too."""
        return cls(*ndimage.label(mask, np.ones((3, 3)) if diagonally else None))

    def sum(self, values: np.ndarray | None = None) -> np.ndarray:
        """For each body, the sum of a raster over it, the true cells of a mask, or else its number of cells."""
        numbers, totals = self.numbers.ravel(), np.zeros(self.count + 1)
        for part in chunks(numbers.size):
            if values is None:
                totals += np.bincount(numbers[part][numbers[part] > 0], minlength=len(totals))
            elif values.dtype == bool:
                totals += np.bincount(numbers[part][values.ravel()[part]], minlength=len(totals))
            else:
                totals += np.bincount(numbers[part], np.nan_to_num(values.ravel()[part]), len(totals))
        totals[0] = 0
        return totals

    def mask(self, chosen: np.ndarray) -> np.ndarray:
        """The cells of the bodies for which `chosen` is true."""
        numbers, table = self.numbers.ravel(), np.append(False, chosen[1:])
        mask = np.empty(numbers.size, dtype=bool)
        for part in chunks(numbers.size):
            mask[part] = table[numbers[part]]
        return mask.reshape(self.numbers.shape)


def grown(mask: np.ndarray) -> np.ndarray:
    """A mask with the eight neighbours of each of its cells."""
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide


def rim(beyond: np.ndarray) -> np.ndarray:
    """The cells on the grid's border or beside `beyond`, past which a body may go on unseen."""
    cells = grown(beyond)
    cells[[0, -1]] = True
    cells[:, [0, -1]] = True
    return cells


def sampled(raster: np.ndarray) -> np.ndarray:
    """At most about a million of a raster's cells, evenly spaced, for medians and shares."""
    step = max(1, round(np.sqrt(raster.size) / 1000))
    return raster[::step, ::step]
