"""Households onto the grid, keeping their total."""

from collections.abc import Callable

import numpy as np
import shapely

from analysis.geo.counts import Areas, CountReader
from analysis.geo.dasymetric import habitability
from analysis.geo.grid import Grid, chunks
from analysis.geo.homes import Homes
from analysis.geo.rasters import NoDataError
from analysis.geo.remarks import Remarks
from analysis.geo.sources import HouseholdLayer
from analysis.geo.terrain import Terrain
from choice.errors import InputError

_DENSEST_PER_KM2 = 60_000  # twice the households of the most crowded city districts
_BESIDE_M = 2000
Weight = Callable[[slice], np.ndarray]
"""The weight of each cell in a run of the flattened grid."""


def place_households(layer: HouseholdLayer, terrain: Terrain, radius_m: float) -> tuple[dict[str, Homes], list[str]]:
    """The homes that `read_households` gives, and its warnings."""
    remarks = Remarks()
    return read_households(layer, terrain, radius_m, remarks), list(dict.fromkeys(remarks.warnings))


def read_households(layer: HouseholdLayer, terrain: Terrain, radius_m: float, remarks: Remarks) -> dict[str, Homes]:
    """Homes by the layer's group, which is "" if it has none.

    An area's count is shared among its land cells by their habitability (Tsai 2013, Eq. 3). Failing habitable cells,
    it is shared among them evenly. Islets get a share only of an area with no other land, and an area with no land
    keeps its count at one point. A terrain with no sites is a window of the region, and may hold nobody.
    """
    grid, weights = terrain.grid, _weights(layer, terrain, remarks)
    reader = CountReader(layer, grid, remarks, must_overlap=len(terrain.sites) > 0)
    rasters: dict[str, np.ndarray] = {}
    beyond = near = 0.0
    for areas in reader.areas(radius_m):
        if areas.group not in rasters:
            rasters[areas.group] = np.zeros(grid.shape, dtype=np.float32)
        _spread(areas, weights, grid, rasters[areas.group])
        (outside,) = np.nonzero((areas.inside < 1) & (areas.counts > 0) & np.isfinite(areas.x + areas.y))
        lost = areas.counts[outside] * (1 - areas.inside[outside])
        beyond += lost.sum()
        near += lost[_near_a_site(areas.x[outside], areas.y[outside], terrain, radius_m)].sum()
        del areas
    del weights
    homes = {group: Homes.of(rasters.pop(group)) for group in sorted(rasters)} or {"": Homes.of(np.zeros((1, 1)))}
    total = sum(own.total for own in homes.values())
    if not total and len(terrain.sites):
        raise InputError(
            f"{layer.name} has no household on the elevation grid ({grid.describe()}). Check that they overlap."
        )
    by_group = "" if "" in homes else "".join(f", {own.total:,.0f} of them '{name}'" for name, own in homes.items())
    remarks.understood.append(f"Households on the grid: {total:,.0f}{by_group} ({layer.short_name}: {reader.how}).")
    if near >= 0.5:
        remarks.warnings.append(
            f"{beyond:,.0f} households lie outside the elevation grid, about {near:,.0f} of them within the radius "
            "of a site. Their damage is missing from the maps: extend the elevation layer to count them."
        )
    if len(terrain.sites):
        _check_places(layer, homes, reader.reach, terrain, remarks)
    return homes


def homes_around(layer: HouseholdLayer, terrain: Terrain, rim: int) -> Homes:
    """The homes in the `rim` cells around the grid, as cells of `terrain.grid.widened(rim)`."""
    wider = terrain.grid.widened(rim)
    land = np.pad(~terrain.water, rim, mode="edge").ravel()
    raster = np.zeros(wider.shape, dtype=np.float32)
    for areas in CountReader(layer, wider, Remarks()).areas(0):
        _spread(areas, [lambda part: land[part]], wider, raster)
    raster[rim:-rim, rim:-rim] = 0
    return Homes.of(raster)


def _weights(layer: HouseholdLayer, terrain: Terrain, remarks: Remarks) -> list[Weight]:
    """The ways to share out an area's count, best first."""
    water, density = terrain.water.ravel(), None
    try:
        density = None if water.all() else habitability(layer, terrain, remarks)
    except NoDataError:
        if len(terrain.sites):  # only a window of the region may miss the land cover
            raise
    usual = ~water
    usual[terrain.islands.islet_cells] = False
    if terrain.inland_water is not None:
        usual &= ~terrain.inland_water.ravel()
    weights: list[Weight] = [lambda part: usual[part], lambda part: ~water[part]]
    return weights if density is None else [lambda part: usual[part] * density.ravel()[part], *weights]


def _spread(areas: Areas, weights: list[Weight], grid: Grid, raster: np.ndarray) -> None:
    out, left = raster.ravel(), np.append(0.0, areas.counts * areas.inside)
    if areas.numbered is not None:
        numbered = areas.numbered.ravel()
        parts = chunks(numbered.size, max(2**21, 4 * len(left)))
        for weight in weights:
            if not left.any():
                break
            sums = np.sum([np.bincount(numbered[part], weight(part), len(left)) for part in parts], axis=0)
            rates = np.divide(left, sums, out=np.zeros(len(left)), where=sums > 0)
            for part in parts if rates.any() else ():
                out[part] += rates[numbered[part]] * weight(part)
            left[sums > 0] = 0
    (unplaced,) = np.nonzero(left[1:])
    west, south, east, north = grid.bounds
    x, y = np.clip(areas.x[unplaced], west, east - 1e-3), np.clip(areas.y[unplaced], south + 1e-3, north)
    cells, which = np.unique(grid.cells(x, y), return_inverse=True)
    out[cells] += np.bincount(which, left[1:][unplaced], len(cells))


def _near_a_site(x: np.ndarray, y: np.ndarray, terrain: Terrain, radius_m: float) -> np.ndarray:
    if not (len(x) and len(terrain.sites)):
        return np.zeros(len(x), dtype=bool)
    from scipy.spatial import KDTree

    sites = KDTree(np.column_stack(terrain.grid.xy(terrain.sites[:: len(terrain.sites) // 20_000 + 1])))
    return sites.query(np.column_stack([x, y]), distance_upper_bound=radius_m)[0] < np.inf


def _check_places(
    layer: HouseholdLayer, homes: dict[str, Homes], reach: list[shapely.Polygon], terrain: Terrain, remarks: Remarks
) -> None:
    grid, total = terrain.grid, sum(own.total for own in homes.values())
    for mask, where in (
        (terrain.water, "on water, and stand at its level"),
        (terrain.void, "where no elevation is known, and take the nearest"),
    ):
        if (count := sum(own.where(mask.ravel()[own.cells]).total for own in homes.values())) >= 0.5:
            remarks.warnings.append(f"{count:,.0f} of {total:,.0f} households lie {where}.")

    step = max(1, max(grid.shape) // 100)
    rows, columns = np.nonzero(~terrain.water[::step, ::step] & ~terrain.void[::step, ::step])
    if (land_km2 := len(rows) * (step * grid.cell_m / 1000) ** 2) >= 10 and total > _DENSEST_PER_KM2 * land_km2:
        remarks.warnings.append(
            f"{layer.short_name} puts {total / land_km2:,.0f} households on each km² of the region's land, more than "
            'any region has. If it holds a density, say so with per = "...".'
        )
    if reach and len(rows):
        x, y = grid.xy(step * (rows * grid.shape[1] + columns))
        around = shapely.box(x - _BESIDE_M, y - _BESIDE_M, x + _BESIDE_M, y + _BESIDE_M)
        near_the_layer = np.unique(shapely.STRtree(reach).query(around)[0])
        if (share := 1 - len(near_the_layer) / len(around)) > 0.2:
            remarks.warnings.append(
                f"{share:.0%} of the land on the grid lies beyond {layer.short_name}. Anyone who lives "
                "there is missing from the maps."
            )
