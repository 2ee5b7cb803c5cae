"""Which page comes next. Pure functions: no Streamlit, no database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from survey_app.answers import Refused, checked, is_blank
from survey_app.edition import Edition
from survey_app.questionnaire import Questionnaire
from survey_app.questions import Page, holds

CONSENT = "consent"
Status = Literal["started", "complete", "declined", "screened_out", "quota_full"]


class Stop(NamedTuple):
    """One screen on a respondent's route: consent, a page, one of its tasks, or a check's feedback."""

    id: str
    page: Page | None = None
    task: int | None = None
    is_feedback: bool = False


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

    @property
    def current(self) -> Stop:
        """The stop to show."""
        return next(
            stop for stop in route(self.edition.questionnaire, self.answers)[0] if stop.id == self.stop
        )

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


def route(questionnaire: Questionnaire, answers: Mapping[str, Any]) -> tuple[list[Stop], dict[str, Any]]:
    """The stops that these answers lead through, and the answers that lie on them.

    An answer to a page that a later change of mind has hidden counts for nothing.
    """
    stops = [Stop(CONSENT)]
    valid: dict[str, Any] = {}
    for page in questionnaire.outline:
        if not holds(page.show_if, valid):
            continue
        own = [Stop(page.id, page)]
        if page.kind == "choices":
            own = [Stop(f"task.{n}", page, task=n) for n in range(1, questionnaire.design.all_tasks + 1)]
        elif page.kind == "check":
            own.append(Stop(f"{page.id}.feedback", page, is_feedback=True))
        stops += own
        valid |= {stop.id: answers[stop.id] for stop in own if stop.id in answers}
    return stops, valid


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
    stops, valid = route(survey, answers)
    following = stops[[s.id for s in stops].index(stop.id) + 1 :]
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
    return (
        state.edition.questionnaire.fielding.back and state.status == "started" and state.stop != state.floor
    )


def back(state: State) -> State:
    """The stop before this one."""
    if not can_go_back(state):
        return state
    ids = [stop.id for stop in route(state.edition.questionnaire, state.answers)[0]]
    return replace(state, stop=ids[ids.index(state.stop) - 1], step=state.step + 1)


def progress(state: State) -> float:
    """The share of the route that lies behind."""
    ids = [stop.id for stop in route(state.edition.questionnaire, state.answers)[0]]
    return ids.index(state.stop) / len(ids)


def quotas(state: State) -> list[str]:
    """The quotas that count this respondent."""
    survey = state.edition.questionnaire
    valid = route(survey, state.answers)[1]
    return [name for name, quota in survey.quotas.items() if holds(quota.when, valid)]


def _is_final(stop: Stop, survey: Questionnaire) -> bool:
    """Consent, checks, screening and quota answers cannot be changed once their effect has been seen."""
    if stop.page is None:
        return True
    decides = any(stop.id in quota.when for quota in survey.quotas.values())
    decides |= any(stop.id in page.screen_out_if for page in survey.pages)
    return decides or (stop.page.kind == "check" and not stop.is_feedback)
