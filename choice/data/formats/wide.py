"""A row per task, with a column for each attribute of each alternative, as Apollo and Biogeme have it."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from choice.data.choices import natural_order, yes_no
from choice.data.formats.keys import DataSource
from choice.data.formats.reading import (
    Reading,
    answer_key,
    beside,
    check_attribute_names,
    ids,
    labels,
    means_none,
    role_column,
    usual_column,
)
from choice.data.tables.limits import check_size
from choice.data.tables.reader import Cells
from choice.data.tables.values import folded, label
from choice.errors import InputError, listing

_MOST_ALTERNATIVES = 500
_AVAILABILITY = ("av", "avail", "available", "availability")
_SPLITS = (
    re.compile(r"(?P<stem>.+?)[_. ]?(?P<alt>[0-9]+)"),
    re.compile(r"(?P<stem>.+)[_. ](?P<alt>[^_. ]+)"),
    re.compile(r"(?:alt|option)[_ ]?(?P<alt>[0-9]+)[_. ](?P<stem>.+)", re.IGNORECASE),
    re.compile(r"(?P<alt>[^_. ]+)[_. ](?P<stem>.+)"),
)
_Stems = dict[str, dict[str, str]]
"""For each attribute, the column of each alternative."""


def read_wide(cells: Cells, source: DataSource) -> Reading:
    """Columns such as `cost_bus`, `bus_cost` or `cost2` become one attribute; the others are traits."""
    if len(source.questions) > 1:
        raise InputError(
            "choice lists several questions, but there are no Qualtrics profile columns such as F-1-1-1. "
            'Name the design that they answer with design = "...".'
        )
    who = role_column(cells.frame, "respondent", source.respondent)
    what = role_column(cells.frame, "choice", next(iter(source.questions), None))
    when = role_column(cells.frame, "task", source.task) if source.task else usual_column(cells.frame, "task")
    keys = [name for name in (who, what, when) if name]
    if len(set(keys)) < len(keys):
        raise InputError("respondent, task and choice must be different columns.")
    table = cells.typed(keys, source.decimal)
    others = table.drop(columns=keys)
    flags = (folded(source.available),) if source.available else _AVAILABILITY * (source.available is None)
    answers = _answers(table[what], others.columns, source, flags)
    alternatives = list(dict.fromkeys(answers.values()))
    stems = _stems(others.columns, alternatives, exhaustive=source.alternatives is None)
    flag = next((stem for stem in stems if folded(stem) in flags), None)
    if source.available and flag is None:
        raise InputError(f"there are no columns such as '{source.available}_{alternatives[0]}'. Check available.")
    offered = stems.pop(flag) if flag else {}
    none = _none(alternatives, stems, source, what)
    check_attribute_names(list(stems))
    check_size(len(table) * len(alternatives), len(stems))
    people, chosen = ids(table[who]), _chosen(table[what], answers)
    tasks = ids(table[when]) if when else pd.Series(people).groupby(people).cumcount().to_numpy() + 1
    rows = np.tile(np.arange(len(table)), len(alternatives))
    own = np.repeat(np.array(alternatives, dtype=object), len(table))
    frame = pd.DataFrame(
        {"respondent": people[rows], "task": tasks[rows], "alternative": own, "choice": 1.0 * (own == chosen[rows])}
        | {stem: _stacked(table, columns, alternatives, none) for stem, columns in stems.items()},
        index=table.index[rows],
    )
    if flag:
        frame[flag] = np.concatenate(
            [yes_no(table[offered[alt]]) if alt in offered else np.ones(len(table)) for alt in alternatives]
        )
    used = [column for columns in (*stems.values(), offered) for column in columns.values()]
    notes = [f"The alternatives are {listing(alternatives)}; their attributes are {listing(stems, 20)}."]
    absent = [f"{stem} of {alt}" for stem in stems for alt in alternatives if alt not in (*stems[stem], none)]
    notes += [f"There is no column for {listing(absent)}: numbers were taken as 0 there."] * bool(absent)
    frame = beside(frame, others.drop(columns=used), rows)
    return Reading("a wide table", frame, tuple(notes), none, available=flag)


def _answers(column: pd.Series, names: pd.Index, source: DataSource, flags: Iterable[str]) -> dict[str, str]:
    """The alternative that each answer picks."""
    named = source.alternatives
    found = {answer_key(answer): answer for answer in pd.unique(labels(column)) if answer not in ("", "NA")}
    if isinstance(named, dict):
        answers = {answer_key(answer): name for name, answer in named.items()}
    elif named:
        answers = {answer_key(name): label(name) for name in named}
        if not any(map(str.isdigit, answers)):
            answers |= {str(code): label(name) for code, name in enumerate(named, 1)}
    else:
        answers = {key: key if key.isdigit() else answer for key, answer in found.items()}
        splits = [split for name in names for form in _SPLITS if (split := form.fullmatch(name))]
        flagged = {answer_key(s["alt"]): s["alt"] for s in splits if folded(s["stem"]) in flags}
        if flagged and not flagged.keys() & answers.keys():
            raise InputError(
                f"column '{column.name}' holds {listing(natural_order(list(found.values())))}, "
                "but the alternatives are "
                f"{listing(flagged.values())}. Say which is which, as in alternatives = "
                f"{{ {listing(f'{name} = {k}' for k, name in enumerate(flagged.values(), 1))} }}."
            )
        answers = flagged | answers
        answers = {key: answers[key] for key in natural_order(list(answers))}
    if source.none is not None and label(source.none) not in answers.values():
        answers.setdefault(answer_key(source.none), label(source.none))
    if not 2 <= len(set(answers.values())) <= _MOST_ALTERNATIVES:
        raise InputError(
            f"column '{column.name}' names {len(set(answers.values())):,} alternatives; "
            "a table with a row per task "
            f"needs 2 to {_MOST_ALTERNATIVES}. List them with alternatives = [...], "
            'or name another choice = "...".'
        )
    return answers


def _chosen(column: pd.Series, answers: Mapping[str, str]) -> np.ndarray:
    codes, distinct = pd.factorize(labels(column))
    for code, answer in enumerate(distinct):
        if answer not in ("", "NA") and answer_key(answer) not in answers:
            raise InputError(
                f"column '{column.name}' holds '{answer:.60}' in row "
                f"{listing(column.index[codes == code])}, which is "
                f"not among {listing(answers)}. Add it to alternatives, or empty the cell if it is no answer."
            )
    return np.array([answers.get(answer_key(answer), "") for answer in distinct], dtype=object)[codes]


def _stems(names: pd.Index, alternatives: list[str], exhaustive: bool) -> _Stems:
    """With `exhaustive`, columns of an alternative that is not listed are an error."""
    by_key = {answer_key(name): name for name in alternatives}
    words = "|".join(re.escape(key).replace(r"\ ", "[_ ]") for key in sorted(by_key, key=len, reverse=True))
    named = [
        re.compile(form, re.I) for form in (f"(?P<stem>.+?)[_. ](?P<alt>{words})", f"(?P<alt>{words})[_. ](?P<stem>.+)")
    ]
    stems: _Stems = {}
    spelling: dict[str, str] = {}
    strays = []
    for name in names:
        splits = [split for form in (*named, *_SPLITS) if (split := form.fullmatch(name))]
        keys = [(s["stem"], key if (key := answer_key(s["alt"])) in by_key else key.replace("_", " ")) for s in splits]
        stem, key = next(((stem, key) for stem, key in keys if key in by_key), (None, ""))
        if stem is None:
            strays += [(folded(stem), key, name) for stem, key in keys]
        elif (
            other := stems.setdefault(spelling.setdefault(folded(stem), stem), {}).setdefault(by_key[key], name)
        ) != name:
            raise InputError(f"columns '{other}' and '{name}' give the same attribute. Remove or rename one.")
    numbered = all(map(str.isdigit, by_key))
    stems = {stem: columns for stem, columns in stems.items() if len(columns) > 1 or not numbered or not exhaustive}
    if not stems:
        raise InputError(
            "it has neither a column of alternatives, "
            f"nor columns such as 'cost_{alternatives[0]}' for the choices "
            f'{listing(alternatives)}. For a row per alternative, add alternative = "...". '
            "For a row per task, say "
            "which answer picks which columns, as in alternatives = { car = 1, bus = 2 }."
        )
    shared = {folded(stem) for stem, columns in stems.items() if len(columns) > 1}
    if exhaustive and (stray := [name for stem, key, name in strays if stem in shared and key.isdigit() == numbered]):
        raise InputError(
            f"column {listing(stray)} may belong to an alternative that nobody chose, "
            f"besides {listing(alternatives)}. "
            "List all the alternatives with alternatives = [...]."
        )
    return stems


def _none(alternatives: list[str], stems: _Stems, source: DataSource, choice: str) -> str | None:
    """The one alternative with no columns, if it is named or plainly is a none option."""
    bare = [alt for alt in alternatives if not any(alt in columns for columns in stems.values())]
    if source.none is not None:
        none = next((alt for alt in alternatives if answer_key(alt) == answer_key(source.none)), None)
        if none not in bare:
            raise InputError(f"none = {source.none!r} must name an alternative that has no attribute columns.")
    else:
        none = next((alt for alt in bare if means_none(alt) or alt == str(len(alternatives))), None)
    if source.alternatives is None and (unknown := [alt for alt in bare if alt != none]):
        raise InputError(
            f"column '{choice}' holds '{unknown[0]:.60}', which has no attribute columns. "
            "If it is an opt-out, add "
            f'none = "{unknown[0]:.60}"; if it is no answer, empty those cells; '
            f"else add alternatives = {{ ... }}."
        )
    return none


def _stacked(table: pd.DataFrame, columns: Mapping[str, str], alternatives: list[str], none: str | None) -> np.ndarray:
    is_numeric = all(table[name].dtype == float for name in columns.values())
    parts = [
        table[columns[alt]].to_numpy(dtype=float if is_numeric else object)
        if alt in columns
        else np.full(len(table), 0.0 if is_numeric and alt != none else np.nan)
        for alt in alternatives
    ]
    return np.concatenate(parts)
