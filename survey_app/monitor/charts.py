"""The dashboard's charts, from the tables of `figures.py`."""

import altair as alt
import pandas as pd

_BLUE, _GREY, _RED = "#1f5f99", "#9aa7b4", "#b3261e"
_ROW_PX = 20
_COUNT = alt.Axis(format=",d", tickMinStep=1)
_WHO = alt.Color("who:N", title=None, scale=alt.Scale(domain=["Started", "Complete"], range=[_GREY, _BLUE]))


def over_time(counts: pd.DataFrame) -> alt.Chart:
    """Starts and completes, added up."""
    lines = alt.Chart(counts, height=240).mark_line(interpolate="step-after", point=len(counts) < 40)
    time = alt.X("time:T", title="Time (UTC)", scale=alt.Scale(type="utc"))
    return lines.encode(time, alt.Y("respondents:Q", title="Respondents", axis=_COUNT), _WHO)


def drop_out(pages: pd.DataFrame) -> alt.Chart:
    """For each page, those who answered it, and those who are on it still or left there."""
    names = {"answered": "Answered", "stopped_here": "Stopped here"}
    counts = pages.rename(columns=names).melt("page", list(names.values()), "what", "respondents")
    colour = alt.Color("what:N", title=None, scale=alt.Scale(domain=list(names.values()), range=[_GREY, _RED]))
    bars = alt.Chart(counts, height=alt.Step(_ROW_PX)).mark_bar()
    count = alt.X("respondents:Q", title="Respondents", axis=_COUNT)
    return bars.encode(count, _page_axis(pages), colour, order="what:N", tooltip=["page", "what", "respondents"])


def time_by_page(times: pd.DataFrame, pages: pd.DataFrame) -> alt.LayerChart:
    """The median time on each page, and the span of the middle half of the respondents."""
    quartiles = times.groupby("page")["seconds"].quantile([0.25, 0.5, 0.75]).unstack()
    table = quartiles.set_axis(["low", "median", "high"], axis=1).round(1).reset_index()
    base = alt.Chart(table).encode(_page_axis(pages), tooltip=["page", "low", "median", "high"])
    title = "Seconds: the median, and the middle half of respondents"
    span = base.mark_bar(color=_GREY, height=6).encode(alt.X("low:Q", title=title), alt.X2("high:Q"))
    return alt.LayerChart(
        layer=[span, base.mark_circle(color=_BLUE, opacity=1, size=70).encode(x="median:Q")], height=alt.Step(_ROW_PX)
    )


def arm_balance(arms: pd.DataFrame) -> alt.LayerChart:
    """Each group's starts and completes, with a tick at the completes that its share would give."""
    table = arms.assign(group=arms["arm"] + ": " + arms["level"])
    group = alt.Y("group:N", title=None, sort=table["group"].tolist())
    names = {"started": "Started", "complete": "Complete"}
    counts = table.rename(columns=names).melt("group", list(names.values()), "who", "respondents")
    count = alt.X("respondents:Q", title="Respondents (the tick marks the completes that are due)", stack=None)
    bars = alt.Chart(counts).mark_bar().encode(count.axis(_COUNT), group, _WHO, tooltip=["group", "who", "respondents"])
    due = alt.Chart(table).mark_tick(color="black", thickness=2).encode(group, x="due:Q")
    return alt.LayerChart(layer=[bars, due], height=alt.Step(2 * _ROW_PX))


def _page_axis(pages: pd.DataFrame) -> alt.Y:
    return alt.Y("page:N", title=None, sort=pages["page"].tolist(), axis=alt.Axis(labelOverlap=False))
