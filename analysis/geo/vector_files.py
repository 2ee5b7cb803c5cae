"""Opening one file of shapes, or one table of points. Only studies with such layers import this, and geopandas."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from analysis.geo.offline import GDAL_OFFLINE, no_downloads, require_local
from analysis.geo.sources import Features
from choice.data.tables.options import TABLE_SUFFIXES
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, folded, numbers
from choice.errors import InputError, listing, located, suggestion

_USUAL_COORDINATES = (
    *(("lon", "lat"), ("longitude", "latitude"), ("long", "lat"), ("lng", "lat")),
    *(("xlong", "ylat"), ("intptlong", "intptlat"), ("intptlon", "intptlat")),  # the US turbine database and census
    *(("x", "y"), ("easting", "northing")),
)


def read_file(path: Path, layer: Features, text: Collection[str]) -> gpd.GeoDataFrame:
    """The features of one of a layer's files. Columns of a table that are named in `text` stay text."""
    require_local(path)
    if _is_geoparquet(path):
        frame = _checked(_read_geoparquet(path), path, layer)
    elif path.suffix.lower() in TABLE_SUFFIXES and not path.with_suffix(".map").is_file():  # MapInfo's is a .tab too
        frame = _points(path, layer, text)
    else:
        frame = _checked(_read_shapes(path, layer), path, layer)
    west, south, east, north = frame.total_bounds
    if frame.crs.is_geographic and (max(-south, north) > 90 or max(-west, east) > 360):
        raise InputError(
            f"{path} is taken to be in degrees, but its coordinates reach ({max(west, east, key=abs):g}, "
            f'{max(south, north, key=abs):g}). Check that longitude comes first, or give its crs = "EPSG:...".'
        )
    # Straight edges bend in another projection, so long ones get more points.
    longest = 0.02 if frame.crs.is_geographic else 2000
    return frame.set_geometry(frame.geometry.segmentize(longest))


@contextmanager
def _offline() -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in GDAL_OFFLINE}
    pyogrio.set_gdal_config_options(GDAL_OFFLINE)
    try:
        with no_downloads(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        pyogrio.set_gdal_config_options(before)


def _read_shapes(path: Path, layer: Features) -> pd.DataFrame:
    """A KML file's folders are one layer, unless `layer` names one of them."""
    local = str(path) if path.is_absolute() else f"./{path}"  # so that no name is taken for a driver's prefix
    try:
        with _offline():
            names = [name for name, geometry in pyogrio.list_layers(local) if geometry]
            if layer.layer and names and layer.layer not in names:
                raise InputError(f"{path} has no layer '{layer.layer}'. {suggestion(layer.layer, names)}")
            if len(names) > 1 and not layer.layer and path.suffix.lower() not in (".kml", ".kmz"):
                raise InputError(f'{path} holds several layers: {listing(names, 20)}. Name one with layer = "...".')
            chosen = [layer.layer] if layer.layer else names
            parts = [gpd.read_file(local, layer=name, on_invalid="fix") for name in chosen]
    except (DataSourceError, DataLayerError):
        unpack = " If it holds a raster, unpack it." if path.suffix.lower() in (".zip", ".gz") else ""
        raise InputError(
            f"{path} cannot be read as shapes. Give a GeoPackage, GeoJSON or whole shapefile.{unpack}"
        ) from None
    filled = [part for part in parts if len(part)]
    return pd.concat(filled) if filled else pd.DataFrame()


def _is_geoparquet(path: Path) -> bool:
    if path.suffix.lower() not in (".parquet", ".geoparquet"):
        return False
    from pyarrow import ArrowException, parquet

    try:
        return b"geo" in (parquet.read_schema(path.absolute()).metadata or {})
    except (ArrowException, OSError):
        return False  # the table reader says what is wrong with it


def _read_geoparquet(path: Path) -> gpd.GeoDataFrame:
    try:
        frame = gpd.read_parquet(path.absolute())
    except (ValueError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path} cannot be read as GeoParquet ({error}). Export it again.") from None
    return frame.reset_index(drop=not any(frame.index.names))


def _checked(frame: pd.DataFrame, path: Path, layer: Features) -> gpd.GeoDataFrame:
    if not isinstance(frame, gpd.GeoDataFrame) or frame.empty:
        raise InputError(f"{path} holds no shapes. Check that it is the right file.")
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    if (blank := frame.geometry.isna() | frame.geometry.is_empty).any():
        raise InputError(f"{path}: feature {listing(frame.index[blank])} has no shape. Remove it, or give it one.")
    if layer.crs is None and (frame.crs is None or not (frame.crs.is_projected or frame.crs.is_geographic)):
        raise InputError(f'{path} has no coordinate system. Give it: {{ file = "{path.name}", crs = "EPSG:..." }}.')
    frame = frame.set_crs(layer.crs or frame.crs, allow_override=True)
    return frame.set_geometry(frame.geometry.force_2d())


def _points(path: Path, layer: Features, text: Collection[str]) -> gpd.GeoDataFrame:
    table = read_table(path, text, **layer.table_options)
    present = {folded(name) for name in table.columns}
    pairs = [pair for pair in _USUAL_COORDINATES if set(pair) <= present] or [_USUAL_COORDINATES[0]]
    if layer.crs and not gpd.GeoSeries([], crs=layer.crs).crs.is_geographic:
        pairs.sort(key=lambda pair: "lat" in pair[1])  # of a table with both, a projected crs describes x and y
    with located(path):
        x = numbers(table[find_column(table, layer.x or pairs[0][0], 'x; name one with x = "..."')])
        y = numbers(table[find_column(table, layer.y or pairs[0][1], 'y; name one with y = "..."')])
    if not len(x):
        raise InputError(f"{path} holds no points. Check that it is the right file.")
    points = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(x, y), crs=layer.crs or 4326)
    points.attrs = table.attrs  # the row of units, which older versions of geopandas drop
    return points
