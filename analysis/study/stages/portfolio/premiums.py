"""How much dearer transmission can be before remote farms lose to local ones (Lamy 2016, section 3.3.1)."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from analysis.decide.annual_costs import transmission_per_year
from analysis.decide.portfolio import Problem, UnreachableTarget, solve
from analysis.decide.premium import break_even_premium, remote_shares
from analysis.phrases import amount
from analysis.study.keys.portfolio import Portfolio, Regions
from analysis.study.stages.portfolio.farms import Farms
from choice.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Premiums(NamedTuple):
    """Each remote region's break-even premium, best first; and its share of the portfolio at lower ones."""

    break_even: pd.DataFrame
    shares: pd.DataFrame


def find_premiums(
    section: Portfolio, regions: Regions, farms: Farms, problem: Problem, progress: Callable[[int, int], None]
) -> Premiums:
    """Set each remote region against the local ones."""
    region, capacity_mw = farms.column("region", "premium"), farms.column("capacity_mw", "premium")
    local = np.isin(region, regions.local)
    remotes = list(dict.fromkeys(regions.remote or sorted(region[~local])))
    if not remotes:
        raise InputError("premium takes every region as local, so none is remote. Remove one from local.")
    try:
        at_home = solve(problem.of(local), section.gap, section.time_limit_s)
    except UnreachableTarget as error:
        raise InputError(f"no premium breaks even, because in the local regions alone {error}") from None
    per_kw = 1 / float(transmission_per_year(1, 1, section.discount_rate, section.transmission_years))
    break_even, shares = [], []
    for done, name in enumerate(remotes, start=1):
        kept = local | (region == name)
        contest = (problem.of(kept), capacity_mw[kept], ~local[kept])
        found = break_even_premium(*contest, at_home, section.gap, section.time_limit_s)
        break_even.append((name, per_kw * found.value, per_kw * found.low, per_kw * found.high))
        if found.value > 0 and regions.steps:
            tried = np.linspace(0, found.value, regions.steps + 1)
            built = [*remote_shares(*contest, tried[:-1], at_home, section.gap, section.time_limit_s), 0.0]
            shares += [(name, per_kw * premium, share) for premium, share in zip(tried, built, strict=True)]
        progress(done, len(remotes))
    table = pd.DataFrame(break_even, columns=["region", "premium_per_kw", "at_least", "at_most"])
    return Premiums(
        table.sort_values("premium_per_kw", ascending=False, kind="stable"),
        pd.DataFrame(shares, columns=["region", "premium_per_kw", "remote_share"]),
    )


def premium_sentence(break_even: pd.DataFrame, regions: Regions, unit: str) -> str:
    """The finding for the best remote region."""
    best, local = break_even.iloc[0], ", ".join(regions.local)
    if best["premium_per_kw"] <= 0:
        return f"No remote region beats {local}, even with no premium on its transmission."
    return (
        f"Some farm in {best['region']} is worth building until its transmission costs a further "
        f"{amount(best['premium_per_kw'])} {unit}; beyond that, all are built in {local}."
    )


def draw_shares(shares: pd.DataFrame, money: str) -> "Figure":
    """The share of capacity built in each remote region, as its transmission grows dearer."""
    from matplotlib import ticker
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    lines, names = [], []
    for name, own in shares.groupby("region", sort=False):
        lines += axes.plot(own["premium_per_kw"], own["remote_share"], "o-", markersize=4, clip_on=False)
        names.append(str(name).replace("$", r"\$"))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.set(xlim=(0, None), ylim=(0, 1), ylabel="Capacity built in the remote region")
    axes.set_xlabel(f"Further cost of its transmission ({money or 'money'} per kW of farm)", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(lines, names, loc="outside right upper", frameon=False)
    return figure
