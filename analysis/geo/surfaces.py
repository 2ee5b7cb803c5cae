"""Smooth quantities, from a raster or from points, held at their own resolution and read at the sites."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import map_coordinates

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, chunks, true_cells
from analysis.geo.patches import Patch
from analysis.geo.rasters import read_patches, resampled
from analysis.geo.sources import Features, Layer
from analysis.geo.vectors import on_grid
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, located

REACH_M = 100_000
"""Points this far outside the grid still count."""
_NODES_PER_SOURCE_CELL, _KRIGED_NODES = 16, 200
Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Surface:
    """A raster whose cells are squares of `step` of the study's, on a grid `width` cells wide."""

    values: np.ndarray
    step: int = 1
    width: int = 1

    @classmethod
    def constant(cls, value: float) -> "Surface":
        """The same everywhere."""
        return cls(np.full((1, 1), float(value)))

    def at(self, cells: np.ndarray) -> np.ndarray:
        """The value at each cell's centre; one number for a constant."""
        if self.values.size == 1:
            return np.asarray(self.values[0, 0], dtype=float)
        if self.step == 1:
            return self.values.ravel()[cells].astype(float)
        positions = (np.array(np.divmod(cells, self.width)) + 0.5) / self.step - 0.5
        return map_coordinates(self.values, positions, float, order=1, mode="nearest")


def _coarser(grid: Grid, step: int) -> Grid:
    return replace(grid, cell_m=step * grid.cell_m, shape=(-(-grid.shape[0] // step), -(-grid.shape[1] // step)))


def _holding(sites: np.ndarray, grid: Grid, step: int) -> np.ndarray:
    """The coarse cell of each site."""
    rows, columns = np.divmod(sites, grid.shape[1])
    return rows // step * -(-grid.shape[1] // step) + columns // step


def _refuse_beyond(values: np.ndarray, limits: Limits, what: str, remedy: str) -> np.ndarray:
    if (bad := (values < limits[0]) | (values > limits[1])).any():
        raise InputError(f"it holds {values[bad][0]:g}, but {what} lies from {limits[0]:g} to {limits[1]:g}. {remedy}")
    return values


def raster_surface(
    layer: Layer,
    grid: Grid,
    sites: np.ndarray,
    what: str,
    limits: Limits = (-np.inf, np.inf),
    patches: list[Patch] | None = None,
) -> tuple[Surface, list[str]]:
    """A raster, or its `patches` if they are given, interpolated. Sites that it misses take the nearest value."""
    patches = patches or list(read_patches(layer, grid))
    source_m = min(patch.cell_m for patch in patches)
    for patch in patches:
        with located(layer.name):
            _refuse_beyond(patch.values, limits, what, "Check its unit; if that value marks a gap, give it as nodata.")
    step = max(1, int(min(source_m / _NODES_PER_SOURCE_CELL / grid.cell_m, min(grid.shape) / 32)))
    coarse = _coarser(grid, step)
    values, notes = resampled(patches, layer, coarse).values, []
    if (gaps := np.isnan(values)).any():
        holes = true_cells(gaps)
        source, distance = nearest(~gaps, holes)
        values.ravel()[holes] = values.ravel()[source]
        filled, closest, farthest = 0, math.inf, 0.0
        for part in chunks(len(sites)):
            own = _holding(sites[part], grid, step)
            if len(far := distance[np.searchsorted(holes, own[gaps.ravel()[own]])] * coarse.cell_m):
                filled, closest, farthest = (filled + len(far), min(closest, far.min()), max(farthest, far.max()))
        if filled == len(sites) and closest > 2 * source_m:
            raise InputError(
                f"{layer.name} does not overlap the sites: its nearest value is {closest / 1000:.3g} km from "
                "them. Give a layer that covers them."
            )
        if filled:
            notes.append(
                f"{layer.name} has no value at {filled:,} of {len(sites):,} sites. They take the nearest "
                f"one, up to {farthest / 1000:.3g} km away."
            )
    return Surface(values, step, grid.shape[1]), notes


@dataclass(frozen=True, eq=False)
class Points:
    """A layer's points on and near the grid."""

    name: str
    frame: pd.DataFrame

    @classmethod
    def read(cls, layer: Features, grid: Grid, column: str | None = None) -> "Points":
        """Read the layer, less the rows whose `column` holds its nodata. A polygon stands at its centre."""
        frame = on_grid(layer, grid, reach_m=REACH_M)
        if column and layer.nodata is not None:
            with located(layer.name):
                values = pd.to_numeric(frame[find_column(frame, column, "the values")], errors="coerce")
            frame = frame[values != layer.nodata]
        return cls(layer.name, frame[frame.intersects(grid.outline.buffer(REACH_M))])

    @property
    def xy_m(self) -> np.ndarray:
        """A row for each point."""
        return shapely.get_coordinates(shapely.centroid(self.frame.geometry.to_numpy()))

    def column(self, name: str, what: str, limits: Limits = (-np.inf, np.inf)) -> np.ndarray:
        """A column of numbers."""
        with located(self.name):
            values = numbers(self.frame[find_column(self.frame, name, what)])
            with located(f"column '{name}'"):
                return _refuse_beyond(
                    values, limits, what, "Check its unit; if that value marks a gap, give it as nodata."
                )


@dataclass(frozen=True, eq=False)
class Kriged:
    """A surface, its standard error, a sentence on its leave-one-out check, and warnings."""

    estimate: Surface
    error: Surface
    check: str
    notes: list[str]


def kriged_surface(
    points: Points, values: np.ndarray, grid: Grid, sites: np.ndarray, what: str, limits: Limits
) -> Kriged:
    """Krige `values`, one for each point."""
    from scipy.spatial import KDTree

    from analysis.energy.kriging import krige

    xy_m, step = points.xy_m, max(1, -(-max(grid.shape) // _KRIGED_NODES))
    with located(points.name):
        model = krige(xy_m, values)
    coarse = _coarser(grid, step)
    nodes = np.column_stack(coarse.xy(np.arange(math.prod(coarse.shape))))
    estimate, error = (layer.reshape(coarse.shape) for layer in model.predict(nodes))
    misses, expected = model.leave_one_out()
    rmse = np.sqrt(np.mean(misses**2))
    check = (
        f"{what.capitalize()} is kriged from {len(values):,} points. Left out in turn, they are missed by "
        f"{rmse:.3g} (root mean square; their own s.d. is {values.std():.3g}), with a bias of "
        f"{-misses.mean():z.2g}; {np.mean(np.abs(misses) <= 2 * expected):.0%} lie within two standard "
        "errors."
    )
    notes = []
    if rmse > 0.95 * values.std():
        notes.append(f"Kriging {what} from {points.name} does no better than the points' mean. Give closer points.")
    tree, used = KDTree(np.unique(xy_m, axis=0)), np.zeros(len(nodes), dtype=bool)
    for part in chunks(len(sites)):
        used[_holding(sites[part], grid, step)] = True
    farthest_m, spacing_m = tree.query(nodes[used])[0].max(), np.median(tree.query(tree.data, 2)[0][:, 1])
    if farthest_m > 3 * spacing_m + coarse.cell_m:
        notes.append(
            f"Some sites lie {farthest_m / 1000:.3g} km from the nearest point of {points.name}, whose "
            f"points are about {spacing_m / 1000:.3g} km apart. The wind there is extrapolated."
        )
    width = grid.shape[1]
    return Kriged(Surface(estimate.clip(*limits), step, width), Surface(error, step, width), check, notes)
