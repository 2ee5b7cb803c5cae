"""The body of each kind of stop. Each draws its widgets, and returns a function that reads the entry."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from choice.data.tables.values import label
from survey_app.flow import State
from survey_app.questionnaire.answers import as_typed
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.wording import Wording, filled
from survey_app.screens.markup import picture, plain, prose

Reader = Callable[[], Any]


def draw(state: State) -> Reader:
    """Draw the current stop, showing its earlier answer if the respondent came back to it."""
    edition, stop, key = state.edition, state.current, f"entry-{state.step}"
    words, earlier = edition.questionnaire.text, state.answers.get(stop.id)
    page = stop.page
    if page is None:
        st.html(prose(edition.questionnaire.consent))
        return _radio(words.select, {True: words.agree, False: words.decline}, None, key)
    if stop.is_feedback:
        right = state.answers[page.id] == page.correct
        verdict = words.correct if right else filled(words.incorrect, {"answer": page.correct})
        st.html(f"<div>{prose(verdict, 'h3')}{prose(page.feedback)}</div>")
        return lambda: None
    image = picture(edition.pictures[page.id], page.image_alt) if page.id in edition.pictures else ""
    hint = "" if page.required else prose(words.optional, attributes='class="hint"')
    if stop.task:
        names = {row["alternative"]: _name(row, words) for row in state.alternatives}
        cards = "".join(
            _card(names[row["alternative"]], row, edition) for row in state.alternatives if not row.get("none")
        )
        wide = " wide" if edition.questionnaire.horizon else ""
        st.html(f'{prose(page.text)}{image}<div class="cards{wide}">{cards}</div>')
        return _radio(words.task_prompt, names, earlier, key, visible=True)
    if state.hides_answer:
        hint = prose(words.kept, attributes='class="hint"')
    st.html(prose(page.text, attributes='class="question"' if page.asks else "") + image + hint)
    return _question(page, None if state.hides_answer else earlier, key, words)


def _question(page: Page, earlier: Any, key: str, words: Wording) -> Reader:
    options = {option: option for option in page.options}
    values = st.session_state
    match page.kind:
        case "likert" if page.statements:
            rows = {
                name: _radio(text, options, (earlier or {}).get(name), f"{key}-{name}", visible=True, across=True)
                for name, text in page.statements.items()
            }
            return lambda: {name: read() for name, read in rows.items()}
        case "single" | "check" | "likert":
            return _radio(page.text, options, earlier, key)
        case "multiple":
            for i, option in enumerate(page.options):
                st.checkbox(plain(option), option in (earlier or ()), key=f"{key}-{i}")
            return lambda: [option for i, option in enumerate(page.options) if values.get(f"{key}-{i}")]
        case "ranking":
            for i in range(len(options)):
                place, index = (
                    plain(filled(words.rank, {"number": i + 1})),
                    _index(page.options, earlier and earlier[i]),
                )
                st.selectbox(place, page.options, index, key=f"{key}-{i}", placeholder=words.select, filter_mode=None)
            return lambda: [values.get(f"{key}-{i}") for i in range(len(options))]
        case "number" | "text":
            typed = as_typed(earlier) if isinstance(earlier, int | float) else earlier or ""
            if page.kind == "text" and page.max_length > 200:
                st.text_area(plain(page.text), typed, key=key, label_visibility="collapsed")
            else:  # with no autocomplete, or a shared device would offer the last person's answer
                st.text_input(plain(page.text), typed, key=key, label_visibility="collapsed", autocomplete="off")
            return lambda: values.get(key)
    return lambda: None


def _index(options: Sequence[Any], earlier: Any) -> int | None:
    return options.index(earlier) if earlier in options else None


def _radio(
    prompt: str, options: Mapping[Any, str], earlier: Any, key: str, visible: bool = False, across: bool = False
) -> Reader:
    # Streamlit tells options apart by their labels, so labels that look alike get invisible tails.
    labels: dict[str, Any] = {}
    for value, text in options.items():
        shown = plain(text)
        while shown in labels:
            shown += "\N{WORD JOINER}"
        labels[shown] = value
    st.radio(
        plain(prompt),
        list(labels),
        _index(list(options), earlier),
        key=key,
        horizontal=across,
        label_visibility="visible" if visible else "collapsed",
    )
    return lambda: labels.get(st.session_state.get(key, ""))


def _name(row: Mapping[str, Any], words: Wording) -> str:
    if row.get("none") or row.get("status_quo"):
        return words.none if row.get("none") else words.status_quo
    return filled(words.option, {"letter": chr(ord("A") + row["alternative"] - 1), "number": row["alternative"]})


def _card(name: str, row: Mapping[str, Any], edition: Edition) -> str:
    """An alternative that carries its own labels, so that it still reads when cards stack on a phone."""
    survey, view, lines = edition.questionnaire, "", []
    for key, attribute in survey.attributes.items():
        level, image = attribute.shown(row[key]), edition.pictures.get(f"{key}={label(row[key])}")
        if image and survey.horizon and key == survey.horizon.attribute:
            alt = filled(survey.text.horizon, {"level": level})
            view = f'<div class="horizon-frame">{picture(image, alt, "horizon")}</div>'
            image = None
        lines.append((attribute.label or key, html.escape(level) + (picture(image, level) if image else "")))
    for key, derived in survey.derived.items():
        if derived.label:
            lines.append((derived.label, html.escape(derived.labels.get(label(row[key]), label(row[key])))))
    facts = "".join(f"<div><dt>{html.escape(title)}</dt><dd>{value}</dd></div>" for title, value in lines)
    return f'<section class="card"><h3>{html.escape(name)}</h3>{view}<dl>{facts}</dl></section>'
