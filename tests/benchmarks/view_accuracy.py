"""The view engine against a brute force, on two real coasts at 100 m.

    python -m tests.benchmarks.view_accuracy [offshore|onshore] [farm|single|centre] [NUMBER OF SITES]

`farm` is 10 x 10 turbines offshore and 3 x 3 on land. `single` is one turbine. `centre` is one point with no site
interpolated, which differs from `single` on land only. Times include the map's own check.
"""

import itertools
import sys
import time

import numpy as np

from analysis.geo.households import Homes, place_households
from analysis.geo.sources import HouseholdLayer
from analysis.siting.views import trace_views
from analysis.study.inputs.region import load_terrain, study_grid
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.view import published_curve
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene
from analysis.view.visibility.turbines import Offsets
from tests.brute_force import errors, farm_brute_force
from tests.shared import shared

COASTS = {
    "Cape Ann": ("terrain/cape-ann", "elevation_1s.tif", "depth.tif", "households_2000.gpkg", 0),
    "Ludington": (
        "lake-michigan",
        "elevation_1s_ludington_muskegon.tif",
        "depth_1min.tif",
        "households_2000_michigan.gpkg",
        175,
    ),
}
SAMPLE = 200
SIDES = {"offshore": 10, "onshore": 3}


def yearly(km):
    """Chiang's curve, written out."""
    return 12 * np.maximum(90.988 - 27.463 * np.log(np.maximum(km, 0.1) / 1.609344), 0)


def square_farm(side):
    """The default turbine's farm: 7 rotors of 112 m apart from west to east, and 4 from south to north."""
    steps = np.arange(side) - (side - 1) / 2
    return Offsets(*(grid.ravel() for grid in np.meshgrid(784 * steps, 448 * steps)))


def cases(kind):
    for name, (folder, elevation, depth, polygons, level) in COASTS.items():
        folder = shared(f"reference/{folder}")
        layers = {"elevation": folder / elevation, "depth": folder / depth, "households": folder / polygons}
        site = Site(kind=kind, water_level_m=level, wind={"speed_ms": 9, "height_m": 100}, **layers)
        terrain = load_terrain(site, study_grid(site, View()))
        scene = Scene(terrain.ground, terrain.surface, 100, 155, level_m=level if kind == "offshore" else None)
        files = (folder / polygons, folder / "households_2000_points.csv")
        spread, points = (place_households(HouseholdLayer(file=file), terrain, 50_000)[0][""] for file in files)
        mixed = Homes.of(np.nansum([terrain.grid.paint(own.cells, own.counts) for own in (spread, points)], axis=0))
        yield name, scene, terrain.sites, {"spread": spread, "points": points, "mixed": mixed}


def compare(kind, mode, count):
    side = SIDES[kind] if mode == "farm" else 1
    layout, curves = square_farm(side), {"": published_curve("chiang-2015")}
    for name, scene, sites, households in cases(kind):
        sample = np.random.default_rng(0).choice(len(sites), count)
        exact = {
            key: farm_brute_force(scene, households[key], sites[sample], *layout, yearly)[1]
            for key in ("spread", "points")
        }
        exact["mixed"] = exact["spread"] + exact["points"]
        for key, homes in households.items():
            start = time.process_time()
            views = trace_views(
                scene, [ViewerGroup("", homes)], curves, sites, layout=None if mode == "centre" else layout
            )
            seconds = time.process_time() - start
            median, high = errors(views.maps().values["view_damage"][sample], exact[key])
            print(
                f"{name:10} {kind:9} {mode:7} {key:7} {len(homes.cells):7,} cells {seconds:6.1f} s CPU  {median:.2%} / "
                f"{high:.2%}  (its own check: {views.check.median:.2%} / {views.check.p95:.2%})",
                flush=True,
            )


if __name__ == "__main__":
    kinds = [word for word in sys.argv[1:] if word in SIDES] or SIDES
    modes = [word for word in sys.argv[1:] if word in ("farm", "single", "centre")] or ("farm", "single")
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), SAMPLE)
    for kind, mode in itertools.product(kinds, modes):
        compare(kind, mode, count)
