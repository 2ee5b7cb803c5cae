"""A row per respondent, joined by version to a design in a second file, as Sawtooth exports them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.qualtrics import responses
from choice.data.formats.questions import Question, listed_questions, read_answers, unanswered
from choice.data.formats.reading import Reading, answer_key, beside, labels, with_none_rows
from choice.data.tables.limits import check_size
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, matching
from choice.errors import InputError, listing, suggestion

_QUESTION = re.compile(r"(.+?)_(Random|Fixed)([0-9]{1,4})(?:_(b|w|none))?", re.IGNORECASE)
_PARTS = {"": "choice", "b": "choice", "w": "worst", "none": "dual_response"}
_KEYS = ("version", "task", "alternative", "holdout", "none", "status_quo")
_COMPLETE = "5"


def is_responses(table: pd.DataFrame) -> bool:
    """Whether the table has Sawtooth's column of design versions."""
    return any(folded(name).startswith("syscbcversion") for name in table.columns)


def read_responses(cells: Cells, source: DataSource, design: pd.DataFrame) -> Reading:
    """Tasks of version 0 are shown to everyone, and numbered after the others."""
    people = responses(cells.frame, source)
    table = people.cells
    offers_none = "none" in design and bool(design["none"].any())
    profiles = design[design["none"] == 0].drop(columns="none") if "none" in design else design
    count = int(profiles["alternative"].max())
    exercise, questions = _questions(table, source, design, count)
    version = _versions(table, source, exercise, design)
    is_sawtooth = is_responses(table)
    source = source.model_copy(update={"none": count + 1}) if offers_none and source.none is None else source
    answers = read_answers(table, list(questions.values()), count, source, is_sawtooth)
    picks = answers.picks
    person, column = np.nonzero(picks)
    if len(unknown := table.index[person[version[person] < 0]].unique()):
        raise InputError(f"row {listing(unknown)} has answers but no version. Fill it in, or remove the row.")
    check_size(len(person) * count, design.shape[1])
    is_fixed, number = np.array(list(questions))[column].T
    last = max(task for fixed, task in questions if not fixed) if not all(f for f, _ in questions) else 0
    asked = pd.DataFrame({"version": np.where(is_fixed, 0, version[person]), "task": number})
    shown = asked.assign(answer=np.arange(len(asked))).merge(
        profiles[["version", "task", "alternative"]].assign(profile=np.arange(len(profiles))), how="left"
    )
    answer, pick = shown["answer"].to_numpy(), picks[person, column]
    chosen = shown["alternative"].to_numpy() == pick[answer]
    lost = shown["profile"].isna().groupby(answer).any() | ((np.bincount(answer, chosen) == 0) & (pick <= count))
    if lost.any():
        first = int(lost.argmax())
        raise InputError(
            f"the answer in row {table.index[person[first]]}, "
            f"column '{list(questions.values())[column[first]].columns[0]}', has no "
            f"match in the design (version {asked['version'][first]:g}, task {number[first]}, "
            f"alternative {pick[first]}). "
            "Check that this is the design that was fielded."
        )
    own = profiles.iloc[shown["profile"].to_numpy(dtype=int)].set_axis(table.index[person[answer]])
    frame = own.rename(columns={key: f"{key}_original" for key in answers.later}).assign(
        respondent=people.ids[person[answer]],
        task=(number + last * is_fixed)[answer],
        **answers.columns(person[answer], column[answer], own["alternative"].to_numpy()),
    )
    asked_columns = [name for question in questions.values() for name in question.columns]
    private = [n for n in table if folded(n).startswith("sys") and folded(n) not in ("sysrespstatus", "syselapsedtime")]
    traits = table.drop(columns=[*asked_columns, *private, *matching(table.columns, "version")])
    frame = beside(frame, Cells(traits, cells.separator).typed(decimal=source.decimal), person[answer])
    attributes = tuple(name for name in profiles.columns if name not in _KEYS)
    none = str(count + 1) if source.none is not None or (picks > count).any() else None
    if none:
        frame = with_none_rows(frame, none, [*attributes, *answers.later], pick[answer] > count)
    notes = [*people.notes, *unanswered(picks > 0), *_unfinished(table, picks.sum(axis=1) > 0)]
    layout = "Sawtooth responses to a design" if is_sawtooth else "responses to a design"
    codes = attributes if design.attrs["coded"] else ()
    return Reading(layout, frame, tuple(notes), none, codes, answers=tuple(answers.later))


def _questions(
    table: pd.DataFrame, source: DataSource, design: pd.DataFrame, n_profiles: int
) -> tuple[str, dict[tuple[int, int], Question]]:
    """The exercise's name, and its questions by whether the task is fixed and by the task's number."""
    if source.choice or source.rank:
        tasks = sorted(design["task"][design["version"] != 0].unique())
        listed = listed_questions(table, source, len(tasks), n_profiles)
        return source.exercise or "", {(0, int(task)): question for task, question in zip(tasks, listed, strict=True)}
    if source.worst or source.dual_response:
        raise InputError("worst and dual_response go with choice. List the column of each task there too.")
    exercises: dict[str, dict[tuple[int, int], dict[str, Any]]] = {}
    for name in table.columns:
        if (parts := _QUESTION.fullmatch(name)) and getattr(source, key := _PARTS[(parts[4] or "").casefold()]) != "":
            task = (int(parts[2].casefold() == "fixed"), int(parts[3]))
            exercises.setdefault(parts[1], {}).setdefault(task, {})[key] = name
    if not exercises:
        raise InputError(
            'there are no columns such as CBC_Random1. List the column of each task, with choice = ["...", "..."].'
        )
    found = matching(exercises, source.exercise) if source.exercise else list(exercises)
    if len(found) != 1:
        raise InputError(f'name one exercise with exercise = "...". {suggestion(source.exercise or "", exercises)}')
    return found[0], {task: Question(**columns) for task, columns in exercises[found[0]].items()}


def _versions(table: pd.DataFrame, source: DataSource, exercise: str, design: pd.DataFrame) -> np.ndarray:
    """Each respondent's version; -1 if it is not given."""
    usual = [f"sys_CBCVersion_{exercise}", "version", "block", "question_set", "vers_CBCONJOINT"]
    names = [found for name in usual for found in matching(table.columns, name)]
    names = names or [name for name in table.columns if folded(name).startswith("syscbcversion") and not exercise]
    versions = design["version"][design["version"] != 0].unique()
    if not source.version and len(names) != 1:
        if len(versions) == 1:
            return np.full(len(table), versions[0])
        raise InputError('name the column that holds each respondent\'s version or block with version = "...".')
    column = table[find_column(table, source.version, "the version") if source.version else names[0]]
    keys = [answer_key(value) for value in labels(column)]
    if bad := [row for row, key in zip(table.index, keys, strict=True) if not re.fullmatch("|na|[1-9][0-9]{0,8}", key)]:
        raise InputError(f"column '{column.name}' holds no version number in row {listing(bad)}. Give 1 or more.")
    return np.array([int(key) if key.isdigit() else -1 for key in keys])


def _unfinished(table: pd.DataFrame, took_part: np.ndarray) -> list[str]:
    status = matching(table.columns, "sys_RespStatus")
    others = [
        key
        for name in status
        for key in labels(table[name])[took_part]
        if answer_key(key) not in (_COMPLETE, "complete")
    ]
    return [f"Kept the answers of {len(others):,} respondents whose status is not complete."] if others else []
