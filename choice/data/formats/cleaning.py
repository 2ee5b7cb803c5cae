"""What every format's reading goes through: one spelling for each level, and the user's codes for no answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.data.formats.keys import DataSource
from choice.data.formats.later import LATER
from choice.data.formats.reading import ROLES, answer_key, answer_keys, usual_column
from choice.data.spellings import respellings, respelt
from choice.data.tables.reader import Cells
from choice.data.tables.values import find_column, folded, label, matching
from choice.errors import InputError, listing
from choice.notes import note

Codes = Mapping[str, Sequence[float | str]]


def with_one_spelling(frame: pd.DataFrame, levels: Codes, names: Iterable[str]) -> pd.DataFrame:
    """Merge levels that differ only in letter case, spacing or the style of a dash. `levels` gives the spelling."""
    listed = {folded(name): [label(level) for level in given] for name, given in levels.items()}
    mended = {}
    for name in names:
        if changes := respellings(frame[name], listed.get(folded(name), ())):
            mended[name] = respelt(frame[name], changes)
            note(
                f"In '{name}', {frame[name].isin(list(changes)).sum():,} cells were respelt, to match a level that "
                f"differs only in letter case, spaces or marks: {listing(sorted(set(changes.values())), 4)}."
            )
    return frame.assign(**mended)


def without_coded_answers(cells: Cells, source: DataSource) -> tuple[Cells, Codes]:
    """The cells with the `missing` codes in columns of answers emptied, and the codes of all other columns."""
    table = cells.frame
    named = [name for key in ("choice", "next_choices", *LATER) for name in source.columns_of(key)]
    answers = {folded(name) for name in (*named, usual_column(table, "choice") or "", "worst", "dual_response")}
    others = {}
    for name, codes in source.missing.items():
        if folded(name) in answers and (found := matching(table.columns, name)):
            column = table[found[0]].astype(object)
            table = table.assign(**{found[0]: column.mask(_is_listed(column, codes), "")})
        else:
            others[name] = codes
    return replace(cells, frame=table), others


def without_codes(frame: pd.DataFrame, missing: Codes) -> tuple[pd.DataFrame, Codes]:
    """The frame with the listed codes emptied, and `missing` under the frame's own spelling of each column."""
    missing = {find_column(frame.drop(columns=list(ROLES)), name, "missing"): codes for name, codes in missing.items()}
    for name, codes in missing.items():
        column = frame[name].mask(_is_listed(frame[name], codes))
        as_numbers = pd.to_numeric(column.astype(object), errors="coerce")
        has_lost_its_words = column.dtype == object and as_numbers.count() == column.count()
        frame = frame.assign(**{name: as_numbers.astype(float) if has_lost_its_words else column})
    return frame, missing


def complete_tasks(data: ChoiceData, missing: Codes) -> ChoiceData:
    """Leave out the tasks that lack a value in a column for which codes are listed."""
    for name in (name for name, codes in missing.items() if codes):
        lacks = (data.frame[name].isna() & (data.frame["alternative"] != data.none)).to_numpy()
        keep = np.repeat(~np.logical_or.reduceat(lacks, data.task_starts[:-1]), np.diff(data.task_starts))
        if not keep.any():
            raise InputError(f"every task lacks a value of '{name}'. Remove it from missing.")
        if not keep.all():
            complete = replace(data.subset(keep), unanswered_tasks=data.unanswered_tasks)
            note(
                f"Left out {data.n_tasks - complete.n_tasks:,} tasks, and with them "
                f"{data.n_respondents - complete.n_respondents:,} respondents, where '{name}' is missing."
            )
            data = complete
    return replace(data, uncoded=tuple(name for name, codes in missing.items() if not codes))


def _is_listed(column: pd.Series, codes: Sequence[float | str]) -> np.ndarray:
    return np.isin(answer_keys(column), [answer_key(code) for code in codes])
