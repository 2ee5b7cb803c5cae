"""The one table reader and writer."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from choice.errors import InputError, listing, suggestion
from choice.files import read_text, write_text

TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".xlsx"})
_BLANKS = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "#N/A", "NULL", "."})
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def read_table(
    path: Path,
    text: Collection[str] = (),
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a delimited file. The index is the row number as a spreadsheet shows it.

    A column becomes numbers only if every filled cell is one; the columns named in `text` never do,
    so ids keep their leading zeros. Blank rows and titles above the header are passed over.
    """
    content = read_text(path)
    separator, header_row, width = _layout(content)
    try:
        cells = pd.read_csv(
            io.StringIO(content),
            sep=separator,
            header=None,
            names=range(width + 1),
            skiprows=header_row,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        cause = str(error).strip().removeprefix("Error tokenizing data. C error: ")
        raise InputError(f"{path} is not a table ({cause}). Check its separators and quotes.") from None
    cells.index = pd.RangeIndex(header_row + 1, header_row + 1 + len(cells), name="row")
    if len(cells) < 2:
        raise InputError(f"{path} has no rows under a header. Check that it is the right file.")
    names = [name.strip() for name in cells.iloc[0]]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{path} has more than one column named '{repeated[0]}'. Rename one.")
    cells = cells.iloc[1:]
    last_named = max((i for i, name in enumerate(names) if name), default=-1)
    for position in range(last_named + 1, len(names)):
        if len(rows := cells.index[_column(cells[position], True, False).notna()]):
            raise InputError(
                f"{path}: row {listing(rows)} has more cells than the header. "
                f"Put quotes around values that contain {separator!r}."
            )
    kept_as_text = {name.casefold() for name in text}
    columns = {
        name: _column(cells[position], name.casefold() in kept_as_text, separator != ",")
        for position, name in enumerate(names)
        if name
    }
    return pd.DataFrame(columns).dropna(how="all")


def _layout(content: str) -> tuple[str, int, int]:
    """The separator, the header's position and the table's width, judged from the first rows."""
    best = (0.0, ",", 0, 1)
    for separator in "\t;,|":
        try:
            rows = list(islice(csv.reader(io.StringIO(content[:1_000_000]), delimiter=separator), 60))
        except csv.Error:
            continue
        filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
        if max(filled, default=0) < 2:
            continue
        header = next(i for i, count in enumerate(filled) if count >= max(2, 0.75 * max(filled)))
        if (
            header
            and len(rows[header - 1]) < len(rows[header])
            and filled[header - 1] >= filled[header] / 2 > 1
        ):
            header -= 1
        body = [row for row, count in zip(rows[header:], filled[header:], strict=True) if count]
        evenness = sum(len(row) == len(rows[header]) for row in body) / sum(map(bool, filled))
        if evenness > best[0] + 0.1:
            best = (evenness, separator, header, max(map(len, body)))
    return best[1:]


def _column(cells: pd.Series, as_text: bool, commas_may_be_decimal: bool) -> pd.Series:
    codes, distinct = pd.factorize(cells)
    values = [value.strip() for value in distinct]
    if not as_text:
        written = [None if value in _BLANKS else value.replace("\N{MINUS SIGN}", "-") for value in values]
        with_comma = [value for value in written if value and "," in value]
        if commas_may_be_decimal and not all(map(_GROUPED.fullmatch, with_comma)):
            # A full stop beside decimal commas may group thousands: leave such a column as text.
            written = [value and value.replace(".", "?").replace(",", ".") for value in written]
        if all(value is None or _NUMBER.fullmatch(value) for value in written):
            parsed = np.array([np.nan if value is None else float(value) for value in written])
            return pd.Series(parsed[codes], index=cells.index)
    labels = [_without_guard(value) or None for value in values]
    return pd.Series(np.array(labels, dtype=object)[codes], index=cells.index, dtype=object)


def find_column(table: pd.DataFrame, name: str, purpose: str) -> str:
    """The table's own spelling of `name`, whatever its letter case."""
    if name in table.columns:
        return name
    matches = [column for column in table.columns if str(column).casefold() == name.strip().casefold()]
    if len(matches) != 1:
        raise InputError(f"there is no column '{name}' for {purpose}. {suggestion(name, table.columns)}")
    return matches[0]


def numbers(column: pd.Series) -> np.ndarray:
    """A column as finite floats, or an error naming the rows that are not."""
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(dtype=float)
    if (bad := ~np.isfinite(values)).any():
        first = column[bad].iloc[0]
        found = "is empty" if pd.isna(first) else f"holds '{first}', not a number,"
        raise InputError(
            f"column '{column.name}' {found} in row {listing(column.index[bad])}. "
            "Give a plain number there, with no unit or thousands separator."
        )
    return values


def looks_numeric(value: object) -> bool:
    """Whether text is a number, perhaps dressed in a currency sign or separators."""
    return bool(re.fullmatch(r"[-+($€£\s]*[0-9][0-9.,'\s]*[)$€£%\s]*", str(value)))


def label(value: object) -> str:
    """A cell as text, with whole numbers written without a decimal point."""
    return f"{value:.15g}" if isinstance(value, float | np.floating) else str(value).strip()


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV atomically. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_with_guard)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_with_guard)
    write_text(path, safe.to_csv(index=False, lineterminator="\n", float_format="%.15g"))


def _with_guard(value: object) -> object:
    if (
        isinstance(value, str)
        and value.lstrip("' ").startswith(_FORMULA_STARTS)
        and not _NUMBER.fullmatch(value)
    ):
        return f"'{value}"
    return value


def _without_guard(value: str) -> str:
    return value[1:] if value.startswith("'") and _with_guard(value[1:]) == value else value
