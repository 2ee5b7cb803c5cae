"""Level codes, as categories or as the levels that they stand for."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from choice.data.formats.long import LEVEL_CODES
from choice.data.formats.reading import ROLES, labels
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing


def with_levels(
    frame: pd.DataFrame, codes: Sequence[str], levels: Mapping[str, Sequence[float | str]]
) -> tuple[pd.DataFrame, list[str]]:
    """Put `levels` in place of their codes, and make the other columns of `codes` categorical."""
    named = {find_column(frame.drop(columns=list(ROLES)), name, "levels"): given for name, given in levels.items()}
    left = [name for name in codes if name not in named]
    changed = {name: _decoded(frame[name], given) for name, given in named.items()}
    changed |= {name: _categories(frame[name]) for name in left}
    frame = frame.assign(**changed).drop(columns=LEVEL_CODES, errors="ignore")
    if not left:
        return frame, []
    frame[LEVEL_CODES] = pd.Categorical.from_codes(np.zeros(len(frame), dtype=int), pd.Index(["|".join(left)]))
    return frame, [
        f"{listing(left, 20)} hold level codes, and are categories. For numbers, list what the codes 1, 2, 3 "
        f'stand for, with levels = {{ "{left[0]}" = [...] }}.'
    ]


def _categories(column: pd.Series) -> "pd.Categorical[str]":
    found = pd.Index([label(code) for code in np.unique(numbers(column.dropna()))], dtype=str)
    return pd.Categorical.from_codes(found.get_indexer(pd.Index(labels(column))), found)


def _decoded(column: pd.Series, levels: Sequence[float | str]) -> "np.ndarray | pd.Categorical[str]":
    """A column that already holds the listed words takes their order. Code 0 (absent) is left empty."""
    cells = labels(column)
    words = [label(level) for level in levels]
    is_text = isinstance(levels[0], str)
    has_words = is_text and set(cells) <= {"", *words} and not set(cells) <= {"", *map(str, range(len(words) + 1))}
    known = pd.Index(words if has_words else [str(code + 1) for code in range(len(words))])
    positions = known.get_indexer(pd.Index(cells))
    if (bad := (positions < 0) & (cells != "") & (cells != "0")).any():
        raise InputError(
            f"column '{column.name}' holds '{cells[bad][0]:.60}' in row "
            f"{listing(column.index[bad].unique())}, but levels "
            f"lists {len(words)}, for the codes 1 to {len(words)}. List every level, "
            "in the order of the codes."
        )
    if is_text:
        return pd.Categorical.from_codes(positions, pd.Index(words))
    return np.array([*levels, np.nan], dtype=float)[positions]
