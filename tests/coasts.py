"""Small layers and studies that tests write for themselves."""

import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.transform import from_origin

from analysis.cli import main

CRS, WEST, NORTH, CELL = "EPSG:32633", 480_000.0, 6_010_000.0, 200.0
SHAPE, SHORE = (60, 100), 70  # the sea lies west of column 70

STUDY = """
[curve]
points = [[1, 100], [21, 0]]
form = "linear"
per = "year"
currency = "USD"
price_year = 2014

[site]
cell_m = 200
elevation = "elevation.tif"
depth = "depth.tif"
households = { file = "households.tif" }
wind = { speed_ms = 9, height_m = 100 }

[farm]
rows = 2
columns = 2
tip_height_m = 155
"""


def write_raster(path, values, crs=CRS, transform=None, unit=None, **profile):
    values = np.asarray(values)
    profile = {"driver": "GTiff", "count": 1, "dtype": values.dtype, "crs": crs} | profile
    transform = transform or from_origin(WEST, NORTH, CELL, CELL)
    with rasterio.open(
        path, "w", height=values.shape[0], width=values.shape[1], transform=transform, **profile
    ) as target:
        target.write(values, 1)
        if unit:
            target.set_band_unit(1, unit)
    return path


def read_raster(path):
    with rasterio.open(path) as source:
        return source.read(1, masked=True).filled(np.nan)


def centre(row, column):
    return WEST + (column + 0.5) * CELL, NORTH - (row + 0.5) * CELL


def toy_layers():
    """A beach that rises inland, a bed that deepens by half a metre a cell, and two villages."""
    columns = np.indices(SHAPE)[1].astype("float32")
    households = np.zeros(SHAPE, "float32")
    households[10, 72], households[45, 80] = 300, 100
    elevation = np.where(columns >= SHORE, 2 + (columns - SHORE), 0).astype("float32")
    return elevation, np.where(columns < SHORE, (SHORE - columns) / 2, np.nan).astype("float32"), households


def toy_study(folder, text=STUDY):
    for name, values in zip(("elevation", "depth", "households"), toy_layers(), strict=True):
        write_raster(folder / f"{name}.tif", values, nodata=np.nan)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def toy_site(**keys):
    """The `[site]` table of the toy layers in the current folder, with some keys replaced."""
    from analysis.study.keys.site import Site

    clean = {"elevation": "elevation.tif", "depth": "depth.tif", "households": "households.tif", "cell_m": CELL}
    return Site(**clean | keys)


def region(**keys):
    from analysis.study.inputs.region import load_region
    from analysis.study.keys.view import View

    return load_region(toy_site(**keys), View())


def said(found):
    """All that was understood of a region, and all its warnings."""
    return " ".join([*found.understood, *found.notes])


def write_points(path, cells, **columns):
    """A table of the longitudes and latitudes of some (row, column), as a layer's keys."""
    from pyproj import Transformer

    degrees = [Transformer.from_crs(CRS, 4326, always_xy=True).transform(*centre(*cell)) for cell in cells]
    pd.DataFrame(degrees, columns=["lon", "lat"]).assign(**columns).to_csv(path, index=False)
    return {"file": path}


def box(rows, columns):
    """The rectangle from the first row and column up to the second."""
    import shapely

    return shapely.box(
        WEST + columns[0] * CELL, NORTH - rows[1] * CELL, WEST + columns[1] * CELL, NORTH - rows[0] * CELL
    )


def write_shapes(path, shapes, crs=CRS, **columns):
    import geopandas as gpd

    gpd.GeoDataFrame(columns, geometry=shapes, crs=crs).to_file(path)
    return path


def write_netcdf(path, lat, lon, variables, **dimensions):
    """`variables` are (values, unit) by name; `dimensions` are (values, unit) too, and come before the two axes."""
    from scipy.io import netcdf_file

    axes = dimensions | {"lat": (lat, "degrees_north"), "lon": (lon, "degrees_east")}
    with netcdf_file(path, "w") as file:
        for name, (values, unit) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, unit
        for name, (values, unit) in variables.items():
            variable = file.createVariable(name, "f", tuple(axes))
            variable[:], variable.units = np.broadcast_to(values, variable.shape), unit
    return path


def command(*arguments):
    """Run the command line in this process, and return its exit status."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(sys, "argv", ["windchoice", *map(str, arguments)])
        main()
    return stop.value.code


def result(folder, name):
    path = folder / "results" / name
    return read_raster(path) if name.endswith(".tif") else pd.read_csv(path)
