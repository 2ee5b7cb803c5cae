"""Designs made elsewhere, in the shape of our own `design.csv`."""

from pathlib import Path

import numpy as np
import pandas as pd

from choice.data.choices import yes_no
from choice.data.formats.ngene import is_ngene, read_ngene, split_ngd
from choice.data.formats.sawtooth import attribute_names
from choice.data.tables.delimited import split_cells
from choice.data.tables.reader import Cells, read_cells
from choice.data.tables.values import folded, numbers
from choice.errors import InputError, listing, located
from choice.files import read_text

_KEYS = ["version", "task", "alternative"]
_MARKS = {"holdout": "holdout", "none": "none", "statusquo": "status_quo"}
_LAYOUTS = (  # the columns of the task, the alternative and the version, and whether cells are level codes
    ("task", "alternative", "version", False),
    ("task", "concept", "version", True),
    ("question", "choice", "questionset", True),
)


def read_design(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A row per `version`, `task` and `alternative`, from Ngene, Sawtooth, Qualtrics or our `design.csv`.

    `attrs["coded"]` is true if cells are level codes from 1, and false if they are the levels themselves.
    0/1 columns mark `holdout` tasks (Sawtooth's version 0) and the `none` or `status_quo` alternative.
    """
    path = Path(path)
    text, listed = split_ngd(read_text(path, encoding)) if path.suffix.lower() == ".ngd" else (None, [])
    cells = read_cells(path, sheet, encoding) if text is None else None
    with located(path):
        cells = cells or Cells(*split_cells(text or ""))
        if text is not None or is_ngene(cells.frame):
            own_mark = "." if text and "," not in text else None  # Ngene never groups thousands
            design, coded = read_ngene(cells.typed(decimal=decimal or own_mark), listed), False
        else:
            design, coded = _by_alternative(cells.typed(decimal=decimal))
        design = design.assign(**{key: _whole(design[key], least=0 if key == "version" else 1) for key in _KEYS})
        if (repeated := design.duplicated(_KEYS, keep=False)).any():
            raise InputError(
                f"row {listing(design.index[repeated])} repeat a version, task and alternative. Remove the copies."
            )
    design = design.sort_values(_KEYS).reset_index(drop=True)
    design.attrs["coded"] = coded
    return design


def _by_alternative(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    names = {folded(name.partition("(")[0]): name for name in table.columns}
    layout = next((layout for layout in _LAYOUTS if layout[0] in names and layout[1] in names), None)
    if layout is None:
        raise InputError(
            "this is not a design. It needs the columns version, task and alternative; Sawtooth's Version, "
            "Task and "
            "Concept; Qualtrics' question_set, question and choice; or Ngene's Choice situation."
        )
    task, alternative, version, coded = layout
    keys = {"version": names.get(version), "task": names[task], "alternative": names[alternative]}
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
    if alternative == "concept" and (fixed := numbers(design["version"]) == 0).any():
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
