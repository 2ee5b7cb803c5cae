"""Sawtooth's single CSV: a row per concept."""

import re

import numpy as np
import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.later import LATER
from choice.data.formats.long import chosen_rows, keyed_rows, task_answers
from choice.data.formats.reading import ROLES, Reading, answer_key, with_none_rows
from choice.data.rows import YES_NO
from choice.data.tables.reader import Cells
from choice.data.tables.values import label, matching


def is_sawtooth(table: pd.DataFrame) -> bool:
    """Whether the table has Sawtooth's columns."""
    return all(matching(table.columns, name) for name in ("Task", "Concept")) and any(
        matching(table.columns, name) for name in ("sys_RespNum", "Response")
    )


def attribute_names(columns: pd.Index) -> dict[str, str]:
    """`Price` for a heading such as `Att 2 - Price`, unless that name is taken."""
    short = {name: found[1] for name in columns if (found := re.fullmatch(r"(?i)att ?[0-9]+ ?- ?(.+)", name))}
    names = [*short.values(), *columns, *ROLES]
    return {name: new for name, new in short.items() if names.count(new) == 1}


def read_sawtooth(cells: Cells, source: DataSource) -> Reading:
    """The response marks the chosen row, or is the chosen concept's number. A concept of zeros is none."""
    rows = keyed_rows(cells, source)
    name = rows.choice_name
    frame = rows.frame.rename(columns=attribute_names(rows.frame.columns))
    later = [key for key in LATER if key in frame]
    keys = {*ROLES, *later, "holdout", "none", "simulated", *matching(frame.columns, source.weight or "weight")}
    available = next(iter(matching(frame.columns, source.available or "")), source.available or None)
    tasks = frame.groupby(["respondent", "task"], sort=False)
    shown = [n for n in frame.columns if n not in keys and n != available and tasks[n].nunique().max() > 1]
    codes = tuple(column for column in shown if _holds_codes(frame[column]))
    none = None if source.none is None else label(source.none)
    empty = (frame[shown].isna() | (frame[shown] == 0)).all(axis=1).to_numpy() & bool(codes)
    after_last = str(tasks.size().max() + 1)
    answers = set(map(answer_key, frame["choice"].unique()))
    if empty.any() and not (frame[list(codes)][~empty].max() <= 1).all():
        found = frame["alternative"][empty].unique()
        none = found[0] if len(found) == 1 and found[0] not in set(frame["alternative"][~empty]) else "none"
        frame["choice"] = chosen_rows(frame, name)
        frame.loc[empty, "alternative"] = none
        frame.loc[empty, shown] = np.nan
    elif not answers <= {"", *YES_NO} and (none or after_last) in answers - set(frame["alternative"]):
        none = none or after_last
        stated = task_answers(frame, name, blank={"", "0"})
        frame["choice"] = chosen_rows(frame.assign(choice=np.where(stated == none, "", frame["choice"])), name)
        frame = with_none_rows(frame, none, [*shown, *later], stated == none)
    else:
        frame["choice"] = chosen_rows(frame, name)
    return Reading("a Sawtooth table", frame, rows.notes, none, codes, available, rows.answers)


def _holds_codes(column: pd.Series) -> bool:
    """Codes count from 1, with few missing. Values such as 10, 20 and 30 are the analyst's own coding."""
    if column.dtype != float:
        return False
    found = column.dropna().unique()
    return bool((found % 1 == 0).all() and found.min() >= 0 and found.max() <= 2 * (found > 0).sum())
