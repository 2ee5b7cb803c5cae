"""Qualtrics exports. In task 1, F-1-2 names the attribute of row 2, and F-1-3-2 is profile 3's level."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource, Repeat
from choice.data.formats.reading import (
    Reading,
    beside,
    check_attribute_names,
    labels,
    positions,
    respondent_ids,
    role_column,
    with_none_rows,
)
from choice.data.tables.limits import check_size
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing, suggestion

_FIELD = re.compile(r"([A-Za-z]+)[-._]([1-9][0-9]{0,2})(?:[-._]([1-9][0-9]?))?[-._]([1-9][0-9]?)")
_SECOND_HEADER = re.compile(r'\{"ImportId"|\{\'ImportId\'|response ?id$', re.IGNORECASE)
_NOT_REAL = re.compile(r"survey preview|survey test|.*spam|offline.*preview|1|2|8|9|12|17", re.IGNORECASE)
_IDENTIFYING = re.compile(
    r"ipaddress|recipient.*|external(data)?reference|location(latitude|longitude)|name|emailaddress"
)
_Fields = dict[tuple[int, int, int], str]
"""Columns by task, profile and row. Profile 0 holds the attribute's name."""


@dataclass(frozen=True, eq=False)
class Responses:
    """A row per real response, with the respondents' `ids` apart."""

    cells: pd.DataFrame
    ids: np.ndarray
    notes: tuple[str, ...]


def is_qualtrics(table: pd.DataFrame) -> bool:
    """Whether the table has profile columns."""
    return bool(_exercises(table.columns))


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
    fields = _exercise(cells.frame, source.exercise)
    n_tasks, n_profiles, _ = map(max, zip(*fields, strict=True))
    people = responses(cells.frame, source)
    table, notes = people.cells, list(people.notes)
    asked = _questions(table, source, n_tasks)
    check_size(len(table) * len(asked) * n_profiles, max(row for *_, row in fields))
    picks = np.array([positions(table[question.question], n_profiles, source) for question in asked])
    shown = pd.concat(_profiles(table, fields, asked, n_profiles, picks > 0), ignore_index=True)
    if shown.empty:
        raise InputError(f"nobody who was shown profiles answered {listing(source.questions)}. Check choice.")
    if (twice := shown.duplicated(["person", "task", "profile", "name"])).any():
        raise InputError(
            f"row {table.index[shown['person'][twice].iloc[0]]} shows '{shown['name'][twice].iloc[0]:.60}' "
            "twice in "
            "one task. Give each attribute a name of its own."
        )
    attributes = sorted(shown["name"].unique())
    check_size(len(table) * len(asked) * n_profiles, len(attributes))
    check_attribute_names(attributes)
    levels = shown.pivot(index=["person", "task", "profile"], columns="name", values="level").fillna("")
    person, task, profile = (levels.index.get_level_values(k).to_numpy() for k in range(3))
    frame = pd.DataFrame(
        {
            "respondent": people.ids[person],
            "task": task + 1,
            "alternative": profile,
            "choice": 1.0 * (picks[task, person] == profile),
        }
        | ({"holdout": task >= n_tasks} if source.repeats else {}),
        index=table.index[person],
    )
    typed = Cells(levels.set_axis(frame.index), cells.separator).typed(decimal=source.decimal)
    frame = pd.concat([frame, typed], axis=1)
    traits = table.drop(columns=[n for n in table.columns if _FIELD.fullmatch(n) or n in {q.question for q in asked}])
    frame = beside(frame, Cells(traits, cells.separator).typed(decimal=source.decimal), person)
    none = str(n_profiles + 1) if source.none is not None or (picks > n_profiles).any() else None
    if none:
        frame = with_none_rows(frame, none, attributes, picks[task, person] > n_profiles)
    if unseen := int((picks > 0).sum() - (profile == 1).sum()):
        notes.append(f"Dropped {unseen:,} answers whose profiles were not recorded.")
    notes += unanswered(picks[:n_tasks].T > 0)
    return Reading("a Qualtrics export", frame, tuple(notes), none)


def unanswered(answered: np.ndarray) -> list[str]:
    """Notes on a table of respondents by tasks that is true where there is an answer."""
    took_part = answered.any(axis=1)
    counts = {
        f"of {len(answered):,} respondents, who answered no task": (~took_part).sum(),
        "unanswered tasks of those who took part": (~answered[took_part]).sum(),
    }
    return [f"Dropped {count:,} {what}." for what, count in counts.items() if count]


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


def _questions(table: pd.DataFrame, source: DataSource, n_tasks: int) -> list[Repeat]:
    if len(source.questions) != n_tasks:
        few = [
            name
            for name in table.columns
            if re.match("Q[0-9]", name) and len(set(labels(table[name])) - {""}) in (2, 3)
        ]
        raise InputError(
            f"it has {n_tasks} tasks, and choice names {len(source.questions)} questions. "
            "List the question of each "
            'task in order, as in choice = ["Q1", "Q2"].' + (f" It may be among {listing(few, 20)}." if few else "")
        )
    asked = [*(Repeat(question=name, task=k) for k, name in enumerate(source.questions, 1)), *source.repeats]
    if (last := max(question.task for question in asked)) > n_tasks:
        raise InputError(f"repeats names task {last}, but there are {n_tasks}. Correct it.")
    asked = [q.model_copy(update={"question": find_column(table, q.question, "the choice")}) for q in asked]
    if len({question.question for question in asked}) < len(asked):
        raise InputError("choice and repeats name a question twice. Give each task its own.")
    return asked


def _profiles(
    table: pd.DataFrame, fields: _Fields, asked: list[Repeat], n_profiles: int, answered: np.ndarray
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
