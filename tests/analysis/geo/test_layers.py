"""One small coast, saved in the many ways that agencies save it."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio.transform import Affine, from_origin
from scipy.io import netcdf_file

from analysis.geo.grid import keeps_distances
from choice import InputError
from tests.coasts import (
    CELL,
    CRS,
    NORTH,
    SHAPE,
    SHORE,
    WEST,
    centre,
    region,
    said,
    toy_layers,
    write_netcdf,
    write_raster,
)

ELEVATION, DEPTH, HOUSEHOLDS = toy_layers()
VILLAGES = {(10, 72): 300, (45, 80): 100}
TO_DEGREES = Transformer.from_crs(CRS, 4326, always_xy=True)
pytestmark = pytest.mark.usefixtures("toy_folder")


def assert_clean(found, level=0):
    terrain = found.terrain
    assert terrain.ground == pytest.approx(ELEVATION + level, abs=0.01)
    assert terrain.grid.paint(terrain.sites, terrain.depth_m) == pytest.approx(DEPTH, abs=0.01, nan_ok=True)
    assert terrain.shore_km == pytest.approx((SHORE - terrain.sites % SHAPE[1]) * 0.2)
    assert found.households(1) == pytest.approx(HOUSEHOLDS)


def scaled(path, values):
    write_raster(path, np.round((values + 50) * 100).astype("int16"))
    with rasterio.open(path, "r+") as target:
        target.scales, target.offsets = [0.01], [-50]
    return path


def tiles():
    write_raster("west.tif", ELEVATION[:, :40])
    write_raster("east.tif", ELEVATION[:, 40:], transform=from_origin(WEST + 40 * CELL, NORTH, CELL, CELL))
    return {"elevation": ["west.tif", "east.tif"]}


def points(path="p.csv", columns=("lon", "lat"), extra=()):
    rows = [(*TO_DEGREES.transform(*centre(*at)), count) for at, count in [*VILLAGES.items(), *extra]]
    pd.DataFrame(rows, columns=[*columns, "Households"]).to_csv(path, index=False)
    return path


def blocks(crs=4326):
    squares = [shapely.Point(centre(*at)).buffer(90, cap_style="square") for at in VILLAGES]
    return gpd.GeoDataFrame({"hh": list(VILLAGES.values())}, geometry=squares, crs=CRS).to_crs(crs)


def saved(frame, path):
    frame.to_file(path)
    return {"households": {"file": path, "column": "hh"}}


def zipped_shapefile():
    blocks(3857).to_file("b.shp")
    with zipfile.ZipFile("b.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(f"b.{suffix}")
    return {"households": {"file": "b.zip", "column": "hh"}}


def bow_ties():
    ties = [shapely.Polygon(np.add(centre(*at), [(-80, -80), (80, 80), (80, -80), (-80, 80)])) for at in VILLAGES]
    return saved(blocks(CRS).set_geometry(ties, crs=CRS), "ties.gpkg")


def geoparquet():
    blocks().to_parquet("b.parquet")
    return {"households": {"file": "b.parquet", "column": "hh"}}


def geodatabase():
    blocks().to_file("b.gdb", driver="OpenFileGDB")
    return {"households": {"file": "b.gdb", "column": "hh"}}


def second_band():
    with rasterio.open("elevation.tif") as source:
        profile = source.profile | {"count": 2}
    with rasterio.open("two.tif", "w", **profile) as target:
        target.write(np.stack([ELEVATION + 7, ELEVATION]))
        target.descriptions = ("highest", "mean")
    return "two.tif"


def overlapping_counts():
    write_raster("a.tif", HOUSEHOLDS[:, :78])
    write_raster("b.tif", HOUSEHOLDS[:, 70:], transform=from_origin(WEST + 70 * CELL, NORTH, CELL, CELL))
    return {"households": ["a.tif", "b.tif", "a.tif"]}


SOUTH_UP = Affine(CELL, 0, WEST, 0, CELL, NORTH - SHAPE[0] * CELL)
SAME = {
    "clean": dict,
    "south-up": lambda: {"elevation": write_raster("e.tif", ELEVATION[::-1], transform=SOUTH_UP)},
    "feet": lambda: {"elevation": {"file": write_raster("e.tif", ELEVATION / 0.3048), "unit": "ft"}},
    "scale and offset": lambda: {"elevation": scaled("e.tif", ELEVATION)},
    "ASCII grid": lambda: {"elevation": write_raster("e.asc", ELEVATION, driver="AAIGrid")},
    "crs given": lambda: {"elevation": {"file": write_raster("e.tif", ELEVATION, crs=None), "crs": CRS}},
    "tiles": tiles,
    "sea left blank": lambda: {
        "elevation": write_raster("e.tif", np.where(ELEVATION, ELEVATION, -32768), nodata=-32768)
    },
    "undeclared nodata": lambda: {"depth": write_raster("d.tif", np.nan_to_num(DEPTH, nan=-9999))},
    "zero on land": lambda: {"depth": write_raster("d.tif", np.nan_to_num(DEPTH))},
    "negative down": lambda: {"depth": write_raster("d.tif", -DEPTH)},
    "land and bed in one": lambda: {
        "elevation": write_raster("e.tif", ELEVATION - np.nan_to_num(DEPTH)),
        "depth": None,
    },
    "one file named twice": lambda: dict.fromkeys(
        ("elevation", "depth"), write_raster("e.tif", ELEVATION - np.nan_to_num(DEPTH))
    ),
    "table of points": lambda: {"households": points()},
    "GeoPackage": lambda: saved(blocks(), "b.gpkg"),
    "GeoJSON": lambda: saved(blocks(), "b.geojson"),
    "zipped shapefile": zipped_shapefile,
    "invalid polygons": bow_ties,
    "GeoParquet": geoparquet,
    "file geodatabase": geodatabase,
    "band by number": lambda: {"elevation": {"file": second_band(), "band": 2}},
    "band by name": lambda: {"elevation": {"file": second_band(), "layer": "mean"}},
    "centimetres": lambda: {"elevation": write_raster("e.tif", ELEVATION * 100, unit="cm")},
    "metres above the sea": lambda: {"elevation": write_raster("e.tif", ELEVATION, unit="metres above MSL")},
    "survey feet": lambda: {"elevation": write_raster("e.tif", ELEVATION / 0.3048006, unit="US survey foot")},
    "fathoms": lambda: {"depth": write_raster("d.tif", DEPTH / 1.8288, unit="fathoms")},
    "999 on land": lambda: {"depth": write_raster("d.tif", np.nan_to_num(DEPTH, nan=999))},
    "-999 at sea": lambda: {"elevation": write_raster("e.tif", np.where(ELEVATION, ELEVATION, -999))},
    "people": lambda: {"households": {"file": write_raster("h.tif", 2.5 * HOUSEHOLDS), "people_per_household": 2.5}},
    "tiles of counts that overlap": overlapping_counts,
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_clean_layers(form):
    assert_clean(region(**SAME[form]()))


def test_a_lake_and_its_bed():
    lake = {"elevation": write_raster("e.tif", ELEVATION + 175), "water_level_m": 175}
    bed = write_raster("bed.tif", 175 - DEPTH)
    assert_clean(region(**lake), level=175)
    assert_clean(region(**lake, depth={"file": bed, "values": "elevation"}), level=175)
    with pytest.raises(InputError, match='values = "elevation"'):
        region(**lake, depth=bed)
    with pytest.raises(InputError, match=r"about 175 m.*water_level_m"):
        region(elevation="e.tif")


def sampled(values, crs, steps):
    """The toy raster on another grid, by nearest cell: its values and transform."""
    west, south, east, north = Transformer.from_crs(CRS, crs, always_xy=True).transform_bounds(
        WEST, NORTH - SHAPE[0] * CELL, WEST + SHAPE[1] * CELL, NORTH
    )
    x, y = np.meshgrid(
        np.arange(west, east, steps[0]) + steps[0] / 2, np.arange(north, south, -steps[1]) - steps[1] / 2
    )
    back = Transformer.from_crs(crs, CRS, always_xy=True).transform(x, y)
    rows, columns = (
        ((NORTH - back[1]) // CELL).clip(0, SHAPE[0] - 1),
        ((back[0] - WEST) // CELL).clip(0, SHAPE[1] - 1),
    )
    return values[rows.astype(int), columns.astype(int)], from_origin(west, north, *steps)


def netcdf(path, values, transform):
    with netcdf_file(path, "w") as file:
        axes = {"lat": transform.f + transform.e * (np.arange(len(values))[::-1] + 0.5)}
        axes["lon"] = transform.c + transform.a * (np.arange(values.shape[1]) + 0.5)
        for name, units in (("lat", "degrees_north"), ("lon", "degrees_east")):
            file.createDimension(name, len(axes[name]))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = axes[name], units
        file.createVariable("z", "f", ("lat", "lon"))[:] = values[::-1]
    return path


@pytest.mark.parametrize(
    ("crs", "steps"),
    [
        ("EPSG:4326", (0.0005, 0.0002)),
        ("NetCDF", (0.0005, 0.0002)),
        ("EPSG:3857", (200, 200)),
        ("+proj=utm +zone=33 +units=ft", (200, 200)),
    ],
)
def test_other_coordinate_systems_keep_ground_distances(crs, steps):
    values, transform = sampled(ELEVATION, crs.replace("NetCDF", "EPSG:4326"), steps)
    path = netcdf("e.nc", values, transform) if crs == "NetCDF" else write_raster("e.tif", values, crs, transform)
    found = region(elevation={"file": path, "unit": "m"})
    terrain, grid = found.terrain, found.terrain.grid
    assert keeps_distances(grid.crs, grid.bounds)
    cell = grid.cells(*map(np.array, Transformer.from_crs(CRS, grid.crs, always_xy=True).transform(*centre(30, 20))))
    at = np.searchsorted(terrain.sites, cell)
    assert (terrain.shore_km[at], terrain.depth_m[at]) == (pytest.approx(10, abs=0.25), pytest.approx(25, abs=0.3))
    assert found.homes[""].total == pytest.approx(400)


@pytest.mark.parametrize("steps", [(0.0003, 0.0003), (0.004, 0.002), (0.02, 0.01)])
def test_a_raster_of_counts_keeps_its_total_at_any_resolution(steps):
    inland = np.zeros(SHAPE, "float32")
    inland[12:48, 76:90] = 1
    mask, transform = sampled(inland, 4326, steps)
    counts = mask * np.random.default_rng(0).integers(1, 9, mask.shape).astype("float32")
    placed = region(households=write_raster("h.tif", counts, "EPSG:4326", transform)).households(1)
    assert placed.sum() == pytest.approx(counts.sum(), rel=1e-5)
    assert placed[8:52, 72:94].sum() == pytest.approx(counts.sum(), rel=1e-5)


def zone(columns, count=1000, rows=(0, 10)):
    box = shapely.box(
        WEST + columns[0] * CELL, NORTH - rows[1] * CELL, WEST + columns[1] * CELL, NORTH - rows[0] * CELL
    )
    return gpd.GeoDataFrame({"hh": [count]}, geometry=[box], crs=CRS)


def test_a_polygon_spreads_over_its_land_and_loses_what_lies_off_the_grid():
    assert region(**saved(zone((60, 80)), "z.gpkg")).households(1)[:10, 70:80] == pytest.approx(np.full((10, 10), 10))
    found = region(**saved(zone((90, 110)), "edge.gpkg"))
    assert found.homes[""].total == pytest.approx(500)
    assert "500 households lie outside" in found.notes[0]


def test_dasymetric_spreading_follows_tsais_equation_3():
    cover, ground = np.full(SHAPE, 82, "uint8"), ELEVATION.copy()
    cover[:, 80:85], cover[:, 85:88], cover[:, 88:90], cover[:, 90:] = 24, 41, 90, 41
    ground[:, 90:] += 100 * np.arange(1, 11)  # forest too steep to live in
    zone((70, 80), rows=(0, 5)).to_file("park.gpkg")
    layer = saved(zone((70, 100)), "z.gpkg")["households"] | {
        "land_cover": write_raster("c.tif", cover),
        "exclude": "park.gpkg",
    }
    placed = region(households=layer, elevation=write_raster("e.tif", ground)).households(1)
    total = 50 * 1 + 50 * 18 + 30 * 2
    assert placed[7, [75, 82, 86, 88, 95]] == pytest.approx(1000 * np.array([1, 18, 2, 0, 0]) / total)
    assert (placed[2, 75], placed.sum()) == (0, pytest.approx(1000))
    with pytest.raises(InputError, match="class 13, which has no weight"):
        region(households=layer | {"land_cover": write_raster("igbp.tif", np.full(SHAPE, 13, "uint8"))})


def test_gaps_are_filled_and_reported():
    ground = ELEVATION.copy()
    ground[44:47, 79:82] = np.nan
    coarse = np.where(np.arange(20) < 13, 10, np.nan) * np.ones((12, 1), "float32")
    found = region(
        elevation=write_raster("e.tif", ground),
        depth=write_raster("d.tif", coarse, transform=from_origin(WEST, NORTH, 1000, 1000)),
        households=points(extra=[((5, 30), 7), ((5, 120), 11)]),
    )
    depth = found.terrain.grid.paint(found.terrain.sites, found.terrain.depth_m)
    assert depth[30, 64:70] == pytest.approx(10 * np.arange(6, 0, -1) / 6)
    assert 10 <= found.terrain.ground[45, 80] <= 14
    for words in (
        "0.15% of the elevation grid is a void",
        "300 of 4,200 water cells",
        "11 households lie outside",
        "7 of 407 households lie on water",
        "100 of 407",
    ):
        assert words in " ".join(found.notes)


FAR = from_origin(WEST + 300_000, NORTH, CELL, CELL)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (lambda: {"depth": write_raster("d.tif", DEPTH, transform=FAR)}, r"d.tif .* does not overlap"),
        (lambda: {"households": write_raster("h.tif", HOUSEHOLDS, transform=FAR)}, r"h.tif .* does not overlap"),
        (lambda: {"households": points(columns=("lat", "lon"))}, "not swapped"),
        (lambda: {"households": {"file": points(), "column": "homes"}}, "no column 'homes'"),
        (lambda: {"elevation": write_raster("e.tif", ELEVATION, crs=None)}, "no coordinate system"),
        (lambda: {"elevation": write_raster("e.tif", ELEVATION, crs="EPSG:4326")}, "said to be in degrees"),
        (lambda: {"elevation": "study.toml"}, "cannot be read as a raster"),
        (lambda: {"area": "elevation.tif"}, "cannot be read as shapes"),
        (lambda: {"elevation": "elevaton.tif"}, "Did you mean 'elevation.tif'"),
        (lambda: {"depth": None}, "needs depth"),
        (lambda: {"depth": None, "elevation": write_raster("e.tif", ELEVATION - 0.3)}, "needs depth"),
        (lambda: {"elevation": second_band()}, r"2 bands: 1 \(highest\), 2 \(mean\)"),
        (lambda: {"elevation": write_raster("e.tif", ELEVATION, unit="degrees")}, "no unit of height"),
        (lambda: {"elevation": write_raster("e.tif", ELEVATION, "EPSG:2249")}, "laid out in feet"),
        (lambda: {"depth": write_raster("d.tif", np.where(DEPTH > 9, 11, 40).astype("uint8"))}, "type identifier"),
        (lambda: {"depth": write_raster("gebco_2024_tid_n55.tif", DEPTH)}, "type identifier"),
        (lambda: {"households": write_raster("deu_pd_2020_1km.tif", HOUSEHOLDS)}, "named like a density"),
        (lambda: {"obstacles": write_raster("o.tif", ELEVATION + 3)}, "heights above the sea"),
        (
            lambda: {
                "cell_m": 1,
                "elevation": write_raster("e.tif", ELEVATION, transform=from_origin(WEST, NORTH, 900, 900)),
            },
            "Use cell_m = 5 or more",
        ),
    ],
)
def test_an_ambiguous_or_wrong_layer_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        region(**keys())


@pytest.mark.parametrize(
    "layer",
    [
        lambda: write_raster("h.tif", HOUSEHOLDS / 0.04, unit="households/km2"),
        lambda: write_raster("h.tif", HOUSEHOLDS / 0.04, unit="km-2"),
        lambda: write_raster("h.tif", HOUSEHOLDS / 4, unit="dwellings per hectare"),
        lambda: {"file": write_raster("density.tif", HOUSEHOLDS / 0.04 * 2.589988), "per": "mi2"},
        lambda: {"file": write_raster("density.tif", HOUSEHOLDS), "per": "cell"},
        lambda: saved(blocks(CRS).assign(hh=[300 / 0.0324, 100 / 0.0324]), "b.gpkg")["households"] | {"per": "km2"},
    ],
)
def test_a_density_becomes_counts(layer):
    assert region(households=layer()).households(1) == pytest.approx(HOUSEHOLDS, rel=1e-3)


def test_a_density_in_degrees_uses_each_cells_area_on_the_ground():
    inland = np.zeros(SHAPE, "float32")
    inland[10:50, 75:95] = 100  # per km2, on 32 km2
    values, transform = sampled(inland, 4326, (0.0005, 0.0003))
    found = region(households=write_raster("h.tif", values, "EPSG:4326", transform, unit="per km2"))
    assert found.homes[""].total == pytest.approx(3200, rel=0.01)
    assert "read as households per km²" in said(found)


def test_people_taken_for_households_are_warned_of():
    layer = {"file": write_raster("GHS_POP_E2020.tif", HOUSEHOLDS)}
    assert "seems to count people" in said(region(households=layer))
    assert not region(households=layer | {"people_per_household": 2}).notes


def test_a_census_code_for_no_count_is_named_and_can_be_declared():
    layer = saved(blocks().assign(hh=[300, -666666666]), "acs.gpkg")["households"]
    with pytest.raises(InputError, match="-666666666 marks a missing count, give it as nodata"):
        region(households=layer)
    found = region(households=layer | {"nodata": -666666666})
    assert found.homes[""].total == 300 and "no count in row 2" in said(found)


def test_totals_beside_their_parts_are_warned_of():
    parts = [zone((70, 80), 100), zone((80, 90), 100)]
    assert not region(**saved(pd.concat(parts), "parts.gpkg")).notes
    assert "row 3 covers others" in said(region(**saved(pd.concat([*parts, zone((70, 100), 200)]), "all.gpkg")))


def test_each_group_is_spread_over_a_polygon_that_they_share():
    layer = saved(pd.concat([zone((70, 80))] * 2).assign(kind=["owner", "tenant"]), "z.gpkg")["households"]
    homes = region(households=layer | {"group": "kind"}).homes
    assert [own.counts.tolist() for own in homes.values()] == [[10] * 100] * 2


def test_two_variables_of_one_file_are_elevation_and_depth():
    (ground, transform), (depth, _) = (sampled(values, 4326, (0.002, 0.001)) for values in (ELEVATION, DEPTH))
    lat = transform.f + transform.e * (np.arange(len(ground)) + 0.5)
    lon = transform.c + transform.a * (np.arange(ground.shape[1]) + 0.5)
    write_netcdf("site.nc", lat, lon, {"dem": (ground - 0.3, "m"), "depth": (depth, "m")})
    terrain = region(elevation={"file": "site.nc", "layer": "dem"}, depth={"file": "site.nc", "layer": "depth"}).terrain
    assert terrain.depth_m.mean() == pytest.approx(np.nanmean(DEPTH), rel=0.03)
    with pytest.raises(InputError, match="several grids: dem, depth"):
        region(elevation="site.nc")


@pytest.mark.parametrize(
    ("crs", "x", "first_lon"), [(32631, 280_000, 0), (32631, 280_000, -180), (32660, 704_000, -180)]
)
def test_a_global_grid_is_read_across_its_seam(crs, x, first_lon):
    """The grid lies across Greenwich or the date line, and each of two cells beside it holds 1,000 households."""
    place = {"crs": f"EPSG:{crs}", "transform": from_origin(x, 5_660_000, CELL, CELL)}
    counts = np.zeros((20, 18_000), "float32")
    seam = 0 if (first_lon == 0 or crs == 32660) else 9000
    counts[8, [seam - 1, seam]] = 1000
    found = region(
        kind="onshore",
        depth=None,
        elevation=write_raster("e.tif", ELEVATION + 5, **place),
        households=write_raster("h.tif", counts, "EPSG:4326", from_origin(first_lon, 51.2, 0.02, 0.02)),
    )
    homes = found.homes[""]
    lon = found.terrain.grid.lon_lat(homes.cells)[0]
    assert [homes.counts[side].sum() for side in (lon < 0, lon > 0)] == pytest.approx([1000, 1000], rel=0.05)
    assert homes.total == pytest.approx(2000)


def test_fine_tiles_give_the_cells_of_the_whole_file():
    fine = np.kron(ELEVATION, np.ones((4, 4), "float32")) * np.random.default_rng(0).uniform(1, 9, (240, 400))
    whole = region(elevation=write_raster("e.tif", fine, transform=from_origin(WEST, NORTH, 50, 50))).terrain.ground
    write_raster("w.tif", fine[:, :321], transform=from_origin(WEST, NORTH, 50, 50))
    write_raster("x.tif", fine[:, 321:], transform=from_origin(WEST + 321 * 50, NORTH, 50, 50))
    assert whole == pytest.approx(fine.reshape(60, 4, 100, 4).mean(axis=(1, 3)), abs=1e-3)
    assert region(elevation=["x.tif", "w.tif"]).terrain.ground == pytest.approx(whole, abs=1e-3)


def test_a_canopy_maps_codes_are_no_walls():
    canopy = np.kron(np.where(ELEVATION > 0, 0, 101), np.ones((2, 2))).astype("uint8")
    canopy[:, 140], canopy[:20, 180:], canopy[40:44, 160:164] = 101, 20, 101  # the shore, a wood and a pond
    found = region(obstacles=write_raster("o.tif", canopy, transform=from_origin(WEST, NORTH, 100, 100)))
    trees = np.zeros(SHAPE)
    trees[:10, 90:] = 20
    assert found.terrain.surface == pytest.approx(ELEVATION + trees)
    assert "The code 101 is no height" in said(found)


def test_what_was_understood_can_be_judged_at_a_glance():
    found = region(depth={"file": "depth.tif", "credit": "Depths by the survey office"})
    for words in (
        "read in m, assumed, as the file states no unit): the land runs from 2 to 31 m",
        "Water: 70% of the region, with its surface at 0 m",
        "positive down",
        "0.5 to 35 m at the sites",
        "Households on the grid: 400 (households.tif: a raster, read as households)",
        "Sites: 4,200 cells offshore, or 168 km²",
    ):
        assert words in said(found)
    assert (found.notes, found.credits) == ([], ["Depths by the survey office"])


def test_points_that_are_swapped_or_at_zero_are_named():
    table = pd.read_csv(points())
    table.loc[2], table.loc[3] = [table["lat"][0], table["lon"][0], 7], [0, 0, 9]
    table.to_csv("p.csv", index=False)
    words = said(region(households="p.csv"))
    assert "row 4 are swapped" in words and "row 5 are at 0, 0" in words


def test_layers_that_leave_out_much_of_the_land_are_warned_of():
    assert "lies beyond h.tif" in said(region(households=write_raster("h.tif", HOUSEHOLDS[:20])))
    assert "50% of the land lies beyond o.tif" in said(region(obstacles=write_raster("o.tif", 0 * ELEVATION[:30])))
