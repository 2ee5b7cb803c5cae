"""How a whole farm is traced: which homes, to which distances, on how fine a lattice of sites.

The distance at which a home is priced is cut into rings, each twice as wide as the last. A wider ring holds more
homes and changes more slowly from site to site, so it takes a thinner sample and a coarser lattice. Heavy homes
are in no sample, and are traced to every site.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.geo.homes import Homes
from analysis.view.visibility.exact import sight
from analysis.view.visibility.sampling import SampleSize, samples, weigh
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Offsets, Turbines

# These were chosen against exact sight lines on two real coasts: see tests/benchmarks/view_accuracy.py.
_RING_HOMES = 3000  # for each site, in the ring that ends at...
_RING_M = 25_000
_MANY_TURBINES = 50  # from which on a farm is so widely seen that a thinner sample will do
_NODES_TO_EDGE = 26  # of a ring
_NEAREST_RING_CELLS = 12
_COARSEST_M = 1000
_SMOOTH_SHARE, _MOST_SMOOTH_M = 1 / 5, 400  # a farm's map is smooth over this share of its radius
_HEAVY_STEP_M = 100
_HEAVY_RAYS, _SAMPLE_RAYS = 160, 16
_MOST_ROUGHNESS = 0.04  # of the tip's height


@dataclass(frozen=True, eq=False)
class FarmRing:
    """Homes that count where their nearest turbine in view is over `inner` and at most `outer` cells away.

    Attributes:
        existing: Each home's distance to the nearest standing turbine that it sees, in cells; infinite if none.
        step: The cells between the lattice's nodes.
        rays: The least number of rays in an eighth of the circle.
    """

    homes: Homes
    existing: np.ndarray
    inner: float
    outer: float
    step: int
    rays: int

    def where(self, keep: np.ndarray) -> "FarmRing":
        """The ring with some of its homes."""
        return replace(self, homes=self.homes.where(keep), existing=self.existing[keep])


@dataclass(frozen=True, eq=False)
class FarmPlan:
    """The rings of one group of viewers.

    Attributes:
        level_m: The water's height, or on land the lowest of the scene.
        has_existing: Whether any home sees a standing turbine.
        per_turbine: Whether a home counts once for each turbine in view, and not only at the nearest.
    """

    layout: Offsets
    rings: tuple[FarmRing, ...]
    level_m: float
    has_existing: bool
    per_turbine: bool


def plan_farm(
    scene: Scene,
    homes: Homes,
    sites: np.ndarray,
    layout: Offsets,
    *,
    existing: Turbines | None = None,
    per_turbine: bool = False,
    fine: bool = False,
) -> FarmPlan:
    """Choose the rings. `fine` quadruples the samples and halves the lattices' steps."""
    is_heavy = weigh(scene, homes).is_heavy
    farm_radius = layout.radius_m / scene.cell_m
    # Where damage adds up, it is one turbine's map that is traced.
    width_m = 0.0 if per_turbine else layout.radius_m
    smooth_m = min(_SMOOTH_SHARE * width_m, _MOST_SMOOTH_M)
    detail = 2 if fine else 1
    coarsest = _coarsest_step(scene, sites, _MOST_ROUGHNESS / detail)

    def ring(own: Homes, inner: float, outer: float, step_m: float, rays: int) -> FarmRing:
        distances = np.full(len(own.cells), np.inf)
        if existing is not None:
            distances = sight(scene, own.cells, existing, count=False).nearest_km * 1000 / scene.cell_m
        step = int(np.clip(round(step_m / detail / scene.cell_m), 1, coarsest))
        return FarmRing(own, distances.astype(np.float32), inner, outer, step, rays * detail)

    rings = [ring(homes.where(is_heavy), -1.0, scene.radius, min(smooth_m, _HEAVY_STEP_M), _HEAVY_RAYS)]
    if not is_heavy.all():
        edges = list(_ring_edges(scene))
        sizes = [
            SampleSize(detail**2 * _homes_in_ring(outer * scene.cell_m, len(layout.east_m)), outer + farm_radius)
            for _, outer in edges
        ]
        for (inner, outer), sample in zip(edges, samples(scene, homes, ~is_heavy, sites, sizes), strict=True):
            step_m = np.clip(outer * scene.cell_m / _NODES_TO_EDGE, smooth_m, _COARSEST_M)
            rings.append(ring(sample, inner, outer, step_m, _SAMPLE_RAYS))
    level_m = float(scene.surface.min()) if scene.level_m is None else float(scene.level_m)
    has_existing = any(np.isfinite(own.existing).any() for own in rings)
    return FarmPlan(layout, tuple(rings), level_m, has_existing, per_turbine)


def _homes_in_ring(outer_m: float, turbines: int) -> float:
    """The farther a ring, the fewer of its homes see the farm, and the more it takes to tell how many do."""
    ratio = outer_m / _RING_M
    if turbines >= _MANY_TURBINES:
        return 2 / 3 * _RING_HOMES * float(np.clip(ratio, 0.15, 1.8))
    return _RING_HOMES * min(max(ratio**0.5, ratio), 1.8)


def _ring_edges(scene: Scene) -> Iterator[tuple[float, float]]:
    """Inner and outer radii in cells, from the scene's radius inwards."""
    outer = scene.radius
    while outer / 2 > _NEAREST_RING_CELLS:
        yield outer / 2, outer
        outer /= 2
    yield -1.0, outer


def _coarsest_step(scene: Scene, sites: np.ndarray, most_roughness: float) -> int:
    """The widest lattice between whose nodes the ground under nineteen sites in twenty is nearly plane."""
    height, width = scene.ground.shape
    rows, columns = np.divmod(sites[:: 1 + len(sites) // 5000], width)
    coarsest = 1
    for half in range(1, math.ceil(_COARSEST_M / scene.cell_m / 2) + 1):
        corners = [
            scene.ground[np.clip(rows + down, 0, height - 1), np.clip(columns + across, 0, width - 1)]
            for down in (-half, half)
            for across in (-half, half)
        ]
        departure = np.abs(scene.ground[rows, columns] - np.mean(corners, axis=0))
        if scene.level_m is None and np.quantile(departure, 0.95) > most_roughness * scene.tip_height_m:
            break
        coarsest = 2 * half
    return coarsest
