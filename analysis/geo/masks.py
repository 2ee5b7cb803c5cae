"""Layers that mark cells: a water mask, and areas that are excluded."""

import numpy as np
import shapely
from rasterio.enums import Resampling

from analysis.geo.bodies import sampled
from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, describe_bounds
from analysis.geo.raster_files import extent
from analysis.geo.rasters import read_patches, resampled
from analysis.geo.remarks import Remarks, rounded
from analysis.geo.sources import Features, Mask
from analysis.geo.vectors import burn, describe_features, on_grid, projected, read_features
from choice.errors import InputError, listing

_MOST_KINDS_OF_WATER = 3  # sea, lake and river


def _marked(values: np.ndarray, classes: tuple[int, ...]) -> np.ndarray:
    return np.isin(values, classes) if classes else np.nan_to_num(values) != 0


def _refuse_classes_of_shapes(layer: Mask) -> None:
    if layer.classes:
        raise InputError(f"{layer.name} holds shapes, and classes are a raster's. Keep only the shapes that you mean.")


def marked_share(layer: Mask, grid: Grid) -> np.ndarray:
    """The share of each cell that the layer marks, and NaN where it says nothing.

    A raster whose every value is marked tells the other cells by nodata, so there its nodata counts as unmarked.
    """
    if not layer.is_raster:
        _refuse_classes_of_shapes(layer)
        shapes = on_grid(layer, grid).geometry.to_numpy()
        if not shapely.area(shapes).any():
            raise InputError(f"{layer.name} holds no polygon. A coastline does not say on which side the water is.")
        return burn(shapes[shapely.area(shapes) > 0], grid).astype(np.float32)
    patches = list(read_patches(layer, grid))
    if not layer.classes:
        present = np.unique(np.concatenate([sampled(patch.values).ravel() for patch in patches]))
        marks = present[_marked(present, ())]
        if len(marks) > _MOST_KINDS_OF_WATER or (len(marks) > 1 and 0 not in present and not np.isnan(present).any()):
            raise InputError(
                f"{layer.name} holds the values {listing(f'{value:g}' for value in marks)}, so it is no plain mask. "
                "Choose among them with classes = [...]."
            )
    tells_by_nodata = all((_marked(patch.values, layer.classes) | np.isnan(patch.values)).all() for patch in patches)

    def shares(values: np.ndarray) -> np.ndarray:
        share = _marked(values, layer.classes).astype(np.float32)
        if not tells_by_nodata:
            share[np.isnan(values) & (share == 0)] = np.nan
        return share

    return resampled(patches, layer, grid, shares).values


def shapes_near(layer: Features, grid: Grid, reach_m: float, remarks: Remarks) -> np.ndarray:
    """An exclusion's shapes within `reach_m` of the grid. A national layer may well have none there, so that warns."""
    features = read_features(layer)
    shapes = projected(features, grid).geometry.to_numpy()
    shapes = shapes[shapely.dwithin(shapes, grid.outline, reach_m)]
    if not len(shapes):
        _warn_of_no_overlap(layer, grid, describe_features(features), remarks)
    if rings := np.count_nonzero(shapely.is_closed(shapes) & (shapely.get_dimensions(shapes) == 1)):
        remarks.warnings.append(
            f"{layer.short_name} has {rings:,} closed lines. Only the lines are excluded, not what they enclose; for "
            "that, save them as polygons."
        )
    return shapes


def _warn_of_no_overlap(layer: Features, grid: Grid, where: str, remarks: Remarks) -> None:
    remarks.warnings.append(
        f"{layer.short_name} ({where}) has nothing on the grid ({grid.describe()}), so it excludes nothing. If it "
        "should, check its coordinate system, and that longitude and latitude are not swapped."
    )


def excluded_cells(layer: Mask, grid: Grid, buffer_m: float, remarks: Remarks) -> np.ndarray:
    """The cells that the layer, with its buffer, touches. What lies just off the grid counts too."""
    if layer.is_raster:
        cells, what = _excluded_by_raster(layer, grid, buffer_m, remarks)
    else:
        _refuse_classes_of_shapes(layer)
        shapes = shapes_near(layer, grid, buffer_m, remarks)
        cells = burn(shapely.buffer(shapes, buffer_m, quad_segs=32) if buffer_m else shapes, grid, all_touched=True)
        what = f"{len(shapes):,} {'shape' if len(shapes) == 1 else 'shapes'}"
    buffer = f" with a buffer of {buffer_m / 1000:g} km" if buffer_m else ""
    area_km2 = np.count_nonzero(cells) * (grid.cell_m / 1000) ** 2
    remarks.understood.append(f"Exclusion ({layer.short_name}): {what}{buffer}, {rounded(area_km2)} km² of the grid.")
    return cells


def _excluded_by_raster(layer: Mask, grid: Grid, buffer_m: float, remarks: Remarks) -> tuple[np.ndarray, str]:
    rim = int(np.ceil(buffer_m / grid.cell_m))
    wider = grid.widened(rim)
    marked = np.zeros(wider.shape, dtype=np.uint8)
    present: set[float] = set()
    overlaps = False
    for patch in read_patches(layer, wider, thin=False, required=False):
        resampling = Resampling.max if patch.cell_m < grid.cell_m else Resampling.nearest
        own = _marked(patch.values, layer.classes)
        patch.onto(wider, own.view(np.uint8), marked, resampling)
        present |= set(np.unique(patch.values[own]).tolist())
        overlaps = True
    values = listing((f"{value:g}" for value in sorted(present)), 20)
    if not overlaps:
        _warn_of_no_overlap(layer, grid, describe_bounds(*extent(layer)), remarks)
    elif absent := sorted(set(layer.classes) - present):
        remarks.warnings.append(f"{layer.short_name} has no cell of class {listing(absent)} here. Check classes.")
    elif len(present) > 1 and not layer.classes:
        remedy = "If it is a map of land cover, choose among them with classes = [...]."
        if marked.mean() > 0.9:
            raise InputError(f"{layer.name} holds the values {values}, and all but 0 are excluded. {remedy}")
        remarks.warnings.append(f"{layer.short_name} holds the values {values}, and all but 0 are excluded. {remedy}")
    within = marked > 0
    if rim:
        cells_away = nearest(within, np.arange(marked.size, dtype=np.int32))[1].reshape(marked.shape)
        within = cells_away * grid.cell_m <= buffer_m
    what = f"the cells of class {listing(layer.classes, 20)}" if layer.classes else "the cells that are not 0"
    return within[rim : rim + grid.shape[0], rim : rim + grid.shape[1]], what
