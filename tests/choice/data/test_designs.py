"""Designs made elsewhere."""

import pytest

from choice import InputError
from choice.data import read_choices
from choice.data.designs import read_design
from tests.choice.data.checks import tasks
from tests.choice.data.samples import CLEAN, DESIGN, NGD
from tests.choice.data.saving import write


@pytest.mark.parametrize(
    ("name", "text", "coded", "rows"),
    [
        ("d.csv", "version,task,alternative,cost\n1,1,2,20\n1,1,1,10\n", False, [[1, 1, 1, 10], [1, 1, 2, 20]]),
        ("d.csv", "question_set,question,choice,Cost\n2,1,1,3\n2,1,2,1\n", True, [[2, 1, 1, 3], [2, 1, 2, 1]]),
        (
            "d.csv",
            "profileID,blockID,respID,qID,altID,obsID,cost,no_choice\n7,1,2,1,1,1,10,0\n0,1,2,1,2,1,NA,1\n",
            False,
            [[2, 1, 1, 10, 0], [2, 1, 2, -1, 1]],
        ),
        ("d.csv", DESIGN, True, [[0, 1, 1, 3, 1], [0, 1, 2, 2, 1], [1, 1, 1, 1, 0]]),
        ("d.ngd", NGD, False, [[1, 1, 1, 30, 0], [1, 1, 2, 10, 0], [1, 1, 3, -1, 1], [1, 2, 1, 1.125, 0]]),
        ("d.ngd", NGD.replace("\n", "\r\n").replace(", sq", ""), False, [[1, 1, 1, 30], [1, 1, 2, 10]]),
    ],
)
def test_designs(tmp_path, name, text, coded, rows):
    design = read_design(write(tmp_path / name, text))
    assert (design.fillna(-1).to_numpy().tolist()[: len(rows)], design.attrs["coded"]) == (rows, coded)
    assert design.dtypes[["version", "task", "alternative"]].tolist() == [int] * 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "a,b\n1,2\n", "not a design"),
        ("d.csv", CLEAN, "no answers"),
        ("d.csv", DESIGN + "1,1,1,2\n", "row 4, 12 repeat"),
        ("d.csv", DESIGN + "3,1.5,1,2\n", "holds 1.5 in row 12"),
        ("d.ngd", NGD.replace("sq", "sq, other"), "one opt-out"),
        ("d.ngd", NGD.replace("\n1\t4", "\n2\t4"), "several designs"),
    ],
)
def test_mistakes_in_designs(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read_design(write(tmp_path / name, text))


def test_keys_name_the_columns_of_any_design(tmp_path):
    design = write(tmp_path / "d.csv", "deck,card,side,cost\n1,1,1,10\n1,1,2,20\n2,1,1,30\n2,1,2,40\n")
    answers = write(tmp_path / "a.csv", "id,deck,Q1\n1,2,1\n2,1,2\n")
    keys = {"version": "deck", "choice": ["Q1"]}
    with pytest.raises(InputError, match=r"Name its columns with design = .*deck, card, side"):
        read_choices(answers, design=design, **keys)
    data = read_choices(
        answers, design={"file": design, "version": "deck", "task": "card", "alternative": "side"}, **keys
    )
    assert tasks(data) == [(30, 40, 1), (10, 20, 2)]
