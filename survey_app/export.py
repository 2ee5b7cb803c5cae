"""Stored responses as tidy tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from choice.design.generate import typed_levels
from survey_app import suspects
from survey_app.exclusions import Exclusions
from survey_app.questionnaire import picks
from survey_app.questionnaire.conditions import holds
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Question
from survey_app.questionnaire.references import check_condition
from survey_app.questionnaire.schema import Questionnaire
from survey_app.route import facts_of_choices
from survey_app.store.records import Response

WIDTH = "screen_width_px"
_FEWEST_IN_A_LINE = 4


@dataclass(frozen=True, eq=False)
class Tables:
    """What `export` writes.

    Attributes:
        questionnaire: That of the latest respondent.
        choices: A row for each alternative shown to someone who is not excluded.
        respondents: A row for everyone, with why they are `excluded`.
        times: A row for each page answered.
        answer_columns: The columns of `respondents` that hold arms and answers.
    """

    questionnaire: Questionnaire
    choices: pd.DataFrame
    respondents: pd.DataFrame
    times: pd.DataFrame
    answer_columns: list[str]

    @property
    def excluded(self) -> dict[str, int]:
        """How many respondents each rule left out; each is counted under the first that applies."""
        return {str(reason): count for reason, count in self.respondents["excluded"].value_counts().items()}

    @property
    def traits(self) -> list[str]:
        """The columns of `respondents` that a model may use."""
        has_width = WIDTH not in (*self.answer_columns, *self.choices) and self.respondents[WIDTH].notna().any()
        return [*self.answer_columns, WIDTH] if has_width else self.answer_columns

    def of_visit(self, name: str) -> pd.Series:
        """A column on the visit, such as `likely_bot`. It is `visit.NAME` where a question has taken the name."""
        return self.respondents[f"visit.{name}" if name in self.answer_columns else name]


def tabulate(responses: Sequence[Response], rules: Exclusions, simulated: bool, identifying: bool = False) -> Tables:
    """The tables of some responses. Identifying answers and link parameters are left out unless asked for."""
    check_rules(rules, list(dict.fromkeys(response.state.edition for response in responses)))
    repeats = suspects.duplicates(responses)
    people, visits, choices, times = [], [], [], []
    answer_columns: dict[str, None] = {}
    for response in responses:
        who = {"respondent": response.id}
        facts, visit = _facts(response), _visit(response, repeats.get(response.id))
        excluded = next(_reasons(facts | visit, response, rules), None)
        cells = dict(_answers(response, identifying))
        answer_columns |= dict.fromkeys(cells)
        links = {f"link.{name}": value for name, value in response.parameters.items()} if identifying else {}
        people.append(who | facts | {"excluded": excluded} | cells | links | dict(_orders(response)))
        visits.append(visit)
        for stop, seconds in response.seconds.items():
            times.append(who | {"page": stop, "seconds": round(seconds, 2), WIDTH: response.widths.get(stop)})
        choices += [] if excluded else [who | row for row in _choices(response)]

    survey = responses[-1].state.edition.questionnaire
    about_visits = pd.DataFrame(visits).astype({WIDTH: "Int64", "duplicate_of": "Int64"})
    about_visits = about_visits.rename(columns={name: f"visit.{name}" for name in answer_columns})
    respondents = _with_categories(pd.DataFrame(people), survey)
    frames = [_choice_table(choices, survey), respondents, pd.DataFrame(times)]
    if simulated:
        frames = [frame.assign(simulated=True) for frame in frames]
    page_times = frames[2].assign(**{WIDTH: frames[2].pop(WIDTH).astype("Int64")})
    return Tables(survey, frames[0], frames[1].join(about_visits), page_times, list(answer_columns))


def check_rules(rules: Exclusions, editions: Sequence[Edition]) -> None:
    """Refuse a condition of `[exclude]` that none of the editions can answer, and that would leave nobody out."""
    variables = {name: variable for edition in editions for name, variable in edition.references.variables.items()}
    for name, condition in rules.when.items():
        check_condition(condition, variables, f"exclude.when.{name}")


def _tasks(response: Response) -> list[str]:
    stops, answers, _ = response.state.route
    answered = [stop for stop in stops.values() if stop.task and stop.id in answers]
    return [stop.id for stop in sorted(answered, key=lambda stop: stop.task or 0)]


def _facts(response: Response) -> dict[str, Any]:
    state = response.state
    known = state.route.known
    checks = [each for each in state.edition.questionnaire.questions.values() if each.kind == "check"]
    positions = [known[task] for task in _tasks(response)]
    return {
        "status": state.status,
        "page": None if state.status == "complete" else state.stop,
        "edition": state.edition.short_id,
        "version": state.version,
        "started": datetime.fromtimestamp(response.started, UTC).isoformat(timespec="seconds"),
        "minutes": round(sum(response.seconds.values()) / 60, 3),
        "failed_checks": sum(known[check.id] != check.correct for check in checks if check.id in known),
        "straight_liner": int(len(positions) >= _FEWEST_IN_A_LINE and len(set(positions)) == 1),
    }


def _visit(response: Response, repeat: tuple[int, str] | None) -> dict[str, Any]:
    in_tasks = [width for stop, width in response.widths.items() if stop.startswith("task.")]
    return {
        "panel_returns": response.returns,
        WIDTH: min(in_tasks or response.widths.values(), default=None),
        "likely_bot": suspects.sign_of_bot(response),
        "duplicate_of": repeat[0] if repeat else None,
        "duplicate_by": repeat[1] if repeat else None,
    }


def _reasons(facts: Mapping[str, Any], response: Response, rules: Exclusions) -> Iterator[str]:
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
    if rules.likely_bots and facts["likely_bot"]:
        yield "likely a bot"
    if rules.duplicates and facts["duplicate_of"]:
        yield "a duplicate"
    state = response.state
    known = state.route.known
    if rules.when and state.version:
        known = known | facts_of_choices(state.edition, state.version, state.route.answers)
    yield from (name for name, condition in rules.when.items() if holds(condition, known))


def _answers(response: Response, identifying: bool) -> Iterator[tuple[str, Any]]:
    """Arms, the link parameters that decided what was shown, and answers."""
    state = response.state
    survey, (_, answers, known) = state.edition.questionnaire, state.route
    yield from state.arms.items()
    for name in survey.fielding.kept_parameters:
        if f"link.{name}" in state.edition.names_read and name != survey.fielding.panel_id:
            yield f"link.{name}", state.parameters.get(name)
    for page in survey.pages:
        if page.kind == "practice":
            yield page.id, known.get(page.id)
        for question in page.parts:
            if question.asks and (identifying or not question.identifying):
                yield from _cells(question, answers)
            yield from question.distances(answers.get(question.id)).items()


def _cells(question: Question, answers: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """One column per answer; per option, if several can be ticked or ranked; per statement of a grid."""
    name, answer = question.id, answers.get(question.id)
    if question.kind == "multiple":
        yield from ((f"{name}.{o}", None if answer is None else int(o in answer)) for o in question.options)
    elif question.kind == "ranking":
        yield from ((f"{name}.{o}", None if answer is None else answer.index(o) + 1) for o in question.options)
    elif question.statements:
        yield from ((f"{name}.{key}", (answer or {}).get(key)) for key in question.statements)
    elif question.kind == "map":
        axes = ("east_m", "north_m") if question.projection == "metres" else ("longitude", "latitude")
        yield from zip((f"{name}.{axis}" for axis in axes), answer or (None, None), strict=True)
    else:
        yield name, answer
    if question.kind == "payment_card":
        above = [amount for amount in question.amounts if answer is not None and amount > answer]
        yield f"{name}.next_amount", above[0] if above else None
    if question.other:
        yield f"{name}.specified", answers.get(question.other_name)


def _orders(response: Response) -> Iterator[tuple[str, str]]:
    """Whatever was shuffled, as it was shown."""
    on_route = response.state.route.answers
    for stop, orders in response.orders.items():
        for name, order in orders.items() if stop in on_route else ():
            if name != "task.position":
                yield f"{'attributes' if name == 'task.attributes' else name}.order", " | ".join(order)


def _choices(response: Response) -> Iterator[dict[str, Any]]:
    tasks, answers = response.state.edition.questionnaire.tasks, response.state.route.answers
    for stop in _tasks(response):
        rows = response.shown[stop]
        position = {"position": response.orders[stop]["task.position"]} if tasks.shuffle else {}
        for row, outcome in zip(rows, picks.outcome_columns(stop, tasks, rows, answers), strict=True):
            yield {"task": row["task"], "alternative": row["alternative"]} | outcome | row | position


def _choice_table(rows: list[dict[str, Any]], survey: Questionnaire) -> pd.DataFrame:
    empty = ["respondent", "task", "alternative", "choice", *survey.attributes]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=empty)
    table = typed_levels(table.drop(columns="version", errors="ignore"), survey)
    if "holdout" in table:
        table["holdout"] = table["holdout"].fillna(0).astype(int)
    if rows and "rank" in survey.tasks.columns:
        table["rank"] = table["rank"].astype("Int64")
    if rows and survey.tasks.labels:
        table["label"] = pd.Categorical(table["label"], survey.tasks.label_order)
    return table


def _with_categories(people: pd.DataFrame, survey: Questionnaire) -> pd.DataFrame:
    """Options and arms as categories in the survey's order, so that the first is a model's reference."""
    orders: dict[str, Sequence[Any]] = {
        name: question.options for name, question in survey.questions.items() if question.kind in ("single", "check")
    }
    orders |= {name: arm.levels for name, arm in survey.arms.items() if isinstance(arm.levels[0], str)}
    categories = {name: pd.Categorical(people[name], order) for name, order in orders.items() if name in people}
    return people.assign(**categories)
