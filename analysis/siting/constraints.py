"""Where a farm may stand: constraints on single turbines, carried over to the whole farm."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, chunks
from analysis.geo.homes import Homes
from analysis.siting.farm import FarmGeometry
from choice.errors import InputError

Footprint = Literal["outline", "turbines", "centre"]
"""What must lie on allowed cells: all the ground within the farm's outline, each turbine, or only the centre."""
_SLOPE_BASE_M = 100
_WHOLE = 1 - 1e-4  # one household, less the rounding of its shares


class Constraint(NamedTuple):
    """A rule's name, and for each site whether a turbine may stand there.

    One that holds `at_turbines_only` does not concern the ground between them.
    """

    name: str
    allows: np.ndarray
    at_turbines_only: bool = False


class Allowed(NamedTuple):
    """Whether each site can be the farm's centre, and the sites that are left after each named step."""

    mask: np.ndarray
    counts: list[tuple[str, int]]


def allowed_centres(
    grid: Grid,
    cells: np.ndarray,
    constraints: Iterable[Constraint | tuple[str, np.ndarray]],
    farm: FarmGeometry,
    footprint: Footprint = "outline",
) -> Allowed:
    """Apply constraints in turn, and then require that the farm fits on the sites that are left.

    Args:
        grid: The study's grid.
        cells: The sites' cells, ascending.
        constraints: The rules.
        farm: Its turbines' places about its centre, in any layout.
        footprint: The part of the farm that must fit.

    Raises:
        InputError: Naming the step that left no site.
    """
    allowed, between = np.ones(len(cells), dtype=bool), np.ones(len(cells), dtype=bool)
    counts: list[tuple[str, int]] = []

    def count(name: str) -> None:
        before = counts[-1][1] if counts else len(cells)
        counts.append((name, int(allowed.sum())))
        if not allowed.any():
            raise InputError(f"no site is left: {name} removed the last {before:,}. Relax it.")

    for constraint in (Constraint(*given) for given in constraints):
        allowed &= constraint.allows
        if not constraint.at_turbines_only:
            between &= constraint.allows
        count(constraint.name)
    rows, columns = farm.cell_offsets(grid.cell_m)
    if footprint == "centre" or not (rows.any() or columns.any()):
        return Allowed(allowed, counts)
    if footprint == "turbines":
        allowed &= _fits(grid, cells, allowed, allowed, zip(rows, columns, columns, strict=True))
    else:
        fits = _outline_fits(grid, cells, between, rows, columns)
        if not np.array_equal(between, allowed):
            fits = _fits(grid, cells, allowed, allowed & fits, zip(rows, columns, columns, strict=True))
        allowed &= fits
    size = f"{np.ptp(farm.east_m) / 1000:.1f} by {np.ptp(farm.north_m) / 1000:.1f} km"
    count(f"fitting the whole farm ({size}; see whole_farm)")
    return Allowed(allowed, counts)


def _outline_fits(grid: Grid, cells: np.ndarray, free: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    outline = shapely.convex_hull(shapely.multipoints(np.column_stack([columns, rows])))
    if outline.equals(outline.envelope) and rows.min() == -rows.max() and columns.min() == -columns.max():
        raster = np.zeros(grid.shape, dtype=np.uint8)
        raster.ravel()[cells] = free
        size = (2 * rows.max() + 1, 2 * columns.max() + 1)
        return ndimage.minimum_filter(raster, size, mode="constant").ravel()[cells].astype(bool)
    levels = np.arange(rows.min(), rows.max() + 1)
    west, east = columns.min() - 1, columns.max() + 1
    slices = shapely.intersection(outline, [shapely.LineString([(west, row), (east, row)]) for row in levels])
    first, _, last, _ = np.rint(shapely.bounds(slices)).astype(int).T
    return _fits(grid, cells, free, free, zip(levels, first, last, strict=True))


def _fits(
    grid: Grid, cells: np.ndarray, free: np.ndarray, among: np.ndarray, runs: Iterable[tuple[int, int, int]]
) -> np.ndarray:
    """Which sites of `among` have only `free` sites in every run of (row, first column, last column) about them."""
    height, width = grid.shape
    free_before = np.zeros(height * width + 1, dtype=np.int32)
    free_before[1:][cells] = free
    np.cumsum(free_before, out=free_before)
    fits, spans = np.zeros(len(cells), dtype=bool), [tuple(map(int, run)) for run in runs]
    down, firsts, lasts = np.array(spans).T
    for part in chunks(len(cells)):
        row, column = np.divmod(cells[part], width)
        on_grid = (row >= -down.min()) & (row < height - down.max())
        on_grid &= (column >= -firsts.min()) & (column < width - lasts.max())
        left = np.flatnonzero(among[part] & on_grid) + part.start
        for rows_down, first, last in spans:
            start = cells[left] + (rows_down * width + first)
            left = left[free_before[start + (last - first + 1)] - free_before[start] == last - first + 1]
        fits[left] = True
    return fits


def slope_percent(ground: np.ndarray, cell_m: float, cells: np.ndarray) -> np.ndarray:
    """The ground's slope at some cells, as 100 x rise over run.

    Along each axis the steeper side counts, so a summit or a ridge is as steep as its flanks. The run is a cell, or
    about 100 m if cells are smaller, so that hedges and roofs in a surface model are not cliffs.

    Example:
        >>> slope_percent(np.array([[0.0, 30, 0]]), 100, np.array([1])).tolist()
        [30.0]
    """
    step = max(1, round(_SLOPE_BASE_M / cell_m))
    slopes = np.empty(len(cells), dtype=np.float32)
    height, width = ground.shape
    for part in chunks(len(cells)):
        row, column = np.divmod(cells[part], width)
        here = ground[row, column]
        north_south = [np.abs(ground[(row + side).clip(0, height - 1), column] - here) for side in (-step, step)]
        east_west = [np.abs(ground[row, (column + side).clip(0, width - 1)] - here) for side in (-step, step)]
        slopes[part] = 100 * np.hypot(np.maximum(*north_south), np.maximum(*east_west)) / (step * cell_m)
    return slopes


def clear_of_homes(grid: Grid, cells: np.ndarray, homes: Sequence[Homes], setback_m: float) -> np.ndarray:
    """Whether less than one whole household lies within `setback_m` of each cell.

    A census polygon leaves a fraction of a household in each of its cells. Those add up, and only a whole is a house.
    """
    raster = np.zeros(grid.shape, dtype=np.float32)
    for own in homes:
        raster.ravel()[own.cells] += own.counts
    is_clear = nearest(raster >= _WHOLE, cells)[1] * grid.cell_m >= setback_m
    raster[raster >= _WHOLE] = 0
    (doubtful,) = np.nonzero(is_clear & (nearest(raster > 0, cells)[1] * grid.cell_m < setback_m))
    shares = Homes.of(raster)
    del raster
    before = np.append(0, np.cumsum(shares.counts, dtype=float))
    for part in chunks(len(doubtful)):
        left = doubtful[part]
        households = np.zeros(len(left))
        for rows_down, half_width in _disc(setback_m / grid.cell_m):
            row, column = np.divmod(cells[left], grid.shape[1])
            start = (row + rows_down) * grid.shape[1]
            first, last = (start + (column + side).clip(0, grid.shape[1] - 1) for side in (-half_width, half_width))
            households += before[np.searchsorted(shares.cells, last, side="right")]
            households -= before[np.searchsorted(shares.cells, first)]
            is_clear[left[households >= _WHOLE]] = False
            left, households = left[households < _WHOLE], households[households < _WHOLE]
    return is_clear


def _disc(radius: float) -> Iterator[tuple[int, int]]:
    """Each row of the cells nearer than `radius` to a centre, widest first, and how far it reaches to either side."""
    reach = int(np.ceil(radius - 1e-9)) - 1
    for row in sorted(range(-reach, reach + 1), key=abs):
        yield row, int(np.ceil(np.sqrt(radius**2 - row**2) - 1e-9)) - 1
