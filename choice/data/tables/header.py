"""Finding a table's header among titles, and its last row among footnotes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import pandas as pd

from choice.data.tables.units import is_units
from choice.data.tables.values import label, looks_numeric, without_guard
from choice.errors import InputError, listing

HEAD_ROWS = 200
_TIME_NAME = re.compile("time|date|datetime|timestamp|year", re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b]")


def find_header(rows: Sequence[Sequence[object]]) -> int:
    """The position of the header: the first row about as wide as the table that is not a title."""
    texts = [[label(cell) for cell in row] for row in rows]
    spans = {i: max(k for k, cell in enumerate(row, 1) if cell) for i, row in enumerate(texts) if any(row)}
    if not spans:
        return 0
    if (row := _header_under_a_preamble(texts, list(spans))) is not None:
        return row
    counts = Counter(span for i, span in spans.items() if not texts[i][0].startswith("#") and span > 1)
    usual = max(counts, key=lambda span: (counts[span], span), default=1)
    filled = {i: sum(map(bool, texts[i])) for i in spans}
    wide = [i for i in spans if 2 * spans[i] >= usual and filled[i] >= min(2, usual - (not texts[i][0]))]
    for row, following in pairwise(wide):
        cells = [cell for cell in texts[row] if cell]
        if spans[row] == spans[following] and texts[following][0].startswith("#") and is_units(texts[following]):
            return row  # NDBC's buoys write both their names and their units as comments
        is_title = (
            filled[row] < filled[following]
            or cells[0].startswith("#")
            or cells[0].endswith(":")
            or any(map(_is_value, cells))
            or (following > row + 1 and any(_is_value(cell) for later in texts[following:] for cell in later))
        )
        ahead = [i for i in wide if i > row and not any(map(_is_value, texts[i]))]
        is_setting = len(cells) == 2 and _is_value(cells[1]) and not _is_value(cells[0])
        may_be_several = spans[row] < usual or cells[0].startswith("#") or ":" in cells[0] or is_setting
        if not (is_title and ahead and (ahead[0] == following or may_be_several)):
            return row
    return wide[-1] if wide else min(spans)


def _header_under_a_preamble(texts: list[list[str]], filled_rows: list[int]) -> int | None:
    """Open-Meteo and NREL describe the place in a table of one row, above a series that has a header of its own."""
    if len(filled_rows) < 5:
        return None
    names, place, header, first, *_ = (texts[row] for row in filled_rows)
    is_series = _TIME_NAME.fullmatch(header[0]) and _is_value(first[0]) and not any(map(_is_value, header))
    has_preamble = not any(map(_is_value, names)) and any(map(_is_value, place)) and names[0] != header[0]
    return filled_rows[2] if is_series and has_preamble else None


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(re.fullmatch(r"[0-9]+[-/:][0-9][-+0-9/:., TZ]*", cell))


def clean_names(cells: Iterable[object]) -> list[str]:
    """Header cells without stray spaces or invisible marks. Names must differ."""
    plain = (unicodedata.normalize("NFC", _INVISIBLE.sub("", label(cell))) for cell in cells)
    names = [without_guard(" ".join(name.split())) for name in plain]
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"more than one column is named '{repeated[0]:.60}'. Rename one, or add a header row.")
    return names


def under_header(grid: pd.DataFrame, overflow_remedy: str) -> pd.DataFrame:
    """The named columns of a grid whose first row is the header, less blank rows and footnotes."""
    names = clean_names(grid.iloc[0]) if len(grid) else []
    named = [position for position, name in enumerate(names) if name]
    if not named:
        raise InputError("there is no table in it. Check that it is the right file.")
    body = grid.iloc[1:]
    blank = body
    for position in range(len(names)):
        blank = blank[~_filled(blank.iloc[:, position])] if len(blank) else blank
    body = _without_footnotes(body.drop(index=blank.index) if len(blank) else body)
    for position in range(named[-1] + 1, len(names)):
        if len(rows := body.index[_filled(body.iloc[:, position])]):
            raise InputError(f"row {listing(rows)} has more cells than the header. {overflow_remedy}")
    if body.empty:
        raise InputError("there are no rows under a header. Check that it is the right file.")
    return body.iloc[:, named].set_axis([names[position] for position in named], axis=1)


def _filled(cells: pd.Series) -> pd.Series:
    return ~cells.isin([cell for cell in cells.unique() if isinstance(cell, str) and not cell.strip()])


def _without_footnotes(body: pd.DataFrame) -> pd.DataFrame:
    """Footnotes are lines of words, in the first column alone, that follow a blank row at the end."""
    end = len(body)
    for position in range(len(body) - 1, max(len(body) - 20, 0), -1):
        first, *rest = map(label, body.iloc[position])
        if not rest or any(rest) or not re.search(r"[^\W\d]{2}\S* ", first):
            break
        if body.index[position] - body.index[position - 1] > 1:
            end = position
    return body.iloc[:end]
