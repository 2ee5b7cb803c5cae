"""The answers of a table that has a row per respondent and columns for each task, as Qualtrics and Sawtooth export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.later import LATER, accepted
from choice.data.formats.reading import NO_ANSWER, answer_keys, positions
from choice.data.picks import rank_numbers
from choice.data.tables.values import find_column
from choice.errors import InputError, listing


@dataclass(frozen=True)
class Question:
    """The columns that hold one task's answers. `rank` has a column for each profile."""

    choice: str | None = None
    rank: tuple[str, ...] = ()
    worst: str | None = None
    dual_response: str | None = None

    @property
    def columns(self) -> list[str]:
        """All of them."""
        return [name for name in (self.choice, *self.rank, self.worst, self.dual_response) if name]


@dataclass(frozen=True, eq=False)
class Answers:
    """`picks` has the chosen position by respondent and task, or 0. `later` has the rest by profile too."""

    picks: np.ndarray
    later: dict[str, np.ndarray]

    def columns(self, person: np.ndarray, task: np.ndarray, profile: np.ndarray) -> dict[str, np.ndarray]:
        """The answers as columns of a long table. `person` and `task` count from 0, and `profile` from 1."""
        later = {name: values[person, task, profile - 1] for name, values in self.later.items()}
        return {"choice": 1.0 * (self.picks[person, task] == profile), **later}


def listed_questions(table: pd.DataFrame, source: DataSource, n_tasks: int, n_profiles: int) -> list[Question]:
    """The questions that the keys choice, rank, worst and dual_response list, in the order of the tasks."""
    lists = {key: source.columns_of(key) for key in ("choice", *LATER)}
    for key, names in lists.items():
        if len(names) != n_tasks and (names or (key == "choice" and not lists["rank"])):
            raise InputError(
                f"it has {n_tasks} tasks, and {key} names {len(names)} questions. "
                f'List the question of each task in order, with {key} = ["...", "..."].{_likely_questions(table)}'
            )

    def column(key: str, task: int) -> str | None:
        return find_column(table, lists[key][task], f"the {key}") if lists[key] else None

    return [
        Question(
            choice=column("choice", task),
            rank=_rank_columns(table, lists["rank"][task], n_profiles) if lists["rank"] else (),
            worst=column("worst", task),
            dual_response=column("dual_response", task),
        )
        for task in range(n_tasks)
    ]


def read_answers(
    table: pd.DataFrame, questions: Sequence[Question], n_profiles: int, source: DataSource, sawtooth: bool = False
) -> Answers:
    """Each respondent's answers to the questions."""
    used = pd.Index([name for question in questions for name in question.columns])
    if used.has_duplicates:
        raise InputError(f"the keys name a question twice: '{used[used.duplicated()][0]}'. Give each task its own.")
    picks = np.zeros((len(table), len(questions)), dtype=int)
    kinds = [key for key in LATER if any(getattr(question, key) for question in questions)]
    later = {key: np.full((*picks.shape, n_profiles), np.nan) for key in kinds}
    for task, question in enumerate(questions):
        if question.rank:
            cells = (table[name].mask(np.isin(answer_keys(table[name]), NO_ANSWER)) for name in question.rank)
            later["rank"][:, task] = ranks = np.column_stack([rank_numbers(column) for column in cells])
            is_ranked = ~np.isnan(ranks).all(axis=1)
            picks[:, task] = np.where(is_ranked, np.nan_to_num(ranks, nan=np.inf).argmin(axis=1) + 1, 0)
        if question.choice:
            picks[:, task] = positions(table[question.choice], n_profiles, source, sawtooth)
        if question.worst:
            worst = positions(table[question.worst], n_profiles, source, sawtooth)
            later["worst"][:, task] = worst[:, None] == np.arange(1, n_profiles + 1)
    if asked := {task: question.dual_response for task, question in enumerate(questions) if question.dual_response}:
        together = pd.concat([table[name] for name in asked.values()]).rename(listing(asked.values(), 2))
        answers = accepted(together, source, sawtooth).reshape(len(asked), len(table))
        later["dual_response"][:, list(asked)] = answers.T[:, :, None]
    return Answers(picks, later)


def unanswered(answered: np.ndarray) -> list[str]:
    """Notes on a table of respondents by tasks that is true where there is an answer."""
    took_part = answered.any(axis=1)
    counts = {
        f"of {len(answered):,} respondents, who answered no task": (~took_part).sum(),
        "unanswered tasks of those who took part": (~answered[took_part]).sum(),
    }
    return [f"Dropped {count:,} {what}." for what, count in counts.items() if count]


def _rank_columns(table: pd.DataFrame, question: str, n_profiles: int) -> tuple[str, ...]:
    """Q5_1, Q5_2 and so on. Qualtrics keeps an edited option's number, so odd numbers go by their order in the file."""
    form = re.compile(rf"{re.escape(question)}[_.]r?([0-9]+)", re.IGNORECASE)
    found = {int(parts[1]): name for name in table.columns if (parts := form.fullmatch(name))}
    if len(found) != n_profiles:
        raise InputError(
            f"rank names '{question}', which needs a column such as {question}_1 with the rank of each of the "
            f"{n_profiles} profiles, and has {len(found)}. Give the part of their name that they share."
        )
    return tuple(found[number] for number in (sorted(found) if max(found) == n_profiles else found))


def _likely_questions(table: pd.DataFrame) -> str:
    named = (name for name in table.columns if re.match("[QC][0-9]", name))
    few_answers = [name for name in named if len(set(answer_keys(table[name])) - {""}) in (2, 3)]
    return f" It may be among {listing(few_answers, 20)}." if few_answers else ""
