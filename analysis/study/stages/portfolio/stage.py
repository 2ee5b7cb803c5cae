"""The `portfolio` stage: the farms that meet an energy target at least cost (Lamy 2016, chapter 3)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.decide.annual_costs import AnnualCosts
from analysis.decide.portfolio import Problem, Selection, solve
from analysis.phrases import amount
from analysis.study.inputs.site_table import outside_range_warning
from analysis.study.keys.portfolio import Portfolio
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from analysis.study.stages.portfolio.farms import Farms, from_table
from analysis.study.stages.portfolio.premiums import draw_shares, find_premiums, premium_sentence
from analysis.study.stages.portfolio.pricing import annual_costs
from choice.errors import located

_TWO_FARMS = (
    "A household that sees two farms of the portfolio is counted for each in full: the damages add. If a "
    "second farm in view matters less than the first, this overstates the damage of farms that stand "
    "together."
)


def run_portfolio(run: Run) -> Summary:
    """Write `portfolio.csv`, its totals, the portfolio that ignores views, and the break-even premiums."""
    study, results = run.study, run.results
    section = run.need(study.portfolio, "portfolio")
    preset = study.costs.model if section.uses_maps else None
    run.progress("Gathering the candidates")
    if preset:
        from analysis.study.stages.portfolio.drawn import from_maps  # it loads GDAL, which a table does not need

        farms = from_maps(results, section, study.farm, run.need(study.site, "site").zones, preset.currency)
    else:
        farms = from_table(section)
    costs, warnings = annual_costs(section, farms)
    energy = costs.table["energy"].to_numpy()
    problem = Problem(costs.net_cost(section.view_weight), energy, section.target_mwh, farms.overlaps, costs.ramps)
    run.progress(f"Choosing among {len(energy):,} candidates")
    with located(run.study_path):
        chosen, blind = _choose(section, problem, costs.net_cost(0), farms.start)

    sites = _site_table(farms, costs, problem.cost)
    totals = [{"portfolio": "chosen", **costs.totals(chosen)}]
    if blind:
        totals.append({"portfolio": "without view", **costs.totals(blind)})
    tables = {
        "portfolio.csv": (sites[chosen.built], "The chosen farms (MWh and money a year)"),
        "portfolio_totals.csv": (pd.DataFrame(totals), "Totals (MWh and money a year)"),
    }
    if blind:
        tables["portfolio_without_view.csv"] = (sites[blind.built], "The farms chosen if view damage is ignored")
    changed = blind.built ^ chosen.built if blind else None
    headline = _headline(section, totals, f"{farms.money} a year".strip(), changed)
    outside = np.asarray(sites.get("outside_range", 0)) > 0
    extrapolated = list(farms.names[outside & chosen.built])
    warnings += outside_range_warning(extrapolated, int(chosen.built.sum()), "chosen farms", preset)
    if extrapolated:
        headline.append(f"The costs of {len(extrapolated):,} of its farms are extrapolated beyond the preset's range.")
    elif blind:
        extrapolated = list(farms.names[outside & blind.built])
        warnings += outside_range_warning(extrapolated, int(blind.built.sum()), "farms chosen without views", preset)

    figures = []
    if section.premium:
        progress = run.progress("Finding the break-even premiums")
        break_even, shares = find_premiums(section, section.premium, farms, problem, progress)
        tables["portfolio_premium.csv"] = (break_even, "Break-even transmission premium, in money per kW of farm")
        headline.append(premium_sentence(break_even, section.premium, f"{farms.money} per kW".strip()))
        if len(shares):
            results.write_table("portfolio_remote_share.csv", results.labelled(shares, farms.label))
            figure = results.write_figure("portfolio_remote_share", draw_shares(shares, farms.money))
            figures.append(Captioned(figure, "The share of remote wind, as its transmission grows dearer."))
    for name, (table, _) in tables.items():
        results.write_table(name, results.labelled(table, farms.label))
    results.write_table("portfolio_candidates.csv", results.labelled(sites.assign(built=chosen.built), farms.label))
    return Summary(
        headline,
        tables=[Captioned(name, caption) for name, (_, caption) in tables.items()],
        figures=figures,
        assumptions=[*farms.assumptions, *_assumptions(section, costs)],
        warnings=[*farms.warnings, *warnings, *_warnings(section, problem, chosen, blind)],
        details={
            "candidates": len(energy),
            "gap": chosen.gap,
            "cost": chosen.cost,
            "bound": chosen.bound,
            "totals": totals,
        },
    )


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


def _site_table(farms: Farms, costs: AnnualCosts, net_cost: np.ndarray) -> pd.DataFrame:
    """Terms that are zero everywhere go last, out of the report's way."""
    terms = costs.table.assign(net_cost=net_cost)
    terms = terms[sorted(terms, key=lambda name: not terms[name].any())]
    table = farms.table.filter(["region", "lon", "lat", "capacity_mw", "outside_range"]).join(terms)
    return farms.ids.join(table.drop(columns=farms.ids.columns, errors="ignore"))


def _headline(section: Portfolio, totals: list[dict], unit: str, changed: np.ndarray | None) -> list[str]:
    own = totals[0]
    net = " net of what the output is worth" if own["energy_value"] or own["capacity_value"] else ""
    view = f", and view damage of {amount(own['view_damage'])}" if own["view_damage"] else ""
    lines = [
        f"The portfolio has {own['farms']:,} farm{'s' if own['farms'] > 1 else ''} and makes {own['energy']:,.0f} "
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
            "target."
            + (" The map may hold more such farms than were drawn as candidates." if section.uses_maps else "")
        )
    return notes


def _assumptions(section: Portfolio, costs: AnnualCosts) -> list[str]:
    lines = [_TWO_FARMS] if costs.table["view_damage"].any() else []
    if section.view_weight != 1:
        lines.append(f"View damage counts {section.view_weight:g} times in the choice of farms and in net_cost.")
    if costs.table["transmission"].any():
        lines.append(
            f"Transmission is added to the farms' own costs, at {section.discount_rate:.1%} over "
            f"{section.transmission_years} years."
        )
    if not costs.table["energy_value"].any():
        lines.append("Energy has no price here, so what the farms make beyond the target counts for nothing.")
    if section.hourly:
        lines.append("The farms do not move prices, and are never curtailed, even at a negative price.")
    if section.hourly and section.hourly.output:
        lines.append("All farms share one hourly shape, so spreading them out smooths nothing.")
    if section.hourly and section.hourly.wind:
        lines.append(
            f"Each farm has the hourly wind of its cell in {section.hourly.wind.name}, scaled to the map's mean at "
            "the hub. Its output follows the power curve, and is scaled to the map's energy."
        )
    if costs.ramps:
        lines.append("The ramp cost is what the farms add to the cost of the net load's own ramps.")
    return lines
