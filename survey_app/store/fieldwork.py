"""Respondents' moves, each committed in one transaction before the next page is shown."""

import hashlib
import json
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from survey_app import flow
from survey_app.flow import Record, State
from survey_app.questionnaire.edition import Edition, check_edit
from survey_app.store.database import Database
from survey_app.store.schema import editions, identities, pages, panelists, places, respondents

_LONGEST_PARAMETER = 200


class Erased(LookupError):
    """The respondent was erased while taking the survey."""


@dataclass(frozen=True)
class Respondent:
    """A stored respondent. The token is their key to resume; the store keeps only its hash."""

    id: int
    token: str
    state: State
    parameters: Mapping[str, str]


def new_token() -> str:
    """An unguessable token."""
    return secrets.token_urlsafe(24)


def state_columns(state: State) -> dict[str, Any]:
    """A state as columns of `respondents`."""
    return {name: getattr(state, name) for name in ("status", "stop", "floor", "step", "version")}


def page_columns(record: Record, step: int, seconds: float) -> dict[str, Any]:
    """A record as columns of `pages`."""
    answer = None if record.identifying else record.answer
    return {
        "step": step,
        "stop": record.stop,
        "answer": json.dumps(answer),
        "shown": json.dumps(record.shown),
        "seconds": seconds,
    }


def keep_edition(connection: sa.Connection, edition: Edition) -> None:
    """Store the edition, unless it is there."""
    if not connection.execute(sa.select(editions.c.id).where(editions.c.id == edition.id)).first():
        connection.execute(editions.insert(), {"id": edition.id, "document": edition.document, "created": time.time()})


class Fieldwork:
    """Fields one edition to new respondents, and lets earlier ones finish theirs."""

    def __init__(self, database: Database, edition: Edition) -> None:
        self.database, self.edition = database, edition
        self._fielding = edition.questionnaire.fielding
        with database.transaction("exclusive") as connection:
            self._check_edits(connection)
            keep_edition(connection, edition)

    def link_parameters(self, query: Mapping[str, str]) -> dict[str, str]:
        """The parameters of a link that this survey keeps."""
        values = {name: query.get(name, "").replace("\0", "").strip() for name in self._fielding.kept_parameters}
        # A panel's own preview leaves its {{%PLACEHOLDER%}} unfilled.
        return {name: value[:_LONGEST_PARAMETER] for name, value in values.items() if value and "{{" not in value}

    def begin(self, token: str, parameters: Mapping[str, str], seconds: float) -> Respondent:
        """Store a respondent who has just consented. A known token or panel id continues its one response."""
        now = time.time()
        with self.database.transaction("exclusive") as connection:
            if known := self._load(connection, token) or self._rejoin(connection, token, parameters):
                return known
            self._check_edits(connection)  # another server may have begun to field another edition
            state = State(self.edition)
            row = {"token_hash": token_hash(token), "edition": self.edition.id, "simulated": False}
            row |= {"started": now - seconds, "updated": now - seconds, **state_columns(state)}
            number = connection.execute(respondents.insert().returning(respondents.c.id), row).scalar_one()
            for name, value in parameters.items():
                connection.execute(
                    identities.insert(), {"respondent": number, "name": f"?{name}", "value": json.dumps(value)}
                )
            if panel_id := parameters.get(self._fielding.panel_id or ""):
                connection.execute(panelists.insert(), {"respondent": number, "panel_id": panel_id})
            who = Respondent(number, token, state, parameters)
            return self._move(connection, _locked_row(connection, who), who, *flow.advance(state, True), True)

    def resume(self, token: str) -> Respondent | None:
        """The respondent who holds `token`."""
        with self.database.transaction("read") as connection:
            return self._load(connection, token)

    def rejoin(self, token: str, parameters: Mapping[str, str]) -> Respondent | None:
        """A panel member who came back by the panel's link, now holding `token`."""
        if self._fielding.panel_id not in parameters:
            return None
        with self.database.transaction("exclusive") as connection:
            return self._rejoin(connection, token, parameters)

    def submit(self, respondent: Respondent, entry: Any) -> Respondent:
        """Commit the current page and move on. A repeat of a committed move changes nothing."""
        if respondent.state.status != "started":
            return respondent
        return self._commit(respondent, *flow.advance(respondent.state, entry))

    def back(self, respondent: Respondent) -> Respondent:
        """Commit a step back."""
        if not flow.can_go_back(respondent.state):
            return respondent
        return self._commit(respondent, flow.back(respondent.state), None)

    def _check_edits(self, connection: sa.Connection) -> None:
        fielded = sa.select(respondents.c.edition).where(~respondents.c.simulated).distinct()
        for edition_id in set(connection.execute(fielded).scalars()) - {self.edition.id}:
            earlier = self.database.edition(connection, edition_id)
            check_edit(earlier.questionnaire, self.edition.questionnaire)

    def _commit(self, who: Respondent, state: State, record: Record | None) -> Respondent:
        """Most moves concern nobody else, and need not queue behind other respondents."""
        names = flow.quotas(state)
        if not state.needs_version and names == flow.quotas(who.state):
            with self.database.transaction("write") as connection:
                row = _locked_row(connection, who)
                # Well inside the hold, nobody can be counting these places as lapsed.
                if not names or time.time() - row.updated < 60 * self._fielding.hold_minutes / 2:
                    return self._move(connection, row, who, state, record, allot=False)
        with self.database.transaction("exclusive") as connection:
            return self._move(connection, _locked_row(connection, who), who, state, record, allot=True)

    def _move(
        self,
        connection: sa.Connection,
        row: sa.Row[Any],
        who: Respondent,
        state: State,
        record: Record | None,
        allot: bool,
    ) -> Respondent:
        """With `allot`, which needs an exclusive transaction, also hand out quota places and a version."""
        if row.step != who.state.step:
            return self._from_row(connection, row, who.token)
        now, wants_places = time.time(), allot and state.status in ("started", "complete")
        if wants_places and not self._take_places(connection, who.id, state, now):
            state = replace(state, status="quota_full")
        if state.needs_version:
            state = replace(state, version=self._rarest_version(connection, state.edition, now))
        connection.execute(respondents.update().filter_by(id=who.id), {"updated": now, **state_columns(state)})
        if record:
            columns = page_columns(record, who.state.step, now - row.updated)
            connection.execute(pages.insert(), {"respondent": who.id, **columns})
        if record and record.identifying:
            key = {"respondent": who.id, "name": record.stop}
            connection.execute(identities.delete().filter_by(**key))
            connection.execute(identities.insert(), {**key, "value": json.dumps(record.answer)})
        return replace(who, state=state)

    def _counts(self, now: float) -> sa.ColumnElement[bool]:
        """Real respondents who have finished, or who may still."""
        recent = respondents.c.updated > now - 60 * self._fielding.hold_minutes
        status = respondents.c.status
        return ~respondents.c.simulated & ((status == "complete") | ((status == "started") & recent))

    def _take_places(self, connection: sa.Connection, number: int, state: State, now: float) -> bool:
        """Asked again after an absence, because a place lapses while its holder is away."""
        names = flow.quotas(state)
        for name in names:
            others = sa.select(sa.func.count()).select_from(places.join(respondents))
            others = others.where(places.c.quota == name, respondents.c.id != number, self._counts(now))
            quota = self.edition.questionnaire.quotas.get(name) or state.edition.questionnaire.quotas[name]
            if connection.execute(others).scalar_one() >= quota.limit:
                return False
        if state.edition.questionnaire.quotas:
            connection.execute(places.delete().filter_by(respondent=number))
        for name in names:
            connection.execute(places.insert(), {"respondent": number, "quota": name})
        return True

    def _rarest_version(self, connection: sa.Connection, edition: Edition, now: float) -> int:
        live = sa.func.sum(sa.case((self._counts(now), 1), else_=0))
        query = sa.select(respondents.c.version, live, sa.func.count()).where(~respondents.c.simulated)
        uses = {row[0]: tuple(row[1:]) for row in connection.execute(query.group_by(respondents.c.version))}
        return min(edition.versions, key=lambda version: uses.get(version, (0, 0)))

    def _load(self, connection: sa.Connection, token: str) -> Respondent | None:
        row = connection.execute(sa.select(respondents).filter_by(token_hash=token_hash(token))).first()
        return self._from_row(connection, row, token) if row else None

    def _rejoin(self, connection: sa.Connection, token: str, parameters: Mapping[str, str]) -> Respondent | None:
        """A panel id is no secret, so it resumes the survey but does not reveal earlier answers."""
        panel_id = parameters.get(self._fielding.panel_id or "")
        number = connection.execute(sa.select(panelists.c.respondent).filter_by(panel_id=panel_id)).scalar()
        if number is None:
            return None
        changes = {"token_hash": token_hash(token), "floor": respondents.c.stop, "step": respondents.c.step + 1}
        connection.execute(respondents.update().filter_by(id=number).values(changes))
        return self._load(connection, token)

    def _from_row(self, connection: sa.Connection, row: sa.Row[Any], token: str) -> Respondent:
        saved = sa.select(pages.c.stop, pages.c.answer).filter_by(respondent=row.id).order_by(pages.c.step)
        private = sa.select(identities.c.name, identities.c.value).filter_by(respondent=row.id)
        values = {name: json.loads(value) for query in (saved, private) for name, value in connection.execute(query)}
        parameters = {name[1:]: values.pop(name) for name in list(values) if name.startswith("?")}
        edition = self.database.edition(connection, row.edition)
        state = State(edition, row.stop, row.step, row.status, row.floor, row.version, values)
        return Respondent(row.id, token, state, parameters)


def _locked_row(connection: sa.Connection, who: Respondent) -> sa.Row[Any]:
    row = connection.execute(sa.select(respondents).filter_by(id=who.id).with_for_update()).first()
    if row is None:
        raise Erased
    return row


def token_hash(token: str) -> str:
    """What the store keeps of a token."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
