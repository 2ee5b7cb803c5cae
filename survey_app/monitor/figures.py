"""The figures that a researcher watches while a survey is in the field."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from choice.data import ChoiceData
from choice.data.tables.values import label
from choice.models import Fit, ModelSpec, fit
from survey_app import flow
from survey_app.exclusions import Exclusions
from survey_app.export import Tables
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
        "Likely bots": int(tables.of_visit("likely_bot").notna().sum()),
        "Duplicates": int(tables.of_visit("duplicate_of").notna().sum()),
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


def over_time(tables: Tables) -> pd.DataFrame:
    """The running numbers of people who have started and who have completed, at each moment that one rose."""
    people = tables.respondents
    started = pd.to_datetime(people["started"], utc=True)
    finished = (started + pd.to_timedelta(people["minutes"], unit="min"))[people["status"] == "complete"]
    series = [
        pd.DataFrame({"time": times.sort_values(), "respondents": range(1, len(times) + 1), "who": name})
        for name, times in (("Started", started), ("Complete", finished))
        if len(times)
    ]
    return pd.concat(series, ignore_index=True)


def arm_balance(tables: Tables) -> pd.DataFrame:
    """For each level of each arm, who started and who completed, and the completes that its share would give."""
    people, rows = tables.respondents, []
    is_complete = people["status"] == "complete"
    for name, arm in tables.questionnaire.arms.items():
        for level, share in zip(arm.levels, arm.shares, strict=True):
            has_it = people[name] == level
            rows.append((name, label(level), has_it.sum(), (has_it & is_complete).sum(), share * is_complete.sum()))
    return pd.DataFrame(rows, columns=["arm", "level", "started", "complete", "due"])


def suspects(tables: Tables) -> pd.DataFrame:
    """The respondents who may be programs, or may have answered before, and why."""
    signs = {name: tables.of_visit(name) for name in ("likely_bot", "duplicate_of", "duplicate_by")}
    table = tables.respondents[["respondent", "status", "minutes"]].assign(**signs)
    return table[table["likely_bot"].notna() | table["duplicate_of"].notna()]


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
            words = attribute.shown(level, tables.questionnaire.text.language)
            rows.append((attribute.label or name, words, len(chosen), 100 * chosen.mean()))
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
    terms = [*survey.terms(), *(["label"] if len(survey.tasks.labels) > 1 else [])]
    spec = ModelSpec.model_validate({"terms": dict.fromkeys(terms, "fixed"), "none": survey.design.none_alternative})
    return fit(ChoiceData.from_frame(choices), spec)


def _without(choices: pd.DataFrame, *marks: str) -> pd.DataFrame:
    return choices[~choices.filter(items=marks).any(axis=1)]
