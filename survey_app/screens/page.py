"""The survey's page: heading, progress, the current stop and its buttons, or the ending."""

import html
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

import streamlit as st

from survey_app import flow
from survey_app.questionnaire.schema import TOKEN_PARAMETER
from survey_app.questionnaire.wording import filled
from survey_app.screens import widgets
from survey_app.screens.markup import STYLE, behave, notice, plain, prose
from survey_app.screens.visit import Visit
from survey_app.server import Survey
from survey_app.store.database import Unavailable


def show(survey: Survey) -> None:
    """Draw the page for this browser."""
    questionnaire = survey.fieldwork.edition.questionnaire
    st.set_page_config(page_title=questionnaire.title)
    st.html(f"<style>{STYLE}</style>")
    if "visit" not in st.session_state:
        try:
            st.session_state["visit"] = Visit.open(survey)
        except Unavailable:
            notice(questionnaire.text.unavailable)
            st.button(plain(questionnaire.text.try_again))
            return
    visit: Visit = st.session_state["visit"]
    if visit.dead_end and survey.mode == "kiosk":
        _start_again()
        st.rerun()
    if visit.dead_end:
        notice(visit.dead_end)
        return
    # Also after the browser's own Back button, which rewinds the address but not the survey.
    if visit.respondent and st.query_params.get(TOKEN_PARAMETER) != visit.token:
        st.query_params[TOKEN_PARAMETER] = visit.token

    state, words, redirect = visit.state, visit.state.edition.questionnaire.text, None
    _top(visit)
    with st.container():
        if state.status == "started":
            _form(visit)
        else:
            redirect = _ending(visit)
    is_kiosk = survey.mode == "kiosk"
    if is_kiosk and state.step:
        look = "tertiary" if state.status == "started" else "primary"
        _button(visit, st.button, words.start_again, "again", _start_again, look)
    visit.is_drawn = True
    reset_seconds = 60 * questionnaire.fielding.kiosk_reset_minutes if is_kiosk and state.step else None
    behave(
        step=str(state.step), kiosk=is_kiosk, language=words.language, redirect=redirect, reset_seconds=reset_seconds
    )


def _top(visit: Visit) -> None:
    state, survey = visit.state, visit.state.edition.questionnaire
    parts = [prose(survey.title, "h1")]
    if visit.survey.mode == "preview":
        parts.append(prose(survey.text.preview, attributes='class="notice"'))
    if state.status == "started":
        stop = state.current
        if survey.fielding.progress:
            name = html.escape(survey.text.progress)
            parts.append(f'<progress value="{flow.progress(state):.3f}" aria-label="{name}"></progress>')
        numbered = filled(survey.text.task_heading, {"number": stop.task, "count": survey.design.all_tasks})
        parts.append(prose(numbered if stop.task else stop.page.heading if stop.page else "", "h2"))
    place = html.escape(state.stop if state.status == "started" else state.status)
    marks = f'class="page-top" tabindex="-1" data-step="{state.step}" data-stop="{place}"'
    offline = prose(survey.text.offline, attributes='class="notice offline" role="alert"')
    st.html(f"<div {marks}>{''.join(parts)}{offline}</div>")


def _form(visit: Visit) -> None:
    state, words = visit.state, visit.state.edition.questionnaire.text
    with st.form(f"page-{state.step}", border=False):
        read = widgets.draw(state)
        with st.container():
            if visit.problem:
                notice(visit.problem)
        with st.container(horizontal=True):
            # Next comes first, so that Enter in a text box means Next.
            submit = partial(visit.submit, state.step, read)
            _button(visit, st.form_submit_button, words.next, "next", submit, "primary")
            if flow.can_go_back(state):
                back = partial(visit.back, state.step)
                _button(visit, st.form_submit_button, words.back, "back", back, "secondary")


def _button(
    visit: Visit, draw: Callable[..., bool], text: str, name: str, action: Callable[[], None], look: str
) -> None:
    is_pressed = draw(plain(text), key=f"{name}-{visit.state.step}", type=look, on_click=action)
    # After a restart or a long disconnection, the press reaches a new session that has no callbacks yet.
    if is_pressed and not visit.is_drawn:
        visit.is_drawn = True
        action()
        st.rerun()


def _ending(visit: Visit) -> str | None:
    """Draw the last page, and return the address to leave for."""
    status, words = visit.state.status, visit.state.edition.questionnaire.text
    fielding = visit.survey.fieldwork.edition.questionnaire.fielding
    way_out = getattr(fielding, status)
    parts, url = [prose(getattr(words, status), attributes='role="status"')], None
    if visit.survey.mode != "kiosk":
        if way_out.code:
            parts.append(prose(filled(words.code, {"code": way_out.code}), "h3"))
        if way_out.url:
            known = visit.parameters
            values = {name: quote(known.get(name, ""), safe="") for name in fielding.kept_parameters}
            url = filled(way_out.url, values)
            parts.append(f'<a href="{html.escape(url)}">{html.escape(words.redirect)}</a>')
    st.html(f'<div class="ending">{"".join(parts)}</div>')
    return url if visit.survey.mode == "field" else None


def _start_again() -> None:
    st.session_state.clear()
    st.query_params.clear()
