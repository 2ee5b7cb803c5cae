"""The `[storage]` table and its stage: storage against transmission (Lamy 2016, chapter 2)."""

from dataclasses import fields

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.decide.storage import (
    Equipment,
    Project,
    Sizes,
    average_cost,
    break_even_line_cost,
    break_even_storage_cost,
    try_sizes,
    varied,
)
from analysis.energy.units import HOURS_PER_YEAR
from analysis.study.inputs.hours import read_hours
from analysis.study.keys.storage import Storage
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from choice.errors import InputError

_OVER_RATING = 1.05
_FARTHEST_LINE_COST = 5
"""The break-even price of line is sought up to this multiple of the dearest that the study names."""
_ASSUMPTIONS = {
    "storage_om_per_mwh": "Store's upkeep per MWh",
    "storage_om_per_kw_year": "Store's upkeep per kW a year",
    "discount_rate": "Discount rate",
    "farm_cost_per_kw": "Farm's cost per kW",
    "line_years": "Line's life in years",
    "storage_years": "Store's life in years",
}


def run_storage(run: Run) -> Summary:
    """Write `storage.csv` (the best sizes at each pair of prices) and `storage_break_even.csv`."""
    section = run.need(run.study.storage, "storage")
    run.progress("Operating every size of line and store")
    output, warnings = _output_mw(section)
    lines, stores = (section.capacity_mw * np.array(shares) for shares in (section.line_sizes, section.storage_sizes))
    sizes = try_sizes(output, lines, stores, Equipment(section.duration_h, section.round_trip, section.line_loss))
    project = Project(**{field.name: getattr(section, field.name) for field in fields(Project)})
    line_costs = sorted(set(section.line_costs_per_mw_km))
    made_mwh = HOURS_PER_YEAR * output.mean()
    best = pd.DataFrame(
        _best(sizes, project, line_cost, storage_cost)
        for line_cost in line_costs
        for storage_cost in sorted(set(section.storage_costs_per_kwh))
    )
    best["delivered_share"] = best["delivered_mwh"] / made_mwh
    best["line_utilisation"] = best.pop("line_utilisation")
    break_even = pd.DataFrame(_break_even(sizes, project, line_cost) for line_cost in line_costs)
    cheapest_store = min(section.storage_costs_per_kwh)
    sensitivity = _sensitivity(sizes, project, line_costs, cheapest_store)
    run.results.write_table("storage.csv", best)
    run.results.write_table("storage_sensitivity.csv", sensitivity)
    run.results.write_table("storage_break_even.csv", break_even)
    for key, at_edge, end in (
        ("line_sizes", len(lines) > 1 and best["line_mw"].min() == lines.min(), "smallest"),
        ("line_sizes", len(lines) > 1 and best["line_mw"].max() == lines.max() < output.max(), "largest"),
        ("storage_sizes", len(stores) > 1 and best["storage_mw"].max() == stores.max(), "largest"),
    ):
        if at_edge:
            warnings.append(f"At some prices the best size is the {end} tried. Widen {key} to look beyond it.")
    prices = run.results.write_figure("storage", _draw(best, break_even))
    tornado = run.results.write_figure("storage_sensitivity", _draw_sensitivity(sensitivity))
    return Summary(
        _headline(section, best, break_even, made_mwh),
        tables=[
            Captioned("storage_break_even.csv", "The best line alone, and the cost per kWh under which a store pays"),
            Captioned(
                "storage.csv", "The sizes with the lowest average cost (money per MWh delivered) at each pair of prices"
            ),
            Captioned(
                "storage_sensitivity.csv",
                "As each assumption moves: the most that a store can cost per kWh and still pay, and the least that "
                f"the line must cost per MW-km for a store at {cheapest_store:g} per kWh to pay",
            ),
        ],
        figures=[
            Captioned(prices, "Where storage replaces transmission"),
            Captioned(tornado, "What moves the highest price at which a store pays"),
        ],
        warnings=warnings,
        details={"capacity_factor": output.mean() / section.capacity_mw},
        assumptions=[
            f"The store holds {section.duration_h:g} h at full power and returns {section.round_trip:.0%} "
            f"of what it takes; the line loses {section.line_loss:.0%}. Capital is repaid at "
            f"{section.discount_rate:.1%}.",
            "The store only saves energy from curtailment. It earns nothing from prices, capacity or reserves.",
            "The line's cost is in proportion to its MW and its length.",
        ],
    )


def _output_mw(section: Storage) -> tuple[np.ndarray, list[str]]:
    """The farm's output in the hours that are known, and warnings."""
    hourly = section.hourly
    series, warnings = read_hours(hourly, [hourly.output])
    values = series[hourly.output].dropna().to_numpy()
    rated = hourly.capacity_mw or section.capacity_mw
    remedy = "capacity_mw under hourly (1 for capacity factors)"
    if not values.any():
        raise InputError(f"{hourly.file}: '{hourly.output}' is zero in every hour. Name a column of output.")
    if values.max() > _OVER_RATING * rated:
        raise InputError(
            f"{hourly.file}: '{hourly.output}' reaches {values.max():,.6g}, more than a capacity of "
            f"{rated:,g} MW can make. Give the capacity behind that column as {remedy}."
        )
    if values.max() < rated / 2:
        warnings.append(
            f"The output never exceeds {values.max() / rated:.1%} of the capacity, which is unlike a wind "
            f"farm. If the column is for another capacity, give that as {remedy}."
        )
    return values * section.capacity_mw / rated, warnings


def _best(sizes: Sizes, project: Project, line_cost: float, storage_cost: float) -> dict[str, float]:
    costs = average_cost(sizes, project, line_cost, storage_cost)
    best = costs.argmin()
    return {
        "line_cost_per_mw_km": line_cost,
        "storage_cost_per_kwh": storage_cost,
        "line_mw": sizes.line_mw[best],
        "storage_mw": sizes.storage_mw[best],
        "storage_mwh": sizes.storage_mwh[best],
        "average_cost": costs[best],
        "delivered_mwh": sizes.delivered_mwh[best],
        "line_utilisation": sizes.line_utilisation[best],
    }


def _break_even(sizes: Sizes, project: Project, line_cost: float) -> dict[str, float]:
    costs = np.where(sizes.storage_mwh > 0, np.inf, average_cost(sizes, project, line_cost, 0))
    return {
        "line_cost_per_mw_km": line_cost,
        "line_mw": sizes.line_mw[costs.argmin()],
        "average_cost": costs.min(),
        "break_even_per_kwh": break_even_storage_cost(sizes, project, line_cost),
        "line_utilisation": sizes.line_utilisation[costs.argmin()],
    }


def _sensitivity(sizes: Sizes, project: Project, line_costs: list[float], storage_cost: float) -> pd.DataFrame:
    """The two break-even prices as each assumption moves. The first row is the study as it stands."""
    return pd.DataFrame(
        {
            "assumption": _ASSUMPTIONS.get(name, name),
            "assumed": value,
            "break_even_per_kwh": max(break_even_storage_cost(sizes, case, price) for price in line_costs),
            "break_even_per_mw_km": break_even_line_cost(
                sizes, case, storage_cost, _FARTHEST_LINE_COST * line_costs[-1]
            ),
        }
        for name, value, case in [("All as given", np.nan, project), *varied(project)]
    )


def _headline(section: Storage, best: pd.DataFrame, break_even: pd.DataFrame, made_mwh: float) -> list[str]:
    def span(values: pd.Series, style: str) -> str:
        return " to ".join(dict.fromkeys(format(value, style) for value in (values.min(), values.max())))

    top = break_even.iloc[int(break_even["break_even_per_kwh"].argmax())]
    return [
        f"The farm makes {made_mwh:,.0f} MWh a year, a capacity factor of "
        f"{made_mwh / HOURS_PER_YEAR / section.capacity_mw:.0%}. Delivered over {section.distance_km:,g} km "
        f"by a line of {span(best['line_mw'], ',.4g')} MW, its energy costs "
        f"{span(best['average_cost'], ',.1f')} per MWh, and uses {span(best['line_utilisation'], '.0%')} of the line.",
        f"A store lowers that cost at {(best['storage_mw'] > 0).sum()} of the {len(best)} pairs of prices. "
        + (
            f"At best it pays under {top['break_even_per_kwh']:,.1f} per kWh, when the line costs "
            f"{top['line_cost_per_mw_km']:,g} per MW-km."
            if top["break_even_per_kwh"] > 0
            else "Not even a free one would pay for its upkeep."
        ),
    ]


def _draw(best: pd.DataFrame, break_even: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    prices = break_even["line_cost_per_mw_km"]
    limit = break_even["break_even_per_kwh"]
    left.plot(prices, limit, "o-", color="#0072b2", markersize=4)
    left.fill_between(prices, 0, limit, where=limit > 0, interpolate=True, color="#0072b2", alpha=0.15, linewidth=0)
    left.axhline(0, color="0.6", linewidth=0.8)
    left.set_ylabel("Storage cost (money per kWh)")
    left.set_title("The break-even cost of storage", loc="left")
    right.plot(prices, break_even["line_mw"], "o-", color="black", markersize=4, label="No store")
    cheapest = best[best["storage_cost_per_kwh"] == (price := best["storage_cost_per_kwh"].min())]
    right.plot(prices, cheapest["line_mw"], "s--", color="#d55e00", markersize=4, label=f"Storage at {price:g} per kWh")
    right.set_ylabel("Line (MW)")
    right.set_title("The best line", loc="left")
    right.legend(frameon=False)
    for axes in (left, right):
        axes.set_xlabel("Line cost (money per MW-km)")
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_sensitivity(sensitivity: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    axes = figure.subplots()
    base = sensitivity["break_even_per_kwh"].iloc[0]
    pairs = [pair for _, pair in sensitivity.iloc[1:].groupby("assumption")]
    pairs.sort(key=lambda pair: np.ptp(pair["break_even_per_kwh"]))
    labels = []
    for row, pair in enumerate(pairs):
        low, high = pair["assumed"]
        labels.append(f"{pair['assumption'].iloc[0]}: {low:,.4g} to {high:,.4g}")
        bars = axes.barh(row, pair["break_even_per_kwh"] - base, 0.6, left=base, color=["#0072b2", "#d55e00"])
    axes.axvline(base, color="black", linewidth=0.8)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(pairs)), labels)
    axes.set_xlabel("Break-even cost of storage (money per kWh)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(bars, ["Low value", "High value"], loc="outside lower center", ncols=2, frameon=False)
    return figure
