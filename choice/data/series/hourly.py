"""Time series, put on a regular hourly index."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta, tzinfo
from datetime import timezone as fixed_zone
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from choice.data.series.stamps import Stamps, parse_stamps
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, located, suggestion

MOST_YEARS = 100
_HOUR_S = 3600
_MISSING_CODES = (-999, -999.9, -9999, -9999.9, -99999)
_TIME_COLUMNS = (
    ("timestamp",),
    ("datetime",),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("date", "time"),
    ("date", "hour"),
    ("date", "hourending"),
    ("time",),
    ("date",),
)


@dataclass(frozen=True, eq=False)
class Hourly:
    """`frame` has a row for every hour from the first to the last, labelled by its start, with NaN in gaps.

    The index has a time zone only if the file or the caller gave one. `notes` warn of gaps and guesses.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def span(self) -> str:
        """The hours covered, in words."""
        first, last = self.frame.index[[0, -1]]
        zone = f" ({first.tz})" if first.tz else ""
        return f"{len(self.frame):,} hours from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}{zone}"


def read_hourly(
    path: str | Path,
    columns: Sequence[str],
    *,
    time: str | Sequence[str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Hourly:
    """Read numeric `columns` by the hour. Finer data are averaged, and gaps are never filled.

    `time` names one column, a date and an hour, or a year, month, day, hour and perhaps minute.
    `timezone` is that of the file's clock, such as "America/Detroit" or "UTC-5".
    """
    path = Path(path)
    table = read_table(path, sheet=sheet, encoding=encoding, decimal=decimal)
    wanted = [columns] if isinstance(columns, str) else list(columns)
    if not wanted:
        raise InputError(f"{path}: name at least one column to read.")
    with located(path):
        values = pd.DataFrame({name: _values(table[find_column(table, name, "the series")]) for name in wanted})
        written = _time_column(table, time, values.notna().any(axis=1))
        values = values.loc[written.index]
        notes = []
        if coded := int((is_code := values.isin(_MISSING_CODES)).sum().sum()):
            notes.append(f"{coded:,} values such as -999 or -9999 were taken as missing.")
            values = values.mask(is_code)
        if empty := [name for name in values if values[name].isna().all()]:
            raise InputError(f"column '{empty[0]}' holds no number. Name another column.")
        stamps = parse_stamps(written, day_first)
        zone = _zone(timezone) if timezone else None if stamps.offset_s is None else UTC
        seconds = _instants(stamps, zone, written)
        if unplaced := int(np.isnan(seconds).sum()):
            notes.append(
                f"{unplaced:,} rows in the hour that daylight saving repeats were dropped: the file does not "
                "show which of the two hours they belong to."
            )
        placed = ~np.isnan(seconds)
        seconds, values = seconds[placed].astype(np.int64), values[placed]
        _refuse_repeats(seconds, written[placed], zone)
        frame, how = _by_hour(seconds, values, zone, stamps.end_of_period)
    return Hourly(frame, tuple(f"{path.name}: {note}" for note in (*_gaps(frame), *how, *notes)))


def _values(column: pd.Series) -> pd.Series:
    filled = column.dropna()
    return pd.Series(numbers(filled), index=filled.index).reindex(column.index)


def _time_column(table: pd.DataFrame, time: str | Sequence[str] | None, has_value: pd.Series) -> pd.Series:
    """The time of each row that has one, as one column."""
    names = _time_names(table) if time is None else [time] if isinstance(time, str) else list(time)
    if len(names) not in (1, 2, 4, 5):
        raise InputError("time takes one column, a date and an hour, or a year, month, day and hour.")
    parts = table[[find_column(table, name, "the time") for name in names]]
    blank = parts.isna().any(axis=1)
    if (lost := blank & has_value).any():
        raise InputError(f"row {listing(table.index[lost])} has a value but no time. Give one, or remove it.")
    if len(names) == 1:
        return parts[~blank].iloc[:, 0]
    texts = [column.map(label).astype(str) for _, column in parts[~blank].items()]
    if len(names) == 2:
        day, clock = texts[0].str.replace(r"[ T]00:00:00$", "", regex=True), texts[1]
        if clock.str.fullmatch("[0-9]+").all():
            clock = clock.str.zfill(4 if clock.str.len().max() > 2 else 2).str.ljust(4, "0")
            clock = clock.str[:2] + ":" + clock.str[2:]
    else:
        day = texts[0].str.zfill(4) + "-" + texts[1] + "-" + texts[2]
        clock = texts[3] + ":" + (texts[4].str.zfill(2) if len(names) == 5 else "00")
    return (day + " " + clock).rename(" + ".join(parts.columns))


def _time_names(table: pd.DataFrame) -> list[str]:
    plain = {re.sub(r"[\W_]", "", name.casefold()): name for name in table.columns}
    for usual in _TIME_COLUMNS:
        if all(name in plain for name in usual):
            names = [plain[name] for name in usual]
            return _without_idle(table, names) if len(names) == 2 else names
    if len(dated := [name for name in table.columns if _holds_dates(table[name])]) == 1:
        return dated
    raise InputError(
        f'it is not plain which column holds the time. Name it with time = "...". {suggestion("time", table.columns)}'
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
    return bool(first.str.contains(r"\w+[-/. ]\w+[-/., ]+[0-9]{2}").any() and first.str.contains("[0-9]{2}").any())


def _zone(name: str) -> tzinfo:
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?", name.strip().upper()):
        return fixed_zone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() not in known:
        raise InputError(
            f'timezone = \'{name}\' is unknown. Give a name such as "America/Detroit", or an offset such as "UTC-5".'
        )
    return ZoneInfo(known[name.casefold()])


def _instants(stamps: Stamps, zone: tzinfo | None, written: pd.Series) -> np.ndarray:
    """Seconds on a clock that never jumps; NaN where a time could be either of two."""
    if stamps.offset_s is not None:
        return (stamps.clock_s - stamps.offset_s).astype(float)
    if zone is None:
        return stamps.clock_s.astype(float)
    inside = int(stamps.end_of_period)  # the end of a period is read on the clock that ran during it
    clock = pd.DatetimeIndex((stamps.clock_s - inside).astype("datetime64[s]"))
    summer, winter = (
        clock.tz_localize(zone, ambiguous=np.full(len(clock), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    if (skipped := summer.isna()).any():
        raise InputError(
            f"'{label(written[skipped].iloc[0])}' (row {listing(written.index[skipped])}) does not exist in "
            f"{zone}, "
            "where daylight saving skips it. If the file keeps standard time all year, give timezone as an "
            'offset such as "UTC-5".'
        )
    early, late = np.sort(
        [t.tz_convert(None).to_numpy("datetime64[s]").astype(float) for t in (summer, winter)], axis=0
    )
    twofold = early != late
    steps = np.diff(stamps.clock_s[~twofold])
    ascending, descending = (steps >= 0).all(), (steps <= 0).all()
    same = pd.Series(stamps.clock_s[twofold]).groupby(stamps.clock_s[twofold])
    is_first = same.cumcount(ascending=bool(ascending)).to_numpy() == 0
    is_known = (same.transform("size").to_numpy() > 1) & (ascending != descending)
    early[twofold] = np.where(is_known, np.where(is_first, early[twofold], late[twofold]), np.nan)
    return early + inside


def _refuse_repeats(seconds: np.ndarray, written: pd.Series, zone: tzinfo | None) -> None:
    if (repeated := pd.Index(seconds).duplicated(keep=False)).any():
        remedy = "Keep one row for each time."
        if zone is None:
            remedy += ' If the clock follows daylight saving, add timezone = "America/Detroit" or the like.'
        raise InputError(
            f"times repeat in row {listing(written.index[repeated])}, "
            f"first '{label(written[repeated].iloc[0])}'. {remedy}"
        )


def _by_hour(
    seconds: np.ndarray, values: pd.DataFrame, zone: tzinfo | None, end_of_period: bool
) -> tuple[pd.DataFrame, list[str]]:
    if len(seconds) < 2:
        raise InputError("a series needs at least two times. Check that it is the right file.")
    if np.ptp(seconds) > MOST_YEARS * 8766 * _HOUR_S:
        raise InputError(f"the times span more than the limit of {MOST_YEARS} years. Check the first and last.")
    steps, counts = np.unique(np.diff(np.sort(seconds)), return_counts=True)
    step_s = int(steps[counts.argmax()])
    if step_s > 1.5 * _HOUR_S:
        raise InputError(
            f"most rows are {step_s / _HOUR_S:g} hours apart. Give hourly or finer data, or name the columns "
            'of both date and hour, as in time = ["date", "hour"].'
        )
    notes = ["Days run to 24:00, so each time was taken as the end of its period."] * end_of_period
    offset = pd.Timestamp(seconds[0], unit="s", tz=zone).utcoffset() or timedelta()
    part_hour_s = int(offset.total_seconds()) % _HOUR_S
    hours = (seconds - end_of_period + part_hour_s) // _HOUR_S
    groups = values.groupby(hours)
    if (sizes := groups.size()).max() > 1:
        short = int((groups.count().min(axis=1) < _HOUR_S // step_s).sum())
        notes.append(
            f"{len(values):,} rows, mostly {step_s / 60:g} minutes apart, "
            f"were averaged into {len(sizes):,} hours, "
            f"of which {short:,} lack some readings."
        )
    frame = groups.mean().reindex(range(hours.min(), hours.max() + 1))
    start = pd.Timestamp(hours.min() * _HOUR_S - part_hour_s, unit="s", tz=zone)
    frame.index = pd.date_range(start, periods=len(frame), freq="h", name="time")
    absent = frame.index[np.setdiff1d(np.arange(len(frame)), hours - hours.min())]
    if zone is None and len(absent) <= MOST_YEARS and (spring := [t for t in absent if _clocks_go_forward(t)]):
        notes.append(f"There is no row for {spring[0]:%Y-%m-%d %H:%M}. If daylight saving skipped it, add timezone.")
    return frame, notes


def _clocks_go_forward(time: pd.Timestamp) -> bool:
    return time.month in (3, 4, 9, 10) and time.weekday() == 6 and time.hour in (1, 2)


def _gaps(frame: pd.DataFrame) -> Iterator[str]:
    for name in frame:
        if (missing := frame[name].isna()).any():
            longest = missing.groupby((~missing).cumsum()).sum().max()
            yield (
                f"'{name}' is missing in {missing.sum():,} hours ({missing.mean():.1%}), at most {longest:,} "
                "in a row. Gaps are not filled."
            )
