"""The `[shortlist]` table's constraints, against plain loops."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

from analysis.energy.layout import Layout
from analysis.geo.grid import Grid
from analysis.geo.homes import Homes
from analysis.siting.constraints import allowed_centres, clear_of_homes
from analysis.siting.farm import FarmGeometry
from analysis.study.inputs.shortlist import eligible_sites
from analysis.study.keys.shortlist import Shortlist
from choice import InputError
from tests.coasts import SHAPE, box, centre, region, toy_site, write_points, write_raster, write_shapes

pytestmark = pytest.mark.usefixtures("toy_folder")
ROWS, COLUMNS = np.indices(SHAPE)
ONE = FarmGeometry(3, 100, 150, np.zeros(1), np.zeros(1))
GRID = Grid(CRS(32633), 0, 0, 100, (24, 30))


def on_land(rules, ground=None, farm=ONE, **keys):
    ground = np.full(SHAPE, 50.0) if ground is None else ground
    keys |= {"kind": "onshore", "depth": None, "elevation": write_raster("e.tif", ground)}
    found = eligible_sites(region(**keys), toy_site(**keys), farm, Shortlist(**rules))
    return found.mask.reshape(SHAPE), found


@pytest.mark.parametrize(("bearing_deg", "footprint"), list(product([0, 30], ["outline", "turbines"])))
def test_a_farm_fits_where_its_footprint_is_allowed(bearing_deg, footprint):
    farm = FarmGeometry.of(Layout(3, 100, 100, 2, 3, 400, 400, bearing_deg=bearing_deg))
    free = np.random.default_rng(1).random(GRID.shape) > 0.01
    found = allowed_centres(GRID, np.arange(free.size), [("wrecks", free.ravel())], farm, footprint).mask
    turbines = list(zip(*farm.cell_offsets(100), strict=True))
    outline, around = shapely.MultiPoint(turbines).convex_hull, list(product(range(-9, 10), repeat=2))

    def fits(offsets):
        padded = np.pad(free, 9)
        return np.all([padded[9 + row : 33 + row, 9 + column : 39 + column] for row, column in offsets], axis=0).ravel()

    if footprint == "turbines":
        assert np.array_equal(found, fits([(0, 0), *turbines]))
    else:  # a cell that the outline only grazes may go either way
        inner, outer = ([at for at in around if outline.dwithin(shapely.Point(at), gap)] for gap in (1e-9, 0.5))
        assert (found <= fits(inner)).all() and (found >= fits(outer)).all() and found.any()


def test_a_setback_counts_the_households_within_it():
    rng = np.random.default_rng(0)
    counts = (rng.random(GRID.shape) < 0.15) * rng.exponential(0.25, GRID.shape)
    rows, columns = np.indices(GRID.shape)
    within = [counts[np.hypot(rows - r, columns - c) < 3].sum() for r, c in zip(rows.flat, columns.flat, strict=True)]
    found = clear_of_homes(GRID, np.arange(counts.size), [Homes.of(counts)], 300)
    assert np.array_equal(found, np.less(within, 1)) and 0.2 < found.mean() < 0.8


def test_a_fraction_of_a_household_is_no_house():
    census = write_shapes("h.gpkg", [box((0, 60), (0, 100))], households=[20])
    mask, found = on_land({"setback_km": 0.4}, households=census)
    assert mask.all() and "where their houses stand is not known" in found.warnings[0]


def test_a_village_off_the_grid_has_its_setback():
    homes = write_points("h.csv", [(30, 5), (30, 104), (-3, 50)], households=[10, 500, 1])
    gaps_km = [0.2 * np.hypot(ROWS - row, COLUMNS - column) for row, column in [(30, 5), (30, 104), (-3, 50)]]
    assert np.array_equal(on_land({"setback_km": 2.9}, households=homes)[0], np.min(gaps_km, axis=0) >= 2.9)


def test_a_cone_is_too_steep_up_to_its_summit():
    radius = np.hypot(ROWS - 30, COLUMNS - 50)
    cone = 50 + 200 * np.maximum(6 - radius, 0)
    mask, found = on_land({}, cone)
    assert not mask[radius < 6].any() and mask[radius > 7].all() and "over 20%" in found.assumptions[0]
    assert on_land({"max_slope_percent": 200}, cone)[0].all()
    astride = FarmGeometry(3, 100, 150, np.array([-2000.0, 2000]), np.zeros(2))
    assert on_land({}, cone, astride)[0][30, [20, 40, 42]].tolist() == [True, False, False]


def test_the_default_slope_limit_gives_way_rather_than_leave_no_site():
    mask, found = on_land({}, 60.0 * COLUMNS)
    assert mask.all() and "no slope limit is applied" in found.warnings[0]
    with pytest.raises(InputError, match="max_slope_percent = 25 removed the last"):
        on_land({"max_slope_percent": 25}, 60.0 * COLUMNS)


def test_land_cover_is_excluded_by_class():
    cover = np.where(COLUMNS < 20, 10, np.where(ROWS < 10, 50, 40)).astype("uint8")
    layer = {"file": write_raster("cover.tif", cover)}
    with pytest.raises(InputError, match=r"10, 40, 50, and all but 0 are excluded.*classes"):
        on_land({"exclude": layer})
    mask, found = on_land({"exclude": layer | {"classes": [10, 50, 95]}})
    assert np.array_equal(mask, cover == 40) and "no cell of class 95" in found.warnings[0]


def test_an_exclusion_elsewhere_warns():
    mask, found = on_land({"exclude": write_shapes("far.gpkg", [box((900, 910), (0, 10))])})
    assert mask.all() and "excludes nothing" in found.warnings[0]


def test_every_folder_of_a_kml_file_is_read():
    to_degrees = Transformer.from_crs(32633, 4326, always_xy=True).transform
    folders = (
        "<Folder><name>{}</name><Placemark><Point><coordinates>{},{}</coordinates></Point></Placemark></Folder>".format(
            name, *to_degrees(*centre(*cell))
        )
        for name, cell in {"masts": (5, 5), "nests": (40, 60)}.items()
    )
    Path("a.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(folders)}</Document></kml>'
    )
    assert np.argwhere(~on_land({"exclude": "a.kml"})[0]).tolist() == [[5, 5], [40, 60]]
    assert np.argwhere(~on_land({"exclude": {"file": "a.kml", "layer": "nests"}})[0]).tolist() == [[40, 60]]
