"""Yes/no tasks: a row for each offer, which the respondent accepts or rejects."""

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.later import accepted
from choice.data.formats.long import with_marks
from choice.data.formats.panels import (
    ask_for_respondent,
    ask_for_task,
    have_one_chosen,
    respondent_column,
    task_columns,
)
from choice.data.formats.reading import (
    NO_ANSWER,
    Reading,
    answer_keys,
    beside,
    optional_column,
    respondents_and_tasks,
    role_column,
    with_none_rows,
    yes_or_no,
)
from choice.data.formats.stems import has_columns_by_alternative
from choice.data.rows import varies_within
from choice.data.tables.reader import Cells
from choice.data.tables.values import folded
from choice.errors import InputError

_OFFER, _REFUSAL = "yes", "no"
_IF_YES_NO = 'If each row is an offer that was accepted or rejected, set format to "yes-no".'


def is_yes_no(table: pd.DataFrame, source: DataSource) -> bool:
    """Whether the answers are yes and no, and no columns belong to particular alternatives."""
    if source.alternatives or len(source.questions) > 1:
        return False
    if source.yes and not source.dual_response:
        return True
    if (choice := optional_column(table, "choice", next(iter(source.questions), None))) is None:
        return False
    answers = set(answer_keys(table[choice])) - set(NO_ANSWER)
    in_words = {yes_or_no(answer) for answer in answers if not answer.isdigit()}
    is_binary = set(map(yes_or_no, answers)) == {0, 1} or {0, 1} <= in_words  # a "don't know" is asked about later
    return is_binary and not has_columns_by_alternative(table.columns, answers)


def read_yes_no(cells: Cells, source: DataSource) -> Reading:
    """Each task becomes the offer, `yes`, against a none option, `no`: a binary logit."""
    if len(source.questions) > 1:
        raise InputError("choice lists several columns, but this table has a row per offer. Name one.")
    choice = role_column(cells.frame, "choice", next(iter(source.questions), None))
    task = optional_column(cells.frame, "task", source.task)
    answers = accepted(cells.frame[choice], source)
    if source.format is None:
        _refuse_long_table(cells.frame, source, choice, answers == 1)
    respondent = respondent_column(cells.frame, source.respondent, (choice, task))
    if respondent is None and task and source.respondent is None and cells.frame[task].duplicated().any():
        raise ask_for_respondent(list(cells.frame.columns))
    keys = list(dict.fromkeys(filter(None, (respondent, task, choice))))
    table = cells.typed(keys, source.decimal)
    people, tasks = respondents_and_tasks(table, respondent, task)
    frame = pd.DataFrame({"respondent": people, "task": tasks, "alternative": _OFFER}, index=table.index)
    others = with_marks(table.drop(columns=keys))
    frame = beside(frame.assign(choice=1.0 * (answers == 1)), others, np.arange(len(table)))
    attributes = _changing_within_people(frame, [name for name in others.columns if name in frame], source)
    frame = with_none_rows(frame, _REFUSAL, attributes, answers == 0)
    told = (
        f"Each row is an offer, accepted in {np.nanmean(answers):.0%} of the answers. To refuse it is the none option."
    )
    return Reading("yes/no tasks", frame, (told,), _REFUSAL)


def _refuse_long_table(table: pd.DataFrame, source: DataSource, choice: str, chosen: np.ndarray) -> None:
    """A row per alternative, with no known name for the tasks, also has answers of 0 and 1."""
    respondent = optional_column(table, "respondent", source.respondent)
    columns = task_columns(table, respondent, chosen, choice)
    in_blocks = len(table) >= 40 and any(have_one_chosen(np.arange(len(table)) // n, chosen) for n in range(2, 13))
    if columns or in_blocks:
        raise InputError(f"{ask_for_task(table, columns)} {_IF_YES_NO}")


def _changing_within_people(frame: pd.DataFrame, names: list[str], source: DataSource) -> list[str]:
    """The columns that surely describe the offer. The others may be traits, which the refusal's row needs too."""
    people = pd.factorize(frame["respondent"])[0]
    order = np.argsort(people, kind="stable")
    starts = np.flatnonzero(np.diff(people[order], prepend=-1, append=-1))
    of_the_task = ("holdout", "choice", "task", folded(source.weight or "weight"))
    return [
        name
        for name in names
        if folded(name) not in of_the_task and varies_within(pd.factorize(frame[name])[0][order], starts).any()
    ]
