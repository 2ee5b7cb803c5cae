"""Finding the columns that hold a series' times, and what their headings say of them."""

import re
from collections.abc import Sequence

import pandas as pd

from choice.data.tables.values import find_column, label
from choice.errors import InputError, listing

_USUAL = (
    ("timestamp",),
    ("datetime",),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("year", "mo", "dy", "hr"),
    ("date", "time"),
    ("date", "hour"),
    ("date", "hourending"),
    ("date", "he"),
    ("deliverydate", "hourending"),
    ("date", "hourbeginning"),
    ("time",),
    ("date",),
)
_BUOY = ["MM", "DD", "hh", "mm"]
"""NDBC's names after the year's, which differ only in their letter case."""
_ENDING = re.compile(r"\b(end|ending|he|hourending|endtime|bis)\b")
_STARTING = re.compile(r"\b(start|starting|begin|beginning|starttime|from|von)\b")
_HEADING_ZONES = {"CET/CEST": "Europe/Brussels", "EET/EEST": "Europe/Athens", "WET/WEST": "Europe/Lisbon"}
_CLOCK = r"[0-9]:[0-9]{2}"
_INTERVAL_END = re.compile(rf"(?i)(?<={_CLOCK})(.{{0,14}}?)(?:\s+(?:[-\u2013]|to|bis)\s+|/(?=[0-9]{{4}}-))[0-9].*")
_CLOCK_INTERVAL = re.compile(r"^([0-9]{1,2}(?::[0-9]{2})?)\s*[-\u2013]\s*[0-9]{1,2}(?::[0-9]{2})?$")


def time_column(table: pd.DataFrame, time: str | Sequence[str] | None, has_value: pd.Series) -> pd.Series:
    """The time of each row that has one, as one column named after its sources. An interval gives its start."""
    names = _time_names(table) if time is None else [time] if isinstance(time, str) else list(time)
    if len(names) not in (1, 2, 4, 5):
        raise InputError("time takes one column, a date and an hour, or a year, month, day and hour.")
    parts = table[[find_column(table, name, "the time") for name in names]]
    blank = parts.isna().any(axis=1)
    if (lost := blank & has_value).any():
        raise InputError(f"row {listing(table.index[lost])} has a value but no time. Give one, or remove it.")
    if len(names) == 1:
        return _starts_of_intervals(parts[~blank].iloc[:, 0])
    texts = [column.map(label).astype(str) for _, column in parts[~blank].items()]
    if len(names) == 2:
        day = texts[0].str.replace(r"[ T]00:00:00$", "", regex=True)
        clock = texts[1].str.replace(_CLOCK_INTERVAL, r"\1", regex=True)
        if clock.str.fullmatch("[0-9]+").all():
            clock = clock.str.zfill(4 if clock.str.len().max() > 2 else 2).str.ljust(4, "0")
            clock = clock.str[:2] + ":" + clock.str[2:]
    else:
        day = texts[0].str.zfill(4) + "-" + texts[1] + "-" + texts[2]
        clock = texts[3] + ":" + (texts[4].str.zfill(2) if len(names) == 5 else "00")
    return (day + " " + clock).rename(" + ".join(parts.columns))


def marks_ends(heading: str) -> bool:
    """Whether a heading such as "Hour Ending" says that each time is the end of its period."""
    return bool(_ENDING.search(_words(heading))) and not _STARTING.search(_words(heading))


def zone_in_heading(heading: str) -> str | None:
    """The time zone of a heading such as "MTU (CET/CEST)"."""
    return next((zone for sign, zone in _HEADING_ZONES.items() if sign in heading.upper()), None)


def _words(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading).casefold()


def _starts_of_intervals(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column) or not any(_INTERVAL_END.search(str(cell)) for cell in column.head(1)):
        return column
    starts = column.astype(str).str.replace(_INTERVAL_END, r"\1", regex=True)
    return starts.str.replace(r"\s*\([A-Z]{3,4}\)$", "", regex=True)  # ENTSO-E names the zone on a few rows only


def _time_names(table: pd.DataFrame) -> list[str]:
    columns = list(table.columns)
    if columns[0].lstrip("#") in ("YY", "YYYY") and columns[1:4] == _BUOY[:3]:
        return columns[: 5 if columns[1:5] == _BUOY else 4]
    plain = {re.sub(r"[\W_]", "", name.casefold()): name for name in columns}
    for usual in _USUAL:
        if all(name in plain for name in usual):
            names = [plain[name] for name in usual]
            return _without_idle(table, names) if len(names) == 2 else names
    dated = [name for name in columns if _holds_dates(table[name])]
    if len(dated) == 2 and _STARTING.search(_words(dated[0])) and marks_ends(dated[1]):
        return dated[:1]
    if len(dated) == 1:
        return dated
    raise InputError(
        'it is not plain which column holds the time. Name it with time = "...". '
        f"The columns are {listing(columns, 20)}."
    )


def _without_idle(table: pd.DataFrame, date_and_hour: list[str]) -> list[str]:
    """One column of the two, if it holds both the date and the time."""
    date, hour = date_and_hour
    if _holds_dates(table[hour]):
        return [hour]
    clocks = table[date].head(200).astype(str).str.extract("([0-9]+:[0-9]+)")[0]
    return [date] if clocks.nunique() > 1 else date_and_hour


def _holds_dates(column: pd.Series) -> bool:
    first = column.dropna().head(1).astype(str)
    if first.str.match(_CLOCK_INTERVAL).any():
        return False
    return bool(first.str.contains(r"\w+[-/. ]\w+[-/., ]+[0-9]{2}").any() and first.str.contains("[0-9]{2}").any())
