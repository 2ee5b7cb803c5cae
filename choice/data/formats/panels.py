"""Tables that lack a column of respondents or of tasks, or call it by an unusual name."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from choice.data.formats.reading import labels, optional_column
from choice.errors import InputError, listing
from choice.notes import note

_PERSON = re.compile(
    r"(?i:subj|person|resp|user|particip|indiv|interview|session|worker|(^|[\W_])(u|p|hh|case)?id($|[\W_]))|[a-z]I[dD]$"
)
_FEWEST_PEOPLE = 5
_MOST_TASKS_EACH = 200


def respondent_column(tasks: pd.DataFrame, given: str | None, used: Collection[str | None] = ()) -> str | None:
    """The column of respondents; None if each task is another person's.

    Args:
        tasks: The table, with one row for each task.
        given: The key `respondent`. "" says that there is no such column.
        used: Columns that have another role.

    Raises:
        InputError: If no column has a usual name, but some look like ids. To read a panel as so many
            different people would understate every standard error.
    """
    if (found := optional_column(tasks, "respondent", given)) or given == "":
        return found
    if likely := [name for name in tasks.columns if name not in used and _may_be_ids(tasks[name])]:
        raise ask_for_respondent(likely)
    note(
        "No column names the respondents, so each task was taken as another person's. "
        'If people answered several, name their ids with respondent = "...".'
    )
    return None


def ask_for_respondent(columns: Collection[str]) -> InputError:
    """The refusal of a table whose respondents may be in one of `columns`."""
    return InputError(
        f"there is no column 'respondent'. Name the column of people's ids with respondent = \"...\"; it may be "
        f"among {listing(columns, 20)}. If each person made one choice, give that key empty quotes."
    )


def ask_for_task(table: pd.DataFrame, columns: Collection[str]) -> InputError:
    """The refusal of a table with a row per alternative whose tasks are not named. `columns` would fit."""
    found = (
        f"By {listing(columns)}, each task has one chosen row."
        if columns
        else f"The columns are {listing(table.columns, 20)}."
    )
    return InputError(
        "it seems to have a row per alternative, but no column 'task'. "
        f'Name the column that tells a person\'s tasks apart with task = "...". {found}'
    )


def task_columns(table: pd.DataFrame, respondent: str | None, chosen: np.ndarray, choice: str) -> list[str]:
    """The columns that, with the respondent, gather the rows into sets of several with one chosen."""
    people = pd.factorize(table[respondent])[0] if respondent else np.zeros(len(table), dtype=int)
    return [
        name
        for name in table.columns
        if name not in (respondent, choice)
        and have_one_chosen(people * (len(table) + 1) + pd.factorize(table[name])[0], chosen)
    ]


def have_one_chosen(groups: np.ndarray, chosen: np.ndarray) -> bool:
    """Whether groups of rows look like choice tasks: several rows, of which one is chosen. A few may be unanswered."""
    codes = pd.factorize(groups)[0]
    sizes, picks = np.bincount(codes), np.bincount(codes, chosen)
    return bool(picks.max() == 1 and np.mean((sizes > 1) & (picks == 1)) >= 0.8)


def _may_be_ids(column: pd.Series) -> bool:
    """Whether values repeat, and either the name suggests people or each value keeps to one run of rows."""
    codes, distinct = pd.factorize(labels(column))
    if not 1 < len(distinct) < len(column):
        return False
    if _PERSON.search(str(column.name)):
        return True
    in_runs = np.count_nonzero(np.diff(codes)) + 1 == len(distinct)
    return in_runs and len(distinct) >= max(_FEWEST_PEOPLE, len(column) / _MOST_TASKS_EACH)
