"""The time and memory of energy and costs for a farm of 100 turbines, on a large grid over Lake Michigan's wind.

python -m tests.benchmarks.economics_speed [MILLIONS_OF_SITES]
"""

import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.geo.terrain import Terrain
from analysis.study.inputs.economics import appraise
from analysis.study.inputs.region import study_grid
from analysis.study.keys.schema import read_study
from tests.shared import lake_michigan_study


def open_water(grid, side):
    """A square of sites, with a shore in the last row."""
    grid = replace(grid, cell_m=min(grid.shape) * grid.cell_m / (side + 1), shape=(side + 1, side))
    water = np.ones(grid.shape, dtype=bool)
    water[-1] = False
    flat = np.zeros(grid.shape, dtype="float32")
    depth_m = np.random.default_rng(0).uniform(5, 80, side**2).astype("float32")
    return Terrain(grid, flat, flat, water, flat > 0, np.arange(side**2, dtype="int32"), depth_m, depth_m / 4, ())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        study = read_study(lake_michigan_study(Path(folder)))
    grid = study_grid(study.site, study.view)
    appraise(study.site.wind, study.farm, study.costs, open_water(grid, 300), True)  # compiles the kernel
    terrain = open_water(grid, int(np.sqrt(1e6 * float(sys.argv[1] if len(sys.argv) > 1 else 37))))
    for priced_at in ("centre", "turbines"):
        farm = study.farm.model_copy(update={"priced_at": priced_at})
        tracemalloc.start()
        start = time.process_time()
        found = appraise(study.site.wind, farm, study.costs, terrain, True)
        seconds = time.process_time() - start
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        print(
            f"{len(terrain.sites):,} sites, priced at the {priced_at}: {seconds:.1f} s of CPU; "
            f"{peak / 1e6:,.0f} MB at the peak, and {held / 1e6:,.0f} MB held in maps"
        )
        del found
