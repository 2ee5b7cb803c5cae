"""From a file of choices, in whatever format, to ChoiceData."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from choice.data.choices import ChoiceData
from choice.data.designs import read_design
from choice.data.formats import cbctools, cho, long, offers, qualtrics, responses, sawtooth, wide
from choice.data.formats.cleaning import Codes, complete_tasks, with_one_spelling, without_coded_answers, without_codes
from choice.data.formats.keys import DataSource, Format
from choice.data.formats.later import LATER, with_dual_response
from choice.data.formats.levels import with_levels
from choice.data.formats.reading import ROLES, Reading
from choice.data.formats.traits import join_traits
from choice.data.rows import varies_within, yes_no
from choice.data.tables.reader import read_cells
from choice.data.tables.values import find_column, matching
from choice.errors import InputError, listing, located, suggestion
from choice.files import read_bytes, read_text
from choice.notes import collected_notes, noting

_ANSWERS = {"choice", *LATER, "yes"}
_BY_ROW = {"respondent", "task", "alternative", "available", "none", *_ANSWERS}
_OWN_KEYS: dict[Format, set[str]] = {
    "long": _BY_ROW,
    "cbctools": _BY_ROW,
    "sawtooth": _BY_ROW,
    "wide": _BY_ROW - {"alternative"} | {"alternatives", "next_choices"},
    "yes-no": {"respondent", "task", "choice", "yes"},
    "cho": {"available", "worst", "dual_response", "yes"},
    "qualtrics": {"respondent", "none", "alternatives", "exercise", "repeats", *_ANSWERS},
    "responses": {"respondent", "none", "alternatives", "exercise", "design", "version", *_ANSWERS},
}
_READERS = {
    "long": long.read_long,
    "cbctools": cbctools.read_cbctools,
    "sawtooth": sawtooth.read_sawtooth,
    "wide": wide.read_wide,
    "yes-no": offers.read_yes_no,
    "qualtrics": qualtrics.read_qualtrics,
}


def read_choices(path: str | Path, **keys: object) -> ChoiceData:
    """Read a file of choices, in any of the layouts that docs/files.md lists.

    Args:
        path: The file. Its format and layout are detected.
        **keys: Those of a study's `[data]` table, needed only for what the file leaves open.

    Returns:
        The answered tasks. Their `notes` say what was read, assumed and dropped.

    Raises:
        InputError: With the row at fault, or the key that would settle an ambiguous file.
    """
    for key in keys.keys() - DataSource.model_fields.keys():
        raise InputError(f"unknown key '{key}'. {suggestion(key, DataSource.model_fields)}")
    try:
        source = DataSource.model_validate({**keys, "file": path})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{'.'.join(map(str, first['loc'])) or path}: {cause}") from None
    return load_choices(source)


def load_choices(source: DataSource) -> ChoiceData:
    """Detect the format, read it, join the traits and check the result."""
    with collected_notes() as file_notes, noting(source.file.name):
        data = _load(source)
    return replace(data, notes=(*data.notes, *file_notes))


def _load(source: DataSource) -> ChoiceData:
    reading, missing = _read(source)
    with located(source.file):
        reading = replace(reading, frame=with_one_spelling(reading.frame, source.levels, ["alternative"]))
        reading = with_dual_response(reading)
    frame, joined = reading.frame, list[str]()
    if source.traits:
        frame, joined = join_traits(frame, source.traits, source.respondent)
    with located(source.file):
        frame = with_one_spelling(frame, source.levels, frame.columns.drop(list(ROLES)))
        frame, missing = without_codes(frame, missing)
        frame, coded = with_levels(frame, reading.codes, source.levels)
        if reading.none is not None:
            frame["none"] = _none_marks(frame, reading.none)
        answered = ChoiceData.from_frame(
            frame,
            available=reading.available,
            weight=source.weight,
            rank="rank" if "rank" in reading.answers else "" if source.rank == "" else None,
            worst="worst" if "worst" in reading.answers else "" if source.worst == "" else None,
        )
        answered = replace(answered, frame=_with_whole_holdouts(answered), none=_if_offered(reading.none, answered))
        data = complete_tasks(answered, missing)
    notes = (*_counts(data, reading, source), *_dropped(answered, reading), *reading.notes, *coded, *joined)
    return replace(data, notes=tuple(f"{source.file.name}: {note}" for note in notes))


def _read(source: DataSource) -> tuple[Reading, Codes]:
    """The file as a long table, and those of the `missing` codes that reading it has not dealt with."""
    path = source.file
    if path.suffix.lower() == ".ngd":
        raise InputError(f'{path} is a design, with no answers. Name the answers as file, and this as design = "...".')
    if source.format == "cho" or (
        not source.format and (path.suffix.lower() == ".cho" or cho.is_cho(read_bytes(path, 200)))
    ):
        text = read_text(path, source.encoding)
        with located(path):
            _refuse_idle_keys(source, "cho")
            return cho.read_cho(text, source), source.missing
    cells, missing = without_coded_answers(read_cells(path, source.sheet, source.encoding), source)
    design = read_design(source.design.file, **source.design.model_dump(exclude={"file"})) if source.design else None
    with located(path):
        layout = source.format or _detect(cells.frame, source)
        _refuse_idle_keys(source, layout)
        if layout != "responses":
            return _READERS[layout](cells, source), missing
        if design is None:
            raise InputError('it holds answers, but not what was shown. Name the design\'s file with design = "...".')
        return responses.read_responses(cells, source, design), missing


def _detect(table: pd.DataFrame, source: DataSource) -> Format:
    if source.design:
        return "responses"
    if qualtrics.is_qualtrics(table) and not source.alternative:
        return "qualtrics"
    if cbctools.is_cbctools(table):
        return "cbctools"
    if sawtooth.is_sawtooth(table):
        return "sawtooth"
    if long.is_long(table, source):
        return "long"
    if responses.is_responses(table):
        return "responses"
    return "yes-no" if offers.is_yes_no(table, source) else "wide"


def _refuse_idle_keys(source: DataSource, layout: Format) -> None:
    others = set().union(*_OWN_KEYS.values()) - _OWN_KEYS[layout]
    if idle := [key for key in sorted(others) if getattr(source, key) not in (None, ())]:
        raise InputError(f'{listing(idle)} has no use in the format "{layout}". Remove it, or set another format.')


def _none_marks(frame: pd.DataFrame, none: str) -> np.ndarray:
    offered = frame["alternative"].astype(str)
    if not (marks := (offered == none).to_numpy()).any():
        raise InputError(f"none = '{none}' is not an alternative. {suggestion(none, offered.unique())}")
    return marks.astype(int)


def _if_offered(none: str | None, data: ChoiceData) -> str | None:
    return none if (data.frame["alternative"] == none).any() else None


def _with_whole_holdouts(data: ChoiceData) -> pd.DataFrame:
    frame = data.frame
    if not matching(frame.columns, "holdout"):
        return frame
    frame = frame.rename(columns={find_column(frame, "holdout", "holdout tasks"): "holdout"})
    held = yes_no(frame["holdout"]) == 1
    if (split := varies_within(held, data.task_starts)).any():
        raise InputError(f"'holdout' changes within a task, in row {listing(frame.index[split])}. Mark whole tasks.")
    return frame.assign(holdout=held.astype(int))


def _counts(data: ChoiceData, reading: Reading, source: DataSource) -> Iterator[str]:
    frame, sizes = data.frame, np.diff(data.task_starts)
    offered = f"{sizes.min()}" + (f" to {sizes.max()}" if np.ptp(sizes) else "")
    yield (
        f"Read as {reading.layout}: {data.n_respondents:,} respondents, {data.n_tasks:,} answered tasks of "
        f"{offered} alternatives."
    )
    if sizes.max() == 1:
        raise InputError(
            f"{source.file}: every task has one alternative. Check that respondent and task name the right columns. "
            'If each is an offer to accept or reject, set format to "yes-no".'
        )
    if data.none:
        yield f"Alternative {data.none} is none, chosen in {frame['choice'][frame['none'] == 1].sum():,} of the tasks."
    if "holdout" in frame and (held := frame["holdout"] @ frame["choice"]):
        yield f"{held:,} of the tasks are holdouts, which estimation leaves out."
    if data.ranked or data.has_worst:
        kinds = " and ".join(kind for kind, has in (("ranks", data.ranked), ("worst", data.has_worst)) if has)
        yield f"With their {kinds}, the tasks hold {len(data.picks.task_starts) - 1:,} picks, and estimation uses all."
    if lone := (sizes == 1).sum():
        yield f"{lone:,} tasks have one alternative, and tell nothing."
    if source.weight is None and (unused := matching(frame.columns, "weight")):
        yield f"Tasks are not weighted. If column '{unused[0]}' holds sampling weights, name it with the key weight."


def _dropped(data: ChoiceData, reading: Reading) -> Iterator[str]:
    if silent := reading.frame["respondent"].nunique() - data.n_respondents:
        yield f"Dropped {silent:,} respondents who answered no task."
    if data.unanswered_tasks:
        yield f"Dropped {data.unanswered_tasks:,} unanswered tasks."
    if reading.available:
        answered = reading.frame.groupby(["respondent", "task"])["choice"].transform("max") == 1
        if unavailable := answered.sum() - len(data.frame):
            yield f"Dropped {unavailable:,} alternatives that '{reading.available}' marks as unavailable."
