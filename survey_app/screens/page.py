"""The survey's page: heading, progress, the current stop and its buttons, or the ending."""

import html
import json
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

import streamlit as st

from survey_app import flow
from survey_app.questionnaire.fielding import TOKEN_PARAMETER
from survey_app.questionnaire.numbers import is_right_to_left
from survey_app.questionnaire.texts import Texts, prose
from survey_app.questionnaire.wording import Wording, filled
from survey_app.screens import questions
from survey_app.screens.form import Form, browser_from
from survey_app.screens.markup import data, notice, plain
from survey_app.screens.task import draw_task
from survey_app.screens.visit import Visit
from survey_app.server import Survey
from survey_app.store.database import Unavailable


def show(survey: Survey) -> None:
    """Draw the page for this browser."""
    questionnaire = survey.fieldwork.edition.questionnaire
    st.set_page_config(page_title=questionnaire.title)
    if "visit" not in st.session_state:
        try:
            st.session_state["visit"] = Visit.open(survey)
        except Unavailable:
            notice(questionnaire.text.unavailable, _language(questionnaire.text))
            st.button(plain(questionnaire.text.try_again))
            return
    visit: Visit = st.session_state["visit"]
    if visit.dead_end and survey.mode == "kiosk":
        _start_again()
        st.rerun()
    if visit.dead_end:
        notice(visit.dead_end, _language(questionnaire.text))
        return
    # Also after the browser's own Back button, which rewinds the address but not the survey.
    if visit.respondent and st.query_params.get(TOKEN_PARAMETER) != visit.token:
        st.query_params[TOKEN_PARAMETER] = visit.token

    state = visit.state
    _top(visit)
    with st.container():
        if state.status == "started":
            _form(visit)
        else:
            _ending(visit)
    if survey.mode == "kiosk" and state.step:
        look = "tertiary" if state.status == "started" else "primary"
        _button(visit, st.button, state.edition.questionnaire.text.start_again, "again", _start_again, look)
    visit.is_drawn = True


def _language(words: Wording) -> str:
    return data(language=words.language, direction="rtl" if is_right_to_left(words.language) else "ltr")


def _top(visit: Visit) -> None:
    """The title, the progress and the heading. `behaviour.js` reads its settings from here."""
    state, survey, mode = visit.state, visit.state.edition.questionnaire, visit.survey.mode
    words = survey.text
    parts = [prose(survey.title, "h1")]
    if mode == "preview":
        parts.append(prose(words.preview, attributes='class="notice"'))
    if visit.respondent and visit.respondent.overtaken:
        parts.append(prose(words.open_elsewhere, attributes='class="notice" role="alert"'))
    if state.status == "started":
        stop = state.current
        if survey.fielding.progress:
            name = html.escape(words.progress)
            parts.append(f'<progress value="{flow.progress(state):.3f}" aria-label="{name}"></progress>')
        heading = Texts(state.edition, state.route.known).plain(stop.page.heading) if stop.page else ""
        if stop.task:
            heading = filled(words.task_heading, {"number": stop.position, "count": survey.design.all_tasks})
        parts.append(prose(heading, "h2"))
    parts.append(prose(words.offline, attributes='class="notice offline" role="alert"'))
    settings = data(
        step=state.step,
        stop=state.stop if state.status == "started" else state.status,
        kiosk=mode == "kiosk",
        reset_seconds=60 * survey.fielding.kiosk_reset_minutes if mode == "kiosk" and state.step else None,
        mark=mode == "field" and survey.fielding.mark_browsers,
    )
    st.html(f'<div class="page-top" tabindex="-1" {settings} {_language(words)}>{"".join(parts)}</div>')


def _form(visit: Visit) -> None:
    state, form = visit.state, Form(visit.state)
    stop = state.current
    with st.form(f"page-{state.step}", border=False):
        if stop.page is None:
            questions.draw_consent(form)
        elif stop.is_choice:
            draw_task(form)
        elif stop.is_feedback:
            questions.draw_feedback(form)
        else:
            questions.draw_page(form)
        with st.container():
            if visit.problem:
                faults = {form.keys[name]: message for name, message in visit.faults.items() if name in form.keys}
                marks = json.dumps(faults if len(form.keys) > 1 else {})
                notice(visit.problem, data(faults=marks, attempt=visit.attempts))

        def submit() -> None:
            visit.submit(state.step, form.entries(), browser_from(report()))

        report = form.carrier(f"browser-{state.step}") if stop.page is None or stop.task else lambda: None
        with st.container(horizontal=True):
            # Next comes first, so that Enter in a text box means Next.
            _button(visit, st.form_submit_button, form.words.next, "next", submit, "primary")
            if flow.can_go_back(state):
                back = partial(visit.back, state.step)
                _button(visit, st.form_submit_button, form.words.back, "back", back, "secondary")


def _button(
    visit: Visit, draw: Callable[..., bool], text: str, name: str, action: Callable[[], None], look: str
) -> None:
    is_pressed = draw(plain(text), key=f"{name}-{visit.state.step}", type=look, on_click=action)
    # After a restart or a long disconnection, the press reaches a new session that has no callbacks yet.
    if is_pressed and not visit.is_drawn:
        visit.is_drawn = True
        action()
        st.rerun()


def _ending(visit: Visit) -> None:
    """The last page, with the code to show and the address to leave for."""
    state, mode = visit.state, visit.survey.mode
    words = state.edition.questionnaire.text
    fielding = visit.survey.fieldwork.edition.questionnaire.fielding
    way_out = getattr(fielding, state.status)
    farewell = Texts(state.edition, state.route.known).html(getattr(words, state.status))
    parts, url = [f'<div role="status">{farewell}</div>'], None
    if mode != "kiosk" and way_out.code:
        parts.append(prose(filled(words.code, {"code": way_out.code}), "h3"))
    if mode != "kiosk" and way_out.url:
        values = {name: quote(state.parameters.get(name, ""), safe="") for name in fielding.kept_parameters}
        url = filled(way_out.url, values)
        parts.append(f'<a href="{html.escape(url)}">{html.escape(words.redirect)}</a>')
    st.html(f'<div class="ending" {data(redirect=url if mode == "field" else None)}>{"".join(parts)}</div>')


def _start_again() -> None:
    st.session_state.clear()
    st.query_params.clear()
