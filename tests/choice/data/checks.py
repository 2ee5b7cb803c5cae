"""Choice data in forms that are easy to compare."""

from itertools import pairwise


def tasks(data, column="cost"):
    """Each task as the column's filled cells, then the position of the chosen alternative."""
    groups = data.frame.groupby(["respondent", "task"], observed=True)
    return [(*rows[column].dropna(), rows["choice"].tolist().index(1) + 1) for _, rows in groups]


def picks(data):
    """Each pick as text: "2 of 123" for the best, "3 worst of 13" for the worst."""
    found, labels = data.picks, data.frame["alternative"].to_numpy()[data.picks.rows]
    return [
        f"{labels[a:b][found.chosen[a:b]][0]}{' worst' if found.signs[a] < 0 else ''} of {''.join(labels[a:b])}"
        for a, b in pairwise(found.task_starts)
    ]


def told(data):
    return " ".join(data.notes)
