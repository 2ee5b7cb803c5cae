"""Respondents' moves, each committed in one transaction before the next page is shown."""

import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from choice.design.attributes import Level
from survey_app import flow
from survey_app.flow import Record, State
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.edits import check_edit
from survey_app.store import rows
from survey_app.store.allotment import Allotment
from survey_app.store.database import Database
from survey_app.store.records import forget_withdrawn
from survey_app.store.rows import token_hash
from survey_app.store.schema import identities, pages, panelists, places, respondents

# Built once: every page needs them.
_LOCK_ROW = sa.select(respondents).filter_by(id=sa.bindparam("number")).with_for_update()
_UPDATE_ROW = respondents.update().filter_by(id=sa.bindparam("number"))
_INSERT_PAGE = pages.insert()


class Erased(LookupError):
    """The respondent was erased while taking the survey."""


class Replaced(LookupError):
    """Another browser has since taken up this response by its panel id."""


class Browser(NamedTuple):
    """What a browser says of itself. `mark` is a random word that it keeps, if the survey marks browsers."""

    kind: Literal["ordinary", "automated", "none"] | None = None
    width_px: int | None = None
    mark: str | None = None


_UNKNOWN = Browser()


@dataclass(frozen=True)
class Respondent:
    """A stored respondent.

    Attributes:
        id: Their number in the exports.
        token: Their key to resume. The store keeps only its hash.
        state: Where they are.
        overtaken: Whether their last move was dropped, because another tab had moved first.
    """

    id: int
    token: str
    state: State
    overtaken: bool = False

    @property
    def parameters(self) -> Mapping[str, str]:
        """What was kept of their link."""
        return self.state.parameters


def new_token() -> str:
    """An unguessable token."""
    return secrets.token_urlsafe(24)


def fielded_editions(database: Database, connection: sa.Connection) -> list[Edition]:
    """The editions that real respondents have begun."""
    fielded = sa.select(respondents.c.edition).where(~respondents.c.simulated).distinct()
    return [database.edition(connection, edition_id) for edition_id in connection.execute(fielded).scalars().all()]


class Fieldwork:
    """Fields one edition to new respondents, and lets earlier ones finish theirs."""

    def __init__(self, database: Database, edition: Edition) -> None:
        self.database = database
        self.edition = edition
        self._fielding = edition.questionnaire.fielding
        self._has_begun = False
        with database.transaction("exclusive") as connection:
            self._check_edits(connection)
            rows.keep_edition(connection, edition)
        forget_withdrawn(database)

    def link_parameters(self, query: Mapping[str, str]) -> dict[str, str]:
        """The parameters of a link that this survey keeps."""
        return self._fielding.kept_from(query)

    def begin(
        self,
        token: str,
        parameters: Mapping[str, str],
        seconds: float,
        browser: Browser = _UNKNOWN,
        arms: Mapping[str, Level] | None = None,
    ) -> Respondent:
        """Store a respondent who has just consented. A known token or panel id continues its one response.

        Args:
            token: Their key to resume.
            parameters: What is kept of their link.
            seconds: How long they took over the consent.
            browser: What their browser said of itself.
            arms: Levels to give them in place of those that are due, as a preview may ask.
        """
        panel_id = parameters.get(self._fielding.panel_id or "")
        state = State(self.edition, parameters=parameters, seed=secrets.randbits(31))
        with self.database.transaction("write") as connection:
            self.database.take_turn(connection, subject=panel_id or token)
            if known := self._load(connection, token) or self._rejoin(connection, token, parameters):
                return known
            if not self._has_begun:  # until then, another server may begin to field an edition that this one breaks
                self.database.take_turn(connection)
                self._check_edits(connection)
            row = rows.first_columns(state, simulated=False, started=time.time() - seconds)
            row |= {"token_hash": token_hash(token), "browser": browser.kind}
            number = connection.execute(respondents.insert(), row).inserted_primary_key[0]  # type: ignore[index]
            private = {f"{rows.LINK}{name}": value for name, value in parameters.items()}
            if private := private | ({rows.MARK: browser.mark} if browser.mark else {}):
                connection.execute(identities.insert(), rows.identity_rows(number, private))
            if panel_id:
                connection.execute(panelists.insert(), {"respondent": number, "panel_id": panel_id})
            _keep_page(connection, number, 0, flow.advance(state, True)[1], seconds, browser.width_px)
            if offered := self.edition.questionnaire.arms:
                self.database.take_turn(connection)
                state = replace(state, arms={**self._allotment(connection).arms(offered), **(arms or {})})
            state = self._settle(connection, number, flow.advance(state, True)[0], places_held=[])
        self._has_begun = True
        return Respondent(number, token, state)

    def resume(self, token: str) -> Respondent | None:
        """The respondent who holds `token`."""
        with self.database.transaction("read") as connection:
            return self._load(connection, token)

    def rejoin(self, token: str, parameters: Mapping[str, str]) -> Respondent | None:
        """A panel member who came back by the panel's link, now holding `token`. Any earlier visit is ended."""
        if self._fielding.panel_id not in parameters:
            return None
        with self.database.transaction("write") as connection:
            return self._rejoin(connection, token, parameters)

    def submit(self, respondent: Respondent, entry: Any, width_px: int | None = None) -> Respondent:
        """Commit the current page and move on. A repeat of a committed move changes nothing."""
        if respondent.state.status != "started":
            return respondent
        moved = self._commit(respondent, *flow.advance(respondent.state, entry), width_px)
        if _has_withdrawn_any(respondent.state, moved.state):
            self.database.forget_deleted(wait=False)
        return moved

    def back(self, respondent: Respondent) -> Respondent:
        """Commit a step back."""
        if not flow.can_go_back(respondent.state):
            return respondent
        return self._commit(respondent, flow.back(respondent.state), None, None)

    def _check_edits(self, connection: sa.Connection) -> None:
        for earlier in fielded_editions(self.database, connection):
            if earlier.id != self.edition.id:
                check_edit(earlier.questionnaire, self.edition.questionnaire)

    def _allotment(self, connection: sa.Connection) -> Allotment:
        return Allotment(connection, time.time() - 60 * self._fielding.hold_minutes)

    def _commit(self, who: Respondent, state: State, record: Record | None, width_px: int | None) -> Respondent:
        with self.database.transaction("write") as connection:
            row = _locked_row(connection, who)
            if row.step != who.state.step:
                current = self._from_row(connection, row, who.token)
                sent = record.answers if record else {}
                is_repeat = current.state.stop == state.stop and sent.items() <= current.state.answers.items()
                return replace(current, overtaken=not is_repeat)
            idle_seconds = time.time() - row.updated
            if record:
                _keep_page(connection, who.id, row.step, record, idle_seconds, width_px)
                state = _keep_identities(connection, who.id, state, record)
            # Well inside the hold, nobody can be counting their places as lapsed.
            is_held = idle_seconds < 60 * self._fielding.hold_minutes / 2
            state = self._settle(connection, who.id, state, flow.quotas(who.state) if is_held else None)
        return Respondent(who.id, who.token, state)

    def _settle(self, connection: sa.Connection, number: int, state: State, places_held: list[str] | None) -> State:
        """Hand out the quota places and the version that are due, and store the state.

        Most moves need neither, and so need not wait for their turn. `places_held` is None if they may have lapsed.
        """
        allotment, names = self._allotment(connection), flow.quotas(state)
        quotas = state.edition.questionnaire.quotas | self.edition.questionnaire.quotas
        if quotas and names != places_held and state.status in ("started", "complete"):
            self.database.take_turn(connection)
            if all(allotment.has_room(number, name, quotas[name].limit) for name in names):
                connection.execute(places.delete().filter_by(respondent=number))
                for name in names:
                    connection.execute(places.insert(), {"respondent": number, "quota": name})
            else:
                state = replace(state, status="quota_full")
        if state.needs_version:
            self.database.take_turn(connection)
            state = replace(state, version=allotment.version(state.edition.versions, state.arms))
        connection.execute(_UPDATE_ROW, {"number": number, "updated": time.time(), **rows.state_columns(state)})
        return state

    def _load(self, connection: sa.Connection, token: str) -> Respondent | None:
        row = connection.execute(sa.select(respondents).filter_by(token_hash=token_hash(token))).first()
        return self._from_row(connection, row, token) if row else None

    def _rejoin(self, connection: sa.Connection, token: str, parameters: Mapping[str, str]) -> Respondent | None:
        """A panel id is no secret, so it resumes the survey but does not reveal earlier answers."""
        if (panel_id := parameters.get(self._fielding.panel_id or "")) is None:
            return None
        number = connection.execute(sa.select(panelists.c.respondent).filter_by(panel_id=panel_id)).scalar()
        if number is None:
            return None
        changes = {
            "token_hash": token_hash(token),
            "floor": respondents.c.stop,
            "step": respondents.c.step + 1,
            "returned_at_step": respondents.c.step + 1,
            "returns": respondents.c.returns + 1,
        }
        connection.execute(respondents.update().filter_by(id=number).values(changes))
        return self._load(connection, token)

    def _from_row(self, connection: sa.Connection, row: sa.Row[Any], token: str) -> Respondent:
        saved = connection.execute(sa.select(pages).filter_by(respondent=row.id).order_by(pages.c.step)).all()
        private = connection.execute(sa.select(identities).filter_by(respondent=row.id)).all()
        edition = self.database.edition(connection, row.edition)
        return Respondent(row.id, token, rows.stored_state(edition, row, saved, private))


def _locked_row(connection: sa.Connection, who: Respondent) -> sa.Row[Any]:
    row = connection.execute(_LOCK_ROW, {"number": who.id}).first()
    if row is None:
        raise Erased
    if row.token_hash != token_hash(who.token):
        raise Replaced
    return row


def _keep_page(
    connection: sa.Connection, number: int, step: int, record: Record, seconds: float, width_px: int | None
) -> None:
    columns = rows.page_columns(record, step, seconds)
    connection.execute(_INSERT_PAGE, {"respondent": number, "screen_width_px": width_px, **columns})


def _keep_identities(connection: sa.Connection, number: int, state: State, record: Record) -> State:
    """Store the record's identifying answers, and delete those that have left the route."""
    withdrawn = state.withdrawn
    if names := [*record.private, *withdrawn]:
        connection.execute(identities.delete().filter_by(respondent=number).where(identities.c.name.in_(names)))
    if record.private:
        values = {name: record.answers[name] for name in record.private}
        connection.execute(identities.insert(), rows.identity_rows(number, values))
    return replace(state, answers={**state.answers, **dict.fromkeys(withdrawn)}) if withdrawn else state


def _has_withdrawn_any(before: State, after: State) -> bool:
    """Whether an identifying answer was deleted or replaced."""
    private = (question for question in before.edition.questionnaire.questions.values() if question.identifying)
    return any(before.answers.get(question.id) not in (None, after.answers.get(question.id)) for question in private)
