"""Checks on the rows of a long table, and the arithmetic of its groups."""

import numpy as np
import pandas as pd

from choice.data.tables.values import label, numbers
from choice.errors import InputError, listing

YES_NO = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "wahr", "vrai"), 1.0)
YES_NO |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "faux"), 0.0)


def varies_within(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, whether it differs from the first row of its group."""
    return values != np.repeat(values[starts[:-1]], np.diff(starts), axis=0)


def natural_order(labels: list[str]) -> list[str]:
    """Labels in numeric order if all are numbers, else alphabetically."""
    ordered = sorted(labels)
    values = pd.to_numeric(pd.Series(ordered, dtype=object), errors="coerce")
    return ordered if values.isna().any() else [ordered[i] for i in np.argsort(values.to_numpy(), kind="stable")]


def identifiers(column: pd.Series) -> "pd.Categorical[str]":
    """A column of ids as text, in their natural order. None may be empty."""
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


def group_starts(table: pd.DataFrame, *keys: str) -> np.ndarray:
    """The first row of each run of equal `keys`, then the number of rows."""
    changes = np.any([np.diff(table[key].cat.codes.to_numpy()) != 0 for key in keys], axis=0)
    return np.concatenate([[0], np.flatnonzero(changes) + 1, [len(table)]])


def answered_tasks(table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The rows of the tasks that have a choice, and the number of tasks that have none."""
    chosen = (table["choice"] == 1).to_numpy()
    if not chosen.any():
        raise InputError("no task has a chosen alternative. Mark each chosen row with 1.")
    starts = group_starts(table, "respondent", "task")
    per_task = np.add.reduceat(chosen.astype(int), starts[:-1])
    per_row = np.repeat(per_task, np.diff(starts))
    if (twice := chosen & (per_row > 1)).any():
        first = table[twice].iloc[0]
        raise InputError(
            f"respondent {first['respondent']} has more than one chosen row in task {first['task']} "
            f"(row {listing(table.index[twice])}). Keep one choice per task."
        )
    return table[per_row == 1], int((per_task == 0).sum())


def available_rows(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows that the column `name` marks as on offer."""
    offered = yes_no(table[name])
    if (blank := np.isnan(offered)).any():
        raise InputError(f"column '{name}' is empty in row {listing(table.index[blank])}. Give 1 or 0.")
    if (impossible := (offered == 0) & (table["choice"] == 1).to_numpy()).any():
        raise InputError(
            f"the alternative chosen in row {listing(table.index[impossible])} is unavailable by column "
            f"'{name}'. Correct the choice or the availability."
        )
    return table[offered == 1]


def checked_weights(table: pd.DataFrame, name: str) -> np.ndarray:
    """The column `name`, if it is positive and the same within each task."""
    weights = numbers(table[name])
    if (bad := (weights <= 0) | varies_within(weights, group_starts(table, "respondent", "task"))).any():
        raise InputError(
            f"the weight '{name}' must be positive and the same on all rows of a task, but is not in "
            f"row {listing(table.index[bad])}. Correct it, or remove those tasks."
        )
    return weights


def is_simulated(table: pd.DataFrame) -> bool:
    """Whether a column `simulated` marks every row. A mixture is refused."""
    if "simulated" not in table:
        return False
    marked = yes_no(table["simulated"]) == 1
    if marked.any() and not marked.all():
        raise InputError(
            f"simulated respondents (row {listing(table.index[marked])}) are mixed with real ones. "
            "Keep one kind in a file."
        )
    return bool(marked.any())
