"""The view engine beside GDAL's viewshed on a generated coast; threads, scaling and repricing.

    python -m tests.benchmarks.view_speed

GDAL is Debian's python3-gdal, timed inside one process of the system's Python on a sample of inhabited cells.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numba
import numpy as np

from analysis.examples.coast import generate_coast
from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.view import pricing, published_curve
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene
from tests.benchmarks.view_accuracy import yearly
from tests.brute_force import brute_force, errors

GDAL = """
import sys, time
import numpy as np
from osgeo import gdal
ground, cells = (np.load(sys.argv[1] + name) for name in ("/ground.npy", "/cells.npy"))
raster = gdal.GetDriverByName("MEM").Create("", ground.shape[1], ground.shape[0], 1, gdal.GDT_Float32)
raster.SetGeoTransform((0, 100, 0, 0, 0, -100))
band = raster.GetRasterBand(1)
band.WriteArray(ground)
start = time.process_time()
for row, column in zip(*np.divmod(cells, ground.shape[1])):
    x, y = 100.0 * column + 50, -100.0 * row - 50
    gdal.ViewshedGenerate(band, "MEM", "", [], x, y, 1.7, 155, 1, 0, 0, 0, 0.87, gdal.GVM_Edge, 50000)
print((time.process_time() - start) / len(cells), gdal.__version__)
"""


def traced(ground, households, threads, folder):
    """The exposure, and the CPU and wall seconds that it took."""
    numba.set_num_threads(threads)
    sites, homes = true_cells(ground == 0), Homes.of(households)
    scene, start = Scene(ground, ground, 100, 155, level_m=0), (time.process_time(), time.perf_counter())
    exposure = compute_exposure(scene, [ViewerGroup("", homes, sites)], sites, Path(tempfile.mkdtemp(dir=folder)))
    return exposure, time.process_time() - start[0], time.perf_counter() - start[1]


def main(folder):
    coast = generate_coast((1500, 1500), 100)
    ground, homes, sites = coast.elevation_m, Homes.of(coast.households), true_cells(coast.elevation_m == 0)
    traced(ground[:200].copy(), coast.households[:200].copy(), 1, folder)  # compiles the kernels
    print(f"{len(sites):,} sites, {len(homes.cells):,} inhabited cells")
    runs = [traced(ground, coast.households, threads, folder) for _ in range(3) for threads in (1, 2)]
    cpu, one, two = (np.median([run[k] for run in runs[first::2]]) for first, k in ((0, 1), (0, 2), (1, 2)))

    np.save(f"{folder}/ground.npy", ground)
    np.save(f"{folder}/cells.npy", np.random.default_rng(0).choice(homes.cells, 300))
    each, version = subprocess.check_output(["/usr/bin/python3", "-c", GDAL, folder], text=True).split()
    peer = float(each) * min(len(homes.cells), len(sites))
    print(
        f"windchoice {cpu:.1f} s CPU; GDAL {version} {1000 * float(each):.1f} ms a viewshed, {peer:.0f} s in all: "
        f"{peer / cpu:.0f} times"
    )
    print(f"one thread {one:.1f} s, two {two:.1f} s: {one / two:.2f} times")

    times = []
    for form in ("linear", "exponential", "log"):
        start = time.perf_counter()
        damage = pricing.damage(runs[-1][0], {"": published_curve("chiang-2015", form)})
        times.append(time.perf_counter() - start)
    print(f"repricing from disk {np.median(times):.3f} s: 1/{two / np.median(times):.0f} of the viewshed")
    sample = np.random.default_rng(0).choice(len(sites), 300)
    exact = brute_force(Scene(ground, ground, 100, 155), homes, sites[sample], yearly)[1]
    print(
        "error against the brute force: {:.2%} median, {:.2%} at the 95th percentile".format(
            *errors(damage[sample], exact)
        ),
        flush=True,
    )

    # Ten times the coast, mirrored end to end.
    longer = [np.pad(layer, ((0, 9 * 1500), (0, 0)), mode="symmetric") for layer in (ground, coast.households)]
    wall = traced(*longer, 2, folder)[2]
    print(f"ten times the area {wall:.1f} s: {wall / two:.1f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
