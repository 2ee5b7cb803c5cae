"""The `[shortlist]` table's constraints, as masks over the sites."""

from collections.abc import Iterator

import numpy as np
import shapely
from rasterio.enums import Resampling

from analysis.decide.shortlist import apply_constraints
from analysis.geo.distance import nearest
from analysis.geo.grid import Grid
from analysis.geo.rasters import RASTER_SUFFIXES, read_patches
from analysis.geo.vectors import burn, on_grid
from analysis.study.inputs.farm import FarmGeometry
from analysis.study.inputs.region import Region
from analysis.study.keys.shortlist import Excluded, Shortlist
from choice.errors import InputError


def eligible_sites(
    region: Region, plant: FarmGeometry, rules: Shortlist
) -> tuple[np.ndarray, list[tuple[str, int]], list[str]]:
    """Which sites can be a farm's centre, the count left after each constraint, and any warning."""
    grid, sites = region.terrain.grid, region.terrain.sites
    constraints = list(_constraints(region, rules))
    half_size_m = (0.0, 0.0) if rules.whole_farm is False else (plant.north_m.max(), plant.east_m.max())
    try:
        return *apply_constraints(grid, sites, constraints, half_size_m), []
    except InputError:
        if constraints or rules.whole_farm:
            raise
    warning = "The whole farm fits nowhere, so the best sites are single cells. Use fewer rows and columns."
    return np.ones(len(sites), dtype=bool), [], [warning]


def spacing_m(plant: FarmGeometry, rules: Shortlist) -> float:
    """How far apart two sites must be to be different places: by default the farm's diagonal, and 5 km at least."""
    if rules.spacing_km:
        return 1000 * rules.spacing_km
    return max(2 * float(np.hypot(plant.north_m.max(), plant.east_m.max())), 5000)


def _constraints(region: Region, rules: Shortlist) -> Iterator[tuple[str, np.ndarray]]:
    terrain = region.terrain
    for quantity, values in (("depth_m", terrain.depth_m), ("shore_km", terrain.shore_km)):
        for side, compare in (("min", np.greater_equal), ("max", np.less_equal)):
            if (limit := getattr(rules, f"{side}_{quantity}")) is not None:
                if not values.any():
                    raise InputError(f"{side}_{quantity} applies only offshore. Remove it.")
                yield f"{side}_{quantity} = {limit:g}", compare(values, np.float32(limit))
    if rules.setback_km:
        inhabited = np.zeros(terrain.grid.shape, dtype=bool)
        for homes in region.homes.values():
            inhabited.ravel()[homes.cells] = True
        yield (
            f"setback_km = {rules.setback_km:g}",
            nearest(inhabited, terrain.sites)[1] * terrain.grid.cell_m >= 1000 * rules.setback_km,
        )
    for layer in rules.exclude:
        yield (f"the exclusion {layer.file[0].name}", ~excluded_cells(layer, terrain.grid).ravel()[terrain.sites])


def excluded_cells(layer: Excluded, grid: Grid) -> np.ndarray:
    """The cells that the layer, with its buffer, touches. What lies just off the grid counts too."""
    buffer_m = 1000 * layer.buffer_km
    if layer.file[0].suffix.lower() not in RASTER_SUFFIXES:
        shapes = on_grid(layer, grid, reach_m=buffer_m).geometry.to_numpy()
        shapes = shapes[shapely.dwithin(shapes, grid.outline, buffer_m)]
        return burn(shapely.buffer(shapes, buffer_m, quad_segs=32) if buffer_m else shapes, grid, all_touched=True)
    rim = int(np.ceil(buffer_m / grid.cell_m))
    wider = Grid(
        grid.crs,
        grid.west - rim * grid.cell_m,
        grid.north + rim * grid.cell_m,
        grid.cell_m,
        (grid.shape[0] + 2 * rim, grid.shape[1] + 2 * rim),
    )
    marked = np.zeros(wider.shape, dtype=np.uint8)
    for patch in read_patches(layer, wider, thin=False):
        resampling = Resampling.max if patch.cell_m < grid.cell_m else Resampling.nearest
        patch.onto(wider, (np.nan_to_num(patch.values) != 0).view(np.uint8), marked, resampling)
    within = (
        nearest(marked > 0, np.arange(marked.size, dtype=np.int32))[1].reshape(marked.shape) * grid.cell_m <= buffer_m
    )
    return within[rim : rim + grid.shape[0], rim : rim + grid.shape[1]]
