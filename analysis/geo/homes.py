"""Where households live, as the view engine takes them."""

from dataclasses import dataclass

import numpy as np

from analysis.geo.grid import true_cells


@dataclass(frozen=True, eq=False)
class Homes:
    """Inhabited cells, ascending, and the households in each."""

    cells: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, raster: np.ndarray) -> "Homes":
        """From a raster of counts."""
        cells = true_cells(raster > 0)
        return cls(cells, raster.ravel()[cells].astype(np.float32, copy=False))

    def where(self, keep: np.ndarray | slice) -> "Homes":
        """Some of the cells."""
        return Homes(self.cells[keep], self.counts[keep])

    @property
    def total(self) -> float:
        """The number of households."""
        return float(self.counts.sum(dtype=np.float64))
