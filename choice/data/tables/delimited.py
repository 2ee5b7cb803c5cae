"""Text with separators, cut into cells."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

import pandas as pd

from choice.data.tables.header import HEAD_ROWS, find_header, under_header
from choice.data.tables.limits import check_size
from choice.data.tables.values import looks_numeric
from choice.errors import InputError

_HEAD_CHARACTERS = 1_000_000
_QUOTED_AND_SPACED = re.compile(r'"[^"\n]*"( "[^"\n]*")+\n')


def split_cells(content: str) -> tuple[pd.DataFrame, str]:
    """The cells as text under their header, indexed by row number, and the separator."""
    lines = content.count("\n") + (not content.endswith("\n"))
    check_size(lines - 1, 1)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', content, re.IGNORECASE)
    separators = declared[1] if declared and declared[1] in "\t;,|: " else "\t;,|"
    head = "\n" + content[declared.end() : _HEAD_CHARACTERS] if declared else content[:_HEAD_CHARACTERS]
    heads = {separator: _first_rows(head, separator) for separator in separators}
    separator = max(heads, key=lambda candidate: _fit(heads[candidate]))
    rows = heads[separator]
    if all(len(row) < 2 for row in rows) or _QUOTED_AND_SPACED.match(head):
        separator = " " if _QUOTED_AND_SPACED.match(head) or _is_spaced(head) else ","
        rows = _first_rows(head, separator)
    header = find_header(rows)
    width = max(map(len, rows[header:]), default=1)
    check_size(lines - header - 1, width)
    try:
        grid = pd.read_csv(
            io.BytesIO(content.encode("utf-8", "replace")),
            sep=separator,
            header=None,
            names=range(width + 1),
            skiprows=header,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        cause = str(error).strip().removeprefix("Error tokenizing data. C error: ")
        raise InputError(f"this is not a table ({cause}). Check its separators and quotes.") from None
    if not isinstance(grid.index, pd.RangeIndex):
        raise InputError("its first row is too long to be a header. Check its separators and quotes.")
    grid.index = pd.RangeIndex(header + 1, header + 1 + len(grid), name="row")
    if _has_row_names(rows[header:], head):
        grid.iloc[0] = ["", *grid.iloc[0, :-1]]
    return under_header(grid, f"Put quotes around values that contain {separator!r}."), separator


def _is_spaced(head: str) -> bool:
    """Whether spaces cut the lines into equal numbers of cells, with a number or quoted text among them."""
    rows = [cells for row in _first_rows(head, " ") if (cells := row[:-1] if row[-1:] == [""] else row)]
    if not rows or len(rows[0]) < 2:
        return False
    is_even = len(set(map(len, rows))) == 1 or _has_row_names(rows, head)
    return is_even and (head.startswith('"') or any(map(looks_numeric, rows[-1])))


def _has_row_names(rows: list[list[str]], head: str) -> bool:
    """Whether each row starts with a name that has no heading, as R's write.table leaves it."""
    body = [row for row in rows[1:] if row]
    if not body or any(len(row) != len(rows[0]) + 1 for row in body) or not any(row[-1] for row in body):
        return False
    if re.search(r"[0-9]{4}-[0-9]{2}-[0-9]{2}\x1f[0-9]{2}:[0-9]{2}", "\x1f".join(body[0])):
        return False  # R leaves a time unquoted, and its space makes the extra cell
    names = [row[0] for row in body]
    are_quoted = all(line.startswith('"') for line in head.split("\n")[:2])
    are_counted = len(names) > 2 and names == [str(number) for number in range(1, len(names) + 1)]
    if are_counted and not are_quoted:  # ids from 1, with an unquoted 1,250 on every row, look the same
        return "," not in head
    return are_quoted and all(f'"{name}"' in head for name in rows[0]) and len(set(names)) == len(names)


def _first_rows(head: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        for row in islice(reader, HEAD_ROWS):
            check_size(1, len(row))
            rows.append(row)
    return rows


def _fit(rows: list[list[str]]) -> float:
    """How well a separator cuts the rows: those as long as the header count for it, uncut ones against."""
    lengths = [len(row) for row in rows[find_header(rows) :] if any(row)]
    if not lengths or lengths[0] < 2:
        return -HEAD_ROWS
    return sum(1 if length == lengths[0] else 0.5 if length > 1 else -1 for length in lengths)
