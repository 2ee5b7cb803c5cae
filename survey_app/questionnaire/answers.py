"""Checking what a respondent entered for a question."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from survey_app.questionnaire.numbers import written
from survey_app.questionnaire.questions import Question
from survey_app.questionnaire.wording import Wording, filled

# "1,500" and "1.500" are a thousand and a half to some people, and one and a half to others.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"\N{ARABIC DECIMAL SEPARATOR}": ".", "\N{MINUS SIGN}": "-"})
_LONGEST_OTHER = 500


class Entries(dict[str, Any]):
    """All that was entered on a page with more than one field, by the name of each answer."""


class Refused(ValueError):
    """The entry cannot be accepted. The message is for the respondent, and `faults` has one for each field."""

    def __init__(self, message: str, faults: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.faults = dict(faults or {})


def is_blank(entry: Any) -> bool:
    """Whether nothing was entered."""
    return not _given(entry)


def as_typed(number: float) -> str:
    """A stored number in a form that `checked` accepts again."""
    text = np.format_float_positional(number, precision=15, trim="-")
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def answers_to(question: Question, entries: Mapping[str, Any], words: Wording) -> dict[str, Any]:
    """The question's answer, and what was typed beside its `other` option, by name."""
    answer = checked(question, entries.get(question.id), words)
    if question.other is None:
        return {question.id: answer}
    typed = str(entries.get(question.other_name) or "").replace("\0", "").strip()
    problem = ""
    if bool(typed) != (question.other in _given(answer)):
        problem = filled(words.option_needed if typed else words.specify_needed, {"option": question.other})
    elif len(typed) > _LONGEST_OTHER:
        problem = filled(words.too_long, {"limit": _LONGEST_OTHER})
    if problem:
        raise Refused(problem, {question.other_name: problem})
    return {question.id: answer, question.other_name: typed or None}


def checked(question: Question, entry: Any, words: Wording) -> Any:
    """The answer to store: an option, a list or table of options, a number, text, a point, or None if skipped."""
    if isinstance(entry, str) and not question.options:
        entry = entry.replace("\0", "").strip()
    given = _given(entry)
    if not question.asks or (not given and not question.required):
        return None
    if question.required and (missed := [key for key in question.statements if (entry or {}).get(key) is None]):
        raise Refused(words.answer_needed, {f"{question.id}.{key}": words.answer_needed for key in missed})
    offered = question.options or question.amounts
    if not given or (offered and not set(given) <= set(offered)):
        raise Refused(words.answer_needed)
    match question.kind:
        case "number":
            return _number(question, str(entry), words)
        case "slider":
            return _on_slider(question, entry, words)
        case "map":
            return _on_map(question, entry, words)
        case "text" if len(entry) > question.max_length:
            raise Refused(filled(words.too_long, {"limit": question.max_length}))
        case "text" if question.pattern and not re.fullmatch(question.pattern, entry, re.IGNORECASE):
            raise Refused(filled(words.pattern_needed, {"example": question.example}))
        case "multiple":
            alone = [option for option in given if option in question.exclusive]
            if alone and len(given) > 1:
                raise Refused(filled(words.alone, {"option": alone[0]}))
            if not alone:
                _within(question, len(given), words.too_few, words.too_many, words.language)
        case "ranking" if sorted(given) != sorted(question.options):
            raise Refused(words.ranking_needed)
    return entry


def slider_values(question: Question) -> list[float]:
    """The values at which a slider stops."""
    assert question.min is not None and question.max is not None
    steps = round((question.max - question.min) / question.step)
    values = (round(question.min + number * question.step, 12) for number in range(steps + 1))
    return [int(value) if value.is_integer() else value for value in values]


def _given(entry: Any) -> list[Any]:
    parts = list(entry.values()) if isinstance(entry, dict) else entry if isinstance(entry, list) else [entry]
    return [part for part in parts if part is not None and str(part).strip()]


def _number(question: Question, entry: str, words: Wording) -> float | int:
    entry = re.sub(r"\d", lambda digit: str(int(digit[0])), entry.translate(_SIGNS))  # the digits of any script
    if not re.fullmatch(r"[+-]?(\d{1,15}|\d{0,15}[.,]\d{1,15})", entry) or _AMBIGUOUS.fullmatch(entry):
        raise Refused(words.number_needed)
    value = float(entry.replace(",", "."))
    if question.whole and not value.is_integer():
        raise Refused(words.whole_number_needed)
    _within(question, value, words.too_low, words.too_high, words.language)
    return int(value) if value.is_integer() else value


def _on_slider(question: Question, entry: Any, words: Wording) -> float:
    if entry not in (values := slider_values(question)):
        raise Refused(words.answer_needed)
    return values[values.index(entry)]


def _on_map(question: Question, entry: Any, words: Wording) -> list[float]:
    """The entry is the click's shares of the picture's width and height."""
    try:
        across, down = map(float, entry)
    except (TypeError, ValueError):
        across = down = math.nan
    if not (0 <= across <= 1 and 0 <= down <= 1):
        raise Refused(words.answer_needed)
    return list(question.frame.point_at(across, down))


def _within(question: Question, value: float, too_low: str, too_high: str, language: str) -> None:
    if question.min is not None and value < question.min:
        raise Refused(filled(too_low, {"limit": written(question.min, language, grouping=False)}))
    if question.max is not None and value > question.max:
        raise Refused(filled(too_high, {"limit": written(question.max, language, grouping=False)}))
