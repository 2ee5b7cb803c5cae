"""Grids of wind as they are published: a mean speed, or speeds or their components hour by hour."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader

from analysis.geo.grid import Grid, describe_bounds
from analysis.geo.patches import Cut, Patch, cut_near
from analysis.geo.raster_files import Band, bounds_of, crs_of, open_band, open_raster, variables
from analysis.geo.rasters import no_overlap
from analysis.geo.remarks import Remarks
from analysis.geo.sources import Layer
from analysis.geo.units import METRES_PER_SECOND, length_unit, speed_unit, words
from choice.errors import InputError, listing, suggestion

_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1.0, "day": 24.0, "month": 730.5, "year": 8766.0}
_VALUES_AT_ONCE = 2**22
_FASTEST_MS = 120
_MOST_BANDS = 32_768  # GDAL leaves out a NetCDF file's later times
# Each names the eastward component, and gives the northward one's name.
_COMPONENTS = (
    (r"(\d*m?_?)u(grd|wnd|as?|wind|_?\d*m?|_component\w*)", r"\1v\2"),
    (r"(\w*)eastward(\w*)", r"\1northward\2"),
    (r"x_wind(\w*)", r"y_wind\1"),
)
_SPEED = re.compile(r"(wind_?speed|wspd|ws|si|sfcwind|speed|wind)\w*|\d+si", re.IGNORECASE)
_NOT_THE_MEAN = re.compile(r"\b(gusts?|max(imum)?|weibull-? ?[ak]|power density|direction|capacity factor)\b")


@dataclass(frozen=True, eq=False)
class _Steps:
    """The bands of one variable. `hours` is each one's time, where the file gives times."""

    first: Band
    indexes: list[int]
    hours: np.ndarray | None

    @property
    def step_h(self) -> float:
        """The usual time between bands; infinite for one band."""
        return (
            float(np.median(np.abs(np.diff(self.hours)))) if self.hours is not None and len(self.hours) > 1 else np.inf
        )


@dataclass(frozen=True)
class WindGrid:
    """A raster of wind at `height_m`. `unit` replaces the file's own; `mean_of_bands` says that its bands are times."""

    layer: Layer
    height_m: float
    unit: str | None = None
    mean_of_bands: bool = False

    def mean_speeds(self, grid: Grid, remarks: Remarks) -> tuple[list[Patch], str]:
        """The mean speed in m/s near the grid, and how it was found.

        Files that cover the same cells at different times, such as one for each year, are averaged over them all.
        """
        totals: dict[tuple, tuple[Patch, np.ndarray]] = {}
        times: list[np.ndarray] = []
        how = ""
        for path in dict.fromkeys(self.layer.file):
            with ExitStack() as stack:
                parts = [self._steps(stack, path, name) for name in self._names(path)]
                first = parts[0].first
                where = describe_bounds(first.crs, bounds_of(first.source))
                if (cut := cut_near(first, grid)) is None:
                    continue
                unit, how = self._unit(parts, remarks)
                sums, counts = self._summed(parts, cut, METRES_PER_SECOND[unit])
                key = (cut.transform, sums.shape, None if parts[0].hours is not None else path)
                if key in totals:
                    sums, counts = sums + totals[key][0].values, counts + totals[key][1]
                totals[key] = (cut.patch(sums, first), counts)
                if parts[0].hours is not None and key == next(iter(totals)):
                    times.append(parts[0].hours)
        if not totals:
            raise no_overlap(self.layer, grid, where)
        for patch, counts in totals.values():
            with np.errstate(invalid="ignore"):
                np.divide(patch.values, counts, out=patch.values)
        return [patch for patch, _ in totals.values()], how + self._period(times, remarks)

    def _names(self, path: Path) -> list[str | None]:
        """The variable that holds the speed, or the two that hold its components."""
        wanted, names = self.layer.layer, list(variables(path)) or _grib_elements(path)
        if not names:
            return [None]
        pairs = [(name, other) for name in names if (other := _northward(name, names))]
        if wanted and not wanted.isdigit():
            if wanted not in names:
                raise InputError(f"{path} has no grid '{wanted}'. {suggestion(wanted, names)}")
            return list(next((pair for pair in pairs if wanted in pair), [wanted]))
        if len(names) == 1:
            return [names[0]]
        for choices in ([(name,) for name in names if _SPEED.fullmatch(name)], pairs):
            fitting = [choice for choice in choices if _named_height_m(choice[0]) == self.height_m]
            fitting = fitting or [choice for choice in choices if _named_height_m(choice[0]) is None]
            if len(fitting) == 1:
                return list(fitting[0])
        raise InputError(
            f"{path} holds several grids: {listing(names, 20)}. Name the wind speed at {self.height_m:g} m, or one of "
            'its two components, with layer = "...".'
        )

    def _steps(self, stack: ExitStack, path: Path, name: str | None) -> _Steps:
        """The bands of one variable that the mean is taken over. Its file stays open while `stack` does."""
        source = stack.enter_context(open_raster(path, variables(path).get(name or "")))
        if source.count == _MOST_BANDS:
            raise InputError(f"{path} holds more times than one file may. Give a list, with a file for each year.")
        wanted = self.layer.layer or ""
        one_band = wanted.isdigit() or self.layer.band is not None
        indexes, hours = _grib_bands(source, name) if source.driver == "GRIB" else (list(source.indexes), None)
        for dimension, values, unit in _dimensions(source):
            own = values[np.subtract(indexes, 1)]
            if span := next((span for span in _HOURS if unit.lower().startswith(span) or dimension == span), None):
                hours = own * _HOURS[span]
            elif "time" in dimension.lower():
                hours = np.arange(len(own), dtype=float)
            elif len(set(own)) > 1 and not one_band:
                if self.height_m not in own or (unit and length_unit(unit) != "m"):
                    raise InputError(
                        f"{path} holds the wind for each {dimension}: {listing(f'{v:g}' for v in dict.fromkeys(own))} "
                        f"{unit}. Set height_m to one of these, if they are metres above the surface; else export the "
                        "one that you mean."
                    )
                indexes = np.array(indexes)[own == self.height_m].tolist()
                hours = None if hours is None else hours[own == self.height_m]
        steps = _Steps(Band(source, indexes[0], crs_of(source, path, self.layer), path), indexes, hours)
        if one_band and steps.step_h < 0.99 * _HOURS["year"]:
            key = "layer" if wanted.isdigit() else "band"
            raise InputError(
                f"{path} holds {len(indexes):,} times, and {key} would take one of them for the mean wind. Remove "
                f"{key}, and they are averaged."
            )
        if one_band or (name is None and wanted):
            band = stack.enter_context(open_band(path, self.layer))
            return _Steps(band, [band.index], None)
        if hours is None and len(indexes) > 1 and not self.mean_of_bands:
            raise InputError(
                f"{path} has {len(indexes)} bands, and does not say that they are times. If they are, such as the "
                'months, give the wind band = "mean". Otherwise give band the number of the long-term mean speed.'
            )
        return steps

    def _unit(self, parts: list[_Steps], remarks: Remarks) -> tuple[str, str]:
        """The speeds' unit, and a phrase on how they were read. What the file calls them must fit the study."""
        band = parts[0].first
        name = band.tags.get("netcdf_varname") or band.tags.get("grib_element", "")
        if len(parts) == 1 and _is_component(name):
            raise InputError(
                f"{band.path} holds only '{name}', one component of the wind. Give a file with both, or with the speed."
            )
        if len(parts) == 2 and parts[0].step_h >= 24:
            raise InputError(
                f"{band.path} holds the wind's components as means of a day or longer. Opposite winds cancel in such "
                "means, so they give no mean speed. Download the speed itself, or hourly components."
            )
        if found := _NOT_THE_MEAN.search(words(band.title)):
            remarks.warnings.append(
                f"{band.path.name} is named as if it held the wind's {found[0]}, but is read as its mean speed."
            )
        named_m = _named_height_m(name) or _named_height_m(band.path.stem, in_file_name=True)
        if named_m not in (None, self.height_m):
            remarks.warnings.append(
                f"{band.path.name} is named as if its wind were at {named_m:g} m, but height_m is {self.height_m:g}."
            )
        unit = self.unit or speed_unit(band.unit)
        if unit is None and band.unit:
            raise InputError(
                f"{band.path} is in '{band.unit}', which is no unit of speed. Check that it is the right grid. If so, "
                f'give the wind\'s unit = "...", one of {listing(METRES_PER_SECOND)}.'
            )
        source = (
            "as the study says" if self.unit else "as the file says" if unit else "assumed, as the file states no unit"
        )
        what = "speeds from their two components" if len(parts) == 2 else "speeds"
        if parts[0].hours is None and len(parts[0].indexes) > 1:
            what = f"the mean of {len(parts[0].indexes)} bands of speeds"
        return unit or "m/s", f"{what} read in {unit or 'm/s'}, {source}"

    def _summed(self, parts: list[_Steps], cut: Cut, to_ms: float) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the sum of its known speeds, and their number."""
        if len({(part.first.source.shape, len(part.indexes)) for part in parts}) > 1:
            raise InputError(f"the two components in {parts[0].first.path} lie on different grids. Give the speed.")
        sums = counts = np.zeros((), dtype=np.float32)
        for batch in _batches(len(parts[0].indexes), cut):
            values = [cut.read(part.first.source, part.indexes[batch], self.layer.nodata) for part in parts]
            speeds_ms = (np.hypot(*values) if len(values) == 2 else values[0]) * np.float32(to_ms)
            if len(parts[0].indexes) > 1 and (bad := (speeds_ms < 0) | (speeds_ms > _FASTEST_MS)).any():
                raise InputError(
                    f"{parts[0].first.path} holds a speed of {speeds_ms[bad][0] / to_ms:g}. Check that it is the right "
                    "grid; if that value marks a gap, give it as nodata."
                )
            sums = sums + np.nansum(speeds_ms, axis=0, dtype=float).astype(np.float32)
            counts = counts + np.count_nonzero(~np.isnan(speeds_ms), axis=0).astype(np.float32)
        return sums, counts

    def _period(self, times: list[np.ndarray], remarks: Remarks) -> str:
        steps = sum(map(len, times))
        if steps < 2:
            return ""
        gaps_h = np.abs(np.concatenate([np.diff(own) for own in times if len(own) > 1] or [np.diff(np.hstack(times))]))
        years = steps * float(np.mean(gaps_h)) / _HOURS["year"]
        if abs(years - max(round(years), 1)) > max(0.1, 0.05 * years):
            remarks.warnings.append(
                f"The wind of {self.layer.short_name} spans {years * 365.25:,.0f} days, which do not cover the seasons "
                "evenly, yet stands for every year. Give whole years if you can."
            )
        return f", and averaged over {steps:,} times"


def _batches(steps: int, cut: Cut) -> Iterator[slice]:
    size = max(1, _VALUES_AT_ONCE // cut.cells)
    return (slice(start, start + size) for start in range(0, steps, size))


def _northward(name: str, names: list[str]) -> str | None:
    by_lower = {other.lower(): other for other in names}
    for east, north in _COMPONENTS:
        if found := re.fullmatch(east, name.lower()):
            return by_lower.get(found.expand(north))
    return None


def _is_component(name: str) -> bool:
    """A lone `u10` or `U` may be a speed, so only names that cannot be one count; negative values tell the others."""
    return bool(re.search(r"(east|north)ward|component|^[uv](grd|wnd|as)\b|^[xy]_wind|^v\d+m?$", name.lower()))


def _named_height_m(name: str, in_file_name: bool = False) -> float | None:
    found = re.search(
        r"(?:wind|speed|ws)\D*[_-](\d{2,3})m$" if in_file_name else r"(?<!\d)(\d{2,3})(?!\d)", name.lower()
    )
    return float(found[1]) if found else None


def _dimensions(source: DatasetReader) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each further dimension of a NetCDF variable: its name, its value in every band, and its unit."""
    tags = source.tags()
    for name in filter(None, tags.get("NETCDF_DIM_EXTRA", "").strip("{}").split(",")):
        values = [float(source.tags(index).get(f"NETCDF_DIM_{name}", index)) for index in source.indexes]
        yield name, np.array(values), tags.get(f"{name}#units", "")


def _grib_bands(source: DatasetReader, name: str | None) -> tuple[list[int], np.ndarray | None]:
    """The bands of one variable, and their times in hours."""
    indexes = [index for index in source.indexes if _grib_element(source.tags(index)) == name]
    seconds = [float(source.tags(index)["GRIB_VALID_TIME"].split()[0]) for index in indexes]
    return indexes, np.array(seconds) / 3600


def _grib_elements(path: Path) -> list[str]:
    with open_raster(path) as source:
        if source.driver != "GRIB":
            return []
        return list(dict.fromkeys(_grib_element(source.tags(index)) for index in source.indexes))


def _grib_element(tags: dict[str, str]) -> str:
    """A GRIB band's variable, with its height where that is given apart: UGRD at 100 m is `u100`."""
    element, level = tags.get("GRIB_ELEMENT", ""), re.fullmatch(r"(\d+)-HTGL", tags.get("GRIB_SHORT_NAME", ""))
    return f"{element.removesuffix('GRD').lower()}{level[1]}" if level else element
