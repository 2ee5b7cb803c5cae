"""A generated coast with bays, islands, dunes and towns. It is no real place."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage


@dataclass(frozen=True, eq=False)
class Coast:
    """Rasters with the sea to the west, at height 0. `depth_m` is NaN on land."""

    elevation_m: np.ndarray
    depth_m: np.ndarray
    households: np.ndarray
    wind_ms: np.ndarray


def generate_coast(shape: tuple[int, int], cell_m: float, inhabited: float = 0.15, seed: int = 0) -> Coast:
    """About half is water, and the share `inhabited` of the land has households."""
    rng = np.random.default_rng(seed)
    cell_km = cell_m / 1000
    south, east = (np.indices(shape) + 0.5) * cell_km
    height_km, width_km = np.array(shape) * cell_km

    def hills(size_km: float) -> np.ndarray:
        frequencies = np.fft.fftfreq(shape[0], cell_km)[:, None] ** 2 + np.fft.rfftfreq(shape[1], cell_km) ** 2
        blur = np.exp(-2 * (np.pi * size_km) ** 2 * frequencies)
        field = np.fft.irfft2(np.fft.rfft2(rng.standard_normal(shape)) * blur, shape)
        return (field - field.mean()) / field.std()

    inland = east - width_km / 2 + 4 * np.sin(south / 6.5 + 1) + 2 * hills(4) + 0.5 * hills(1)
    for _ in range(max(1, round(height_km / 22))):
        row, column = rng.uniform(0.05, 0.95) * height_km, width_km / 2 - rng.uniform(8, 18)
        inland = np.maximum(
            inland, rng.uniform(1, 2.5) - np.hypot((south - row) / 1.5, east - column) + 0.4 * hills(0.8)
        )
    land = inland > 0
    to_sea, to_land = (ndimage.distance_transform_edt(mask) * cell_km for mask in (land, ~land))

    dunes = np.exp(-(((to_sea - 0.6) / 0.35) ** 2)) * np.maximum(12 + 12 * hills(1.2), 0)
    relief = (1 - np.exp(-to_sea / 2.5)) * (35 + 16 * hills(2.5) + 6 * hills(0.6) + 2 * hills(0.15))
    elevation = np.where(land, np.maximum(1.5 + 1.5 * to_sea + dunes + relief, 1), 0)
    depth = (2 + 70 * (1 - np.exp(-to_land / 40))) * np.exp(0.12 * hills(5))

    density = np.exp(0.7 * hills(1.5) + rng.normal(0, 0.6, shape) - to_sea / 25)  # households per km2, in the country
    shore = np.flatnonzero(land & (to_sea < 3) & (east > width_km / 2 - 7))
    for cell in rng.choice(shore, max(2, round(height_km / 9))):
        size = rng.lognormal(np.log(1.1), 0.35)
        density += 550 * np.exp(-(np.hypot(south - south.flat[cell], east - east.flat[cell]) ** 2) / (2 * size**2))
    settled = land & (density >= np.quantile(density[land], 1 - inhabited))
    households = np.where(settled, np.ceil(6 * density * cell_km**2), 0)
    wind = np.where(land, 7, 8.5 + 0.7 * (1 - np.exp(-to_land / 14))) + 0.03 * hills(10)
    layers = (elevation, np.where(land, np.nan, depth), households, wind)
    return Coast(*(layer.astype(np.float32) for layer in layers))
