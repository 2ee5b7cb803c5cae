"""Where turbines stand: about a site's centre (`Offsets`), or in a scene (`Turbines`)."""

from typing import Any, NamedTuple

import numpy as np

from analysis.view.visibility.scene import Scene
from choice.errors import InputError


class Offsets(NamedTuple):
    """A layout of any shape: each turbine's metres east and north of the site's centre."""

    east_m: np.ndarray
    north_m: np.ndarray

    @classmethod
    def of(cls, layout: Any) -> "Offsets":
        """From anything with `east_m` and `north_m`, or from a row (east, north) for each turbine."""
        try:
            if hasattr(layout, "east_m") and hasattr(layout, "north_m"):
                layout = np.column_stack([layout.east_m, layout.north_m])
            points = np.array(layout, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
            raise InputError("a layout needs two numbers for each turbine: its metres east and north of the centre.")
        return cls(points[:, 0].copy(), points[:, 1].copy())

    @classmethod
    def centre(cls) -> "Offsets":
        """One turbine, at the centre."""
        return cls(np.zeros(1), np.zeros(1))

    @property
    def is_centre(self) -> bool:
        """Whether this is one turbine, at the centre."""
        return len(self.east_m) == 1 and self.radius_m == 0

    @property
    def radius_m(self) -> float:
        """The distance from the centre to the farthest turbine."""
        return float(np.hypot(self.east_m, self.north_m).max())


class Turbines(NamedTuple):
    """Turbines in a scene, each on the ground or water of the cell that holds it.

    Attributes:
        rows: Positions in cells, which may be fractional or off the grid. Row 0 is the centre of the first cell.
        columns: Likewise.
        tip_height_m: The height to which views are traced: one for each turbine, or one for all.
    """

    rows: np.ndarray
    columns: np.ndarray
    tip_height_m: np.ndarray | float

    @classmethod
    def at(cls, scene: Scene, cell: int, layout: Offsets) -> "Turbines":
        """A farm of the scene's tip height, centred on the cell with this flat index."""
        row, column = divmod(int(cell), scene.ground.shape[1])
        rows = row - layout.north_m / scene.cell_m
        columns = column + layout.east_m / scene.cell_m
        return cls(rows, columns, np.full(len(rows), float(scene.tip_height_m)))

    @property
    def box(self) -> tuple[float, float, float, float]:
        """The first and last row, and the first and last column."""
        return (np.min(self.rows), np.max(self.rows), np.min(self.columns), np.max(self.columns))

    def tips(self, scene: Scene) -> np.ndarray:
        """A row for each turbine: its row, its column, and its tip's height above the scene's datum."""
        height, width = scene.ground.shape
        rows = np.clip(holding_cell(self.rows), 0, height - 1)
        columns = np.clip(holding_cell(self.columns), 0, width - 1)
        base = scene.ground[rows, columns].astype(float)
        if scene.level_m is not None:
            base[np.abs(base - scene.level_m) < 1e-3] = scene.level_m  # the raster has it in single precision
        return np.column_stack([self.rows, self.columns, base + self.tip_height_m]).astype(float)


def holding_cell(position: np.ndarray) -> np.ndarray:
    """The row or column that holds each position. A point between two cells is in the later one."""
    return np.floor(np.asarray(position) + 0.5 + 1e-9).astype(np.int64)
