"""The curve, and the trade-off between cost and view."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from analysis.decide.shortlist import pareto_front
from analysis.geo.maps import Maps
from analysis.phrases import amount

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's


def draw_curve(table: pd.DataFrame, surveyed_km: Mapping[str, Sequence[float]]) -> Figure:
    """`curve.csv`, solid over the surveyed distances and dashed beyond them."""
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for number, (group, (near, far)) in enumerate(surveyed_km.items()):
        own, colour = table[table["group"] == group] if group else table, _COLOURS[number % len(_COLOURS)]
        own = own[own["distance_km"] >= min(near, 0.5)]
        inside = own[own["distance_km"].between(near - 0.05, far + 0.05)]
        if own["low"].notna().any():
            axes.fill_between(
                own["distance_km"],
                own["low"],
                own["high"],
                color=colour,
                alpha=0.2,
                linewidth=0,
                label=None if number else "95% band",
            )
        axes.plot(
            own["distance_km"],
            own["damage"],
            "--",
            color=colour,
            linewidth=1,
            label=None if number else "Extended by its form",
        )
        axes.plot(
            inside["distance_km"],
            inside["damage"],
            color=colour,
            linewidth=2,
            label=group.replace("$", r"\$") or "Surveyed distances",
        )
    axes.axhline(0, color="0.6", linewidth=0.8)
    per = table["per"].dropna()
    axes.set(
        xlabel="Distance (km)",
        ylabel="Damage per household" + (f", money a {per.iloc[0]}" if per.isin(["month", "year"]).any() else ""),
    )
    axes.set_xlim(
        0,
        min(
            table["distance_km"].max(),
            1.25 * table.loc[table["damage"] != 0, "distance_km"].max() if table["damage"].any() else np.inf,
        ),
    )
    axes.set_title("Damage curve", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def draw_trade_off(maps: Maps, sites: pd.DataFrame) -> Figure:
    """Every eligible site by cost and view damage, with the Pareto front."""
    eligible = maps.values["eligible"] > 0
    cost, damage = maps.values["lcoe"], maps.values["view_damage"]
    front = pareto_front(cost, damage, eligible)
    some = np.flatnonzero(eligible)[:: int(eligible.sum()) // 40_000 + 1]
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.plot(cost[some], damage[some], ".", color="0.75", markersize=1.5, rasterized=True, label="Eligible sites")
    axes.plot(
        cost[front], damage[front], ".-", drawstyle="steps-post", color=_COLOURS[0], markersize=3, label="Pareto front"
    )
    axes.plot(sites["lcoe"], sites["view_damage"], "o", markerfacecolor="white", color="black", label="Best sites")
    for number, x, y in sites[["site", "lcoe", "view_damage"]].head(5).itertuples(index=False):
        axes.annotate(number, (x, y), (5, 4), textcoords="offset points", fontweight="bold")
    if (top := max(np.quantile(damage[some], 0.99), 1.1 * damage[front].max(), 1.1 * sites["view_damage"].max())) > 0:
        axes.set_ylim(min(damage.min(), 0) - 0.03 * top, top)
    axes.set(
        xlabel=f"Cost of energy without the view ({maps.units['lcoe']})",
        ylabel=f"View damage ({maps.units['view_damage']})",
    )
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: amount(value)))
    axes.set_title("Cost against view damage", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, markerscale=1.3)
    return figure
