"""A row of units under a table's header, as loggers and buoys write it."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from choice.data.tables.values import label, looks_numeric
from choice.errors import InputError

_SIMPLE = "|".join(
    [
        "[kcmn]?m[23²³]?|met(er|re)s?|ft|feet|n?mi|miles?|ha",
        "s|sec(onds?)?|mn|min|h|hr|hours?|dy?|days?|mo|months?|yr|years?|utc|gmt|[ymdhs]{2,4}([-/.: t]?[ymdhs]{2,4})+",
        "kn|kts?|knots?|mph|kph|ms-1",
        "deg ?[a-z]?|degrees?( ?[a-z]+)?|° ?[a-z]?|k|[hk]?pa|mb(ar)?",
        "[kmg]?wh?|volts?|kg|t|%|[$€£]|usd|eur|gbp|dkk",
        "count|number|persons?|households?|ts|rn",  # the last two are a logger's time stamp and record number
    ]
)
_UNIT = re.compile(rf"({_SIMPLE})( ?(/|per) ?({_SIMPLE}))*|\[.*\]|\(.*\)", re.IGNORECASE)
_ROWS_LOOKED_AT = 50
_STATISTICS = {"", "Avg", "Smp", "Max", "Min", "Std", "Tot", "WVc", "TMx", "TMn"}


def is_units(cells: Sequence[str]) -> bool:
    """Whether every filled cell of a row names a unit, such as m/s or [kW]."""
    filled = [cell.lstrip("#").strip() for cell in cells if cell.strip("#- ")]
    return bool(filled) and all(len(cell) < 30 and _UNIT.fullmatch(cell) and not looks_numeric(cell) for cell in filled)


def units_in_first_row(cells: pd.DataFrame) -> dict[str, str]:
    """The unit of each column of numbers, if the first row holds units and nothing else."""
    first = ["" if pd.isna(cell) else label(cell) for cell in cells.iloc[0]]
    if len(cells) < 2 or not is_units(first):
        return {}
    below = cells.iloc[1:_ROWS_LOOKED_AT]
    return {
        name: unit.strip("#[]() ")
        for name, unit in zip(cells.columns, first, strict=True)
        if unit.strip("#- ") and 2 * sum(map(looks_numeric, below[name])) > len(below)
    }


def rows_of_units(cells: pd.DataFrame) -> int:
    """How many rows the units take up: Campbell's loggers add one that says how each column was summarised."""
    return 2 if len(cells) > 2 and set(map(label, cells.iloc[1])) <= _STATISTICS else 1


def require_unit(stated: Mapping[str, str], columns: Iterable[str], accepted: str, wanted: str) -> None:
    """Refuse a column whose row of units is not what its reader takes it for. Units are never converted here.

    Args:
        stated: The units in the table, by column.
        columns: Those that are read.
        accepted: A pattern of the units that are right.
        wanted: The same in words.
    """
    for column in columns:
        if column in stated and not re.fullmatch(accepted, stated[column], re.IGNORECASE):
            raise InputError(
                f"column '{column}' is in {stated[column]}, but is read as {wanted}. Convert its values, and mend "
                "or remove the row of units."
            )
