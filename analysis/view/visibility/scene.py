"""What the sight-line kernels need to know of a region."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

EARTH_RADIUS_M = 6_371_000
STRIDE = 8
"""Cells that a ray skips at once where the fine ceiling clears it; four times as many under the coarse one."""


class Relief(NamedTuple):
    """A surface's flattened heights, with ceilings: upper bounds on it around each block of 4 and of 16 cells.

    `drop` is the Earth's fall in metres per square cell of distance.
    """

    heights: np.ndarray
    shape: tuple[int, int]
    fine: np.ndarray
    coarse: np.ndarray
    drop: float


@dataclass(frozen=True, eq=False)
class Scene:
    """`ground` carries eyes and towers; `surface` blocks views. `level_m` is the water's, if all sites are on it."""

    ground: np.ndarray
    surface: np.ndarray
    cell_m: float
    tip_height_m: float
    eye_height_m: float = 1.7
    refraction: float = 0.13
    radius_m: float = 50_000
    level_m: float | None = None

    @cached_property
    def relief(self) -> Relief:
        """The surface, made ready for rays."""
        blocks = block_maxima(self.surface, 4)
        drop = (1 - self.refraction) * self.cell_m**2 / (2 * EARTH_RADIUS_M)
        return Relief(self.surface.ravel(), self.surface.shape, ceiling(blocks), ceiling(block_maxima(blocks, 4)), drop)

    def prepare(self) -> Relief:
        """Build the relief now, before threads would each build it."""
        return self.relief

    @property
    def radius(self) -> float:
        """In cells, a hair over, so that a cell exactly at the radius is within it."""
        return self.radius_m / self.cell_m * (1 + 1e-9)

    def eyes(self, cells: np.ndarray) -> np.ndarray:
        """The height of an eye over each cell."""
        return self.ground.ravel()[cells].astype(float) + self.eye_height_m

    def transparent(self) -> "Scene":
        """The same region on a flat Earth with nothing in the way."""
        return self._transparent

    @cached_property
    def _transparent(self) -> "Scene":
        flat = np.zeros(self.ground.shape, dtype=np.float32)
        return Scene(flat, flat, self.cell_m, 2.0, 1.0, 1 - 1e-9, self.radius_m, 0.0)


def block_maxima(raster: np.ndarray, size: int) -> np.ndarray:
    """The highest value of each square of `size` cells."""
    for axis in (0, 1):
        raster = np.maximum.reduceat(raster, np.arange(0, raster.shape[axis], size), axis=axis)
    return raster


def ceiling(blocks: np.ndarray) -> np.ndarray:
    """Each block's maximum with its neighbours': it bounds every cell within one block's width."""
    return ndimage.maximum_filter(blocks, 3, mode="nearest")
