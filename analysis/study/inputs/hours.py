"""Hourly series, as `portfolio` and `storage` use them."""

from collections.abc import Sequence

import pandas as pd

from analysis.energy.units import HOURS_PER_YEAR
from analysis.study.keys.hours import HourlyFile
from choice.data.series.hourly import read_hourly
from choice.data.tables.units import require_unit
from choice.errors import InputError, located

_OWN_USE = 0.05
"""An idle farm draws a little power: at most this share of its peak. Less than that is a code for a gap."""


def read_hours(
    source: HourlyFile, outputs: Sequence[str], others: Sequence[str] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The named columns, with a row for every hour and NaN in gaps; and warnings. `outputs` are never negative."""
    path, columns = source.file, list(dict.fromkeys([*outputs, *others]))
    hourly = read_hourly(
        path,
        columns,
        time=source.time or None,
        timezone=source.timezone,
        day_first=source.day_first,
        **source.table_options,
    )
    with located(path):
        require_unit(hourly.units, hourly.units, r"mwh?|.+(/|per) ?mwh", "MW, or as money per MWh")
    frame = hourly.frame.copy()
    complete = int(hourly.frame.notna().all(axis=1).sum())
    warnings = list(hourly.notes)
    if not complete:
        raise InputError(f"{path} has no hour in which every column used is filled. Fill the gaps.")
    for name in dict.fromkeys(outputs):
        if (lowest := frame[name].min()) < -_OWN_USE * frame[name].max():
            raise InputError(f"{path}: the output '{name}' falls to {lowest:g}. Leave a missing hour blank.")
        if lowest < 0:
            frame[name] = frame[name].clip(lower=0)
            warnings.append(f"Slightly negative output in {path.name} is taken as zero.")
    if complete < len(frame) or complete < HOURS_PER_YEAR:
        warnings.append(
            f"{path.name} spans {hourly.span}. Its {complete:,} complete hours stand for a year of {HOURS_PER_YEAR:,}."
            + (
                " Wind and prices vary by season, so give a whole year if you can."
                if complete < 0.9 * HOURS_PER_YEAR
                else ""
            )
        )
    return frame, warnings
