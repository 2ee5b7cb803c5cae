"""The one rule for what is water: low ground that belongs to the sea or lake, or else what a mask says."""

import numpy as np
from scipy import ndimage

from analysis.geo.bodies import Bodies, grown, rim, sampled
from analysis.geo.depths import AWASH_M, FILL_SOURCE_CELLS, Bed
from analysis.geo.elevation import Elevation
from analysis.geo.grid import Grid
from analysis.geo.masks import marked_share
from analysis.geo.remarks import Remarks, rounded
from analysis.geo.sources import WaterMask
from choice.errors import InputError

_DEEPER_THAN_POLDERS_M = 10  # the lowest lie about 7 m down
_SUNKEN_M = 1
_LEAST_KM2 = 1  # of a polder or a lagoon
_MASKED_ABOVE_LEVEL_M = 2


def find_water(elevation: Elevation, bed: Bed | None, level_m: float, grid: Grid, remarks: Remarks) -> np.ndarray:
    """The cells of the sea or lake.

    A cell is low if its ground is at most 0.5 m above the level, or if it has a depth and no elevation. Where the
    elevation shows the water as a flat surface, shallow ground beneath that surface is a polder, and not low. A body
    of low cells is water if a layer that holds only depths sounds it. Failing such a layer, it is water if it runs off
    the grid and is either deep or at the level; if it is a flat lagoon; or if it is the deep body with the most water.
    """
    ground, cell_km2 = elevation.ground, (grid.cell_m / 1000) ** 2
    blank_sea = _blank_sea(elevation, bed, grid)
    low = (ground <= level_m + AWASH_M) | blank_sea
    all_low = np.count_nonzero(low)
    surface_m = _flat_surface_m(ground, level_m)
    flat = blank_sea | _within(ground, surface_m, 0.01)
    if (bed is None or bed.holds != "the elevation") and np.count_nonzero(flat) > 0.1 * all_low:
        low &= ~_polders(ground, flat, bed, level_m, cell_km2)

    bodies = Bodies.of(low)
    is_sounded = np.ones(bodies.count + 1, dtype=bool) if bed is None else bodies.sum(~np.isnan(bed.depth_m)) > 0
    is_certain = bed is not None and bed.holds == "water only"
    if is_certain or bodies.count <= 1:
        water = bodies.mask(is_sounded)
    else:
        depth_m = level_m - ground if bed is None else bed.depth_m
        at_level = blank_sea | _within(ground, level_m, AWASH_M)
        water = bodies.mask(_open_water(bodies, is_sounded, depth_m, at_level, flat, rim(~elevation.framed), cell_km2))
    if bed is not None and water[elevation.covered].all():
        return water & ~np.isnan(bed.depth_m)  # where all is level, only depths tell land from water

    if (low_land_km2 := (all_low - np.count_nonzero(water)) * cell_km2) >= _LEAST_KM2:
        sentence = (
            f"{rounded(low_land_km2)} km² lie at or below the water level but are not part of the sea or lake, and "
            "count as land."
        )
        if is_certain:
            remarks.understood.append(sentence)
        else:
            remarks.warnings.append(f"{sentence} If some of that is water, give a water_mask.")
    return water


def _within(ground: np.ndarray, height_m: float, margin_m: float) -> np.ndarray:
    return (ground >= height_m - margin_m) & (ground <= height_m + margin_m)


def _blank_sea(elevation: Elevation, bed: Bed | None, grid: Grid) -> np.ndarray:
    """Providers leave the sea blank, and omit its tiles. A gap that is nearly all sounded is all water."""
    unknown = np.isnan(elevation.ground)
    if bed is None or not unknown.any():
        return np.zeros(grid.shape, dtype=bool)
    sounded = ~np.isnan(bed.depth_m)
    sea, gaps = unknown & sounded, unknown & elevation.framed
    if (gaps & sounded).any() and (gaps & ~sounded).any():
        size = 2 * round(FILL_SOURCE_CELLS * bed.source_cell_m / grid.cell_m) + 1
        near_depths, bodies = ndimage.maximum_filter(sounded, size), Bodies.of(gaps)
        sea |= bodies.mask(bodies.sum(near_depths) > 0.9 * bodies.sum())
    return sea


def _flat_surface_m(ground: np.ndarray, level_m: float) -> float:
    """The commonest height at the water level, to the centimetre."""
    heights = sampled(ground)
    values, counts = np.unique(heights[np.abs(heights - level_m) <= AWASH_M].round(2), return_counts=True)
    return float(values[counts.argmax()] if len(values) else level_m)


def _polders(ground: np.ndarray, flat: np.ndarray, bed: Bed | None, level_m: float, cell_km2: float) -> np.ndarray:
    """Sunken ground. A dike is often narrower than a cell, so such ground may seem to join the sea.

    A strip of surveyed bed along the shore is sunken too, but lies open to the flat water all along one side.
    """
    sunken = ground < level_m - _SUNKEN_M
    if np.count_nonzero(sunken) * cell_km2 < _LEAST_KM2:
        return np.zeros(ground.shape, dtype=bool)
    bodies = Bodies.of(sunken)
    cells = bodies.sum()
    is_polder = (cells * cell_km2 >= _LEAST_KM2) & (
        bodies.sum(ground < level_m - _DEEPER_THAN_POLDERS_M) < 0.05 * cells
    )
    is_polder &= bodies.sum(grown(flat)) <= bodies.sum(grown(~sunken)) / 3
    if bed is not None:  # with a bed well beneath it, it is another water's surface
        for row, heights, depths in zip(sunken, ground, bed.depth_m, strict=True):  # by rows, to save memory
            row &= level_m - depths < heights - 2
        is_polder &= bodies.sum(sunken) < 0.5 * cells
    return bodies.mask(is_polder)


def _open_water(
    bodies: Bodies,
    is_sounded: np.ndarray,
    depth_m: np.ndarray,
    at_level: np.ndarray,
    flat: np.ndarray,
    edge: np.ndarray,
    cell_km2: float,
) -> np.ndarray:
    """Which low bodies are water, where a value below the level proves nothing."""
    cells, volume = bodies.sum(), bodies.sum(depth_m)
    runs_off = bodies.sum(edge) > 0
    is_deep = bodies.sum(depth_m > _DEEPER_THAN_POLDERS_M) > 0.05 * cells
    is_water = runs_off & (is_deep | (bodies.sum(at_level) > 0.5 * cells))
    is_water |= (cells * cell_km2 >= _LEAST_KM2) & (bodies.sum(flat) > 0.5 * cells)
    is_water[volume.argmax()] |= is_deep[volume.argmax()]
    is_water &= is_sounded
    if not is_water.any():  # shallow water only: the fullest body, if possible one that runs off the grid
        is_water[np.lexsort([cells, volume, runs_off & is_sounded])[-1]] = True
    return is_water & is_sounded


def masked_water(
    layer: WaterMask, elevation: Elevation, bed: Bed | None, level_m: float, grid: Grid, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """The cells of the sea or lake by a mask, and its other water: rivers, ponds and lakes at other levels.

    Where the mask has no data, `find_water` decides.
    """
    ground, share = elevation.ground, marked_share(layer, grid)
    masked = share <= 0.5 if layer.marks == "land" else share >= 0.5
    unknown = np.isnan(share)
    del share
    if layer.marks is None and not layer.classes:
        _refuse_inverted(layer, masked, unknown, ground, level_m)
    at_level = masked & grown(masked & ~(ground > level_m + _MASKED_ABOVE_LEVEL_M))
    if (unknown & elevation.framed).any():
        at_level |= unknown & find_water(elevation, bed, level_m, grid, Remarks())
        if undecided := np.count_nonzero(unknown & ~np.isnan(ground)) * (grid.cell_m / 1000) ** 2:
            remarks.understood.append(
                f"{layer.short_name} has no data for {rounded(undecided)} km², where heights and depths tell the water."
            )
    elif bed is not None:
        at_level |= unknown & ~np.isnan(bed.depth_m)
    bodies = Bodies.of(at_level)
    cells = bodies.sum()
    is_large = cells * (grid.cell_m / 1000) ** 2 >= _LEAST_KM2
    has_depth = np.ones(len(cells), dtype=bool) if bed is None else bodies.sum(~np.isnan(bed.depth_m)) > 0.5 * cells
    water = bodies.mask((cells == cells.max()) | (bodies.sum(rim(~elevation.framed)) > 0) | (is_large & has_depth))
    return water, masked & ~water


def _refuse_inverted(
    layer: WaterMask, masked: np.ndarray, unknown: np.ndarray, ground: np.ndarray, level_m: float
) -> None:
    is_high = sampled(ground) > level_m + AWASH_M
    inside, outside = is_high[sampled(masked)], is_high[sampled(~masked & ~unknown)]
    if len(inside) and (inside.mean() > 0.5 and outside.mean() < 0.2 if len(outside) else inside.mean() > 0.1):
        raise InputError(
            f"{layer.name} marks much ground that is above the water level. Say what it marks, with "
            'marks = "land" or marks = "water"; for a map of land cover, give the classes that are water.'
        )
