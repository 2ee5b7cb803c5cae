"""A portfolio's candidates, drawn from the maps."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from analysis.decide.annual_costs import transmission_per_year
from analysis.decide.candidates import draw_candidates, footprint_of, overlapping
from analysis.energy.hourly import hourly_output_mw
from analysis.geo.maps import Maps
from analysis.geo.sources import Zones
from analysis.geo.vectors import read_zones
from analysis.study.inputs.farm import farm_design, farm_geometry
from analysis.study.keys.farm import Farm
from analysis.study.keys.portfolio import Portfolio
from analysis.study.results.folder import Results
from analysis.study.results.maps import load_maps
from analysis.study.stages.portfolio.farms import Farms, check_regions, transmission_by_region


def from_maps(results: Results, section: Portfolio, farm: Farm, zones: Zones | None, currency: str) -> Farms:
    """Good eligible cells, with and without view damage, over the whole map and in each region compared."""
    gridded = bool(section.hourly and section.hourly.wind)
    wanted = ["eligible", "energy", "lcoe", "lcoe_view", "outside_range"]
    maps = load_maps(results, [*wanted, "wind_speed"] if gridded else wanted)
    _take_listed_damage(maps, pd.read_csv(results.path("best_sites.csv")))
    geometry = farm_geometry(farm)
    eligible = np.flatnonzero(maps.values["eligible"] > 0)
    cells = maps.cells[eligible]
    energy = maps.values["energy"][eligible].astype(float)
    cost, view = (energy * maps.values[name][eligible] for name in ("lcoe", "lcoe_view"))

    names, zone_of = np.array(["other"]), np.zeros(len(cells), dtype=int)
    if zones:
        zoning = read_zones(zones, maps.grid)[0]
        used, zone_of = np.unique(zoning.numbers[cells], return_inverse=True)
        names = np.take(zoning.names, used)
    check_regions(section, names.tolist() if zones else ())
    per_kw = transmission_by_region(section, names)[zone_of]
    paid = cost + transmission_per_year(per_kw, geometry.capacity_mw, section.discount_rate, section.transmission_years)
    footprint = footprint_of(
        geometry.east_m, geometry.north_m, 2 * geometry.tip_height_m, 1000 * (section.spacing_km or 0), farm.bearing_deg
    )

    def drawn(among: np.ndarray, weights: Iterable[float], spare: int) -> list[np.ndarray]:
        own = np.flatnonzero(among)
        costs = [paid[own] + weight * view[own] for weight in weights]
        found = draw_candidates(maps.grid, cells[own], costs, energy[own], footprint, section.target_mwh, spare)
        return [own[positions] for positions in found]

    picks, first_portfolio = drawn(np.ones(len(cells), dtype=bool), sorted({0, section.view_weight}), section.spare)
    groups: list[tuple[Iterable[str], int]] = []
    if regions := section.premium:
        remote = regions.remote or [name for name in names if name not in regions.local]
        groups = [(regions.local, section.spare), *(((name,), 0) for name in remote)]
    for group, spare in groups:
        picks = np.union1d(picks, drawn(np.isin(names, list(group))[zone_of], [section.view_weight], spare)[0])
    picks = picks[np.argsort(((paid + section.view_weight * view) / energy)[picks], kind="stable")]

    table = maps.table(eligible[picks])[["lon", "lat"]].assign(
        **({"region": names[zone_of[picks]]} if zones else {}),
        capacity_mw=geometry.capacity_mw,
        energy=energy[picks],
        yearly_cost=cost[picks],
        view_damage=view[picks],
        transmission_per_kw=per_kw[picks],
        outside_range=maps.values["outside_range"][eligible[picks]].astype(int),
    )
    assumptions = [
        f"The portfolio's {len(picks):,} candidates were drawn from the {len(cells):,} eligible cells. Its "
        "gap holds among those candidates; raise spare to draw more.",
        f"Each farm keeps {footprint.width_m / 1000:.1f} km by {footprint.height_m / 1000:.1f} km to "
        "itself. Wakes between farms are not counted.",
        "A candidate has the map's energy, cost and view damage; one that is a listed site has that site's.",
    ]
    output_in = None
    if gridded:
        design = farm_design(farm)
        mean_ms = maps.values["wind_speed"][eligible[picks]]
        output_in = partial(hourly_output_mw, design.waked or design.turbine, mean_ms)
    return Farms(
        ids=pd.DataFrame({"site": [f"C{number}" for number in range(1, len(picks) + 1)]}),
        table=table,
        overlaps=overlapping(*maps.grid.xy(cells[picks]), footprint),
        money=currency,
        label=results.label,
        assumptions=assumptions,
        start=np.isin(picks, first_portfolio),
        output_in=output_in,
    )


def _take_listed_damage(maps: Maps, best_sites: pd.DataFrame) -> None:
    """Put the listed sites' exact damage in place of the map's, so that a site has one figure."""
    cells = maps.grid.cells(best_sites["x"].to_numpy(), best_sites["y"].to_numpy())
    maps.values["lcoe_view"][np.searchsorted(maps.cells, cells)] = best_sites["lcoe_view"]
