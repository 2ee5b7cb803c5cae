"""Choices in long form, checked and put in one canonical order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, suggestion

KEYS = ("respondent", "task", "alternative")
_USUAL_NAMES = {"alternative": ("alternative", "alt")}
YES_NO = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "wahr", "vrai"), 1.0)
YES_NO |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "faux"), 0.0)


@dataclass(frozen=True, eq=False)
class ChoiceData:
    """Answered tasks, one row per available alternative. Build it with `from_frame` or `read_choices`.

    `frame` starts with `respondent`, `task`, `alternative` (text) and `choice` (0 or 1), is sorted by the
    first three, and keeps the source's row labels for messages. `row_weights` has one weight per row.
    `notes` say what was read and dropped. `none` is the alternative that has no attributes, if there is one.
    """

    frame: pd.DataFrame
    row_weights: np.ndarray
    unanswered_tasks: int = 0
    simulated: bool = False
    notes: tuple[str, ...] = ()
    none: str | None = None

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        respondent: str | None = None,
        task: str | None = None,
        alternative: str | None = None,
        choice: str | None = None,
        available: str | None = None,
        weight: str | None = None,
    ) -> "ChoiceData":
        """Check a long table. The first four arguments name columns, and default to their own names.

        Tasks in which nothing was chosen are dropped and counted. A column `simulated` that is true
        marks the data, and all results from it, as simulated.
        """
        given = {"respondent": respondent, "task": task, "alternative": alternative, "choice": choice}
        sources = {role: _source_column(frame, role, name) for role, name in given.items()}
        if len(set(sources.values())) < len(sources):
            raise InputError("respondent, task, alternative and choice must be four different columns.")
        keys = {role: _identifiers(frame[sources[role]]) for role in KEYS}
        shadowed = {role: f"{role}_original" for role in given if role in frame and sources[role] != role}
        table = pd.concat(
            [
                pd.DataFrame({**keys, "choice": yes_no(frame[sources["choice"]])}, index=frame.index),
                frame.drop(columns=list(sources.values())).rename(columns=shadowed),
            ],
            axis=1,
        )
        table = table.iloc[np.lexsort([keys[role].codes for role in reversed(KEYS)])]
        if (repeated := table.duplicated(list(KEYS), keep=False)).any():
            raise InputError(
                f"row {listing(table.index[repeated])} repeat a respondent, task and alternative. "
                "Remove the copies, or name the columns that tell them apart."
            )
        table, unanswered = _answered(table)
        if available is not None:
            table = _available(table, find_column(table, available, "availability"))
        weights = np.ones(len(table)) if weight is None else _weights(table, find_column(table, weight, "weights"))
        table = table.assign(choice=table["choice"].fillna(0).astype(int))
        return cls(table, weights, unanswered, _is_simulated(table))

    @cached_property
    def task_starts(self) -> np.ndarray:
        """The first row of each task, then the number of rows."""
        return _starts(self.frame, "respondent", "task")

    @cached_property
    def respondent_starts(self) -> np.ndarray:
        """The first task of each respondent, then the number of tasks."""
        return np.searchsorted(self.task_starts, _starts(self.frame, "respondent"))

    @property
    def n_tasks(self) -> int:
        """The number of answered tasks."""
        return len(self.task_starts) - 1

    @property
    def n_respondents(self) -> int:
        """The number of respondents with an answered task."""
        return len(self.respondent_starts) - 1

    @property
    def first_rows(self) -> np.ndarray:
        """The position of each respondent's first row."""
        return self.task_starts[self.respondent_starts[:-1]]

    def subset(self, keep: np.ndarray | pd.Series) -> "ChoiceData":
        """The tasks whose rows are true in `keep`, a mask over `frame` that must not cut through a task."""
        keep = np.asarray(keep, dtype=bool)
        if not keep.any() or varies_within(keep, self.task_starts).any():
            raise InputError("a subset must keep at least one task, and keep or drop each task whole.")
        return replace(self, frame=self.frame[keep], row_weights=self.row_weights[keep], unanswered_tasks=0)


def varies_within(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, whether it differs from the first row of its group."""
    return values != np.repeat(values[starts[:-1]], np.diff(starts), axis=0)


def natural_order(labels: list[str]) -> list[str]:
    """Labels in numeric order if all are numbers, else alphabetically."""
    ordered = sorted(labels)
    values = pd.to_numeric(pd.Series(ordered, dtype=object), errors="coerce")
    return ordered if values.isna().any() else [ordered[i] for i in np.argsort(values.to_numpy(), kind="stable")]


def _source_column(frame: pd.DataFrame, role: str, name: str | None) -> str:
    present = {str(column).casefold() for column in frame.columns}
    found = name or next((usual for usual in _USUAL_NAMES.get(role, (role,)) if usual in present), None)
    if found is None:
        raise InputError(
            f"there is no column '{role}'. Name the column to use with {role} = \"...\". "
            + suggestion(role, frame.columns)
        )
    return find_column(frame, found, f"the {role}")


def _identifiers(column: pd.Series) -> "pd.Categorical[str]":
    codes, distinct = pd.factorize(column)
    if (codes < 0).any():
        raise InputError(f"column '{column.name}' is empty in row {listing(column.index[codes < 0])}. Fill it in.")
    labels = [label(value) for value in distinct]
    return pd.Categorical(labels, categories=natural_order(list(set(labels)))).take(codes)


def yes_no(column: pd.Series) -> np.ndarray:
    """1, 0, or NaN where the cell is empty."""
    codes, distinct = pd.factorize(column)
    words = [label(value).casefold() for value in distinct]
    for position, word in enumerate(words):
        if word not in YES_NO and word != "na":
            raise InputError(
                f"column '{column.name}' holds '{label(distinct[position])}' in row "
                f"{listing(column.index[codes == position].unique())}. Use 1 or 0 (or true/false, "
                "yes/no) on each row."
            )
    return np.array([*(YES_NO.get(word, np.nan) for word in words), np.nan])[codes]


def _starts(table: pd.DataFrame, *keys: str) -> np.ndarray:
    changes = np.any([np.diff(table[key].cat.codes.to_numpy()) != 0 for key in keys], axis=0)
    return np.concatenate([[0], np.flatnonzero(changes) + 1, [len(table)]])


def _answered(table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    chosen = (table["choice"] == 1).to_numpy()
    if not chosen.any():
        raise InputError("no task has a chosen alternative. Mark each chosen row with 1.")
    starts = _starts(table, "respondent", "task")
    per_task = np.add.reduceat(chosen.astype(int), starts[:-1])
    per_row = np.repeat(per_task, np.diff(starts))
    if (twice := chosen & (per_row > 1)).any():
        first = table[twice].iloc[0]
        raise InputError(
            f"respondent {first['respondent']} has more than one chosen row in task {first['task']} "
            f"(row {listing(table.index[twice])}). Keep one choice per task."
        )
    return table[per_row == 1], int((per_task == 0).sum())


def _available(table: pd.DataFrame, name: str) -> pd.DataFrame:
    offered = yes_no(table[name])
    if (blank := np.isnan(offered)).any():
        raise InputError(f"column '{name}' is empty in row {listing(table.index[blank])}. Give 1 or 0.")
    if (impossible := (offered == 0) & (table["choice"] == 1).to_numpy()).any():
        raise InputError(
            f"the alternative chosen in row {listing(table.index[impossible])} is unavailable by column "
            f"'{name}'. Correct the choice or the availability."
        )
    return table[offered == 1]


def _weights(table: pd.DataFrame, name: str) -> np.ndarray:
    weights = numbers(table[name])
    if (bad := (weights <= 0) | varies_within(weights, _starts(table, "respondent", "task"))).any():
        raise InputError(
            f"the weight '{name}' must be positive and the same on all rows of a task, but is not in "
            f"row {listing(table.index[bad])}. Correct it, or remove those tasks."
        )
    return weights


def _is_simulated(table: pd.DataFrame) -> bool:
    if "simulated" not in table:
        return False
    marked = yes_no(table["simulated"]) == 1
    if marked.any() and not marked.all():
        raise InputError(
            f"simulated respondents (row {listing(table.index[marked])}) are mixed with real ones. "
            "Keep one kind in a file."
        )
    return bool(marked.any())
