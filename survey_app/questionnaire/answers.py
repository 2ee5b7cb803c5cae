"""Checking what a respondent entered on a question page."""

import re
from typing import Any

import numpy as np

from choice.data.tables.values import label
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.wording import Wording, filled

# "1,500" and "1.500" are a thousand and a half to some people, and one and a half to others.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Refused(ValueError):
    """The entry cannot be accepted. The message is for the respondent."""


def is_blank(entry: Any) -> bool:
    """Whether nothing was entered."""
    return not _given(entry)


def as_typed(number: float) -> str:
    """A stored number in a form that `checked` accepts again."""
    text = np.format_float_positional(number, precision=15, trim="-")
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def checked(page: Page, entry: Any, words: Wording) -> Any:
    """The answer to store: an option, a list or table of options, a number, text, or None if skipped."""
    if isinstance(entry, str) and not page.options:
        entry = entry.replace("\0", "").strip()
    given = _given(entry)
    if not page.asks or (not given and not page.required):
        return None
    if not given or (page.options and not set(given) <= set(page.options)):
        raise Refused(words.answer_needed)
    match page.kind:
        case "number":
            return _number(page, str(entry), words)
        case "text" if len(entry) > page.max_length:
            raise Refused(filled(words.too_long, {"limit": page.max_length}))
        case "multiple":
            _within(page, len(given), words.too_few, words.too_many)
        case "ranking" if sorted(given) != sorted(page.options):
            raise Refused(words.ranking_needed)
        case "likert" if page.required and len(given) < len(page.statements):
            raise Refused(words.answer_needed)
    return entry


def _given(entry: Any) -> list[Any]:
    parts = list(entry.values()) if isinstance(entry, dict) else entry if isinstance(entry, list) else [entry]
    return [part for part in parts if part is not None and str(part).strip()]


def _number(page: Page, entry: str, words: Wording) -> float | int:
    if not re.fullmatch(r"[+-]?(\d{1,15}|\d{0,15}[.,]\d{1,15})", entry) or _AMBIGUOUS.fullmatch(entry):
        raise Refused(words.number_needed)
    value = float(entry.replace(",", "."))
    if page.whole and not value.is_integer():
        raise Refused(words.whole_number_needed)
    _within(page, value, words.too_low, words.too_high)
    return int(value) if value.is_integer() else value


def _within(page: Page, value: float, too_low: str, too_high: str) -> None:
    if page.min is not None and value < page.min:
        raise Refused(filled(too_low, {"limit": label(page.min)}))
    if page.max is not None and value > page.max:
        raise Refused(filled(too_high, {"limit": label(page.max)}))
