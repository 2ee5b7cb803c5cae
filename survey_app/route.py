"""The screens that one respondent's answers and arms lead to, and the order in which things are shown to them."""

import hashlib
from collections.abc import Container, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from survey_app.questionnaire import picks
from survey_app.questionnaire.conditions import holds
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Page, Question

CONSENT = "consent"
_T = TypeVar("_T")


class Stop(NamedTuple):
    """One screen on a respondent's route: consent, a page, one of its tasks, or the feedback to its checks.

    Attributes:
        id: The page's id, "ID.feedback", or "task.N".
        page: None for consent.
        parts: The questions and passages that this respondent sees on it.
        task: The task's number in the design.
        position: Its place among this respondent's tasks.
    """

    id: str
    page: Page | None = None
    parts: tuple[Question, ...] = ()
    task: int | None = None
    position: int | None = None
    is_feedback: bool = False

    @property
    def is_choice(self) -> bool:
        """Whether it is a task or a practice task."""
        return self.page is not None and self.page.kind in ("choices", "practice")

    @property
    def questions(self) -> list[Question]:
        """What it asks, outside a task."""
        return [] if self.is_feedback else [part for part in self.parts if part.asks]


class Route(NamedTuple):
    """A respondent's `stops` in order, the `answers` that lie on them, and all that conditions and texts can read."""

    stops: dict[str, Stop]
    answers: dict[str, Any]
    known: dict[str, Any]


def route(
    edition: Edition, answers: Mapping[str, Any], given: Mapping[str, Any], seed: int, version: int | None
) -> Route:
    """Where these answers lead. An answer to a page that a change of mind has hidden counts for nothing.

    Args:
        edition: The survey.
        answers: The latest answer under each name.
        given: The respondent's arms and link parameters.
        seed: What fixes their shuffled orders.
        version: Their version of the tasks, once they have one.
    """
    survey = edition.questionnaire
    found = Route({CONSENT: Stop(CONSENT)}, {}, dict(given))
    for page in survey.outline:
        if page.show_if and not holds(page.show_if, found.known):
            continue
        if page.kind == "choices":
            own = _task_stops(edition, seed if survey.tasks.shuffle else None)
        else:
            own = _page_stops(page, found.known)
        for stop in own:
            found.stops[stop.id] = stop
            if stop.id in answers:
                _take_answers(found, stop, answers, edition)
        if page.kind == "choices" and version and _reads_choices(edition):
            found.known.update(facts_of_choices(edition, version, found.answers))
    return found


def facts_of_choices(edition: Edition, version: int, answers: Mapping[str, Any]) -> dict[str, Any]:
    """The `choices.*` of someone who has answered every task."""
    survey = edition.questionnaire
    tasks = {f"task.{n}": edition.tasks[version, n] for n in range(1, survey.design.all_tasks + 1)}
    return picks.facts_of_choices(survey, tasks, answers)


def shuffled(items: Sequence[_T], seed: int, what: str, fixed: Container[_T] = ()) -> list[_T]:
    """`items` in a random order that `seed` and `what` fix for good. Those in `fixed` keep their places.

    Example:
        >>> shuffled(["a", "b", "c", "none"], 7, "colour", fixed=["none"])[-1]
        'none'
    """
    free = [item for item in items if item not in fixed]
    order = iter(sorted(free, key=lambda item: hashlib.sha256(f"{seed}/{what}/{item}".encode()).digest()))
    return [item if item in fixed else next(order) for item in items]


def order_of(question: Question, seed: int) -> list[str]:
    """The question's options, or a grid's statements, as this respondent sees them."""
    items = list(question.statements or question.options)
    if not question.shuffle:
        return items
    if question.kind == "likert" and not question.statements:  # a scale can only be turned round
        return items if shuffled([0, 1], seed, question.id)[0] else items[::-1]
    return shuffled(items, seed, question.id, fixed=[question.other or "", *question.exclusive])


def attribute_order(edition: Edition, seed: int) -> list[str]:
    """The attributes from top to bottom, the same in each of a respondent's tasks."""
    names = list(edition.questionnaire.attributes)
    return shuffled(names, seed, "attributes") if edition.questionnaire.tasks.shuffle_attributes else names


@lru_cache(maxsize=64)
def _reads_choices(edition: Edition) -> bool:
    return any(name.startswith("choices.") for name in edition.names_read)


@lru_cache(maxsize=1024)
def _task_stops(edition: Edition, seed: int | None) -> list[Stop]:
    """With a seed, in a random order around the holdouts."""
    survey = edition.questionnaire
    page = next(page for page in survey.outline if page.kind == "choices")
    tasks = list(range(1, survey.design.all_tasks + 1))
    if seed is not None:
        tasks = shuffled(tasks, seed, "tasks", fixed=edition.holdouts)
    return [Stop(f"task.{task}", page, task=task, position=position) for position, task in enumerate(tasks, 1)]


def _page_stops(page: Page, known: Mapping[str, Any]) -> list[Stop]:
    parts = page.parts
    if page.kind == "questions" and not (parts := tuple(part for part in parts if holds(part.show_if, known))):
        return []
    stops = [Stop(page.id, page, parts)]
    if checks := tuple(part for part in parts if part.kind == "check"):
        stops.append(Stop(f"{page.id}.feedback", page, checks, is_feedback=True))
    return stops


def _take_answers(found: Route, stop: Stop, answers: Mapping[str, Any], edition: Edition) -> None:
    names = picks.names_of(stop.id, edition.questionnaire.tasks) if stop.is_choice else [stop.id]
    questions = stop.questions
    names += [name for question in questions for name in question.names]
    for name in names:
        if name in answers:
            found.answers[name] = found.known[name] = answers[name]
    if stop.is_choice and isinstance(answers[stop.id], list):
        found.known[stop.id] = answers[stop.id][0]
    for question in questions:
        answer = answers.get(question.id)
        if question.statements and answer:
            found.known.update({f"{question.id}.{key}": option for key, option in answer.items()})
        if question.places:
            found.known.update(question.distances(answer))
