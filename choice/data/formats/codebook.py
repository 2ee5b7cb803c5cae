"""Which alternative each answer in a wide table picks."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.reading import (
    answer_key,
    answer_keys,
    labels,
    means_none,
)
from choice.data.formats.stems import Stems, alternatives_with, splits
from choice.data.rows import natural_order
from choice.data.tables.values import folded, label
from choice.errors import InputError, listing
from choice.notes import note

_MOST_ALTERNATIVES = 500
_NO_ANSWER_CODES = ("0", "99", "999", "-1", "-9", "-99", "-999")
_MOST_UNANSWERED_SHARE = 0.15
"""A 0 or a 99 that is commoner than this may well be an opt-out."""
_MARKED_ANSWER = re.compile(r"(?P<word>[^\W\d_]+)(?P<mark>[_. ]?[0-9]+|[_. ][a-z])")
SAY_WHICH = "Say which answer picks which columns, by the codebook, with alternatives = { name = ..., name = ... }."


def answer_meanings(picks: pd.DataFrame, names: pd.Index, source: DataSource, flags: Collection[str]) -> dict[str, str]:
    """The alternative that each answer picks, by the answer's key; "" for a code that means no answer."""
    named = source.alternatives
    found = {answer_key(answer): answer for _, column in picks.items() for answer in pd.unique(labels(column))}
    found = {key: answer for key, answer in found.items() if answer not in ("", "NA")}
    if isinstance(named, dict):
        answers = {answer_key(answer): name for name, answer in named.items()}
    elif named:
        answers = {answer_key(name): label(name) for name in named}
        if not any(map(str.isdigit, answers)):
            answers |= {str(code): label(name) for code, name in enumerate(named, 1)}
    else:
        answers = {key: key if key.isdigit() else answer for key, answer in found.items()} | _by_mark(found, names)
        ranked = alternatives_with(names, [folded(source.rank)]) if isinstance(source.rank, str) else {}
        chosen = {answer_key(name): name for name in answers.values()}
        answers = ranked | _flagged(names, flags, chosen, next(iter(picks), "")) | answers
        answers = {key: answers[key] for key in natural_order(list(answers))}
    if source.none is not None and label(source.none) not in answers.values():
        answers.setdefault(answer_key(source.none), label(source.none))
    answers |= dict.fromkeys(_codes_for_no_answer(picks, names, answers, source), "")
    count = len(set(answers.values()) - {""})
    if not 2 <= count <= _MOST_ALTERNATIVES:
        raise InputError(
            f"column '{next(iter(picks), source.rank)}' names {count:,} alternatives; a table with a row per task "
            f'needs 2 to {_MOST_ALTERNATIVES}. List them with alternatives = [...], or name another choice = "...".'
        )
    return answers


def _by_mark(found: Mapping[str, str], names: pd.Index) -> dict[str, str]:
    """For answers such as "Option B" or "choice2", the B or the 2, if the columns are named by those alone."""
    parts = [_MARKED_ANSWER.fullmatch(key) for key in found if not means_none(key)]
    marks = {part[0]: part["mark"].strip("_. ") for part in parts if part}
    if len(marks) < len(parts) or len({part["word"] for part in parts if part}) != 1:
        return {}
    labelled = {answer_key(way.alternative): way.alternative for name in names for way in splits(name)}
    spelt_out = any(folded(key) in folded(name) for key in marks for name in names)
    if spelt_out or sum(mark in labelled for mark in marks.values()) < 2:
        return {}
    return {key: labelled.get(mark, mark) for key, mark in marks.items()}


def _flagged(names: pd.Index, flags: Collection[str], found: Mapping[str, str], choice: str) -> dict[str, str]:
    """The alternatives that have a column of availability. A lone car_availability is a trait."""
    flagged = alternatives_with(names, flags)
    if not found or flagged.keys() & found.keys():
        return flagged
    described = {answer_key(way.alternative) for name in names for way in splits(name) if folded(way.stem) not in flags}
    if len(flagged) < 2 or (described & found.keys() and not described & flagged.keys()):
        return {}
    raise InputError(
        f"column '{choice}' holds {listing(natural_order(list(found.values())))}, but the alternatives are "
        f"{listing(sorted(flagged.values()))}. {SAY_WHICH} The order of the columns does not tell."
    )


def _codes_for_no_answer(
    picks: pd.DataFrame, names: pd.Index, answers: Mapping[str, str], source: DataSource
) -> list[str]:
    """Answers such as Biogeme's 0 that are rare, and that neither a key nor a column makes an alternative."""
    if picks.columns.empty:
        return []
    given = np.concatenate([answer_keys(column) for _, column in picks.items()])
    shares = pd.Series(given).value_counts(normalize=True)
    claimed = {answer_key(way.alternative) for name in names for way in splits(name)}
    claimed |= {answer_key(source.none)} if source.none is not None else set()
    if source.alternatives:
        claimed = set(answers)
        if {answers[key] for key in shares.index if key in answers} != set(answers.values()):
            claimed.add("0")  # with an alternative that nobody chose, the answers may count from 0
    codes = [code for code in _NO_ANSWER_CODES if code in shares.index and code not in claimed]
    codes = [code for code in codes if code.startswith("-") or shares[code] <= _MOST_UNANSWERED_SHARE]
    if codes:
        note(
            f"{np.isin(given, codes).sum():,} answers of {listing(codes)} were taken as no answer. "
            "If that is an opt-out which respondents were offered, name it with the key none."
        )
    return codes


def chosen_labels(column: pd.Series, answers: Mapping[str, str]) -> np.ndarray:
    """The alternative that each row picks, or "" if it has no answer."""
    codes, distinct = pd.factorize(labels(column))
    for code, answer in enumerate(distinct):
        if answer not in ("", "NA") and answer_key(answer) not in answers:
            raise InputError(
                f"column '{column.name}' holds '{answer:.60}' in row {listing(column.index[codes == code])}, which is "
                f"not among {listing(answers)}. If it is an alternative, add it to alternatives. {_if_not(column.name)}"
            )
    return np.array([answers.get(answer_key(answer), "") for answer in distinct], dtype=object)[codes]


def _if_not(choice: object) -> str:
    return (
        'If it is an opt-out, name it with none = "...". '
        f'If it is no answer, list it with missing = {{ "{choice}" = [...] }}.'
    )


def none_alternative(alternatives: list[str], stems: Stems, source: DataSource, choice: str | None) -> str | None:
    """The one alternative with no columns, if it is named or plainly is a none option."""
    described = [columns for stem, columns in stems.items() if stem] or list(stems.values())
    bare = [alt for alt in alternatives if not any(alt in columns for columns in described)]
    if source.none is not None:
        none = next((alt for alt in alternatives if answer_key(alt) == answer_key(source.none)), None)
        if none not in bare:
            raise InputError(f"none = {source.none!r} must name an alternative that has no attribute columns.")
    else:
        none = next((alt for alt in bare if means_none(alt) or alt == str(len(alternatives))), None)
    if source.alternatives is None and (unknown := [alt for alt in bare if alt != none]):
        raise InputError(
            f"column '{choice}' holds '{unknown[0]:.60}', which has no attribute columns. {_if_not(choice)} "
            f"Otherwise: {SAY_WHICH}"
        )
    return none
