"""A choice task or a practice task: its alternatives, and the questions under them."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from survey_app.questionnaire import picks
from survey_app.route import attribute_order
from survey_app.screens.alternatives import alternatives_html, name_of
from survey_app.screens.form import Form
from survey_app.screens.questions import introduction


def draw_task(form: Form) -> None:
    """Draw the current task, with its earlier answers if the respondent came back to it."""
    state, texts, words = form.state, form.texts, form.words
    stop, rows, tasks = state.current, state.alternatives, state.edition.questionnaire.tasks
    assert stop.page is not None
    locked = stop.id in state.locked
    offered = picks.offered(tasks, rows)
    names = {row["alternative"]: name_of(row, texts) for row in rows if row["alternative"] in offered}

    takes_taps = tasks.answer in ("choice", "best_worst") and not locked
    places = {number: place for place, number in enumerate(names)} if takes_taps else {}
    cards = alternatives_html(rows, attribute_order(state.edition, state.seed), texts, form.key(stop.id), places)
    st.html(introduction(form, stop.page) + cards + texts.html(tasks.footnote, "hint") + form.remark(stop.id))

    def ask(name: str, prompt: str, options: Mapping[Any, str], across: bool = tasks.layout == "table") -> None:
        earlier = form.earlier(stop.id, name)
        form.readers[name] = form.radio(
            form.key(name), texts.plain(prompt), options, earlier, visible=True, across=across, locked=locked
        )

    match tasks.answer:
        case "choice":
            ask(stop.id, words.task_prompt, names)
        case "yes_no":
            ask(stop.id, words.yes_no_prompt, dict(zip(names, (words.yes, words.no), strict=True)))
        case "best_worst":
            ask(stop.id, words.best_prompt, names)
            ask(f"{stop.id}.worst", words.worst_prompt, names)
        case "rank":
            st.html(texts.html(words.rank_prompt, "question"))
            form.readers[stop.id] = form.ranking(form.key(stop.id), names, form.earlier(stop.id), locked)
    if tasks.dual_response:
        ask(f"{stop.id}.accept", words.dual_prompt, {True: words.yes, False: words.no})
    if tasks.certainty:
        ask(f"{stop.id}.certainty", words.certainty_prompt, dict(enumerate(tasks.certainty, 1)), across=True)
