"""The figure of a damage curve."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from choice.welfare.periods import period_words

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's


def draw_curve(table: pd.DataFrame, surveyed_km: Mapping[str, Sequence[float]], currency: str | None = None) -> Figure:
    """Draw `curve.csv`, solid over the surveyed distances and dashed beyond them.

    Args:
        table: The rows of `curve.csv`.
        surveyed_km: Each group's nearest and farthest surveyed distance; the group "" is everyone.
        currency: For the axis.
    """
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for number, (group, (near, far)) in enumerate(surveyed_km.items()):
        colour = _COLOURS[number % len(_COLOURS)]
        own = table[table["group"] == group] if group else table
        own = own[own["distance_km"] >= min(near, 0.5)]
        inside = own[own["distance_km"].between(near - 0.05, far + 0.05)]
        if own["low"].notna().any():
            label = None if number else "95% band of sampling error"
            axes.fill_between(own["distance_km"], own["low"], own["high"], color=colour, alpha=0.2, lw=0, label=label)
        label = None if number else "Extended by its form"
        axes.plot(own["distance_km"], own["damage"], "--", color=colour, linewidth=1, label=label)
        label = group.replace("$", r"\$") or "Surveyed distances"
        axes.plot(inside["distance_km"], inside["damage"], color=colour, linewidth=2, label=label)
    axes.axhline(0, color="0.6", linewidth=0.8)
    period = period_words(next(iter(table["per"].dropna()), None))
    axes.set_xlabel("Distance (km)")
    axes.set_ylabel(f"Damage per household ({currency or 'money'}{period})", parse_math=False)
    drawn = table.loc[(table["damage"] != 0) | (table["high"] > 0), "distance_km"]
    farthest = table["distance_km"].max()
    axes.set_xlim(0, min(farthest, 1.25 * drawn.max()) if len(drawn) else farthest)
    simulated = "simulated" in table and table["simulated"].any()
    axes.set_title("Damage curve" + (" (simulated respondents)" if simulated else ""), loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
