"""The shortlist's tables: best sites, exact views of them, the best per zone, and the user's own candidates."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from analysis.geo.maps import Maps
from analysis.geo.vectors import on_grid
from analysis.study.inputs.costs import Terms
from analysis.study.inputs.farm import FarmGeometry
from analysis.study.keys.shortlist import Candidates
from analysis.study.run import Run
from analysis.study.stages.site.viewing import Views, levelling_factor
from analysis.view import pricing
from choice.data.tables.values import find_column, label
from choice.errors import listing, located

_BANDS_KM = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 300)


def write_best_sites(
    run: Run, maps: Maps, views: Views, plant: FarmGeometry, terms: Terms, best: np.ndarray
) -> pd.DataFrame:
    """Write `best_sites.csv` and `.gpkg`, with each site's exact view by distance and by zone."""
    table = _described(maps, views, best)
    table.insert(0, "site", np.arange(1, len(best) + 1))
    if all(curve.has_band for curve in views.curves.by_group.values()):
        view = pricing.damage_draws(views.exposure, views.curves.for_maps, best) * levelling_factor(
            terms, views.curves.years
        )
        totals = maps.values["lcoe"][best, None] + view / maps.values["energy"][best, None]
        wins = totals == totals.min(axis=0)
        table["chance_best"] = (wins / wins.sum(axis=0)).mean(axis=1)  # sites that tie share a draw
    progress, summaries, by_distance, by_zone = (run.progress("Viewing the best sites turbine by turbine"), [], [], [])
    for number, position in enumerate(best, start=1):
        seen = views.exact(position, plant)
        summaries.append(_summary(seen))
        band = np.searchsorted(_BANDS_KM, seen["distance_km"], side="right").clip(1, len(_BANDS_KM) - 1)
        keys = {"from_km": np.take(_BANDS_KM, band - 1), "to_km": np.take(_BANDS_KM, band)}
        by_distance.append(_totals(seen, number, keys))
        if views.zones:
            by_zone.append(_totals(seen, number, {"zone": views.zones.at(seen["cell"].to_numpy())}))
        progress(number, len(best))
    table = pd.concat([table, pd.DataFrame(summaries)], axis=1)
    table = run.results.labelled(table)
    run.results.write_table("best_sites.csv", table)
    points = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["x"], table["y"]), crs=maps.grid.crs)
    points.to_file(run.results.new("best_sites.gpkg"), layer="best_sites")
    run.results.write_table("views_by_distance.csv", run.results.labelled(pd.concat(by_distance)))
    if by_zone:
        run.results.write_table("views_by_zone.csv", run.results.labelled(pd.concat(by_zone)))
    return table


def write_best_by_zone(run: Run, maps: Maps, views: Views, scores: np.ndarray) -> None:
    """Write `best_by_zone.csv` (Chiang 2015, Figure 9)."""
    assert views.zones
    zone_of = views.zones.numbers[maps.cells]
    members = (np.flatnonzero((zone_of == zone) & np.isfinite(scores)) for zone in np.unique(zone_of))
    best = np.array([own[scores[own].argmin()] for own in members if len(own)])
    table = _described(maps, views, best[np.argsort(scores[best], kind="stable")])
    run.results.write_table("best_by_zone.csv", run.results.labelled(table[["zone", *table.columns.drop("zone")]]))


def write_candidates(run: Run, maps: Maps, views: Views, plant: FarmGeometry, layer: Candidates) -> None:
    """Write `candidates.csv`. A point on no mapped cell keeps its row, with no values."""
    frame = on_grid(layer, maps.grid, [layer.column] if layer.column else [])
    with located(layer.name):
        names = (
            frame[find_column(frame, layer.column, "the names")].map(label) if layer.column else frame.index.astype(str)
        )
    cells = maps.grid.cells(*shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy())).T)
    positions = np.minimum(np.searchsorted(maps.cells, cells), len(maps.cells) - 1)
    mapped = maps.cells[positions] == cells
    if not mapped.all():
        run.notes.append(
            f"The candidate {listing(np.asarray(names)[~mapped])} lies where no farm can stand, and has no values."
        )
    summaries = pd.DataFrame([_summary(views.exact(position, plant)) for position in positions[mapped]])
    table = pd.concat([_described(maps, views, positions[mapped]), summaries], axis=1).set_axis(np.flatnonzero(mapped))
    table = table.reindex(range(len(cells)))
    table.insert(0, "site", list(names))
    run.results.write_table("candidates.csv", run.results.labelled(table))


def _described(maps: Maps, views: Views, positions: np.ndarray) -> pd.DataFrame:
    table = maps.table(positions)
    return table.assign(zone=views.zones.at(maps.cells[positions])) if views.zones else table


def _summary(seen: pd.DataFrame) -> dict[str, float]:
    """Compensation makes up each loss; one household's gain offsets no other's."""
    households = seen["households"].sum()
    return {
        "exact_households_in_view": households,
        "mean_turbines_seen": seen["households"] @ seen["turbines"] / households if households else 0.0,
        "exact_view_damage": seen["damage"].sum(),
        "compensation": seen["damage"].clip(lower=0).sum(),
    }


def _totals(seen: pd.DataFrame, site: int, keys: dict[str, np.ndarray]) -> pd.DataFrame:
    weighted = seen.assign(site=site, mean_turbines_seen=seen["turbines"] * seen["households"], **keys)
    totals = weighted.groupby(["site", *keys])[["households", "mean_turbines_seen", "damage"]].sum().reset_index()
    return totals.assign(mean_turbines_seen=totals["mean_turbines_seen"] / totals["households"])
