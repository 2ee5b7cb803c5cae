"""Gaps in a series, and the numbers that loggers write in their place."""

import re
from collections.abc import Iterator

import pandas as pd

from choice.data.tables.values import label
from choice.errors import listing

_ALWAYS_CODES = (-999, -999.9, -9999, -9999.9, -99999)
_LOW_CODES = (-99, -99.9, -99.99)
_HIGH_CODES = (99999, 9999.9, 9999, 999.9, 999, 99.99, 99.9, 99)
_BEYOND = 1.5
"""A code is this many times beyond every other value of its column."""
_PRICE = re.compile(r"price|preis|prix|lmp|cost|eur\b|usd|[$€£]", re.IGNORECASE)


def without_codes(values: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The values with NaN in place of codes for a gap, and a note for each column that had some.

    -999 and the like are always codes. 99, 999 and -99 are codes only far beyond the column's other values,
    and never in a price, which can leap to a cap of 999 or 9,999.
    """
    notes = []
    cleaned = {}
    for name, column in values.items():
        doubtful = _beyond_the_rest(column[~column.isin(_ALWAYS_CODES)].dropna())
        if doubtful and _PRICE.search(str(name)):
            notes.append(f"'{name}' holds {listing(map(label, doubtful))}, kept as a price. If it is a gap, empty it.")
            doubtful = []
        is_code = column.isin([*_ALWAYS_CODES, *doubtful])
        if is_code.any():
            codes = listing(map(label, column[is_code].unique()))
            notes.append(f"{is_code.sum():,} values of {codes} in '{name}' were taken as missing.")
        cleaned[name] = column.mask(is_code)
    return pd.DataFrame(cleaned), notes


def _beyond_the_rest(column: pd.Series) -> list[float]:
    others = column[~column.isin([*_LOW_CODES, *_HIGH_CODES])]
    highest, lowest = (others.max(), others.min()) if len(others) else (0, 0)
    codes = [code for code in _HIGH_CODES if code > _BEYOND * highest]
    codes += [code for code in _LOW_CODES if code < _BEYOND * lowest]
    return [code for code in codes if (column == code).any()]


def describe_gaps(frame: pd.DataFrame) -> Iterator[str]:
    """A sentence for each column that has gaps."""
    for name in frame:
        if (missing := frame[name].isna()).any():
            longest = missing.groupby((~missing).cumsum()).sum().max()
            yield (
                f"'{name}' is missing in {missing.sum():,} hours ({missing.mean():.1%}), at most {longest:,} "
                "in a row. Gaps are not filled."
            )
