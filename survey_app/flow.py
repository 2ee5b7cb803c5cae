"""A respondent's moves from screen to screen. Pure functions: no Streamlit, no database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

from choice.design.attributes import Level
from survey_app.questionnaire import picks
from survey_app.questionnaire.answers import Entries, Refused, answers_to, is_blank
from survey_app.questionnaire.conditions import holds
from survey_app.questionnaire.edition import Edition, Row
from survey_app.questionnaire.questions import Question
from survey_app.route import CONSENT, Route, Stop, attribute_order, order_of, route

STATEMENTS = "consent.statements"
Status = Literal["started", "complete", "declined", "screened_out", "quota_full"]


@dataclass(frozen=True, eq=False)
class State:
    """Where a respondent is.

    Attributes:
        edition: The survey that they began.
        stop: The id of the screen that they are on.
        step: A count of their moves, so that a repeated move can be told from a new one.
        status: Whether, and how, the survey has ended for them.
        floor: The earliest stop that Back may reach.
        version: Their version of the tasks, handed out when they reach them.
        answers: The latest answer under each name.
        arms: Their level of each arm.
        parameters: What was kept of their link.
        seed: What fixes their shuffled orders.
        concealed: The answers given before a return by panel id, which this browser may not read.
    """

    edition: Edition
    stop: str = CONSENT
    step: int = 0
    status: Status = "started"
    floor: str = CONSENT
    version: int | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    arms: Mapping[str, Level] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0
    concealed: frozenset[str] = frozenset()

    @cached_property
    def route(self) -> Route:
        """Where the answers so far lead."""
        given = {**self.arms, **{f"link.{name}": value for name, value in self.parameters.items()}}
        return route(self.edition, self.answers, given, self.seed, self.version)

    @property
    def current(self) -> Stop:
        """The stop to show."""
        return self.route.stops[self.stop]

    @property
    def needs_version(self) -> bool:
        """Whether the respondent has just reached the tasks."""
        return self.status == "started" and self.version is None and self.current.task is not None

    @property
    def alternatives(self) -> list[Row]:
        """The alternatives of the current task or practice task."""
        stop, known = self.current, self.route.known
        if stop.task:
            return self.edition.alternatives(self.version, stop.task, known) if self.version else []
        return self.edition.practice(stop.page, known) if stop.page and stop.is_choice else []

    @property
    def withdrawn(self) -> list[str]:
        """The names of identifying answers that a change of mind has taken off the route."""
        private = (question for question in self.edition.questionnaire.questions.values() if question.identifying)
        names = (name for question in private for name in question.names)
        return [name for name in names if self.answers.get(name) is not None and name not in self.route.answers]

    def hides(self, name: str) -> bool:
        """Whether this question or task has an answer that is never shown again. A blank keeps that answer."""
        question = self.edition.questionnaire.questions.get(name)
        is_private = name in self.concealed or (question is not None and question.identifying)
        return is_private and self.answers.get(name) is not None

    @cached_property
    def locked(self) -> set[str]:
        """The questions whose answers cannot be changed, since their effect has been seen.

        These are checks, what screening or a quota reads, and the answers that led to any of them.
        """
        answered = self.route.answers
        return {name for final, chain in _finals(self.edition).items() if final in answered for name in chain}


class Record(NamedTuple):
    """One submitted screen.

    Attributes:
        stop: Its id.
        answers: What was accepted, by name. The stop's own id is always among them.
        shown: A task's alternatives. The edition holds the rest of what was shown.
        order: Whatever was shuffled, as it was shown.
        private: The names of the identifying answers.
    """

    stop: str
    answers: dict[str, Any]
    shown: list[Row]
    order: dict[str, Any]
    private: list[str]


def advance(state: State, entry: Any) -> tuple[State, Record]:
    """Accept `entry` for the current stop and move on, or raise `Refused`. Several fields come as `Entries`."""
    stop, shown = state.current, state.alternatives
    entries = entry if isinstance(entry, Entries) else {stop.id: entry}
    if stop.page is None:
        accepted = _consent(state, entries)
    elif stop.is_choice:
        accepted = _picks(state, shown, entries)
    else:
        accepted = {stop.id: None} | _answers(state, entries)

    answered = replace(state, answers={**state.answers, **accepted})
    stops = list(answered.route.stops.values())
    following = stops[list(answered.route.stops).index(stop.id) + 1 :]
    leaves_page = not following or following[0].page is not stop.page
    status: Status = "started" if following else "complete"
    if stop.page is None and not accepted[CONSENT]:
        status = "declined"
    elif stop.page and stop.page.screen_out_if and leaves_page and holds(stop.page.screen_out_if, answered.route.known):
        status = "screened_out"
    arrival = following[0].id if status == "started" else stop.id
    floor = arrival if stop.page is None else state.floor
    moved = replace(answered, stop=arrival, step=state.step + 1, status=status, floor=floor)
    vars(moved)["route"] = answered.route  # a move changes nothing that the route depends on

    private = [name for question in stop.questions if question.identifying for name in question.names]
    return moved, Record(stop.id, accepted, shown, _order_shown(state), private)


def can_go_back(state: State) -> bool:
    """Whether the Back button applies: whether some earlier page holds more than a screening or quota answer."""
    if not state.edition.questionnaire.fielding.back or state.status != "started":
        return False
    ids = list(state.route.stops)
    earlier = (state.route.stops[name] for name in ids[ids.index(state.floor) : ids.index(state.stop)])
    return any(
        not stop.parts or any(part.kind == "check" or part.id not in state.locked for part in stop.parts)
        for stop in earlier
    )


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
    return [name for name, quota in survey.quotas.items() if holds(quota.when, state.route.known)]


def _consent(state: State, entries: Mapping[str, Any]) -> dict[str, Any]:
    words, agrees = state.edition.questionnaire.text, entries.get(CONSENT)
    if agrees not in (True, False):
        raise Refused(words.answer_needed)
    if agrees and not all(entries.get(STATEMENTS, ())):
        raise Refused(words.consent_needed)
    return {CONSENT: agrees}


def _picks(state: State, shown: list[Row], entries: Mapping[str, Any]) -> dict[str, Any]:
    survey = state.edition.questionnaire
    names = picks.names_of(state.stop, survey.tasks)
    if state.stop in state.locked or (state.hides(state.stop) and all(is_blank(entries.get(n)) for n in names)):
        return {name: state.answers.get(name) for name in names}
    return picks.checked_picks(state.stop, survey, shown, entries)


def _answers(state: State, entries: Mapping[str, Any]) -> dict[str, Any]:
    """Every question is checked, so that all that is wrong on the page can be marked at once."""
    accepted: dict[str, Any] = {}
    faults: dict[str, str] = {}
    for question in state.current.questions:
        if _is_kept(question, state, entries):
            accepted |= {name: state.answers.get(name) for name in question.names}
            continue
        try:
            accepted |= answers_to(question, entries, state.edition.questionnaire.text)
        except Refused as refusal:
            faults |= refusal.faults or {question.id: str(refusal)}
    if faults:
        raise Refused(next(iter(faults.values())), faults)
    return accepted


def _is_kept(question: Question, state: State, entries: Mapping[str, Any]) -> bool:
    if question.id not in state.answers:
        return False
    is_untouched = all(is_blank(entries.get(name)) for name in question.names)
    return question.id in state.locked or (state.hides(question.id) and is_untouched)


def _order_shown(state: State) -> dict[str, Any]:
    stop, tasks = state.current, state.edition.questionnaire.tasks
    order: dict[str, Any] = {each.id: order_of(each, state.seed) for each in stop.questions if each.shuffle}
    if stop.task and tasks.shuffle:
        order["task.position"] = stop.position
    if stop.task and tasks.shuffle_attributes:
        order["task.attributes"] = attribute_order(state.edition, state.seed)
    return order


@lru_cache(maxsize=64)
def _finals(edition: Edition) -> dict[str, set[str]]:
    """For each answer that is final once given, itself and the answers that decide whether it is asked."""
    survey, variables = edition.questionnaire, edition.references.variables

    def source(name: str) -> str:
        question = variables[name].question
        return question.id if question else name

    def chain(name: str) -> set[str]:
        variable = variables[name]
        if variable.page < 0:
            return set()
        reads = {*survey.outline[variable.page].show_if, *(variable.question.show_if if variable.question else ())}
        return {source(name)}.union(*map(chain, reads))

    names = [question.id for question in survey.questions.values() if question.kind == "check"]
    names += [name for quota in survey.quotas.values() for name in quota.when]
    names += [name for page in survey.pages for name in page.screen_out_if]
    return {source(name): chain(name) for name in names}
