"""For one turbine at each site's centre: which kernel traces which homes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.geo.homes import Homes
from analysis.view.visibility.sampling import weigh, z_order
from analysis.view.visibility.scene import Scene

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
        """The plan with each set of homes replaced; `change` is also given a ring's outer radius."""
        rings = tuple(replace(ring, homes=change(ring.homes, ring.outer)) for ring in self.rings)
        return TracingPlan(rings, change(self.blocks, None), self.detail)


def plan_tracing(scene: Scene, homes: Homes, fine: bool = False) -> TracingPlan:
    """Heavy homes each get a fan of rays. The rest are summed in blocks offshore, and sampled on land."""
    is_heavy, occupied_cells = weigh(scene, homes)
    heavy = Ring(homes.where(is_heavy), -1.0, scene.radius)
    light = homes.where(~is_heavy)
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
