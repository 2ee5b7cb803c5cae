"""Which rows of a sample are the status quo, and which levels the other alternatives showed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from choice.data.choices import natural_order, varies_within
from choice.data.tables.values import label

STATUS_QUO = "status_quo"
BLANK = ""
_MOST_SHOWN = 50


def status_quo_rows(
    frame: pd.DataFrame, sources: Iterable[str], task_starts: np.ndarray | None, is_none: np.ndarray
) -> np.ndarray:
    """Whether each row is the status quo.

    A column `status_quo` says so. Without one, it is the one alternative whose attributes never change, or else the
    one set of levels that stands once in every task.
    """
    nothing = np.zeros(len(frame), dtype=bool)
    if STATUS_QUO in frame:
        return (frame[STATUS_QUO] == 1).to_numpy(dtype=bool, na_value=False) & ~is_none
    if task_starts is None or "alternative" not in frame:
        return nothing
    codes = [pd.factorize(frame[name])[0] for name in sources if name not in ("alternative", "none")]
    attributes = [column for column in codes if varies_within(column, task_starts).any()]
    if not attributes:
        return nothing
    profiles = np.zeros(len(frame), dtype=np.int64)
    for column in attributes:
        profiles = pd.factorize(profiles * (column.max() + 2) + column + 1)[0]
    ids = pd.factorize(frame["alternative"])[0]
    first_task = [row for row in range(task_starts[1]) if not is_none[row]]
    found = [ids == ids[row] for row in first_task if (profiles[ids == ids[row]] == profiles[row]).all()]
    if not found:
        alike = [(profiles == profiles[row]) & ~is_none for row in first_task]
        found = [rows for rows in alike if (np.add.reduceat(rows.astype(int), task_starts[:-1]) == 1).all()]
    is_clear = len(found) == 1 and 1 < found[0].sum() < (~is_none).sum()
    return found[0] if is_clear else nothing


def labels_in(column: pd.Series) -> set[str]:
    """The distinct cells of a column as text. An empty one is `BLANK`."""
    return {BLANK if pd.isna(value) else label(value) for value in column.unique()}


def fixed_levels(rows: pd.DataFrame) -> dict[str, str]:
    """The value of each column that has only one."""
    distinct = {name: labels_in(rows[name]) for name in rows if rows[name].nunique() <= 1}
    return {name: labels.pop() for name, labels in distinct.items() if len(labels) == 1}


def shown_levels(rows: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """The values of each column, in order, unless they are too many to be the levels of a design."""
    few = [name for name in rows if rows[name].nunique() <= _MOST_SHOWN]
    return {name: tuple(natural_order(list(labels_in(rows[name]) - {BLANK}))) for name in few}
