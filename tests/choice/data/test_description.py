"""What `check` and the report say of choice data."""

import numpy as np
import pandas as pd
import pytest

from choice import InputError
from choice.data import ChoiceData, describe_choices
from choice.data.missing import missing_codes


@pytest.fixture
def frame():
    """20 people with 4 tasks each. The first alternative wins tasks 1 to 3."""
    person, task, alternative = (part.ravel() for part in np.indices((20, 4, 2)))
    return pd.DataFrame(
        {
            "respondent": person,
            "task": task + 1,
            "alternative": alternative + 1,
            "choice": (task == 3) == (alternative == 1),
            "cost": np.where(alternative == 0, 10.0, 20.0),
            "site": np.where((task + alternative) % 2, "near shore", "far"),
            "age": 20.0 + person,
            "comment": [f"my name is {k}" for k in person],
        }
    )


def test_each_level_is_counted_and_nobody_is_quoted(frame):
    description = describe_choices(ChoiceData.from_frame(frame))
    assert description.understood == (
        "Tasks a respondent: 4. Share of the choices, by alternative: 1 75%, 2 25%.",
        "cost: 10 (shown 80 times, chosen 75%); 20 (80, 25%).",
        "site: far (shown 80 times, chosen 75%); near shore (80, 25%).",
        "The same for all of a respondent's choices: age (20 to 39, mean 29.5), comment (20 different).",
    )
    assert description.warnings == ()


@pytest.mark.parametrize(
    ("name", "rows", "value", "warning"),
    [
        ("cost", [5], 200, "'cost' is 200 in only 1 of 160"),
        ("cost", [5], 20_000, "over 100 times its median, in row 5"),
        ("cost", [5], np.nan, "'cost' is empty in row 5"),
        ("site", range(40), "near-shore", "'near shore', 'near-shore'"),
        ("age", range(8), -99, "Column 'age' holds -99"),
        ("choice", range(160), np.arange(160) % 2 == 0, "Alternative 2 was chosen in 0 of the 80"),
        ("rank", range(160), 7, "'rank' was not read as an answer"),
    ],
)
def test_what_is_implausible_warns(frame, name, rows, value, warning):
    frame.loc[list(rows), name] = value
    assert warning in " ".join(describe_choices(ChoiceData.from_frame(frame)).warnings)


@pytest.mark.parametrize(
    ("values", "is_trait", "codes"),
    [
        ([18, 80, -99, -98], True, [-99, -98]),
        ([1, 5, 99], True, [99]),
        ([18, 80, 99, 999], True, [999]),
        ([18, 80, -1], True, [-1]),
        ([-1, 0, 1], True, []),
        ([-9, -8, -5, 0, 7], True, []),
        ([9, 19, 99], False, []),
        ([-150, -99, 40], False, []),
        ([10, 20, -999], False, [-999]),
    ],
)
def test_codes_for_no_answer(values, is_trait, codes):
    assert missing_codes(np.array(values, dtype=float), is_trait) == codes


def test_a_code_is_refused_only_in_a_column_that_is_used(frame):
    frame.loc[:7, "age"] = -99
    data = ChoiceData.from_frame(frame)
    data.refuse_missing_codes(["cost", "site"])
    with pytest.raises(InputError, match=r"'age' holds -99 .* missing = "):
        data.refuse_missing_codes(["age"])
    assert ChoiceData.from_frame(frame, uncoded=["age"]).missing_code_message("age") is None
