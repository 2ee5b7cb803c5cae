"""Words among the numbers of a column, such as a distance of "out of sight".

On a row that holds such a word, terms that read the column as a number see its largest number. The word's own
constant then measures the step from there, whatever the column's unit.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from choice.data.tables.values import label, numbers
from choice.errors import InputError
from choice.models.specification.formulas import Factor
from choice.models.specification.status_quo import BLANK, labels_in

_SHARE_OF_A_LEVEL = 0.02


class NumbersAndWords(np.ndarray):
    """A column's numbers, which a term can also compare with one of its words."""

    cells: np.ndarray

    @classmethod
    def of(cls, column: pd.Series, words: Collection[str], stand_in: float) -> "NumbersAndWords":
        """Read a column, with `stand_in` as the number of each of its `words`."""
        cells = as_labels(column)
        is_word = np.isin(cells, list(words))
        values = np.full(len(column), stand_in)
        values[~is_word] = plain_numbers(column[~is_word])
        both = values.view(cls)
        both.cells = cells
        return both

    def __eq__(self, other: object) -> np.ndarray:  # type: ignore[override]
        return self.cells == other if isinstance(other, str) else np.asarray(self) == other

    def __ne__(self, other: object) -> np.ndarray:  # type: ignore[override]
        return ~(self == other)


def as_labels(column: pd.Series) -> np.ndarray:
    """Each cell as text. An empty one is `BLANK`."""
    codes, distinct = pd.factorize(column)
    return np.array([*map(label, distinct), BLANK], dtype=object)[codes]


def is_number(text: str) -> bool:
    """Whether a label is a plain, finite number."""
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False


def plain_numbers(column: pd.Series) -> np.ndarray:
    """A column as numbers. If a word that may be a level prevents that, the error says how to give it a term."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return column.to_numpy(dtype=float)
    try:
        return numbers(column)
    except InputError as error:
        counts = pd.Series(as_labels(column)).value_counts()
        others = [str(text) for text in counts.index if not is_number(str(text))]
        word = others[0] if others else BLANK
        is_wording = word.replace(" ", "").replace("-", "").isalpha()
        if not is_wording or len(others) == len(counts) or counts[word] < max(3, _SHARE_OF_A_LEVEL * len(column)):
            raise
        name = str(column.name) if str(column.name).isidentifier() else f"`{column.name}`"
        raise InputError(
            f"{error} If '{word}' is a level of its own, keep it, and add the term I({name} == \"{word}\")."
        ) from None


def words_among_numbers(
    factors: list[Factor], surveyed: pd.DataFrame, status_quo: pd.DataFrame
) -> dict[str, tuple[str, ...]]:
    """In each column of numbers, the words that a term compares it with, and those that only the status quo has."""
    read_as_numbers = {name for f in factors for name in f.numeric}
    read_as_numbers |= {f.bare for f in factors if f.bare and surveyed[f.bare].dtype != "category"}
    words = {}
    for name in sorted(read_as_numbers - {name for f in factors for name in f.categorical}):
        if pd.api.types.is_numeric_dtype(surveyed[name]) and status_quo[name].notna().all():
            continue
        others = labels_in(surveyed[name])
        compared = {level for f in factors for column, level in f.compared_with_text if column == name}
        found = {text for text in (compared & others) | (labels_in(status_quo[name]) - others) if not is_number(text)}
        if found and sum(map(is_number, others)) >= max(2, len(others - found) / 2):
            words[name] = tuple(sorted(found))
    return words


def is_spanned(marks: np.ndarray, values: np.ndarray) -> bool:
    """Whether some sum of the columns tells the marked rows from the others."""
    columns = np.column_stack([np.ones(len(values)), values / np.maximum(np.abs(values).max(axis=0), 1e-300)])
    return bool(np.allclose(columns @ np.linalg.lstsq(columns, marks * 1.0)[0], marks, atol=1e-6))
