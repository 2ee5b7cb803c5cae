"""A landscape and its viewers at some resolution, in which farms are placed by their coordinates.

The maps, the exact values and the test of the cell size each use a grid of their own. Metres are common to them all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.geo.homes import Homes
from analysis.siting.views_exact import ExactExposure, exact_exposure
from analysis.view.curves.curve import Curve
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.exact import homes_near
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Turbines

_GOLDEN = (5**0.5 - 1) / 2


class PlacedTurbines(NamedTuple):
    """Each turbine's metres east and north, and the height to which its view is traced."""

    x: np.ndarray
    y: np.ndarray
    tip_height_m: np.ndarray

    def lowered(self, share: float) -> "PlacedTurbines":
        """The same turbines, traced to this share of their height."""
        return self._replace(tip_height_m=share * self.tip_height_m)


@dataclass(frozen=True, eq=False)
class Landscape:
    """What exact sight lines are traced in.

    Attributes:
        scene: The ground, what blocks views, and the eye's height.
        groups: The viewers, in the scene's cells.
        west: The x of the scene's western edge, in metres.
        north: The y of its northern edge.
        existing: Turbines that stand already.
    """

    scene: Scene
    groups: Sequence[ViewerGroup]
    west: float = 0.0
    north: float = 0.0
    existing: PlacedTurbines | None = None

    def xy(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres of the scene's cells."""
        rows, columns = np.divmod(cells, self.scene.ground.shape[1])
        return self.west + (columns + 0.5) * self.scene.cell_m, self.north - (rows + 0.5) * self.scene.cell_m

    def in_cells(self, turbines: PlacedTurbines) -> Turbines:
        """The turbines in the scene's rows and columns."""
        rows = (self.north - turbines.y) / self.scene.cell_m - 0.5
        columns = (turbines.x - self.west) / self.scene.cell_m - 0.5
        return Turbines(rows.round(7), columns.round(7), turbines.tip_height_m)

    def exposure(
        self, farm: PlacedTurbines, count: bool = False, reach_km: float | None = None, priced_km: float | None = None
    ) -> ExactExposure:
        """Who sees the farm. The options are those of `exact_exposure`."""
        existing = None if self.existing is None else self.in_cells(self.existing)
        return exact_exposure(
            self.scene,
            self.groups,
            self.in_cells(farm),
            existing=existing,
            priced_km=priced_km,
            count=count,
            reach_km=reach_km,
        )

    def inhabited_cells_near(self, farm: PlacedTurbines, reach_km: float) -> int:
        """From how many cells a sight line to the farm must be traced."""
        reach = min(1000 * reach_km / self.scene.cell_m, self.scene.radius)
        shape, box = self.scene.ground.shape, self.in_cells(farm).box
        return sum(len(homes_near(group.homes, shape, box, reach).cells) for group in self.groups)

    def for_site(self, cell: int) -> "Landscape":
        """With only the groups that a site in this cell concerns, as where each zone minds its own sites."""
        groups = [group for group in self.groups if group.views_site(cell)]
        return self if len(groups) == len(self.groups) else replace(self, groups=groups)

    def with_eyes_at(self, height_m: float) -> "Landscape":
        """With viewers' eyes at another height above the ground."""
        return replace(self, scene=replace(self.scene, eye_height_m=height_m))

    def coarsened(self, farms: Sequence[PlacedTurbines]) -> "Landscape":
        """The part that matters to these farms, in cells twice as wide: heights averaged, and viewers summed."""
        scene = self.scene
        boxes = np.array([self.in_cells(farm).box for farm in farms])
        reach = scene.radius * (1 if self.existing is None else 2) + 2
        height, width = scene.ground.shape
        top, left = (max(int(boxes[:, side].min() - reach) // 2 * 2, 0) for side in (0, 2))
        bottom = min(int(boxes[:, 1].max() + reach) + 1, height)
        right = min(int(boxes[:, 3].max() + reach) + 1, width)
        ground = _block_means(scene.ground[top:bottom, left:right])
        surface = ground if scene.surface is scene.ground else _block_means(scene.surface[top:bottom, left:right])

        def summed(homes: Homes) -> Homes:
            band = homes.where(slice(*np.searchsorted(homes.cells, [top * width, bottom * width])))
            rows, columns = np.divmod(band.cells, width)
            is_inside = (columns >= left) & (columns < right)
            blocks = ((rows - top) // 2 * ground.shape[1] + (columns - left) // 2)[is_inside]
            return Homes.of(np.bincount(blocks, band.counts[is_inside], ground.size).astype(np.float32))

        return Landscape(
            replace(scene, ground=ground, surface=surface, cell_m=2 * scene.cell_m),
            [replace(group, homes=summed(group.homes), sites=None) for group in self.groups],
            self.west + left * scene.cell_m,
            self.north - top * scene.cell_m,
            self.existing,
        )


def reach_km(curves: Mapping[str, Curve]) -> float:
    """The distance beyond which none of the curves charges anything."""
    return max(curve.end_km for curve in curves.values())


def one_cell_a_block(homes: Homes, width: int, side: int) -> Homes:
    """Thin homes that are spread over fine cells, keeping each square block's total.

    A block's households all stand in one of its inhabited cells, drawn in proportion to the cells' counts. So they
    look out from real ground, and the damage summed over many blocks is unbiased.

    Args:
        homes: The inhabited cells.
        width: The grid's columns.
        side: A block's side, in cells.
    """
    rows, columns = np.divmod(homes.cells, width)
    blocks = rows // side * -(-width // side) + columns // side
    order = np.argsort(blocks, kind="stable")
    running = np.cumsum(homes.counts[order], dtype=float)
    lasts = np.flatnonzero(np.diff(blocks[order], append=-1))
    totals = np.diff(running[lasts], prepend=0.0)
    draws = (np.arange(1, len(lasts) + 1) * _GOLDEN) % 1  # evenly spread, and the same in every run
    drawn = np.searchsorted(running, running[lasts] - draws * totals).clip(np.append(0, lasts[:-1] + 1), lasts)
    cells = homes.cells[order[drawn]]
    ascending = np.argsort(cells)
    return Homes(cells[ascending], totals[ascending].astype(np.float32))


def _block_means(raster: np.ndarray) -> np.ndarray:
    even = np.pad(raster, [(0, size % 2) for size in raster.shape], mode="edge")
    return ((even[::2, ::2] + even[::2, 1::2]) + (even[1::2, ::2] + even[1::2, 1::2])) / np.float32(4)
