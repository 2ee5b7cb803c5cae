"""The maps of a study: a value for each site, and their files."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import CRS

from analysis.geo.grid import Grid, true_cells
from analysis.geo.rasters import open_map, write_cells
from analysis.study.results import Run

UNKNOWN_M = -9999.0
"""In `layers/land.tif`, a cell with no elevation. Water is nodata."""


@dataclass(frozen=True, eq=False)
class Maps:
    """`values[name][i]` belongs to the cell `cells[i]`; i is the site's position."""

    grid: Grid
    cells: np.ndarray
    values: dict[str, np.ndarray]
    units: dict[str, str]

    def table(self, positions: np.ndarray) -> pd.DataFrame:
        """`lon`, `lat`, grid coordinates `x` and `y`, and a column per map."""
        (lon, lat), (x, y) = self.grid.lon_lat(self.cells[positions]), self.grid.xy(self.cells[positions])
        # Through text, so that a float32 is written with the digits that it has and no more.
        columns = {name: values[positions].astype(str).astype(float) for name, values in self.values.items()}
        return pd.DataFrame({"lon": lon.round(6), "lat": lat.round(6), "x": x, "y": y, **columns})


def write_maps(run: Run, maps: Maps) -> None:
    """Write `maps/*.tif`."""
    progress = run.progress("Writing the maps")
    for done, (name, values) in enumerate(maps.values.items(), start=1):
        tags = {"warning": run.label} if run.label else {}
        write_cells(run.new(f"maps/{name}.tif"), maps.grid, maps.cells, values, maps.units[name], tags)
        progress(done, len(maps.values))


def load_maps(run: Run, names: Iterable[str] | None = None) -> Maps:
    """Read the `site` stage's maps, or some of them."""
    units, values, cells = run.facts("site")["units"], {}, None
    for name in names or units:
        with open_map(run.path(f"maps/{name}.tif")) as source:
            raster, corner = source.read(1), source.transform
            grid = Grid(CRS.from_wkt(source.crs.to_wkt()), corner.c, corner.f, corner.a, source.shape)
            cells = true_cells(raster != source.nodata) if cells is None else cells
        values[name] = raster.ravel()[cells]
        del raster
    assert cells is not None
    return Maps(grid, cells, values, {name: units[name] for name in values})
