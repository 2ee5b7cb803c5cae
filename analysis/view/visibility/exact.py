"""Exact sight lines: one viewshed, and who sees a set of turbines."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.geo.grid import chunks
from analysis.geo.households import Homes
from analysis.view.visibility.kernels import rays
from analysis.view.visibility.scene import Scene
from choice.errors import InputError
from choice.threads import over_range


def viewshed(
    elevation: np.ndarray,
    cell_m: float,
    observer: tuple[int, int],
    *,
    observer_height_m: float = 1.7,
    target_height_m: float = 0.0,
    radius_km: float = np.inf,
    refraction: float = 0.13,
    obstacles: np.ndarray | None = None,
) -> np.ndarray:
    """Which cells an observer at (row, column) sees, by one exact sight line to each.

    `elevation` is in metres on square cells. `obstacles` are heights above it that block views but lift
    neither eye nor target. `refraction` = 1 makes the Earth flat.
    """
    ground = np.array(np.ma.filled(np.ma.asarray(elevation, dtype=np.float32), np.nan), order="C")
    if ground.ndim != 2 or (obstacles is not None and np.shape(obstacles) != ground.shape):
        raise InputError("elevation must be a 2-D array, and obstacles one of the same shape.")
    surface = ground if obstacles is None else np.ascontiguousarray(ground + obstacles, dtype=np.float32)
    if not np.isfinite(surface).all():
        raise InputError("the elevation has voids, which could hide anything. Fill them first.")
    if not all(0 <= index < size for index, size in zip(observer, ground.shape, strict=True)):
        raise InputError(f"the observer {tuple(observer)} is outside the {ground.shape} grid. Give (row, column).")
    if not (cell_m > 0 and radius_km > 0 and refraction <= 1):
        raise InputError("cell_m and radius_km must be positive, and refraction at most 1.")
    scene = Scene(ground, surface, cell_m, target_height_m, observer_height_m, refraction, 1000 * radius_km)
    visible, heights = np.zeros(ground.shape, dtype=bool), (float(observer_height_m), float(target_height_m))
    work = partial(
        rays.seen_from, scene.relief, ground, int(observer[0]), int(observer[1]), heights, scene.radius, visible
    )
    over_range(work, len(ground), grain=16)
    return visible


@dataclass(frozen=True, eq=False)
class Viewers:
    """The homes that see a farm, how many turbines each sees, and how far off the nearest of those is."""

    homes: Homes
    turbines: np.ndarray
    distance_km: np.ndarray


def viewers(scene: Scene, homes: Homes, rows: np.ndarray, columns: np.ndarray) -> Viewers:
    """Who sees turbines at these positions, in cells, which may be fractional or off the grid."""
    shape = scene.ground.shape
    near = homes_near(homes, shape, (rows.min(), rows.max(), columns.min(), columns.max()), scene.radius)
    under = tuple(
        np.clip(np.round(at), 0, size - 1).astype(int) for at, size in zip((rows, columns), shape, strict=True)
    )
    base = scene.ground[under].astype(float) if scene.level_m is None else np.full(len(rows), scene.level_m)
    targets = np.column_stack([rows, columns, base + scene.tip_height_m]).astype(float)
    eyes = scene.eyes(near.cells)
    seen, nearest = np.zeros(len(eyes), dtype=np.int32), np.full(len(eyes), np.inf)
    relief = scene.relief

    def work(first: int, stop: int) -> None:
        part = slice(first, stop)
        rays.count_seen(relief, near.cells[part], eyes[part], targets, scene.radius, seen[part], nearest[part])

    over_range(work, len(eyes), grain=20_000 // len(rows))
    sees = seen > 0
    return Viewers(near.where(sees), seen[sees], nearest[sees] * scene.cell_m / 1000)


def homes_near(homes: Homes, shape: tuple[int, ...], box: tuple[float, float, float, float], radius: float) -> Homes:
    """The homes within `radius` cells of a box of (first row, last row, first column, last column)."""
    edges = np.clip([np.floor(box[0] - radius), np.ceil(box[1] + radius) + 1], 0, shape[0]) * shape[1]
    first, stop = np.searchsorted(homes.cells, edges.astype(homes.cells.dtype))
    band, is_near = homes.where(slice(first, stop)), np.empty(stop - first, dtype=bool)
    for part in chunks(stop - first, 2**18):
        rows, columns = np.divmod(band.cells[part], shape[1])
        down, across = rows - np.clip(rows, *box[:2]), columns - np.clip(columns, *box[2:])
        is_near[part] = np.square(down, dtype=float) + np.square(across, dtype=float) <= radius**2
    return band.where(is_near)
