"""A small hilly coast, and what a farm costs there by the brute force."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter

from tests.brute_force import clears
from tests.coasts import CELL, SHAPE, SHORE, STUDY, write_raster


@cache
def hilly_layers():
    """Elevation, depth and households: hills of up to 150 m behind a low shore, with 150 hamlets among them."""
    rng = np.random.default_rng(3)
    columns = np.indices(SHAPE)[1]
    hills = gaussian_filter(rng.random(SHAPE), 2)
    hills = 150 * (hills - hills.min()) / np.ptp(hills) * np.minimum((columns - SHORE) / 4, 1)
    elevation = np.where(columns >= SHORE, 2 + hills, 0).astype("float32")
    depth = np.where(columns < SHORE, (SHORE - columns) / 2, np.nan).astype("float32")
    households = np.zeros(SHAPE, "float32")
    hamlets = rng.choice(np.flatnonzero(columns >= SHORE), 150, replace=False)
    households.ravel()[hamlets] = rng.integers(5, 200, len(hamlets))
    return elevation, depth, households


def hilly_study(folder, text=STUDY):
    for name, values in zip(("elevation", "depth", "households"), hilly_layers(), strict=True):
        write_raster(folder / f"{name}.tif", values, nodata=np.nan)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def line(km):
    """The toy study's curve."""
    return np.maximum(105 - 5 * km, 0)


def sightings(rows, columns, tips_m, eye_m=1.7, among=None):
    """Rasters of the turbines seen from each cell (or each of `among`), and of the km to the nearest of those."""
    ground = hilly_layers()[0].astype(float)
    fall = 0.87 * CELL**2 / (2 * 6_371_000)
    counts, nearest_km = np.zeros(SHAPE, int), np.full(SHAPE, np.inf)
    for r0, c0 in np.argwhere(np.ones(SHAPE) if among is None else among).tolist():
        for r1, c1, tip_m in zip(map(int, rows), map(int, columns), tips_m, strict=True):
            if clears(ground, r0, c0, ground[r0, c0] + eye_m, r1, c1, ground[r1, c1] + tip_m, fall):
                counts[r0, c0] += 1
                nearest_km[r0, c0] = min(nearest_km[r0, c0], CELL / 1000 * ((r1 - r0) ** 2 + (c1 - c0) ** 2) ** 0.5)
    return counts, nearest_km


def damage_of(rows, columns, tips_m, eye_m=1.7):
    households = hilly_layers()[2]
    return (households * line(sightings(rows, columns, tips_m, eye_m, households > 0)[1])).sum()
