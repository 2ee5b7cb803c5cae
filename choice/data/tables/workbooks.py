"""Excel workbooks, old and new."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import datetime, timedelta

import pandas as pd

from choice.data.tables.header import HEAD_ROWS, find_header, under_header
from choice.data.tables.limits import MOST_WORKBOOK_BYTES, MOST_WORKBOOK_CELLS, check_size
from choice.errors import InputError, listing, suggestion
from choice.notes import note

_ABOUT_THE_DATA = re.compile(
    r"read ?_?me|about|info(rmation)?|notes?|meta ?data|code ?book|(data )?dictionary|legend|contents?|cover( sheet)?"
    r"|instructions?|descriptions?|documentation|disclaimer|licen[cs]e|sources?|hinweise|lisez[- ]?moi|l[eé]ame",
    re.IGNORECASE,
)


def read_xlsx(raw: bytes, sheet: str | None) -> pd.DataFrame:
    """The cells of one sheet under their header. Formulas give their saved results."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_WORKBOOK_BYTES:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:,.0f} MB; "
                f"the limit is {MOST_WORKBOOK_BYTES / 1e6:,.0f} MB. "
                "Save the sheet as CSV."
            )
    with (
        warnings.catch_warnings(action="ignore"),  # about styles and extensions, which hold no values
        closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)) as book,
    ):
        for page in book.worksheets:
            page.reset_dimensions()  # some programs state a wrong size, which would cut rows off
        used = [
            page.title
            for page in book.worksheets
            if page.sheet_state == "visible"
            and any(cell is not None for row in page.iter_rows(max_row=HEAD_ROWS, values_only=True) for cell in row)
        ]
        name = _choose(sheet, book.sheetnames, used)
        table = _table(book[name].iter_rows(values_only=True))
    _note_other_sheets(sheet, name, used)
    return table


def read_xls(raw: bytes, sheet: str | None) -> pd.DataFrame:
    """The same for the format of Excel 97 to 2003."""
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def values(cells: Iterable[xlrd.sheet.Cell]) -> Iterator[object]:
        for cell in cells:
            if cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                yield moment if cell.value > 1 else timedelta(days=cell.value)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                yield xlrd.error_text_from_code[cell.value]
            else:
                yield bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    used = [page.name for page in book.sheets() if page.nrows and not page.visibility]
    page = book.sheet_by_name(_choose(sheet, book.sheet_names(), used))
    _note_other_sheets(sheet, page.name, used)
    return _table(list(values(row)) for row in page.get_rows())


def _choose(sheet: str | None, names: Sequence[str], used: Sequence[str]) -> str:
    if sheet is None:
        tables = [name for name in used if not _ABOUT_THE_DATA.fullmatch(name.strip(" _!0123456789.-"))] or used
        if len(tables) > 1:
            raise InputError(f'the workbook has several sheets: {listing(used)}. Name one with sheet = "...".')
        return (tables or names)[0]
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    raise InputError(f"there is no sheet '{sheet}'. {suggestion(sheet, names)}")


def _note_other_sheets(given: str | None, name: str, used: Sequence[str]) -> None:
    if given is None and len(used) > 1:
        note(f"Read the sheet '{name}', and not {listing(other for other in used if other != name)}.")


def _table(cells: Iterable[Sequence[object]]) -> pd.DataFrame:
    rows, width, length = [], 0, 0
    for count, found in enumerate(cells, 1):
        row = [_plain(cell) for cell in found]
        while row and row[-1] == "":
            row.pop()
        rows.append(row)
        width, length = max(width, len(row)), count if row else length
        check_size(count - 1, 0)
        check_size(length - 1, width, MOST_WORKBOOK_CELLS)
    header = find_header(rows[:HEAD_ROWS])
    grid = pd.DataFrame(
        [row + [""] * (width - len(row)) for row in rows[header:length]],
        index=pd.RangeIndex(header + 1, length + 1, name="row"),
        dtype=object,
    )
    return under_header(grid, "Name that column, or clear it.")


def _plain(cell: object) -> str | float:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return float(cell) if abs(cell) < 1e15 or isinstance(cell, float) else str(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime):  # times filled down a column drift by fractions of a second
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    return str(cell)
