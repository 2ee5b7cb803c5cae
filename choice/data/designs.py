"""Designs made elsewhere, in the shape of our own `design.csv`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.data.formats.ngene import is_ngene, read_ngene, split_ngd
from choice.data.formats.sawtooth import attribute_names
from choice.data.rows import yes_no
from choice.data.tables.delimited import split_cells
from choice.data.tables.reader import Cells, read_cells
from choice.data.tables.values import find_column, folded, numbers
from choice.errors import InputError, listing, located
from choice.files import read_text
from choice.notes import noting

_KEYS = ["version", "task", "alternative"]
_MARKS = {"holdout": "holdout", "none": "none", "nochoice": "none", "statusquo": "status_quo"}
_IDS = ("profileid", "obsid", "respid", "blockid")
"""The columns of cbcTools that are no attributes."""


class _Layout(NamedTuple):
    """A program's names for the columns, folded. The first of `versions` that is there is used."""

    task: str
    alternative: str
    versions: tuple[str, ...]
    coded: bool


_LAYOUTS = (
    _Layout("task", "alternative", ("version",), coded=False),
    _Layout("task", "concept", ("version",), coded=True),
    _Layout("question", "choice", ("questionset",), coded=True),
    _Layout("qid", "altid", ("respid", "blockid"), coded=False),
)


def read_design(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    version: str | None = None,
    task: str | None = None,
    alternative: str | None = None,
) -> pd.DataFrame:
    """Read a design from Ngene, Sawtooth, Qualtrics, cbcTools, our `design.csv`, or any table of profiles.

    Args:
        path: The file.
        sheet: As for `read_table`.
        encoding: As for `read_table`.
        decimal: As for `read_table`.
        version: The column of versions or blocks, if it has no usual name.
        task: The column of tasks, likewise.
        alternative: The column of alternatives, likewise.

    Returns:
        A row per `version`, `task` and `alternative`. `attrs["coded"]` is true if cells are level codes from 1,
        and false if they are the levels themselves. 0/1 columns mark `holdout` tasks (Sawtooth's version 0)
        and the `none` or `status_quo` alternative.
    """
    path = Path(path)
    text, listed = split_ngd(read_text(path, encoding)) if path.suffix.lower() == ".ngd" else (None, [])
    cells = read_cells(path, sheet, encoding) if text is None else None
    with located(path), noting(path.name):
        cells = cells or Cells(*split_cells(text or ""))
        if text is not None or is_ngene(cells.frame):
            own_mark = "." if text and "," not in text else None  # Ngene never groups thousands
            design, coded = read_ngene(cells.typed(decimal=decimal or own_mark), listed), False
        else:
            design, coded = _by_alternative(
                cells.typed(decimal=decimal), {"version": version, "task": task, "alternative": alternative}
            )
        design = design.assign(**{key: _whole(design[key], least=0 if key == "version" else 1) for key in _KEYS})
        if (repeated := design.duplicated(_KEYS, keep=False)).any():
            raise InputError(
                f"row {listing(design.index[repeated])} repeat a version, task and alternative. "
                "Remove the copies, or name the column of versions under design."
            )
    design = design.sort_values(_KEYS).reset_index(drop=True)
    design.attrs["coded"] = coded
    return design


def _by_alternative(table: pd.DataFrame, given: dict[str, str | None]) -> tuple[pd.DataFrame, bool]:
    names = {folded(name.partition("(")[0]): name for name in table.columns}
    keys: dict[str, str | None] = {key: find_column(table, name, f"the {key}") for key, name in given.items() if name}
    fitting = (
        layout
        for layout in _LAYOUTS
        if ("task" in keys or layout.task in names) and ("alternative" in keys or layout.alternative in names)
    )
    if (layout := next(fitting, None)) is None:
        raise InputError(
            "this is not a design of Sawtooth, Qualtrics, Ngene or cbcTools, and has no columns task and alternative. "
            'Name its columns with design = { file = "...", version = "...", task = "...", alternative = "..." }. '
            f"They are {listing(table.columns, 20)}."
        )
    usual_version = next((names[name] for name in layout.versions if name in names), None)
    usual = {"version": usual_version, "task": names.get(layout.task), "alternative": names.get(layout.alternative)}
    keys = usual | keys
    coded = layout.coded
    table = table.drop(columns=[names[name] for name in _IDS if name in names and names[name] not in keys.values()])
    design = pd.DataFrame({key: table[name] if name else 1 for key, name in keys.items()})
    marks = {names[name]: mark for name, mark in _MARKS.items() if name in names}
    attributes = table.drop(columns=[*filter(None, keys.values()), *marks])
    attributes = attributes.rename(columns=attribute_names(attributes.columns))
    if attributes.columns.empty or {*_KEYS, "respondent", "choice"} & set(attributes.columns):
        raise InputError("a design has a column for each attribute, and no answers. Check that it is the right file.")
    coded = coded and all(column.dtype == float for _, column in attributes.items())
    if coded:
        attributes = attributes.apply(_whole, least=0)
    design = pd.concat([design, attributes], axis=1)
    if layout.alternative == "concept" and (fixed := numbers(design["version"]) == 0).any():
        design["holdout"] = fixed.astype(int)
    return design.assign(**{mark: (yes_no(table[name]) == 1).astype(int) for name, mark in marks.items()}), coded


def _whole(column: pd.Series, least: int) -> pd.Series:
    values = numbers(column)
    if (bad := (values != np.round(values)) | (values < least) | (values > 1e9)).any():
        raise InputError(
            f"column '{column.name}' holds {values[bad][0]:g} in row {listing(column.index[bad].unique())}. "
            f"Give a whole number, {least} or more."
        )
    return pd.Series(values.astype(int), index=column.index)
