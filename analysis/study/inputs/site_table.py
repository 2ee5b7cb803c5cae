"""A table with a row per site, as `compare` and `portfolio` read it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.costs.presets import Preset
from choice.data.tables.options import TableOptions
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, listing, located

_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|median):?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SiteTable:
    """`ids` are the columns that name the sites. `warning` is the label of a table that a stage wrote."""

    path: Path
    frame: pd.DataFrame
    ids: pd.DataFrame
    warning: str

    @property
    def names(self) -> list[str]:
        """Each site's name."""
        return [" ".join(parts) for parts in self.ids.itertuples(index=False)]

    @property
    def outside_range(self) -> np.ndarray:
        """Which sites a column of that name marks as beyond their cost preset's range."""
        if not self.has("outside_range"):
            return np.zeros(len(self.frame), dtype=bool)
        return pd.to_numeric(self.cells("outside_range", "a mark"), errors="coerce").to_numpy(dtype=float) > 0

    def has(self, name: str) -> bool:
        """Whether there is such a column, in any letter case."""
        return name.casefold() in (column.casefold() for column in self.frame.columns)

    def cells(self, name: str, purpose: str) -> pd.Series:
        """A column as it was read."""
        with located(self.path):
            return self.frame[find_column(self.frame, name, purpose)]

    def numbers(self, name: str, purpose: str, least: float = -np.inf, most: float = np.inf) -> np.ndarray:
        """A column of numbers between `least` and `most`."""
        column = self.cells(name, purpose)
        with located(self.path):
            values = numbers(column)
            if (bad := (values < least) | (values > most)).any():
                allowed = f"from {least:g} to {most:g}" if most < np.inf else f"of {least:g} or more"
                raise InputError(
                    f"column '{column.name}' holds {values[bad][0]:g} in row {listing(column.index[bad])}. "
                    f"Give a number {allowed}."
                )
        return values


def read_sites(path: Path, options: TableOptions, ids: tuple[str, ...], text: tuple[str, ...] = ()) -> SiteTable:
    """Read the table. With no `ids`, the sites are named by the column `site`, or else by the first."""
    if not ids:
        columns = list(read_table(path, **options.table_options).columns)
        ids = (next((name for name in columns if name.casefold() == "site"), columns[0]),)
    frame = read_table(path, (*ids, *text), **options.table_options)
    with located(path):
        if frame.empty:
            raise InputError("there are no sites under the header. Check that it is the right file.")
        names = frame[list(dict.fromkeys(find_column(frame, name, "the sites' id") for name in ids))]
        if (blank := names.isna().any(axis=1)).any():
            raise InputError(f"row {listing(names.index[blank])} has no {' or '.join(names.columns)}. Name every site.")
        if (sums := names.map(lambda name: bool(_SUMMARY.fullmatch(str(name)))).any(axis=1)).any():
            raise InputError(
                f"row {names.index[sums][0]} ('{' '.join(names[sums].iloc[0])}') looks like a summary of the "
                "others, not a site. Remove it, or rename the site."
            )
        if (again := names.duplicated()).any():
            raise InputError(
                f"row {names.index[again][0]} repeats the {' and '.join(names.columns)} "
                f"'{' '.join(names[again].iloc[0])}'. Give each site its own name, or set id to a list of "
                "columns that together name it."
            )
    marks = frame["warning"].dropna().astype(str).unique() if "warning" in frame else ()
    warning = next((mark for mark in marks if mark.startswith(("SIMULATED", "GENERATED"))), "")
    return SiteTable(path, frame, names.reset_index(drop=True), warning)


def outside_range_warning(names: Sequence[str], count: int, which: str, preset: Preset | None) -> list[str]:
    """A warning if any of `count` farms, those with these names, lie outside their cost preset's range."""
    if not names:
        return []
    warning = f"The cost preset does not hold at {len(names):,} of the {count:,} {which} ({listing(names)}), so their "
    warning += "costs are extrapolated (outside_range)."
    if preset:
        warning += f" {preset.name} is for {preset.farms_in_range}"
        remedy = "To keep to that water, set min_depth_m, max_depth_m and max_shore_km under [shortlist]."
        warning += f", {preset.sites_in_range}. {remedy}" if preset.offshore else " on land."
    return [warning]
