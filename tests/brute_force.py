"""Sight lines straight from the definition, sharing no code with the engine."""

import numba
import numpy as np


@numba.njit(cache=True)
def clears(surface, r0, c0, z0, r1, c1, z1, fall):
    """Whether the line stays above the surface at every row and column of cell centres that it crosses.

    It starts at a cell's centre and may end anywhere. Nothing blocks it from where it leaves the grid.
    """
    rows, columns = r1 - r0, c1 - c0
    sag = fall * (rows * rows + columns * columns)
    last_row, last_column = surface.shape[0] - 1, surface.shape[1] - 1
    for k in range(1, int(np.ceil(max(abs(rows), abs(columns))))):
        if k < abs(rows):
            t = k / abs(rows)
            r, c = r0 + (k if rows > 0 else -k), c0 + t * columns
            if 0 < r < last_row and 0 <= c <= last_column:
                low = int(c)
                height = surface[r, low] + (c - low) * (surface[r, min(low + 1, last_column)] - surface[r, low])
                if height - sag * t * t > z0 + t * (z1 - sag - z0):
                    return False
        if k < abs(columns):
            t = k / abs(columns)
            r, c = r0 + t * rows, c0 + (k if columns > 0 else -k)
            if 0 <= r <= last_row and 0 < c < last_column:
                low = int(r)
                height = surface[low, c] + (r - low) * (surface[min(low + 1, last_row), c] - surface[low, c])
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


@numba.njit(cache=True)
def _distances_to_each(ground, surface, cells, turbines, eye, fall, radius, nearest_only):
    distances = np.full((len(cells), len(turbines)), np.inf)
    for h in range(len(cells)):
        r0, c0 = divmod(cells[h], ground.shape[1])
        nearest = np.inf
        for k in range(len(turbines)):
            r1, c1, z1 = turbines[k, 0], turbines[k, 1], turbines[k, 2]
            distance = np.sqrt((r1 - r0) ** 2 + (c1 - c0) ** 2)
            is_wanted = distance <= radius and not (nearest_only and distance >= nearest)
            if is_wanted and clears(surface, r0, c0, ground[r0, c0] + eye, r1, c1, z1, fall):
                distances[h, k] = nearest = distance
    return distances


def km_to_each(scene, cells, rows, columns, tip_height_m, nearest_only=False):
    """Cells x turbines: the distance to each turbine in view, else infinity. Rows and columns may be fractional."""
    ground, surface = np.asarray(scene.ground, float), np.asarray(scene.surface, float)
    under = np.floor(np.column_stack([rows, columns]) + 0.5 + 1e-9).clip(0, np.subtract(ground.shape, 1)).astype(int).T
    turbines = np.column_stack([rows, columns, ground[*under] + tip_height_m])
    fall = (1 - scene.refraction) * scene.cell_m**2 / (2 * 6_371_000)
    settings = (float(scene.eye_height_m), fall, scene.radius_m / scene.cell_m + 1e-9, nearest_only)
    return _distances_to_each(ground, surface, np.asarray(cells, int), turbines, *settings) * scene.cell_m / 1000


def farm_brute_force(scene, homes, sites, east_m, north_m, damage_at_km, existing_km=None):
    """Households in view, and their damage, with a farm at each of `sites`: each home at its nearest turbine in view.

    `existing_km` is each home's distance to the nearest standing turbine that it sees, or infinity.
    """
    results = []
    for site in sites:
        row, column = divmod(int(site), scene.ground.shape[1])
        place = (row - north_m / scene.cell_m, column + east_m / scene.cell_m, scene.tip_height_m)
        km = km_to_each(scene, homes.cells, *place, nearest_only=True).min(axis=1)
        seen = np.isfinite(km)
        each = damage_at_km(km[seen])
        if existing_km is not None:
            each = np.maximum(each - damage_at_km(existing_km[seen]), 0)
        counts = homes.counts[seen].astype(float)
        results.append((counts.sum(), counts @ each))
    return np.array(results).T


def errors(found, exact):
    """The median and 95th percentile of the relative error, small values counted against 1% of the largest."""
    return np.quantile(np.abs(found - exact) / np.maximum(np.abs(exact), 0.01 * np.abs(exact).max()), [0.5, 0.95])
