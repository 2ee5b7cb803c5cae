"""Where each site's export cable lands, and how long it is at sea and on land."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from analysis.geo.bodies import grown
from analysis.geo.distance import nearest
from analysis.geo.grid import Grid, chunks, true_cells
from analysis.geo.remarks import rounded
from analysis.geo.sources import Features
from analysis.geo.terrain import Terrain
from analysis.geo.vectors import on_grid
from choice.errors import InputError, listing

Point = tuple[float, float]
_REACH_M = 300_000  # how far off the grid a landfall or substation may lie
_ALONG_LINES_M = 250
_INLAND_M = 5000


class Route(NamedTuple):
    """A cable's straight legs, between points in the grid's metres. Onshore it has no landing."""

    site: Point
    landing: Point | None
    substation: Point | None

    @property
    def points(self) -> np.ndarray:
        """A row of x and y for each point of the line."""
        return np.array([point for point in self if point is not None])


@dataclass(frozen=True, eq=False)
class Cables:
    """The export cable of every site.

    Attributes:
        sea_km: From each site straight to its landing; 0 onshore.
        land_km: From the landing, or an onshore site, straight to the nearest substation; None without substations.
        understood: The rule that was followed, and the lengths that it gives.
        warnings: What is implausible.
        grid: The study's grid.
        sites: The sites' cells.
        landings: A row of x and y for each place where a cable may land.
        substations: The same for the substations.
    """

    sea_km: np.ndarray
    land_km: np.ndarray | None
    understood: list[str]
    warnings: list[str]
    grid: Grid
    sites: np.ndarray
    landings: np.ndarray | None
    substations: np.ndarray | None

    def route(self, position: int) -> Route:
        """The cable of the site at `position` among the sites."""
        x, y = self.grid.xy(self.sites[position])
        site = (float(x), float(y))
        landing = None if self.landings is None else _closest(self.landings, site)
        substation = None if self.substations is None else _closest(self.substations, landing or site)
        return Route(site, landing, substation)


def route_cables(
    terrain: Terrain, landfalls: Features | None, substations: Features | None, offshore: bool = True
) -> Cables:
    """Lay each site's cable straight to the nearest place where it may land, and on to the nearest substation.

    A cable lands at one of `landfalls`, if they are given. Otherwise it lands on the mainland, or on an island or a
    platform that holds one of `substations`. Either layer may hold lines, of which every point serves.
    """
    grid, sites = terrain.grid, terrain.sites
    stations = None if substations is None else _points(substations, grid)[0]
    if not offshore:
        if landfalls:
            raise InputError("landfalls apply only offshore. Remove them; for a grid connection, give substations.")
        land_km = None if stations is None else _to_nearest(stations, grid, sites)[0]
        understood = (
            [] if land_km is None else [f"The cable runs straight to the nearest substation: {_span(land_km)}."]
        )
        return Cables(np.zeros(len(sites), dtype=np.float32), land_km, understood, [], grid, sites, None, stations)

    warnings = []
    if landfalls:
        landings, rows = _points(landfalls, grid)
        warnings = _inland_warnings(landfalls, landings, rows, terrain)
        sea_km, landing_of = _to_nearest(landings, grid, sites)
        where = f"the nearest landfall in {landfalls.short_name}"
    else:
        ground = _landing_ground(terrain, stations)
        coast = true_cells(ground & grown(~ground))
        landings = np.column_stack(grid.xy(coast))
        sea_km = terrain.shore_km if terrain.mainland_km is None else terrain.mainland_km
        where = "the nearest point of the mainland"
        if stations is not None:
            landing_of, sea_km = nearest(ground, sites)
            sea_km *= np.float32(grid.cell_m / 1000)
            for part in chunks(len(sites)):
                landing_of[part] = np.searchsorted(coast, landing_of[part]).clip(max=len(coast) - 1)
            where += ", or of an island or platform with a substation"
    understood = [f"The export cable runs straight from the farm's centre to {where}: {_span(sea_km)}."]
    land_km = None
    if stations is not None:
        from scipy.spatial import KDTree

        land_km = (KDTree(stations).query(landings)[0] / 1000).astype(np.float32)[landing_of]
        understood.append(f"From there it runs straight to the nearest substation: {_span(land_km)}.")
    return Cables(sea_km, land_km, understood, warnings, grid, sites, landings, stations)


def _points(layer: Features, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """A layer's points, with more along its lines, and the row that each comes from."""
    frame = on_grid(layer, grid, reach_m=_REACH_M)
    shapes = shapely.segmentize(frame.geometry.to_numpy(), _ALONG_LINES_M)
    points, positions = shapely.get_coordinates(shapes, return_index=True)
    return points, frame.index.to_numpy()[positions]


def _landing_ground(terrain: Terrain, stations: np.ndarray | None) -> np.ndarray:
    if stations is None:
        return terrain.mainland()
    cells = np.unique(terrain.grid.cells(*stations.T))
    cells = cells[cells >= 0]
    ground = terrain.mainland(with_islands=terrain.islands.totals(cells, np.ones(len(cells))) > 0)
    ground.ravel()[cells[terrain.water.ravel()[cells]]] = True
    return ground


def _inland_warnings(layer: Features, points: np.ndarray, rows: np.ndarray, terrain: Terrain) -> list[str]:
    grid = terrain.grid
    cells = grid.cells(*points.T)
    on_it = cells >= 0
    problems = {
        f"over {_INLAND_M / 1000:g} km inland, so part of its cable on land is priced as cable at sea": (
            rows[on_it][nearest(terrain.water, cells[on_it])[1] * grid.cell_m > _INLAND_M]
        ),
        f"over {_INLAND_M / 1000:g} km out at sea, and no cable from there to land is priced": (
            rows[on_it][nearest(~terrain.water, cells[on_it])[1] * grid.cell_m > _INLAND_M]
        ),
        "far off the grid; check its coordinates": rows[grid.distance_m(*points.T) > _REACH_M],
    }
    return [
        f"The landfall in row {listing(np.unique(own))} of {layer.short_name} lies {problem}."
        for problem, own in problems.items()
        if len(own)
    ]


def _to_nearest(points: np.ndarray, grid: Grid, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each site to the nearest of `points`: the kilometres, and which point it is."""
    from scipy.spatial import KDTree

    tree = KDTree(points)
    distance_km, which = np.empty(len(sites), dtype=np.float32), np.empty(len(sites), dtype=np.int32)
    for part in chunks(len(sites), 2**19):
        distance_m, which[part] = tree.query(np.column_stack(grid.xy(sites[part])))
        distance_km[part] = distance_m / 1000
    return distance_km, which


def _closest(points: np.ndarray, to: Point) -> Point:
    x, y = points[np.hypot(*(points - to).T).argmin()]
    return float(x), float(y)


def _span(lengths_km: np.ndarray) -> str:
    return f"{rounded(lengths_km.min())} to {rounded(lengths_km.max())} km"
