"""One browser's visit: who it is, and what its buttons do."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from choice.errors import InputError
from survey_app import flow
from survey_app.flow import State
from survey_app.questionnaire.answers import Refused
from survey_app.questionnaire.schema import TOKEN_PARAMETER
from survey_app.screens.widgets import Reader
from survey_app.server import Survey
from survey_app.store.fieldwork import Erased, Respondent, new_token

_log = logging.getLogger(__name__)


@dataclass
class Visit:
    """Kept in Streamlit's session state. All of it can be rebuilt from the token in the address."""

    survey: Survey
    state: State
    parameters: dict[str, str]
    token: str = field(default_factory=new_token)
    respondent: Respondent | None = None
    opened: float = field(default_factory=time.monotonic)
    problem: str = ""
    dead_end: str = ""
    is_drawn: bool = False

    @classmethod
    def open(cls, survey: Survey) -> "Visit":
        """Resume by token or panel id, or else start at consent."""
        fieldwork, query = survey.fieldwork, st.query_params.to_dict()
        questionnaire = fieldwork.edition.questionnaire
        parameters = fieldwork.link_parameters(query) if survey.mode == "field" else {}
        visit = cls(survey, State(fieldwork.edition), parameters)
        known = fieldwork.resume(query[TOKEN_PARAMETER]) if TOKEN_PARAMETER in query else None
        if known := known or fieldwork.rejoin(visit.token, parameters):
            visit.follow(known)
        elif survey.mode == "field" and questionnaire.fielding.panel_id not in (None, *parameters):
            visit.dead_end = questionnaire.text.missing_id
        elif survey.mode == "field" and TOKEN_PARAMETER in query and not parameters:
            visit.dead_end = questionnaire.text.unknown_link
        return visit

    def follow(self, respondent: Respondent) -> None:
        """Take up a committed state."""
        self.respondent, self.state = respondent, respondent.state
        self.token, self.parameters = respondent.token, dict(respondent.parameters)

    def submit(self, step: int, read: Reader) -> None:
        """The Next button of the page that was drawn at `step`."""

        def move() -> None:
            if self.respondent:
                self.follow(self.survey.fieldwork.submit(self.respondent, read()))
            elif (state := flow.advance(self.state, read())[0]).status == "declined":
                self.state = state
            else:
                self.follow(self.survey.fieldwork.begin(self.token, self.parameters, time.monotonic() - self.opened))

        self._attempt(step, move)

    def back(self, step: int) -> None:
        """The Back button of the page that was drawn at `step`."""
        if respondent := self.respondent:
            self._attempt(step, lambda: self.follow(self.survey.fieldwork.back(respondent)))

    def _attempt(self, step: int, move: Callable[[], None]) -> None:
        if step != self.state.step:
            return
        words, self.problem = self.state.edition.questionnaire.text, ""
        try:
            move()
        except Refused as refusal:
            self.problem = str(refusal)
        except InputError as error:
            _log.error("%s", error)
            self.problem = words.not_saved
        except Erased:
            self.dead_end = words.unknown_link
