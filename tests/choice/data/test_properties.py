"""Whatever our own parsers are given, they end in a result or an InputError."""

import os
import re
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from choice import InputError
from choice.data import read_choices
from choice.data.designs import read_design
from choice.data.series.hourly import read_hourly
from choice.models.specification.formulas import spellings
from choice.models.specification.terms import learn_coding
from tests.choice.data.samples import CHO, NGD, QUALTRICS, QUESTIONS
from tests.choice.data.saving import write

EXAMPLES = int(os.environ.get("PROPERTY_EXAMPLES", "80"))
seeded = settings(max_examples=EXAMPLES, derandomize=True, database=None, deadline=None)
ODD = ["", "\n", "\t", ",", ";", '"', " ", "0", "1", "2", "3", "-1", "1.5", "1e999", "9" * 25, "NA", "²", "é"]
ODD += ["||", "none", "choice", "task", "holdout", "Cost", "F-1-1", "F-9-1-1", "alt1.cost", "Total", "24:00"]
FRAME = pd.DataFrame({"x": [1.0, 2, 3, 4], "y z": [0.0, 1, 5, 2], "s": list("abab"), "log": [1.0, 1, 2, 2]})
PIECES = ["x", "`y z`", "s", "log", "C", "I", "minimum", "exp", "(", ")", ",", ":", "+", "-", "*", "/", "**", "=="]
PIECES += ["<", "0", "2", "1e308", "'a'", '"', "`", "{", "}", "[", "]", ".", " ", "~", "|", "\\", "%", "é", "\0", "\n"]
ARITHMETIC = st.recursive(
    st.sampled_from(["x", "`y z`", "s", "log", "0", "2", "0.5", "1e299", "9" * 40, "True", "'a'", "(s == 'a')"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "**", ">"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["log", "exp", "abs", "I", "C", "-"]), inner)
        | st.builds("minimum({}, {})".format, inner, inner)
    ),
    max_leaves=5,
)


@st.composite
def damaged(draw, text):
    """The text with a few cells or separators replaced, copied or cut off."""
    parts = re.split(r"([,\t\n ])" if "," not in text[:20] else r"([,\n])", text)
    for _ in range(draw(st.integers(1, 3))):
        parts[draw(st.integers(0, len(parts) - 1))] = draw(st.sampled_from(ODD) | st.sampled_from(parts))
    return "".join(parts[: draw(st.none() | st.integers(0, len(parts)))])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def assert_one_choice_a_task(path, **keys):
    with suppress(InputError):
        frame = read_choices(path, **keys).frame
        assert (frame.groupby(["respondent", "task"], observed=True)["choice"].sum() == 1).all()


@seeded
@given(damaged(CHO))
def test_cho(folder, text):
    assert_one_choice_a_task(write(folder / "a.cho", text))


@seeded
@given(damaged(QUALTRICS))
def test_qualtrics(folder, text):
    assert_one_choice_a_task(write(folder / "a.csv", text), **QUESTIONS)


@seeded
@given(
    damaged("ID,choice,cost1,cost2,av_1,av_2,age\n1,1,10,20,1,1,30\n1,2,30,10,0,1,30\n2,3,20,30,1,1,50\n")
    | damaged("sys_RespNum,Task,Concept,a,b,Response\n1,1,1,1,2,3\n1,1,2,2,1,0\n1,2,1,3,1,2\n1,2,2,1,2,0\n")
    | damaged("id,task,alt,choice,x,none\n1,1,1,1,5,0\n1,1,2,0,,1\n2,1,1,0,6,0\n2,1,2,1,,1\n")
)
def test_wide_and_long_tables(folder, text):
    assert_one_choice_a_task(write(folder / "a.csv", text))


@seeded
@given(damaged(NGD))
def test_ngd(folder, text):
    with suppress(InputError):
        assert read_design(write(folder / "a.ngd", text))["task"].min() == 1


@seeded
@given(damaged("date,hour,x\n2024-11-03,0,5\n2024-11-03,1,6\n2024-11-03,1,7\n2024-11-03,2,8\n"))
def test_hourly_series(folder, text):
    with suppress(InputError):
        assert read_hourly(write(folder / "a.csv", text), ["x"], timezone="UTC-5").frame.index.freq == "h"


@settings(seeded, max_examples=3 * EXAMPLES)
@given(
    st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | ARITHMETIC.map("I({})".format) | st.text(max_size=9)
)
def test_terms(term):
    with suppress(InputError):
        assert len(learn_coding([term], FRAME).matrix(FRAME)) == 4


@pytest.mark.parametrize(
    "term",
    [
        "I(open('{}', 'w'))",
        "{{open('{}', 'w')}}",
        "I(x.to_csv('{}'))",
        "log(x, out=open('{}', 'w'))",
        "C(s, open('{}', 'w'))",
        "I([open('{}', 'w') for _ in x])",
        "I((lambda: open('{}', 'w'))())",
        "I(s == f\"{{open('{}', 'w')}}\")",
        "I((s == '`') + (open('{}', 'w') == '`'))",
        "I(s == '`' + str(open('{}', 'w')) + '`')",
        "I(x + `x) + open('{}', 'w') + (x`)",
        "I(x # `\n + open('{}', 'w').fileno() # `\n)",
        "x:`x`+open('{}', 'w')",
    ],
)
def test_a_term_runs_no_code(tmp_path, monkeypatch, term):
    monkeypatch.chdir(tmp_path)
    frame = FRAME.assign(s=["a", "_quoted_0_"] * 2)
    with pytest.raises(InputError):
        learn_coding([term.format("ran")], frame)
    assert not (tmp_path / "ran").exists()


def test_columns_take_the_spelling_of_the_terms():
    columns = ["COST", "Turbine Height", "Site", "site", "Age"]
    terms = ["cost", "log(turbine_height):site", "C(Age)"]
    assert spellings(terms, columns) == {"COST": "cost", "Turbine Height": "turbine_height"}
