"""The `finance` stage's figures."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")  # Okabe and Ito's
_MOST_ROWS = 25


def draw_prices(table: pd.DataFrame, money: str, offered: float | None) -> Figure:
    """Each farm's break-even price and its spread, beside its LCOE."""
    rows = table.head(_MOST_ROWS).replace(np.inf, np.nan)
    y = -np.arange(len(rows))
    figure = Figure(figsize=(7.5, 1.7 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.hlines(y, rows["price_p10"], rows["price_p90"], color="#c6dbef", linewidth=7, label="80% of draws")
    axes.plot(rows["contract_price"], y, "o", color=_COLOURS[0], label="Break-even price")
    axes.plot(rows["lcoe"], y, "|", color="black", markersize=13, label="LCOE")
    if offered:
        axes.axvline(offered, color=_COLOURS[1], linewidth=1, label="Price offered")
    axes.set_yticks(y, rows["site"], parse_math=False)
    axes.set_ylim(-len(rows) + 0.4, 0.6)
    axes.set_ylabel("Site")
    axes.set_xlabel(f"{money} per MWh", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def draw_outlook(table: pd.DataFrame, money: str) -> Figure:
    """The subsidy that wind needs, by year and carbon price path."""
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.plot(table["year"], table["wind_lcoe"] - table["gas_lcoe"], ".--", color="0.3", label="no carbon price")
    for column, colour in zip(table.filter(like="subsidy_"), _COLOURS, strict=False):
        label = column.removeprefix("subsidy_").replace("_", " ")
        axes.plot(table["year"], table[column], ".-", color=colour, label=label)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set_xlabel("Year built")
    axes.set_ylabel(f"Wind less gas, {money} per MWh", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title="Carbon price path", frameon=False)
    return figure
