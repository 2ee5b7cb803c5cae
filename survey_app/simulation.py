"""Simulated respondents, who take the same route through the survey as real ones."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from choice.design.generate import typed_levels
from choice.simulate import simulate_choices, systematic_utilities
from choice.tastes import Taste
from survey_app import flow
from survey_app.flow import State
from survey_app.questionnaire import picks
from survey_app.questionnaire.answers import Entries, as_typed, slider_values
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Question
from survey_app.questionnaire.tasks import Tasks
from survey_app.store.allotment import cells_of, neediest_cell
from survey_app.store.database import Database
from survey_app.store.records import Journey, replace_simulated

_TRIES = 20


def simulate_respondents(
    database: Database, edition: Edition, count: int, truth: Mapping[str, Taste], seed: int
) -> None:
    """Replace the store's simulated respondents.

    They choose by random utility, and answer questions at random, avoiding a screen-out. A term of `truth` may
    name an arm, as `I(cost * (script == "reminder"))` does.
    """
    rng = np.random.default_rng(seed)
    journeys = [_walk(Journey(state, []), rng, None) for state in _arrivals(edition, count, seed)]
    waiting = [n for n, journey in enumerate(journeys) if journey.state.needs_version]
    turns: Counter[str] = Counter()
    rows = []
    for n in waiting:
        state = journeys[n].state
        cell = str(state.arms)
        version = edition.versions[turns[cell] % len(edition.versions)]
        turns[cell] += 1
        journeys[n] = journeys[n]._replace(state=replace(state, version=version))
        for task in range(1, edition.questionnaire.design.all_tasks + 1):
            alternatives = edition.alternatives(version, task, state.route.known)
            rows += [{"respondent": n, **row, **state.arms} for row in alternatives]
    if waiting:
        for n, entries in zip(waiting, _choose(pd.DataFrame(rows), edition, truth, rng), strict=True):
            journeys[n] = _walk(journeys[n], rng, entries)
    replace_simulated(database, journeys)


def _arrivals(edition: Edition, count: int, seed: int) -> list[State]:
    """People at consent, with their arms and their orders."""
    rng = np.random.default_rng([seed, 1])
    arms = edition.questionnaire.arms
    cells, taken = cells_of(arms), Counter[str]()
    states = []
    for _ in range(count):
        cell = neediest_cell(arms, taken, rng.random)
        taken[cell] += 1
        states.append(State(edition, arms=cells[cell], seed=int(rng.integers(2**31))))
    return states


def _choose(
    rows: pd.DataFrame, edition: Edition, truth: Mapping[str, Taste], rng: np.random.Generator
) -> list[list[Entries]]:
    """Each respondent's entries for each task."""
    survey = edition.questionnaire
    table, none, seed = typed_levels(rows, survey), survey.design.none_alternative, int(rng.integers(2**31))
    orders: dict[str, Any] = {name: arm.levels for name, arm in survey.arms.items() if isinstance(arm.levels[0], str)}
    orders |= {"label": survey.tasks.label_order} if survey.tasks.labels else {}
    table = table.assign(**{name: pd.Categorical(table[name], order) for name, order in orders.items()})
    shape = (table["respondent"].nunique(), survey.design.all_tasks, -1)
    if len(picks.names_of("task", survey.tasks)) == 1 and survey.tasks.answer != "rank":
        chosen = simulate_choices(table, truth, seed, none).frame["choice"].to_numpy().reshape(shape).argmax(axis=2)
        return [[Entries({f"task.{t}": n + 1}) for t, n in enumerate(own, 1)] for own in chosen.tolist()]
    utilities = systematic_utilities(table, truth, seed, none).reshape(shape)
    return [[_picks(f"task.{t}", survey.tasks, task, rng) for t, task in enumerate(own, 1)] for own in utilities]


def _picks(stop: str, tasks: Tasks, utilities: np.ndarray, rng: np.random.Generator) -> Entries:
    """A task's entries from its systematic utilities. People are as sure as their first pick was likely."""
    order = (np.argsort(-(utilities + rng.gumbel(size=len(utilities)))) + 1).tolist()
    entries = Entries({stop: order if tasks.answer == "rank" else order[0]})
    if tasks.dual_response:
        accepts = order[0] != len(order)
        entries |= {stop: order[0] if accepts else order[1], f"{stop}.accept": accepts}
    if tasks.answer == "best_worst":
        rest = np.array(order[1:])
        entries[f"{stop}.worst"] = int(rest[np.argmax(rng.gumbel(size=len(rest)) - utilities[rest - 1])])
    if points := len(tasks.certainty):
        entries[f"{stop}.certainty"] = min(1 + int(points * softmax(utilities)[order[0] - 1]), points)
    return entries


def _walk(journey: Journey, rng: np.random.Generator, tasks: list[Entries] | None) -> Journey:
    """Go on to the end, or, with no entries for the `tasks`, to the first of them."""
    state, records = journey
    while state.status == "started":
        stop = state.current
        if stop.task and tasks is None:
            break
        moved, record = flow.advance(state, tasks[stop.task - 1] if stop.task and tasks else _entries(state, rng))
        for _ in range(_TRIES):
            if moved.status != "screened_out" or not any(part.asks for part in stop.parts):
                break
            moved, record = flow.advance(state, _entries(state, rng))
        state = moved
        records.append((record, float(rng.lognormal(np.log(35), 0.5))))
    return Journey(state, records)


def _entries(state: State, rng: np.random.Generator) -> Entries:
    stop = state.current
    if stop.is_choice:
        return _picks(stop.id, state.edition.questionnaire.tasks, np.zeros(len(state.alternatives)), rng)
    entries = Entries({flow.CONSENT: True})
    for question in (part for part in stop.parts if part.asks):
        entry = entries[question.id] = _entry(question, state.edition, rng)
        if question.other and question.other in (entry if isinstance(entry, list) else [entry]):
            entries[question.other_name] = "simulated"
    return entries


def _entry(question: Question, edition: Edition, rng: np.random.Generator) -> Any:
    def pick(values: Any) -> Any:
        return values[rng.integers(len(values))]

    options = question.options
    match question.kind:
        case "check":
            return question.correct if rng.random() < 0.9 else pick(options)
        case "likert" if question.statements:
            return {key: pick(options) for key in question.statements}
        case "single" | "likert" | "payment_card":
            return pick(options or question.amounts)
        case "slider":
            return pick(slider_values(question))
        case "map":
            return rng.random(2).tolist()
        case "ranking":
            return rng.permutation(options).tolist()
        case "multiple":
            order = rng.permutation(options).tolist()
            if order[0] in question.exclusive:
                return order[:1]
            order = [option for option in order if option not in question.exclusive]
            fewest, most = max(int(np.ceil(question.min or 1)), 1), min(int(question.max or 999), len(order))
            return order[: rng.integers(fewest, most + 1)]
        case "number":
            low = question.min if question.min is not None else min(0, (question.max or 0) - 100)
            high = question.max if question.max is not None else low + 100
            return pick(range(int(np.ceil(low)), int(np.floor(high)) + 1) or [as_typed(low)])
    if question.example:
        return question.example
    derived = edition.questionnaire.derived
    keys = next((rows for name, rows in edition.lookups.items() if derived[name].question == question.id), None)
    return (pick(keys)["answer"] if keys else "simulated")[: question.max_length]
