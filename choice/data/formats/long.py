"""A row per alternative: our own export, logitr, mlogit and the like."""

from dataclasses import replace

import numpy as np
import pandas as pd

from choice.data.choices import YES_NO, yes_no
from choice.data.formats.keys import DataSource
from choice.data.formats.reading import ROLES, Reading, answer_key, beside, ids, labels, role_column, usual_column
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing

LEVEL_CODES = "level_codes"
"""A column that names, on every row, the columns that hold level codes: so they survive a CSV file."""
_MARKS = ("none", "holdout", "simulated", "status_quo", LEVEL_CODES)


def is_long(table: pd.DataFrame, source: DataSource) -> bool:
    """Whether there is a column of alternatives, or most tasks take several rows."""
    if source.alternative or usual_column(table, "alternative"):
        return True
    if source.alternatives or not (source.task or usual_column(table, "task")):
        return False
    keys = [role_column(table, "respondent", source.respondent), role_column(table, "task", source.task)]
    return table.duplicated(keys, keep=False).mean() > 0.5


def read_long(cells: Cells, source: DataSource) -> Reading:
    """Choices are marks such as 1 and 0, or the label of the chosen alternative."""
    frame, name, notes = keyed_rows(cells, source)
    none = None if source.none is None else label(source.none)
    frame["choice"] = chosen_rows(frame, name)
    codes = "|".join(frame[LEVEL_CODES].dropna().astype(str).unique()).split("|") if LEVEL_CODES in frame else []
    reading = Reading(
        "a long table",
        frame,
        notes,
        none,
        tuple(name for name in dict.fromkeys(codes) if name in frame and name not in ROLES),
        _availability(frame, source),
    )
    marked = marked_none(reading, "none")
    return marked if none or not _describes_none(marked) else reading


def _describes_none(reading: Reading) -> bool:
    """Whether the none rows have attributes after all, as when `none` is the dummy of a level."""
    if reading.none is None:
        return False
    frame, is_none = reading.frame, (reading.frame["alternative"] == reading.none).to_numpy()
    names = [name for name in frame.columns if name not in (*ROLES, "none", reading.available)]
    filled = [name for name in names if not set(_keys(frame[name][is_none])) <= {"", "0"}]
    tasks = frame[~is_none].groupby(["respondent", "task"])
    return any(tasks[name].nunique().max() > 1 for name in filled)


def keyed_rows(cells: Cells, source: DataSource) -> tuple[pd.DataFrame, str, tuple[str, ...]]:
    """The table with its key columns renamed as ROLES, the choice column's own name, and notes."""
    if len(source.questions) > 1:
        raise InputError("choice lists several columns, but this table has a row per alternative. Name one.")
    given = dict(
        zip(ROLES, (source.respondent, source.task, source.alternative, *source.questions, None), strict=False)
    )
    if not (source.alternative or usual_column(cells.frame, "alternative")):
        del given["alternative"]
    names = {role: role_column(cells.frame, role, name) for role, name in given.items()}
    if len(set(names.values())) < len(names):
        raise InputError("respondent, task, alternative and choice must be four different columns.")
    table = cells.typed(names.values(), source.decimal)
    frame = pd.DataFrame(
        {role: labels(table[name]) if role == "choice" else ids(table[name]) for role, name in names.items()},
        index=table.index,
        dtype=object,
    )
    taken = [f"'{name}' as the {role}" for role, name in names.items() if not given[role] and name != role]
    notes = [f"Took column {listing(taken)}."] if taken else []
    if "alternative" not in frame:
        frame["alternative"] = (frame.groupby(["respondent", "task"]).cumcount() + 1).astype(str)
        notes.append("No column names the alternatives, so they were numbered in the order of the rows.")
    others = table.drop(columns=list(names.values()))
    marks = [mark for mark in _MARKS if matching(others.columns, mark)]
    others = others.rename(columns={find_column(others, mark, "marking rows"): mark for mark in marks})
    return beside(frame, others, np.arange(len(frame))), names["choice"], tuple(notes)


def chosen_rows(frame: pd.DataFrame, name: str) -> np.ndarray:
    """1 on chosen rows. `name` is the choice column's own, for messages."""
    answers, alternatives = (_keys(frame[role]) for role in ("choice", "alternative"))
    distinct, offered = set(answers) - {"", "na"}, set(alternatives)
    tasks = frame.groupby(["respondent", "task"], sort=False).ngroup().to_numpy()
    if distinct <= set(YES_NO) and not (
        len(distinct) > 1 and distinct <= offered and (pd.Series(answers).groupby(tasks).nunique() == 1).all()
    ):
        return yes_no(frame["choice"].where(answers != "").rename(name))
    stated = task_answers(frame, name, blank={"", "na"} | ({"0"} - offered))
    chosen = stated == alternatives
    if (lost := (stated != "") & (np.bincount(tasks, chosen) == 0)[tasks]).any():
        raise InputError(
            f"column '{name}' holds '{stated[lost][0]:.60}' in row {listing(frame.index[lost])}, "
            "which is not an "
            "alternative of that task. Give 1 or 0 (or true/false, yes/no) on each row, "
            "or the chosen alternative."
        )
    return chosen.astype(float)


def task_answers(frame: pd.DataFrame, name: str, blank: set[str]) -> np.ndarray:
    """For each row, the one answer that the rows of its task state, or "" if they state none."""
    answers = pd.Series(_keys(frame["choice"]), dtype=object)
    tasks = frame.groupby(["respondent", "task"], sort=False).ngroup().to_numpy()
    groups = answers.mask(answers.isin(blank)).groupby(tasks)
    if (mixed := groups.transform("nunique").to_numpy() > 1).any():
        raise InputError(
            f"column '{name}' holds {listing(answers[tasks == tasks[mixed][0]].unique())} within one task, "
            "in row "
            f"{listing(frame.index[mixed])}. Give 1 or 0 (or true/false, yes/no) on each row, "
            "or the chosen alternative."
        )
    return groups.transform("first").fillna("").to_numpy(dtype=object)


def marked_none(reading: Reading, column: str) -> Reading:
    """Take the rows on which a 0/1 `column` is 1 as the none alternative."""
    frame = reading.frame
    if reading.none or column not in frame or not set(_keys(frame[column])) <= {"", *YES_NO}:
        return reading
    marked = yes_no(frame[column]) == 1
    by_task = pd.Series(marked).groupby(frame.groupby(["respondent", "task"]).ngroup().to_numpy())
    if not marked.any() or by_task.sum().max() > 1:
        return reading
    found = frame["alternative"][marked].unique()
    if len(found) == 1 and found[0] not in set(frame["alternative"][~marked]):
        return replace(reading, none=found[0])
    return replace(reading, none="none", frame=frame.assign(alternative=frame["alternative"].mask(marked, "none")))


def _keys(column: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(column)
    return np.array([*map(answer_key, distinct), ""], dtype=object)[codes]


def _availability(frame: pd.DataFrame, source: DataSource) -> str | None:
    if source.available is not None:
        return find_column(frame, source.available, "availability") if source.available else None
    usual = [name for name in frame.columns if folded(name) in ("available", "availability", "avail", "av")]
    return next((name for name in usual if set(_keys(frame[name])) <= {"", *YES_NO}), None)
