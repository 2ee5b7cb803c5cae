"""Reading shapes and tables of points, and burning them onto the grid."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.features import rasterize

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, describe_bounds, true_cells
from analysis.geo.rasters import no_overlap
from analysis.geo.sources import Features, Zones
from choice.data.tables.reader import TABLE_SUFFIXES, read_table
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, located, suggestion
from choice.files import require_file

_USUAL_COORDINATES = (("lon", "lat"), ("longitude", "latitude"), ("long", "lat"), ("lng", "lat"), ("x", "y"))


def read_features(layer: Features, text: Collection[str] = ()) -> gpd.GeoDataFrame:
    """Valid shapes in the first file's coordinate system. The index numbers the rows or features, for messages."""
    frames: list[gpd.GeoDataFrame] = []
    for path in layer.file:
        frame = _points(path, layer, text) if path.suffix.lower() in TABLE_SUFFIXES else _shapes(path, layer)
        west, south, east, north = frame.total_bounds
        if frame.crs.is_geographic and (max(-south, north) > 90 or max(-west, east) > 360):
            raise InputError(
                f"{path} is taken to be in degrees, but its coordinates reach ({max(west, east, key=abs):g}, "
                f'{max(south, north, key=abs):g}). Check that longitude comes first, or give its crs = "EPSG:...".'
            )
        frames.append(frame.to_crs(frames[0].crs) if frames else frame)
    return pd.concat(frames)


def on_grid(layer: Features, grid: Grid, text: Collection[str] = (), reach_m: float = 0) -> gpd.GeoDataFrame:
    """The features in the grid's coordinates. Some must lie within `reach_m` of it."""
    original = read_features(layer, text)
    frame = original.to_crs(grid.crs)
    # A projection sends far-off shapes to infinity.
    finite = np.isfinite(frame.bounds.to_numpy()).all(axis=1)
    frame.geometry = np.where(finite, frame.geometry.to_numpy(), shapely.Point(-1e9, -1e9))
    frame = frame.set_crs(grid.crs, allow_override=True)
    if not (valid := frame.is_valid).all():
        frame.loc[~valid.to_numpy(), frame.geometry.name] = _repaired(frame.geometry[~valid].to_numpy())
    if not frame.intersects(grid.outline.buffer(reach_m)).any():
        raise no_overlap(layer, grid, describe_bounds(original.crs, tuple(original.total_bounds)))
    return frame


def _repaired(shapes: np.ndarray) -> np.ndarray:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=True)


def _shapes(path: Path, layer: Features) -> gpd.GeoDataFrame:
    require_file(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            names = gpd.list_layers(path).dropna(subset="geometry_type")["name"].tolist()
            if len(names) > 1 and layer.layer not in names:
                raise InputError(
                    f'{path} holds several layers. Name one with layer = "...". {suggestion(layer.layer or "", names)}'
                )
            frame = gpd.read_file(path, layer=layer.layer or next(iter(names), None), on_invalid="fix")
    except (DataSourceError, DataLayerError):
        raise InputError(f"{path} cannot be read as shapes. Give a GeoPackage, GeoJSON or whole shapefile.") from None
    if not isinstance(frame, gpd.GeoDataFrame) or frame.empty:
        raise InputError(f"{path} holds no shapes. Check that it is the right file.")
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    if (blank := frame.geometry.isna() | frame.geometry.is_empty).any():
        raise InputError(f"{path}: feature {frame.index[blank][0]} has no shape. Remove it, or give it one.")
    if layer.crs is None and (frame.crs is None or not (frame.crs.is_projected or frame.crs.is_geographic)):
        raise InputError(f'{path} has no coordinate system. Give it: {{ file = "{path.name}", crs = "EPSG:..." }}.')
    frame = frame.set_crs(layer.crs or frame.crs, allow_override=True)
    # Straight edges bend in another projection, so long ones get more points.
    longest = 0.02 if frame.crs.is_geographic else 2000
    return frame.set_geometry(frame.geometry.force_2d().segmentize(longest))


def _points(path: Path, layer: Features, text: Collection[str]) -> gpd.GeoDataFrame:
    table = read_table(path, text, **layer.table_options)
    present = {name.casefold() for name in table.columns}
    usual = next((pair for pair in _USUAL_COORDINATES if set(pair) <= present), _USUAL_COORDINATES[0])
    with located(path):
        x, y = (
            numbers(table[find_column(table, given or default, f'{key}; name one with {key} = "..."')])
            for key, given, default in zip("xy", (layer.x, layer.y), usual, strict=True)
        )
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(x, y), crs=layer.crs or 4326)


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
