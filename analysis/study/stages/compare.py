"""The `[compare]` table and its stage: sites ranked on several criteria (Tsai 2013, chapter 5)."""

import numpy as np
import pandas as pd

from analysis.decide import criteria as methods
from analysis.study.inputs.site_table import SiteTable, outside_range_warning, read_sites
from analysis.study.keys.compare import _OWN_COLUMNS, IDEAL_POINT, Compare, NetValue
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from choice.errors import InputError, listing


def run_compare(run: Run) -> Summary:
    """Write `ranking.csv`, and the tables behind it."""
    section = run.need(run.study.compare, "compare")
    run.progress("Ranking the sites")
    sites = read_sites(section.sites or run.results.path("best_sites.csv"), section, section.id)
    names = list(section.directions)
    if clashes := [
        name for name in sites.ids if name in (*_OWN_COLUMNS, *names, *section.weight_sets, *section.net_values)
    ]:
        raise InputError(
            f"{sites.path}: the sites cannot be named by '{clashes[0]}', which is also a criterion, a "
            "method or a result. Set id to a column of names."
        )
    values = np.column_stack([sites.numbers(name, "a criterion") for name in names])
    normalised = methods.normalise(values, list(section.directions.values()))
    weights = pd.DataFrame(
        {name: [given.get(key, 0.0) for key in names] for name, given in section.stated_weights.items()}
    )
    weights = (weights / weights.sum()).assign(**{IDEAL_POINT: methods.ideal_point_weights(normalised)})
    scores = pd.DataFrame(
        {name: methods.weighted_scores(normalised, weights[name]) for name in weights}
        | {name: _net_value(sites, prices, name) for name, prices in section.net_values.items()}
    )
    ranks = scores.apply(lambda column: methods.ranks(column.to_numpy()))
    ranking = sites.ids.assign(
        score=scores[section.rank_by], rank=ranks[section.rank_by], pareto=methods.pareto_front(normalised)
    )
    outside = sites.outside_range
    if outside.any():
        ranking["outside_range"] = outside.astype(int)
    wins = methods.win_shares(normalised, section.draws, section.seed)
    order = np.argsort(ranking["rank"], kind="stable")
    by_site = {
        "ranking.csv": ranking,
        "ranking_criteria.csv": sites.ids.join(pd.DataFrame(normalised, columns=names)),
        "ranking_scores.csv": sites.ids.join(scores),
        "ranking_ranks.csv": sites.ids.assign(win_share=wins).join(ranks),
    }
    correlations = pd.DataFrame(methods.rank_correlations(scores.to_numpy()), columns=scores.columns)
    tables = {name: table.iloc[order] for name, table in by_site.items()} | {
        "ranking_weights.csv": weights.set_axis(names).T.reset_index(names="method"),
        "ranking_correlations.csv": pd.DataFrame({"method": scores.columns}).join(correlations),
    }
    for name, table in tables.items():
        run.results.write_table(
            name, run.results.labelled(table, run.results.label if section.uses_maps else sites.warning)
        )
    site_names = np.array(sites.names)
    preset = run.study.costs.model if section.uses_maps else None
    headline = _headline(site_names, ranking, ranks, wins, section)
    if (outside & (ranking["rank"] == 1)).any():
        headline.append("The first site lies outside its cost preset's range: its costs are extrapolated.")
    return Summary(
        headline,
        tables=[
            Captioned("ranking.csv", f"The ranking by {section.rank_by}"),
            Captioned("ranking_weights.csv", "The weights of each method"),
            Captioned(
                "ranking_ranks.csv",
                "The share of random weights under which each site wins, and its rank by each method",
            ),
            Captioned("ranking_correlations.csv", "Spearman's correlation between the methods' rankings"),
        ],
        warnings=[
            *_warnings(section, normalised),
            *outside_range_warning(site_names[outside].tolist(), len(outside), "sites", preset),
        ],
        details={"sites": len(ranking)},
        assumptions=[
            "Each criterion runs from 0 at the worst of these sites to 1 at the best, however small the "
            "difference. Adding or removing a site can therefore reorder the others.",
            *(
                f"The net value {name} is discounted at {prices.discount_rate:.1%} over {prices.years} years."
                for name, prices in section.net_values.items()
            ),
        ],
    )


def _net_value(sites: SiteTable, prices: NetValue, name: str) -> np.ndarray:
    once, yearly, spread = (
        sum(
            (price * sites.numbers(column, f"the net value {name}") for column, price in part.items()),
            np.zeros(len(sites.frame)),
        )
        for part in (prices.once, prices.yearly, prices.spread)
    )
    return methods.net_value(once, yearly, spread, prices.discount_rate, prices.years)


def _warnings(section: Compare, normalised: np.ndarray) -> list[str]:
    weights = section.weights
    notes = []
    if flat := [name for name, column in zip(section.directions, normalised.T, strict=True) if column.all()]:
        notes.append(f"Every site has the same {listing(flat)}, so that separates none of them.")
    if weights and (left_out := [name for name in section.directions if name not in weights]):
        notes.append(f"weights leaves out {listing(left_out)}, which therefore counts for nothing in the score.")
    if weights and abs(sum(weights.values()) - 1) > 1e-6:
        notes.append(f"The weights add up to {sum(weights.values()):g}, and were scaled to add up to 1.")
    return notes


def _headline(
    names: np.ndarray, ranking: pd.DataFrame, ranks: pd.DataFrame, wins: np.ndarray, section: Compare
) -> list[str]:
    first = (ranking["rank"] == 1).to_numpy()
    score = ranking["score"].max()
    measure = f"a net value of {score:,.1f}" if section.rank_by in section.net_values else f"a score of {score:.3f}"
    leaders = (
        f"Sites {listing(names[first])} tie for first" if first.sum() > 1 else f"Site {names[first][0]} ranks first"
    )
    others = [
        f"{method} prefers {listing(names[ranks[method] == 1], 3)}"
        for method in ranks.columns
        if not (ranks.loc[first, method] == 1).any()
    ]
    return [
        f"{leaders} of {len(names):,}, with {measure}. The Pareto front, where no other site is as good on "
        f"every criterion and better on one, holds {ranking['pareto'].sum():,}.",
        f"The methods differ: {'; '.join(others)}." if others else "The methods agree on first place.",
        f"Under {section.draws:,} random sets of weights, site {names[wins.argmax()]} wins most often: "
        f"{wins.max():.0%} of them.",
    ]
