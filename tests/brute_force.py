"""Sight lines straight from the definition, sharing no code with the engine."""

import numba
import numpy as np


@numba.njit(cache=True)
def clears(surface, r0, c0, z0, r1, c1, z1, fall):
    """Whether the line stays above the surface at every row and column of cell centres that it crosses."""
    rows, columns = r1 - r0, c1 - c0
    sag = fall * (rows * rows + columns * columns)
    for k in range(1, abs(rows)):
        t = k / abs(rows)
        r, c = r0 + (k if rows > 0 else -k), c0 + t * columns
        low = min(int(c), surface.shape[1] - 1)
        height = surface[r, low] + (c - low) * (surface[r, min(low + 1, surface.shape[1] - 1)] - surface[r, low])
        if height - sag * t * t > z0 + t * (z1 - sag - z0):
            return False
    for k in range(1, abs(columns)):
        t = k / abs(columns)
        r, c = r0 + t * rows, c0 + (k if columns > 0 else -k)
        low = min(int(r), surface.shape[0] - 1)
        height = surface[low, c] + (r - low) * (surface[min(low + 1, surface.shape[0] - 1), c] - surface[low, c])
        if height - sag * t * t > z0 + t * (z1 - sag - z0):
            return False
    return True


@numba.njit(cache=True)
def _distances_in_view(ground, surface, cells, site, eye, tip, fall, radius):
    width = ground.shape[1]
    r1, c1 = site // width, site % width
    distances = np.full(len(cells), np.nan)
    for h in range(len(cells)):
        r0, c0 = cells[h] // width, cells[h] % width
        distance = np.hypot(r1 - r0, c1 - c0)
        if distance <= radius and clears(surface, r0, c0, ground[r0, c0] + eye, r1, c1, ground[r1, c1] + tip, fall):
            distances[h] = distance
    return distances


def brute_force(scene, homes, sites, damage_at_km):
    """Households in view, and their damage, at each of `sites`."""
    fall = (1 - scene.refraction) * scene.cell_m**2 / (2 * 6_371_000)
    ground, surface, cells = scene.ground.astype(float), scene.surface.astype(float), homes.cells.astype(int)
    results = []
    for site in sites:
        heights = (float(scene.eye_height_m), float(scene.tip_height_m))
        distances = _distances_in_view(ground, surface, cells, int(site), *heights, fall, scene.radius_m / scene.cell_m)
        seen = ~np.isnan(distances)
        counts = homes.counts[seen].astype(float)
        results.append((counts.sum(), counts @ damage_at_km(distances[seen] * scene.cell_m / 1000)))
    return np.array(results).T


def errors(found, exact):
    """The median and 95th percentile of the relative error, small values counted against 1% of the largest."""
    return np.quantile(np.abs(found - exact) / np.maximum(np.abs(exact), 0.01 * np.abs(exact).max()), [0.5, 0.95])
