"""Summaries of the coded interviews that precede a survey (Lamy 2016, chapter 4).

`mentions` has a row per mention: `interview`, `topic`, and for ratios a `sentiment` (positive, negative or
neutral).
"""

import pandas as pd

from choice.data.tables.values import find_column
from choice.errors import InputError, listing

_SENTIMENTS = ("positive", "negative", "neutral")


def saturation(mentions: pd.DataFrame) -> pd.DataFrame:
    """The new topics of each interview, and the running total (Figure 4.1). Rows are taken in time order."""
    table = _columns(mentions, "interview", "topic")
    interviews = pd.Index(table["interview"].unique(), name="interview")
    table = table.iloc[interviews.get_indexer(table["interview"]).argsort(kind="stable")]
    new = table.drop_duplicates("topic")["interview"].value_counts().reindex(interviews, fill_value=0)
    return pd.DataFrame({"new_topics": new, "topics": new.cumsum()})


def sentiment_ratios(mentions: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Per topic (and per value of `by`), the interviews that raise it and their P/N ratio (Table 4.3).

    The ratio is positive / (positive + negative), counting an interview once on each side that it took.
    """
    groups = [by, "topic"] if by else ["topic"]
    table = _columns(mentions, "interview", "sentiment", *groups)
    table["sentiment"] = table["sentiment"].astype(str).str.strip().str.casefold()
    if (unknown := ~table["sentiment"].isin(_SENTIMENTS)).any():
        raise InputError(f"the sentiment in row {listing(table.index[unknown])} is none of: {listing(_SENTIMENTS)}.")
    sides = table.groupby([*groups, "sentiment"])["interview"].nunique().unstack(fill_value=0)
    sides = sides.reindex(columns=list(_SENTIMENTS), fill_value=0).rename_axis(columns=None)
    sides.insert(0, "interviews", table.groupby(groups)["interview"].nunique())
    return sides.assign(ratio=sides["positive"] / (sides["positive"] + sides["negative"]))


def _columns(mentions: pd.DataFrame, *names: str) -> pd.DataFrame:
    table = pd.DataFrame({name: mentions[find_column(mentions, name, "the mentions")] for name in names})
    if (blank := table.isna().any(axis=1)).any():
        raise InputError(f"the mentions have an empty cell in row {listing(table.index[blank])}. Fill it in.")
    return table
