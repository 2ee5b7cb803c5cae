"""Whole respondents: reading them all, storing simulated ones, and erasing one."""

import json
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sa

from choice.errors import InputError
from survey_app.flow import Record, State
from survey_app.store import rows
from survey_app.store.database import Database
from survey_app.store.schema import erasures, identities, pages, panelists, respondents


@dataclass(frozen=True)
class Response:
    """All that one respondent left.

    Attributes:
        id: Their number.
        state: Where they are, with their answers and arms.
        started: When they opened the survey, in Unix seconds.
        shown: Each task's alternatives, by stop.
        orders: What was shuffled, by stop.
        seconds: The time on each stop, added up over visits to it.
        widths: The screen's width in CSS pixels, on the stops that record it.
        returns: How often they came back by their panel id.
        browser: "ordinary", "automated" or "none", if that was recorded.
        mark: Their browser's mark, if the survey marks browsers.
    """

    id: int
    state: State
    started: float
    shown: dict[str, list[dict[str, Any]]]
    orders: dict[str, dict[str, Any]]
    seconds: dict[str, float]
    widths: dict[str, int]
    returns: int
    browser: str | None
    mark: str | None

    @property
    def parameters(self) -> dict[str, str]:
        """What was kept of their link."""
        return dict(self.state.parameters)


class Journey(NamedTuple):
    """A simulated respondent's last state, and their records with the seconds that each took."""

    state: State
    records: list[tuple[Record, float]]


def kinds_held(database: Database) -> set[bool]:
    """Whether the store holds simulated respondents (True), real ones (False), both or neither."""
    with database.transaction("read") as connection:
        return set(connection.execute(sa.select(respondents.c.simulated).distinct()).scalars())


def uses_simulated(database: Database, asked: bool | None) -> bool:
    """Which respondents to read: those asked for, or else the simulated ones while there are no others."""
    return kinds_held(database) == {True} if asked is None else asked


def read_responses(database: Database, simulated: bool) -> list[Response]:
    """The real respondents, or the simulated ones: never both."""
    with database.transaction("read") as connection:
        return _read(database, connection, respondents.c.simulated == simulated)


def _read(database: Database, connection: sa.Connection, wanted: sa.ColumnElement[bool]) -> list[Response]:
    people = connection.execute(sa.select(respondents).where(wanted).order_by(respondents.c.id)).all()
    owned: dict[sa.Table, dict[int, list[sa.Row[Any]]]] = {table: defaultdict(list) for table in (pages, identities)}
    for table, by_person in owned.items():
        for row in connection.execute(sa.select(table).join(respondents).where(wanted).order_by(*table.primary_key)):
            by_person[row.respondent].append(row)
    responses = []
    for person in people:
        own, private = owned[pages][person.id], owned[identities][person.id]
        seconds = defaultdict[str, float](float)
        for page in own:
            seconds[page.stop] += page.seconds
        response = Response(
            id=person.id,
            state=rows.stored_state(database.edition(connection, person.edition), person, own, private),
            started=person.started,
            shown={page.stop: json.loads(page.shown) for page in own},
            orders={page.stop: json.loads(page.shown_order) for page in own if page.shown_order != "{}"},
            seconds=dict(seconds),
            widths={page.stop: page.screen_width_px for page in own if page.screen_width_px},
            returns=person.returns,
            browser=person.browser,
            mark=next((row.value for row in private if row.name == rows.MARK), None),
        )
        responses.append(response)
    return responses


def replace_simulated(database: Database, journeys: Sequence[Journey]) -> None:
    """Store simulated respondents in place of earlier ones."""
    now = time.time()
    with database.transaction("exclusive") as connection:
        rows.keep_edition(connection, journeys[0].state.edition)
        connection.execute(respondents.delete().where(respondents.c.simulated))
        connection.execute(respondents.insert(), [rows.first_columns(state, True, now) for state, _ in journeys])
        # Not RETURNING, which SQLite lacks before 3.35.
        stored = sa.select(respondents.c.id).where(respondents.c.simulated).order_by(respondents.c.id)
        screens, private = [], []
        for number, journey in zip(connection.execute(stored).scalars().all(), journeys, strict=True):
            for step, (record, seconds) in enumerate(journey.records):
                screens.append({"respondent": number, **rows.page_columns(record, step, seconds)})
                private += rows.identity_rows(number, {name: record.answers[name] for name in record.private})
        connection.execute(pages.insert(), screens)
        if private:
            connection.execute(identities.insert(), private)


def forget_withdrawn(database: Database) -> None:
    """Delete identifying answers that are off their respondent's route, as version 1 of the store kept them."""
    is_answer = ~identities.c.name.startswith(rows.LINK) & (identities.c.name != rows.MARK)
    visits = sa.select(pages.c.respondent).group_by(pages.c.respondent, pages.c.stop).having(sa.func.count() > 1)
    has_any = respondents.c.id.in_(sa.select(identities.c.respondent).where(is_answer).correlate(None))
    wanted = has_any & respondents.c.id.in_(visits.correlate(None))  # only a change of mind withdraws an answer
    with database.transaction("write") as connection:
        # Their rows are locked, so that no move brings an answer back between the reading and the deleting.
        connection.execute(sa.select(respondents.c.id).where(wanted).with_for_update())
        withdrawn = {response.id: response.state.withdrawn for response in _read(database, connection, wanted)}
        for number, names in withdrawn.items():
            if names:
                connection.execute(identities.delete().filter_by(respondent=number).where(identities.c.name.in_(names)))
    if any(withdrawn.values()):
        database.forget_deleted(wait=False)


def erase(database: Database, respondent: int | None = None, panel_id: str | None = None) -> int:
    """Delete one respondent and all that they entered, and return their number.

    Raises:
        InputError: If there is no such person, or if a reader keeps their rows in SQLite's files. In that case the
            request is remembered, and the same call finishes it.
    """
    request = rows.token_hash(f"{respondent}/{panel_id}")
    with database.transaction("write") as connection:
        if panel_id is not None:
            respondent = connection.execute(sa.select(panelists.c.respondent).filter_by(panel_id=panel_id)).scalar()
        if respondent is None or not connection.execute(respondents.delete().filter_by(id=respondent)).rowcount:
            asked_for = panel_id or respondent
            respondent = connection.execute(sa.select(erasures.c.number).filter_by(request=request)).scalar()
            if respondent is None:
                raise InputError(f"{database.name} has no respondent {asked_for}. See respondents.csv.")
        connection.execute(erasures.delete().filter_by(request=request))
        connection.execute(erasures.insert(), {"request": request, "number": respondent})
    if not database.forget_deleted():
        raise InputError(
            f"respondent {respondent} is not wholly erased yet: another program is reading {database.name}, and "
            "keeps their answers in its files. Close that program, and run this command again."
        )
    with database.transaction("write") as connection:
        connection.execute(erasures.delete().filter_by(request=request))
    database.forget_deleted(wait=False)
    return respondent
