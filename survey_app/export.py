"""Stored responses as tidy tables, and the rules that leave some respondents out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from choice.design.generate import typed_levels
from survey_app.exclusions import Exclusions
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.schema import Questionnaire
from survey_app.store.records import Response

_FEWEST_IN_A_LINE = 4


@dataclass(frozen=True, eq=False)
class Tables:
    """`respondents` has everyone, with why they are `excluded`; `choices` has the others' tasks."""

    questionnaire: Questionnaire
    choices: pd.DataFrame
    respondents: pd.DataFrame
    times: pd.DataFrame
    answer_columns: list[str]

    @property
    def excluded(self) -> dict[str, int]:
        """How many respondents each rule left out; each is counted under the first that applies."""
        return {str(reason): count for reason, count in self.respondents["excluded"].value_counts().items()}

    def choices_with_answers(self) -> pd.DataFrame:
        """The choices, with each respondent's answers beside them as traits."""
        return self.choices.merge(self.respondents[["respondent", *self.answer_columns]], on="respondent")


def tabulate(responses: Sequence[Response], rules: Exclusions, simulated: bool, identifying: bool = False) -> Tables:
    """Identifying answers and link parameters are left out unless asked for."""
    people, choices, times = [], [], []
    answer_columns: dict[str, None] = {}
    for response in responses:
        survey, who = response.state.edition.questionnaire, {"respondent": response.id}
        stops, answers = response.state.route
        tasks = [stop.id for stop in stops.values() if stop.task and stop.id in answers]
        asked = [page for page in survey.questions.values() if page.id in answers]
        facts = {
            "status": response.state.status,
            "page": None if response.state.status == "complete" else response.state.stop,
            "edition": response.state.edition.id[:8],
            "version": response.state.version,
            "started": datetime.fromtimestamp(response.started, UTC).isoformat(timespec="seconds"),
            "minutes": round(sum(response.seconds.values()) / 60, 3),
            "failed_checks": sum(page.kind == "check" and answers[page.id] != page.correct for page in asked),
            "straight_liner": int(len(tasks) >= _FEWEST_IN_A_LINE and len({answers[task] for task in tasks}) == 1),
        }
        excluded = next(_reasons(facts, rules), None)
        shared = [page for page in survey.questions.values() if identifying or not page.identifying]
        cells = dict(cell for page in shared for cell in _cells(page, answers.get(page.id)))
        answer_columns |= dict.fromkeys(cells)
        links = {f"link.{name}": value for name, value in response.parameters.items()} if identifying else {}
        people.append(who | facts | {"excluded": excluded} | cells | links)
        times += [who | {"page": stop, "seconds": round(seconds, 2)} for stop, seconds in response.seconds.items()]
        for task in () if excluded else tasks:
            for row in response.shown[task]:
                ids = {"task": row["task"], "alternative": row["alternative"]}
                choices.append(who | ids | {"choice": int(row["alternative"] == answers[task])} | row)
    survey = responses[-1].state.edition.questionnaire
    table = pd.DataFrame(
        choices or None,
        columns=None if choices else ["respondent", "task", "alternative", "choice", *survey.attributes],
    )
    table = typed_levels(table.drop(columns="version", errors="ignore"), survey)
    if "holdout" in table:
        table["holdout"] = table["holdout"].fillna(0).astype(int)
    frames = [table, pd.DataFrame(people), pd.DataFrame(times)]
    if simulated:
        frames = [frame.assign(simulated=True) for frame in frames]
    for page in survey.questions.values():
        if page.kind in ("single", "check") and page.id in answer_columns:
            frames[1][page.id] = pd.Categorical(frames[1][page.id], page.options)
    return Tables(survey, frames[0], frames[1], frames[2], list(answer_columns))


def _reasons(facts: dict[str, Any], rules: Exclusions) -> Iterator[str]:
    if facts["status"] in ("screened_out", "quota_full"):
        yield facts["status"].replace("_", " ")
    if rules.unfinished and facts["status"] != "complete":
        yield "unfinished"
    if facts["minutes"] < rules.faster_than_minutes:
        yield f"under {rules.faster_than_minutes:g} minutes"
    if rules.failed_checks and facts["failed_checks"]:
        yield "failed a check"
    if rules.straight_liners and facts["straight_liner"]:
        yield "always chose the same position"


def _cells(page: Page, answer: Any) -> Iterator[tuple[str, Any]]:
    """One column per answer; per option, if several can be ticked or ranked; per statement of a grid."""
    if page.kind == "multiple":
        yield from ((f"{page.id}.{o}", None if answer is None else int(o in answer)) for o in page.options)
    elif page.kind == "ranking":
        yield from ((f"{page.id}.{o}", None if answer is None else answer.index(o) + 1) for o in page.options)
    elif page.statements:
        yield from ((f"{page.id}.{key}", (answer or {}).get(key)) for key in page.statements)
    else:
        yield page.id, answer
