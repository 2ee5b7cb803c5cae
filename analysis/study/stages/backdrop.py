"""What the report draws a stage's maps on: the land, its homes, and the names of places."""

from dataclasses import replace

import numpy as np

from analysis.geo.grid import Grid
from analysis.geo.rasters import write_map
from analysis.study.inputs.region import Region
from analysis.study.results.folder import Results
from analysis.study.results.maps import UNKNOWN_M
from analysis.view.visibility.scene import block_maxima

_MOST_CELLS_A_SIDE = 1500
_MOST_HOMES, _MOST_PLACES = 200_000, 100
Place = tuple[str, float, float]


def write_backdrop(results: Results, region: Region, folder: str = "layers") -> None:
    """Write coarse rasters of the land and its homes."""
    terrain = region.terrain
    step = -(-max(terrain.grid.shape) // _MOST_CELLS_A_SIDE)
    is_water = block_maxima(terrain.water, step) if step > 1 else terrain.water
    land = np.where(is_water, np.float32(np.nan), terrain.ground[::step, ::step])
    land[terrain.void[::step, ::step]] = UNKNOWN_M
    grid = replace(terrain.grid, cell_m=step * terrain.grid.cell_m, shape=land.shape)
    write_map(results.new(f"{folder}/land.tif"), grid, land, "m", {})
    write_map(results.new(f"{folder}/households.tif"), grid, region.households(step), "households", {})


def places(region: Region) -> list[Place]:
    """Each inhabited zone's name, and the x and y of its inhabited cell that is nearest the middle of them all."""
    if region.zones is None:
        return []
    cells = np.concatenate([homes.cells[:: len(homes.cells) // _MOST_HOMES + 1] for homes in region.homes.values()])
    x, y = region.terrain.grid.xy(cells)
    zones, which, sizes = np.unique(region.zones.numbers[cells], return_inverse=True, return_counts=True)
    off_m = np.hypot(x - (np.bincount(which, x) / sizes)[which], y - (np.bincount(which, y) / sizes)[which])
    middles = np.lexsort([off_m, which])[np.cumsum(sizes) - sizes]
    return [(region.zones.names[zone], float(x[at]), float(y[at])) for zone, at in zip(zones, middles, strict=True)]


def nearest_places(named: list[Place], x: float, y: float) -> list[Place]:
    """The places that a map about this point should name first."""
    return sorted(named, key=lambda place: np.hypot(place[1] - x, place[2] - y))[:_MOST_PLACES]


def edge_warnings(grid: Grid, x: np.ndarray, y: np.ndarray, radius_km: float, subject: str) -> list[str]:
    """A farm can look harmless only because the shore and homes near it lie beyond the layers."""
    west, south, east, north = grid.bounds
    gaps = {"west": x.min() - west, "east": east - x.max(), "south": y.min() - south, "north": north - y.max()}
    side = min(gaps, key=gaps.__getitem__)
    if (gaps[side] + grid.cell_m) / 1000 >= radius_km:
        return []
    return [
        f"The grid ends {gaps[side] / 1000:.1f} km {side} of {subject}, within the radius of {radius_km:g} km. "
        "No land or home beyond it is counted: if there is any, extend the layers."
    ]
