"""Choices in long form, checked and put in one canonical order."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from choice.data.missing import missing_codes
from choice.data.picks import Picks, checked_ranks, checked_worst, explode
from choice.data.rows import (
    answered_tasks,
    available_rows,
    checked_weights,
    group_starts,
    identifiers,
    is_simulated,
    varies_within,
    yes_no,
)
from choice.data.tables.values import find_column, label
from choice.errors import InputError, listing

KEYS = ("respondent", "task", "alternative")
_USUAL_NAMES = {"alternative": ("alternative", "alt")}


@dataclass(frozen=True, eq=False)
class ChoiceData:
    """Answered tasks, one row per available alternative. Build it with `from_frame` or `read_choices`.

    Attributes:
        frame: Starts with `respondent`, `task`, `alternative` (text) and `choice` (0 or 1), is sorted by the
            first three, and keeps the source's row labels for messages. `choice` is always the first preference.
        row_weights: One weight per row.
        unanswered_tasks: How many tasks were dropped because nothing was chosen.
        simulated: Whether the respondents are simulated.
        notes: What was read and dropped.
        none: The alternative that has no attributes, if there is one. A yes/no task is the offer against it.
        ranked: Whether the column `rank` orders the alternatives, from 1 for the chosen one; it may stop early.
            A dual response that declines the pick ranks none first, and the pick second.
        has_worst: Whether the column `worst` marks the least liked alternative.
        uncoded: Columns in which a number such as -99 is known to be a real value.
    """

    frame: pd.DataFrame
    row_weights: np.ndarray
    unanswered_tasks: int = 0
    simulated: bool = False
    notes: tuple[str, ...] = ()
    none: str | None = None
    ranked: bool = False
    has_worst: bool = False
    uncoded: tuple[str, ...] = ()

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
        rank: str | None = None,
        worst: str | None = None,
        uncoded: Iterable[str] = (),
    ) -> "ChoiceData":
        """Check a table that has a row per alternative.

        Tasks in which nothing was chosen are dropped and counted. A column `simulated` that is true
        marks the data, and all results from it, as simulated.

        Args:
            frame: The table.
            respondent: The column of respondents' ids. This and the next three default to their own names.
            task: The column of tasks, which may restart for each respondent.
            alternative: The column of alternatives.
            choice: The column that is 1 on the chosen row.
            available: A 0/1 column. Rows with 0 are dropped.
            weight: A column of positive weights, the same on all rows of a task.
            rank: A column of ranks, 1 for the best. By default `rank`, if it is such a column; "" for none.
            worst: A column that is 1 on the worst row. By default `worst`, if it is such a column; "" for none.
            uncoded: Columns in which a number such as -99 is a real value. Elsewhere a fit refuses it, as a code
                for no answer: drop those respondents first.

        Example:
            >>> rows = {"respondent": 1, "task": 1, "alternative": ["a", "b", "c"], "choice": [0, 1, 0]}
            >>> data = ChoiceData.from_frame(pd.DataFrame(rows | {"rank": [3, 1, 2]}))
            >>> data.n_tasks, data.picks.rows.tolist()
            (1, [0, 1, 2, 0, 2])
        """
        given = {"respondent": respondent, "task": task, "alternative": alternative, "choice": choice}
        sources = {role: _source_column(frame, role, name) for role, name in given.items()}
        if len(set(sources.values())) < len(sources):
            raise InputError("respondent, task, alternative and choice must be four different columns.")
        keys = {role: identifiers(frame[sources[role]]) for role in KEYS}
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
        table, unanswered = answered_tasks(table)
        if available is not None:
            table = available_rows(table, find_column(table, available, "availability"))
        weights = (
            np.ones(len(table)) if weight is None else checked_weights(table, find_column(table, weight, "weights"))
        )
        table = table.assign(choice=table["choice"].fillna(0).astype(int))
        data = cls(table, weights, unanswered, is_simulated(table), uncoded=tuple(uncoded))
        return data._with_ranks(rank)._with_worst(worst)

    def _with_ranks(self, name: str | None) -> "ChoiceData":
        if name == "" or (name is None and "rank" not in self.frame):
            return self
        with _unless_unnamed(name):
            column = self.frame[find_column(self.frame, name or "rank", "the ranks")]
            ranks = checked_ranks(column, self._chosen, self.task_starts)
            if name or column.notna().any():
                return replace(self, frame=_put(self.frame, column, "rank", ranks), ranked=True)
        return self

    def _with_worst(self, name: str | None) -> "ChoiceData":
        if name == "" or (name is None and "worst" not in self.frame):
            return self
        with _unless_unnamed(name):
            column = self.frame[find_column(self.frame, name or "worst", "the worst")]
            worst = checked_worst(column, yes_no(column) == 1, self._ranks, self.task_starts)
            if name or worst.any():
                return replace(self, frame=_put(self.frame, column, "worst", worst.astype(int)), has_worst=True)
        return self

    @property
    def _chosen(self) -> np.ndarray:
        return self.frame["choice"].to_numpy() == 1

    @property
    def _ranks(self) -> np.ndarray:
        return self.frame["rank"].to_numpy(dtype=float) if self.ranked else np.where(self._chosen, 1, np.nan)

    @cached_property
    def picks(self) -> Picks:
        """What a likelihood multiplies: one pick for a choice, and more for a ranking or a worst."""
        n_rows = len(self.frame)
        if not (self.ranked or self.has_worst):
            return Picks(np.arange(n_rows), self._chosen, np.ones(n_rows), self.task_starts, self.respondent_starts)
        worst = self.frame["worst"].to_numpy() == 1 if self.has_worst else np.zeros(n_rows, dtype=bool)
        is_none = (self.frame["alternative"] == self.none).to_numpy()
        may_be_worst = ~is_none | worst[is_none].any()  # a none that is never the worst was not on offer as such
        return explode(self._ranks, worst, may_be_worst, self.task_starts, self.respondent_starts)

    def missing_code_message(self, name: str) -> str | None:
        """What to tell the user if a column of numbers seems to hold a code for no answer, such as -99."""
        if name in self.uncoded or name not in self.frame or not pd.api.types.is_numeric_dtype(self.frame[name]):
            return None
        column = self.frame[name]
        values = np.where(self.frame["alternative"] == self.none, np.nan, column.to_numpy(float, na_value=np.nan))
        if not missing_codes(values, is_trait=True) and not missing_codes(values, is_trait=False):
            return None
        is_trait = not varies_within(pd.factorize(column)[0], self.task_starts).any()
        if not (codes := missing_codes(values, is_trait)):
            return None
        return (
            f"column '{name}' holds {listing(map(label, codes))} in row "
            f"{listing(column.index[np.isin(values, codes)].unique(), 3)}, far from its other values, like a code for "
            f'no answer. List such codes under [data] with missing = {{ "{name}" = [...] }}, which leaves those '
            "tasks out. If it is a real value, leave that list empty."
        )

    def refuse_missing_codes(self, names: Iterable[str]) -> None:
        """Raise an InputError if a column that is about to be used as numbers holds an undeclared code such as -99."""
        for name in names:
            if message := self.missing_code_message(name):
                raise InputError(message)

    @cached_property
    def task_starts(self) -> np.ndarray:
        """The first row of each task, then the number of rows."""
        return group_starts(self.frame, "respondent", "task")

    @cached_property
    def respondent_starts(self) -> np.ndarray:
        """The first task of each respondent, then the number of tasks."""
        return np.searchsorted(self.task_starts, group_starts(self.frame, "respondent"))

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


@contextmanager
def _unless_unnamed(name: str | None) -> Iterator[None]:
    """A column that the caller did not name, and that has not the shape of an answer, is just a column."""
    try:
        yield
    except InputError:
        if name is not None:
            raise


def _put(frame: pd.DataFrame, source: pd.Series, role: str, values: np.ndarray) -> pd.DataFrame:
    """`frame` with `values` in place of the column `source`, under the name `role`."""
    others = frame.drop(columns=[source.name]).rename(columns={role: f"{role}_original"})
    return others.assign(**{role: values})


def _source_column(frame: pd.DataFrame, role: str, name: str | None) -> str:
    present = {str(column).casefold() for column in frame.columns}
    found = name or next((usual for usual in _USUAL_NAMES.get(role, (role,)) if usual in present), None)
    if found is None:
        raise InputError(
            f"there is no column '{role}'. Name the column to use with {role} = \"...\". "
            f"The columns are {listing(frame.columns, 20)}."
        )
    return find_column(frame, found, f"the {role}")
