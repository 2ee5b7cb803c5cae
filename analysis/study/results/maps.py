"""The files of a study's maps."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from pyproj import CRS

from analysis.geo.grid import Grid, true_cells
from analysis.geo.maps import Maps
from analysis.geo.rasters import open_map, write_cells
from analysis.study.results.folder import Results

UNKNOWN_M = -9999.0
"""In `layers/land.tif`, a cell with no elevation. Water is nodata."""


def write_maps(results: Results, maps: Maps, progress: Callable[[int, int], None]) -> None:
    """Write `maps/*.tif`."""
    for done, (name, values) in enumerate(maps.values.items(), start=1):
        tags = {"warning": results.label} if results.label else {}
        write_cells(results.new(f"maps/{name}.tif"), maps.grid, maps.cells, values, maps.units[name], tags)
        progress(done, len(maps.values))


def set_aside(results: Results, maps: Maps, names: Iterable[str]) -> Maps:
    """The same maps, with these ones in scratch files. Only the parts of them that are read come back into memory."""
    values = dict(maps.values)
    for name in names:
        with tempfile.TemporaryFile(dir=results.staging) as scratch:  # it lasts as long as its mapping does
            values[name].tofile(scratch)
            scratch.flush()
            values[name] = np.asarray(np.memmap(scratch, values[name].dtype, "r", shape=values[name].shape))
    return replace(maps, values=values)


def load_maps(results: Results, names: Iterable[str] | None = None) -> Maps:
    """Read the `site` stage's maps, or some of them."""
    units, values, cells = results.facts("site")["units"], {}, None
    for name in names or units:
        with open_map(results.path(f"maps/{name}.tif")) as source:
            raster, corner = source.read(1), source.transform
            grid = Grid(CRS.from_wkt(source.crs.to_wkt()), corner.c, corner.f, corner.a, source.shape)
            cells = true_cells(raster != source.nodata) if cells is None else cells
        values[name] = raster.ravel()[cells]
        del raster
    assert cells is not None
    return Maps(grid, cells, values, {name: units[name] for name in values})
