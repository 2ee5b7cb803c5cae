import pandas as pd
import pytest

from choice.errors import InputError
from survey_app import saturation, sentiment_ratios


def mentions(*rows):
    return pd.DataFrame(rows, columns=["interview", "topic", "sentiment"])


def test_saturation_counts_a_topic_where_it_first_came_up():
    rows = [("Zoe", "view"), ("Al", "noise"), ("Zoe", "noise"), ("Al", "birds"), ("Mo", "view"), ("Al", "birds")]
    curve = saturation(pd.DataFrame(rows, columns=["Interview", "Topic"]))
    assert curve.reset_index().values.tolist() == [["Zoe", 2, 2], ["Al", 1, 3], ["Mo", 0, 3]]


def test_ratios_match_lamys_visual_row():
    """Lamy 2016, Table 4.3: 15 raised it, 7 for and 7 against (0.5); offshore 2 of 11 were for (0.2)."""
    existing = ["positive"] * 7 + ["Negative "] * 7 + ["neutral"]
    offshore = ["positive"] * 2 + ["negative"] * 9
    table = pd.concat(
        mentions(*((n, "visual", side) for n, side in enumerate(sides))).assign(project=name)
        for name, sides in (("existing", existing), ("offshore", offshore))
    )
    ratios = sentiment_ratios(table, by="project")
    assert ratios[["interviews", "ratio"]].round(1).values.tolist() == [[15, 0.5], [11, 0.2]]


def test_a_talkative_person_counts_once_and_neutral_has_no_ratio():
    rows = [*[(1, "view", "positive")] * 5, (2, "view", "negative"), (1, "size", "neutral")]
    ratios = sentiment_ratios(mentions(*rows))["ratio"]
    assert ratios["view"] == 0.5 and pd.isna(ratios["size"])


@pytest.mark.parametrize(("row", "message"), [((1, "view", "good"), "none of"), ((1, None, "neutral"), "empty cell")])
def test_bad_codes_are_refused(row, message):
    with pytest.raises(InputError, match=message):
        sentiment_ratios(mentions(row))
