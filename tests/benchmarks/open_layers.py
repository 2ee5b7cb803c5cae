"""`windchoice layers` as whole processes, against the mock of the providers on loopback, at the real resolutions.

A box of one degree: its memory, a run that is killed, and a second run. Then Cape Ann, served through the mock,
against the same study on the layers as they were published.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from rasterio import features
from scipy import ndimage

from tests.providers import World, coast, serving
from tests.shared import SHARED

CAPE_ANN = SHARED / "reference/terrain/cape-ann"
HOUSEHOLD_SIZE = 2.5


def start(folder, *arguments):
    kernels = os.environ.get("NUMBA_CACHE_DIR", str(Path.home() / ".cache/windchoice/kernels"))
    settings = os.environ | {"XDG_CACHE_HOME": str(folder / "cache"), "NUMBA_CACHE_DIR": kernels}
    return subprocess.Popen(
        [sys.executable, "-m", "windchoice", *map(str, arguments)], env=settings, stdout=subprocess.DEVNULL
    )


def finish(process):
    """The peak memory in MB. The process's own high-water mark, since a child's rusage starts from its parent's."""
    peak_kb = 0
    while process.poll() is None:
        status = Path(f"/proc/{process.pid}/status").read_text()
        peak_kb = max([peak_kb, *map(int, re.findall(r"VmHWM:\s+(\d+)", status))])
        time.sleep(0.02)
    assert process.returncode == 0
    return peak_kb / 1000


def layers(folder, providers, name, bbox, *more):
    options = ("--country", providers.country, "--household-size", HOUSEHOLD_SIZE, "--mirror", providers.url)
    return start(folder, "layers", folder / name, f"--bbox={bbox}", *options, *more)


def one_degree(folder):
    bbox = "7.6,45.2,8.6,46.2"
    with serving(coast(8.3, 45.7, reach=1.4), coarseness=1) as providers:

        def kill(request, _):
            del providers.faults["GHS_POP"]
            process.kill()

        providers.faults["GHS_POP"] = kill
        process = layers(folder, providers, "degree", bbox)
        process.wait()
        assert not (folder / "degree").exists()
        before = providers.log[:-1]
        providers.log.clear()
        finish(layers(folder, providers, "degree", bbox))
        print(f"Killed after {len(before)} requests; {len(set(before) & set(providers.log))} were made again")
        providers.log.clear()
        finish(layers(folder, providers, "degree", bbox))
        print(f"A second run made {len(providers.log)} requests")
        began, peak_mb = time.perf_counter(), finish(layers(folder / "cold", providers, "degree", bbox))
        print(f"One degree with 50 km around it, empty cache: {time.perf_counter() - began:.0f} s, {peak_mb:.0f} MB")


def sampler(name, smooth=1, fill=False, order=1):
    """A published raster as a function of longitude and latitude."""
    with rasterio.open(CAPE_ANN / name) as source:
        values, grid = source.read(1, masked=True).astype(float).filled(np.nan), source.transform
    if fill:
        values = values[*ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)]
    values = ndimage.uniform_filter(values, smooth) if smooth > 1 else values

    def at(x, y):
        places = np.broadcast_arrays((y - grid.f) / grid.e - 0.5, (x - grid.c) / grid.a - 0.5)
        return ndimage.map_coordinates(values, places, order=order, mode="nearest")

    return at


def cape_ann():
    height, depth = sampler("elevation_1s.tif", smooth=3, fill=True), sampler("depth.tif", fill=True)
    unsmoothed = sampler("elevation_1s.tif", fill=True, order=0)
    groups = gpd.read_file(CAPE_ANN / "households_2000.gpkg")

    def is_sea(x, y):
        return unsmoothed(x, y) == 0

    def people(x, y):
        """Each block group's people, evenly over its land; those beyond the elevation are left out."""
        cell = x[0, 1] - x[0, 0]
        grid = rasterio.transform.from_origin(x[0, 0] - cell / 2, y[0, 0] + cell / 2, cell, cell)
        numbers = features.rasterize(
            zip(groups.geometry, groups.index + 1, strict=True), (y.size, x.size), transform=grid
        )
        numbers[is_sea(x, y) & (x > -71)] = 0
        each = np.r_[0, HOUSEHOLD_SIZE * groups["households"]] / np.maximum(
            np.bincount(numbers.ravel(), minlength=len(groups) + 1), 1
        )
        return each[numbers] * ((x > -71) & (y > 42.2) & (y < 43))

    return World(
        bounds=(-71.4, 41.9, -69.9, 43.3),
        bed=lambda x, y: np.where(is_sea(x, y), -depth(x, y), height(x, y)),
        surface=lambda x, y: np.where(is_sea(x, y), 0, height(x, y)),
        classes=lambda x, y: 1 * is_sea(x, y),
        people=people,
        wind=sampler("wind_speed_mean.tif", fill=True),
    )


def against_the_published_layers(folder):
    with serving(cape_ann(), country="USA", coarseness=1) as providers:
        finish(layers(folder, providers, "cape", "-70.7,42.45,-70.35,42.8", "--radius-km", 25))
    study = (folder / "cape/study.toml").read_text()
    published = f"""
[site.elevation]
file = "{CAPE_ANN}/elevation_1s.tif"
[site.depth]
file = "{CAPE_ANN}/depth.tif"
[site.households]
file = "{CAPE_ANN}/households_2000.gpkg"
column = "households"
[site.wind]
file = "{CAPE_ANN}/wind_speed_mean.tif"
height_m = 150
weibull_shape = 2.2
"""
    (folder / "cape/by_hand.toml").write_text(
        study[: study.index("[site.elevation]")] + published + study[study.index("[view]") :]
    )
    for name in ("study", "by_hand"):
        finish(start(folder, "site", folder / f"cape/{name}.toml", "--out", folder / name))
    for name in ("view_damage", "households_in_view", "energy", "investment", "lcoe_social"):
        with (
            rasterio.open(folder / f"study/maps/{name}.tif") as ours,
            rasterio.open(folder / f"by_hand/maps/{name}.tif") as other,
        ):
            rows, columns = (each[::23] for each in np.nonzero(other.read_masks(1)))
            expected = other.read(1)[rows, columns]
            found = ours.read(1, masked=True).filled(np.nan)[
                *rasterio.transform.rowcol(ours.transform, *other.xy(rows, columns))
            ]
        median, high = np.nanquantile(
            np.abs(found - expected) / np.maximum(expected, 0.01 * expected.max()), [0.5, 0.95]
        )
        print(f"Cape Ann, {name}: {median:.1%} apart at the median, {high:.1%} at the 95th percentile")
    for name in ("study", "by_hand"):
        print(name, pd.read_csv(folder / name / "best_sites.csv").loc[0, ["lon", "lat", "lcoe_social"]].to_dict())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        where = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        one_degree(where)
        against_the_published_layers(where)
