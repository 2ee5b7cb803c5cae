"""Households onto the grid, keeping their total."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer
from rasterio.enums import Resampling
from scipy.spatial import KDTree

from analysis.geo.dasymetric import habitability
from analysis.geo.grid import Grid, chunks
from analysis.geo.rasters import RASTER_SUFFIXES, Patch, read_patches
from analysis.geo.sources import HouseholdLayer
from analysis.geo.terrain import Terrain
from analysis.geo.vectors import number_cells, on_grid
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, located


@dataclass(frozen=True, eq=False)
class Homes:
    """Inhabited cells, ascending, and the households in each."""

    cells: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, raster: np.ndarray) -> "Homes":
        """From a raster of counts."""
        flat = raster.ravel()
        cells = np.concatenate(
            [np.flatnonzero(flat[part] > 0).astype(np.int32) + part.start for part in chunks(flat.size)]
        )
        return cls(cells, flat[cells].astype(np.float32, copy=False))

    def where(self, keep: np.ndarray | slice) -> "Homes":
        """Some of the cells."""
        return Homes(self.cells[keep], self.counts[keep])

    @property
    def total(self) -> float:
        """The number of households."""
        return float(self.counts.sum(dtype=np.float64))


@dataclass(frozen=True, eq=False)
class _Areas:
    """Counts by area. `numbered` gives each cell's area, from 1; `inside` is each area's share on the grid."""

    numbered: np.ndarray
    counts: np.ndarray
    inside: np.ndarray
    x: np.ndarray
    y: np.ndarray
    groups: np.ndarray


def place_households(layer: HouseholdLayer, terrain: Terrain, radius_m: float) -> tuple[dict[str, Homes], list[str]]:
    """Homes by the layer's group ("" if it has none), and what a reader should know of them.

    An area's count is shared among its land cells by their habitability (Tsai 2013, Eq. 3). An area with no
    habitable cell shares it among its land cells evenly, and one with no land cell keeps it at one point.
    """
    grid, weights = terrain.grid, habitability(layer, terrain)
    is_raster = layer.file[0].suffix.lower() in RASTER_SUFFIXES
    rasters: dict[str, np.ndarray] = {}
    beyond = near = 0.0
    sites = KDTree(np.column_stack(grid.xy(terrain.sites[:: len(terrain.sites) // 20_000 + 1])))
    for areas in _raster_areas(layer, grid, radius_m) if is_raster else [_feature_areas(layer, grid)]:
        for group in pd.unique(areas.groups):
            raster = rasters.setdefault(group, np.zeros(grid.shape, dtype=np.float32))
            _spread(areas, areas.counts * areas.inside * (areas.groups == group), weights, terrain, raster)
        outside = np.flatnonzero((areas.inside < 1) & (areas.counts > 0) & np.isfinite(areas.x + areas.y))
        lost = (areas.counts * (1 - areas.inside))[outside]
        beyond += lost.sum()
        near += lost[
            sites.query(np.column_stack([areas.x[outside], areas.y[outside]]), distance_upper_bound=radius_m)[0]
            < np.inf
        ].sum()
    del areas, weights
    homes = {group: Homes.of(rasters.pop(group)) for group in sorted(rasters)}
    if not (total := sum(own.total for own in homes.values())):
        raise InputError(
            f"{layer.name} has no household on the elevation grid ({grid.describe()}). Check that they overlap."
        )
    notes = []
    if near >= 0.5:
        notes.append(
            f"{beyond:,.0f} households lie outside the elevation grid, about {near:,.0f} of them within the radius "
            f"of a "
            "site. Their damage is missing from the maps: extend the elevation layer to count them."
        )
    for mask, where in (
        (terrain.water, "on water, and stand at its level"),
        (terrain.void, "where no elevation is known, and take the nearest"),
    ):
        if (count := sum(own.where(mask.ravel()[own.cells]).total for own in homes.values())) >= 0.5:
            notes.append(f"{count:,.0f} of {total:,.0f} households lie {where}.")
    return homes, notes


def _spread(
    areas: _Areas, counts: np.ndarray, weights: np.ndarray | None, terrain: Terrain, raster: np.ndarray
) -> None:
    numbered, land, out = areas.numbered.ravel(), ~terrain.water.ravel(), raster.ravel()
    left = np.append(0.0, counts)
    options: list[Callable[[slice], np.ndarray]] = [lambda part: land[part]]
    if weights is not None:
        options.insert(0, lambda part: land[part] * weights.ravel()[part])
    for weight in options if numbered.any() else ():
        parts = chunks(numbered.size, max(2**21, 4 * len(left)))
        sums = np.sum([np.bincount(numbered[part], weight(part), len(left)) for part in parts], axis=0)
        rates = np.divide(left, sums, out=np.zeros(len(left)), where=sums > 0)
        for part in parts:
            out[part] += rates[numbered[part]] * weight(part)
        left[sums > 0] = 0
    (unplaced,) = np.nonzero(left[1:])
    west, south, east, north = terrain.grid.bounds
    x, y = np.clip(areas.x[unplaced], west, east - 1e-3), np.clip(areas.y[unplaced], south + 1e-3, north)
    cells, which = np.unique(terrain.grid.cells(x, y), return_inverse=True)
    out[cells] += np.bincount(which, left[1:][unplaced], len(cells))


def _feature_areas(layer: HouseholdLayer, grid: Grid) -> _Areas:
    frame = on_grid(layer, grid, [layer.group] if layer.group else [])
    with located(layer.name):
        counts = numbers(
            frame[find_column(frame, layer.column or "households", 'the counts; name one with column = "..."')]
        )
        if (counts < 0).any():
            raise InputError(f"the count is negative in row {listing(frame.index[counts < 0])}. Give 0 or more.")
        groups = np.full(len(frame), "", dtype=object)
        if layer.group:
            column = frame[find_column(frame, layer.group, "the groups")]
            if column.isna().any() or column.nunique() > 20:
                raise InputError(f"column '{layer.group}' must name one of at most 20 groups in every row.")
            groups = column.map(label).to_numpy(dtype=object)
    shapes = frame.geometry.to_numpy()
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    return _Areas(number_cells(shapes, grid), counts, _share_inside(shapes, x, y, grid), x, y, groups)


def _share_inside(shapes: np.ndarray, x: np.ndarray, y: np.ndarray, grid: Grid) -> np.ndarray:
    inside = (grid.cells(x, y) >= 0).astype(float)
    cut = (shapely.area(shapes) > 0) & shapely.intersects(shapes, grid.outline.boundary)
    inside[cut] = shapely.area(shapely.intersection(shapes[cut], grid.outline)) / shapely.area(shapes[cut])
    return inside


def _raster_areas(layer: HouseholdLayer, grid: Grid, radius_m: float) -> Iterator[_Areas]:
    """Each source cell is an area, so counts are moved and never interpolated."""
    if layer.group:
        raise InputError(f"{layer.name} is a raster, which has no column to group by. Remove group.")
    for patch in read_patches(layer, grid, radius_m, thin=False):
        if (patch.values < 0).any():
            raise InputError(
                f"{layer.name} holds the negative count {np.nanmin(patch.values):g}. Give it as nodata = ...."
            )
        rows, columns = np.nonzero(patch.values > 0)
        x, y = _on_grid(patch, grid, columns + 0.5, rows + 0.5)
        inside, numbered = (grid.cells(x, y) >= 0).astype(float), np.zeros(grid.shape, dtype=np.int32)
        if patch.cell_m > 1.01 * grid.cell_m:
            source = np.zeros(patch.values.shape, dtype=np.int32)
            source[rows, columns] = np.arange(1, len(rows) + 1)
            patch.onto(grid, source, numbered, Resampling.nearest)
            west, south, east, north = grid.bounds
            (edge,) = np.nonzero(np.abs([x - west, x - east, y - south, y - north]).min(axis=0) < patch.cell_m)
            corners = _on_grid(
                patch, grid, columns[edge, None] + np.array([0, 1, 1, 0]), rows[edge, None] + np.array([0, 0, 1, 1])
            )
            inside[edge] = _share_inside(shapely.polygons(np.stack(corners, axis=-1)), x[edge], y[edge], grid)
        yield _Areas(
            numbered, patch.values[rows, columns].astype(float), inside, x, y, np.full(len(rows), "", dtype=object)
        )


def _on_grid(patch: Patch, grid: Grid, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y = patch.transform @ (columns, rows)
    if patch.crs != grid.crs:
        Transformer.from_crs(patch.crs, grid.crs, always_xy=True).transform(x, y, inplace=True)
    return x, y
