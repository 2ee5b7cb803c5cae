"""Which page comes next. Pure functions: no Streamlit, no database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

from survey_app.questionnaire.answers import Refused, checked, is_blank
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Condition, Page, holds
from survey_app.questionnaire.schema import Questionnaire

CONSENT = "consent"
Status = Literal["started", "complete", "declined", "screened_out", "quota_full"]


class Stop(NamedTuple):
    """One screen on a respondent's route: consent, a page, one of its tasks, or a check's feedback."""

    id: str
    page: Page | None = None
    task: int | None = None
    is_feedback: bool = False


class Route(NamedTuple):
    """A respondent's stops in order, and the answers that lie on them, both by id."""

    stops: dict[str, Stop]
    answers: dict[str, Any]


@dataclass(frozen=True, eq=False)
class State:
    """Where a respondent is. `step` counts their moves, so that a repeated move can be told from a new one.

    `floor` is the earliest stop that Back may reach. `version` is handed out when the tasks are reached.
    """

    edition: Edition
    stop: str = CONSENT
    step: int = 0
    status: Status = "started"
    floor: str = CONSENT
    version: int | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def route(self) -> Route:
        """Where the answers so far lead."""
        return route(self.edition, self.answers)

    @property
    def current(self) -> Stop:
        """The stop to show."""
        return self.route.stops[self.stop]

    @property
    def needs_version(self) -> bool:
        """Whether the respondent has just reached the tasks."""
        return self.status == "started" and self.version is None and self.current.task is not None

    @property
    def hides_answer(self) -> bool:
        """Whether this stop has an identifying answer: it is never shown again, and a blank keeps it."""
        page = self.current.page
        return page is not None and page.identifying and self.answers.get(self.stop) is not None

    @property
    def alternatives(self) -> list[dict[str, Any]]:
        """The current task's alternatives."""
        task = self.current.task
        return self.edition.alternatives(self.version, task, self.answers) if task and self.version else []


class Record(NamedTuple):
    """One submitted screen. `shown` holds a task's alternatives; the edition holds the rest."""

    stop: str
    answer: Any
    shown: list[dict[str, Any]]
    identifying: bool


def route(edition: Edition, answers: Mapping[str, Any]) -> Route:
    """Where these answers lead. An answer to a page that a change of mind has hidden counts for nothing."""
    stops = {CONSENT: Stop(CONSENT)}
    valid: dict[str, Any] = {}
    for condition, own in _stops_by_page(edition):
        if not condition or holds(condition, valid):
            stops.update(own)
            for name in own:
                if name in answers:
                    valid[name] = answers[name]
    return Route(stops, valid)


@lru_cache(maxsize=64)
def _stops_by_page(edition: Edition) -> list[tuple[Condition, dict[str, Stop]]]:
    survey, pages = edition.questionnaire, []
    for page in survey.outline:
        own = [Stop(page.id, page)]
        if page.kind == "choices":
            own = [Stop(f"task.{n}", page, task=n) for n in range(1, survey.design.all_tasks + 1)]
        elif page.kind == "check":
            own.append(Stop(f"{page.id}.feedback", page, is_feedback=True))
        pages.append((page.show_if, {stop.id: stop for stop in own}))
    return pages


def advance(state: State, entry: Any) -> tuple[State, Record]:
    """Accept `entry` for the current stop and move on, or raise `Refused`."""
    survey, stop, shown = state.edition.questionnaire, state.current, state.alternatives
    if stop.page is None or stop.task:
        if entry not in ([row["alternative"] for row in shown] if stop.task else [True, False]):
            raise Refused(survey.text.answer_needed)
        answer = entry
    elif stop.is_feedback:
        answer = None
    elif state.hides_answer and is_blank(entry):
        answer = state.answers[stop.id]
    else:
        answer = checked(stop.page, entry, survey.text)
    answers = {**state.answers, stop.id: answer}
    stops, valid = route(state.edition, answers)
    following = list(stops.values())[list(stops).index(stop.id) + 1 :]
    leaves_page = not following or following[0].page is not stop.page
    status: Status = "started" if following else "complete"
    if stop.page is None and not answer:
        status = "declined"
    elif stop.page and stop.page.screen_out_if and leaves_page and holds(stop.page.screen_out_if, valid):
        status = "screened_out"
    arrival = following[0].id if status == "started" else stop.id
    moved = replace(
        state,
        stop=arrival,
        step=state.step + 1,
        status=status,
        floor=arrival if _is_final(stop, survey) else state.floor,
        answers=answers,
    )
    return moved, Record(stop.id, answer, shown, bool(stop.page and stop.page.identifying))


def can_go_back(state: State) -> bool:
    """Whether the Back button applies."""
    return state.edition.questionnaire.fielding.back and state.status == "started" and state.stop != state.floor


def back(state: State) -> State:
    """The stop before this one."""
    if not can_go_back(state):
        return state
    ids = list(state.route.stops)
    return replace(state, stop=ids[ids.index(state.stop) - 1], step=state.step + 1)


def progress(state: State) -> float:
    """The share of the route that lies behind."""
    ids = list(state.route.stops)
    return ids.index(state.stop) / len(ids)


def quotas(state: State) -> list[str]:
    """The quotas that count this respondent."""
    survey = state.edition.questionnaire
    return [name for name, quota in survey.quotas.items() if holds(quota.when, state.route.answers)]


def _is_final(stop: Stop, survey: Questionnaire) -> bool:
    """Consent, checks, screening and quota answers cannot be changed once their effect has been seen."""
    if stop.page is None:
        return True
    if stop.task or stop.is_feedback:
        return False
    return (
        stop.page.kind == "check"
        or any(stop.id in quota.when for quota in survey.quotas.values())
        or any(stop.id in page.screen_out_if for page in survey.pages)
    )
