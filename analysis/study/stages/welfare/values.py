"""The tables of `welfare` that are in money: the WTA for changes, and the surplus of scenarios."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.phrases import amount
from analysis.study.keys.welfare import Change
from analysis.study.results.folder import Results
from analysis.study.results.summary import Summary
from analysis.study.stages.valuing import (
    amount_in_words,
    in_money,
    statistic_sentence,
    write_with_caption,
    wta_sentences,
)
from analysis.study.stages.welfare.scenarios import ReadScenario, levels_in_words
from choice.errors import InputError, located
from choice.models import Fit
from choice.models.postestimation.plans import constant_columns
from choice.welfare.changes import Wording, describe, wta_for_change, wta_for_terms
from choice.welfare.surplus import compensating_surplus
from choice.welfare.uncertainty import Uncertainty
from choice.welfare.valuation import Valuation, money_of
from choice.wta import with_totals


def write_changes(
    results: Results,
    changes: Sequence[Change],
    uncertainty: Uncertainty,
    wording: Mapping[str, Wording],
    households: float | None,
) -> Summary:
    """Write `welfare_changes.csv`."""
    if not changes:
        return Summary([])
    fit = uncertainty.fit
    _require_liking_for_money(fit)
    parts = []
    for number, change in enumerate(changes, start=1):
        with located(f"changes[{number}]"):
            if change.before and change.after:
                part = wta_for_change(fit, change.before, change.after, at=change.at, interval=uncertainty)
                part["change"] = describe(change.before, change.after, change.at or {}, wording)
            else:
                part = wta_for_terms(fit, change.terms or {}, interval=uncertainty)
        parts.append(part.assign(change=change.name) if change.name else part)
    table = pd.concat(parts, ignore_index=True)
    if households:
        table = with_totals(table, "wta", households, money_of(fit).per)
    what = f"Willingness to accept (WTA) each change, {in_money(fit)}; below zero they would pay"
    captioned = write_with_caption(results, "welfare_changes.csv", table, what, uncertainty)
    return Summary(wta_sentences(table, uncertainty), [captioned])


def write_surplus(
    results: Results, scenarios: Sequence[ReadScenario], uncertainty: Uncertainty, households: float | None
) -> Summary:
    """Write `surplus.csv`: with the model's constants, and without them where that makes a difference."""
    fit = uncertainty.fit
    if not scenarios:
        return Summary([])
    if not scenarios[0].status_quo:
        return Summary([], warnings=["The scenarios have no surplus, for want of a status_quo under [welfare]."])
    if fit.spec.money is None and all(scenario.offered is not None for scenario in scenarios):
        return Summary([], warnings=["The scenarios have no surplus, since the model names no money term."])
    _require_liking_for_money(fit)
    parts = []
    headline = [f"The status quo is: {'; or '.join(map(levels_in_words, scenarios[0].status_quo))}."]
    for scenario in scenarios:
        with located(f"the scenario '{scenario.name}'"):
            tables = _with_and_without_constants(scenario, uncertainty)
        if households:
            tables = {key: with_totals(own, "surplus", households, money_of(fit).per) for key, own in tables.items()}
        for constants, table in tables.items():
            names = pd.DataFrame({"scenario": scenario.name, "constants": constants}, index=table.index)
            parts.append(names.join(table))
        headline.append(_sentence(scenario.name, tables, uncertainty, households))
    what = f"Compensating surplus against the status quo, {in_money(fit)}; above zero people gain"
    captioned = write_with_caption(results, "surplus.csv", pd.concat(parts, ignore_index=True), what, uncertainty)
    return Summary([*headline, *statistic_sentence(fit)], [captioned])


def _require_liking_for_money(fit: Fit) -> None:
    money = money_of(fit)
    if Valuation(fit).utility_of_money(fit.estimates) <= 0:
        raise InputError(
            f"respondents seem to prefer less money, so nothing can be valued. Check that '{money.column}' is a "
            f"{money.means}."
        )


def _with_and_without_constants(scenario: ReadScenario, uncertainty: Uncertainty) -> dict[str, pd.DataFrame]:
    fit = uncertainty.fit
    states = (scenario.alternatives, scenario.status_quo)
    tables = {"counted": compensating_surplus(fit, *states, interval=uncertainty)}
    if constant_columns(fit.parameters.terms).any():
        without = compensating_surplus(fit, *states, constants=False, interval=uncertainty)
        if not np.allclose(without["surplus"], tables["counted"]["surplus"], equal_nan=True):
            tables["left out"] = without
    return tables


def _sentence(name: str, tables: Mapping[str, pd.DataFrame], uncertainty: Uncertainty, households: float | None) -> str:
    statistic = Valuation(uncertainty.fit).usual_statistic
    rows = {key: table[table["statistic"] == statistic].iloc[0] for key, table in tables.items()}

    def outcome(row: pd.Series) -> str:
        if row["surplus"] >= 0:
            return f"gains {amount_in_words(row['surplus'], row['low'], row['high'], uncertainty)}"
        return f"loses {amount_in_words(-row['surplus'], -row['high'], -row['low'], uncertainty)}"

    counted = rows["counted"]
    sentence = f'With "{name}" in place of the status quo, a household {outcome(counted)}'
    if households:
        total = counted.get("total_per_year", counted.get("total"))
        period = " a year" if "total_per_year" in counted else ""
        sentence += f": {amount(abs(total))}{period} over {households:,.0f} households"
    if "left out" in rows:
        sentence += f". Without the constants, which hold any liking for change as such, it {outcome(rows['left out'])}"
    return f"{sentence}."
