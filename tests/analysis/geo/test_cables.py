"""The mainland, the shore, and where cables land."""

import numpy as np
import pytest

from analysis.geo.cables import route_cables
from analysis.geo.sources import Features
from analysis.study.inputs.economics import appraise
from analysis.study.keys.costs import Costs
from analysis.study.keys.farm import Farm
from analysis.study.keys.wind import Wind
from choice import InputError
from tests.coasts import SHAPE, SHORE, box, centre, region, said, toy_layers, write_points, write_raster, write_shapes

pytestmark = pytest.mark.usefixtures("toy_folder")
ISLAND, ROCK, BARRIER = np.s_[20:30, 10:20], np.s_[45:46, 30:31], np.s_[40:60, 65:67]


def with_land(*places, **keys):
    ground = toy_layers()[0]
    for place in places:
        ground[place] = 5
    return region(elevation=write_raster("e.tif", ground), **keys)


def distance_km(terrain, *places):
    """By brute force, from each site to the nearest cell of some places."""
    marked = np.zeros(SHAPE, bool)
    for place in places:
        marked[place] = True
    (rows, columns), (row, column) = np.nonzero(marked), np.divmod(terrain.sites[:, None], SHAPE[1])
    return 0.2 * np.hypot(rows - row, columns - column).min(axis=1)


COAST = np.s_[:, SHORE : SHORE + 1]


def test_bare_islands_are_neither_shore_nor_landing():
    edge_islet = np.s_[0:3, 40:48]
    found = with_land(ISLAND, ROCK, edge_islet)
    terrain, cables = found.terrain, route_cables(found.terrain, None, None)
    assert terrain.shore_km == pytest.approx(distance_km(terrain, COAST))
    assert cables.sea_km == pytest.approx(terrain.shore_km)
    assert terrain.nearest_land_km() == pytest.approx(distance_km(terrain, COAST, ISLAND, ROCK, edge_islet))
    route = cables.route(int(np.searchsorted(terrain.sites, 45 * 100 + 29)))
    assert route.points == pytest.approx(np.array([centre(45, 29), centre(45, SHORE)]))
    assert "The mainland is land of 500 km² or more" in said(found)


def test_an_inhabited_island_is_shore_but_the_cable_passes_it():
    terrain = with_land(ISLAND, households=write_points("h.csv", [(25, 15), (9, 80)], households=[40, 9])).terrain
    assert terrain.shore_km == pytest.approx(distance_km(terrain, COAST, ISLAND))
    assert route_cables(terrain, None, None).sea_km == pytest.approx(distance_km(terrain, COAST))


def test_a_census_polygon_that_reaches_out_to_sea_does_not_people_a_rock():
    found = with_land(ROCK, households=write_shapes("h.gpkg", [box((40, 50), (20, 75))], households=[5000]))
    assert found.households(1)[40:50, 70:75] == pytest.approx(np.full((10, 5), 100))
    assert found.terrain.shore_km == pytest.approx(distance_km(found.terrain, COAST))


def test_land_across_a_narrow_channel_is_mainland_and_so_is_an_island_that_the_study_admits():
    terrain = with_land(BARRIER, ISLAND).terrain
    assert route_cables(terrain, None, None).sea_km == pytest.approx(distance_km(terrain, COAST, BARRIER))
    terrain = with_land(ISLAND, mainland_km2=3).terrain
    assert route_cables(terrain, None, None).sea_km == pytest.approx(distance_km(terrain, COAST, ISLAND))


def test_cables_land_at_the_given_landfalls_and_run_on_to_a_substation():
    terrain = region().terrain
    landfalls = Features(**write_points("l.csv", [(5, SHORE), (55, SHORE)]))
    cables = route_cables(terrain, landfalls, Features(**write_points("s.csv", [(5, 90)])))
    assert cables.sea_km == pytest.approx(distance_km(terrain, (5, SHORE), (55, SHORE)), abs=1e-4)
    assert cables.land_km[[0, -1]] == pytest.approx([4, 0.2 * np.hypot(50, 20)], abs=1e-4)
    assert cables.route(len(terrain.sites) - 1).points[1:] == pytest.approx(
        np.array([centre(55, SHORE), centre(5, 90)])
    )
    assert not cables.warnings
    assert (
        "row 3 of l.csv lies over 5 km inland"
        in route_cables(terrain, Features(**write_points("l.csv", [(5, 71), (9, 99)])), None).warnings[0]
    )
    with pytest.raises(InputError, match="only offshore"):
        route_cables(terrain, landfalls, None, offshore=False)


def test_an_island_or_a_platform_with_a_substation_takes_cables():
    terrain = with_land(ISLAND, ROCK).terrain
    cables = route_cables(terrain, None, Features(**write_points("s.csv", [(25, 15), (55, 5), (0, 80)])))
    assert cables.sea_km == pytest.approx(distance_km(terrain, COAST, ISLAND, (55, 5)))
    positions = np.searchsorted(terrain.sites, [25 * 100 + 2, 58 * 100 + 5, 65])
    assert cables.land_km[positions] == pytest.approx([1, 0, 2], abs=1e-4)


def test_a_rock_beside_the_farm_does_not_move_its_investment():
    wind, farm = Wind(speed_ms=9, height_m=100), Farm(rows=2, columns=2)

    def investment(terrain):
        return appraise(wind, farm, Costs(), terrain, True).maps["investment"][terrain.sites == 45 * 100 + 24]

    assert investment(with_land(ROCK).terrain) == pytest.approx(investment(region().terrain), rel=1e-6)
