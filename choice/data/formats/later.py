"""Answers beyond the first choice: ranks, the worst, and a dual response."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.reading import (
    NO_ANSWER,
    ROLES,
    Reading,
    answer_key,
    answer_keys,
    task_numbers,
    with_none_rows,
    yes_or_no,
)
from choice.data.tables.values import label
from choice.errors import InputError, listing, suggestion
from choice.notes import note

LATER = ("rank", "worst", "dual_response")
"""The keys that name such answers, and the columns of a `Reading` that hold them."""


def one_column(source: DataSource, key: str) -> str | None:
    """What a key of LATER names, in a layout that has all tasks in the same columns."""
    named = getattr(source, key)
    if isinstance(named, tuple) and len(named) > 1:
        raise InputError(f"{key} lists several columns, but this table has all its tasks in the same. Name one.")
    return named[0] if isinstance(named, tuple) else named


def accepted(column: pd.Series, source: DataSource, sawtooth: bool = False) -> np.ndarray:
    """1 where an answer accepts what was offered, 0 where it declines, and NaN where there is none.

    Sawtooth writes 1 for yes and 2 for no. Elsewhere 1 and 2 could be either way round, and need the key `yes`.
    """
    answers = answer_keys(column)
    given = [answer for answer in pd.unique(answers) if answer not in NO_ANSWER]
    meaning: dict[str, float | None]
    if source.yes:
        wanted = {answer_key(answer) for answer in source.yes}
        if given and not wanted & set(given):
            raise InputError(f"nobody answered yes = {label(source.yes[0])!r}. {suggestion(min(wanted), given)}")
        meaning = {answer: float(answer in wanted) for answer in given}
        note(f"These answers were taken as no: {listing(sorted(set(given) - wanted)) or 'none'}.")
    elif sawtooth and "2" in given:
        meaning = {"0": np.nan, "1": 1.0, "2": 0.0}
    else:
        meaning = {answer: yes_or_no(answer) for answer in given}
    if unknown := [answer for answer in given if meaning.get(answer) is None]:
        raise InputError(
            f"column '{column.name}' holds '{unknown[0]:.60}' in row "
            f"{listing(column.index[answers == unknown[0]].unique())}, which is not plainly yes or no. "
            f"List the answers that accept with yes = [...]; the others then decline, unless the key missing lists "
            f"them. It holds {listing(given)}."
        )
    return pd.Series(answers).map(meaning).to_numpy(dtype=float)


def with_dual_response(reading: Reading) -> Reading:
    """Turn a forced choice and its "Would you take it?" into a ranking that includes none.

    A yes makes the pick the best of all, none included. A no ranks none first and the pick second. Where the
    second question has no answer, the task is a forced choice.
    """
    if "dual_response" not in reading.answers:
        return reading
    if "rank" in reading.answers:
        raise InputError("ranks cannot be combined with a dual response. Remove rank, or dual_response.")
    frame = _without_none_rows(reading)
    tasks = task_numbers(frame)
    by_task = frame["dual_response"].groupby(tasks)
    if (mixed := by_task.transform("nunique").to_numpy() > 1).any():
        raise InputError(
            f"the dual response changes within a task, in row {listing(frame.index[mixed].unique())}. "
            "Give one answer for each task: on all its rows, or on the chosen one alone."
        )
    picked = frame["choice"].to_numpy() == 1
    second = np.where(np.bincount(tasks, picked)[tasks] > 0, by_task.transform("first"), np.nan)
    is_asked, declined = ~np.isnan(second), second == 0
    if not is_asked.any():
        raise InputError("no dual response has an answer. Check dual_response.")
    frame = frame.drop(columns="dual_response").rename(columns={"rank": "rank_original"})
    frame = frame.assign(choice=1.0 * (picked & ~declined), rank=np.where(picked, 1.0 + declined, np.nan))
    none = reading.none or _next_label(frame["alternative"])
    varying = [name for name in frame.columns if frame[name].groupby(tasks).nunique().max() > 1]
    attributes = {*varying, *reading.codes, "rank"} - set(ROLES)
    nones = with_none_rows(frame[is_asked], none, attributes, declined[is_asked]).iloc[is_asked.sum() :]
    nones = nones.assign(rank=nones["choice"].where(nones["choice"] == 1))
    if reading.available:
        nones[reading.available] = 1
    told = (
        f"Dual response: {(picked & declined).sum():,} of {(picked & is_asked).sum():,} picks were then declined. "
        "Those rank none first, and the pick second."
    )
    answers = (*(name for name in reading.answers if name != "dual_response"), "rank")
    return replace(reading, frame=pd.concat([frame, nones]), none=none, answers=answers, notes=(*reading.notes, told))


def _without_none_rows(reading: Reading) -> pd.DataFrame:
    frame = reading.frame.assign(alternative=reading.frame["alternative"].map(label))
    is_none = (frame["alternative"] == reading.none).to_numpy()
    if (taken := is_none & (frame["choice"] == 1).to_numpy()).any():
        raise InputError(
            f"a dual response follows a forced choice, but none is chosen in row {listing(frame.index[taken])}. "
            'Give the forced choice there, or leave the second answers out with dual_response = "".'
        )
    return frame[~is_none]


def _next_label(alternatives: pd.Series) -> str:
    offered = alternatives.unique()
    return str(max(map(int, offered)) + 1) if all(re.fullmatch("[0-9]{1,6}", name) for name in offered) else "none"
