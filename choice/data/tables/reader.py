"""The one table reader."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from choice.data.tables.delimited import split_cells
from choice.data.tables.numerals import typed
from choice.data.tables.options import TABLE_SUFFIXES
from choice.data.tables.packages import read_labelled, read_parquet
from choice.data.tables.values import label
from choice.data.tables.workbooks import read_xls, read_xlsx
from choice.errors import InputError, located
from choice.files import read_bytes, read_text

__all__ = ["TABLE_SUFFIXES", "Cells", "read_cells", "read_table"]

_TOTAL = re.compile(r"(Grand [Tt]otal|Totals?|TOTALS?|Sum|SUM|Summe):?")
_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel 97",
    b"PAR1\x15": "Parquet",
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
}


@dataclass(frozen=True, eq=False)
class Cells:
    """A table as it is written, for readers that must see its header before they know what is text."""

    frame: pd.DataFrame
    separator: str | None = None

    def typed(self, text: Collection[str] = (), decimal: str | None = None) -> pd.DataFrame:
        """The table with its numbers read, as `read_table` gives it."""
        return typed(self.frame, text, decimal, self.separator)


def read_table(
    path: Path,
    text: Collection[str] = (),
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read delimited text, Excel, Parquet, Stata or SPSS. The index is the row number in a spreadsheet.

    A column becomes numbers only if every filled cell is one; the columns named in `text` never do.
    Titles, blank rows and footnotes are passed over. `sheet`, `encoding` and `decimal` settle what the file
    leaves open; where one is needed and not given, the error names it.
    """
    cells = read_cells(path, sheet, encoding)
    with located(path):
        return cells.typed(text, decimal).dropna(how="all")


def read_cells(path: Path, sheet: str | None = None, encoding: str | None = None) -> Cells:
    """The cells under a file's header, less a last row of totals."""
    cells = _read(Path(path), sheet, encoding)
    return Cells(cells.frame.iloc[:-1], cells.separator) if _ends_in_totals(cells) else cells


def _ends_in_totals(cells: Cells) -> bool:
    """Whether the last row is headed Total, and some column does add up to it."""
    heading = next(filter(None, map(label, cells.frame.iloc[-1].dropna())), "")
    if len(cells.frame) < 3 or not _TOTAL.fullmatch(heading):
        return False
    for mark in ".,":
        values = cells.typed(decimal=mark).select_dtypes(float)
        if (np.isclose(values.iloc[:-1].sum(), values.iloc[-1]) & (values.iloc[-1] != 0)).any():
            return True
    return False


def _read(path: Path, sheet: str | None, encoding: str | None) -> Cells:
    """The first bytes tell the format, as names often mislead."""
    start = read_bytes(path, 16)
    kind = next((name for signature, name in _SIGNATURES.items() if start.startswith(signature)), None)
    kind = kind or {".dta": "Stata", ".parquet": "Parquet"}.get(path.suffix.lower())
    if kind is None:
        content = read_text(path, encoding)
        with located(path):
            return Cells(*split_cells(content))
    with located(path):
        try:
            if kind.startswith("Excel"):
                return Cells((read_xlsx if kind == "Excel" else read_xls)(path.read_bytes(), sheet))
            return Cells(read_parquet(path) if kind == "Parquet" else read_labelled(path, kind == "Stata", encoding))
        except (InputError, ImportError, MemoryError):
            raise
        except Exception as error:  # each library has errors of its own for a damaged file, and lets others by
            raise InputError(
                f"it cannot be read as {kind} ({error!s:.100}). Save it again, without a password, or as CSV."
            ) from None
