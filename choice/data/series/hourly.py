"""Time series, put on a regular hourly index."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, timedelta, tzinfo
from datetime import timezone as fixed_zone
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from choice.data.series.columns import marks_ends, time_column, zone_in_heading
from choice.data.series.gaps import describe_gaps, without_codes
from choice.data.series.stamps import Stamps, parse_stamps
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, label, numbers
from choice.errors import InputError, listing, located
from choice.notes import collected_notes

MOST_YEARS = 100
_HOUR_S = 3600


@dataclass(frozen=True, eq=False)
class Hourly:
    """`frame` has a row for every hour from the first to the last, labelled by its start, with NaN in gaps.

    The index has a time zone only if the file or the caller gave one. `notes` warn of gaps and guesses.
    `units` are those that a row under the header states, by column; they are not applied.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)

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
    """Read numeric columns by the hour. Finer data are averaged, and gaps are never filled.

    Args:
        path: Any table that `read_table` reads.
        columns: The columns of numbers.
        time: One column; a date and an hour; or a year, month, day, hour and perhaps minute. Usual names are found.
        timezone: That of the file's clock, such as "America/Detroit" or "UTC-5".
        day_first: Whether 01/02/2024 is in February, where no date in the file shows it.
        sheet: As for `read_table`.
        encoding: As for `read_table`.
        decimal: As for `read_table`.

    Returns:
        The series, with each hour labelled by its start.
    """
    path = Path(path)
    with collected_notes() as file_notes:
        table = read_table(path, sheet=sheet, encoding=encoding, decimal=decimal)
    wanted = [columns] if isinstance(columns, str) else list(columns)
    if not wanted:
        raise InputError(f"{path}: name at least one column to read.")
    with located(path):
        sources = {name: find_column(table, name, "the series") for name in wanted}
        values = pd.DataFrame({name: _values(table[source]) for name, source in sources.items()})
        written = time_column(table, time, values.notna().any(axis=1))
        values, code_notes = without_codes(values.loc[written.index])
        if empty := [name for name in values if values[name].isna().all()]:
            raise InputError(f"column '{empty[0]}' holds no number, or only codes for a gap. Name another column.")
        frame, time_notes = _on_the_clock(written, values, timezone, day_first)
    notes = [f"{path.name}: {note}" for note in (*describe_gaps(frame), *time_notes, *code_notes)]
    stated = table.attrs.get("units", {})
    units = {name: stated[source] for name, source in sources.items() if source in stated}
    return Hourly(frame, (*notes, *file_notes), units)


def _on_the_clock(
    written: pd.Series, values: pd.DataFrame, timezone: str | None, day_first: bool | None
) -> tuple[pd.DataFrame, list[str]]:
    """The values by the hour in which their `written` times fall, and notes."""
    heading = str(written.name)
    stamps = parse_stamps(written, day_first)
    notes = []
    if marks_ends(heading):
        stamps = replace(stamps, end_of_period=True)
        notes.append(f"By its heading, '{heading}' is the end of each period. Hours are labelled by their starts.")
    elif stamps.end_of_period:
        notes.append("Days run to 24:00, so each time was taken as the end of its period.")
    if timezone is None and (timezone := zone_in_heading(heading)):
        notes.append(f"By its heading, '{heading}' follows the clock of {timezone}.")
    zone = _zone(timezone) if timezone else None if stamps.offset_s is None else UTC
    has_value = values.notna().any(axis=1).to_numpy()
    seconds = _instants(stamps, zone, written, has_value)
    placed = ~np.isnan(seconds)
    seconds = seconds[placed].astype(np.int64)
    _refuse_repeats(seconds, written[placed], zone)
    frame, averaging = _by_hour(seconds, values[placed], zone, stamps.end_of_period)
    notes += averaging
    if unplaced := int((~placed & has_value).sum()):
        notes.append(
            f"{unplaced:,} rows in the hour that daylight saving repeats were dropped: the file does not "
            "show which of the two hours they belong to."
        )
    return frame, notes


def _values(column: pd.Series) -> pd.Series:
    filled = column.dropna()
    return pd.Series(numbers(filled), index=filled.index).reindex(column.index)


def _zone(name: str) -> tzinfo:
    if found := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?[0-9]|1[0-4])(?::?([0-5][0-9]))?", name.strip().upper()):
        return fixed_zone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    known = {zone.casefold(): zone for zone in available_timezones()}
    if name.casefold() not in known:
        raise InputError(
            f"timezone = '{name}' is unknown. Give its name in the tz database, as Area/City, or \"UTC\" and "
            "the hours by which the clock is ahead (+) or behind (-)."
        )
    return ZoneInfo(known[name.casefold()])


def _instants(stamps: Stamps, zone: tzinfo | None, written: pd.Series, has_value: np.ndarray) -> np.ndarray:
    """Seconds on a clock that never jumps; NaN for a time that could be either of two, or an empty one of neither."""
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
    if (skipped := summer.isna() & has_value).any():
        raise InputError(
            f"'{label(written[skipped].iloc[0])}' (row {listing(written.index[skipped])}) does not exist in "
            f"{zone}, "
            "where daylight saving skips it. If the file keeps standard time all year, give timezone as its "
            f'offset, which there is "UTC{_standard_offset(zone, clock[0].year)}".'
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
    return np.where(summer.isna(), np.nan, early + inside)


def _standard_offset(zone: tzinfo, year: int) -> str:
    """The zone's offset without daylight saving, as in -05:00."""
    noons = (pd.Timestamp(year, month, 15, 12).tz_localize(zone) for month in (1, 7))
    return min(noons, key=lambda noon: noon.utcoffset() or timedelta()).isoformat()[-6:]


def _refuse_repeats(seconds: np.ndarray, written: pd.Series, zone: tzinfo | None) -> None:
    if (repeated := pd.Index(seconds).duplicated(keep=False)).any():
        remedy = "Keep one row for each time, and so the rows of one place."
        if zone is None:
            remedy += ' If the clock follows daylight saving, name its zone, as Area/City, with timezone = "...".'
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
            'of both date and hour, with time = ["...", "..."].'
        )
    notes = []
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
