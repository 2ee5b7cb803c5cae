"""One rule for what is water, under every combination of layers."""

import numpy as np
import pytest
import shapely
from rasterio.transform import from_origin

from analysis.study.inputs.region import elevation_cell_m, load_finer
from analysis.study.keys.view import View
from choice import InputError
from tests.coasts import (
    CELL,
    NORTH,
    SHAPE,
    SHORE,
    WEST,
    box,
    region,
    said,
    toy_layers,
    toy_site,
    write_points,
    write_raster,
    write_shapes,
)

pytestmark = pytest.mark.usefixtures("toy_folder")
ELEVATION, DEPTH, _ = toy_layers()
SEA = ELEVATION == 0
BED = np.nan_to_num(DEPTH)
POLDER = np.zeros(SHAPE, bool)
POLDER[:50, 73:] = True  # it runs off the grid, behind a dune
LOWLAND = np.where(POLDER, np.float32(-3), ELEVATION)


def part(path, values, rows, columns, cell_m=CELL):
    corner = from_origin(WEST + columns[0] * cell_m, NORTH - rows[0] * cell_m, cell_m, cell_m)
    return write_raster(path, values[slice(*rows), slice(*columns)], transform=corner)


LAYERS = {
    "surface and depths": lambda: {},
    "surface, and land and bed": lambda: {"depth": write_raster("d.tif", LOWLAND - BED)},
    "surface, and all that is below 0": lambda: {"depth": write_raster("d.tif", np.maximum(BED - LOWLAND, 0))},
    "land and bed alone": lambda: {"elevation": write_raster("one.tif", LOWLAND - BED), "depth": None},
    "land and bed, and a copy": lambda: {
        "elevation": write_raster("one.tif", LOWLAND - BED),
        "depth": write_raster("d.tif", LOWLAND - BED),
    },
    "blank sea, and land and bed": lambda: {
        "elevation": write_raster("b.tif", np.where(SEA, np.nan, LOWLAND)),
        "depth": write_raster("d.tif", LOWLAND - BED),
    },
    "onshore, a level only": lambda: {"kind": "onshore", "depth": None, "water_level_m": 0},
    "a mask": lambda: {"water_mask": write_raster("m.tif", SEA.astype("uint8"))},
    "a mask with nodata for land": lambda: {"water_mask": write_raster("m.tif", SEA.astype("uint8"), nodata=0)},
    "a mask of land": lambda: {"water_mask": {"file": write_raster("m.tif", (~SEA).astype("uint8")), "marks": "land"}},
    "land cover": lambda: {
        "water_mask": {"file": write_raster("m.tif", np.where(SEA, 80, 40).astype("uint8")), "classes": 80}
    },
    "a mask that lacks a tile": lambda: {"water_mask": part("m.tif", SEA.astype("uint8"), (0, 60), (50, 100))},
    "an ocean's polygon": lambda: {
        "water_mask": write_shapes(
            "m.gpkg", [shapely.box(-170, -80, 170, 85) - in_degrees(box((-9, 69), (70, 120)))], 4326
        )
    },
}


def in_degrees(shape):
    import geopandas as gpd

    return gpd.GeoSeries([shape.segmentize(200)], crs=32633).to_crs(4326)[0]


@pytest.mark.parametrize("layers", LAYERS)
def test_a_polder_is_land(layers):
    keys = {"elevation": write_raster("e.tif", LOWLAND)} | LAYERS[layers]()
    terrain = region(**keys).terrain
    assert np.array_equal(terrain.water, SEA)
    assert terrain.ground == pytest.approx(LOWLAND)
    assert np.array_equal(terrain.sites, np.flatnonzero(~SEA if "kind" in keys else SEA))


def test_a_polder_whose_dike_is_narrower_than_a_cell_is_land_and_the_guess_is_shown():
    ground = LOWLAND.copy()
    ground[20, SHORE:73] = -3
    found = region(elevation=write_raster("e.tif", ground), depth=write_raster("d.tif", ground - BED))
    assert np.array_equal(found.terrain.water, SEA)
    assert "54 km² lie at or below the water level" in found.notes[0] and "water_mask" in found.notes[0]


def test_a_second_sea_and_a_lagoon_are_water_but_a_pit_is_not():
    ground, bed = ELEVATION.copy(), BED.copy()
    ground[:, 96:], bed[:, 96:] = 0, 20
    ground[20:30, 74:78], bed[20:30, 74:78] = 0, 3
    ground[50:56, 84:90] = -60
    terrain = region(elevation=write_raster("e.tif", ground), depth=write_raster("d.tif", ground - bed)).terrain
    assert np.array_equal(terrain.water, ground == 0)


def test_an_omitted_sea_tile_is_sea_and_an_omitted_land_tile_is_reported():
    north, south = (0, 30), (30, 60)
    west = [part("nw.tif", ELEVATION, north, (0, 60)), part("sw.tif", ELEVATION, south, (0, 60))]
    east = [part("ne.tif", ELEVATION, north, (60, 100)), part("se.tif", ELEVATION, south, (60, 100))]
    found = region(elevation=[west[0], *east])
    assert found.terrain.ground == pytest.approx(ELEVATION)
    assert (len(found.terrain.sites), found.notes) == (SEA.sum(), [])
    assert "72 km² of it have no elevation" in said(found)
    assert "A tile seems to be missing" in said(region(elevation=[*west, east[0]]))
    beyond = region(elevation=east, area=write_shapes("a.gpkg", [box((0, 60), (10, 50))])).terrain
    assert np.array_equal(np.sort(beyond.depth_m), np.sort(DEPTH[:, 10:50].ravel()))


def test_a_blank_sea_gives_the_shore_of_a_filled_one():
    fine = np.roll(np.kron(ELEVATION, np.ones((4, 4), "float32")), -1, axis=1)[:, :-4]
    small = from_origin(WEST, NORTH, 50, 50)
    filled = region(elevation=write_raster("e.tif", fine, transform=small))
    blank = region(elevation=write_raster("b.tif", np.where(fine == 0, np.nan, fine), transform=small))
    assert blank.terrain.ground == pytest.approx(filled.terrain.ground, abs=0.02)
    assert np.array_equal(blank.terrain.sites, filled.terrain.sites)


def test_a_lake_needs_its_level_however_it_is_published():
    lake = ELEVATION + 74
    blank = {"elevation": write_raster("b.tif", np.where(SEA, np.nan, lake))}
    masked = {
        "elevation": write_raster("e.tif", lake),
        "water_mask": {"file": write_raster("m.tif", SEA.astype("uint8")), "classes": 1},
    }
    for keys in (blank, masked):
        with pytest.raises(InputError, match="Set water_level_m"):
            region(**keys)
        assert np.array_equal(region(**keys, water_level_m=74).terrain.water, SEA)


def test_a_lake_bed_that_is_mostly_below_the_sea_is_still_an_elevation():
    lake = {"elevation": write_raster("e.tif", ELEVATION + 74), "water_level_m": 74}
    with_land = region(**lake, depth=write_raster("d.tif", ELEVATION + 74 - 8 * BED))
    assert with_land.terrain.depth_m == pytest.approx(8 * DEPTH[SEA])
    with pytest.raises(InputError, match='values = "elevation"'):
        region(**lake, depth=write_raster("d.tif", 74 - 8 * DEPTH))


def test_a_mask_of_land_is_not_taken_for_water():
    with pytest.raises(InputError, match='marks = "land"'):
        region(water_mask=write_raster("m.tif", (~SEA).astype("uint8")))


def test_a_masks_upland_lake_keeps_its_height_and_holds_no_site_or_home():
    classes = SEA.astype("uint8")
    classes[:5, 85:90] = 2
    census = {"file": write_shapes("h.gpkg", [box((0, 10), (80, 90))], households=[75])}
    found = region(kind="onshore", depth=None, water_mask=write_raster("m.tif", classes), households=census)
    assert found.terrain.ground == pytest.approx(ELEVATION)
    assert np.array_equal(found.terrain.sites, np.flatnonzero(classes == 0))
    assert found.households(1)[:10, 80:90] == pytest.approx(1.0 * (classes[:10, 80:90] == 0))


def test_a_window_at_the_elevations_own_resolution():
    fine = np.kron(LOWLAND, np.ones((4, 4), "float32"))
    fine[100, 100], fine[60, 281] = 6, 40  # a rock that a whole cell averages away, and a mast
    fine[:, :40] = np.nan
    keys = {
        "elevation": write_raster("e.tif", fine, transform=from_origin(WEST, NORTH, 50, 50)),
        "households": write_points("h.csv", [(10.3, 71.3), (55, 80)], households=[30, 5]),
    }
    found, site = region(**keys), toy_site(**keys)
    assert elevation_cell_m(site, found.terrain.grid) == pytest.approx(50)
    finer = load_finer(site, View(), found, (WEST - 999, NORTH - 6000, WEST + 16_000, NORTH), 50)
    assert finer.terrain.ground == pytest.approx(np.nan_to_num(fine[:120, :320]))
    assert np.array_equal(finer.terrain.water, np.nan_to_num(fine[:120, :320]) == 0)
    assert (finer.homes[""].cells.tolist(), finer.homes[""].total) == ([43 * 320 + 287], 30)
    assert load_finer(site, View(), found, (WEST, NORTH - 999, WEST + 999, NORTH), 50).homes[""].total == 0


def test_a_map_of_land_cover_is_no_mask_until_its_classes_are_chosen():
    with pytest.raises(InputError, match=r"values 40, 80.*classes"):
        region(water_mask=write_raster("m.tif", np.where(SEA, 80, 40).astype("uint8")))


def test_heights_above_the_ellipsoid_are_warned_of():
    ground = ELEVATION - 28 + np.linspace(0, 0.6, SHAPE[0], dtype="float32")[:, None]
    assert "flat at -28 m, but water_level_m is 0" in said(region(elevation=write_raster("e.tif", ground)))


def test_a_lake_without_a_mask_is_warned_of_onshore():
    ground = ELEVATION + 50 + np.random.default_rng(0).random(SHAPE, "float32")
    onshore = {"kind": "onshore", "depth": None}
    assert not region(**onshore, elevation=write_raster("e.tif", ground)).notes
    ground[10:22, 20:32] = 49
    assert "4 km² of the land is perfectly flat" in said(region(**onshore, elevation=write_raster("e.tif", ground)))


def test_a_strip_of_surveyed_bed_in_a_flat_sea_is_no_polder():
    ground = np.where(BED <= 6, ELEVATION - BED, 0)
    assert np.array_equal(region(elevation=write_raster("e.tif", ground)).terrain.water, SEA)
