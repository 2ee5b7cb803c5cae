"""A farm's geometry: what the view engine, the constraints and the cost maps need to know of it."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from analysis.energy.layout import Layout

PricedAt = Literal["turbines", "centre"]


class CellOffsets(NamedTuple):
    """Each turbine's cell, counted from the cell of the farm's centre. Rows count southwards."""

    rows: np.ndarray
    columns: np.ndarray


@dataclass(frozen=True, eq=False)
class FarmGeometry:
    """Where a farm's turbines stand about its centre, and how tall they are.

    Attributes:
        capacity_mw: The farm's rating.
        hub_height_m: The hubs' height above the ground or water.
        tip_height_m: The height to which views are traced.
        east_m: Each turbine's metres east of the centre.
        north_m: Its metres north of the centre.
        priced_at: Whether maps price all the turbines, or the farm as one point at its centre.
        layout: The rows, gaps and bearing that the offsets come from, if they are known.

    Example:
        >>> farm = FarmGeometry.of(Layout(15, 240, 150, rows=2, columns=3, along_m=1000, across_m=600))
        >>> farm.tip_height_m, farm.cell_offsets(100).columns.tolist()
        (270.0, [-10, 0, 10, -10, 0, 10])
    """

    capacity_mw: float
    hub_height_m: float
    tip_height_m: float
    east_m: np.ndarray
    north_m: np.ndarray
    priced_at: PricedAt = "turbines"
    layout: Layout | None = None

    @classmethod
    def of(cls, layout: Layout, tip_height_m: float | None = None, priced_at: PricedAt = "turbines") -> "FarmGeometry":
        """The geometry of a layout. Views are traced to its blade tips unless `tip_height_m` is given."""
        east_m, north_m = layout.offsets
        tip_m = tip_height_m or layout.tip_height_m
        return cls(layout.capacity_mw, layout.hub_height_m, tip_m, east_m, north_m, priced_at, layout)

    @property
    def turbines(self) -> int:
        """How many there are."""
        return len(self.east_m)

    @property
    def radius_m(self) -> float:
        """The distance from the centre to the farthest turbine."""
        return float(np.hypot(self.east_m, self.north_m).max())

    @property
    def as_priced(self) -> "FarmGeometry":
        """The points that the maps price: the farm itself, or one point if it is priced at its centre."""
        if self.priced_at == "turbines":
            return self
        return replace(self, east_m=np.zeros(1), north_m=np.zeros(1), layout=None)

    def cell_offsets(self, cell_m: float) -> CellOffsets:
        """The cell that holds each turbine, when the farm's centre is at a cell's centre.

        A turbine on the line between two cells is in the southern or eastern one, as any point of a grid is.
        """
        rows = np.floor(0.5 - self.north_m / cell_m + 1e-9)
        columns = np.floor(0.5 + self.east_m / cell_m + 1e-9)
        return CellOffsets(rows.astype(np.int64), columns.astype(np.int64))
