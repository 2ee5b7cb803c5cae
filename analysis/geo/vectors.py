"""Shapes and points in the grid's coordinates, and burning them onto its cells."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from rasterio.features import rasterize

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, describe_bounds, reproject_bounds, true_cells
from analysis.geo.rasters import no_overlap
from analysis.geo.sources import Features, Zones
from choice.data.tables.values import find_column, label
from choice.errors import InputError, listing, located

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FAR_AWAY = shapely.Point(-1e9, -1e9)
_PROJECTION_REACH_M = 1_000_000


def read_features(layer: Features, text: Collection[str] = ()) -> GeoDataFrame:
    """The shapes in the first file's coordinate system. The index numbers the rows or features, for messages."""
    from analysis.geo.vector_files import read_file

    first, *others = (read_file(path, layer, text) for path in dict.fromkeys(layer.file))
    if any(frame.attrs.get("units") != first.attrs.get("units") for frame in others):
        raise InputError(f"the files of {layer.name} have different rows of units. Give them all the same units.")
    features = pd.concat([first, *(frame.to_crs(first.crs) for frame in others)])
    features.attrs = first.attrs
    return features


def on_grid(layer: Features, grid: Grid, text: Collection[str] = (), reach_m: float = 0) -> GeoDataFrame:
    """The features in the grid's coordinates. Some must lie within `reach_m` of it."""
    original = read_features(layer, text)
    frame = projected(original, grid)
    require_overlap(layer, original, frame, grid, reach_m)
    return frame


def require_overlap(
    layer: Features, original: GeoDataFrame, frame: GeoDataFrame, grid: Grid, reach_m: float = 0
) -> None:
    """Refuse a layer if none of its features, projected as `frame`, lies within `reach_m` of the grid."""
    if not frame.intersects(grid.outline.buffer(reach_m)).any():
        raise no_overlap(layer, grid, describe_features(original))


def swapped(points: GeoDataFrame, grid: Grid, reach_m: float = 0) -> np.ndarray:
    """Whether each point, in its file's coordinates, would be within `reach_m` of the grid with the two swapped."""
    given = shapely.get_coordinates(points.geometry.to_numpy())
    x, y = Transformer.from_crs(points.crs, grid.crs, always_xy=True).transform(*given[:, ::-1].T.tolist())
    with np.errstate(invalid="ignore"):
        return grid.distance_m(np.array(x), np.array(y)) <= reach_m


def describe_features(frame: GeoDataFrame) -> str:
    """Where features lie, for a message."""
    return describe_bounds(frame.crs, tuple(frame.total_bounds))


def projected(original: GeoDataFrame, grid: Grid) -> GeoDataFrame:
    """Valid shapes in the grid's coordinates. Those that are too far off to project become one distant point."""
    if original.crs.is_geographic:
        original = original.set_geometry(_near(original.geometry.to_numpy(), original.crs, grid), crs=original.crs)
    frame = original.to_crs(grid.crs)
    finite = np.isfinite(frame.bounds.to_numpy()).all(axis=1)
    shapes = _repaired(np.where(finite, frame.geometry.to_numpy(), _FAR_AWAY))
    return frame.set_geometry(shapes, crs=grid.crs)


def _near(shapes: np.ndarray, crs: CRS, grid: Grid) -> np.ndarray:
    """Shapes in degrees, less what lies far from the grid: a local projection garbles an ocean or a continent."""
    own = reproject_bounds(grid.crs, crs, grid.bounds)
    margin = _PROJECTION_REACH_M / 111_000
    across = margin / max(np.cos(np.radians(max(-own[1], own[3]))), 0.25)
    west, east = own[0] - across, own[2] + 360 * (own[2] < own[0]) + across
    if east - west >= 180:
        return shapes
    turns = [shapely.box(west + turn, own[1] - margin, east + turn, own[3] + margin) for turn in (-360, 0, 360)]
    region = shapely.multipolygons(turns)
    shapely.prepare(region)
    outlines = shapely.envelope(shapes)
    kept = np.where(shapely.intersects(region, outlines), shapes, shapely.Point())
    large = shapely.intersects(region, outlines) & ~shapely.covers(region, outlines)
    kept[large] = shapely.segmentize(shapely.intersection(_repaired(shapes[large]), region), 0.02)
    return kept


def _repaired(shapes: np.ndarray) -> np.ndarray:
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=True)
    return shapes


def burn(shapes: np.ndarray, grid: Grid, all_touched: bool = False) -> np.ndarray:
    """The cells whose centres lie in any shape; with `all_touched`, the cells that any shape touches."""
    shapes = shapes[shapely.intersects(shapes, grid.outline)]
    if not len(shapes):
        return np.zeros(grid.shape, dtype=bool)
    return rasterize(shapes, grid.shape, transform=grid.transform, all_touched=all_touched, dtype="uint8").view(bool)


def number_cells(shapes: np.ndarray, grid: Grid) -> np.ndarray:
    """For each cell, the number (from 1) of the polygon at its centre, or 0. The smaller of two polygons wins."""
    areas = shapely.area(shapes) * shapely.intersects(shapes, grid.outline)
    order = np.argsort(-areas, kind="stable")[: np.count_nonzero(areas)]
    if not len(order):
        return np.zeros(grid.shape, dtype=np.int32)
    return rasterize(zip(shapes[order], order + 1, strict=True), grid.shape, transform=grid.transform, dtype="int32")


@dataclass(frozen=True, eq=False)
class Zoning:
    """`numbers[cell]` is the position in `names` of that cell's zone."""

    names: list[str]
    numbers: np.ndarray

    def at(self, cells: np.ndarray) -> np.ndarray:
        """The name of each cell's zone."""
        return np.take(self.names, self.numbers[cells])


def read_zones(layer: Zones, grid: Grid) -> tuple[Zoning, list[str]]:
    """Each cell's zone, and any warning. Cells outside them all, as on water, take the nearest."""
    frame = on_grid(layer, grid, [layer.column])
    with located(layer.name):
        names = frame[find_column(frame, layer.column, "the zones' names")].map(label)
    codes, distinct = pd.factorize(names, sort=True)
    numbered = number_cells(frame.geometry.to_numpy(), grid).astype(np.min_scalar_type(len(frame)))
    if not numbered.any():
        raise InputError(f"{layer.name} has no polygon that covers a cell. Zones must be polygons.")
    outside = true_cells(numbered == 0)
    numbered.ravel()[outside] = numbered.ravel()[nearest(numbered > 0, outside)[0]]
    repeated = names[names.duplicated()].unique()
    notes = [f"Zones that share a name are taken as one: {listing(repeated)}."] if len(repeated) else []
    zone_of = np.append(0, codes).astype(np.min_scalar_type(len(distinct)))
    return Zoning(list(distinct), zone_of[numbered].ravel()), notes
