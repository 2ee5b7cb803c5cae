"""Whether the water that was found is plausible, and saying what was understood of the ground."""

import numpy as np

from analysis.geo.bodies import Bodies, rim, sampled
from analysis.geo.depths import AWASH_M, Bed
from analysis.geo.elevation import Elevation
from analysis.geo.grid import Grid
from analysis.geo.raster_files import describe_unit
from analysis.geo.remarks import Remarks, rounded
from analysis.geo.sources import Heights
from choice.errors import InputError

_LOWEST_LAND_M = -440  # the shore of the Dead Sea
_HIGHEST_SHORE_M = 20
_COARSE_M = 700
_SET_LEVEL = "Set water_level_m to the height of the water's surface."


def require_open_water(
    elevation: Elevation, bed: Bed, water: np.ndarray, inland_water: np.ndarray | None, given_level_m: float | None
) -> None:
    """Refuse the layers of an offshore study if they show no water with a depth at the stated level, or no land."""
    ground, sounded, level_m = elevation.ground, ~np.isnan(bed.depth_m), given_level_m or 0.0
    if inland_water is not None and not (water & elevation.framed).any():
        if not inland_water.any():
            raise InputError("water_mask marks no water on the grid. Check its classes.")
        raise InputError(
            f"where the mask has water, the elevation is about {np.nanmedian(ground[inland_water]):.0f} m, above the "
            f"water level of {level_m:g} m. {_SET_LEVEL}"
        )
    if bed.holds == "the elevation" and np.count_nonzero((bed.depth_m > AWASH_M) & water) <= 0.1 * water.sum():
        raise InputError(
            f'an offshore study needs depth = "...", since the elevation shows no bed below the water level of '
            f"{level_m:g} m."
        )
    if not sounded.any():
        raise InputError(f"the depth layer ({bed.source}) holds no depth on the grid. Check its values.")
    if not water.any() or _dry_share(ground, sounded, level_m) > 0.9:
        raise InputError(
            f"where the depth layer has water, the elevation is about {np.nanmedian(ground[sounded]):.0f} m, above the "
            f"water level of {level_m:g} m. {_SET_LEVEL}"
        )
    if given_level_m is None and (lowest_m := elevation.lowest_m) > _HIGHEST_SHORE_M:
        raise InputError(
            f"the elevation leaves the water blank, and its lowest land is at {lowest_m:.0f} m. {_SET_LEVEL}"
        )
    if water[elevation.framed].all():
        raise InputError("the elevation grid holds no land, so nobody can see a farm. Use one that takes in the coast.")


def _dry_share(ground: np.ndarray, sounded: np.ndarray, level_m: float) -> float:
    return np.count_nonzero(sounded & (ground > level_m + AWASH_M)) / max(int(np.count_nonzero(sounded)), 1)


def check_level(
    elevation: Elevation, bed: Bed, water: np.ndarray, given_level_m: float | None, remarks: Remarks
) -> None:
    """Warn of signs that the water's surface is not at the stated level."""
    ground, sounded, level_m = elevation.ground, ~np.isnan(bed.depth_m), given_level_m or 0.0
    if (dry := _dry_share(ground, sounded, level_m)) > 0.3:
        remarks.warnings.append(
            f"{dry:.0%} of the cells with a depth stand above water_level_m and count as land. Check the level."
        )
    compared = sampled(water) & sampled(sounded) & ~np.isnan(sampled(ground))
    if bed.holds != "the elevation" and np.count_nonzero(compared) > 20:
        under, bed_m = sampled(ground)[compared], level_m - sampled(bed.depth_m)[compared]
        flat_m = np.median(under)
        is_a_surface = np.mean(np.abs(under - flat_m) < 1) > 0.8 and np.median(np.abs(under - bed_m)) > 1
        if level_m - flat_m > 3 and is_a_surface:
            remarks.warnings.append(
                f"The elevation shows the water as flat at {flat_m:.0f} m, but water_level_m is {level_m:g}, so land "
                "between the two is flooded. Check the level."
            )
    level_is_guessed = given_level_m is None and bed.holds == "the elevation"
    if level_is_guessed and water.any() and not (water & rim(~elevation.framed)).any():
        remarks.warnings.append(
            f"The water below 0 m is enclosed by land, so it may be only the deepest part of a lake. {_SET_LEVEL}"
        )


def warn_of_lakes(ground: np.ndarray, land: np.ndarray, grid: Grid, remarks: Remarks) -> None:
    """Elevation models flatten their lakes. A lake is windy, level and empty, so it would be the best site."""
    inner = ground[1:-1, 1:-1]
    flat = land[1:-1, 1:-1].copy()
    for neighbours in (ground[:-2, 1:-1], ground[2:, 1:-1], ground[1:-1, :-2], ground[1:-1, 2:]):
        flat &= inner == neighbours
    if not flat.any() or np.array_equal(flat, land[1:-1, 1:-1]):
        return
    sizes_km2 = Bodies.of(flat).sum() * (grid.cell_m / 1000) ** 2
    if flat_km2 := sizes_km2[sizes_km2 >= 1].sum():
        remarks.warnings.append(
            f"{rounded(flat_km2)} km² of the land is perfectly flat, as lakes are in an elevation model, and turbines "
            "may be placed there. If it is water, give a water_mask."
        )


def describe_ground(
    layer: Heights, elevation: Elevation, water: np.ndarray, level_m: float, grid: Grid, remarks: Remarks
) -> None:
    """Say what the heights and the water are, and warn of gaps. Call it before the water is flattened."""
    unknown, framed, cell_km2 = np.isnan(elevation.ground), elevation.framed, (grid.cell_m / 1000) ** 2
    land = ~water & ~unknown
    lowest_m = elevation.ground.min(where=land, initial=np.inf)
    highest_m = elevation.ground.max(where=land, initial=-np.inf)
    heights = f"the land runs from {lowest_m:z,.0f} to {highest_m:z,.0f} m" if land.any() else "it shows no land"
    of_land = (
        f"Elevation ({layer.short_name}, cells of about {rounded(elevation.source_cell_m)} m, {describe_unit(layer)}): "
        f"{heights}."
    )
    share = np.count_nonzero(water & framed) / np.count_nonzero(framed)
    blank_km2 = np.count_nonzero(water & unknown & framed) * cell_km2
    blank = f" {rounded(blank_km2)} km² of it have no elevation, and are taken as water." if blank_km2 else ""
    of_water = f"Water: {share:.0%} of the region, with its surface at {level_m:g} m.{blank}"
    remarks.understood[:0] = [of_land, of_water if share else "Water: none."]
    if elevation.source_cell_m > max(_COARSE_M, 2 * grid.cell_m):
        remarks.warnings.append(
            f"{layer.short_name} has cells of about {rounded(elevation.source_cell_m)} m, which smooth away the dunes "
            "and hills that hide a farm. Use a finer elevation layer."
        )
    if lowest_m < _LOWEST_LAND_M:
        remarks.warnings.append(
            f"{layer.short_name} has land at {lowest_m:,.0f} m, lower than any on Earth. If that marks a gap, give it "
            "as nodata; if it is a bed, give water_level_m or a water_mask."
        )
    void = unknown & ~water & framed
    if share := np.count_nonzero(void) / np.count_nonzero(framed):
        tile = " A tile seems to be missing." if np.count_nonzero(void & ~elevation.covered) * cell_km2 > 1 else ""
        remarks.warnings.append(
            f"{share:.2%} of the elevation grid is a void; each void cell takes the nearest known height.{tile}"
        )
