"""A layer of households as counts by area, whether it holds polygons, points or cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod, Transformer
from rasterio.enums import Resampling

from analysis.geo.grid import Grid
from analysis.geo.patches import Patch
from analysis.geo.rasters import read_patches
from analysis.geo.remarks import Remarks
from analysis.geo.sources import HouseholdLayer
from analysis.geo.units import SQUARE_METRES, area_unit, words
from analysis.geo.vectors import number_cells, projected, read_features, require_overlap, swapped
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, located

_MOST_GROUPS = 20
_DENSITY = re.compile(r"\b(pd|\w*dens(ity|ite|idad)?|\w*dichte)\d*\b")
_PEOPLE = re.compile(r"\b(\w*pop(ulation)?\d*|ppp|people|persons?|inhabitants|residents|einwohner|landscan)\b")
_HOUSEHOLDS = re.compile(r"household|\bhh|dwelling|\bhomes?\b|housing|haushalt")
_FEWEST_OF_A_CENSUS = 20


@dataclass(frozen=True, eq=False)
class Areas:
    """Households of one group, by area. A point is an area too.

    Attributes:
        group: The curve group, or "".
        numbered: A raster of each cell's area, from 1; None if no area is larger than a cell.
        counts: Each area's households.
        inside: Its share that lies on the grid.
        x: A point in it, in the grid's coordinates.
        y: The same, north.
    """

    group: str
    numbered: np.ndarray | None
    counts: np.ndarray
    inside: np.ndarray
    x: np.ndarray
    y: np.ndarray


class CountReader:
    """Reads a layer's areas. Afterwards `how` says how its values became households, and `reach` where it lies."""

    def __init__(self, layer: HouseholdLayer, grid: Grid, remarks: Remarks, must_overlap: bool = True) -> None:
        self.layer = layer
        self.grid = grid
        self.remarks = remarks
        self.must_overlap = must_overlap
        self.how = ""
        self.reach: list[shapely.Polygon] = []

    def areas(self, margin_m: float) -> Iterator[Areas]:
        """Every feature, or the raster's cells within `margin_m` of the grid."""
        return self._raster_areas(margin_m) if self.layer.is_raster else self._feature_areas()

    def _per(self, what: str, unit: str, title: str) -> str:
        """What the values are per, from the study or the file. A density of no stated unit is refused."""
        layer = self.layer
        per = layer.per or area_unit(unit) or (area_unit(title) if " per " in words(title) else None)
        named, shown = words(f"{unit} {title}"), f"{title} {unit}".strip()
        if re.search(r"\b(thousands?|1 ?000s?|000s|percent)\b", words(unit)) or "%" in unit:
            raise InputError(f"{layer.name} states its values in '{unit}'. Give plain counts, or a density.")
        if per is None and (_DENSITY.search(named) or " per " in f" {words(unit)} "):
            raise InputError(
                f"{layer.name} is named like a density ('{shown}'). Say what its values are per, "
                f'with per = "...": {listing(SQUARE_METRES)}; or cell, if they are counts.'
            )
        if layer.people_per_household is None and _PEOPLE.search(named) and not _HOUSEHOLDS.search(named):
            self.remarks.warnings.append(
                f"{layer.short_name} seems to count people ('{shown}'), and each is taken as a "
                "household. Give people_per_household; 1 says that they are households."
            )
        size = layer.people_per_household or 1
        density = "" if per in (None, "cell") else f" per {str(per).replace('2', '²')}"
        self.how = f"{what}, read as {'households' if size == 1 else 'people'}{density}"
        self.how += "" if size == 1 else f", {size:g} to a household"
        return per or "cell"

    def _feature_areas(self) -> Iterator[Areas]:
        layer, grid = self.layer, self.grid
        text = [layer.group] if layer.group else []
        original = read_features(layer, text)
        frame = projected(original, grid)
        if self.must_overlap:
            require_overlap(layer, original, frame, grid)
        shapes = frame.geometry.to_numpy()
        with located(layer.name):
            column = find_column(frame, layer.column or "households", 'the counts; name one with column = "..."')
            counts, groups = self._counts(frame[column]), _groups(frame, layer.group)
        sizes_m2 = shapely.area(shapes)
        what = f"{len(frame):,} {'polygon' if sizes_m2.any() else 'point'}{'s' if len(frame) > 1 else ''}"
        per = self._per(f"column '{column}' of {what}", original.attrs.get("units", {}).get(column, ""), column)
        if per != "cell":
            if not sizes_m2.any():
                raise InputError(f"{layer.name} holds points, which have no area for a density. Give counts.")
            counts *= sizes_m2 / SQUARE_METRES[per]
        counts /= layer.people_per_household or 1
        x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
        if len(frame) >= _FEWEST_OF_A_CENSUS:
            self.reach += list(shapes) if sizes_m2.any() else [shapely.box(*shapely.total_bounds(shapes))]
        inside = _share_inside(shapes, x, y, grid)
        self._warn_of_misplaced(original[(inside == 0) & (counts > 0) & (original.geom_type == "Point")])
        for group in pd.unique(groups):
            own = groups == group
            self._warn_of_nesting(shapes[own], counts[own] * inside[own], frame.index[own])
            numbered = number_cells(shapes[own], grid) if sizes_m2.any() else None
            yield Areas(group, numbered, counts[own], inside[own], x[own], y[own])

    def _counts(self, column: pd.Series) -> np.ndarray:
        nodata = self.layer.nodata
        if nodata is not None:
            missing = (column.isna() | (pd.to_numeric(column, errors="coerce") == nodata)).to_numpy()
            if missing.any():
                self.remarks.warnings.append(
                    f"{self.layer.short_name} has no count in row {listing(column.index[missing])}. Their households "
                    "are missing from the maps."
                )
                column = column.astype(object).where(~missing, 0)
        counts = numbers(column)
        if (negative := counts < 0).any():
            raise InputError(
                f"the count is negative in row {listing(column.index[negative])}. Give 0 or more; if "
                f"{counts[negative][0]:.15g} marks a missing count, give it as nodata."
            )
        return counts

    def _warn_of_misplaced(self, off_grid: pd.DataFrame) -> None:
        if len(off_grid):
            at_zero = ~shapely.get_coordinates(off_grid.geometry.to_numpy()).any(axis=1)
            for fault, own in {"at 0, 0": at_zero, "swapped": swapped(off_grid, self.grid)}.items():
                if own.any():
                    self.remarks.warnings.append(
                        f"In {self.layer.short_name}, the coordinates in row {listing(off_grid.index[own])} are "
                        f"{fault}. Those households are missing from the maps."
                    )

    def _warn_of_nesting(self, shapes: np.ndarray, counts: np.ndarray, rows: pd.Index) -> None:
        """Agencies publish totals beside their parts, and repeat an area for each year or each of its pieces."""
        (own,) = np.nonzero((shapely.area(shapes) > 0) & (counts > 0))
        if len(own) < 2:
            return
        holder, held = shapely.STRtree(shapely.point_on_surface(shapes[own])).query(shapes[own], "contains")
        sizes = shapely.area(shapes[own])
        holders = own[np.unique(holder[(holder != held) & (sizes[holder] >= sizes[held])])]
        if len(holders) and counts[holders].sum() > 0.05 * counts.sum():
            self.remarks.warnings.append(
                f"In {self.layer.short_name}, the polygon in row {listing(rows[holders])} covers others, and the "
                "counts of all are added. If they are totals or repeats, remove them."
            )

    def _raster_areas(self, margin_m: float) -> Iterator[Areas]:
        """Each source cell is an area, so counts are moved and never interpolated."""
        layer, grid = self.layer, self.grid
        if layer.group:
            raise InputError(f"{layer.name} is a raster, which has no column to group by. Remove group.")
        earlier: list[Patch] = []
        for patch in read_patches(layer, grid, margin_m, thin=False, required=self.must_overlap):
            if (patch.values < 0).any():
                raise InputError(
                    f"{layer.name} holds the negative count {np.nanmin(patch.values):g}. If it marks a gap, give it "
                    "as nodata."
                )
            rows, columns = np.nonzero(patch.values > 0)
            for other in earlier:
                is_new = ~_inhabited_in(other, patch, rows, columns)
                rows, columns = rows[is_new], columns[is_new]
            if len(layer.file) > 1:
                earlier.append(Patch(patch.values > 0, patch.transform, patch.crs, patch.cell_m))
            counts = patch.values[rows, columns].astype(float) / (layer.people_per_household or 1)
            if (per := self._per("a raster", patch.unit, patch.title)) != "cell":
                counts *= _cell_areas_m2(patch)[rows] / SQUARE_METRES[per]
            self.reach.append(_outline(patch, grid))
            yield _cells_as_areas(patch, grid, rows, columns, counts)


def _groups(frame: pd.DataFrame, name: str | None) -> np.ndarray:
    if name is None:
        return np.full(len(frame), "", dtype=object)
    column = frame[find_column(frame, name, "the groups")]
    if column.isna().any() or column.nunique() > _MOST_GROUPS:
        raise InputError(f"column '{name}' must name one of at most {_MOST_GROUPS} groups in every row.")
    return column.map(label).to_numpy(dtype=object)


def _share_inside(shapes: np.ndarray, x: np.ndarray, y: np.ndarray, grid: Grid) -> np.ndarray:
    inside = (grid.cells(x, y) >= 0).astype(float)
    cut = (shapely.area(shapes) > 0) & shapely.intersects(shapes, grid.outline.boundary)
    inside[cut] = shapely.area(shapely.intersection(shapes[cut], grid.outline)) / shapely.area(shapes[cut])
    return inside


def _cells_as_areas(patch: Patch, grid: Grid, rows: np.ndarray, columns: np.ndarray, counts: np.ndarray) -> Areas:
    x, y = _on_grid(patch, grid, columns + 0.5, rows + 0.5)
    inside = (grid.cells(x, y) >= 0).astype(float)
    if patch.cell_m <= 1.01 * grid.cell_m:
        return Areas("", None, counts, inside, x, y)
    source, numbered = np.zeros(patch.values.shape, dtype=np.int32), np.zeros(grid.shape, dtype=np.int32)
    source[rows, columns] = np.arange(1, len(rows) + 1)
    patch.onto(grid, source, numbered, Resampling.nearest)
    west, south, east, north = grid.bounds
    (edge,) = np.nonzero(np.abs([x - west, x - east, y - south, y - north]).min(axis=0) < patch.cell_m)
    corner_columns = columns[edge, None] + np.array([0.0, 1, 1, 0])
    corner_rows = rows[edge, None] + np.array([0.0, 0, 1, 1])
    squares = shapely.polygons(np.stack(_on_grid(patch, grid, corner_columns, corner_rows), axis=-1))
    inside[edge] = _share_inside(squares, x[edge], y[edge], grid)
    return Areas("", numbered, counts, inside, x, y)


def _on_grid(patch: Patch, grid: Grid, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y = patch.transform @ (columns, rows)
    if patch.crs != grid.crs:
        Transformer.from_crs(patch.crs, grid.crs, always_xy=True).transform(x, y, inplace=True)
    return x, y


def _outline(patch: Patch, grid: Grid) -> shapely.Polygon:
    height, width = patch.values.shape
    ring = shapely.get_coordinates(shapely.box(0, 0, width, height).segmentize(max(height, width) / 16))
    return shapely.Polygon(np.column_stack(_on_grid(patch, grid, ring[:, 0], ring[:, 1])))


def _inhabited_in(earlier: Patch, patch: Patch, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Which of a patch's cells an earlier tile has counted already. Tiles often overlap."""
    x, y = patch.transform @ (columns + 0.5, rows + 0.5)
    if patch.crs != earlier.crs:
        Transformer.from_crs(patch.crs, earlier.crs, always_xy=True).transform(x, y, inplace=True)
    column, row = (np.floor(values).astype(int) for values in ~earlier.transform @ (x, y))
    height, width = earlier.values.shape
    counted = (row >= 0) & (row < height) & (column >= 0) & (column < width)
    counted[counted] = earlier.values[row[counted], column[counted]]
    return counted


def _cell_areas_m2(patch: Patch) -> np.ndarray:
    """For each row, the area of its middle cell on the ellipsoid."""
    height, width = patch.values.shape
    to_degrees = Transformer.from_crs(patch.crs, 4326, always_xy=True).transform
    columns = np.broadcast_to(width // 2 + np.array([0.0, 1, 1, 0]), (height, 4))
    lon, lat = to_degrees(*(patch.transform @ (columns, np.arange(height)[:, None] + np.array([0.0, 0, 1, 1]))))
    earth = Geod(ellps="WGS84")
    return np.abs([earth.polygon_area_perimeter(*corners)[0] for corners in zip(lon, lat, strict=True)])
