"""Consent, information, and each kind of question."""

import html
import json

import streamlit as st

from survey_app import flow
from survey_app.questionnaire.answers import as_typed, slider_values
from survey_app.questionnaire.conditions import holds
from survey_app.questionnaire.numbers import written
from survey_app.questionnaire.pictures import page_key
from survey_app.questionnaire.questions import Question
from survey_app.questionnaire.texts import prose
from survey_app.questionnaire.wording import filled
from survey_app.route import order_of
from survey_app.screens.form import Form, Reader
from survey_app.screens.markup import data, hint, picture, plain

_LONGEST_ON_ONE_LINE = 200


def draw_consent(form: Form) -> None:
    """The first page."""
    survey, words = form.state.edition.questionnaire, form.words
    st.html(form.texts.html(survey.consent))
    keys = [f"statement-{number}" for number in range(len(survey.consent_statements))]
    for key, statement in zip(keys, survey.consent_statements, strict=True):
        st.checkbox(plain(statement), key=key)
    form.readers[flow.STATEMENTS] = lambda: [st.session_state.get(key) for key in keys]
    answers = {True: words.agree, False: words.decline}
    form.readers[flow.CONSENT] = form.radio(form.key(flow.CONSENT), words.select, answers, None)


def draw_feedback(form: Form) -> None:
    """The verdict on each check of a page."""
    texts, checks = form.texts, form.state.current.parts
    for check in checks:
        is_right = form.state.answers[check.id] == check.correct
        verdict = form.words.correct if is_right else filled(form.words.incorrect, {"answer": check.correct})
        asked = texts.html(check.text, "question") if len(checks) > 1 else ""
        st.html(f"<div>{asked}{prose(texts.plain(verdict), 'h3')}{texts.html(check.feedback)}</div>")


def draw_page(form: Form) -> None:
    """Information, one question, or several."""
    stop = form.state.current
    if stop.page and stop.page.kind == "questions" and (opening := introduction(form, stop.page)):
        st.html(opening)
    for number, part in enumerate(stop.parts):
        words = introduction(form, part) + (form.remark(part.id, part.required) if part.asks else "")
        st.html(f'<div class="further">{words}</div>' if number else words)
        if part.asks:
            form.readers[part.id] = _field(form, part)
        if part.other:
            form.readers[part.other_name] = _specify(form, part)


def introduction(form: Form, part: Question) -> str:
    """The text and pictures of a page or a question."""
    edition, texts = form.state.edition, form.texts
    image = "" if part.kind == "map" else picture(edition, part.id, texts.plain(part.image_alt))
    figures = []
    for number, each in enumerate(part.pictures):
        if holds(each.show_if, texts.known):
            caption = prose(texts.plain(each.caption), "figcaption")
            shown = picture(edition, page_key(part.id, number), texts.plain(each.alt))
            figures.append(f"<figure>{shown}{caption}</figure>")
    gallery = f'<div class="pictures">{"".join(figures)}</div>' if figures else ""
    return texts.html(part.text, "question" if part.asks else "") + image + gallery


def _field(form: Form, question: Question) -> Reader:
    texts, name = form.texts, question.id
    earlier, locked, prompt = form.earlier(name), name in form.state.locked, texts.spoken(question.text)
    if question.statements:
        return _grid(form, question)
    options = {option: texts.plain(option) for option in order_of(question, form.state.seed)}
    match question.kind:
        case "single" if question.dropdown:
            return form.dropdown(form.key(name), prompt, options, earlier, visible=False, locked=locked)
        case "single" | "check" | "likert":
            return form.radio(form.key(name), prompt, options, earlier, locked=locked)
        case "payment_card":
            amounts = {amount: _amount(form, question, float(amount)) for amount in question.amounts}
            return form.radio(form.key(name, "amounts"), prompt, amounts, earlier, across=True, locked=locked)
        case "multiple":
            return _boxes(form, question, options)
        case "ranking":
            return form.ranking(form.key(name), options, earlier, locked)
        case "slider":
            return _slider(form, question)
        case "map":
            return _map(form, question)
    return _box(form, question)


def _amount(form: Form, question: Question, number: float) -> str:
    return question.format.replace("{}", written(number, form.words.language))


def _grid(form: Form, question: Question) -> Reader:
    options = {option: form.texts.plain(option) for option in question.options}
    earlier = form.earlier(question.id) or {}
    rows = {
        row: form.radio(
            form.key(f"{question.id}.{row}"),
            form.texts.plain(question.statements[row]),
            options,
            earlier.get(row),
            visible=True,
            across=True,
            locked=question.id in form.state.locked,
        )
        for row in order_of(question, form.state.seed)
    }
    return lambda: {row: rows[row]() for row in question.statements}


def _boxes(form: Form, question: Question, options: dict[str, str]) -> Reader:
    key, earlier = form.key(question.id, "boxes"), form.earlier(question.id) or ()
    keys = {
        option: f"{key}-{number}{'-alone' if option in question.exclusive else ''}"
        for number, option in enumerate(question.options)
    }
    with st.container(key=key):
        for option, words in options.items():
            st.checkbox(plain(words), option in earlier, key=keys[option], disabled=question.id in form.state.locked)
    return lambda: [option for option in question.options if st.session_state.get(keys[option])]


def _box(form: Form, question: Question) -> Reader:
    # A phone's keypad has no minus sign.
    has_keypad = question.kind == "number" and min(question.min or 0, question.max or 0) >= 0
    key = form.key(question.id, ("numeric" if question.whole else "decimal") if has_keypad else "")
    earlier, locked = form.earlier(question.id), question.id in form.state.locked
    typed = as_typed(earlier) if isinstance(earlier, int | float) else earlier or ""
    prompt = plain(form.texts.spoken(question.text))
    if question.kind == "text" and question.max_length > _LONGEST_ON_ONE_LINE and not question.pattern:
        st.text_area(prompt, typed, key=key, label_visibility="collapsed", disabled=locked)
    else:  # with no autocomplete, or a shared device would offer the last person's answer
        st.text_input(prompt, typed, key=key, label_visibility="collapsed", autocomplete="off", disabled=locked)
    return lambda: st.session_state.get(key)


def _specify(form: Form, question: Question) -> Reader:
    key = form.key(question.other_name)
    prompt = plain(f"{form.texts.plain(question.other or '')}: {form.words.specify}")
    typed = form.earlier(question.id, question.other_name) or ""
    st.text_input(prompt, typed, key=key, autocomplete="off", disabled=question.id in form.state.locked)
    return lambda: st.session_state.get(key)


def _slider(form: Form, question: Question) -> Reader:
    """It starts with no handle, since a starting value would draw answers to itself, and pass for one."""
    key, values, earlier = form.key(question.id), slider_values(question), form.earlier(question.id)
    labels = [_amount(form, question, value) for value in values]
    ends = [labels[0], labels[-1]]
    if question.ends:
        ends = [f"{label}: {form.texts.plain(words)}" for label, words in zip(ends, question.ends, strict=True)]
    name = html.escape(form.texts.spoken(question.text))
    disabled = "disabled" if question.id in form.state.locked else ""
    with st.container(key=key):
        st.html(
            f'<div class="slider" {data(carrier=key, labels=json.dumps(labels))}>'
            f'<p class="reading" aria-hidden="true">{html.escape(form.words.slider)}</p>'
            f'<input type="range" min="0" max="{len(values) - 1}" aria-label="{name}" '
            f'aria-valuetext="{html.escape(form.words.slider)}" {disabled}>'
            f'<div class="ends">{"".join(prose(end, "span") for end in ends)}</div></div>'
        )
        read = form.carrier(key, str(values.index(earlier)) if earlier in values else "")
    return lambda: values[place] if type(place := read()) is int and 0 <= place < len(values) else None


def _map(form: Form, question: Question) -> Reader:
    key, words = form.key(question.id), form.words
    image = picture(form.state.edition, question.id, form.texts.plain(question.image_alt), "sheet")
    zoom = "".join(
        f'<button type="button" {data(zoom=factor)}>{html.escape(name)}</button>'
        for factor, name in ((2, words.zoom_in), (0.5, words.zoom_out))
    )
    with st.container(key=key):
        st.html(
            f'<div class="map" {data(carrier=key, locked=question.id in form.state.locked)}>{hint(words.map)}'
            f'<div class="map-frame" tabindex="0" role="application" aria-label="{html.escape(words.map)}">'
            f'<div class="map-sheet">{image}<span class="marker" hidden></span></div></div>{zoom}</div>'
        )
        return form.carrier(key)
