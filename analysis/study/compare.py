"""The `[compare]` table and its stage: sites ranked on several criteria (Tsai 2013, chapter 5)."""

from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from analysis.decide import criteria as methods
from analysis.study.results import Facts, Run
from analysis.study.site_table import SiteTable, read_sites
from choice.config import NonNegative, RelativePath, Section, Seed, as_list
from choice.data.options import TableOptions
from choice.errors import InputError, listing, suggestion

_SHORTLIST_CRITERIA = {"lcoe": "min", "view_damage": "min"}
_MAIN, _IDEAL = "weights", "ideal_point"
_OWN_COLUMNS = ("score", "rank", "pareto", "win_share", "warning", "method", _MAIN, _IDEAL)


class NetValue(Section):
    """Money per unit of each column, positive for a gain: today, every year, or spread over the years."""

    once: dict[str, float] = Field(default_factory=dict)
    yearly: dict[str, float] = Field(default_factory=dict)
    spread: dict[str, float] = Field(default_factory=dict)
    discount_rate: float = Field(0.07, ge=0, lt=1)
    years: int = Field(20, ge=1, le=200)

    @model_validator(mode="after")
    def _prices_something(self) -> Self:
        if not (self.once or self.yearly or self.spread):
            raise ValueError("give once, yearly or spread, such as once = { investment = -1 }.")
        return self


class Compare(TableOptions):
    """The `[compare]` table. With no `sites` it ranks the shortlist."""

    sites: RelativePath | None = None
    id: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    criteria: dict[str, Literal["max", "min"]] | None = Field(None, min_length=1)
    weights: dict[str, NonNegative] | None = None
    weight_sets: dict[str, dict[str, NonNegative]] = Field(default_factory=dict)
    net_values: dict[str, NetValue] = Field(default_factory=dict)
    rank_by: str = _MAIN
    draws: int = Field(10_000, ge=100, le=1_000_000)
    seed: Seed = 0

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return self.sites is None

    @property
    def directions(self) -> dict[str, str]:
        """The criteria, given or default."""
        return dict(self.criteria or _SHORTLIST_CRITERIA)

    @property
    def stated_weights(self) -> dict[str, dict[str, float]]:
        """Every set of weights by name, `weights` (equal by default) first."""
        return {_MAIN: dict.fromkeys(self.directions, 1.0) if self.weights is None else self.weights} | self.weight_sets

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if self.uses_maps and (stray := sorted(self.model_fields_set & set(TableOptions.model_fields))):
            raise ValueError(f"'{stray[0]}' applies only to your own table. Give sites, or remove it.")
        if self.sites and not self.criteria:
            raise ValueError('name the columns to compare, such as criteria = { energy = "max", cost = "min" }.')
        if len({name.casefold() for name in self.directions}) < len(self.directions):
            raise ValueError("two criteria name the same column. Remove one.")
        if taken := [name for name in self.directions if name in ("method", "warning")]:
            raise ValueError(f"a criterion cannot be named '{taken[0]}'. Rename that column.")
        names = [*self.weight_sets, *self.net_values]
        if taken := [name for name in names if name in _OWN_COLUMNS or names.count(name) > 1]:
            raise ValueError(f"the name '{taken[0]}' is taken. Give that weight set or net value another.")
        for name, weights in self.stated_weights.items():
            if unknown := [key for key in weights if key not in self.directions]:
                raise ValueError(
                    f"'{unknown[0]}' in {name} is not among the criteria. {suggestion(unknown[0], self.directions)}"
                )
            if not any(weights.values()):
                raise ValueError(f"no criterion has any weight in {name}. Give one a weight above zero.")
        if self.rank_by not in (known := [_MAIN, _IDEAL, *names]):
            raise ValueError(f"rank_by = '{self.rank_by}' is no method here. {suggestion(self.rank_by, known)}")
        return self


def run_compare(run: Run) -> Facts:
    """Write `ranking.csv`, and the tables behind it."""
    section = run.need(run.study.compare, "compare")
    run.progress("Ranking the sites")
    sites, names = (
        read_sites(section.sites or run.path("best_sites.csv"), section, section.id),
        list(section.directions),
    )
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
    weights = (weights / weights.sum()).assign(**{_IDEAL: methods.ideal_point_weights(normalised)})
    scores = pd.DataFrame(
        {name: methods.weighted_scores(normalised, weights[name]) for name in weights}
        | {name: _net_value(sites, prices, name) for name, prices in section.net_values.items()}
    )
    ranks = scores.apply(lambda column: methods.ranks(column.to_numpy()))
    ranking = sites.ids.assign(
        score=scores[section.rank_by], rank=ranks[section.rank_by], pareto=methods.pareto_front(normalised)
    )
    wins, order = (
        methods.win_shares(normalised, section.draws, section.seed),
        np.argsort(ranking["rank"], kind="stable"),
    )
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
        run.write_table(name, run.labelled(table, run.label if section.uses_maps else sites.warning))
    run.notes += _warnings(section, normalised)
    return {
        "sites": len(ranking),
        "headline": _headline(np.array(sites.names), ranking, ranks, wins, section),
        "tables": [
            ["ranking.csv", f"The ranking by {section.rank_by}"],
            ["ranking_weights.csv", "The weights of each method"],
            [
                "ranking_ranks.csv",
                "The share of random weights under which each site wins, and its rank by each method",
            ],
            ["ranking_correlations.csv", "Spearman's correlation between the methods' rankings"],
        ],
        "assumptions": [
            "Each criterion runs from 0 at the worst of these sites to 1 at the best, however small the "
            "difference. Adding or removing a site can therefore reorder the others.",
            *(
                f"The net value {name} is discounted at {prices.discount_rate:.1%} over {prices.years} years."
                for name, prices in section.net_values.items()
            ),
        ],
    }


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
    notes, weights = [], section.weights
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
