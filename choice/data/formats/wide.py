"""A row per task, with a column for each attribute of each alternative, as Apollo and Biogeme have it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.formats.codebook import SAY_WHICH, answer_meanings, chosen_labels, none_alternative
from choice.data.formats.keys import DataSource
from choice.data.formats.later import accepted, one_column
from choice.data.formats.panels import ask_for_respondent, respondent_column
from choice.data.formats.reading import (
    Reading,
    answer_key,
    beside,
    check_attribute_names,
    optional_column,
    respondents_and_tasks,
    role_column,
)
from choice.data.formats.stems import Stems, find_stems
from choice.data.picks import rank_numbers
from choice.data.rows import yes_no
from choice.data.tables.limits import check_size
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, matching
from choice.errors import InputError, listing

_AVAILABILITY = ("av", "avail", "available", "availability")


@dataclass(frozen=True)
class _Roles:
    """The columns that hold ids and answers. `in_order` are the first choice, the second, and so on."""

    respondent: str | None
    task: str | None
    in_order: tuple[str, ...]
    worst: str | None
    dual_response: str | None

    @property
    def picks(self) -> list[str]:
        return [*self.in_order, *([self.worst] if self.worst else [])]

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.respondent, self.task, *self.picks, self.dual_response) if name]


def read_wide(cells: Cells, source: DataSource) -> Reading:
    """Columns such as `cost_bus`, `bus_cost` or `cost2` become one attribute; the others are traits."""
    roles = _roles(cells.frame, source)
    table = cells.typed(roles.columns, source.decimal)
    others = table.drop(columns=roles.columns)
    flags = _AVAILABILITY if source.available is None else (folded(source.available),)
    answers = answer_meanings(table[roles.picks], others.columns, source, flags)
    alternatives = list(dict.fromkeys(filter(None, answers.values())))
    none_key = None if source.none is None else answer_key(source.none)
    given_none = next((name for name in alternatives if answer_key(name) == none_key), None)
    stems = find_stems(others.columns, alternatives, source.alternatives is None, given_none)
    used = [column for columns in stems.values() for column in columns.values()]
    flag, offered = _take(stems, flags, "available" if source.available else None, alternatives)
    rank = one_column(source, "rank")
    _, ranks = _take(stems, [folded(rank)] if rank else [], "rank" if rank else None, alternatives)
    if not stems and not offered and not ranks:
        raise InputError(
            f"it has neither a column of alternatives, nor columns such as 'cost_{alternatives[0]}' for the choices "
            f'{listing(alternatives)}. For a row per alternative, name their column with alternative = "...", or that '
            f'of the tasks with task = "...". For an offer a row, list the answers that accept it with yes = [...]. '
            f"For a row per task: {SAY_WHICH}"
        )
    none = none_alternative(alternatives, stems | {"": offered}, source, next(iter(roles.picks), rank))
    check_attribute_names(list(stems))
    check_size(len(table) * len(alternatives), len(stems))

    people, tasks = respondents_and_tasks(table, roles.respondent, roles.task)
    rows = np.tile(np.arange(len(table)), len(alternatives))
    own = np.repeat(np.array(alternatives, dtype=object), len(table))
    frame = pd.DataFrame({"respondent": people[rows], "task": tasks[rows], "alternative": own}, index=table.index[rows])
    picked = {name: own == chosen_labels(table[name], answers)[rows] for name in roles.picks}
    later = _later_answers(table, roles, picked, source, rows)
    if ranks:
        unranked = np.full(len(table), np.nan)
        later["rank"] = np.concatenate(
            [rank_numbers(table[ranks[a]]) if a in ranks else unranked for a in alternatives]
        )
    frame["choice"] = 1.0 * (picked[roles.in_order[0]] if roles.in_order else later["rank"] == 1)
    attributes = {
        f"{stem}_original" if stem in later else stem: _stacked(table, columns, alternatives, none)
        for stem, columns in stems.items()
    }
    frame = pd.concat([frame, pd.DataFrame(attributes | later, index=frame.index)], axis=1)
    if flag:
        always = np.ones(len(table))
        frame[flag] = np.concatenate([yes_no(table[offered[a]]) if a in offered else always for a in alternatives])

    notes = [f"The alternatives are {listing(alternatives)}; their attributes are {listing(stems, 20)}."]
    if absent := [f"{stem} of {alt}" for stem in stems for alt in alternatives if alt not in (*stems[stem], none)]:
        notes.append(f"There is no column for {listing(absent)}: numbers were taken as 0 there.")
    frame = beside(frame, others.drop(columns=_unless_traits(used, others, people)), rows)
    return Reading("a wide table", frame, tuple(notes), none, available=flag, answers=tuple(later))


def _unless_traits(used: list[str], table: pd.DataFrame, people: np.ndarray) -> list[str]:
    """Answers q1 and q2 are named like an attribute. If no respondent's ever change, they stay as traits too."""
    if 2 * len(set(people)) > len(people):
        return used
    changes = table[used].groupby(people).nunique(dropna=False).max() > 1
    return [name for name in used if changes[name] or table[name].nunique() < 2]


def _roles(table: pd.DataFrame, source: DataSource) -> _Roles:
    if len(source.questions) > 1:
        raise InputError(
            "choice lists several questions, but there are no Qualtrics profile columns such as F-1-1-1. "
            'Name the design that they answer with design = "...". For a second and third choice, use next_choices.'
        )
    if source.rank and source.next_choices:
        raise InputError("rank and next_choices both give a ranking. Remove one.")
    given = next(iter(source.questions), None)
    choice = optional_column(table, "choice", given) if source.rank else role_column(table, "choice", given)
    following = (find_column(table, name, "a later choice") for name in source.next_choices)
    in_order = (choice, *following) if choice else ()
    worst, second = (one_column(source, key) for key in ("worst", "dual_response"))
    if worst is None and choice and folded(choice) == "best":
        worst = next(iter(matching(table.columns, "worst")), None)
    if second is None:
        second = next(iter(matching(table.columns, "dual_response")), None)
    task = optional_column(table, "task", source.task)
    respondent = respondent_column(table, source.respondent, (*in_order, task))
    if respondent is None and task and source.respondent is None and table[task].duplicated().any():
        raise ask_for_respondent(list(table.columns))
    roles = _Roles(
        respondent=respondent,
        task=None if task == respondent else task,
        in_order=in_order,
        worst=find_column(table, worst, "the worst") if worst else None,
        dual_response=find_column(table, second, "the dual response") if second else None,
    )
    if len(set(roles.columns)) < len(roles.columns):
        raise InputError("respondent, task, choice and any later answers must be different columns.")
    return roles


def _later_answers(
    table: pd.DataFrame, roles: _Roles, picked: Mapping[str, np.ndarray], source: DataSource, rows: np.ndarray
) -> dict[str, np.ndarray]:
    """The long columns of the answers after the first. `picked` marks the rows that each column names."""
    later = {}
    if len(roles.in_order) > 1:
        places = np.array([picked[name] for name in roles.in_order])
        if (twice := places.sum(axis=0) > 1).any():
            raise InputError(
                f"row {listing(table.index[rows[twice]].unique())} names one alternative twice among "
                f"{listing(roles.in_order)}. Correct it, or empty the later answer."
            )
        later["rank"] = np.where(places.any(axis=0), places.argmax(axis=0) + 1, np.nan)
    if roles.worst:
        later["worst"] = 1.0 * picked[roles.worst]
    if roles.dual_response:
        later["dual_response"] = accepted(table[roles.dual_response], source)[rows]
    return later


def _take(
    stems: Stems, wanted: Collection[str], key: str | None, alternatives: list[str]
) -> tuple[str | None, dict[str, str]]:
    """Remove the stem that is no attribute, and give it with its columns. If a `key` names it, it must be there."""
    stem = next((stem for stem in stems if folded(stem) in wanted), None)
    if stem is None and key:
        raise InputError(f"there are no columns such as '{next(iter(wanted))}_{alternatives[0]}'. Check {key}.")
    return stem, stems.pop(stem) if stem else {}


def _stacked(table: pd.DataFrame, columns: Mapping[str, str], alternatives: list[str], none: str | None) -> np.ndarray:
    is_numeric = all(table[name].dtype == float for name in columns.values())
    parts = [
        table[columns[alt]].to_numpy(dtype=float if is_numeric else object)
        if alt in columns
        else np.full(len(table), 0.0 if is_numeric and alt != none else np.nan)
        for alt in alternatives
    ]
    return np.concatenate(parts)
