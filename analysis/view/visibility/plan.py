"""Which kernel traces which homes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from analysis.geo.grid import chunks
from analysis.geo.households import Homes
from analysis.view.visibility.scene import Scene

_FEW_HOMES = 3000
_HEAVY_SHARE = 1 / 400
_NEIGHBOURHOOD_M = 20_000
_RING_HOMES = 4500


@dataclass(frozen=True, eq=False)
class Ring:
    """Homes that each get a fan of rays, to the sites more than `inner` and at most `outer` cells away."""

    homes: Homes
    inner: float
    outer: float


@dataclass(frozen=True, eq=False)
class TracingPlan:
    """`rings` go to the fan. `blocks` are summed in blocks, with `detail` as `gather_blocks` takes it."""

    rings: tuple[Ring, ...]
    blocks: Homes
    detail: tuple[int, int]

    def changed(self, change: Callable[[Homes, float | None], Homes]) -> "TracingPlan":
        """The audience with each set of homes replaced; `change` is also given a ring's outer radius."""
        rings = tuple(replace(ring, homes=change(ring.homes, ring.outer)) for ring in self.rings)
        return TracingPlan(rings, change(self.blocks, None), self.detail)


def plan_tracing(scene: Scene, homes: Homes, fine: bool = False) -> TracingPlan:
    """Blocks and samples are right on average, so a home that few others could average out is traced in full."""
    is_heavy, occupied_cells = np.ones(len(homes.cells), dtype=bool), 1
    if len(homes.cells) > _FEW_HOMES:
        side, width = max(1, round(_NEIGHBOURHOOD_M / 9 / scene.cell_m)), scene.ground.shape[1]
        shape = [size // side + 1 for size in scene.ground.shape]

        def squares(part: slice) -> np.ndarray:
            return homes.cells[part] // width // side * shape[1] + homes.cells[part] % width // side

        parts = chunks(len(homes.cells))
        sums = np.sum([np.bincount(squares(part), homes.counts[part], math.prod(shape)) for part in parts], axis=0)
        around = 81 * ndimage.uniform_filter(sums.reshape(shape), 9, mode="constant").ravel()
        occupied_cells = int(np.count_nonzero(sums)) * side**2
        for part in parts:
            is_heavy[part] = homes.counts[part] > _HEAVY_SHARE * around[squares(part)]
    heavy, light = Ring(homes.where(is_heavy), -1.0, scene.radius), homes.where(~is_heavy)
    rays = int(np.clip(8000 / math.sqrt(len(light.cells) + 1), 20, 96))
    detail = (3 * rays, 20) if fine else (rays, 8)
    if scene.level_m is not None or not len(light.cells):
        return TracingPlan((heavy,), light, detail)
    rings = _sampled_rings(scene, light, len(light.cells) / occupied_cells, _RING_HOMES * (8 if fine else 1))
    return TracingPlan((heavy, *rings), light.where(slice(0)), detail)


def _sampled_rings(scene: Scene, homes: Homes, density: float, enough: int) -> Iterator[Ring]:
    """On land, tips stand at many heights, so blocks cannot serve. Near a site every home is traced; in each
    wider ring, a sample of about `enough`, spread evenly and favouring the larger, stands for the rest.
    """
    homes = homes.where(np.argsort(z_order(*np.divmod(homes.cells, scene.ground.shape[1]))))
    sizes = 0.5 + 0.5 * homes.counts / homes.counts.mean(dtype=float)
    inner, outer = -1.0, math.sqrt(enough / (math.pi * density))
    while inner < scene.radius:
        outer = scene.radius if 1.3 * outer > scene.radius or len(homes.cells) <= enough else outer
        rate = enough / min(density * math.pi * (outer**2 - inner**2), len(homes.cells))
        chances = np.minimum(rate * sizes, 1) if inner > 0 else np.ones(len(sizes))
        picked = np.diff(np.floor(np.cumsum(chances) + outer % 1), prepend=0) > 0
        sample = Homes(homes.cells[picked], (homes.counts / chances)[picked].astype(np.float32))
        yield Ring(sample.where(np.argsort(sample.cells)), inner, outer)
        inner, outer = outer, 2 * outer


def z_order(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Keys that keep every aligned square together: the bits of row and column, interleaved."""
    values = np.arange(max(rows.max(), columns.max()) + 1)
    spread = np.sum([(values >> bit & 1) << 2 * bit for bit in range(int(values[-1]).bit_length() + 1)], axis=0)
    return spread[rows] << 1 | spread[columns]
