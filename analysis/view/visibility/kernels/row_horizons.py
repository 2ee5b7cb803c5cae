"""Raising the horizons of a row of homes together: `raise_row` in LLVM's vector instructions, and its plain twin."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils

from analysis.view.visibility.kernels.llvm import FUSED, INDEX, Vectors, intrinsic
from analysis.view.visibility.kernels.rays import kernel

SIDE = 32
"""The homes in a row, and the rows in a square."""


class Scratch(NamedTuple):
    """Working space for one square of homes.

    Attributes:
        lanes: Four rasters of the square: the eyes' heights, the rise beyond which a home is blind, and two horizons.
        offsets: For each crossing of the grid, the two cells that it lies between, counted from the home.
        weights: For each crossing, at step t: how far it lies towards the second cell, 1 / t, and the Earth's drop x t.
    """

    lanes: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray


@kernel
def raise_row_plainly(
    heights: np.ndarray, origin: int, scratch: Scratch, crossings: int, row: int, horizon: int
) -> bool:
    """Raise `scratch.lanes[horizon, row]` over the first `crossings`; say whether any home is still not blind.

    `heights` is the flattened surface, and `origin` the cell of the row's first home.
    """
    lanes, offsets, weights = scratch
    for crossing in range(crossings):
        part, inverse, fall = weights[crossing, 0], weights[crossing, 1], weights[crossing, 2]
        for home in range(SIDE):
            near, far = heights[origin + home + offsets[crossing, 0]], heights[origin + home + offsets[crossing, 1]]
            rise = (near + part * (far - near) - lanes[0, row, home]) * inverse - fall
            lanes[horizon, row, home] = max(lanes[horizon, row, home], rise)
    return (lanes[horizon, row] <= lanes[1, row]).any()


@intrinsic
def raise_row(_typing: Any, heights: Any, origin: Any, scratch: Any, crossings: Any, row: Any, horizon: Any) -> Any:
    """`raise_row_plainly`, with the row held in registers."""
    return numba.boolean(heights, numba.int64, scratch, numba.int64, numba.int64, numba.int64), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = Vectors(context, builder, SIDE)
    heights, origin, scratch, crossings, row, horizon = arguments
    heights = vectors.data(signature.args[0], heights)
    lanes, offsets, weights = vectors.members(signature.args[2], scratch)

    def row_of(raster: Any) -> Any:
        return builder.mul(builder.add(builder.mul(raster, INDEX(SIDE)), row), INDEX(SIDE))

    eyes = vectors.load(lanes, row_of(INDEX(0)))
    highest = cgutils.alloca_once_value(builder, vectors.load(lanes, row_of(horizon)))
    with cgutils.for_range(builder, crossings) as loop:
        near, far = (
            vectors.load(heights, builder.add(origin, vectors.entry(offsets, 2, loop.index, k))) for k in (0, 1)
        )
        part, inverse, fall = (vectors.repeated(vectors.entry(weights, 3, loop.index, k)) for k in (0, 1, 2))
        between = builder.fmul(builder.fsub(far, near), part, flags=FUSED)
        above = builder.fadd(between, builder.fsub(near, eyes), flags=FUSED)
        rise = builder.fsub(builder.fmul(above, inverse, flags=FUSED), fall, flags=FUSED)
        known = builder.load(highest)
        builder.store(builder.select(builder.fcmp_ordered(">", rise, known), rise, known), highest)
    vectors.store(builder.load(highest), lanes, row_of(horizon))
    limits = vectors.load(lanes, row_of(INDEX(1)))
    return vectors.any(builder.fcmp_ordered("<=", builder.load(highest), limits))
