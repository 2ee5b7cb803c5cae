"""The view engine against a brute force, on two real coasts at 100 m.

python -m tests.benchmarks.view_accuracy [offshore|onshore]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.geo.households import Homes, place_households
from analysis.geo.sources import HouseholdLayer
from analysis.study.inputs.region import load_terrain, study_grid
from analysis.study.keys.site import Site
from analysis.study.keys.view import View
from analysis.view import pricing, published_curve
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene
from tests.brute_force import brute_force, errors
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


def yearly(km):
    """Chiang's curve, written out."""
    return 12 * np.maximum(90.988 - 27.463 * np.log(np.maximum(km, 0.1) / 1.609344), 0)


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


if __name__ == "__main__":
    for kind in sys.argv[1:] or ("offshore", "onshore"):
        for name, scene, sites, layouts in cases(kind):
            sample = np.random.default_rng(0).choice(len(sites), SAMPLE)
            exact = {key: brute_force(scene, layouts[key], sites[sample], yearly)[1] for key in ("spread", "points")}
            exact["mixed"] = exact["spread"] + exact["points"]
            for key, homes in layouts.items():
                with tempfile.TemporaryDirectory() as folder:
                    start = time.process_time()
                    exposure = compute_exposure(scene, [ViewerGroup("", homes, sites)], sites, Path(folder))
                    seconds = time.process_time() - start
                    median, high = errors(
                        pricing.damage(exposure, {"": published_curve("chiang-2015")})[sample], exact[key]
                    )
                print(
                    f"{name:10} {kind:9} {key:7} {len(homes.cells):7,} cells {seconds:6.1f} s CPU  {median:.2%} / "
                    f"{high:.2%}",
                    flush=True,
                )
