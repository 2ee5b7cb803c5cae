"""States and records as rows of the store, and back."""

import hashlib
import json
import time
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa

from survey_app.flow import Record, State
from survey_app.questionnaire.edition import Edition
from survey_app.store.allotment import cell_key
from survey_app.store.schema import editions

LINK, MARK = "?", "!browser"
"""In `identities`: what a link parameter's name starts with, and the name of a browser's mark."""


def token_hash(token: str) -> str:
    """What the store keeps of a token."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def keep_edition(connection: sa.Connection, edition: Edition) -> None:
    """Store the edition, unless it is there."""
    if not connection.execute(sa.select(editions.c.id).where(editions.c.id == edition.id)).first():
        connection.execute(editions.insert(), {"id": edition.id, "document": edition.document, "created": time.time()})


def state_columns(state: State) -> dict[str, Any]:
    """A state as columns of `respondents`."""
    columns = {name: getattr(state, name) for name in ("status", "stop", "floor", "step", "version")}
    return columns | {"arms": cell_key(state.arms)}


def first_columns(state: State, simulated: bool, started: float) -> dict[str, Any]:
    """A new row of `respondents`."""
    fixed = {"edition": state.edition.id, "simulated": simulated, "seed": state.seed}
    return fixed | {"started": started, "updated": started} | state_columns(state)


def page_columns(record: Record, step: int, seconds: float) -> dict[str, Any]:
    """A record as columns of `pages`, with null in place of what is identifying."""
    answers = record.answers | dict.fromkeys(record.private)
    return {
        "step": step,
        "stop": record.stop,
        "answer": json.dumps(answers.pop(record.stop)),
        "further_answers": json.dumps(answers),
        "shown": json.dumps(record.shown),
        "shown_order": json.dumps(record.order),
        "seconds": seconds,
    }


def identity_rows(respondent: int, values: dict[str, Any]) -> list[dict[str, Any]]:
    """Identifying values, by name, as rows of `identities`."""
    return [{"respondent": respondent, "name": name, "value": json.dumps(value)} for name, value in values.items()]


def stored_state(
    edition: Edition, person: sa.Row[Any], pages: Iterable[sa.Row[Any]], identities: Iterable[sa.Row[Any]]
) -> State:
    """The state of one row of `respondents`, from their `pages` in order and their `identities`."""
    answers: dict[str, Any] = {}
    concealed: set[str] = set()
    for page in pages:
        own = {page.stop: json.loads(page.answer), **json.loads(page.further_answers)}
        answers |= own
        concealed.update(own if page.step < person.returned_at_step else ())
    parameters = {}
    for row in identities:
        if row.name.startswith(LINK):
            parameters[row.name.removeprefix(LINK)] = json.loads(row.value)
        elif row.name != MARK:
            answers[row.name] = json.loads(row.value)
    arms = json.loads(person.arms)
    return State(
        edition,
        stop=person.stop,
        step=person.step,
        status=person.status,
        floor=person.floor,
        version=person.version,
        answers=answers,
        arms={name: arms[name] for name in edition.questionnaire.arms},
        parameters=parameters,
        seed=person.seed,
        concealed=frozenset(concealed),
    )
