"""One door to the two engines: that for one turbine at a site's centre, and that for a whole farm."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.geo.homes import Homes
from analysis.view.visibility import engine, farm_engine
from analysis.view.visibility.farm_plan import FarmPlan, plan_farm
from analysis.view.visibility.kernels.row_horizons import SIDE
from analysis.view.visibility.plan import TracingPlan, plan_tracing
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.tiles import Entries, Tile, tiles
from analysis.view.visibility.turbines import Offsets, Turbines

Plan = TracingPlan | FarmPlan


def choose_plan(
    scene: Scene,
    homes: Homes,
    sites: np.ndarray,
    layout: Offsets | None,
    *,
    existing: Turbines | None = None,
    per_turbine: bool = False,
    fine: bool = False,
) -> Plan:
    """The plan of the engine that fits. With no `layout` the farm is a point, and no site is interpolated."""
    is_point = layout is None or (layout.is_centre and scene.level_m is not None)
    if is_point and existing is None:
        return plan_tracing(scene, homes, fine)
    layout = layout or Offsets.centre()
    return plan_farm(scene, homes, sites, layout, existing=existing, per_turbine=per_turbine, fine=fine)


@dataclass(frozen=True, eq=False)
class Job:
    """One tile, and all that tracing it needs."""

    scene: Scene
    plan: Plan
    tile: Tile

    def trace(self) -> Entries:
        """The exposure of the tile's sites."""
        if isinstance(self.plan, FarmPlan):
            return farm_engine.trace_tile(self.scene, self.plan, self.tile)
        return engine.trace_tile(self.scene, self.plan, self.tile)

    def effort(self) -> float:
        """Roughly the CPU seconds that it takes."""
        if isinstance(self.plan, FarmPlan):
            return farm_engine.effort(self.scene, self.plan, self.tile)
        return engine.effort(self.scene, self.plan, self.tile)

    def cut_out(self) -> "Job":
        """The same job on the scene around its tile, small enough to send to another machine.

        The cut keeps the squares of homes aligned, so it gives the same result.
        """
        scene, plan, tile = self.scene, self.plan, self.tile
        farm_m = plan.layout.radius_m if isinstance(plan, FarmPlan) else 0.0
        margin = int(2 * scene.radius + 2 * farm_m / scene.cell_m) + 4 * SIDE
        top, bottom, left, right = tile.box
        top, left = (max(edge - margin, 0) // (2 * SIDE) * (2 * SIDE) for edge in (top, left))
        window = np.s_[top : bottom + margin, left : right + margin]
        ground = scene.ground[window].copy()
        surface = ground if scene.surface is scene.ground else scene.surface[window].copy()

        def moved(homes: Homes) -> Homes:
            rows, columns = np.divmod(homes.cells, scene.ground.shape[1])
            return Homes((rows - top) * ground.shape[1] + columns - left, homes.counts)

        if isinstance(plan, FarmPlan):
            rings = farm_engine.within_reach(scene, plan, tile).rings
            plan = replace(plan, rings=tuple(replace(ring, homes=moved(ring.homes)) for ring in rings))
        else:
            plan = engine.within_reach(scene, plan, tile).changed(lambda homes, _: moved(homes))
        moved_tile = Tile(tile.top - top, tile.left - left, tile.is_site)
        return Job(replace(scene, ground=ground, surface=surface), plan, moved_tile)


def tracing_seconds(scene: Scene, homes: Homes, sites: np.ndarray, layout: Offsets | None = None) -> float:
    """Roughly the CPU seconds that tracing these homes to these sites takes."""
    plan = choose_plan(scene, homes, sites, layout)
    return sum(Job(scene, plan, tile).effort() for tile in tiles(scene, sites))
