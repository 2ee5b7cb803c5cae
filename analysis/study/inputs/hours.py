"""Hourly series, as `portfolio` and `storage` use them."""

from collections.abc import Sequence

import pandas as pd

from analysis.decide.ramps import HOURS_A_YEAR
from analysis.study.keys.hours import HourlyFile
from analysis.study.run import Run
from choice.data.series.hourly import read_hourly
from choice.errors import InputError

_OWN_USE = 0.05
"""An idle farm draws a little power: at most this share of its peak. Less than that is a code for a gap."""


def read_hours(run: Run, source: HourlyFile, outputs: Sequence[str], others: Sequence[str] = ()) -> pd.DataFrame:
    """The named columns, a row for every hour and NaN in gaps. `outputs` are never negative."""
    path, columns = source.file, list(dict.fromkeys([*outputs, *others]))
    hourly = read_hourly(
        path,
        columns,
        time=source.time or None,
        timezone=source.timezone,
        day_first=source.day_first,
        **source.table_options,
    )
    frame, complete = hourly.frame.copy(), int(hourly.frame.notna().all(axis=1).sum())
    run.notes += hourly.notes
    if not complete:
        raise InputError(f"{path} has no hour in which every column used is filled. Fill the gaps.")
    for name in dict.fromkeys(outputs):
        if (lowest := frame[name].min()) < -_OWN_USE * frame[name].max():
            raise InputError(f"{path}: the output '{name}' falls to {lowest:g}. Leave a missing hour blank.")
        if lowest < 0:
            frame[name] = frame[name].clip(lower=0)
            run.notes.append(f"Slightly negative output in {path.name} is taken as zero.")
    if complete < len(frame) or complete < HOURS_A_YEAR:
        run.notes.append(
            f"{path.name} spans {hourly.span}. Its {complete:,} complete hours stand for a year of {HOURS_A_YEAR:,}."
            + " Wind and prices vary by season, so give a whole year if you can." * (complete < 0.9 * HOURS_A_YEAR)
        )
    return frame
