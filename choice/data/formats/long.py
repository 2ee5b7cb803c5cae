"""A row per alternative: our own export, logitr, mlogit and the like."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.later import LATER, accepted, one_column
from choice.data.formats.panels import (
    ask_for_respondent,
    ask_for_task,
    have_one_chosen,
    respondent_column,
    task_columns,
)
from choice.data.formats.reading import (
    ROLES,
    Reading,
    answer_keys,
    beside,
    ids,
    labels,
    optional_column,
    role_column,
    task_numbers,
    usual_column,
)
from choice.data.formats.stems import has_columns_by_alternative
from choice.data.picks import rank_numbers
from choice.data.rows import YES_NO, yes_no
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing
from choice.notes import note

LEVEL_CODES = "level_codes"
"""A column that names, on every row, the columns that hold level codes: so they survive a CSV file."""
_MARKS = ("none", "holdout", "simulated", "status_quo", LEVEL_CODES)


@dataclass(frozen=True, eq=False)
class KeyedRows:
    """A long table with its key columns renamed as ROLES, and its first choice still as it was written.

    `choice_name` is that column's own name, for messages. `answers` are as in a `Reading`.
    """

    frame: pd.DataFrame
    choice_name: str
    answers: tuple[str, ...]
    notes: tuple[str, ...]


def is_long(table: pd.DataFrame, source: DataSource) -> bool:
    """Whether there is a column of alternatives, or most tasks take several rows."""
    if source.alternative or usual_column(table, "alternative"):
        return True
    if source.alternatives:
        return False
    respondent = optional_column(table, "respondent", source.respondent)
    task = optional_column(table, "task", source.task)
    if respondent and task:
        return table.duplicated([respondent, task], keep=False).mean() > 0.5
    choice = optional_column(table, "choice", source.questions[0] if len(source.questions) == 1 else None)
    if not (choice and (group := respondent or task)) or has_columns_by_alternative(table.columns, ["0", "1"]):
        return False
    marks = pd.Series(answer_keys(table[choice])).map(YES_NO | {"": 0.0})
    return marks.notna().all() and have_one_chosen(labels(table[group]), marks.to_numpy() == 1)


def read_long(cells: Cells, source: DataSource) -> Reading:
    """Choices are marks such as 1 and 0, or the label of the chosen alternative."""
    rows = keyed_rows(cells, source)
    frame = rows.frame.assign(choice=chosen_rows(rows.frame, rows.choice_name))
    none = None if source.none is None else label(source.none)
    codes = "|".join(frame[LEVEL_CODES].dropna().astype(str).unique()).split("|") if LEVEL_CODES in frame else []
    reading = Reading(
        "a long table",
        frame,
        rows.notes,
        none,
        tuple(name for name in dict.fromkeys(codes) if name in frame and name not in ROLES),
        _availability(frame, source),
        rows.answers,
    )
    marked = marked_none(reading, "none")
    return marked if none or not _describes_none(marked) else reading


def _describes_none(reading: Reading) -> bool:
    """Whether the none rows have attributes after all, as when `none` is the dummy of a level."""
    if reading.none is None:
        return False
    frame, is_none = reading.frame, (reading.frame["alternative"] == reading.none).to_numpy()
    names = [name for name in frame.columns if name not in (*ROLES, *LATER, "none", reading.available)]
    filled = [name for name in names if not set(answer_keys(frame[name][is_none])) <= {"", "0"}]
    tasks = frame[~is_none].groupby(["respondent", "task"])
    return any(tasks[name].nunique().max() > 1 for name in filled)


def keyed_rows(cells: Cells, source: DataSource) -> KeyedRows:
    """Find the columns of ids and answers. Ids that the table does without are filled in."""
    names, later = _key_columns(cells.frame, source)
    table = cells.typed([*names.values(), *(name for key, name in later.items() if key != "rank")], source.decimal)
    frame = pd.DataFrame(
        {role: labels(table[name]) if role == "choice" else ids(table[name]) for role, name in names.items()},
        index=table.index,
        dtype=object,
    )
    given = {"respondent": source.respondent, "task": source.task, "alternative": source.alternative}
    taken = [f"'{n}' as the {role}" for role, n in names.items() if n != role and not given.get(role, source.choice)]
    notes = [f"Took column {listing(taken)}."] if taken else []
    if "respondent" not in frame:
        frame["respondent"] = frame["task"]
    if "task" not in frame:
        frame["task"] = "1"
        notes.append("No column names the tasks, so each respondent has one.")
    if "alternative" not in frame:
        frame["alternative"] = (frame.groupby(["respondent", "task"]).cumcount() + 1).astype(str)
        notes.append("No column names the alternatives, so they were numbered in the order of the rows.")
    answers = _later_answers(frame, table, later, source)
    if "choice" not in frame:
        frame["choice"] = np.where(answers["rank"] == 1, "true", "false")
    elif "worst" not in answers and source.worst is None and _marks_best_and_worst(frame):
        notes.append(f"In column '{names['choice']}', 1 was taken as the best and -1 as the worst.")
        answers["worst"] = 1.0 * (answer_keys(frame["choice"]) == "-1")
        frame["choice"] = frame["choice"].mask(answers["worst"] == 1, "0")
    others = with_marks(table.drop(columns=[*names.values(), *later.values()]))
    frame = beside(frame.assign(**answers), others, np.arange(len(frame)))
    return KeyedRows(frame, names.get("choice") or later["rank"], tuple(answers), tuple(notes))


def with_marks(table: pd.DataFrame) -> pd.DataFrame:
    """The table with columns such as `Holdout` under their plain names."""
    marks = [mark for mark in _MARKS if matching(table.columns, mark)]
    return table.rename(columns={find_column(table, mark, "marking rows"): mark for mark in marks})


def _key_columns(table: pd.DataFrame, source: DataSource) -> tuple[dict[str, str], dict[str, str]]:
    """The column of each of ROLES, and of each of LATER, that the table has."""
    if len(source.questions) > 1:
        raise InputError("choice lists several columns, but this table has a row per alternative. Name one.")
    later = {key: find_column(table, name, f"the {key}") for key in LATER if (name := one_column(source, key))}
    choice = optional_column(table, "choice", next(iter(source.questions), None))
    usual = ["dual_response", *([] if choice else ["rank"]), *(["worst"] if folded(choice) == "best" else [])]
    for key in usual:
        if getattr(source, key) is None and (found := matching(table.columns, key)):
            later[key] = found[0]
    if "rank" not in later:
        choice = choice or role_column(table, "choice", None)
    elif choice == later["rank"]:
        choice = None
    alternative = optional_column(table, "alternative", source.alternative)
    respondent, task = _respondent_and_task(table, source, alternative, choice)
    found_roles = zip(ROLES, (respondent, task, alternative, choice), strict=True)
    names = {role: name for role, name in found_roles if name}
    if len({*names.values(), *later.values()}) < len(names) + len(later):
        raise InputError("respondent, task, alternative and each kind of answer must be different columns.")
    return names, later


def _respondent_and_task(
    table: pd.DataFrame, source: DataSource, alternative: str | None, choice: str | None
) -> tuple[str | None, str | None]:
    """One of the two may be lacking, if each person made one choice."""
    respondent = optional_column(table, "respondent", source.respondent)
    task = optional_column(table, "task", source.task)
    if respondent and task and respondent != task:
        return respondent, task
    group = respondent or task
    repeats = not group or (alternative is not None and table.duplicated([group, alternative]).any())
    if repeats and task and not respondent:
        raise ask_for_respondent(list(table.columns))
    if repeats:
        chosen = pd.Series(answer_keys(table[choice])).map(YES_NO).to_numpy() == 1 if choice else None
        fitting = [] if chosen is None else task_columns(table, respondent, chosen, choice or "")
        raise ask_for_task(table, [name for name in fitting if name != alternative])
    if respondent:
        return respondent, None
    return respondent_column(table.drop_duplicates(task), source.respondent, (task, alternative, choice)), task


def _later_answers(
    frame: pd.DataFrame, table: pd.DataFrame, later: dict[str, str], source: DataSource
) -> dict[str, np.ndarray]:
    answers = {}
    if name := later.get("rank"):
        answers["rank"] = rank_numbers(table[name])
        if "choice" not in frame:
            _refuse_rankings_with_no_first(frame, answers["rank"], name)
    if name := later.get("worst"):
        answers["worst"] = chosen_rows(frame.assign(choice=labels(table[name])), name)
    if name := later.get("dual_response"):
        answers["dual_response"] = accepted(table[name], source)
    return answers


def _refuse_rankings_with_no_first(frame: pd.DataFrame, ranks: np.ndarray, name: str) -> None:
    by_task = pd.Series(ranks).groupby(task_numbers(frame))
    is_tied = pd.Series(ranks == 1).groupby(task_numbers(frame)).transform("sum").to_numpy() > 1
    best = by_task.transform("min").to_numpy()
    if (bad := is_tied | (~np.isnan(best) & (best != 1))).any():
        raise InputError(
            f"column '{name}' does not rank just one alternative first, in row {listing(frame.index[bad])}. "
            "Rank each task 1, 2, 3 from the best."
        )
    note(f"Column '{name}' was read as ranks, with 1 for the best.")


def _marks_best_and_worst(frame: pd.DataFrame) -> bool:
    marks = answer_keys(frame["choice"])
    if set(marks) - {""} not in ({"1", "-1", "0"}, {"1", "-1"}) or "-1" in set(frame["alternative"]):
        return False
    tasks = task_numbers(frame)
    has_both = (np.bincount(tasks, marks == "-1") == 1) & (np.bincount(tasks, marks == "1") == 1)
    return bool(has_both.mean() > 0.5)


def chosen_rows(frame: pd.DataFrame, name: str) -> np.ndarray:
    """1 on chosen rows. `name` is the choice column's own, for messages."""
    answers, alternatives = (answer_keys(frame[role]) for role in ("choice", "alternative"))
    distinct, offered = set(answers) - {"", "na"}, set(alternatives)
    tasks = task_numbers(frame)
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
    answers = pd.Series(answer_keys(frame["choice"]), dtype=object)
    tasks = task_numbers(frame)
    groups = answers.mask(answers.isin(blank)).groupby(tasks)
    if (mixed := groups.transform("nunique").to_numpy() > 1).any():
        raise InputError(
            f"column '{name}' holds {listing(answers[tasks == tasks[mixed][0]].unique())} within one task, "
            "in row "
            f"{listing(frame.index[mixed])}. Give 1 or 0 (or true/false, yes/no) on each row, "
            'or the chosen alternative. If these are ranks, name the column with rank = "...".'
        )
    return groups.transform("first").fillna("").to_numpy(dtype=object)


def marked_none(reading: Reading, column: str) -> Reading:
    """Take the rows on which a 0/1 `column` is 1 as the none alternative."""
    frame = reading.frame
    if reading.none or column not in frame or not set(answer_keys(frame[column])) <= {"", *YES_NO}:
        return reading
    marked = yes_no(frame[column]) == 1
    by_task = pd.Series(marked).groupby(task_numbers(frame))
    if not marked.any() or by_task.sum().max() > 1:
        return reading
    found = frame["alternative"][marked].unique()
    if len(found) == 1 and found[0] not in set(frame["alternative"][~marked]):
        return replace(reading, none=found[0])
    return replace(reading, none="none", frame=frame.assign(alternative=frame["alternative"].mask(marked, "none")))


def _availability(frame: pd.DataFrame, source: DataSource) -> str | None:
    if source.available is not None:
        return find_column(frame, source.available, "availability") if source.available else None
    usual = [name for name in frame.columns if folded(name) in ("available", "availability", "avail", "av")]
    return next((name for name in usual if set(answer_keys(frame[name])) <= {"", *YES_NO}), None)
