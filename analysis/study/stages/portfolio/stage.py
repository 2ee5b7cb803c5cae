"""The `portfolio` stage: the farms that meet an energy target at least cost (Lamy 2016, chapter 3)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.costs.discounting import annuity_factor
from analysis.decide.portfolio import Problem, Selection, UnreachableTarget, solve
from analysis.decide.premium import break_even_premium
from analysis.phrases import amount
from analysis.study.keys.portfolio import Portfolio, Regions
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from analysis.study.stages.portfolio.accounts import SIGNS, AnnualCosts, annual_costs
from analysis.study.stages.portfolio.farms import Farms, from_maps, from_table
from choice.errors import InputError, located

_TWO_FARMS = (
    "A household that sees two farms of the portfolio is counted for each in full: the damages add. If a "
    "second farm in view matters less than the first, this overstates the damage of farms that stand "
    "together."
)


def run_portfolio(run: Run) -> Facts:
    """Write `portfolio.csv`, its totals, the portfolio that ignores views, and the break-even premiums."""
    section = run.need(run.study.portfolio, "portfolio")
    run.progress("Gathering the candidates")
    farms = from_maps(run, section) if section.uses_maps else from_table(run, section)
    accounts = annual_costs(run, section, farms)
    energy, weight = accounts.table["energy"].to_numpy(), section.view_weight
    problem = Problem(accounts.net_cost(weight), energy, section.target_mwh, farms.overlaps, accounts.ramps)
    run.progress(f"Choosing among {len(energy):,} candidates")
    with located(run.study_path):
        chosen, blind = _choose(section, problem, accounts.net_cost(0), farms.start)
    sites = _site_table(farms, accounts, problem.cost)
    totals = [_totals("chosen", chosen, sites), *([_totals("without view", blind, sites)] if blind else [])]
    tables = {
        "portfolio.csv": (sites[chosen.built], "The chosen farms (MWh and money a year)"),
        "portfolio_totals.csv": (pd.DataFrame(totals), "Totals (MWh and money a year)"),
    }
    if blind:
        tables["portfolio_without_view.csv"] = (sites[blind.built], "The farms chosen if view damage is ignored")
    headline = _headline(
        section, totals, f"{farms.money} a year".strip(), blind.built ^ chosen.built if blind else None
    )
    if section.premium:
        premiums = _premiums(run, section, section.premium, farms, problem)
        tables["portfolio_premium.csv"] = (premiums, "Break-even transmission premium, in money per kW of farm")
        headline.append(_premium_sentence(premiums, section.premium, f"{farms.money} per kW".strip()))
    for name, (table, _) in tables.items():
        run.results.write_table(name, run.results.labelled(table, farms.warning))
    run.results.write_table(
        "portfolio_candidates.csv", run.results.labelled(sites.assign(built=chosen.built), farms.warning)
    )
    run.notes += _warnings(section, problem, chosen, blind)
    return {
        "candidates": len(energy),
        "gap": chosen.gap,
        "cost": chosen.cost,
        "bound": chosen.bound,
        "totals": totals,
        "headline": headline,
        "tables": [[name, caption] for name, (_, caption) in tables.items()],
        "assumptions": [*farms.assumptions, *_assumptions(section, accounts)],
    }


def _choose(
    section: Portfolio, problem: Problem, blind_cost: np.ndarray, start: np.ndarray | None
) -> tuple[Selection, Selection | None]:
    """The portfolio and, if views count, the one without them. Neither loses to the other on its terms."""
    chosen = solve(problem, section.gap, section.time_limit_s, start)
    if (blind_cost == problem.cost).all():
        return chosen, None
    blind = solve(replace(problem, cost=blind_cost), section.gap, section.time_limit_s, start=chosen.built)
    if (cost := float(problem.cost[blind.built].sum()) + blind.ramp_cost) < chosen.cost:
        chosen = replace(blind, cost=cost, bound=min(chosen.bound, cost))
    return chosen, blind


def _site_table(farms: Farms, accounts: AnnualCosts, net_cost: np.ndarray) -> pd.DataFrame:
    """Terms that are zero everywhere go last, out of the report's way."""
    terms = accounts.table.assign(net_cost=net_cost)
    terms = terms[sorted(terms, key=lambda name: not terms[name].any())]
    described = farms.table.filter(["region", "lon", "lat", "capacity_mw"])
    table = described.join(terms)
    return farms.ids.join(table.drop(columns=farms.ids.columns, errors="ignore"))


def _totals(name: str, selection: Selection, sites: pd.DataFrame) -> dict[str, float | str]:
    """`social_cost` counts view damage once, whatever its weight in the choice."""
    sums = sites.loc[selection.built, ["energy", *SIGNS, "view_damage"]].sum().astype(float)
    before_view = float(sums[list(SIGNS)] @ pd.Series(SIGNS)) + selection.ramp_cost
    return {
        "portfolio": name,
        "farms": int(selection.built.sum()),
        **{term: float(sums[term]) for term in ("energy", *SIGNS)},
        "ramp_cost": selection.ramp_cost,
        "cost_before_view": before_view,
        "view_damage": float(sums["view_damage"]),
        "social_cost": before_view + float(sums["view_damage"]),
        "gap": selection.gap,
    }


def _premiums(run: Run, section: Portfolio, regions: Regions, farms: Farms, problem: Problem) -> pd.DataFrame:
    region, capacity = farms.column("region", "premium"), farms.column("capacity_mw", "premium")
    local = np.isin(region, regions.local)
    remotes = list(dict.fromkeys(regions.remote or sorted(region[~local])))
    if not remotes:
        raise InputError("premium takes every region as local, so none is remote. Remove one from local.")
    try:
        at_home = solve(problem.of(local), section.gap, section.time_limit_s)
    except UnreachableTarget as error:
        raise InputError(f"no premium breaks even, because in the local regions alone {error}") from None
    per_kw = annuity_factor(section.discount_rate, section.transmission_years) / 1000
    progress, rows = run.progress("Finding the break-even premiums"), []
    for done, name in enumerate(remotes, start=1):
        kept = local | (region == name)
        found = break_even_premium(
            problem.of(kept), capacity[kept], ~local[kept], at_home, section.gap, section.time_limit_s
        )
        rows.append((name, per_kw * found.value, per_kw * found.low, per_kw * found.high))
        progress(done, len(remotes))
    table = pd.DataFrame(rows, columns=["region", "premium_per_kw", "at_least", "at_most"])
    return table.sort_values("premium_per_kw", ascending=False, kind="stable")


def _premium_sentence(premiums: pd.DataFrame, regions: Regions, unit: str) -> str:
    best, local = premiums.iloc[0], ", ".join(regions.local)
    if best["premium_per_kw"] <= 0:
        return f"No remote region beats {local}, even with no premium on its transmission."
    return (
        f"Some farm in {best['region']} is worth building until its transmission costs a further "
        f"{amount(best['premium_per_kw'])} {unit}; beyond that, all are built in {local}."
    )


def _headline(section: Portfolio, totals: list[dict], unit: str, changed: np.ndarray | None) -> list[str]:
    own = totals[0]
    net = " net of what the output is worth" * bool(own["energy_value"] or own["capacity_value"])
    view = f", and view damage of {amount(own['view_damage'])}" * bool(own["view_damage"])
    lines = [
        f"The portfolio has {own['farms']:,} farm{'s' * (own['farms'] > 1)} and makes {own['energy']:,.0f} "
        f"MWh a year, for a target of {section.target_mwh:,.0f}. It has a cost of "
        f"{amount(own['cost_before_view'])} {unit}{net}{view}.",
        f"The optimality gap is {own['gap']:.3%}: no other choice of these candidates saves more than that.",
    ]
    if changed is not None and not changed.any():
        lines.append("Ignoring view damage gives the same farms.")
    elif changed is not None:
        blind = totals[1]
        lines.append(
            "Counting views changes the farms: it costs "
            f"{amount(own['cost_before_view'] - blind['cost_before_view'])} {unit} more, and takes view "
            f"damage from {amount(blind['view_damage'])} to {amount(own['view_damage'])}."
        )
    return lines


def _warnings(section: Portfolio, problem: Problem, chosen: Selection, blind: Selection | None) -> list[str]:
    notes = []
    if (gap := max(chosen.gap, blind.gap if blind else 0)) > section.gap + 1e-6:
        notes.append(f"The search stopped at a gap of {gap:.2%}, not {section.gap:.2%}. Raise time_limit_s.")
    if gainful := int((problem.cost[chosen.built] < 0).sum()):
        notes.append(
            f"{gainful:,} of the chosen farms earn more than they cost, so they are built whatever the "
            "target." + " The map may hold more such farms than were drawn as candidates." * section.uses_maps
        )
    return notes


def _assumptions(section: Portfolio, accounts: AnnualCosts) -> list[str]:
    lines = [_TWO_FARMS] * bool(accounts.table["view_damage"].any())
    if section.view_weight != 1:
        lines.append(f"View damage counts {section.view_weight:g} times in the choice of farms and in net_cost.")
    if accounts.table["transmission"].any():
        lines.append(
            f"Transmission is added to the farms' own costs, at {section.discount_rate:.1%} over "
            f"{section.transmission_years} years."
        )
    if not accounts.table["energy_value"].any():
        lines.append("Energy has no price here, so what the farms make beyond the target counts for nothing.")
    if section.hourly:
        lines.append("The farms do not move prices, and are never curtailed, even at a negative price.")
    if section.hourly and section.hourly.output:
        lines.append("All farms share one hourly shape, so spreading them out smooths nothing.")
    if accounts.ramps:
        lines.append("The ramp cost is what the farms add to the cost of the net load's own ramps.")
    return lines
