"""Wind as it is published: hour by hour, in components, at several heights and in other units."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
from rasterio.transform import from_origin

from analysis.energy import turbine_by_name
from analysis.study.inputs.wind import load_wind
from analysis.study.keys.wind import Wind
from choice import InputError
from tests.coasts import SHAPE, region, write_netcdf, write_points, write_raster

pytestmark = pytest.mark.usefixtures("toy_folder")
LAT, LON = np.arange(55, 53, -0.25), np.arange(14, 16, 0.25)
HOURS = (np.arange(4.0), "hours since 2024-01-01")
EAST, NORTH = np.array([3.0, -6, 9, -12])[:, None, None], np.array([4.0, 8, -12, -5])[:, None, None]
SPEEDS = np.array([5.0, 10, 15, 13])[:, None, None]
MEAN = 10.75


def netcdf(path="w.nc", dimensions=None, **variables):
    return write_netcdf(path, LAT, LON, variables, **({"time": HOURS} if dimensions is None else dimensions))


def wind(**keys):
    terrain = region().terrain
    found = load_wind(Wind(height_m=100, **keys), turbine_by_name("V112/3000"), 100, terrain.grid, terrain.sites)
    return found, found.speed.at(terrain.sites)


def grib():
    profile = {"driver": "GTiff", "height": 8, "width": 8, "count": 8, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open("g.tif", "w", **profile, transform=from_origin(14, 55, 0.25, 0.25)) as target:
        target.write(np.broadcast_to(np.concatenate([EAST, NORTH]), (8, 8, 8)))
    options = {"DISCIPLINE": "0", "IDS": "CENTER=7 REF_TIME=2024-01-01T00:00:00Z", "PDS_PDTN": "0"}
    for band in range(8):
        product = f"2 {2 + band // 4} 2 0 96 0 0 1 {band % 4} 103 0 100 255 0 0"
        options[f"BAND_{band + 1}_PDS_TEMPLATE_ASSEMBLED_VALUES"] = product
    rasterio.shutil.copy("g.tif", "w.grib2", driver="GRIB", **options)
    return {"file": "w.grib2"}


def bands():
    profile = {"driver": "GTiff", "height": 8, "width": 8, "count": 4, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open("seasons.tif", "w", **profile, transform=from_origin(14, 55, 0.25, 0.25)) as target:
        target.write(np.broadcast_to(SPEEDS, (4, 8, 8)))
    return {"file": "seasons.tif"}


def series():
    hours = pd.date_range("2024-01-01", periods=2000, freq="h")
    speeds = np.random.default_rng(0).weibull(2, len(hours))
    pd.DataFrame({"time": hours, "speed (km/h)": 3.6 * MEAN * speeds / speeds.mean()}).to_csv("s.csv", index=False)
    return {"series": {"file": "s.csv", "column": "speed (km/h)"}}


FORMS = {
    "speeds by the hour": lambda: {"file": netcdf(ws100=(SPEEDS, "m s**-1"))},
    "components": lambda: {"file": netcdf(u100=(EAST, "m s**-1"), v100=(NORTH, "m s**-1"))},
    "components at two heights": lambda: {
        "file": netcdf(U10M=(1, "m s-1"), V10M=(1, "m s-1"), U100M=(EAST, "m s-1"), V100M=(NORTH, "m s-1"))
    },
    "one component named": lambda: {"file": netcdf(uas=(EAST, "m/s"), vas=(NORTH, "m/s")), "layer": "vas"},
    "a dimension of heights": lambda: {
        "file": netcdf(
            dimensions={"time": HOURS, "height": ([50, 100], "m")},
            wspd=(SPEEDS[:, None] * np.array([0.5, 1])[:, None, None], "m/s"),
        )
    },
    "a file for each period": lambda: {
        "file": [
            netcdf("a.nc", {"time": (HOURS[0][:1], HOURS[1])}, ws=(SPEEDS[:1], "m/s")),
            netcdf("b.nc", {"time": (HOURS[0][1:], HOURS[1])}, ws=(SPEEDS[1:], "m/s")),
        ]
    },
    "GRIB": grib,
    "bands that are seasons": lambda: bands() | {"band": "mean"},
    "knots": lambda: {"file": netcdf(dimensions={}, ws=(MEAN * 3600 / 1852, "knots"))},
    "a unit in the study": lambda: {"file": write_raster("w.tif", np.full(SHAPE, MEAN / 0.44704)), "unit": "mph"},
    "points in knots": lambda: (
        write_points(
            "p.csv",
            [(row, column) for row in (0, 30, 59) for column in (0, 30, 60, 90)],
            speed_kt=[*(MEAN * 3600 / 1852 + np.linspace(-0.01, 0.01, 11)), -99],
        )
        | {"column": "speed_kt", "nodata": -99}
    ),
    "a series in km/h": series,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_mean_speed(form):
    assert wind(**FORMS[form]())[1] == pytest.approx(MEAN, rel=5e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (lambda: {"file": netcdf(ws=(SPEEDS, "m/s")), "layer": "1"}, "Remove layer, and they are averaged"),
        (bands, 'band = "mean"'),
        (lambda: {"file": netcdf(v100=(np.abs(NORTH), "m/s"))}, "one component"),
        (lambda: {"file": netcdf(u100=(EAST, "m/s"))}, "a speed of -6"),
        (
            lambda: {"file": netcdf(dimensions={"time": (HOURS[0], "months since 2024")}, u=(3, "m/s"), v=(4, "m/s"))},
            "Opposite winds cancel",
        ),
        (
            lambda: {"file": netcdf(dimensions={"level": ([100, 850], "hPa")}, ws=(9, "m/s"))},
            "for each level: 100, 850",
        ),
        (lambda: {"file": netcdf(u10=(EAST, "m/s"), v10=(NORTH, "m/s"))}, "wind speed at 100 m"),
        (lambda: {"file": netcdf(dimensions={}, t2m=(9, "degC"))}, "no unit of speed"),
    ],
)
def test_what_is_no_mean_speed_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        wind(**keys())


def test_a_short_record_and_a_name_that_does_not_fit_are_warned_of():
    found = wind(file=netcdf(ws10=(SPEEDS, "m/s")))[0]
    assert "at 10 m, but height_m is 100" in found.notes[0] and "do not cover the seasons" in found.notes[1]
    assert "averaged over 4 times): a mean of 10.8 m/s at 100 m" in found.understood[0]
    atlas = wind(file=write_raster("DNK_combined-Weibull-A_100m.tif", np.full(SHAPE, 9.0)))[0]
    assert "as if it held the wind's weibull" in atlas.notes[0]


def test_a_raster_of_shapes():
    found = wind(speed_ms=9, shape_raster=write_raster("k.tif", np.full(SHAPE, 2.3)))[0]
    assert found.shape.at(np.arange(5)) == pytest.approx(2.3)
