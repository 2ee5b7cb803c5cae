"""Which rows of a sample are the status quo, and which levels the other alternatives showed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from choice.data.choices import varies_within
from choice.data.rows import natural_order
from choice.data.tables.values import label

STATUS_QUO = "status_quo"
BLANK = ""
_MOST_SHOWN = 50


def status_quo_rows(
    frame: pd.DataFrame, sources: Iterable[str], task_starts: np.ndarray | None, is_none: np.ndarray
) -> np.ndarray:
    """Whether each row is the status quo.

    A column `status_quo` says so. Without one, it is the one alternative in which most attributes never change,
    though they do in the others. That is looked for by its id, then by a column that marks one row of every task,
    then as a set of levels that stands once in every task.
    """
    nothing = np.zeros(len(frame), dtype=bool)
    if STATUS_QUO in frame:
        return (frame[STATUS_QUO] == 1).to_numpy(dtype=bool, na_value=False) & ~is_none
    if task_starts is None or "alternative" not in frame:
        return nothing
    codes = [pd.factorize(frame[name])[0] for name in sources if name not in ("alternative", "none")]
    attributes = [column for column in codes if varies_within(column, task_starts).any()]
    profiles = np.zeros(len(frame), dtype=np.int64)
    for column in attributes:
        profiles = pd.factorize(profiles * (column.max() + 2) + column + 1)[0]
    first_task = [row for row in range(task_starts[1]) if not is_none[row]]

    def is_once_a_task(rows: np.ndarray) -> bool:
        return bool((np.add.reduceat(rows.astype(int), task_starts[:-1]) == 1).all())

    def is_mostly_fixed(rows: np.ndarray) -> bool:
        others = ~rows & ~is_none
        if rows.sum() < 2 or not others.any():
            return False
        fixed = [np.ptp(column[rows]) == 0 for column in attributes if np.ptp(column[others]) > 0]
        return 2 * sum(fixed) > len(fixed)

    ids = pd.factorize(frame["alternative"])[0]
    marks = [column for column in attributes if column.max() == 1]
    for column in (ids, *marks, profiles):
        candidates = [(column == value) & ~is_none for value in np.unique(column[first_task])]
        found = [rows for rows in candidates if (column is ids or is_once_a_task(rows)) and is_mostly_fixed(rows)]
        if len(found) == 1:
            return found[0]
    return nothing


def constants_among(described: pd.DataFrame, is_status_quo: np.ndarray) -> dict[str, str]:
    """The columns of 0 and 1 that only tell alternatives apart, each with its value in the first plan."""
    if "alternative" not in described or is_status_quo.all():
        return {}
    ids = pd.factorize(described["alternative"])[0]
    first_of_each = np.unique(ids, return_index=True)[1]
    constants = {}
    for name in described.select_dtypes(["number", "bool"]):
        values = described[name].to_numpy(dtype=float, na_value=np.nan)
        if not (values.min() == 0 and values.max() == 1 and (values % 1 == 0).all()):
            continue
        marks_status_quo = (values == is_status_quo).all() or (values != is_status_quo).all()
        if marks_status_quo or (values == values[first_of_each][ids]).all():
            constants[str(name)] = label(values[np.argmin(is_status_quo)])
    return constants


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
