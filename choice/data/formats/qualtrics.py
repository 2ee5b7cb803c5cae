"""Qualtrics exports. In task 1, F-1-2 names the attribute of row 2, and F-1-3-2 is profile 3's level.

Qualtrics' own conjoint tool writes feature1.1.3_CBCONJOINT and feature1.DISPLAY_NAME instead. That layout is
inferred from researchers' public scripts, and not from a real export.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.questions import Question, listed_questions, read_answers, unanswered
from choice.data.formats.reading import (
    Reading,
    beside,
    check_attribute_names,
    labels,
    respondent_ids,
    role_column,
    with_none_rows,
)
from choice.data.tables.limits import check_size
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing, suggestion
from choice.notes import note

_FIELD = re.compile(r"([A-Za-z]+)[-._]([1-9][0-9]{0,2})(?:[-._]([1-9][0-9]?))?[-._]([1-9][0-9]?)")
_CONJOINT_FIELD = re.compile(r"(.+)\.([1-9][0-9]{0,2})\.([1-9][0-9]?)_CBCONJOINT", re.IGNORECASE)
_SECOND_HEADER = re.compile(r'\{"ImportId"|\{\'ImportId\'|response ?id$', re.IGNORECASE)
_NOT_REAL = re.compile(r"survey preview|survey test|.*spam|offline.*preview|1|2|8|9|12|17", re.IGNORECASE)
_IDENTIFYING = re.compile(
    r"ipaddress|recipient.*|external(data)?reference|location(latitude|longitude)|name|emailaddress"
)
_Fields = dict[tuple[int, int, int], str]
"""Columns by task, profile and row. Profile 0 holds the attribute's name."""


class _Showing(NamedTuple):
    """The task whose profiles a question showed, perhaps in reverse order."""

    task: int
    swapped: bool


@dataclass(frozen=True, eq=False)
class Responses:
    """A row per real response, with the respondents' `ids` apart."""

    cells: pd.DataFrame
    ids: np.ndarray
    notes: tuple[str, ...]


def is_qualtrics(table: pd.DataFrame) -> bool:
    """Whether the table has profile columns."""
    return bool(_exercises(table.columns)) or any(map(_CONJOINT_FIELD.fullmatch, table.columns))


def responses(table: pd.DataFrame, source: DataSource) -> Responses:
    """Take off Qualtrics' extra header rows, previews, spam and identifying columns. Other tables pass."""
    extra = 0
    while extra < min(2, len(table)) and any(_SECOND_HEADER.match(label(cell)) for cell in table.iloc[extra]):
        extra += 1
    who = find_column(table, source.respondent, "the respondent") if source.respondent else None
    if extra and "V1" in table:  # the old layout names its system columns in the second row
        second = {name: label(table[name].iloc[0]) for name in table.columns if re.fullmatch("V[0-9]+", name)}
        second = {old: new for old, new in second.items() if new and new not in table}
        table = table.rename(columns=second if len(set(second.values())) == len(second) else {})
        who = who and (who if who in table else second[who])
    table, notes = table.iloc[extra:], []
    own_id = matching(table.columns, "ResponseId")
    who = who or next(iter(own_id or matching(table.columns, "V1")), None) or role_column(table, "respondent", None)
    if own_id and (status := matching(table.columns, "Status")):
        unreal = np.array([bool(_NOT_REAL.fullmatch(word)) for word in labels(table[status[0]])], dtype=bool)
        notes += [f"Dropped {unreal.sum():,} previews, tests and spam responses."] * bool(unreal.any())
        table = table[~unreal]
    if table.empty:
        raise InputError("it holds no response, or only previews. Export it again once people have answered.")
    private = [name for name in table.columns if name != who and own_id and _IDENTIFYING.fullmatch(folded(name))]
    notes += [f"Left out the identifying columns {listing(private)}."] * bool(private)
    return Responses(table.drop(columns=[who, *private]), respondent_ids(table[who]), tuple(notes))


def read_qualtrics(cells: Cells, source: DataSource) -> Reading:
    """Levels are matched by attribute name, as the order of rows differs between respondents."""
    people = responses(cells.frame, source)
    table, notes = people.cells, list(people.notes)
    is_own_tool = not _exercises(table.columns) and is_qualtrics(table)
    table = _as_fields(table) if is_own_tool else table
    fields = _exercise(table, source.exercise)
    n_tasks, n_profiles, _ = map(max, zip(*fields, strict=True))
    usual = tuple(f"C{task + 1}" for task in range(n_tasks))
    if is_own_tool and not source.choice and not source.rank and all(matching(table.columns, name) for name in usual):
        source = source.model_copy(update={"choice": usual})
    questions, showings = _questions(table, source, n_tasks, n_profiles)
    check_size(len(table) * len(questions) * n_profiles, max(row for *_, row in fields))
    answers = read_answers(table, questions, n_profiles, source)
    picks = answers.picks.T
    shown = pd.concat(_profiles(table, fields, showings, n_profiles, picks > 0), ignore_index=True)
    if shown.empty:
        raise InputError(f"nobody who was shown profiles answered {listing(questions[0].columns)}. Check choice.")
    if (twice := shown.duplicated(["person", "task", "profile", "name"])).any():
        raise InputError(
            f"row {table.index[shown['person'][twice].iloc[0]]} shows '{shown['name'][twice].iloc[0]:.60}' "
            "twice in "
            "one task. Give each attribute a name of its own."
        )
    attributes = sorted(shown["name"].unique())
    check_size(len(table) * len(questions) * n_profiles, len(attributes))
    check_attribute_names(attributes)
    levels = shown.pivot(index=["person", "task", "profile"], columns="name", values="level").fillna("")
    person, task, profile = (levels.index.get_level_values(k).to_numpy() for k in range(3))
    frame = pd.DataFrame(
        {
            "respondent": people.ids[person],
            "task": task + 1,
            "alternative": profile,
            **answers.columns(person, task, profile),
        }
        | ({"holdout": task >= n_tasks} if source.repeats else {}),
        index=table.index[person],
    )
    typed = Cells(levels.set_axis(frame.index), cells.separator).typed(decimal=source.decimal)
    frame = pd.concat([frame, typed.rename(columns={key: f"{key}_original" for key in answers.later})], axis=1)
    asked = {name for question in questions for name in question.columns}
    traits = table.drop(columns=[n for n in table.columns if _FIELD.fullmatch(n) or n in asked])
    frame = beside(frame, Cells(traits, cells.separator).typed(decimal=source.decimal), person)
    none = str(n_profiles + 1) if source.none is not None or (picks > n_profiles).any() else None
    if none:
        frame = with_none_rows(frame, none, [*attributes, *answers.later], picks[task, person] > n_profiles)
    if unseen := int((picks > 0).sum() - (profile == 1).sum()):
        notes.append(f"Dropped {unseen:,} answers whose profiles were not recorded.")
    notes += unanswered(picks[:n_tasks].T > 0)
    return Reading("a Qualtrics export", frame, tuple(notes), none, answers=tuple(answers.later))


def _as_fields(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the conjoint tool's columns named as F-1-1 and F-1-1-1 are."""
    found = {name: parts for name in table.columns if (parts := _CONJOINT_FIELD.fullmatch(name))}
    features = {feature: row for row, feature in enumerate(dict.fromkeys(p[1] for p in found.values()), 1)}
    titles = {feature: matching(table.columns, f"{feature}.DISPLAY_NAME") for feature in features}
    fields: dict[str, pd.Series | str] = {}
    for name, parts in found.items():
        feature, task, profile = parts.groups()
        fields[f"F-{task}-{profile}-{features[feature]}"] = table[name]
        shown_as = table[titles[feature][0]] if titles[feature] else feature
        fields[f"F-{task}-{features[feature]}"] = shown_as
    note("The layout of Qualtrics' conjoint tool is inferred from public scripts. Check one task against the survey.")
    others = table.drop(columns=[*found, *(name for names in titles.values() for name in names)])
    return pd.concat([others, pd.DataFrame(fields, index=table.index, dtype=object)], axis=1)


def _exercises(names: pd.Index) -> dict[str, _Fields]:
    found: dict[str, _Fields] = {}
    for name in names:
        if parts := _FIELD.fullmatch(name):
            found.setdefault(parts[1].upper(), {})[int(parts[2]), int(parts[3] or 0), int(parts[4])] = name
    return {prefix: fields for prefix, fields in found.items() if {(1, 0, 1), (1, 1, 1)} <= set(fields)}


def _exercise(table: pd.DataFrame, prefix: str | None) -> _Fields:
    exercises = _exercises(table.columns)
    if not exercises:
        raise InputError("there are no profile columns such as F-1-1 and F-1-1-1. Export the embedded data too.")
    if prefix is None and len(exercises) > 1:
        raise InputError(f'it holds the exercises {listing(exercises)}. Name one with exercise = "...".')
    if (fields := exercises.get((prefix or next(iter(exercises))).upper())) is None:
        raise InputError(f"no profile columns start with exercise = '{prefix}'. {suggestion(str(prefix), exercises)}")
    n_tasks, n_profiles, _ = map(max, zip(*fields, strict=True))
    for task, row in {(task, row) for task, _, row in fields} | {(task + 1, 1) for task in range(n_tasks)}:
        for profile in range(n_profiles + 1):
            if (task, profile, row) not in fields:
                name = "-".join(str(part) for part in (fields[1, 0, 1][:-4], task, profile, row) if part)
                raise InputError(f"the profile column {name} is missing. Export all the embedded data.")
    return fields


def _questions(
    table: pd.DataFrame, source: DataSource, n_tasks: int, n_profiles: int
) -> tuple[list[Question], list[_Showing]]:
    """Each task's question and then each repeat's, with what they showed."""
    questions = listed_questions(table, source, n_tasks, n_profiles)
    showings = [_Showing(task + 1, swapped=False) for task in range(n_tasks)]
    for repeat in source.repeats:
        if repeat.task > n_tasks:
            raise InputError(f"repeats names task {repeat.task}, but there are {n_tasks}. Correct it.")
        questions.append(Question(find_column(table, repeat.question, "the choice")))
        showings.append(_Showing(repeat.task, repeat.swapped))
    return questions, showings


def _profiles(
    table: pd.DataFrame, fields: _Fields, asked: list[_Showing], n_profiles: int, answered: np.ndarray
) -> Iterator[pd.DataFrame]:
    """A row for each level that was shown in an answered task."""
    for position, question in enumerate(asked):
        for row in (row for task, profile, row in fields if (task, profile) == (question.task, 0)):
            names = labels(table[fields[question.task, 0, row]])
            levels = [table[fields[question.task, k + 1, row]].to_numpy(dtype=object) for k in range(n_profiles)]
            nameless = answered[position] & (names == "") & (labels(pd.Series(levels[0])) != "")
            if nameless.any():
                raise InputError(
                    f"column '{fields[question.task, 0, row]}' is empty in row "
                    f"{listing(table.index[nameless])}, "
                    "so a level there has no attribute. Fill it in, or remove the row."
                )
            person = np.flatnonzero(answered[position] & (names != ""))
            for profile, level in enumerate(levels[:: -1 if question.swapped else 1], 1):
                cells = {"name": names[person], "level": pd.Series(level[person], dtype=object)}
                yield pd.DataFrame({"person": person, "task": position, "profile": profile} | cells)
