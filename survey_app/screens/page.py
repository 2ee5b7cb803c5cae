"""The survey's page: heading, progress, the current stop and its buttons, or the ending."""

import html
from urllib.parse import quote

import streamlit as st

from survey_app import flow
from survey_app.questionnaire import TOKEN_PARAMETER
from survey_app.screens import widgets
from survey_app.screens.markup import STYLE, behave, notice, plain, prose
from survey_app.screens.visit import Visit
from survey_app.server import Survey
from survey_app.store.database import Unavailable
from survey_app.wording import filled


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
        st.button(
            plain(words.start_again),
            on_click=_start_again,
            type="tertiary" if state.status == "started" else "primary",
        )
    reset_seconds = 60 * questionnaire.fielding.kiosk_reset_minutes if is_kiosk and state.step else None
    behave(
        step=f"{id(visit)}-{state.step}",
        language=words.language,
        redirect=redirect,
        reset_seconds=reset_seconds,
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
    st.html(f'<div class="page-top" tabindex="-1">{"".join(parts)}</div>')


def _form(visit: Visit) -> None:
    state, words = visit.state, visit.state.edition.questionnaire.text
    with st.form(f"page-{state.step}", border=False):
        read = widgets.draw(state)
        with st.container():
            if visit.problem:
                notice(visit.problem)
        with st.container(horizontal=True):
            # Next comes first, so that Enter in a text box means Next.
            st.form_submit_button(
                plain(words.next),
                key=f"next-{state.step}",
                type="primary",
                on_click=visit.submit,
                args=(state.step, read),
            )
            if flow.can_go_back(state):
                st.form_submit_button(
                    plain(words.back), key=f"back-{state.step}", on_click=visit.back, args=(state.step,)
                )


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
