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
    if all(len(row) < 2 for row in rows):
        spaced = [line.split() for line in head.split("\n")[:HEAD_ROWS] if line.strip()]
        is_even = len(set(map(len, spaced))) == 1 and len(spaced[0]) > 1
        separator = " " if is_even and any(map(looks_numeric, spaced[-1])) else ","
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
    return under_header(grid, f"Put quotes around values that contain {separator!r}."), separator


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
