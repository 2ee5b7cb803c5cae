"""View maps beside GDAL's viewshed on a generated coast: the whole `site` command, and the engine alone.

    python -m tests.benchmarks.view_speed [command] [engine] [scaling]

GDAL is Debian's python3-gdal, timed inside one process of the system's Python on a sample of inhabited cells, and
scaled to one viewshed for each. That would give it one turbine's map, and no report.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from rasterio.transform import from_origin

from analysis.examples.coast import generate_coast
from analysis.geo.grid import true_cells
from analysis.geo.homes import Homes
from analysis.view import pricing, published_curve
from analysis.view.exposure import compute_exposure
from analysis.view.groups import ViewerGroup
from analysis.view.visibility.scene import Scene
from tests.benchmarks.view_accuracy import square_farm, yearly
from tests.brute_force import errors, farm_brute_force
from tests.coasts import NORTH, WEST, write_raster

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

STUDY = """
[curve]
published = "chiang-2015"

[site]
cell_m = 100
elevation = "elevation.tif"
depth = "depth.tif"
households = { file = "households.tif" }
wind = { file = "wind.tif", height_m = 100 }

[farm]
rows = 10
columns = 10
tip_height_m = 155
"""


def gdal_seconds(coast, folder):
    cells = Homes.of(coast.households).cells
    np.save(folder / "ground.npy", coast.elevation_m)
    np.save(folder / "cells.npy", np.random.default_rng(0).choice(cells, 300))
    each, version = subprocess.check_output(["/usr/bin/python3", "-c", GDAL, folder], text=True).split()
    print(f"GDAL {version}: {1000 * float(each):.1f} ms a viewshed, {float(each) * len(cells):.0f} s CPU in all")
    return float(each) * len(cells)


def write_study(coast, folder):
    folder.mkdir()
    layers = {"elevation": coast.elevation_m, "depth": coast.depth_m, "households": coast.households}
    for name, values in (layers | {"wind": coast.wind_ms}).items():
        write_raster(folder / f"{name}.tif", values, transform=from_origin(WEST, NORTH, 100, 100), nodata=np.nan)
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    return folder / "study.toml"


def command_seconds(study):
    """The CPU seconds of `windchoice site`, from the start of Python to the report."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "windchoice", "site", study], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def whole_command(coast, folder, peer):
    command_seconds(write_study(generate_coast((300, 400), 100), folder / "small"))  # compiles the kernels
    runs = sorted(command_seconds(write_study(coast, folder / f"run-{number}")) for number in range(3))
    print(
        f"`windchoice site`, 100 turbines, with its report: {runs[1]:.1f} s CPU ({runs[0]:.1f} to {runs[2]:.1f}), "
        f"{peer / runs[1]:.0f} times less"
    )


def traced(ground, households, layout, threads, folder):
    """The exposure, and the CPU and wall seconds that it took."""
    numba.set_num_threads(threads)
    scene, groups = Scene(ground, ground, 100, 155, level_m=0), [ViewerGroup("", Homes.of(households))]
    cpu, wall = time.process_time(), time.perf_counter()
    exposure = compute_exposure(
        scene, groups, true_cells(ground == 0), Path(tempfile.mkdtemp(dir=folder)), layout=layout
    )
    return exposure, time.process_time() - cpu, time.perf_counter() - wall


def engine_alone(coast, folder, peer):
    ground, homes, sites = coast.elevation_m, Homes.of(coast.households), true_cells(coast.elevation_m == 0)
    for side in (1, 10):
        layout = square_farm(side)
        traced(ground[:200].copy(), coast.households[:200].copy(), layout, 1, folder)  # compiles the kernels
        _, cpu, one = traced(ground, coast.households, layout, 1, folder)
        exposure, _, two = traced(ground, coast.households, layout, 2, folder)
        print(
            f"{side} x {side}: {cpu:.1f} s CPU, {peer / cpu:.0f} times less; two threads {one / two:.2f} times as fast"
        )
        times = []
        for form in ("linear", "exponential", "log"):
            start = time.perf_counter()
            damage = pricing.damage(exposure, {"": published_curve("chiang-2015", form)})
            times.append(time.perf_counter() - start)
        print(f"  repricing from disk {np.median(times):.3f} s: 1/{two / np.median(times):.0f} of the tracing")
        sample = np.random.default_rng(0).choice(len(sites), 300 if side == 1 else 100)
        exact = farm_brute_force(Scene(ground, ground, 100, 155), homes, sites[sample], *layout, yearly)[1]
        median, high = errors(damage[sample], exact)
        print(f"  against the brute force: {median:.2%} at the median, {high:.2%} at the 95th percentile", flush=True)


def scaling(coast, folder, _):
    """Ten times the coast, mirrored end to end."""
    layers = (coast.elevation_m, coast.households)
    longer = [np.pad(layer, ((0, 9 * len(layer)), (0, 0)), mode="symmetric") for layer in layers]
    traced(*(layer[:200].copy() for layer in layers), square_farm(10), 2, folder)  # compiles the kernels
    once, tenfold = (traced(*own, square_farm(10), 2, folder)[1] for own in (layers, longer))
    print(f"10 x 10 on ten times the area: {tenfold:.1f} s CPU, {tenfold / once:.1f} times as long")


if __name__ == "__main__":
    parts = {"command": whole_command, "engine": engine_alone, "scaling": scaling}
    with tempfile.TemporaryDirectory() as scratch:
        coast = generate_coast((1500, 1500), 100)
        print(f"{np.sum(coast.elevation_m == 0):,} sites, {np.count_nonzero(coast.households):,} inhabited cells")
        peer = gdal_seconds(coast, Path(scratch))
        for name in sys.argv[1:] or parts:
            parts[name](coast, Path(scratch), peer)
