"""One browser's visit: who it is, and what its buttons do."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import streamlit as st

from choice.design.attributes import Level
from choice.errors import InputError
from survey_app import flow
from survey_app.flow import State
from survey_app.questionnaire.answers import Entries, Refused
from survey_app.questionnaire.fielding import TOKEN_PARAMETER
from survey_app.server import Survey
from survey_app.store.fieldwork import Browser, Erased, Replaced, Respondent, new_token

_log = logging.getLogger(__name__)


@dataclass
class Visit:
    """Kept in Streamlit's session state. All of it can be rebuilt from the token in the address.

    Attributes:
        problem: Why the last press did not move on, with a message for each field at fault in `faults`.
        attempts: A count of presses, by which the browser can tell a repeated problem from the same one.
        dead_end: Why this visit cannot go on.
        is_drawn: Whether this session has drawn a page, and so has callbacks for its buttons.
    """

    survey: Survey
    state: State
    token: str = field(default_factory=new_token)
    respondent: Respondent | None = None
    opened: float = field(default_factory=time.monotonic)
    problem: str = ""
    faults: Mapping[str, str] = field(default_factory=dict)
    attempts: int = 0
    dead_end: str = ""
    is_drawn: bool = False

    @classmethod
    def open(cls, survey: Survey) -> "Visit":
        """Resume by token or panel id, or else start at consent."""
        fieldwork, query = survey.fieldwork, st.query_params.to_dict()
        questionnaire = fieldwork.edition.questionnaire
        panel_id = questionnaire.fielding.panel_id
        parameters = {} if survey.mode == "kiosk" else fieldwork.link_parameters(query)
        arms: dict[str, Level] = {}
        if survey.mode == "preview":
            parameters.pop(panel_id or "", None)
            levels = ((name, level) for name, arm in questionnaire.arms.items() for level in arm.levels)
            arms = {name: level for name, level in levels if query.get(name) == str(level)}
        visit = cls(survey, State(fieldwork.edition, arms=arms, parameters=parameters))
        known = fieldwork.resume(query[TOKEN_PARAMETER]) if TOKEN_PARAMETER in query else None
        if known := known or fieldwork.rejoin(visit.token, parameters):
            visit.follow(known)
        elif survey.mode == "field" and panel_id not in (None, *parameters):
            visit.dead_end = questionnaire.text.missing_id
        elif survey.mode == "field" and TOKEN_PARAMETER in query and not parameters:
            visit.dead_end = questionnaire.text.unknown_link
        return visit

    def follow(self, respondent: Respondent) -> None:
        """Take up a committed state."""
        self.respondent = respondent
        self.state = respondent.state
        self.token = respondent.token

    def submit(self, step: int, entries: Entries, browser: Browser) -> None:
        """The Next button of the page that was drawn at `step`."""
        fieldwork, state = self.survey.fieldwork, self.state

        def move() -> None:
            if self.respondent:
                self.follow(fieldwork.submit(self.respondent, entries, browser.width_px))
            elif (moved := flow.advance(state, entries)[0]).status == "declined":
                self.state = moved
            else:
                seconds = time.monotonic() - self.opened
                self.follow(fieldwork.begin(self.token, state.parameters, seconds, browser, state.arms))

        self._attempt(step, move)

    def back(self, step: int) -> None:
        """The Back button of the page that was drawn at `step`."""
        if respondent := self.respondent:
            self._attempt(step, lambda: self.follow(self.survey.fieldwork.back(respondent)))

    def _attempt(self, step: int, move: Callable[[], None]) -> None:
        if step != self.state.step or self.dead_end:
            return
        words = self.state.edition.questionnaire.text
        self.problem, self.faults = "", {}
        self.attempts += 1
        try:
            move()
        except Refused as refusal:
            self.problem, self.faults = str(refusal), refusal.faults
        except InputError as error:
            _log.error("%s", error)
            self.problem = words.not_saved
        except Erased:
            self.dead_end = words.unknown_link
        except Replaced:
            self.dead_end = words.replaced
