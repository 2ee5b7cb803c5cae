"""A portfolio's candidates, and reading them from the user's table."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.costs.discounting import annuity_factor
from analysis.study.inputs.site_table import SiteTable, read_sites
from analysis.study.keys.portfolio import Portfolio
from choice.data.tables.units import require_unit
from choice.data.tables.values import label
from choice.errors import InputError, listing, located, suggestion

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
_WHOLE_UNITS = r"mw|km|(mwh|[$€£]|usd|eur|gbp|dkk)( ?(/|per) ?(yr|year))?"
_TEXT = ("region", "output", "overlaps")


@dataclass(frozen=True, eq=False)
class Farms:
    """The candidates.

    Attributes:
        ids: The columns that name them.
        table: A row for each, with the keys of `Columns` that are known.
        overlaps: The pairs of rows that exclude each other.
        money: The currency, if it is known.
        label: What is not real about the inputs.
        assumptions: What their figures rest on.
        warnings: What may make those wrong.
        start: Marks rows with no overlap among them, for the search to start from.
        output_in: From the wind by hour and candidate, to the shape of their output.
    """

    ids: pd.DataFrame
    table: pd.DataFrame
    overlaps: np.ndarray
    money: str
    label: str
    assumptions: list[str]
    warnings: list[str] = field(default_factory=list)
    start: np.ndarray | None = None
    output_in: Callable[[np.ndarray], np.ndarray] | None = None

    @property
    def names(self) -> pd.Series:
        """Each candidate's name."""
        return self.ids.agg(" ".join, axis=1)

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


def transmission_by_region(section: Portfolio, regions: Iterable[str]) -> np.ndarray:
    """The capital per kW of farm in each of these regions."""
    prices, names = section.transmission_per_kw, list(regions)
    if prices and "other" not in prices and (missing := sorted(set(names) - set(prices))):
        raise InputError(f"transmission_per_kw leaves out {listing(missing)}. Add each, or `other` for all the rest.")
    return np.array([prices.get(name, prices.get("other", 0.0)) for name in names])


def from_table(section: Portfolio) -> Farms:
    """The rows of `sites`. A warning names the unused columns, so that none is lost to a misspelling."""
    assert section.sites is not None
    spelt = {key: name or key for key, name in section.columns}
    sites = read_sites(section.sites, section, section.id, tuple(spelt[key] for key in _TEXT))
    found = {key: spelt[key] for key, name in section.columns if name or sites.has(key)}
    headings = [str(sites.cells(found[key], key).name) for key in _RANGES if key in found]
    with located(sites.path):
        require_unit(sites.frame.attrs.get("units", {}), headings, _WHOLE_UNITS, "MW, MWh, km or whole units of money")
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
    amounts = sites.numbers(found[basis], basis, 0)
    assumption = f"The farms' costs come from the column {found[basis]}"
    warnings = []
    if sites.has("outside_range"):
        table["outside_range"] = sites.outside_range.astype(int)
    used = {*table, basis, "overlaps"}
    if basis == "investment":
        used.add("operating_cost")
        amounts = amounts / annuity_factor(section.discount_rate, section.years)
        assumption += f", repaid at {section.discount_rate:.1%} over {section.years} years"
        if "operating_cost" in found:
            amounts += sites.numbers(found["operating_cost"], "operating_cost", 0)
        else:
            warnings.append(f"{sites.path.name} has no column operating_cost, so the farms cost nothing to run.")
    table["lcoe" if basis == "lcoe" else "yearly_cost"] = amounts
    read = {name.casefold() for name in (*sites.ids, "warning", *(spelt.get(key, key) for key in used))}
    if unused := [name for name in sites.frame.columns if name.casefold() not in read]:
        warnings.append(f"The portfolio does not use these columns of {sites.path.name}: {listing(unused, 30)}.")
    check_regions(section, sorted(set(table.get("region", ()))))
    if section.transmission_per_kw:
        if "transmission_per_kw" in table:
            raise InputError(f"transmission_per_kw is given both in the study and in {sites.path}. Remove one.")
        table["transmission_per_kw"] = transmission_by_region(section, table.get("region", ["other"] * len(table)))
    pairs = [_listed_overlaps(sites, found["overlaps"])] if "overlaps" in found else []
    if section.spacing_km:
        pairs.append(_too_close(sites, table, section.spacing_km))
    elif not pairs and "lon" in table:
        warnings.append("No site excludes another, however close. Give spacing_km if farms could overlap.")
    overlaps = np.concatenate([np.empty((0, 2), dtype=int), *pairs])
    return Farms(sites.ids, table, overlaps, "", sites.warning, [f"{assumption}."], warnings)


def _filled(sites: SiteTable, name: str, purpose: str) -> np.ndarray:
    cells = sites.cells(name, purpose)
    if cells.isna().any():
        raise InputError(
            f"{sites.path}: column '{name}' is empty in row {listing(cells.index[cells.isna()])}. Fill it in."
        )
    return cells.map(label).to_numpy()


def _listed_overlaps(sites: SiteTable, name: str) -> np.ndarray:
    position_of = {site: position for position, site in enumerate(sites.names)}
    pairs = []
    for position, (row, cell) in enumerate(sites.cells(name, "overlaps").fillna("").items()):
        for other in filter(None, [cell] if cell in position_of else map(str.strip, re.split("[;,|]", cell))):
            if other not in position_of:
                raise InputError(
                    f"{sites.path}: row {row} overlaps '{other}', which is no site. Separate sites with "
                    "semicolons. " + suggestion(other, position_of)
                )
            if position_of[other] != position:
                pairs.append((position, position_of[other]))
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _too_close(sites: SiteTable, table: pd.DataFrame, spacing_km: float) -> np.ndarray:
    if not {"lon", "lat"} <= set(table):
        raise InputError(f"spacing_km needs the columns lon and lat in {sites.path}. Add them, or remove it.")
    from pyproj import Geod

    pairs = np.transpose(np.triu_indices(len(table), 1))
    lon, lat = table[["lon", "lat"]].to_numpy().T
    first, second = pairs.T
    metres = Geod(ellps="WGS84").inv(
        *(values.tolist() for values in (lon[first], lat[first], lon[second], lat[second]))
    )[2]
    return pairs[np.array(metres) < 1000 * spacing_km]
