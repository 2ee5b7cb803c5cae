"""Exact sight lines: one viewshed, and who sees a set of turbines."""

from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.geo.grid import chunks
from analysis.geo.homes import Homes
from analysis.view.visibility.kernels import nearest, rays
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Turbines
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

    A target at distance d is in view if the straight line to it clears the surface wherever it crosses a row or
    column of cell centres, once every height is lowered by (1 - refraction) d^2 / (2 x 6,371 km).

    Args:
        elevation: Heights in metres, on square cells.
        cell_m: The side of a cell, in metres.
        observer: The observer's row and column.
        observer_height_m: The eye's height above the ground.
        target_height_m: The target's height above the ground of its cell.
        radius_km: Cells beyond this distance are not seen.
        refraction: The coefficient of refraction. 1 makes the Earth flat.
        obstacles: Heights above the elevation, such as trees', that block views but lift neither eye nor target.

    Returns:
        A boolean raster of the elevation's shape.

    Example:
        >>> viewshed(np.array([[0, 0, 9, 0]]), 10, (0, 0)).tolist()
        [[True, True, True, False]]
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


class Sight(NamedTuple):
    """For each of some cells: how many turbines it sees, and the distance of the nearest (infinite if none)."""

    turbines_seen: np.ndarray
    nearest_km: np.ndarray


def sight(scene: Scene, cells: np.ndarray, turbines: Turbines, count: bool = True) -> Sight:
    """What an eye over each cell sees of the turbines within the scene's radius, by exact sight lines.

    Args:
        scene: The region.
        cells: Flat indices, in any order.
        turbines: Where they stand, and how tall.
        count: If false, the search ends at the nearest turbine in view, which is several times faster, and
            `turbines_seen` is only 0 or 1.
    """
    found = _look(scene, cells, turbines, count, each=False)
    seen = found.seen if count else np.isfinite(found.nearest).astype(np.int32)
    return Sight(seen, found.nearest * scene.cell_m / 1000)


def sees_each(scene: Scene, cells: np.ndarray, turbines: Turbines) -> np.ndarray:
    """Cells x turbines: whether the tip is in view and within the scene's radius."""
    return _look(scene, cells, turbines, count=True, each=True).each


def turbines_seen(scene: Scene, turbines: Turbines) -> np.ndarray:
    """A raster of how many tips are in view from each cell: planners' "zone of theoretical visibility"."""
    height, width = scene.ground.shape
    top, bottom, left, right = turbines.box
    rows = np.arange(max(int(top - scene.radius), 0), min(int(bottom + scene.radius) + 2, height))
    columns = np.arange(max(int(left - scene.radius), 0), min(int(right + scene.radius) + 2, width))
    counts = np.zeros((height, width), dtype=np.int32)
    for part in chunks(len(rows), 1 + 2**21 // width):
        cells = (rows[part, None] * width + columns).ravel()
        counts.ravel()[cells] = sight(scene, cells, turbines).turbines_seen
    return counts


def visible_heights(scene: Scene, cell: int, turbines: Turbines, eye_height_m: float | None = None) -> np.ndarray:
    """The metres of each turbine, from its tip down, that are in view from one cell. 0 if hidden or out of reach."""
    row, column = divmod(int(cell), scene.ground.shape[1])
    eye = float(scene.ground[row, column]) + (scene.eye_height_m if eye_height_m is None else eye_height_m)
    tips = turbines.tips(scene)
    above = np.empty(len(tips))
    nearest.heights_in_view(scene.relief, (row, column, eye), tips, above)
    is_near = np.hypot(tips[:, 0] - row, tips[:, 1] - column) <= scene.radius
    return np.clip(above, 0, turbines.tip_height_m) * is_near


def _look(scene: Scene, cells: np.ndarray, turbines: Turbines, count: bool, each: bool) -> nearest.Sightings:
    cells = np.array(cells, dtype=np.int32)
    found = nearest.Sightings(
        np.full(len(cells), np.inf),
        np.zeros(len(cells) if count else 0, dtype=np.int32),
        np.zeros((len(cells) if each else 0, len(turbines.rows)), dtype=bool),
    )
    if len(cells) and len(turbines.rows):
        relief, tree, eyes = scene.relief, nearest.turbine_tree(turbines.tips(scene)), scene.eyes(cells)

        def work(first: int, stop: int) -> None:
            own = nearest.Sightings(*(array[first:stop] for array in found))
            nearest.look_at_turbines(relief, tree, cells[first:stop], eyes[first:stop], scene.radius, own)

        over_range(work, len(cells), grain=5000)
    return found


def homes_near(homes: Homes, shape: tuple[int, ...], box: tuple[float, float, float, float], radius: float) -> Homes:
    """The homes within `radius` cells of a box of (first row, last row, first column, last column)."""
    return homes.where(near_box(homes.cells, shape, box, radius))


def near_box(
    cells: np.ndarray, shape: tuple[int, ...], box: tuple[float, float, float, float], radius: float
) -> np.ndarray:
    """The positions of those of the ascending `cells` that are within `radius` of the box."""
    edges = np.clip([np.floor(box[0] - radius), np.ceil(box[1] + radius) + 1], 0, shape[0]) * shape[1]
    first, stop = np.searchsorted(cells, edges.astype(cells.dtype))
    found = [np.empty(0, np.int32)]
    for part in chunks(stop - first, 2**16):
        rows, columns = np.divmod(cells[first:stop][part], shape[1])
        down, across = rows - np.clip(rows, *box[:2]), columns - np.clip(columns, *box[2:])
        is_near = np.square(down, dtype=float) + np.square(across, dtype=float) <= radius**2
        found.append((first + part.start + np.flatnonzero(is_near)).astype(np.int32))
    return np.concatenate(found)
