"""A task's alternatives as HTML: a card each, or a table of attributes by option."""

import html
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from survey_app.questionnaire.edition import Row
from survey_app.questionnaire.photomontage import opening_offset_px
from survey_app.questionnaire.picks import is_opt_out
from survey_app.questionnaire.pictures import STATUS_QUO, level_key, task_key
from survey_app.questionnaire.tasks import with_levels
from survey_app.questionnaire.texts import Texts, prose
from survey_app.questionnaire.wording import filled
from survey_app.screens.markup import data, hint, picture


class Card(NamedTuple):
    """What is shown of an alternative, as HTML. `option` is the radio button that a tap on it selects."""

    name: str
    option: int | None
    view: str
    titles: list[str]
    levels: list[str]


def name_of(row: Row, texts: Texts) -> str:
    """What an alternative is called."""
    words = texts.edition.questionnaire.text
    if is_opt_out(row):
        return words.none if row.get("none") else words.status_quo
    if texts.edition.questionnaire.tasks.labels:
        return texts.plain(row["label"])
    return filled(words.option, {"letter": chr(ord("A") + row["alternative"] - 1), "number": row["alternative"]})


def alternatives_html(
    rows: Sequence[Row], order: Sequence[str], texts: Texts, radio: str, options: Mapping[int, int]
) -> str:
    """The alternatives that have levels.

    Args:
        rows: The task's alternatives.
        order: The attributes from top to bottom.
        texts: The respondent's texts.
        radio: The key of the radio buttons that a tap works.
        options: For each alternative that a tap selects, its place among those buttons.
    """
    survey = texts.edition.questionnaire
    cards = [_card(row, order, texts, options.get(row["alternative"])) for row in rows if not row.get("none")]
    stack = "".join(map(_card_html, cards))
    if survey.tasks.layout == "cards" or survey.horizon:  # a horizon needs the whole width
        return f'<div class="cards{" wide" if survey.horizon else ""}" {data(radio=radio)}>{stack}</div>'
    width = "narrow" if len(cards) <= 3 else "broad" if len(cards) <= 5 else "too-broad"
    table = _table_html(cards, texts.plain(survey.tasks.picture.label) if survey.tasks.picture else "")
    return f'<div class="options {width}" {data(radio=radio)}>{table}<div class="cards compact">{stack}</div></div>'


def _card(row: Row, order: Sequence[str], texts: Texts, option: int | None) -> Card:
    edition, survey = texts.edition, texts.edition.questionnaire
    shown, titles, levels = {}, [], []
    for name in order:
        attribute = survey.attributes[name]
        own_words = attribute.status_quo_label if row.get("status_quo") else None
        shown[name] = texts.plain(own_words or attribute.shown(row[name], survey.text.language))
        is_drawn = survey.horizon is not None and name == survey.horizon.attribute
        image = "" if is_drawn else picture(edition, level_key(name, row[name]), shown[name])
        titles.append(html.escape(texts.plain(attribute.label or name)))
        levels.append(html.escape(shown[name]) + image)
    for name, derived in survey.derived.items():
        if derived.label:
            titles.append(html.escape(derived.label))
            levels.append(html.escape(derived.shown(row[name], survey.text.language)))
    name = name_of(row, texts)
    view = _horizon(row, shown, texts)
    if row.get("status_quo"):
        view += picture(edition, STATUS_QUO, name, "scene") + texts.html(survey.tasks.status_quo_text, "about")
    elif scene := survey.tasks.picture:
        key = task_key(scene.file, {**texts.known, **row})
        view += picture(edition, key, with_levels(scene.alt, {**texts.known, **row, **shown}), "scene")
    return Card(html.escape(name), option, view, titles, levels)


def _horizon(row: Row, shown: Mapping[str, str], texts: Texts) -> str:
    """The farm at its true size, in a frame that slides; and the whole view, where the survey asks for it."""
    edition, survey = texts.edition, texts.edition.questionnaire
    if survey.horizon is None:
        return ""
    name, words = survey.horizon.attribute, survey.text
    alt, key = filled(words.horizon, {"level": shown[name]}), level_key(name, row[name])
    if not (strip := picture(edition, key, alt, "horizon")):
        return ""
    if not (whole := picture(edition, level_key(name, row[name], whole=True), "", "whole")):
        return f'<div class="horizon-frame" tabindex="0">{strip}</div>'
    offset = opening_offset_px(survey.horizon, None if isinstance(row[name], str) else row[name])
    frame = f'<div class="horizon-frame" tabindex="0" {data(offset=offset)}>{strip}</div>'
    return f'<div class="views">{whole}{hint(words.whole_view)}{frame}{hint(words.true_size)}</div>'


def _card_html(card: Card) -> str:
    """An alternative that carries its own labels, so that it still reads when cards stack on a phone."""
    lines = zip(card.titles, card.levels, strict=True)
    facts = "".join(f"<div><dt>{title}</dt><dd>{level}</dd></div>" for title, level in lines)
    return f'<section class="card" {data(option=card.option)}><h3>{card.name}</h3>{card.view}<dl>{facts}</dl></section>'


def _table_html(cards: Sequence[Card], view_title: str) -> str:
    def line(title: str, cells: Sequence[str]) -> str:
        head = f'<th scope="row">{title}</th>' if title else "<td></td>"
        pairs = zip(cards, cells, strict=True)
        return f"<tr>{head}{''.join(f'<td {data(option=card.option)}>{cell}</td>' for card, cell in pairs)}</tr>"

    names = "".join(f'<th scope="col" {data(option=card.option)}>{card.name}</th>' for card in cards)
    views = [card.view for card in cards]
    lines = [line(prose(view_title, "span"), views)] if any(views) else []
    lines += [line(title, [card.levels[n] for card in cards]) for n, title in enumerate(cards[0].titles)]
    return f"<table><thead><tr><td></td>{names}</tr></thead><tbody>{''.join(lines)}</tbody></table>"
