"""The settings of a first study, chosen from what the layers show."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from rasterio import features
from scipy import ndimage

from analysis.geo.downloads import copernicus, etopo
from analysis.geo.downloads.box import KM_PER_DEGREE, Box
from analysis.geo.downloads.patches import Patch
from analysis.study.stages.layers.fetching import Fetched, how_to_give
from analysis.study.stages.layers.request import Request
from choice.errors import InputError

_CELLS_M = (100, 150, 200, 300, 400, 500, 1000)
_MOST_CELLS = 3_000_000
_DEEPEST_FIXED_M = 60
_DEEPEST_FLOATING_M = 1300
_SHALLOWEST_FIXED_M = 5
_FLAT_BED_M = 2
_SAME_LEVEL_M = 2
_SPACING_KM = {"offshore": 7 * 0.240, "onshore": 5 * 0.196}
_LAYOUTS = {"offshore": ((5, 8), (4, 5), (3, 3), (2, 2)), "onshore": ((3, 3), (2, 2))}
_LEAST_SHARE_WITH_ROOM = 0.1


@dataclass(frozen=True, eq=False)
class Settings:
    """`area` is where a farm may stand. `depths_m` are the limits of the preset, if the depth is known.

    `water` is the mask to write, if the elevation was fetched.
    """

    area: shapely.Geometry
    water: Patch | None
    cell_m: int
    water_level_m: float
    preset: str
    depths_m: tuple[int, int] | None
    rows: int
    columns: int
    warnings: list[str]


def choose(request: Request, fetched: Fetched, folder: Path) -> Settings:
    """A cell size that keeps the grid small, the water's level, a preset for its depth, and a farm that fits."""
    box = request.box
    lattice = fetched.surface.classes if fetched.surface else Patch(np.empty((1, 1)), 0, 0, 1 / 1200, 1 / 1200)

    def in_box(patch: Patch) -> np.ndarray:
        return patch.seen_on(lattice, box)

    warnings = _gaps(request, fetched)
    level_m, preset, depths_m = 0.0, "onshore-2024", None
    usable = np.ones(lattice.blank_over(box).values.shape, bool)
    if fetched.wind:
        usable &= ~np.isnan(in_box(fetched.wind.speed))
    if fetched.surface and not request.is_offshore:
        usable &= in_box(fetched.surface.classes) == copernicus.LAND
    elif fetched.surface:
        level_m, is_water = _main_water(in_box(fetched.surface.heights), in_box(fetched.surface.classes), usable)
        usable &= is_water
    if not usable.any():
        lacking, other = ("sea or lake", "onshore") if request.is_offshore else ("land", "offshore")
        raise InputError(
            f"the box holds no {lacking} within {', '.join(request.countries)}. Check --bbox and --country, "
            f"or give --kind {other}."
        )
    water = fetched.surface.classes if fetched.surface else None
    if request.is_offshore:
        preset = "offshore-fixed-2024"
    if request.is_offshore and fetched.surface:
        water = _without_lower_water(fetched.surface, level_m)
        if (lower := np.mean(in_box(water) != in_box(fetched.surface.classes))) > 0.01:
            warnings.append(
                f"{lower:.0%} of the box is water that lies below the surface of its main water, at {level_m:g} m, "
                "and holds no site. Give that water a box of its own."
            )
    if fetched.bed:
        depth_m = np.where(usable, level_m - in_box(fetched.bed), np.nan)
        _require_bed(depth_m, level_m, folder)
        preset, depths_m, usable = _foundation(depth_m)
    rows, columns = _farm_that_fits(usable, lattice, request)
    area_m2 = 1e6 * request.extent.width_km * request.extent.height_km
    cell_m = next((size for size in _CELLS_M if area_m2 / size**2 <= _MOST_CELLS), _CELLS_M[-1])
    area = _area(box, fetched.wind.speed if fetched.wind else None)
    if (lost := 1 - area.area / shapely.box(*box).area) > 0.01:
        warnings.append(
            f"{lost:.0%} of the box lies outside the wind of {', '.join(request.countries)}, and is left out of the "
            "area. Name more countries with --country to include it."
        )
    return Settings(area, water, cell_m, level_m, preset, depths_m, rows, columns, warnings)


def _gaps(request: Request, fetched: Fetched) -> list[str]:
    """Warnings of what the layers lack."""
    warnings = []
    if 180 in (-request.extent.west, request.extent.east):
        warnings.append("The layers end at the 180th meridian, so homes beyond it are not counted.")
    if fetched.wind and fetched.wind.shape is None:
        warnings.append("The wind atlas gave no Weibull shape, so the default one is assumed.")
    if fetched.surface is None and request.is_offshore:
        warnings.append("With the elevation given by hand, the water is taken to be at 0 m. Check water_level_m.")
    layers = {"elevation": fetched.surface and fetched.surface.heights, "depth": fetched.bed, "people": fetched.people}
    for name, patch in layers.items():
        if patch and (share := np.isnan(patch.values).mean()) > 0.001:
            warnings.append(f"The provider's {name} has no value for {share:.1%} of the box and its surroundings.")
    return warnings


def _main_water(heights_m: np.ndarray, classes: np.ndarray, usable: np.ndarray) -> tuple[float, np.ndarray]:
    """The level and the cells of the sea, or of the lakes at one level if those cover more of the box."""
    is_sea, is_lake = classes == copernicus.OCEAN, (classes == copernicus.LAKE) & ~np.isnan(heights_m)
    levels_m, counts = np.unique(heights_m[is_lake & usable].round(), return_counts=True)
    if not len(counts) or counts.max() <= np.count_nonzero(is_sea & usable):
        sea_m = float(np.nanmedian(heights_m[is_sea])) if is_sea.any() else 0.0
        return (round(sea_m, 1) if abs(sea_m) > _SAME_LEVEL_M else 0.0), is_sea  # the Caspian lies 28 m down
    is_main = is_lake & (np.abs(heights_m - levels_m[counts.argmax()]) <= 0.5)
    return round(float(np.median(heights_m[is_main])), 1), is_main


def _without_lower_water(surface: copernicus.Surface, level_m: float) -> Patch:
    """The mask, less waters below the main one. A study has one level, so their depths would be measured from it."""
    heights_m = replace(surface.classes, values=np.full_like(surface.classes.values, np.nan))
    heights_m.paste(surface.heights)
    is_lower = heights_m.values < level_m - _SAME_LEVEL_M
    return replace(surface.classes, values=np.where(is_lower, np.float32(copernicus.LAND), surface.classes.values))


def _require_bed(depth_m: np.ndarray, level_m: float, folder: Path) -> None:
    """Most lakes are a flat surface in ETOPO, which would pass for shallow water."""
    known = depth_m[~np.isnan(depth_m)]
    if len(known):
        shallow, deep = np.quantile(known, [0.3, 0.95])
        is_flat_lake = level_m != 0 and deep - shallow < 0.5
        if deep >= _FLAT_BED_M and not is_flat_lake:
            return
    raise InputError(
        f"{etopo.NAME} has no bed under this water, whose surface is at {level_m:g} m: of lakes it holds little but "
        f"the Great Lakes. {how_to_give('depth', folder)}"
    )


def _foundation(depth_m: np.ndarray) -> tuple[str, tuple[int, int] | None, np.ndarray]:
    """The preset that suits more of the water, its range of depths, and the cells in that range."""
    ranges = {
        "offshore-fixed-2024": (_SHALLOWEST_FIXED_M, _DEEPEST_FIXED_M),
        "offshore-floating-2024": (_DEEPEST_FIXED_M, _DEEPEST_FLOATING_M),
    }
    within = {name: (low <= depth_m) & (depth_m <= high) for name, (low, high) in ranges.items()}
    preset = max(within, key=lambda name: np.count_nonzero(within[name]))
    if within[preset].any():
        return preset, ranges[preset], within[preset]
    is_deep = np.nanmedian(depth_m) > _DEEPEST_FIXED_M
    return list(ranges)[int(is_deep)], None, ~np.isnan(depth_m)


def _farm_that_fits(usable: np.ndarray, lattice: Patch, request: Request) -> tuple[int, int]:
    """The largest of some usual layouts that has room around a fair share of the usable cells."""
    cell_km = np.array([lattice.cell_height * KM_PER_DEGREE, lattice.cell_width * request.box.km_per_degree_east])
    for layout in _LAYOUTS[request.kind]:
        size_km = (np.array(layout) - 0.5) * _SPACING_KM[request.kind]
        has_room = ndimage.minimum_filter(usable, np.ceil(size_km / cell_km).astype(int), mode="constant")
        if has_room.sum() >= _LEAST_SHARE_WITH_ROOM * usable.sum():
            return layout
    return 1, 1


def _area(box: Box, wind: Patch | None) -> shapely.Geometry:
    """The box, less what lies outside the countries' wind."""
    area = shapely.box(*box)
    if wind is not None:
        has_wind = ~np.isnan(wind.values)
        pieces = features.shapes(has_wind.view(np.uint8), has_wind, transform=wind.transform)
        covered = shapely.union_all([shapely.geometry.shape(piece) for piece, _ in pieces])
        area = area.intersection(covered).buffer(0)
    return area.segmentize(0.02)  # so that its sides follow the parallels on any map
