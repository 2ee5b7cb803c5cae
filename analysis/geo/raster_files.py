"""Opening one raster file: its variable, band, coordinate system and unit."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from analysis.geo.grid import Bounds, reproject_bounds
from analysis.geo.offline import GDAL_OFFLINE, no_downloads, require_local
from analysis.geo.sources import Heights, Layer
from analysis.geo.units import METRES, length_unit
from choice.errors import InputError, listing, suggestion

# The formats that hold their own cells. GDAL's other drivers include its clients of web services.
_DRIVERS = [
    *("GTiff", "VRT", "netCDF", "GRIB", "HDF5", "HDF5Image", "BAG", "S102", "GPKG", "OpenFileGDB", "JP2OpenJPEG"),
    *("AAIGrid", "GRASSASCIIGrid", "AIG", "HFA", "EHdr", "ENVI", "ERS", "RST", "SAGA", "RRASTER", "PCRaster", "PNG"),
    *("SRTMHGT", "DTED", "USGSDEM", "GSAG", "GSBG", "GS7BG", "BT", "HF2", "ZMap", "XYZ"),
]
_NOT_A_GRID = re.compile(r".*(_bnds|_bounds)|(nav_)?(lat|lon)(gitude|itude)?", re.IGNORECASE)
_NO_UNIT = frozenset({"", "1", "-", "none", "unknown", "unitless", "n/a", "unspecified"})


@contextmanager
def open_raster(path: Path, variable: str | None = None) -> Iterator[DatasetReader]:
    """A local raster, or one of its `variables`, with GDAL's downloads switched off while it is open."""
    require_local(path)
    try:
        with no_downloads(), rasterio.Env(**GDAL_OFFLINE), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with DatasetReader(variable or path.absolute(), driver=_DRIVERS) as source:
                yield source
    except (RasterioError, rasterio._err.CPLE_BaseError) as error:
        cause = str(error.__cause__ or error).replace(f"'{path.absolute()}' ", "").splitlines()[0].rstrip(".")
        raise InputError(
            f"{path} cannot be read as a raster ({cause}). Give a whole GeoTIFF, NetCDF or ASCII grid."
        ) from None


def variables(path: Path) -> dict[str, str]:
    """The grids of a file that holds several: GDAL's name for each, by its own."""
    with open_raster(path) as whole:
        return _variables(whole)


def _variables(whole: DatasetReader) -> dict[str, str]:
    named = [name for key, name in whole.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
    found = {name.rpartition(":")[2].strip('/"'): name for name in named}
    return {short: name for short, name in found.items() if not _NOT_A_GRID.fullmatch(short)} or found


@dataclass(frozen=True, eq=False)
class Band:
    """One band of an open raster. `index` counts from 1."""

    source: DatasetReader
    index: int
    crs: CRS
    path: Path

    @property
    def tags(self) -> dict[str, str]:
        """The file's metadata and the band's, with keys in lower case."""
        return {key.lower(): value for key, value in (self.source.tags() | self.source.tags(self.index)).items()}

    @property
    def unit(self) -> str:
        """The unit as the file spells it, or "" if it states none."""
        tags = self.tags
        stated = [self.source.units[self.index - 1], *map(tags.get, ("units", "unit", "unittype", "grib_unit"))]
        return next((unit.strip("[] ") for unit in stated if unit and unit.strip().lower() not in _NO_UNIT), "")

    @property
    def title(self) -> str:
        """What the file calls the band, and then the file's own name."""
        tags = self.tags
        names = [*map(tags.get, ("netcdf_varname", "standard_name", "long_name"))]
        return " ".join(filter(None, [*names, self.source.descriptions[self.index - 1], self.path.stem]))


@contextmanager
def open_band(path: Path, layer: Layer) -> Iterator[Band]:
    """The band of `path` that the layer names."""
    with open_raster(path) as whole:
        if not (grids := _variables(whole)):
            yield Band(whole, _band_index(whole, path, layer.layer, layer.band), crs_of(whole, path, layer), path)
            return
    if layer.layer and layer.layer not in grids:
        raise InputError(f"{path} has no grid '{layer.layer}'. {suggestion(layer.layer, grids)}")
    if len(grids) > 1 and not layer.layer:
        raise InputError(f'{path} holds several grids: {listing(grids, 20)}. Name one with layer = "...".')
    with open_raster(path, grids[layer.layer or next(iter(grids))]) as source:
        yield Band(source, _band_index(source, path, None, layer.band), crs_of(source, path, layer), path)


def _band_index(source: DatasetReader, path: Path, name: str | None, number: int | None) -> int:
    if name and name.isdigit():
        return _band_index(source, path, None, int(name))
    variable = source.tags(1).get("NETCDF_VARNAME") if source.count else None
    if name and variable and name != variable:
        raise InputError(f"{path} has no grid '{name}', only '{variable}'. Check the file, or remove layer.")
    if number is not None:
        if number not in source.indexes:
            raise InputError(f"{path} has no band {number}. Choose from: {listing(source.indexes)}.")
        return number
    if name in source.descriptions and name:
        return source.descriptions.index(name) + 1
    if source.count == 1 or source.colorinterp[1:] == (ColorInterp.alpha,):
        return 1
    if source.colorinterp[:3] == (ColorInterp.red, ColorInterp.green, ColorInterp.blue) and source.dtypes[0] == "uint8":
        raise InputError(f"{path} is a picture in colours. Download the grid of values that it was drawn from.")
    described = [f"{index} ({text})" for index, text in zip(source.indexes, source.descriptions, strict=True) if text]
    raise InputError(
        f"{path} has {source.count} bands{': ' + listing(described) if described else ''}. "
        "Give the number of the right one with band = ...."
    )


def crs_of(source: DatasetReader, path: Path, layer: Layer) -> CRS:
    """The layer's `crs`, or else the file's own."""
    if source.transform.is_identity:
        raise InputError(f"{path} does not say where on Earth it lies. Export it with its georeferencing.")
    in_degrees = any(
        key.endswith("#units") and re.fullmatch(r"degrees?_?e(ast)?", value.lower())
        for key, value in source.tags().items()
    )
    stated = layer.crs or (source.crs.to_wkt() if source.crs else "EPSG:4326" if in_degrees else None)
    if stated is None or not ((crs := CRS.from_user_input(stated).to_2d()).is_projected or crs.is_geographic):
        raise InputError(f'{path} has no coordinate system. Give it: {{ file = "{path.name}", crs = "EPSG:..." }}.')
    west, south, east, north = bounds_of(source)
    if crs.is_geographic and (max(-south, north) > 92 or max(-west, east) > 362):
        raise InputError(
            f'{path} is said to be in degrees, but its coordinates are not. Give its true crs = "EPSG:...".'
        )
    return crs


def bounds_of(source: DatasetReader) -> Bounds:
    """West, south, east and north, whichever way up the raster is."""
    corners = [source.transform @ (column, row) for row in (0, source.height) for column in (0, source.width)]
    x, y = zip(*corners, strict=True)
    return min(x), min(y), max(x), max(y)


def extent(layer: Layer) -> tuple[CRS, Bounds]:
    """The first file's coordinate system, and the rectangle that holds all the files."""
    systems, boxes = [], []
    for path in layer.file:
        with open_band(path, layer) as band:
            systems.append(band.crs)
            own = bounds_of(band.source)
            boxes.append(own if band.crs == systems[0] else reproject_bounds(band.crs, systems[0], own))
    west, south = np.min(boxes, axis=0)[:2]
    east, north = np.max(boxes, axis=0)[2:]
    return systems[0], (west, south, east, north)


def height_unit(band: Band, layer: Heights) -> tuple[str, str]:
    """The unit of a band of heights, as a key of `METRES`, and how it is known."""
    if layer.unit:
        return layer.unit, "as the study says"
    systems = filter(None, [layer.crs, band.source.crs and band.source.crs.to_wkt()])
    vertical = [axis for system in systems for axis in CRS.from_user_input(system).axis_info[2:]]
    stated = band.unit or (vertical[0].unit_name if vertical else "")
    remedy = f'Give it: {{ file = "{band.path.name}", unit = "..." }}, one of {listing(METRES)}.'
    if stated:
        if unit := length_unit(stated):
            return unit, "as the file says"
        raise InputError(
            f"{band.path} is in '{stated}', which is no unit of height. Check that it is the right file. If so, "
            f"its unit must be named. {remedy}"
        )
    if band.crs.is_projected and length_unit(band.crs.axis_info[0].unit_name) == "ft":
        raise InputError(f"{band.path} is laid out in feet, and does not state the unit of its heights. {remedy}")
    return "m", "assumed, as the file states no unit"


def describe_unit(layer: Heights) -> str:
    """The unit of a layer of heights and how it is known, for a report."""
    with open_band(layer.file[0], layer) as band:
        unit, how = height_unit(band, layer)
    return f"read in {unit}, {how}"
