"""Hourly wind at some places, from a gridded series such as a reanalysis."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from rasterio.io import DatasetReader
from rasterio.transform import rowcol
from rasterio.windows import Window

from analysis.energy.weibull import FASTEST_HOUR_MS
from analysis.geo.raster_files import bounds_of, crs_of, open_raster, variables
from analysis.study.keys.hours import WindGrid
from choice.errors import InputError, located, suggestion

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


class GriddedWind(NamedTuple):
    """Speeds in m/s, with a row for each hour, a column for each place and NaN in gaps."""

    speed_ms: np.ndarray
    warnings: list[str]


def read_gridded_wind(grid: WindGrid, lon: np.ndarray, lat: np.ndarray, hours: pd.DatetimeIndex) -> GriddedWind:
    """The speed in the cell that holds each place, in each of `hours`. Finer steps are averaged."""
    files = []
    for path in grid.file:
        parts = [_read(path, name, grid, lon, lat) for name in grid.components or (grid.layer,)]
        speed = np.hypot(*parts) if grid.components else parts[0]
        if speed.min(axis=None) < 0 or speed.max(axis=None) > FASTEST_HOUR_MS:
            raise InputError(
                f"{path} holds values from {speed.min(axis=None):.3g} to {speed.max(axis=None):.3g}, which are no "
                'wind speeds in m/s. If it has the wind\'s two components, give components = ["u100", "v100"].'
            )
        files.append(speed)
    whole = pd.concat(files)
    if whole.index.has_duplicates:
        raise InputError(f"{grid.name} gives {whole.index[whole.index.duplicated()][0]} twice. Give each time once.")
    by_hour = whole.groupby(whole.index.floor("h")).mean()
    if (dead := ~(by_hour > 0).any()).any():
        place = int(dead.to_numpy().argmax())
        raise InputError(
            f"{grid.name} has no wind at longitude {lon[place]:.2f}, latitude {lat[place]:.2f}, where a candidate "
            "lies. Give a grid that covers the sites, water included."
        )
    if len(by_hour) < 2 or np.diff(by_hour.index).min() > pd.Timedelta(hours=1):
        raise InputError(f"the steps of {grid.name} are longer than an hour. Give hourly wind.")

    notes = []
    if hours.tz is None:
        notes.append(
            f"The times of {grid.name} are in UTC, and the hourly table's are taken to be so too. If they are "
            "local, give timezone under hourly."
        )
    in_utc = hours if hours.tz is None else hours.tz_convert("UTC").tz_localize(None)
    speed_ms = by_hour.reindex(in_utc.floor("h")).to_numpy()
    if missing := np.count_nonzero(np.isnan(speed_ms).any(axis=1)):
        notes.append(f"{grid.name} lacks {missing:,} of the table's {len(hours):,} hours. The rest stand for the year.")
    return GriddedWind(speed_ms, notes)


def _read(path: Path, variable: str | None, grid: WindGrid, lon: np.ndarray, lat: np.ndarray) -> pd.DataFrame:
    """One variable, with a row for each time in UTC."""
    held = variables(path)
    with open_raster(path, held.get(variable or "")) as source:
        names = list(held) or [source.tags(1).get("NETCDF_VARNAME", "")]
        if (held or variable) and variable not in names:
            raise InputError(
                f'{path}: name its wind with layer = "...", or components = ["...", "..."]. '
                + suggestion(variable or "", names)
            )
        crs = crs_of(source, path, grid)
        with located(path):
            return pd.DataFrame(index=_times(source), data=_at_places(source, crs, grid.nodata, lon, lat))


def _at_places(source: DatasetReader, crs: CRS, nodata: float | None, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    x, y = map(np.array, Transformer.from_crs(4326, crs, always_xy=True).transform(lon.tolist(), lat.tolist()))
    if crs.is_geographic:  # some grids count longitude from 0 to 360
        west = bounds_of(source)[0]
        x = (x - west) % 360 + west
    rows, columns = map(np.asarray, rowcol(source.transform, x, y))
    if (off := (rows < 0) | (rows >= source.height) | (columns < 0) | (columns >= source.width)).any():
        raise InputError(
            f"it does not reach the candidate at longitude {lon[off][0]:.2f}, latitude {lat[off][0]:.2f}. Give a "
            "grid that covers the sites."
        )
    window = Window.from_slices((rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1))
    values = source.read(window=window)[:, rows - rows.min(), columns - columns.min()].astype(float)
    values[(values == source.nodata) | (values == nodata)] = np.nan
    return values * source.scales[0] + source.offsets[0]


def _times(source: DatasetReader) -> pd.DatetimeIndex:
    tags = source.tags()
    for dimension in tags.get("NETCDF_DIM_EXTRA", "").strip("{}").split(","):
        if found := re.fullmatch(r"(second|minute|hour|day)s? since (.+)", tags.get(f"{dimension}#units", "")):
            break
    else:
        raise InputError('it has no times. Give a file whose time is in units such as "hours since 2020-01-01".')
    if (calendar := tags.get(f"{dimension}#calendar", "standard")).lower() not in _CALENDARS:
        raise InputError(f"its calendar is '{calendar}'. Give a series of real dates.")
    steps = np.array(tags[f"NETCDF_DIM_{dimension}_VALUES"].strip("{}").split(","), dtype=float)
    if len(steps) != source.count:
        raise InputError("it has a further dimension, such as height. Give the wind at one height.")
    origin = pd.to_datetime(found[2], utc=True).tz_localize(None)
    return origin + pd.to_timedelta(np.round(steps * _SECONDS[found[1]]), unit="s")
