"""The one table reader."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from choice.data.tables.delimited import split_cells
from choice.data.tables.numerals import typed
from choice.data.tables.options import R_SUFFIXES
from choice.data.tables.packages import read_labelled, read_parquet
from choice.data.tables.rfiles import read_r
from choice.data.tables.units import rows_of_units, units_in_first_row
from choice.data.tables.values import label
from choice.data.tables.workbooks import read_xls, read_xlsx
from choice.errors import InputError, listing, located
from choice.files import read_bytes, read_text
from choice.notes import note, noting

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
    units: Mapping[str, str] = field(default_factory=dict)

    def typed(self, text: Collection[str] = (), decimal: str | None = None) -> pd.DataFrame:
        """The table with its numbers read, as `read_table` gives it."""
        return typed(self.frame, text, decimal, self.separator)


def read_table(
    path: str | Path,
    text: Collection[str] = (),
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read delimited text, Excel, Parquet, Stata, SPSS or R.

    A column becomes numbers only if every filled cell is one. Titles, blank rows and footnotes are passed over.
    The last three arguments settle what the file leaves open; where one is needed and not given, the error
    names it. What was assumed is told through `choice.notes`.

    Args:
        path: The file.
        text: Columns that stay text, such as ids.
        sheet: A workbook's sheet, or the data frame in an R file.
        encoding: The code page of a file that is neither Unicode nor Windows-1252.
        decimal: The decimal mark, "." or ",".

    Returns:
        The table, indexed by the row numbers that a spreadsheet shows. If a row under the header states
        units, `attrs["units"]` has them by column; they are not applied.
    """
    path = Path(path)
    cells = read_cells(path, sheet, encoding)
    with located(path), noting(path.name):
        table = cells.typed(text, decimal).dropna(how="all")
    if cells.units:
        table.attrs["units"] = dict(cells.units)
    return table


def read_cells(path: Path, sheet: str | None = None, encoding: str | None = None) -> Cells:
    """The cells under a file's header, less a first row of units and a last row of totals."""
    path = Path(path)
    with noting(path.name):
        cells = _read(path, sheet, encoding)
        if units := units_in_first_row(cells.frame):
            stated = listing(f"{name} in {unit}" for name, unit in units.items())
            note(f"Row {cells.frame.index[0]} holds units ({stated}), and is no part of the data.")
            cells = replace(cells, frame=cells.frame.iloc[rows_of_units(cells.frame) :], units=units)
    return replace(cells, frame=cells.frame.iloc[:-1]) if _ends_in_totals(cells) else cells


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
    kind = kind or ("R data" if path.suffix.lower() in R_SUFFIXES else None)
    if kind is None:
        content = read_text(path, encoding)
        with located(path):
            return Cells(*split_cells(content))
    with located(path):
        try:
            if kind == "R data":
                return Cells(read_r(path.read_bytes(), sheet))
            if kind.startswith("Excel"):
                return Cells((read_xlsx if kind == "Excel" else read_xls)(path.read_bytes(), sheet))
            return Cells(read_parquet(path) if kind == "Parquet" else read_labelled(path, kind == "Stata", encoding))
        except (InputError, ImportError, MemoryError):
            raise
        except Exception as error:  # each library has errors of its own for a damaged file, and lets others by
            raise InputError(
                f"it cannot be read as {kind} ({error!s:.100}). Save it again, without a password, or as CSV."
            ) from None
