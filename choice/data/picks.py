"""Rankings and best-worst answers, as the sequence of single picks that a logit can fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.tables.values import numbers
from choice.errors import InputError, listing


@dataclass(frozen=True, eq=False)
class Picks:
    """Every pick that respondents made, each with the alternatives that were still open.

    A ranking is a pick of the best, then of the best of the rest, and so on (the rank-ordered logit of Beggs,
    Cardell and Hausman 1981, Journal of Econometrics 17, 1-19). The worst is picked from those left unranked,
    with probability exp(-V_j) / sum_k exp(-V_k). A task with one choice is one pick.

    Attributes:
        rows: For each entry, its position in `ChoiceData.frame`. A row recurs in each pick that it was open in.
        chosen: Whether the entry was picked.
        signs: What its utility is multiplied by: 1, or -1 in a pick of the worst.
        task_starts: The first entry of each pick, then the number of entries.
        respondent_starts: The first pick of each respondent, then the number of picks.
    """

    rows: np.ndarray
    chosen: np.ndarray
    signs: np.ndarray
    task_starts: np.ndarray
    respondent_starts: np.ndarray


def explode(
    ranks: np.ndarray, worst: np.ndarray, may_be_worst: np.ndarray, task_starts: np.ndarray, first_tasks: np.ndarray
) -> Picks:
    """The picks of checked tasks.

    Args:
        ranks: For each row, 1 for the best, 2 for the next; NaN if unranked.
        worst: Whether the row was called the worst.
        may_be_worst: Whether the row was on offer as the worst.
        task_starts: The first row of each task, then the number of rows.
        first_tasks: The first task of each respondent, then the number of tasks.
    """
    task = _task_of_rows(task_starts)
    deepest = int(np.nanmax(ranks))
    open_rows, picked = [], []
    for step in range(1, deepest + 2):
        is_worst_step = step > deepest
        is_picked = worst if is_worst_step else ranks == step
        is_open = np.isnan(ranks) & may_be_worst if is_worst_step else ~(ranks < step)
        is_made = np.bincount(task, is_picked) == 1
        if step > 1:  # the last of a full ranking is no choice
            is_made &= np.bincount(task, is_open) > 1
        rows = np.flatnonzero(is_open & is_made[task])
        open_rows.append(rows)
        picked.append(is_picked[rows])
    rows = np.concatenate(open_rows)
    steps = np.repeat(np.arange(deepest + 1), [len(part) for part in open_rows])
    order = np.lexsort([steps, task[rows]])
    rows, steps = rows[order], steps[order]
    firsts = np.flatnonzero(np.diff(task[rows] * (deepest + 1) + steps, prepend=-1))
    return Picks(
        rows=rows,
        chosen=np.concatenate(picked)[order],
        signs=np.where(steps == deepest, -1.0, 1.0),
        task_starts=np.append(firsts, len(rows)),
        respondent_starts=np.searchsorted(task[rows[firsts]], first_tasks),
    )


def rank_numbers(column: pd.Series) -> np.ndarray:
    """A column of ranks as numbers, with NaN for an empty cell or 0."""
    filled = column.notna().to_numpy() & (column.astype(object) != "").to_numpy()
    ranks = np.full(len(column), np.nan)
    ranks[filled] = numbers(column[filled])
    return np.where(ranks == 0, np.nan, ranks)


def checked_ranks(column: pd.Series, chosen: np.ndarray, task_starts: np.ndarray) -> np.ndarray:
    """Ranks that run 1, 2, 3 in each task from its chosen row. A task with no rank at all ranks only its choice."""
    ranks = rank_numbers(column)
    task = _task_of_rows(task_starts)
    is_unranked_task = (np.bincount(task, ~np.isnan(ranks)) == 0)[task]
    ranks[chosen & is_unranked_task] = 1
    in_order = pd.Series(ranks).groupby(task).rank(method="first").to_numpy()
    if (broken := ~np.isnan(ranks) & (ranks != in_order)).any():
        raise InputError(
            f"the ranks in '{column.name}' tie or skip a place, in row {listing(column.index[broken].unique())}. "
            "Rank each task 1, 2, 3 from the best, and leave the rest empty. Give a last place alone as worst."
        )
    if (other := chosen != (ranks == 1)).any():
        raise InputError(
            f"column '{column.name}' does not give rank 1 to the chosen alternative, in row "
            f"{listing(column.index[other].unique())}. Rank from 1 for the best, or correct the choice."
        )
    return ranks


def checked_worst(column: pd.Series, worst: np.ndarray, ranks: np.ndarray, task_starts: np.ndarray) -> np.ndarray:
    """`worst`, if it marks at most one row of a task, and none that is ranked above another."""
    task = _task_of_rows(task_starts)
    if (twice := worst & (np.bincount(task, worst) > 1)[task]).any():
        raise InputError(
            f"column '{column.name}' marks more than one worst in a task, in row "
            f"{listing(column.index[twice].unique())}. Keep one."
        )
    if (both := worst & (ranks < np.diff(task_starts)[task])).any():
        raise InputError(
            f"the worst by column '{column.name}' is also chosen or ranked above another, in row "
            f"{listing(column.index[both].unique())}. Correct it, or empty that answer."
        )
    return worst


def _task_of_rows(task_starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(task_starts) - 1), np.diff(task_starts))
