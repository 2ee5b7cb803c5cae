"""Summaries of the coded interviews that precede a survey (Lamy 2016, chapter 4).

`mentions` has a row per mention: `interview`, `topic`, and for ratios a `sentiment` (positive, negative or
neutral).
"""

import pandas as pd

from choice.data.tables.values import find_column
from choice.errors import InputError, listing

_SENTIMENTS = ("positive", "negative", "neutral")


def saturation(mentions: pd.DataFrame) -> pd.DataFrame:
    """How many new topics each interview raised, to judge when more interviews would add nothing.

    Source: Lamy (2016), Figure 4.1.

    Args:
        mentions: A row for each coded mention, in time order, with the columns `interview` and `topic`.

    Returns:
        For each interview, its `new_topics` and the running total of `topics`.

    Example:
        >>> mentions = pd.DataFrame({"interview": [1, 1, 2], "topic": ["view", "jobs", "view"]})
        >>> saturation(mentions)["new_topics"].tolist()
        [2, 0]
    """
    table = _columns(mentions, "interview", "topic")
    interviews = pd.Index(table["interview"].unique(), name="interview")
    table = table.iloc[interviews.get_indexer(table["interview"]).argsort(kind="stable")]
    new = table.drop_duplicates("topic")["interview"].value_counts().reindex(interviews, fill_value=0)
    return pd.DataFrame({"new_topics": new, "topics": new.cumsum()})


def sentiment_ratios(mentions: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """For each topic, the interviews that raise it and how far they favour it.

    The ratio is positive / (positive + negative), counting an interview once on each side that it took.
    Source: Lamy (2016), Table 4.3.

    Args:
        mentions: A row for each coded mention, with the columns `interview`, `topic` and `sentiment`.
        by: A further column to group by, such as the kind of project.

    Returns:
        The number of `interviews`, of those that were `positive`, `negative` and `neutral`, and the `ratio`.

    Example:
        >>> mentions = pd.DataFrame({"interview": [1, 2], "topic": "view", "sentiment": ["positive", "negative"]})
        >>> sentiment_ratios(mentions)["ratio"].tolist()
        [0.5]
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
