"""Result rasters as pictures: thinned, coloured, and laid over the land and its homes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps, colors
from matplotlib.cm import ScalarMappable
from pyproj import CRS
from rasterio.windows import Window

from analysis.geo.rasters import open_map
from analysis.study.results.folder import Results
from analysis.study.results.maps import UNKNOWN_M

MOST_PIXELS = 1100
_LAND, _WATER, _UNKNOWN, _HOMES = (230, 227, 219), (230, 242, 250), 255, 64


class Extent(NamedTuple):
    """A rectangle in the grid's metres, in the order that matplotlib takes."""

    west: float
    east: float
    south: float
    north: float


@dataclass(frozen=True, eq=False)
class Picture:
    """A raster, thinned for drawing, with NaN for no data."""

    values: np.ndarray
    extent: Extent
    crs: CRS

    def resampled(self, extent: Extent, shape: tuple[int, ...]) -> np.ndarray:
        """The nearest value for each cell of another raster."""
        own = self.extent
        y = extent.north - (np.arange(shape[0]) + 0.5) * (extent.north - extent.south) / shape[0]
        x = extent.west + (np.arange(shape[1]) + 0.5) * (extent.east - extent.west) / shape[1]
        height, width = self.values.shape
        rows = ((own.north - y) / (own.north - own.south) * height).astype(int).clip(0, height - 1)
        columns = ((x - own.west) / (own.east - own.west) * width).astype(int).clip(0, width - 1)
        return self.values[rows][:, columns]


def read_picture(results: Results, name: str, within: Extent | None = None) -> Picture:
    """A result raster, or the part of it that a rectangle touches."""
    with open_map(results.path(name)) as source:
        window = Window(0, 0, source.width, source.height)
        if within:
            left, top = np.floor(~source.transform @ (within.west, within.north)).astype(int)
            right, bottom = np.ceil(~source.transform @ (within.east, within.south)).astype(int)
            window = window.intersection(Window(left, top, right - left, bottom - top))
        step = -(-max(window.height, window.width) // MOST_PIXELS)
        shape = (int(-(-window.height // step)), int(-(-window.width // step)))
        values = source.read(1, window=window, out_shape=shape).astype(np.float32, copy=False)
        values[values == source.nodata] = np.nan
        west, south, east, north = source.window_bounds(window)
        return Picture(values, Extent(west, east, south, north), CRS.from_wkt(source.crs.to_wkt()))


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Pale water and grey land, with dark specks for homes, on the cells of `like`."""

    land: Picture
    homes: Picture | None
    like: Picture

    @classmethod
    def read(cls, results: Results, like: Picture, folder: str = "layers") -> "Backdrop":
        """The backdrop that a stage wrote in a folder of the results."""
        land, homes = (read_picture(results, f"{folder}/{name}.tif", like.extent) for name in ("land", "households"))
        return cls(land, homes, like)

    @cached_property
    def ground(self) -> np.ndarray:
        """Heights; NaN on water."""
        return self.land.resampled(self.like.extent, self.like.values.shape)

    @cached_property
    def image(self) -> np.ndarray:
        """The backdrop's RGB pixels."""
        image = np.array([_WATER, _LAND], dtype=np.uint8)[np.isfinite(self.ground).view(np.uint8)]
        image[self.ground == UNKNOWN_M] = _UNKNOWN
        if self.homes is not None:
            counts = self.homes.resampled(self.like.extent, self.ground.shape)
            if (is_home := counts > 0).any():
                weight = 0.8 * np.sqrt(np.minimum(counts[is_home] / np.quantile(counts[is_home], 0.98), 1))[:, None]
                image[is_home] = (1 - weight) * image[is_home] + weight * _HOMES
        return image

    def under(self, values: np.ndarray, colouring: ScalarMappable, pale_water: bool = False) -> np.ndarray:
        """An RGB image of `values` over the backdrop. With `pale_water`, they are faint except on land."""
        image, is_mapped = self.image.copy(), np.isfinite(values)
        image[is_mapped] = colouring.to_rgba(values[is_mapped], bytes=True)[:, :3]
        if pale_water:
            is_faint = is_mapped & np.isnan(self.ground)
            image[is_faint] = 0.25 * image[is_faint] + 0.75 * np.array(_WATER)
        return image


def colour_scale(values: np.ndarray, name: str) -> ScalarMappable:
    """Cut at the 1st and 99th percentiles. Damage spans orders of magnitude, so it takes a square-root scale."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        finite = np.array([0.0, 1.0])
    if name == "turbines_seen":
        return ScalarMappable(colors.Normalize(0, max(finite.max(), 1)), colormaps["plasma_r"])
    low, high = np.quantile(finite[:: len(finite) // 100_000 + 1], [0.01, 0.99])
    if high <= low:
        low, high = (finite.min(), finite.max()) if np.ptp(finite) else (low - 0.5 * (low != 0), low + 0.5)
    if name.startswith("view_"):
        return ScalarMappable(colors.PowerNorm(0.5, min(low, 0), high), colormaps["magma_r"])
    palette = {"energy": "cividis", "households_in_view": "magma_r"}.get(name, "viridis_r")
    return ScalarMappable(colors.Normalize(low, high), colormaps[palette])


def scale_bar_km(width_km: float) -> float:
    """A round length of at most a third of a map's width."""
    return max(length for power in range(-4, 4) for step in (1, 2, 5) if (length := step * 10.0**power) <= width_km / 3)
