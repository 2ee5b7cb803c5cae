"""Whole respondents: reading them all, storing simulated ones, and erasing one."""

import json
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from choice.errors import InputError
from survey_app.flow import Record, State
from survey_app.store.database import Database
from survey_app.store.fieldwork import keep_edition, page_columns, state_columns
from survey_app.store.schema import identities, pages, panelists, respondents


@dataclass(frozen=True)
class Response:
    """All that one respondent left. `shown` and `seconds` are by stop; seconds add up over visits."""

    id: int
    state: State
    started: float
    shown: dict[str, list[dict[str, Any]]]
    seconds: dict[str, float]
    parameters: dict[str, str]


def kinds_held(database: Database) -> set[bool]:
    """Whether the store holds simulated respondents (True), real ones (False), both or neither."""
    with database.transaction("read") as connection:
        return set(connection.execute(sa.select(respondents.c.simulated).distinct()).scalars())


def uses_simulated(database: Database, asked: bool | None) -> bool:
    """Which respondents to read: those asked for, or else the simulated ones while there are no others."""
    return kinds_held(database) == {True} if asked is None else asked


def read_responses(database: Database, simulated: bool) -> list[Response]:
    """The real respondents, or the simulated ones: never both."""
    wanted = respondents.c.simulated == simulated
    owned: dict[sa.Table, dict[int, list[sa.Row[Any]]]] = {t: defaultdict(list) for t in (pages, identities)}
    with database.transaction("read") as connection:
        people = connection.execute(sa.select(respondents).where(wanted).order_by(respondents.c.id)).all()
        editions = {key: database.edition(connection, key) for key in {person.edition for person in people}}
        for table, rows in owned.items():
            for row in connection.execute(
                sa.select(table).join(respondents).where(wanted).order_by(*table.primary_key)
            ):
                rows[row.respondent].append(row)
    responses = []
    for person in people:
        own, seconds = owned[pages][person.id], defaultdict[str, float](float)
        for page in own:
            seconds[page.stop] += page.seconds
        private = {row.name: json.loads(row.value) for row in owned[identities][person.id]}
        parameters = {name[1:]: private.pop(name) for name in list(private) if name.startswith("?")}
        answers = {page.stop: json.loads(page.answer) for page in own} | private
        state = State(
            editions[person.edition], person.stop, person.step, person.status, person.floor, person.version, answers
        )
        shown = {page.stop: json.loads(page.shown) for page in own}
        responses.append(Response(person.id, state, person.started, shown, dict(seconds), parameters))
    return responses


def replace_simulated(database: Database, journeys: Sequence[tuple[State, list[tuple[Record, float]]]]) -> None:
    """Store simulated respondents in place of earlier ones. A journey is a last state and timed records."""
    now = time.time()
    with database.transaction("exclusive") as connection:
        keep_edition(connection, journeys[0][0].edition)
        connection.execute(respondents.delete().where(respondents.c.simulated))
        people = [
            {"edition": state.edition.id, "simulated": True, "started": now, "updated": now, **state_columns(state)}
            for state, _ in journeys
        ]
        inserted = respondents.insert().returning(respondents.c.id, sort_by_parameter_order=True)
        numbers = connection.execute(inserted, people).scalars().all()
        rows = [
            {"respondent": number, **page_columns(record, step, seconds)}
            for number, (_, records) in zip(numbers, journeys, strict=True)
            for step, (record, seconds) in enumerate(records)
        ]
        connection.execute(pages.insert(), rows)
        private = [
            {"respondent": number, "name": record.stop, "value": json.dumps(record.answer)}
            for number, (_, records) in zip(numbers, journeys, strict=True)
            for record, _ in records
            if record.identifying
        ]
        if private:
            connection.execute(identities.insert(), private)


def erase(database: Database, respondent: int | None = None, panel_id: str | None = None) -> int:
    """Delete one respondent and all that they entered, and return their number."""
    with database.transaction("exclusive") as connection:
        if panel_id is not None:
            respondent = connection.execute(sa.select(panelists.c.respondent).filter_by(panel_id=panel_id)).scalar()
        if respondent is None or not connection.execute(respondents.delete().filter_by(id=respondent)).rowcount:
            raise InputError(f"{database.name} has no respondent {panel_id or respondent}. See respondents.csv.")
    database.forget_deleted()
    return respondent
