"""Dates and clock times, in the spellings that people use."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from choice.data.tables.values import label
from choice.errors import InputError, listing

_DAY_S = 86_400
_EXCEL_DAY_OF_1970 = 25_569
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4}
_ZONE_HOURS |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_COMPACT = re.compile(r"([0-9]{8})[t :_]?([0-9]{2})([0-9]{2})?([0-9]{2})?(z|[+-][0-9]{4})?")
_CLOCK_AT_END = re.compile(
    r"(?:[t\s_,]|(?<=[0-9]{4}):)\s*"
    r"([0-9]{1,2}(?:(?::[0-9]{2}){1,2}(?:[.,][0-9]+)?|[.h][0-9]{2})?\s*(?:[ap]\.?m\.?)?)"
    r"\s*((?:utc|gmt)?[+-][0-9]{1,2}(?::?[0-9]{2})?|[a-z]{1,4})?$"
)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Seconds from 1970 on the clock as written, and the clock's lead over UTC if the file gives it.

    `end_of_period` is true for days that run to 24:00 and have no 00:00.
    """

    clock_s: np.ndarray
    offset_s: np.ndarray | None = None
    end_of_period: bool = False


def parse_stamps(column: pd.Series, day_first: bool | None) -> Stamps:
    """Read a column with no empty cell. Day and month are told apart by the file, or by `day_first`."""
    if pd.api.types.is_numeric_dtype(column):
        if (counted := _counted(column.to_numpy(dtype=float))) is not None:
            return counted
        column = column.map(label)
    parts = pd.DataFrame([_split(text) for text in column.astype(str)], index=column.index)
    fields = {text: _date_fields(text) for text in parts[0].unique()}
    order = _day_first([found for found in fields.values() if found], day_first, column)
    days = parts[0].map({text: _day(found, order) for text, found in fields.items()}).to_numpy(dtype=float)
    seconds = parts[1].map({text: _seconds(text) for text in parts[1].unique()}).to_numpy(dtype=float)
    offsets = parts[2].map({text: _offset(text) for text in parts[2].unique()}).to_numpy(dtype=float)
    zoned = (parts[2] != "").to_numpy()
    if (bad := np.isnan(days + seconds) | (zoned & np.isnan(offsets))).any():
        raise InputError(
            f"column '{column.name}' holds '{column[bad].iloc[0]:.60}', not a date and time, in row "
            f"{listing(column.index[bad])}. Write times as 2024-01-31 13:00"
            + (", or change day_first." if day_first is not None else ".")
        )
    if zoned.any() and not zoned.all():
        raise InputError(
            f"column '{column.name}' gives a time zone in some rows but not in row "
            f"{listing(column.index[~zoned])}. Give one in all rows, or in none."
        )
    return Stamps(
        (days * _DAY_S + seconds).astype(np.int64),
        offsets.astype(np.int64) if zoned.any() else None,
        bool((seconds == _DAY_S).any() and not (seconds == 0).any()),
    )


def _counted(values: np.ndarray) -> Stamps | None:
    """Spreadsheet day numbers and Unix seconds; None for digits such as 2024013113."""
    if values.min() > 15_000 and values.max() < 80_000:
        return Stamps(np.round((values - _EXCEL_DAY_OF_1970) * 1440).astype(np.int64) * 60)
    spelt = (values // 1e6 >= 1900) & (values // 1e4 % 100 <= 12) & (values % 100 <= 24)
    if values.min() > 1e8 and values.max() < 4e9 and not spelt.all() and (np.diff(values) % 60 == 0).all():
        return Stamps(values.astype(np.int64), np.zeros(len(values), dtype=np.int64))
    return None


def _split(text: str) -> tuple[str, str, str]:
    """The date, the clock time and the zone."""
    text = text[:80].strip().casefold()
    if compact := _COMPACT.fullmatch(text):
        return compact[1], f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}", compact[5] or ""
    clock = _CLOCK_AT_END.search(text)
    if clock is None or (clock[1].strip().isdigit() and _date_fields(text[: clock.start()]) is None):
        return text, "0", ""
    return text[: clock.start()], clock[1], clock[2] or ""


def _date_fields(text: str) -> tuple[int, int, int, bool] | None:
    """The year, two more numbers, and whether those are surely the month and then the day."""
    if re.fullmatch(r"[0-9]{8}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:]), True
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    digits, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W0-9_]+", text)
    months = [n for w in words for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(w) and w[2:]]
    if len(months) != len(words) or (len(digits), len(months)) not in ((3, 0), (2, 1)):
        return None
    year_first = len(digits[0]) == 4
    written = digits.pop(0 if year_first else -1)
    if len(written) not in (2, 4):
        return None
    year = int(written) + (0 if len(written) == 4 else 2000 if int(written) < 69 else 1900)
    first, second = [*months, *map(int, digits)]
    return year, first, second, year_first or bool(months)


def _day_first(dates: list[tuple[int, int, int, bool]], given: bool | None, column: pd.Series) -> bool:
    open_pairs = [(first, second) for _, first, second, sure in dates if not sure and first != second]
    if given is not None or not open_pairs:
        return bool(given)
    days_lead, months_lead = (any(pair[side] > 12 for pair in open_pairs) for side in (0, 1))
    if days_lead == months_lead:
        raise InputError(
            f"the dates in column '{column.name}', "
            f"such as '{column.iloc[-1]:.60}' in row {column.index[-1]}, "
            "do not show whether the day or the month comes first. Add day_first = true or day_first = false."
        )
    return days_lead


def _day(fields: tuple[int, int, int, bool] | None, day_first: bool) -> float:
    if fields is None:
        return np.nan
    year, first, second, sure = fields
    month, day = (second, first) if day_first and not sure else (first, second)
    if not (1800 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        return np.nan
    return (date(year, month, day) - date(1970, 1, 1)).days


def _seconds(clock: str) -> float:
    hour, minute, second, fraction = [*re.findall(r"[0-9]+", clock), "0", "0", "0"][:4]
    hours = int(hour)
    if "m" in clock:
        if not 1 <= hours <= 12:
            return np.nan
        hours = hours % 12 + 12 * ("p" in clock)
    total = 3600 * hours + 60 * int(minute) + int(second)
    if int(minute) > 59 or int(second) > 59 or total > _DAY_S:
        return np.nan
    return total + round(float(f"0.{fraction}"))


def _offset(zone: str) -> float:
    if found := re.search(r"([+-])([0-9]{1,2}?):?([0-9]{2})?$", zone):
        seconds = 3600 * int(found[2]) + 60 * int(found[3] or 0)
        return np.nan if seconds > 14 * 3600 else -seconds if found[1] == "-" else seconds
    return 3600 * _ZONE_HOURS.get(zone, np.nan)
