"""The tables of `welfare` that predict choices: shares, elasticities, and each respondent's probabilities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.study.results.folder import Results
from analysis.study.results.summary import Summary
from analysis.study.stages.valuing import write_with_caption
from analysis.study.stages.welfare.scenarios import ReadScenario
from choice.data import ChoiceData
from choice.errors import InputError, located
from choice.models import Fit
from choice.models.postestimation.plans import read_plans
from choice.models.postestimation.prediction import predict_probabilities, shares_function
from choice.models.specification.sample import as_specified, split_holdouts
from choice.welfare.elasticity import elasticities
from choice.welfare.uncertainty import Uncertainty, labelled

_SURVEY = "the survey's tasks"
_CHANGED = ("scenario", "attribute", "changed_in")


def write_shares(results: Results, scenarios: Sequence[ReadScenario], uncertainty: Uncertainty) -> Summary:
    """Write `shares.csv`, for each scenario that is a choice."""
    fit = uncertainty.fit
    parts, headline = [], []
    for scenario in scenarios:
        if scenario.offered is None:
            continue
        with located(f"the scenario '{scenario.name}'"):
            shares = uncertainty.by_draws.table(shares_function(fit, read_plans(fit, scenario.offered)), "share")
        table = pd.DataFrame({"scenario": scenario.name, "alternative": scenario.labels}).join(shares)
        parts.append(table)
        is_vote = len(scenario.alternatives) == 1
        row = table.iloc[0 if is_vote else int(np.argmax(table["share"]))]
        choice = f'"{scenario.name}" over the status quo' if is_vote else f'{row["alternative"]} in "{scenario.name}"'
        headline.append(
            f"{row['share']:.0%} would choose {choice} ({100 * uncertainty.level:g}% interval {row['low']:.0%} to "
            f"{row['high']:.0%})."
        )
    if not parts:
        return Summary([])
    table = labelled(pd.concat(parts, ignore_index=True), fit)
    what = "The share of people who would choose each alternative"
    return Summary(headline, [write_with_caption(results, "shares.csv", table, what, uncertainty)])


def write_elasticities(
    results: Results,
    attributes: Sequence[str],
    scenarios: Sequence[ReadScenario],
    data: ChoiceData,
    uncertainty: Uncertainty,
) -> Summary:
    """Write `elasticities.csv`: over the survey's tasks, and in each scenario that gives the attribute."""
    if not attributes:
        return Summary([])
    fit = uncertainty.fit
    parts = []
    for attribute in attributes:
        with located("elasticities"):
            over_sample = elasticities(fit, data, attribute, interval=uncertainty)
        parts.append(_in_scenario(_SURVEY, over_sample))
        for scenario in scenarios:
            if scenario.offered is not None and over_sample["attribute"].iloc[0] in scenario.given:
                with located(f"elasticities in the scenario '{scenario.name}'"):
                    part = elasticities(fit, scenario.offered, attribute, interval=uncertainty)
                labels = np.array(scenario.labels)
                part = part.assign(changed_in=labels.repeat(len(labels)), share_of=np.tile(labels, len(labels)))
                parts.append(_in_scenario(scenario.name, part))
    table = pd.concat(parts, ignore_index=True)
    # An attribute that is zero, or absent, cannot grow by 1%.
    table = table[table["elasticity"].abs().groupby([table[key] for key in _CHANGED]).transform("max") > 1e-7]
    what = "Elasticities: the percentage by which a share grows when the attribute grows by 1% in one alternative"
    return Summary([], [write_with_caption(results, "elasticities.csv", table, what, uncertainty)])


def write_probabilities(results: Results, scenarios: Sequence[ReadScenario], fit: Fit, data: ChoiceData) -> Summary:
    """Write `probabilities.csv`: each respondent's chances in the scenarios and the holdout tasks."""
    fitted, holdout = split_holdouts(as_specified(data, fit.spec)[0])
    traits = set(fit.parameters.traits.sources) - set(fit.parameters.terms.sources) | fit.parameters.terms.context
    parts = []
    for scenario in scenarios:
        if scenario.offered is not None:
            plans = scenario.offered.drop(
                columns=[name for name in traits if _is_personal(fitted, name)], errors="ignore"
            )
            with located(f"probabilities in the scenario '{scenario.name}'"):
                part = predict_probabilities(fit, plans, given=fitted)
            parts.append(_in_scenario(scenario.name, part.assign(alternative=np.resize(scenario.labels, len(part)))))
    if holdout is not None:
        known = holdout.subset(holdout.frame["respondent"].isin(fitted.frame["respondent"].unique()))
        parts.append(_in_scenario("holdout tasks", predict_probabilities(fit, known, given=fitted)))
    if not parts:
        raise InputError("probabilities need a choice to predict. Add a scenario, or remove probabilities.")
    columns = ["scenario", "respondent", "task", "alternative", "choice", "probability", "low", "high"]
    results.write_table("probabilities.csv", labelled(pd.concat(parts, ignore_index=True).filter(columns), fit))
    return Summary(
        [
            "probabilities.csv has each respondent's chance of each alternative, given their own choices. Its low and "
            "high hold 95% of the tastes that those choices leave possible."
        ]
    )


def _is_personal(data: ChoiceData, column: str) -> bool:
    return bool((data.frame.groupby("respondent", observed=True)[column].nunique() <= 1).all())


def _in_scenario(name: str, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, "scenario", name)
    return table
