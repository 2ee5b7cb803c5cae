"""The share of a `site` run on Lake Michigan that energy and costs take, and their memory on a large grid.

python -m tests.benchmarks.economics_share [MILLIONS_OF_SITES]
"""

import resource
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from analysis.study import run_study
from analysis.study.inputs.economics import appraise
from analysis.study.inputs.region import load_terrain, study_grid
from analysis.study.keys.schema import read_study
from analysis.study.results import maps
from analysis.study.stages.site import stage as siting
from tests.shared import lake_michigan_study, shared

OWN_MAPS = ("investment", "energy", "lcoe", "wind_speed", "land_cable", "outside_range")


def share(folder, extra):
    """CPU seconds, so that other work on the machine does not count. Writing these maps is included."""
    seconds = Counter()

    def timed(function, name):
        def wrapper(*arguments):
            start = time.process_time()
            found = function(*arguments)
            seconds[name(arguments[0])] += time.process_time() - start
            return found

        return wrapper

    study = lake_michigan_study(folder)
    study.write_text(study.read_text() + extra)
    with (
        patch.object(siting, "appraise", timed(appraise, lambda _: "appraise")),
        patch.object(maps, "write_cells", timed(maps.write_cells, lambda path: path.stem)),
    ):
        facts = timed(run_study, lambda _: "all")(study, "site")
    own = seconds["appraise"] + sum(seconds[name] for name in OWN_MAPS)
    print(
        f"{facts['site']['sites']:,} sites{', with substations' * bool(extra)}: appraise "
        f"{seconds['appraise']:.2f} s, {own:.2f} s with its maps written, of {seconds['all']:.1f} s; adds "
        f"{own / (seconds['all'] - own):.1%}"
    )


def at_scale(folder, count):
    study = read_study(lake_michigan_study(folder))
    terrain, side = load_terrain(study.site, study_grid(study.site, study.view)), int(np.sqrt(count))
    grid = replace(terrain.grid, cell_m=min(terrain.grid.shape) * terrain.grid.cell_m / side, shape=(side, side))
    depth_m = np.resize(terrain.depth_m, side**2)
    large = replace(terrain, grid=grid, sites=np.arange(side**2, dtype="int32"), depth_m=depth_m, shore_km=depth_m / 4)
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    found = appraise(study.site.wind, study.farm, study.costs, large, True)
    grown_mb = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000
    print(
        f"{side**2:,} sites: {time.process_time() - start:.1f} s; memory grew by {grown_mb:,.0f} MB, of "
        f"which the maps are {sum(values.nbytes for values in found.maps.values()) / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    substations = shared("reference/lake-michigan/substations.csv").as_posix()
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        if len(sys.argv) > 1:
            at_scale(Path(first), 1e6 * float(sys.argv[1]))
        else:
            share(Path(first), "")
            share(Path(second), f'[costs]\nsubstations = "{substations}"\n')
