"""One home's nearest turbine in view, for a row of sites: `nearest_in_row` in vector instructions, and its twin."""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from analysis.view.visibility.kernels.llvm import FUSED, INDEX, Vectors, intrinsic
from analysis.view.visibility.kernels.rays import kernel

LANES = 16
"""The sites in a row."""
UNSEEN = 1e15


class RowSearch(NamedTuple):
    """The arrays of the search. Heights and distances are in single precision.

    Attributes:
        horizon: The flattened lattice: the height that a tip needs there to be seen from the home.
        tips: Flattened lattices of the tips' heights.
        shifts: For each turbine, where it is in `horizon` and in `tips`, counted from its site.
        offsets: For each turbine, its rows and columns from the site.
        lanes: Two rows: each site's columns from the row's first site, and the result.
    """

    horizon: np.ndarray
    tips: np.ndarray
    shifts: np.ndarray
    offsets: np.ndarray
    lanes: np.ndarray


@kernel
def nearest_in_row_plainly(search: RowSearch, site: int, first: int, stop: int, down: float, across: float) -> bool:
    """Put in `search.lanes[1]` each site's distance to the nearest turbine in view, or `UNSEEN`; say if any is seen.

    Only turbines `first` to `stop` are tried. The row starts at the lattice's `site`, which is `down` rows and
    `across` columns from the home.
    """
    horizon, tips, shifts, offsets, lanes = search
    for lane in range(LANES):
        lanes[1, lane] = UNSEEN
        for turbine in range(first, stop):
            if tips[site + lane + shifts[turbine, 1]] >= horizon[site + lane + shifts[turbine, 0]]:
                distance = np.hypot(down + offsets[turbine, 0], across + lanes[0, lane] + offsets[turbine, 1])
                lanes[1, lane] = min(lanes[1, lane], distance)
    return (lanes[1] < UNSEEN / 2).any()


@intrinsic
def nearest_in_row(_typing: Any, search: Any, site: Any, first: Any, stop: Any, down: Any, across: Any) -> Any:
    """`nearest_in_row_plainly`, with the row held in registers."""
    return numba.boolean(search, numba.int64, numba.int64, numba.int64, numba.float32, numba.float32), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = Vectors(context, builder, LANES)
    search, site, first, stop, down, across = arguments
    horizon, tips, shifts, offsets, lanes = vectors.members(signature.args[0], search)
    columns = builder.fadd(vectors.load(lanes, INDEX(0)), vectors.repeated(across))
    unseen = vectors.repeated(ir.FloatType()(UNSEEN**2))
    least = cgutils.alloca_once_value(builder, unseen)
    with cgutils.for_range(builder, stop, start=first) as loop:
        needed = vectors.load(horizon, builder.add(site, vectors.entry(shifts, 2, loop.index, 0)))
        tip = vectors.load(tips, builder.add(site, vectors.entry(shifts, 2, loop.index, 1)))
        rows_away = builder.fadd(down, vectors.entry(offsets, 2, loop.index, 0))
        columns_away = builder.fadd(columns, vectors.repeated(vectors.entry(offsets, 2, loop.index, 1)))
        squared = builder.fadd(
            builder.fmul(columns_away, columns_away, flags=FUSED),
            vectors.repeated(builder.fmul(rows_away, rows_away)),
            flags=FUSED,
        )
        squared = builder.select(builder.fcmp_ordered(">=", tip, needed), squared, unseen)
        known = builder.load(least)
        builder.store(builder.select(builder.fcmp_ordered("<", squared, known), squared, known), least)
    root_type = ir.FunctionType(vectors.type, [vectors.type])
    root = cgutils.get_or_insert_function(builder.module, root_type, f"llvm.sqrt.v{LANES}f32")
    vectors.store(builder.call(root, [builder.load(least)]), lanes, INDEX(LANES))
    return vectors.any(builder.fcmp_ordered("<", builder.load(least), unseen))
