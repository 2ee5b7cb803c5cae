"""The keys that settle how a table is read."""

import codecs
from typing import Annotated, Literal, TypedDict

from pydantic import AfterValidator

from choice.config import Section

R_SUFFIXES = frozenset({".rds", ".rda", ".rdata"})
TABLE_SUFFIXES = R_SUFFIXES | frozenset(
    {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".parquet", ".dta", ".sav", ".zsav"}
)


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Give the name of a Python codec.") from None
    return name


class _Keys(TypedDict):
    sheet: str | None
    encoding: str | None
    decimal: str | None


class TableOptions(Section):
    """A base for any section that names a table. Each key is needed only where the file is ambiguous."""

    sheet: str | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def table_options(self) -> _Keys:
        """The keys, as arguments for `read_table` or `read_hourly`."""
        return {"sheet": self.sheet, "encoding": self.encoding, "decimal": self.decimal}
