"""A portfolio's candidates, from the user's table or from the maps."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import Geod

from analysis.costs.discounting import annuity_factor
from analysis.decide.candidates import draw_candidates, footprint_of, overlapping
from analysis.geo.vectors import read_zones
from analysis.study.inputs.costs import financial_terms
from analysis.study.inputs.farm import farm_geometry
from analysis.study.inputs.site_table import SiteTable, read_sites
from analysis.study.keys.portfolio import Portfolio
from analysis.study.results.maps import load_maps
from analysis.study.run import Run
from choice.data.tables.values import label
from choice.errors import InputError, listing, suggestion

_RANGES = {
    "lon": (-180, 360),
    "lat": (-90, 90),
    "capacity_mw": (1e-6, np.inf),
    "energy": (0, np.inf),
    "view_damage": (-np.inf, np.inf),
    "transmission_per_kw": (0, np.inf),
    "capacity_credit": (0, 1),
}
_COSTS = ("yearly_cost", "lcoe", "investment")
_TEXT = ("region", "output", "overlaps")


@dataclass(frozen=True, eq=False)
class Farms:
    """`table` has a row per candidate, and the keys of `Columns` that are known. `ids` name the rows.

    `overlaps` are pairs of rows, and `start` marks rows with none among them. `money` is the currency, if
    known, and `warning` what is not real about the inputs.
    """

    ids: pd.DataFrame
    table: pd.DataFrame
    overlaps: np.ndarray
    money: str
    warning: str
    assumptions: list[str]
    start: np.ndarray | None = None

    def column(self, name: str, purpose: str) -> np.ndarray:
        """A column that `purpose` cannot do without."""
        if name not in self.table:
            raise InputError(
                f"{purpose} needs each site's {name}. Add that column to the sites table, or give its name "
                "with "
                f'columns = {{ {name} = "..." }}.'
            )
        return self.table[name].to_numpy()


def check_regions(section: Portfolio, known: Collection[str]) -> None:
    """Refuse a region that the study names and no candidate lies in."""
    premium = (*section.premium.local, *section.premium.remote) if section.premium else ()
    for name in (*section.transmission_per_kw.keys() - {"other"}, *premium):
        if not len(known):
            raise InputError(
                f"[portfolio] names the region '{name}', but the sites have none. "
                + ("Give zones under [site]." if section.uses_maps else "Add a column 'region' to the table.")
            )
        if name not in known:
            raise InputError(f"[portfolio] names the region '{name}', which has no site. {suggestion(name, known)}")


def _per_kw(section: Portfolio, regions: Iterable[str]) -> np.ndarray:
    prices, names = section.transmission_per_kw, list(regions)
    if prices and "other" not in prices and (missing := sorted(set(names) - set(prices))):
        raise InputError(f"transmission_per_kw leaves out {listing(missing)}. Add each, or `other` for all the rest.")
    return np.array([prices.get(name, prices.get("other", 0.0)) for name in names])


def from_maps(run: Run, section: Portfolio) -> Farms:
    """Good eligible cells, with and without view damage, over the whole map and in each region compared."""
    maps, plant = load_maps(run.results, ("eligible", "energy", "lcoe", "lcoe_view")), farm_geometry(run.study.farm)
    eligible, zones = np.flatnonzero(maps.values["eligible"] > 0), run.need(run.study.site, "site").zones
    cells, energy = maps.cells[eligible], maps.values["energy"][eligible].astype(float)
    cost, view = (energy * maps.values[name][eligible] for name in ("lcoe", "lcoe_view"))
    names, zone_of = np.array(["other"]), np.zeros(len(cells), dtype=int)
    if zones:
        zoning = read_zones(zones, maps.grid)[0]
        used, zone_of = np.unique(zoning.numbers[cells], return_inverse=True)
        names = np.take(zoning.names, used)
    check_regions(section, names.tolist() if zones else ())
    per_kw = _per_kw(section, names)[zone_of]
    paid = cost + 1000 * plant.capacity_mw * per_kw / annuity_factor(section.discount_rate, section.transmission_years)
    footprint = footprint_of(plant.east_m, plant.north_m, 2 * plant.tip_height_m, 1000 * (section.spacing_km or 0))

    def drawn(among: np.ndarray, weights: Iterable[float], spare: int) -> list[np.ndarray]:
        own = np.flatnonzero(among)
        costs = [paid[own] + weight * view[own] for weight in weights]
        found = draw_candidates(maps.grid, cells[own], costs, energy[own], footprint, section.target_mwh, spare)
        return [own[positions] for positions in found]

    draws = [drawn(np.ones(len(cells), dtype=bool), sorted({0, section.view_weight}), section.spare)]
    if regions := section.premium:
        remote = regions.remote or [name for name in names if name not in regions.local]
        groups = [(regions.local, section.spare), *(((name,), 0) for name in remote)]
        draws += [drawn(np.isin(names, group)[zone_of], [section.view_weight], spare) for group, spare in groups]
    picks = np.unique(np.concatenate([positions for positions, _ in draws]))
    picks = picks[np.argsort(((paid + section.view_weight * view) / energy)[picks], kind="stable")]
    table = maps.table(eligible[picks])[["lon", "lat"]].assign(
        **({"region": names[zone_of[picks]]} if zones else {}),
        capacity_mw=plant.capacity_mw,
        energy=energy[picks],
        yearly_cost=cost[picks],
        view_damage=view[picks],
        transmission_per_kw=per_kw[picks],
    )
    assumptions = [
        f"The portfolio's {len(picks):,} candidates were drawn from the {len(cells):,} eligible cells. Its "
        "gap holds among those candidates; raise spare to draw more.",
        f"Each farm keeps {footprint.width_m / 1000:.1f} km by {footprint.height_m / 1000:.1f} km to "
        "itself. Wakes between farms are not counted.",
    ]
    ids = pd.DataFrame({"site": [f"C{number}" for number in range(1, len(picks) + 1)]})
    overlaps = overlapping(*maps.grid.xy(cells[picks]), footprint)
    money = financial_terms(run.study.costs).currency
    return Farms(ids, table, overlaps, money, run.results.label, assumptions, np.isin(picks, draws[0][1]))


def from_table(run: Run, section: Portfolio) -> Farms:
    """The rows of `sites`. A warning names the unused columns, so that none is lost to a misspelling."""
    assert section.sites is not None
    spelt = {key: name or key for key, name in section.columns}
    sites = read_sites(section.sites, section, section.id, tuple(spelt[key] for key in _TEXT))
    found = {key: spelt[key] for key, name in section.columns if name or sites.has(key)}
    table = pd.DataFrame(
        {key: sites.numbers(found[key], key, *_RANGES[key]) for key in _RANGES if key in found}
        | {key: _filled(sites, found[key], key) for key in ("region", "output") if key in found},
        index=range(len(sites.frame)),
    )
    asked = [key for key in _COSTS if getattr(section.columns, key)]
    if (basis := next((key for key in (*asked, *_COSTS) if key in found), None)) is None:
        raise InputError(
            f"{sites.path} has no cost. Add a column yearly_cost, lcoe or investment, or give its name with "
            'columns = { yearly_cost = "..." }.'
        )
    amounts, assumption = (
        sites.numbers(found[basis], basis, 0),
        f"The farms' costs come from the column {found[basis]}",
    )
    used = {*table, basis, "overlaps"}
    if basis == "investment":
        used.add("operating_cost")
        amounts = amounts / annuity_factor(section.discount_rate, section.years)
        assumption += f", repaid at {section.discount_rate:.1%} over {section.years} years"
        if "operating_cost" in found:
            amounts += sites.numbers(found["operating_cost"], "operating_cost", 0)
        else:
            run.notes.append(f"{sites.path.name} has no column operating_cost, so the farms cost nothing to run.")
    table["lcoe" if basis == "lcoe" else "yearly_cost"] = amounts
    read = {name.casefold() for name in (*sites.ids, "warning", *(spelt[key] for key in used))}
    if unused := [name for name in sites.frame.columns if name.casefold() not in read]:
        run.notes.append(f"The portfolio does not use these columns of {sites.path.name}: {listing(unused, 30)}.")
    check_regions(section, sorted(set(table.get("region", ()))))
    if section.transmission_per_kw:
        if "transmission_per_kw" in table:
            raise InputError(f"transmission_per_kw is given both in the study and in {sites.path}. Remove one.")
        table["transmission_per_kw"] = _per_kw(section, table.get("region", ["other"] * len(table)))
    pairs = [_listed_overlaps(sites, found["overlaps"])] if "overlaps" in found else []
    if section.spacing_km:
        pairs.append(_too_close(sites, table, section.spacing_km))
    elif not pairs and "lon" in table:
        run.notes.append("No site excludes another, however close. Give spacing_km if farms could overlap.")
    overlaps = np.concatenate([np.empty((0, 2), dtype=int), *pairs])
    return Farms(sites.ids, table, overlaps, "", sites.warning, [f"{assumption}."])


def _filled(sites: SiteTable, name: str, purpose: str) -> np.ndarray:
    cells = sites.cells(name, purpose)
    if cells.isna().any():
        raise InputError(
            f"{sites.path}: column '{name}' is empty in row {listing(cells.index[cells.isna()])}. Fill it in."
        )
    return cells.map(label).to_numpy()


def _listed_overlaps(sites: SiteTable, name: str) -> np.ndarray:
    position_of, pairs = {site: position for position, site in enumerate(sites.names)}, []
    for position, (row, cell) in enumerate(sites.cells(name, "overlaps").fillna("").items()):
        for other in filter(None, [cell] if cell in position_of else map(str.strip, re.split("[;,|]", cell))):
            if other not in position_of:
                raise InputError(
                    f"{sites.path}: row {row} overlaps '{other}', which is no site. Separate sites with "
                    "semicolons. " + suggestion(other, position_of)
                )
            pairs += [(position, position_of[other])] * (position_of[other] != position)
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _too_close(sites: SiteTable, table: pd.DataFrame, spacing_km: float) -> np.ndarray:
    if not {"lon", "lat"} <= set(table):
        raise InputError(f"spacing_km needs the columns lon and lat in {sites.path}. Add them, or remove it.")
    pairs, (lon, lat) = np.transpose(np.triu_indices(len(table), 1)), table[["lon", "lat"]].to_numpy().T
    first, second = pairs.T
    metres = Geod(ellps="WGS84").inv(
        *(values.tolist() for values in (lon[first], lat[first], lon[second], lat[second]))
    )[2]
    return pairs[np.array(metres) < 1000 * spacing_km]
