"""Simulated respondents, who take the same route through the survey as real ones."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from choice.design.generate import typed_levels
from choice.simulate import Taste, simulate_choices
from survey_app import flow
from survey_app.flow import Record, State
from survey_app.questionnaire.answers import as_typed
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Page
from survey_app.store.database import Database
from survey_app.store.records import replace_simulated

_TRIES = 20
_Journey = tuple[State, list[tuple[Record, float]]]


def simulate_respondents(
    database: Database, edition: Edition, count: int, truth: Mapping[str, Taste], seed: int
) -> None:
    """Replace the store's simulated respondents. They answer questions at random, avoiding a screen-out."""
    rng = np.random.default_rng(seed)
    journeys = [_walk((State(edition), []), rng, None) for _ in range(count)]
    waiting = [n for n, (state, _) in enumerate(journeys) if state.needs_version]
    tasks = []
    for turn, n in enumerate(waiting):
        version = edition.versions[turn % len(edition.versions)]
        state = replace(journeys[n][0], version=version)
        journeys[n] = (state, journeys[n][1])
        for task in range(1, edition.questionnaire.design.all_tasks + 1):
            tasks += [{"respondent": n} | row for row in edition.alternatives(version, task, state.answers)]
    if waiting:
        survey = edition.questionnaire
        none = survey.design.none_alternative
        frame = simulate_choices(typed_levels(pd.DataFrame(tasks), survey), truth, int(rng.integers(2**31)), none).frame
        chosen = frame.loc[frame["choice"] == 1, "alternative"].astype(int).to_numpy().reshape(len(waiting), -1)
        for n, picks in zip(waiting, chosen.tolist(), strict=True):
            journeys[n] = _walk(journeys[n], rng, picks)
    replace_simulated(database, journeys)


def _walk(journey: _Journey, rng: np.random.Generator, picks: list[int] | None) -> _Journey:
    """Go on to the end, or, with no `picks`, to the first task."""
    state, records = journey
    while state.status == "started":
        stop = state.current
        if stop.task and picks is None:
            break
        entry: Any = True
        if stop.task and picks:
            entry = picks[stop.task - 1]
        elif stop.page:
            entry = _entry(stop.page, state.edition, rng)
        moved, record = flow.advance(state, entry)
        for _ in range(_TRIES):
            if moved.status != "screened_out" or not stop.page or not stop.page.asks:
                break
            moved, record = flow.advance(state, _entry(stop.page, state.edition, rng))
        state = moved
        records.append((record, float(rng.lognormal(np.log(35), 0.5))))
    return state, records


def _entry(page: Page, edition: Edition, rng: np.random.Generator) -> Any:
    def pick(values: Any) -> Any:
        return values[rng.integers(len(values))]

    match page.kind:
        case "check":
            return page.correct if rng.random() < 0.9 else pick(page.options)
        case "likert" if page.statements:
            return {key: pick(page.options) for key in page.statements}
        case "single" | "likert":
            return pick(page.options)
        case "ranking":
            return rng.permutation(page.options).tolist()
        case "multiple":
            fewest, most = max(int(np.ceil(page.min or 1)), 1), min(int(page.max or 999), len(page.options))
            return rng.permutation(page.options)[: rng.integers(fewest, most + 1)].tolist()
        case "number":
            low = page.min if page.min is not None else min(0, (page.max or 0) - 100)
            high = page.max if page.max is not None else low + 100
            return pick(range(int(np.ceil(low)), int(np.floor(high)) + 1) or [as_typed(low)])
    derived = edition.questionnaire.derived
    keys = next((rows for name, rows in edition.lookups.items() if derived[name].question == page.id), None)
    return (pick(keys)["answer"] if keys else "simulated")[: page.max_length]
