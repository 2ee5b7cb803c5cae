"""How likely each cell is to be lived in (Tsai 2013, section 4-4-2-2)."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from analysis.geo.bodies import sampled
from analysis.geo.masks import shapes_near
from analysis.geo.rasters import read_raster
from analysis.geo.remarks import Remarks
from analysis.geo.sources import HouseholdLayer, Layer
from analysis.geo.terrain import Terrain
from analysis.geo.vectors import burn
from choice.errors import InputError, listing

_FOREST_AND_SHRUB = (41, 42, 43, 51, 52)
NLCD_WEIGHTS = {
    **dict.fromkeys((0, 11, 12, 31, 90, 95), 0.0),
    **dict.fromkeys((71, 72, 73, 74, 81, 82), 1.0),
    **dict.fromkeys(_FOREST_AND_SHRUB, 2.0),
    **{21: 4.0, 22: 7.0, 23: 13.0, 24: 18.0},
}
"""Relative density by class of the US National Land Cover Database (Tsai 2013, Table 4-1)."""


def habitability(layer: HouseholdLayer, terrain: Terrain, remarks: Remarks) -> np.ndarray | None:
    """A relative density per cell, or None if the layer asks for an even spread.

    The slope limit applies to `slope_classes`: by default to forest and shrub under Tsai's weights, where it
    is 15%, and otherwise to all land.
    """
    if layer.land_cover is None and (layer.weights or layer.slope_classes):
        raise InputError("weights and slope_classes of households refer to land cover. Add land_cover, or remove them.")
    if layer.land_cover is None and not layer.exclude and layer.max_slope_percent is None:
        return None
    grid, limit, steep_classes = terrain.grid, layer.max_slope_percent, layer.slope_classes
    weights = np.ones(grid.shape, dtype=np.float32)
    on_slopes: np.ndarray | float = 0.0
    if cover := layer.land_cover:
        table = layer.weights or NLCD_WEIGHTS
        if layer.weights is None:
            limit = 15 if limit is None else limit
            steep_classes = _FOREST_AND_SHRUB if steep_classes is None else steep_classes
        weights = read_raster(cover, grid, partial(_weigh, cover, table, ())).values
        if (share := np.isnan(sampled(weights))[~sampled(terrain.water) & ~sampled(terrain.void)].mean()) > 0.1:
            remarks.warnings.append(
                f"{cover.short_name} has no class for {share:.0%} of the land. A polygon's households are moved from "
                "there to its other land, if it has any."
            )
        np.nan_to_num(weights, copy=False)
        if limit is not None and steep_classes is not None:
            on_slopes = np.nan_to_num(
                read_raster(cover, grid, partial(_weigh, cover, table, steep_classes)).values, copy=False
            )
    if limit is not None:
        rises = [np.gradient(terrain.ground, grid.cell_m, axis=axis) for axis in (0, 1) if grid.shape[axis] > 1]
        np.copyto(weights, on_slopes, where=sum(rise**2 for rise in rises) > (limit / 100) ** 2)
    for excluded in layer.exclude:
        weights[burn(shapes_near(excluded, grid, 0, remarks), grid)] = 0
    return weights


def _weigh(cover: Layer, table: Mapping[int, float], emptied: Collection[int], classes: np.ndarray) -> np.ndarray:
    """Classes become weights before resampling, since class numbers cannot be averaged."""
    weights = np.where(np.isnan(classes), classes, np.float32(-1))
    for number, weight in table.items():
        weights[classes == number] = 0 if number in emptied else weight
    if (unknown := weights < 0).any():
        raise InputError(
            f"{cover.name} holds class {listing(f'{c:g}' for c in np.unique(classes[unknown]))}, which has no weight. "
            "The default weights are for NLCD classes; give your own, as weights = { CLASS = WEIGHT, ... }."
        )
    return weights
