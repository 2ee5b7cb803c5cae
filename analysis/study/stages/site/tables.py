"""The tables of sites: the best ones with their turbines and cables, the best of each zone, and the user's own."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pyproj import Transformer

from analysis.geo.grid import Grid
from analysis.siting.farm_views import FarmView, chance_best, has_band
from analysis.siting.social import social_maps
from analysis.study.inputs.siting import Candidates
from analysis.study.results.folder import Results
from analysis.study.stages.site.choosing import Siting

MOST_COMPARED = 10
"""This many of the listed sites are compared again under each changed assumption."""
_AS_MAPPED = ("households_in_view", "view_damage", "view_damage_low", "view_damage_high", "other_viewers")


@dataclass(frozen=True, eq=False)
class Listed:
    """`best_sites.csv`, its sites' positions, and the views of the first few by the study's convention."""

    table: pd.DataFrame
    positions: np.ndarray
    views: list[FarmView]


def write_best_sites(
    results: Results, siting: Siting, positions: np.ndarray, progress: Callable[[int, int], None]
) -> Listed:
    """Write `best_sites.csv` and `.gpkg`, each site's view by distance and by zone, and the best one's turbines."""
    totals, by_distance, by_zone, draws, views = [], [], [], [], []
    for number, position in enumerate(positions, start=1):
        whole = siting.whole.view(position, count=siting.is_centre)
        priced = siting.as_priced.view(position) if siting.is_centre else whole
        totals.append(whole.totals())
        by_distance.append(_numbered(whole.by_distance(), number))
        if siting.zones:
            cells = siting.maps.grid.cells(*siting.whole.landscape.xy(whole.cells["cell"].to_numpy(np.int64)))
            by_zone.append(_numbered(whole.by("zone", siting.zones.at(cells)), number))
        draws.append(priced.draws)
        if siting.is_centre:  # the site's figure is the map's, so its draws must lie around that
            draws[-1] = draws[-1] + siting.maps.values["view_damage"][position] - priced.exposure.damage(priced.curves)
        if number <= MOST_COMPARED:
            views.append(replace(priced))  # without its table of cells, which on a fine grid is large
        progress(number, len(positions))

    table = _numbered(_described(siting, positions, totals), np.arange(1, len(positions) + 1))
    if has_band(siting.whole.curves):
        view_by_draw = siting.discounting.per_mwh(np.array(draws), table[["energy"]].to_numpy())
        table["chance_best"] = chance_best(table[["lcoe"]].to_numpy() + view_by_draw)
    table = results.labelled(_with_turbine_by_turbine(table, totals))
    results.write_table("best_sites.csv", table)
    _write_points(results, table, siting.maps.grid)
    results.write_table("views_by_distance.csv", results.labelled(pd.concat(by_distance)))
    if by_zone:
        results.write_table("views_by_zone.csv", results.labelled(pd.concat(by_zone)))
    farm = siting.whole.farm(positions[0])
    lon, lat = _in_degrees(siting.maps.grid, np.column_stack([farm.x, farm.y])).T
    turbines = pd.DataFrame({"lon": lon, "lat": lat, "x": farm.x, "y": farm.y, "tip_height_m": farm.tip_height_m})
    results.write_table("best_site_turbines.csv", results.labelled(turbines))
    return Listed(table, positions, views)


def write_other_sites(results: Results, siting: Siting, by_zone: np.ndarray, candidates: Candidates | None) -> None:
    """Write `best_by_zone.csv` (Chiang 2015, Figure 9) and `candidates.csv`, if the study has either."""
    if len(by_zone):
        totals = [] if siting.is_centre else [siting.whole.view(at).totals(count=False) for at in by_zone]
        table = _described(siting, by_zone, totals)
        results.write_table("best_by_zone.csv", results.labelled(table[["zone", *table.columns.drop("zone")]]))
    if candidates:
        rows = np.flatnonzero(candidates.positions >= 0)  # the others keep their row, with no values
        totals = [siting.whole.view(at, count=siting.is_centre).totals() for at in candidates.positions[rows]]
        table = _with_turbine_by_turbine(_described(siting, candidates.positions[rows], totals), totals)
        table = table.set_axis(rows).reindex(range(len(candidates.names)))
        results.write_table("candidates.csv", results.labelled(_numbered(table, candidates.names)))


def write_cables(results: Results, grid: Grid, routes: Sequence[np.ndarray]) -> list[list[list[float]]]:
    """Write `cables.geojson` with the listed sites' cables, if they have any, and return those in the grid's metres."""
    cables = {number: np.array(route, dtype=float) for number, route in enumerate(routes, start=1) if len(route) > 1}
    features = [
        {
            "type": "Feature",
            "properties": {"site": number} | ({"warning": results.label} if results.label else {}),
            "geometry": {"type": "LineString", "coordinates": _in_degrees(grid, points).tolist()},
        }
        for number, points in cables.items()
    ]
    if features:
        text = json.dumps({"type": "FeatureCollection", "features": features})
        results.new("cables.geojson").write_text(text, encoding="utf-8")
    return [points.round().tolist() for points in cables.values()]


def _described(siting: Siting, positions: np.ndarray, totals: Sequence[dict[str, float]]) -> pd.DataFrame:
    """A column for each map. Unless the study prices the centre, the view's columns are the exact ones."""
    table = siting.maps.table(positions)
    if not siting.is_centre:
        table = table.assign(**pd.DataFrame(totals).filter(_AS_MAPPED))
    given = {name: table[name].to_numpy() for name in ("view_damage", "energy", "lcoe", "investment")}
    table = table.assign(**dict(social_maps(given, siting.discounting)))
    return table.assign(zone=siting.zones.at(siting.maps.cells[positions])) if siting.zones else table


def _with_turbine_by_turbine(table: pd.DataFrame, totals: Sequence[dict[str, float]]) -> pd.DataFrame:
    """These columns count every turbine, whatever the study's convention."""
    sources = {
        "exact_households_in_view": "households_in_view",
        "mean_turbines_seen": "mean_turbines_seen",
        "exact_view_damage": "view_damage",
        "compensation": "compensation",
    }
    return table.assign(**{column: [own[name] for own in totals] for column, name in sources.items()})


def _numbered(table: pd.DataFrame, site: np.ndarray | int) -> pd.DataFrame:
    table.insert(0, "site", site)
    return table


def _in_degrees(grid: Grid, points: np.ndarray) -> np.ndarray:
    to_degrees = Transformer.from_crs(grid.crs, 4326, always_xy=True)
    return np.column_stack(to_degrees.transform(*points.T.tolist())).round(7)


def _write_points(results: Results, table: pd.DataFrame, grid: Grid) -> None:
    import geopandas

    points = geopandas.GeoDataFrame(table, geometry=geopandas.points_from_xy(table["x"], table["y"]), crs=grid.crs)
    points.to_file(results.new("best_sites.gpkg"), layer="best_sites")
