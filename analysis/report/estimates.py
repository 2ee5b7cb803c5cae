"""The tables and the figure of the `estimate` and `welfare` stages, as a reader sees them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from analysis.report.reading import read_result
from analysis.study.results.folder import Results
from choice.welfare.statistics import STATISTIC_WORDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_THE_CAPTION = ["interval", "per", "wtp", "attribute"]
_HEADINGS = {
    "other": "Other term",
    "first": "WTA in the first",
    "second": "WTA in the second",
    "p_not_larger": "One-sided p-value (the first is larger)",
    "total_per_year": "All households, a year",
    "total": "All households",
    "total_per_year_low": "Its interval, from",
    "total_per_year_high": "Its interval, to",
    "total_low": "Its interval, from",
    "total_high": "Its interval, to",
}


def model_table(results: Results) -> pd.DataFrame:
    """The model's own estimates. The tables of WTA are listed in the stage's summary."""
    from analysis.study.results.model import load_fit

    return load_fit(results).table().reset_index()


def for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """A table of WTA or welfare without what says nothing: equal statistics, and the spread of people who agree."""
    figure = next((name for name in ("wta", "surplus") if name in table), None)
    table = table.drop(columns=[name for name in _IN_THE_CAPTION if name != "attribute" or figure], errors="ignore")
    if figure and "statistic" in table:
        by_statistic = table[figure].to_numpy().reshape(-1, len(STATISTIC_WORDS))
        if np.allclose(by_statistic, by_statistic[:, :1], rtol=1e-3):
            table = table.iloc[:: len(STATISTIC_WORDS)].drop(columns="statistic")
    if "statistic" in table:
        table = table.assign(statistic=table["statistic"].replace(STATISTIC_WORDS | {"sd": "standard deviation"}))
    if "people_p05" in table and np.allclose(table["people_p05"], table["people_p95"]):
        table = table.drop(columns=["people_p05", "people_p95"])
    if "constants" in table and (table["constants"] == "counted").all():
        table = table.drop(columns="constants")
    if "units" in table:
        for_each = table["wta"] / table["units"]
        if (table["units"].dropna() != 1).any():
            table = table.assign(**{"WTA for each unit": for_each})
        table = table.drop(columns="units")
    if figure:
        table = table.drop(columns="std_error", errors="ignore")
    elif "share" in table:
        limits = {name: table[name].map("{:.1%}".format, na_action="ignore") for name in ("low", "high")}
        table = table.drop(columns="std_error").assign(**limits)
    return table.rename(columns=_HEADINGS)


def wta_figure(results: Results) -> "Figure | None":
    """The WTA for the changes that people saw, if there is any."""
    if not results.holds("estimate", "wta_changes.csv") or not len(table := read_result(results, "wta_changes.csv")):
        return None
    from analysis.study.results.model import load_fit
    from choice.plots import plot_wta
    from choice.welfare.valuation import Valuation

    usual = Valuation(load_fit(results)).usual_statistic
    means, usuals = (table.loc[table["statistic"] == name, "wta"] for name in ("mean", usual))
    return plot_wta(table, "mean" if np.allclose(means, usuals) else usual)
