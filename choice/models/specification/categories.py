"""Columns that hold categories, and their levels."""

import numpy as np
import pandas as pd

from choice.data.rows import natural_order
from choice.data.tables.values import label, looks_numeric
from choice.errors import InputError, listing, suggestion

_MOST_LEVELS = 200


def is_text(column: pd.Series) -> bool:
    """Whether a column names categories. Numbers with a stray word among them do not."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if pd.api.types.is_numeric_dtype(column):
        return False
    distinct = column.dropna().unique()
    return 2 * sum(map(looks_numeric, distinct)) < len(distinct)


def levels_of(column: pd.Series, reference: str | float | None) -> tuple[str, ...]:
    """The categories of a column, with the reference first."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        found = [label(level) for level in column.cat.remove_unused_categories().cat.categories]
    else:
        found = natural_order(list({label(value) for value in column.dropna().unique()}))
    if not 2 <= len(found) <= _MOST_LEVELS:
        raise InputError(
            f"column '{column.name}' has {len(found):,} distinct values; a category needs 2 to {_MOST_LEVELS}. "
            "Remove the term, or check the column."
        )
    first = found[0] if reference is None else label(reference)
    if first not in found:
        raise InputError(f"the reference '{first}' is not a level of '{column.name}'. {suggestion(first, found)}")
    return (first, *(level for level in found if level != first))


def as_categories(column: pd.Series, levels: tuple[str, ...]) -> pd.Categorical:
    """A column whose every cell is one of `levels`."""
    codes, distinct = pd.factorize(column)
    known = {level: code for code, level in enumerate(levels)}
    codes = np.array([*(known.get(label(value), -1) for value in distinct), -1])[codes]
    if (bad := codes < 0).any():
        first = column[bad].iloc[0]
        found = "is empty" if pd.isna(first) else f"holds the unknown level '{label(first)}'"
        raise InputError(
            f"column '{column.name}' {found} in row {listing(column.index[bad])}. Give one of: {listing(levels)}."
        )
    return pd.Categorical.from_codes(codes, categories=pd.Index(levels))
