"""One level that was typed in several ways."""

import re
import unicodedata
from collections.abc import Sequence

import pandas as pd

MOST_LEVELS = 200
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\xad]")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014\u2212", "''\"\"-----")


def plain_spaces(text: str) -> str:
    """Text with single, ordinary spaces and no invisible marks."""
    return " ".join(_INVISIBLE.sub("", text).split())


def spelling_key(text: str) -> str:
    """What is left of a level without its letter case, spacing, and the style of its quotes and dashes."""
    return unicodedata.normalize("NFC", plain_spaces(text)).translate(_TYPOGRAPHY).casefold()


def respellings(column: pd.Series, listed: Sequence[str] = ()) -> dict[str, str]:
    """For each odd spelling of a level, the right one: that which is `listed`, or else the commonest.

    Spellings that are both listed stay apart. A column with too many values to be levels is left alone.
    """
    if pd.api.types.is_numeric_dtype(column):
        return {}
    counts = column.value_counts()
    found = [level for level, count in counts.items() if count and isinstance(level, str)]
    if len(found) > MOST_LEVELS:
        return {}
    alike: dict[str, list[str]] = {}
    for level in dict.fromkeys([*listed, *found]):
        alike.setdefault(spelling_key(level), []).append(level)
    changes: dict[str, str] = {}
    for spellings in alike.values():
        if len(spellings) > 1:
            right = spellings[0] if spellings[0] in listed else plain_spaces(spellings[0])
            changes |= {odd: right for odd in spellings if odd != right and odd not in listed}
    return changes


def respelt(column: pd.Series, changes: dict[str, str]) -> pd.Series:
    """The column with its levels respelt. Categories keep their order."""
    mended = column.astype(object).map(lambda level: changes.get(level, level)).astype(object)
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return mended
    order = dict.fromkeys(changes.get(level, level) for level in column.cat.categories)
    return mended.astype(pd.CategoricalDtype(list(order)))
