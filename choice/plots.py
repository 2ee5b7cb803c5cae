"""Figures of a fit."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from choice.errors import InputError, suggestion
from choice.welfare.periods import period_words

__all__ = ["plot_wta"]

_DARK, _LIGHT = "#08306b", "#c6dbef"


def plot_wta(table: pd.DataFrame, statistic: str = "ratio_of_means") -> Figure:
    """Draw WTA, with the spread across people apart from the estimate's own uncertainty.

    Args:
        table: From `wta_for_levels`, for the changes that people saw; or from `wta_table`, for one unit of each term.
        statistic: "ratio_of_means", "mean" or "median".

    Returns:
        A matplotlib figure.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> from choice.welfare import wta_for_levels
        >>> spec = ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> plot_wta(wta_for_levels(fit(example_choices(), spec))).axes[0].get_title()
        'Willingness to accept (simulated respondents)'
    """
    rows = table[table["statistic"] == statistic]
    if len(table) and not len(rows):
        raise InputError(f"the table has no statistic '{statistic}'. {suggestion(statistic, table['statistic'])}")
    labels = [_wrapped(name) for name in rows["change" if "change" in rows else "term"]]
    lines = max((label.count("\n") + 1 for label in labels), default=1)
    y = -np.arange(len(rows))
    figure = Figure(figsize=(7.5, 1.7 + max(0.45, 0.2 * lines + 0.1) * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.use_sticky_edges = False
    axes.axvline(0, color="0.6", linewidth=0.8)
    if (rows["people_p95"] > rows["people_p05"]).any():
        width = rows["people_p95"] - rows["people_p05"]
        axes.barh(y, width, 0.55, rows["people_p05"], color=_LIGHT, label="How people differ (middle 90%)")
    axes.hlines(y, rows["low"], rows["high"], color=_DARK, linewidth=2, label="Interval of sampling error")
    axes.plot(rows["wta"], y, "o", color=_DARK, markersize=4, label=statistic.replace("_", " ").capitalize())
    axes.set_yticks(y, labels, parse_math=False)
    axes.set_ylim(-len(rows) + 0.4, 0.6)
    period = period_words(next(iter(rows["per"].dropna()), None))
    each = "" if "change" in rows else ", for one more unit"
    axes.set_xlabel(f"Money{period} for a household{each}\n(below zero it would pay; above, it must be paid)")
    axes.set_title("Willingness to accept" + (" (simulated respondents)" if "simulated" in rows else ""))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _wrapped(name: str) -> str:
    """A long change starts on the line after its attribute."""
    parts = name.replace(": ", ":\n", 1).splitlines() if len(name) > 36 else [name]
    return "\n".join(textwrap.fill(part, 40) for part in parts)
