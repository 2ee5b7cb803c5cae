"""Maps: a value for each site (`Maps`), and the rasters that public functions return (`MapSet`)."""

import base64
import html
import io
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from analysis.geo.grid import Grid
from choice.errors import InputError, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PIXELS = 1500


@dataclass(frozen=True, eq=False)
class Maps:
    """`values[name][i]` belongs to the cell `cells[i]`; i is the site's position."""

    grid: Grid
    cells: np.ndarray
    values: dict[str, np.ndarray]
    units: dict[str, str]

    def table(self, positions: np.ndarray) -> pd.DataFrame:
        """`lon`, `lat`, grid coordinates `x` and `y`, and a column per map."""
        lon, lat = self.grid.lon_lat(self.cells[positions])
        x, y = self.grid.xy(self.cells[positions])
        # Through text, so that a float32 is written with the digits that it has and no more.
        columns = {name: values[positions].astype(str).astype(float) for name, values in self.values.items()}
        return pd.DataFrame({"lon": lon.round(6), "lat": lat.round(6), "x": x, "y": y, **columns})


@dataclass(frozen=True, eq=False)
class MapSet:
    """Named rasters of one shape, north up, with NaN off the sites.

    Each is an attribute (`maps.lcoe`) and an item (`maps["lcoe"]`). In a notebook the set shows its first map and
    a table of them all.

    Attributes:
        rasters: The 2-D arrays by name, the chief one first.
        units: Each raster's unit.
        cell_m: The side of a cell, in metres.
        warnings: What may make the maps wrong.

    Example:
        >>> maps = MapSet({"depth": np.array([[10.0, 30.0, np.nan]])}, {"depth": "m"}, cell_m=100)
        >>> float(maps.summary().loc["depth", "mean"])
        20.0
    """

    rasters: Mapping[str, np.ndarray]
    units: Mapping[str, str]
    cell_m: float
    warnings: Sequence[str] = ()

    def __getattr__(self, name: str) -> np.ndarray:
        rasters = vars(self).get("rasters", {})  # absent while the set is being unpickled
        if name not in rasters:
            raise AttributeError(f"there is no map '{name}'. {suggestion(name, rasters)}")
        return rasters[name]

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.rasters:
            raise InputError(f"there is no map '{name}'. {suggestion(name, self.rasters)}")
        return self.rasters[name]

    def __contains__(self, name: object) -> bool:
        return name in self.rasters

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.rasters]

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format=_rounded)
        return "\n".join([self._heading(), table, *(f"Warning: {warning}" for warning in self.warnings)])

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        rows, columns = next(iter(self.rasters.values())).shape
        return rows, columns

    def summary(self) -> pd.DataFrame:
        """A row for each map: its unit, and its least, mean and greatest value over the sites."""
        rows = {}
        for name, raster in self.rasters.items():
            known = raster[~np.isnan(raster)]
            figures = (known.min(), known.mean(dtype=float), known.max()) if len(known) else (np.nan,) * 3
            rows[name] = (self.units[name], *map(float, figures))
        return pd.DataFrame.from_dict(rows, orient="index", columns=["unit", "least", "mean", "most"])

    def plot(self, name: str | None = None, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw one map, with a colour bar and axes in kilometres.

        Args:
            name: The map; by default the first.
            ax: Matplotlib axes to draw on; by default those of a new pyplot figure.
            **style: Passed to `imshow`, such as `cmap` or `vmax`.

        Returns:
            The axes.
        """
        name = name or next(iter(self.rasters))
        raster = self[name]
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        step = -(-max(self.shape) // _MOST_PIXELS)
        height_km, width_km = (cells * self.cell_m / 1000 for cells in self.shape)
        style.setdefault("cmap", "viridis_r")
        image = ax.imshow(raster[::step, ::step], extent=(0, width_km, 0, height_km), **style)
        ax.figure.colorbar(image, ax=ax, shrink=0.8).set_label(self.units[name], parse_math=False)
        ax.set(xlabel="km east", ylabel="km north", facecolor="0.92")
        ax.set_title(name.replace("_", " ").capitalize().replace("Lcoe", "LCOE"), loc="left")
        return ax

    def to_geotiff(self, folder: str | Path, *, crs: object, west: float, north: float) -> list[Path]:
        """Write each map as `folder/NAME.tif`, float32, with its unit.

        Args:
            folder: Where to write. It is made if need be.
            crs: The arrays' coordinate system, in metres, such as `"EPSG:32616"` or a rasterio dataset's `crs`.
            west: The x of the arrays' western edge, in metres (a rasterio dataset's `bounds.left`).
            north: The y of their northern edge, in metres (`bounds.top`).

        Returns:
            The files written.
        """
        from analysis.geo.rasters import write_map

        grid = Grid(_metric(crs), west, north, self.cell_m, self.shape)
        paths = [Path(folder) / f"{name}.tif" for name in self.rasters]
        Path(folder).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as staging:
            for path, (name, raster) in zip(paths, self.rasters.items(), strict=True):
                write_map(Path(staging, path.name), grid, raster, self.units[name], {})
            for path in paths:
                Path(staging, path.name).replace(path)
        return paths

    def _heading(self) -> str:
        return f"{type(self).__name__}: {self.shape[0]:,} by {self.shape[1]:,} cells of {self.cell_m:g} m"

    def _repr_html_(self) -> str:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5.5, 4), layout="constrained")
        title = self.plot(ax=figure.subplots()).get_title("left")
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=90)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        return (
            f'<p><b>{self._heading()}</b></p><img alt="{html.escape(title)}" src="{source}">'
            + self.summary().to_html(float_format=_rounded)
            + "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _metric(crs: object) -> CRS:
    try:
        known = CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"'{crs}' is not a coordinate system. Give that of the arrays, as \"EPSG:...\".") from None
    if not known.is_projected or known.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"{known.name} is not in metres, as the maps' cells are. Give the arrays' projected crs.")
    return known
