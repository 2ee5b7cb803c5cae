"""Each stage's tables as text, for the terminal and the report."""

from collections.abc import Iterator

import pandas as pd

from analysis.phrases import amount
from analysis.report import estimates
from analysis.report.reading import read_result
from analysis.report.text import as_text
from analysis.study.results.folder import Results
from analysis.study.run import Run

_WHERE = ("site", "zone", "lon", "lat")
_FINDINGS = ("households_in_view", "view_damage", "lcoe", "lcoe_view", "lcoe_social")
_VIEW_DETAILS = ("view_damage_low", "view_damage_high", "view_damage_pv", "other_viewers", "chance_best")
_COST_DETAILS = (
    *("investment", "energy", "wind_speed", "depth_max", "export_cable", "land_cable"),
    *("aggregate_cost", "view_share_of_cost", "outside_range"),
)
_MOST_COLUMNS = 11
Shown = tuple[str, pd.DataFrame]


def of_stage(run: Run, stage: str, brief: bool = False) -> Iterator[Shown]:
    """Captions and tables. `brief` keeps to what a terminal should show."""
    results = run.results
    if stage == "estimate":
        yield "Estimates", as_text(estimates.model_table(results))
    money = results.facts(stage)["terms"]["currency"] if stage in ("site", "assess") else None
    if stage == "site":
        yield from ((caption, as_text(table, money)) for caption, table in _sites(results, brief))
    for name, caption in results.summary(stage).tables:
        table = read_result(results, name).drop(columns=["simulated", "warning"], errors="ignore")
        if stage == "assess":
            table = _without_repeats(table)
        elif stage in ("estimate", "welfare"):
            table = estimates.for_reading(table)
        caption = caption.removesuffix(".")
        text = as_text(table, money, own_names=stage == "compare" or name == "finance_investment.csv")
        if brief or table.shape[1] <= _MOST_COLUMNS:
            more = "more in " * (table.shape[1] > _MOST_COLUMNS)
            yield f"{caption} ({more}{name})", text.iloc[:, :_MOST_COLUMNS]
            continue
        for first in range(1, min(table.shape[1], 3 * _MOST_COLUMNS), _MOST_COLUMNS - 1):
            columns = [0, *range(first, min(first + _MOST_COLUMNS - 1, table.shape[1]))]
            yield (f"{caption} ({name})" if first == 1 else f"{name}, continued"), text.iloc[:, columns]


def robustness(results: Results) -> Shown:
    """The best site's damage as one assumption at a time is changed."""
    table = read_result(results, "robustness.csv").rename(columns={"case": "With"})
    shown = as_text(table[["With", "view_damage", "best_site"]], results.facts("site")["terms"]["currency"])
    return "What moves the best site's view damage (robustness.csv)", shown


def sensitivity(results: Results) -> Shown:
    """View damage over the whole map, by the curve's form and the discount rate."""
    table = read_result(results, "sensitivity.csv").drop(columns="warning", errors="ignore")
    table["curve"] = table["curve"].replace({"log": "refitted as a logarithm", "linear": "refitted as a line"})
    for name in ("mean", "std", "min", "max"):
        table[name] = table[name].map(amount)
    money = results.facts("site")["units"]["view_damage_pv"]
    return f"Present value of view damage over all sites, in {money} (sensitivity.csv)", as_text(table)


def _sites(results: Results, brief: bool) -> Iterator[Shown]:
    best = read_result(results, "best_sites.csv")
    yield "Best sites", _overview(best)
    if results.holds("site", "candidates.csv"):
        own = read_result(results, "candidates.csv")
        yield "Your candidates", _overview(own).join(own["eligible"])
    if brief:
        return
    details = best.filter(["site", *_VIEW_DETAILS])
    if results.facts("site")["search"]:  # else these are of every turbine, and the others of the centre
        details = _without_repeats(best.filter(["view_damage", "mean_turbines_seen", "compensation"]).join(details))
        details = details[["site", *details.columns.drop(["site", "view_damage"])]]
    yield "Their views in detail", details
    yield "Their costs in detail", best.filter(["site", *_COST_DETAILS])
    counted = "" if results.facts("site")["search"] else ", with every turbine counted"
    for name, by in (("distance", "distance to the nearest turbine in view"), ("zone", "zone")):
        if results.holds("site", f"views_by_{name}.csv"):
            views = read_result(results, f"views_by_{name}.csv").query("site == '1'")
            yield f"Who sees the best site, by {by}{counted}", views.drop(columns=["site", "warning"], errors="ignore")
    if results.holds("site", "best_by_zone.csv"):
        yield "The best site in each zone", _overview(read_result(results, "best_by_zone.csv"))


def _overview(sites: pd.DataFrame) -> pd.DataFrame:
    """The depth shown is the one that is priced: the mean over the turbines, where there is one."""
    if "depth_mean" in sites:
        sites = sites.assign(depth=sites["depth_mean"])
    return sites.filter([*_WHERE, "depth", "shore_distance", *_FINDINGS])


def _without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """Compensation is the damage over again, unless someone gains."""
    if "compensation" in table and table["compensation"].equals(table["view_damage"]):
        return table.drop(columns="compensation")
    return table
