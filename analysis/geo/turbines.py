"""Turbines that stand, or are proposed, at known places."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from analysis.geo.grid import Grid
from analysis.geo.sources import Features, Turbines
from analysis.geo.terrain import Terrain
from analysis.geo.units import METRES, length_unit, words
from analysis.geo.vectors import projected, read_features, swapped
from choice.data.tables.values import numbers
from choice.errors import InputError, listing, located

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_TIP_HEIGHTS_M = (5, 600)
_SAME_PLACE_M = 1.0
# A shapefile cuts names to ten letters. The last of each is the US Wind Turbine Database's.
_TIP_COLUMN = r"(blade ?)?tip( ?height)?|total ?hei(ght)?|t ttlh"
_HUB_COLUMN = r"hub ?height|t hh"
_ROTOR_COLUMN = r"rotor ?diam(eter)?|t rd"


@dataclass(frozen=True, eq=False)
class TurbinePoints:
    """A layer's turbines.

    Attributes:
        name: The layer, for messages.
        rows: Each turbine's row or feature in its file.
        x: Metres east, in the grid's coordinates.
        y: Metres north.
        tip_height_m: The height of each blade tip above the ground or water.
    """

    name: str
    rows: np.ndarray
    x: np.ndarray
    y: np.ndarray
    tip_height_m: np.ndarray

    def cells(self, grid: Grid) -> np.ndarray:
        """Each turbine's cell, or -1 off the grid."""
        return grid.cells(self.x, self.y)

    def require_on(self, terrain: Terrain, offshore: bool) -> None:
        """Refuse turbines on land in an offshore study, or in the water in an onshore one."""
        cells = self.cells(terrain.grid)
        wrong = (cells >= 0) & (terrain.water.ravel()[cells] != offshore)
        if wrong.any():
            place, kind = ("on land", "offshore") if offshore else ("in the water", "onshore")
            raise InputError(
                f'{self.name}: the turbine in row {listing(self.rows[wrong])} stands {place}, but kind = "{kind}". '
                "Check its coordinates and the study's kind. Close to the shore, use a smaller cell_m."
            )


def read_turbines(layer: Features, grid: Grid, default_tip_m: float | None = None, reach_m: float = 0) -> TurbinePoints:
    """Read a layer of turbines.

    A turbine's height is the first that is given of: its `tip_height_m`; its `hub_height_m` plus half its
    `rotor_diameter_m`; the layer's key `tip_height_m`; and `default_tip_m`.

    Args:
        layer: Points, in a table or any vector file.
        grid: The study's grid.
        default_tip_m: The tip height of turbines that state none.
        reach_m: How far off the grid a turbine may stand.

    Raises:
        InputError: Naming the rows that are no points, are off the grid, swapped or repeated, or lack a height.
    """
    as_read = read_features(layer)
    features = as_read.explode(index_parts=False)
    features.attrs = as_read.attrs  # the row of units, which older versions of geopandas drop
    frame = projected(features, grid)
    rows = features.index.to_numpy()
    with located(layer.name):
        if (other := (features.geom_type != "Point").to_numpy()).any():
            raise InputError(
                f"feature {listing(np.unique(rows[other]))} is not a point. Give a point for each turbine."
            )
        x, y = shapely.get_coordinates(frame.geometry.to_numpy()).T
        _require_near(features, x, y, grid, reach_m)
        places = pd.DataFrame({"x": x, "y": y}).floordiv(_SAME_PLACE_M)
        if (repeated := places.duplicated().to_numpy()).any():
            raise InputError(
                f"the turbine in row {listing(rows[repeated])} stands where an earlier one does. Remove it, or give "
                "its coordinates with more digits."
            )
        layer_tip_m = layer.tip_height_m if isinstance(layer, Turbines) else None
        return TurbinePoints(layer.name, rows, x, y, _tip_heights_m(features, layer, layer_tip_m or default_tip_m))


def _require_near(features: GeoDataFrame, x: np.ndarray, y: np.ndarray, grid: Grid, reach_m: float) -> None:
    off = (grid.cells(x, y) < 0) & (grid.distance_m(x, y) >= reach_m)
    if not off.any():
        return
    turned = off & swapped(features, grid, reach_m)
    problems = []
    if turned.any():
        pair = "longitude and latitude" if features.crs.is_geographic else "x and y"
        problems.append(f"{pair} are swapped in row {listing(features.index[turned])}. Swap them back.")
    if (lost := off & ~turned).any():
        problems.append(
            f"the turbine in row {listing(features.index[lost])} is off the grid ({grid.describe()}). Check its "
            "coordinates and the layer's crs, or extend the elevation layer."
        )
    raise InputError(" Also, ".join(problems))


def _tip_heights_m(features: pd.DataFrame, layer: Features, default_m: float | None) -> np.ndarray:
    tips_m = _lengths_m(features, layer, _TIP_COLUMN)
    from_parts_m = _lengths_m(features, layer, _HUB_COLUMN) + _lengths_m(features, layer, _ROTOR_COLUMN) / 2
    tips_m = np.where(np.isnan(tips_m), from_parts_m, tips_m)
    if (missing := np.isnan(tips_m)).any():
        if default_m is None:
            raise InputError(
                f"the turbine in row {listing(features.index[missing])} has no height. Add a column tip_height_m, "
                'or give one height for all such rows: { file = "...", tip_height_m = ... }.'
            )
        tips_m[missing] = default_m
    lowest, highest = _TIP_HEIGHTS_M
    if (bad := (tips_m < lowest) | (tips_m > highest)).any():
        raise InputError(
            f"the tip height in row {listing(features.index[bad])} is {tips_m[bad][0]:g} m, but must lie from "
            f"{lowest} to {highest} m. Check its unit; if that value marks a gap, give it as nodata."
        )
    return tips_m


def _lengths_m(features: pd.DataFrame, layer: Features, named: str) -> np.ndarray:
    """The column that is so `named`, in the unit that its name or a row of units states, with NaN for its gaps."""
    lengths_m = np.full(len(features), np.nan)
    for name in features.columns:
        if found := re.fullmatch(rf"({named}) ?(in )?(?P<unit>m|meters|metres|ft|feet)?", words(str(name))):
            stated = found["unit"] or features.attrs.get("units", {}).get(name, "m")
            if (unit := length_unit(stated)) is None:
                raise InputError(f"column '{name}' is in '{stated}', which is no unit of length. Give metres or feet.")
            column = features[name]
            given = (column.notna() & (column != "") & ~column.isin([layer.nodata, -9999])).to_numpy()
            lengths_m[given] = numbers(column[given]) * METRES[unit]
            break
    return lengths_m
