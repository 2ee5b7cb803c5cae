"""The part of `estimate` that says what the model means: how tastes vary, and what changes are worth."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from analysis.phrases import amount
from analysis.study.inputs.wording import attribute_wording
from analysis.study.keys.schema import Study
from analysis.study.keys.wta import Wta
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from choice.data import ChoiceData
from choice.errors import located
from choice.models import Fit
from choice.models.postestimation.individuals import class_probabilities
from choice.models.specification.spec import GAUSSIANS
from choice.welfare.changes import Wording, changes_seen, wta_for_levels
from choice.welfare.classes import changes_by_class, class_shares, wta_by_class
from choice.welfare.periods import period_words
from choice.welfare.spreads import taste_correlations, taste_spreads, varying_columns
from choice.welfare.statistics import STATISTIC_WORDS
from choice.welfare.uncertainty import Uncertainty, interval_words, labelled
from choice.welfare.valuation import Valuation, money_of
from choice.wta import with_totals, wta_by_group, wta_table, wta_warnings

_MOST_SENTENCES = 6


def write_valuation(results: Results, study: Study, study_path: Path, fit: Fit, data: ChoiceData) -> Summary:
    """Write the tables of tastes and WTA for a model that was fitted to `data`."""
    settings = study.wta
    with located(f"{study_path}: [wta]"):
        asked = uncertainty_of(fit, settings, data)
        uncertainty = suited(asked)
        of_tastes = _write_tastes(results, uncertainty, data)
        if fit.spec.money is None:
            return Summary([], of_tastes, warnings=["The model names no money term, so there is no WTA."])
        wording = attribute_wording(study)
        results.write_table("wta.csv", wta_table(fit, asked, households=settings.households))
        changes = wta_for_levels(fit, wording, interval=uncertainty)
        if settings.households:
            changes = with_totals(changes, "wta", settings.households, fit.spec.money.per)
        what = f"Willingness to accept (WTA) the changes that people saw, {in_money(fit)}; below zero they would pay"
        tables = [write_with_caption(results, "wta_changes.csv", changes, what, uncertainty)] if len(changes) else []
        if fit.spec.classes > 1 and len(changes):
            tables.append(_write_wta_by_class(results, uncertainty, wording))
        if settings.by is not None:
            by_group = wta_by_group(fit, data, settings.by, asked)
            what = f"WTA by {settings.by}, for one more unit of each term, {in_money(fit)}"
            tables.append(write_with_caption(results, "wta_by_group.csv", by_group, what, uncertainty))
    seen = changes[changes["attribute"].notna()]
    return Summary(wta_sentences(seen, uncertainty), [*tables, *of_tastes], warnings=wta_warnings(fit))


def uncertainty_of(fit: Fit, settings: Wta, data: ChoiceData | None) -> Uncertainty:
    """The intervals that `[wta]` asks for."""
    return Uncertainty(fit, settings.interval, settings.level, data, settings.replications, fit.spec.seed)


def suited(uncertainty: Uncertainty) -> Uncertainty:
    """Latent classes take draws: a class that cares little about money makes the error of a mean lopsided."""
    return uncertainty.by_draws if uncertainty.fit.spec.classes > 1 else uncertainty


def in_money(fit: Fit) -> str:
    """The unit of the model's amounts."""
    return f"in money{period_words(money_of(fit).per)} for one household"


def write_with_caption(
    results: Results, name: str, table: pd.DataFrame, what: str, uncertainty: Uncertainty
) -> Captioned:
    """Write a table, and caption it with what its intervals cover."""
    results.write_table(name, table)
    methods = table["interval"] if len(table) else [uncertainty.name]
    return Captioned(name, f"{what}. Each has its {interval_words(uncertainty.level, methods)}")


def wta_sentences(changes: pd.DataFrame, uncertainty: Uncertainty) -> list[str]:
    """The first few changes in words. A model that cannot be trusted gets none."""
    fit = uncertainty.fit
    valuation = Valuation(fit)
    if not fit.converged or valuation.utility_of_money(fit.estimates) <= 0:
        return []
    rows = changes[changes["statistic"] == valuation.usual_statistic]
    sentences = []
    for row in rows.head(_MOST_SENTENCES).to_dict("records"):
        if row["wta"] > 0:
            said = f'To accept "{row["change"]}", a household must be paid '
            said += amount_in_words(row["wta"], row["low"], row["high"], uncertainty)
        else:
            said = f'For "{row["change"]}", a household would pay '
            said += amount_in_words(-row["wta"], -row["high"], -row["low"], uncertainty)
        sentences.append(f"{said}.")
    return [*sentences, *statistic_sentence(fit)] if sentences else []


def amount_in_words(value: float, low: float, high: float, uncertainty: Uncertainty) -> str:
    """An amount with its period and its interval."""
    words = f"{amount(value)}{period_words(money_of(uncertainty.fit).per)}"
    if pd.isna(low):
        return words
    return f"{words} ({100 * uncertainty.level:g}% interval {amount(low)} to {amount(high)})"


def statistic_sentence(fit: Fit) -> list[str]:
    """Which figure stands for people who differ."""
    if not varying_columns(fit):
        return []
    valuation = Valuation(fit)
    if valuation.column not in varying_columns(fit) or fit.spec.space == "wtp":
        return ["People differ: each amount is their mean, and its interval covers only the sampling error of that."]
    return [
        f"People differ in what money is worth to them: each amount is the {STATISTIC_WORDS[valuation.usual_statistic]}"
        ", and the table gives the other statistics."
    ]


def _write_tastes(results: Results, uncertainty: Uncertainty, data: ChoiceData) -> list[Captioned]:
    fit = uncertainty.fit
    parameters = fit.parameters
    tables = []
    if fit.spec.classes > 1:
        results.write_table("class_probabilities.csv", labelled(class_probabilities(fit, data).reset_index(), fit))
        shares = class_shares(fit, interval=uncertainty)
        tables.append(write_with_caption(results, "class_shares.csv", shares, "The size of each class", uncertainty))
    if fit.spec.is_mixed:
        what = "The mean and standard deviation of each taste across people"
        spreads = write_with_caption(results, "tastes.csv", taste_spreads(fit, interval=uncertainty), what, uncertainty)
        # Of independent normal tastes, the table of estimates has said as much.
        if fit.spec.correlated or fit.spec.shifters or set(parameters.distributions) - {"fixed", "normal"}:
            tables.append(spreads)
    if fit.spec.correlated and sum(name in GAUSSIANS for name in parameters.distributions) > 1:
        correlations = taste_correlations(fit, interval=uncertainty)
        what = "The correlation of tastes across people"
        tables.append(write_with_caption(results, "taste_correlations.csv", correlations, what, uncertainty))
    return tables


def _write_wta_by_class(results: Results, uncertainty: Uncertainty, wording: Mapping[str, Wording]) -> Captioned:
    fit = uncertainty.fit
    results.write_table("wta_by_class.csv", wta_by_class(fit, interval=uncertainty))
    table = changes_by_class(fit, *changes_seen(fit, wording), uncertainty)
    what = f"WTA in each class, {in_money(fit)}"
    return write_with_caption(results, "wta_changes_by_class.csv", table, what, uncertainty)
