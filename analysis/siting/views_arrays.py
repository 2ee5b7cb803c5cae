"""The arguments of `view_damage`, checked and converted to what the view engine takes."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.energy.layout import Layout
from analysis.siting.farm import FarmGeometry
from analysis.view.curves.curve import Curve
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Offsets, Turbines
from choice.errors import InputError

_RANGES = {
    "cell_m": (0.1, 20_000),
    "radius_km": (0.01, 300),
    "eye_height_m": (0, 500),
    "refraction": (-1, 1),
    "tip_height_m": (1, 600),
    "water_level_m": (-500, 6000),
}
_DEEPEST_M, _HIGHEST_M = -11_000, 8_900
_NODATA = (-9999, -999)
_BED_M = -3  # sites that mostly lie lower are more likely a sea bed than land


class Surfaces(NamedTuple):
    """The ground, what blocks views, the sites, their height if it is one for all, and what looks wrong."""

    ground: np.ndarray
    surface: np.ndarray
    is_site: np.ndarray
    level_m: float | None
    doubts: tuple[str, ...]


class Farm(NamedTuple):
    """A farm's turbines. With no `offsets` they are priced as one point."""

    offsets: Offsets | None
    turbines: int
    tip_height_m: float


def require_settings(**settings: Any) -> None:
    """Each must be a number within its range."""
    for name, value in settings.items():
        low, high = _RANGES[name]
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
            raise InputError(f"{name} must be a number from {low:,} to {high:,}, not {value!r}. Check its unit.")


def surfaces(
    elevation_m: ArrayLike, sites: ArrayLike | None, water_level_m: float | None, obstacles_m: ArrayLike | None
) -> Surfaces:
    """The terrain. Where all sites are equally high, they are taken to be on water."""
    ground = _raster(elevation_m, "elevation_m")
    is_site = np.ones(ground.shape, dtype=bool) if sites is None else _mask(sites, ground.shape)
    if np.isin(ground, _NODATA).any() or (ground < _DEEPEST_M).any() or (ground > _HIGHEST_M).any():
        raise InputError(
            f"elevation_m runs from {np.nanmin(ground):g} to {np.nanmax(ground):g}, so it holds a code for no data, "
            "or is not in metres. Set such cells to NaN, as rasterio's read(1, masked=True) does."
        )
    if water_level_m is not None:
        require_settings(water_level_m=water_level_m)
        if sites is None:
            raise InputError("water_level_m needs sites, to say where the farm may stand on that water.")
        ground[is_site | ~(ground >= water_level_m)] = water_level_m
    if voids := np.count_nonzero(np.isnan(ground)):
        raise InputError(
            f"elevation_m has no value in {voids:,} cells, which could hide anything. Fill them or, if they are the "
            "sea or lake, give its water_level_m."
        )
    heights = ground[is_site]
    level_m = float(heights[0]) if np.ptp(heights) == 0 and np.mean(ground < heights[0]) < 0.25 else None
    doubts = []
    if level_m is None and np.median(heights) < _BED_M:
        doubts.append(
            f"Half the sites lie below {np.median(heights):.0f} m. If elevation_m gives the sea bed there, the "
            "turbines stand too low and the damage is too small: give water_level_m."
        )
    surface = ground
    if obstacles_m is not None:
        surface = ground + _amounts(obstacles_m, "obstacles_m", ground.shape)
    return Surfaces(ground, surface, is_site, level_m, tuple(doubts))


def farm(layout: Any, tip_height_m: float | None, cell_m: float, shape: tuple[int, ...]) -> Farm:
    """From offsets, a `Layout` or a `FarmGeometry`; one turbine if there is no layout."""
    if isinstance(layout, Layout):
        layout = FarmGeometry.of(layout)
    if tip_height_m is None and not isinstance(layout, FarmGeometry):
        raise InputError("give tip_height_m: the height of the blade tips above the ground or water.")
    tip_height_m = layout.tip_height_m if tip_height_m is None else tip_height_m
    require_settings(tip_height_m=tip_height_m)
    offsets = Offsets.centre() if layout is None else Offsets.of(layout)
    off_centre_m = math.hypot(offsets.east_m.mean(), offsets.north_m.mean())
    if off_centre_m > cell_m * math.hypot(*shape):
        raise InputError(
            f"the layout's turbines lie {off_centre_m / 1000:,.0f} km from its centre, beyond the grid. Give metres "
            "east and north of the farm's centre, not coordinates: subtract their mean."
        )
    is_point = isinstance(layout, FarmGeometry) and layout.priced_at == "centre"
    return Farm(None if is_point else offsets, len(offsets.east_m), float(tip_height_m))


def viewers(
    households: ArrayLike, curve: Curve, others: dict[str, tuple[ArrayLike, Curve]] | None, shape: tuple[int, ...]
) -> dict[str, tuple[np.ndarray, Curve]]:
    """Each group's raster of viewers and its curve. The households are named ""."""
    if "" in (others or {}):
        raise InputError("each of other_viewers needs a name.")
    found = {}
    for name, (counts, own) in {"": (households, curve), **(others or {})}.items():
        label = f"other_viewers['{name}']" if name else "households"
        if not isinstance(own, Curve):
            raise InputError(f"the curve of {label} must be a Curve, as published_curve and curve_from_fit give.")
        if own.currency and curve.currency and own.currency != curve.currency:
            raise InputError(
                f"the curve of {label} is in {own.currency} and the households' in {curve.currency}, so their "
                "damages cannot be added. Give both in one currency."
            )
        if own.per is None:
            raise InputError(f'the curve of {label} must say how often it is due. Make it with per="month" or "year".')
        found[name] = (_amounts(counts, label, shape), own)
    return found


def existing(turbines: ArrayLike | None, scene: Scene) -> Turbines | None:
    """From rows of (row, column, tip height)."""
    if turbines is None:
        return None
    try:
        table = np.array(turbines, dtype=float)
    except (TypeError, ValueError):
        table = np.full(1, np.nan)
    if not table.size:
        return None
    if table.ndim != 2 or table.shape[1] != 3 or not np.isfinite(table).all():
        raise InputError("existing_turbines needs three numbers for each turbine: row, column and tip height in m.")
    for height in (table[:, 2].min(), table[:, 2].max()):
        require_settings(tip_height_m=float(height))
    outside = np.abs(table[:, :2] - np.clip(table[:, :2], 0, scene.ground.shape)).max(axis=1)
    if (outside > scene.radius).all():
        raise InputError(
            "no existing turbine is within radius_km of the grid. Give their rows and columns, not coordinates."
        )
    return Turbines(*table.T.copy())


def _raster(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A copy in single precision, with NaN where the values are masked."""
    try:
        raster = np.array(np.ma.filled(np.ma.asarray(values, dtype=np.float32), np.nan), order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a 2-D array of numbers.") from None
    if raster.ndim != 2 or not raster.size:
        raise InputError(f"{name} must be a 2-D array, but its shape is {raster.shape}. Give one band of a raster.")
    if shape is not None and raster.shape != shape:
        raise InputError(f"{name} has the shape {raster.shape}, but elevation_m has {shape}. Put them on one grid.")
    return raster


def _amounts(values: ArrayLike, name: str, shape: tuple[int, ...]) -> np.ndarray:
    raster = _raster(values, name, shape)
    raster[np.isnan(raster)] = 0
    if raster.min() < 0 or raster.max() > 1e9:
        raise InputError(
            f"{name} runs from {raster.min():g} to {raster.max():g}, which cannot be. If that is a code for no "
            "data, set such cells to NaN."
        )
    return raster


def _mask(sites: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    raster = _raster(sites, "sites", shape)
    if not (np.isnan(raster) | (raster == 0) | (raster == 1)).all():
        raise InputError("sites must be true or false in each cell. Give a comparison, such as depth_m > 0.")
    if not (raster == 1).any():
        raise InputError("sites is false in every cell, so there is nothing to map.")
    return raster == 1
