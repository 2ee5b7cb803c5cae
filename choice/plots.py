"""Figures of a fit."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

__all__ = ["plot_wta"]


def plot_wta(table: pd.DataFrame, statistic: str = "ratio_of_means") -> Figure:
    """A `wta_table`, with the spread across people drawn apart from the estimate's own uncertainty."""
    rows = table[table["statistic"] == statistic]
    y = -np.arange(len(rows))
    figure = Figure(figsize=(7.5, 1.7 + 0.45 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.use_sticky_edges = False
    axes.axvline(0, color="0.6", linewidth=0.8)
    if (rows["people_p95"] > rows["people_p05"]).any():
        width = rows["people_p95"] - rows["people_p05"]
        axes.barh(y, width, 0.55, rows["people_p05"], color="#c6dbef", label="How people differ (middle 90%)")
    axes.hlines(y, rows["low"], rows["high"], color="#08306b", linewidth=2, label="Confidence interval")
    axes.plot(rows["wta"], y, "o", color="#08306b", markersize=4, label=statistic.replace("_", " ").capitalize())
    axes.set_yticks(y, [textwrap.fill(term, 30) for term in rows["term"]], parse_math=False)
    axes.set_ylim(-len(rows) + 0.4, 0.6)
    per = next((f" a {period}" for period in ("month", "year") if (rows["per"] == period).any()), "")
    axes.set_xlabel(f"WTA, money{per} (above zero: people must be paid)")
    axes.set_title("Willingness to accept" + (" (simulated respondents)" if "simulated" in rows else ""))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
