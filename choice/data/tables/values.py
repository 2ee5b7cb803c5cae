"""Single cells and columns, as labels or as numbers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from choice.errors import InputError, listing, suggestion

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def folded(name: object) -> str:
    """A name without letter case, spaces or underscores."""
    return re.sub(r"[\s_]", "", str(name).casefold())


def matching(columns: Iterable[str], name: str) -> list[str]:
    """The columns that are spelt most like `name`, differing at most in case, spaces and underscores."""
    alike = [column for column in columns if folded(column) == folded(name)]
    same_letters = [column for column in alike if str(column).casefold() == name.strip().casefold()]
    return [name] if name in alike else same_letters or alike


def find_column(table: pd.DataFrame, name: str, purpose: str) -> str:
    """The table's own spelling of `name`, whatever its letter case and spaces."""
    matches = matching(table.columns, name)
    if len(matches) > 1:
        raise InputError(f"'{name}' for {purpose} could be any of {listing(matches)}. Spell it exactly.")
    if not matches:
        raise InputError(f"there is no column '{name}' for {purpose}. {suggestion(name, table.columns)}")
    return matches[0]


def numbers(column: pd.Series) -> np.ndarray:
    """A column as finite floats, or an error naming the rows that are not."""
    plain = column if column.dtype == float else pd.to_numeric(column.astype(object), errors="coerce")
    values = plain.to_numpy(dtype=float, copy=True)
    if (bad := ~np.isfinite(values)).any():
        first = column[bad].iloc[0]
        found = "is empty" if pd.isna(first) else f"holds '{first}', not a number,"
        if looks_numeric(first) and "," in str(first):
            remedy = 'Write all its numbers in one way, and name their decimal mark with decimal = "...".'
        elif pd.notna(first) and len(values) > 2 and bad[0] and bad.sum() == 1:
            remedy = "If that row holds units or a second heading, delete it. Else give a plain number there."
        else:
            remedy = "Give a plain number there, with no unit."
        raise InputError(f"column '{column.name}' {found} in row {listing(column.index[bad].unique())}. {remedy}")
    return values


def looks_numeric(value: object) -> bool:
    """Whether text is a number, perhaps dressed in a currency sign or separators."""
    text = str(value)
    return len(text) < 60 and bool(
        re.fullmatch(r"[-+($€£\s]*[0-9][0-9.,'\s]*[)$€£%\s]*", text) or _NUMBER.fullmatch(text)
    )


def label(value: object) -> str:
    """A cell as text, with whole numbers written without a decimal point."""
    return f"{value:.15g}" if isinstance(value, float | np.floating) else str(value).strip()


def with_guard(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip("' ").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def without_guard(value: str) -> str:
    """Undo `with_guard`."""
    return value[1:] if value.startswith("'") and with_guard(value[1:]) == value else value
