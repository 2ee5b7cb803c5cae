"""The trade-off between cost and view, what moves the findings, and the view from a viewpoint."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.decide.shortlist import pareto_front
from analysis.geo.maps import Maps
from analysis.phrases import amount
from analysis.report.placing import Labeller
from analysis.siting.robustness import SURVEY

_COLOURS = ("#0072b2", "#d55e00")  # Okabe and Ito's
_MOST_DOTS = 12_000


def _chart(title: str, width: float, height: float, left: float = 0.9) -> tuple[Figure, Axes]:
    """Margins are fixed, in inches: fitting them would draw the chart twice more."""
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((left / width, 0.6 / height, 1 - (left + 0.25) / width, 1 - 1.2 / height))
    figure.text(0.15 / width, 1 - 0.45 / height, title, fontsize=11.5)
    axes.set_title("", y=1)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def draw_trade_off(maps: Maps, sites: pd.DataFrame) -> Figure:
    """Every eligible site by cost and view damage, with the Pareto front and the listed sites."""
    eligible = maps.values["eligible"] > 0
    cost, damage = maps.values["lcoe"], maps.values["view_damage"]
    front = pareto_front(cost, damage, eligible)
    some = np.flatnonzero(eligible)[:: int(eligible.sum()) // _MOST_DOTS + 1]
    figure, axes = _chart("Cost against view damage", 7.5, 4.5, left=1.25)
    axes.plot(cost[some], damage[some], ".", color="0.75", markersize=2, mew=0, label="Eligible sites", rasterized=True)
    axes.plot(cost[front], damage[front], drawstyle="steps-post", color=_COLOURS[0], label="Pareto front")
    points = sites[["lcoe", "view_damage"]].to_numpy()
    axes.plot(*points[::-1].T, "o", markerfacecolor="white", color="black", zorder=4, label="Listed sites")
    top = max(np.quantile(damage[some], 0.9), 1.1 * damage[front].max(), 1.5 * sites["view_damage"].max())
    if top > 0:
        axes.set_ylim(min(damage.min(), 0) - 0.08 * top, top)
    cheapest, dearest = cost[front].min(), max(np.quantile(cost[some], 0.75), sites["lcoe"].max())
    if dearest > cheapest:
        axes.set_xlim(cheapest - 0.06 * (dearest - cheapest), dearest + 0.06 * (dearest - cheapest))
    axes.set_xlabel(f"Cost of energy without the view ({maps.units['lcoe']})", parse_math=False)
    axes.set_ylabel(f"View damage ({maps.units['view_damage']})", parse_math=False)
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: amount(value)))
    axes.legend(frameon=False, fontsize=8.5, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, columnspacing=0.8)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    Labeller(axes, points).number(sites["site"].head(10), points[:10])
    return figure


def draw_robustness(table: pd.DataFrame, title: str, has_choice: bool) -> Figure:
    """A bar for each case of `robustness.csv`: how far it moves the damage, and which site it makes the best."""
    cases = table.iloc[1:]
    figure, axes = _chart(title, 8.2, 1.35 + 0.3 * len(cases), left=3.9)
    rows, percent = range(len(cases)), 100 * cases["change"].to_numpy()
    colours = np.where(cases["assumption"] == SURVEY, "0.6", _COLOURS[0])
    axes.barh(rows, percent, height=0.62, color=colours)
    axes.axvline(0, color="black", linewidth=0.8)
    lowest, highest = min(percent.min(), 0), max(percent.max(), 0)
    span = max(highest - lowest, 10)
    axes.set(xlim=(lowest - 0.27 * span, highest + (0.38 if has_choice else 0.2) * span), ylim=(len(cases) - 0.4, -0.6))
    beside = axes.get_yaxis_transform()
    for row, case, change in zip(rows, cases.itertuples(), percent, strict=True):
        name = str(case.case)
        axes.text(-0.02, row, name[0].upper() + name[1:], transform=beside, ha="right", va="center", fontsize=9)
        side = -1 if round(change) < 0 else 1
        text = f"{change:+.{int(-99.95 < change <= -99.5)}f}%".replace("-", "\N{MINUS SIGN}") if round(change) else "0%"
        axes.text(change + side * span / 80, row, text, ha="right" if side < 0 else "left", va="center", fontsize=8.5)
        if has_choice:
            colour, weight = ("0.3", "normal") if case.best_site == 1 else (_COLOURS[1], "bold")
            axes.text(
                0.95,
                row,
                str(case.best_site),
                transform=beside,
                ha="center",
                va="center",
                size=9,
                c=colour,
                weight=weight,
            )
    if has_choice:
        axes.text(0.95, 1, "Best\nsite", transform=axes.transAxes, ha="center", va="bottom", fontsize=9)
    axes.set(yticks=[], xlabel="Change in the present value of view damage")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5))
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(decimals=0))
    axes.spines["left"].set_visible(False)
    return figure


def draw_viewpoints(turbines: pd.DataFrame) -> Figure:
    """For each viewpoint, the part of each turbine that is in sight, by direction and angle above the level."""
    views = [(name, own) for name, own in turbines.groupby("viewpoint", sort=False)]
    height = 0.75 + 1.5 * len(views)
    figure = Figure(figsize=(8.2, height))
    for number, (name, own) in enumerate(views):
        axes = figure.add_axes((0.08, (height - 1.5 * (number + 1) - 0.1) / height, 0.9, 0.85 / height))
        _draw_turbines(axes, own)
        axes.set_title(str(name), loc="left", fontsize=10, parse_math=False, y=1)
    figure.text(0.5, 0.1 / height, "Direction, clockwise from north. Heights and widths are to different scales.",
                ha="center", fontsize=9)  # fmt: skip
    return figure


def _draw_turbines(axes: Axes, turbines: pd.DataFrame) -> None:
    radians = np.radians(turbines["bearing_deg"].to_numpy())
    middle = np.degrees(np.arctan2(np.sin(radians).mean(), np.cos(radians).mean()))
    bearings = middle + (turbines["bearing_deg"].to_numpy() - middle + 180) % 360 - 180
    lowest, hubs, tips = (turbines[f"{part}_angle_deg"].to_numpy() for part in ("lowest", "hub", "tip"))
    has_hub = hubs >= lowest
    axes.vlines(bearings, np.maximum(lowest, hubs), tips, color="0.45", linewidth=0.6)
    axes.vlines(bearings[has_hub], lowest[has_hub], hubs[has_hub], color="black", linewidth=1.1)
    axes.plot(bearings[has_hub], hubs[has_hub], "o", color="black", markersize=2)
    margin = max(0.05 * np.ptp(bearings), 2)
    axes.set(xlim=(bearings.min() - margin, bearings.max() + margin), facecolor="#eaf3fa")
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value % 360:g}°"))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(3))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.3g}°"))
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
