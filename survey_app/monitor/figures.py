"""The figures that a researcher watches while a survey is in the field."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from choice.data import ChoiceData
from choice.data.tables.values import label
from choice.models import Fit, ModelSpec, fit
from survey_app import flow
from survey_app.export import Exclusions, Tables
from survey_app.questionnaire.schema import Questionnaire
from survey_app.store.records import Response


def headline(tables: Tables, rules: Exclusions) -> dict[str, int]:
    """Counts by outcome and by warning sign. With no rule on time, a speeder took under half the median."""
    people = tables.respondents
    minutes = people.loc[people["status"] == "complete", "minutes"]
    return {
        "Started": len(people),
        "Complete": len(minutes),
        "Screened out": int((people["status"] == "screened_out").sum()),
        "Over quota": int((people["status"] == "quota_full").sum()),
        "Speeders": int((minutes < (rules.faster_than_minutes or minutes.median() / 2)).sum()),
        "Straight-liners": int(people["straight_liner"].sum()),
        "Failed a check": int((people["failed_checks"] > 0).sum()),
        "Excluded": int(people["excluded"].notna().sum()),
    }


def drop_out(tables: Tables) -> pd.DataFrame:
    """For each page, who answered it, how long they took, and who is on it still or left there."""
    times = tables.times.groupby("page", sort=False)["seconds"].agg(answered="size", median_seconds="median")
    stopped = tables.respondents.loc[tables.respondents["status"] == "started", "page"].value_counts()
    table = times.reindex(times.index.union(stopped.index, sort=False)).assign(stopped_here=stopped)
    # A stop is a page's id, "id.feedback" or "task.n". Pages that an edit has removed come last.
    outline = ["task" if page.kind == "choices" else page.id for page in tables.questionnaire.outline]
    order = {name: place for place, name in enumerate([flow.CONSENT, *outline])}
    table = table.loc[sorted(table.index, key=lambda stop: order.get(stop.partition(".")[0], len(order)))]
    return table.fillna({"answered": 0, "stopped_here": 0}).rename_axis("page").reset_index()


def quota_fill(responses: Sequence[Response], questionnaire: Questionnaire) -> pd.DataFrame:
    """Each quota's limit, and who counts towards it."""
    counts = Counter((name, r.state.status) for r in responses for name in flow.quotas(r.state))
    rows = [
        (name, q.limit, counts[name, "complete"], counts[name, "started"]) for name, q in questionnaire.quotas.items()
    ]
    return pd.DataFrame(rows, columns=["quota", "limit", "complete", "unfinished"])


def level_balance(tables: Tables) -> pd.DataFrame:
    """How often each level was shown, and chosen when shown, outside holdouts and the opt-out."""
    rows, varied = [], _without(tables.choices, "holdout", "status_quo")
    for name, attribute in tables.questionnaire.attributes.items():
        for level in attribute.levels:
            chosen = varied.loc[varied[name] == level, "choice"]
            rows.append((attribute.label or name, attribute.shown(level), len(chosen), 100 * chosen.mean()))
    return pd.DataFrame(rows, columns=["attribute", "level", "shown", "percent_chosen"])


def answer_counts(tables: Tables, most: int = 10) -> pd.DataFrame:
    """The commonest answers to each question that is not identifying."""
    rows = [
        (name, label(answer), count)
        for name in tables.answer_columns
        for answer, count in tables.respondents[name].value_counts().head(most).items()
    ]
    return pd.DataFrame(rows, columns=["question", "answer", "respondents"])


def running_estimates(tables: Tables) -> Fit:
    """A multinomial logit of the attributes as designed."""
    survey, choices = tables.questionnaire, _without(tables.choices, "holdout")
    spec = ModelSpec.model_validate(
        {"terms": dict.fromkeys(survey.terms(), "fixed"), "none": survey.design.none_alternative}
    )
    return fit(ChoiceData.from_frame(choices), spec)


def _without(choices: pd.DataFrame, *marks: str) -> pd.DataFrame:
    return choices[~choices.filter(items=marks).any(axis=1)]
