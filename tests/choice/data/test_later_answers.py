"""Ranks, best-worst, dual responses and yes/no tasks, in each layout."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from choice import InputError
from choice.data import ChoiceData, read_choices
from choice.data.tables.writer import write_table
from tests.choice.data.checks import picks, tasks, told

DESIGN = "Version,Task,Concept,cost\n1,1,1,1\n1,1,2,2\n1,1,3,3\n1,2,1,3\n1,2,2,1\n1,2,3,2\n"
FIELDS = "F-1-1,F-1-1-1,F-1-2-1,F-1-3-1,F-2-1,F-2-1-1,F-2-2-1,F-2-3-1"


def long(head, *columns, keys="id,task,alt"):
    rows = (
        ",".join(map(str, [1, k // 3 + 1, k % 3 + 1, k + 1, *cells]))
        for k, cells in enumerate(zip(*columns, strict=True))
    )
    return f"{keys},cost,{head}\n" + "\n".join(rows)


def wide(head, first, second):
    return f"id,cost1,cost2,cost3,{head}\n1,1,2,3,{first}\n1,3,1,2,{second}\n"


def qualtrics(head, answers):
    return f"ResponseId,{head},{FIELDS}\nR_1,{answers},cost,1,2,3,cost,3,1,2\n"


def sawtooth(head, answers):
    return f"sys_RespNum,sys_CBCVersion_W,{head}\n1,1,{answers}\n"


def cho(flag, first, second):
    return f"1 1 1 2 {flag}\n0\n3 1\n1\n2\n3\n{first}\n3 1\n3\n1\n2\n{second}\n"


RANKS, BEST, WORST = [3, 1, 2, 1, 2, 3], [0, 1, 0, 1, 0, 0], [1, 0, 0, 0, 0, 1]
THREE = {"alternatives": [1, 2, 3]}
SAWTOOTH_KEYS = "sys_RespNum,Task,Concept"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (long("rank", RANKS), {}),
        (long("choice,rank", BEST, RANKS), {}),
        (long("choice", RANKS), {"rank": "choice"}),
        (long("place", ["", 1, 2, 1, 2, 0]), {"rank": "place"}),
        (long("Response", RANKS, keys=SAWTOOTH_KEYS), {"rank": "Response"}),
        (wide("r1,r2,r3", "3,1,2", "1,2,3"), {"rank": "r"}),
        (wide("first,second", "2,3", "1,2"), {"choice": "first", "next_choices": ["second"]}),
        (qualtrics("Q1_1,Q1_2,Q1_3,Q2_1,Q2_4,Q2_5", "3,1,2,1,2,3"), {"rank": ["Q1", "Q2"]}),
        (sawtooth("A_1,A_2,A_3,B_1,B_2,B_3", "3,1,2,1,2,3"), {"rank": ["A", "B"], "design": DESIGN}),
    ],
)
def test_ranks(read, text, keys):
    data = read(text, **keys)
    assert (picks(data), data.n_tasks) == (["2 of 123", "3 of 13", "1 of 123", "2 of 23"], 2)
    assert "hold 4 picks" in told(data)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (long("best,worst", BEST, WORST), {}),
        (long("choice,worst", BEST, WORST), {}),
        (long("choice", [-1, 1, 0, 1, 0, -1]), {}),
        (long("choice,least", [2, 2, 2, 1, 1, 1], [1, 1, 1, 3, 3, 3]), {"worst": "least"}),
        (long("Response", [-1, 1, 0, 1, 0, -1], keys=SAWTOOTH_KEYS), {}),
        (wide("best,worst", "2,1", "1,3"), {}),
        (qualtrics("B1,W1,B2,W2", "Plan B,Plan A,Plan A,Plan C"), {"choice": ["B1", "B2"], "worst": ["W1", "W2"]}),
        (sawtooth("W_Random1_b,W_Random1_w,W_Random2_b,W_Random2_w", "2,1,1,3"), {"design": DESIGN}),
        (cho(0, "2 9 1 9", "1 9 3 9"), {}),
    ],
)
def test_best_and_worst(read, text, keys):
    assert picks(read(text, **keys)) == ["2 of 123", "1 worst of 13", "1 of 123", "3 worst of 23"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (long("choice,dual_response", BEST, [1, 1, 1, 0, 0, 0]), {}),
        (long("choice,buy", BEST, ["", "yes", "", "no", "", ""]), {"dual_response": "buy"}),
        (long("Response,Buy", BEST, [1, 1, 1, 2, 2, 2], keys=SAWTOOTH_KEYS), {"dual_response": "buy", "yes": 1}),
        (wide("choice,buy", "2,surely", "1,hardly"), {"dual_response": "buy", "yes": ["surely"], **THREE}),
        (qualtrics("Q1,D1,Q2,D2", '2,"Yes, I would",1,No'), {"choice": ["Q1", "Q2"], "dual_response": ["D1", "D2"]}),
        (sawtooth("W_Random1,W_Random1_none,W_Random2,W_Random2_none", "2,1,1,2"), {"design": DESIGN}),
        (cho(2, "2 9 1 3", "1 9 2 3"), {}),
    ],
)
def test_dual_response(read, tmp_path, text, keys):
    data = read(text, **keys)
    assert (picks(data), data.none) == (["2 of 1234", "4 of 1234", "1 of 123"], "4")
    assert data.frame[data.frame["none"] == 1].filter(regex="cost|att1").isna().all(axis=None)
    write_table(tmp_path / "export.csv", data.frame)
    assert picks(read_choices(tmp_path / "export.csv")) == picks(data)


def test_an_unanswered_second_question_leaves_a_forced_choice(read):
    assert picks(read(wide("choice,dual_response", "2,", "1,1"), **THREE)) == ["2 of 123", "1 of 1234"]


def test_none_is_not_on_offer_as_the_worst_of_a_dual_response(read):
    assert picks(read(cho(2, "2 9 1 9 1 3", "1 9 3 9 2 3"))) == [
        *("2 of 1234", "1 worst of 13"),
        *("4 of 1234", "1 of 123", "3 worst of 23"),
    ]


def test_later_answers_can_be_left_out_and_a_trait_called_rank_is_none(read):
    first_only = ["2 of 123", "1 of 123"]
    assert picks(read(long("choice,rank", BEST, RANKS), rank="")) == first_only
    assert picks(read(cho(2, "2 9 1 3", "1 9 2 3"), dual_response="")) == first_only
    data = read(long("choice,rank,worst", BEST, ["major"] * 6, [1] * 6))
    assert (picks(data), data.frame["rank"].iloc[0]) == (first_only, "major")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (long("rank", [1, 1, 2, 1, 2, 3]), {}, "does not rank just one alternative first, in row 2, 3, 4"),
        (long("rank", [2, 3, "", 1, 2, 3]), {}, "does not rank just one alternative first"),
        (long("rank", [1, "", 3, 1, 2, 3]), {}, "tie or skip a place, in row 4"),
        (long("choice,r", WORST, RANKS), {"rank": "r"}, "does not give rank 1 to the chosen"),
        (long("choice", RANKS), {}, 'If these are ranks, name the column with rank = "'),
        (long("best,worst", BEST, BEST), {}, "is also chosen"),
        (long("best,worst", BEST, [1, 0, 1, 0, 0, 1]), {}, "more than one worst"),
        (long("choice,dual_response", BEST, [1, 1, 1, 2, 2, 2]), {}, r"not plainly yes or no.*yes = \["),
        (long("choice,dual_response", BEST, [1, 0, 1, 0, 0, 0]), {}, "changes within a task"),
        (long("rank,dual_response", RANKS, [1] * 6), {}, "cannot be combined"),
        (wide("choice,then", "2,2", "1,2"), {"next_choices": "then", **THREE}, "row 2 names one alternative twice"),
        (qualtrics("Q1_1,Q1_2", "1,2"), {"rank": ["Q1", "Q2"]}, "each of the 3 profiles, and has 2"),
        (qualtrics("Q1,Q2,W1", "1,2,3"), {"choice": ["Q1", "Q2"], "worst": "W1"}, "2 tasks, and worst names 1"),
    ],
)
def test_mistakes(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


@pytest.mark.parametrize(("n_ranked", "has_worst"), [(4, False), (2, False), (1, True), (2, True)])
def test_the_probabilities_of_all_possible_answers_add_up_to_one(n_ranked, has_worst):
    utility = np.array([0.3, -1.2, 0.8, 0.0])
    rows = [
        {"respondent": person, "task": 1, "alternative": k, "choice": k == order[0]}
        | {"rank": order.index(k) + 1 if k in order[:n_ranked] else None, "worst": has_worst and k == order[-1]}
        for person, order in enumerate(permutations(range(4), n_ranked + has_worst))
        for k in range(4)
    ]
    data = ChoiceData.from_frame(pd.DataFrame(rows))
    found = data.picks
    odds = np.exp(found.signs * utility[found.rows % 4])
    each_pick = odds[found.chosen] / np.add.reduceat(odds, found.task_starts[:-1])
    assert np.multiply.reduceat(each_pick, found.respondent_starts[:-1]).sum() == pytest.approx(1)
    assert picks(data.subset(data.frame["respondent"] == "0")) == picks(data)[: found.respondent_starts[1]]
    assert len(picks(replace(data, ranked=False, has_worst=False))) == data.n_tasks


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("id,task,choice,cost,age\n1,1,1,5,30\n1,2,0,20,30\n2,1,1,10,50\n", {}),
        ("id,vote,cost,age\n1,Yes,5,30\n1,No,20,30\n2,Yes,10,50\n", {"format": "yes-no"}),
        ("id,task,answer,cost,age\n1,1,1,5,30\n1,2,2,20,30\n2,1,1,10,50\n", {"choice": "answer", "yes": 1}),
        (
            "ResponseId,age,Q1,Q2,F-1-1,F-1-1-1,F-2-1,F-2-1-1\n1,30,Yes,No,cost,5,cost,20\n2,50,Yes,,cost,10,cost,5\n",
            {"choice": ["Q1", "Q2"]},
        ),
    ],
)
def test_yes_no_tasks_are_an_offer_against_none(read, text, keys):
    data = read(text, **keys)
    offers, refusals = (data.frame[data.frame["none"] == mark] for mark in (0, 1))
    assert offers[["cost", "choice"]].to_numpy().tolist() == [[5, 1], [20, 0], [10, 1]]
    assert (refusals["age"].tolist(), refusals["cost"].count()) == ([30, 30, 50], 0)
    assert data.none == refusals["alternative"].iloc[0]


def test_a_row_per_alternative_is_never_taken_for_yes_no_tasks(read):
    rows = [(k // 8, k // 2, (k // 6 + k) % 2, k % 5) for k in range(48)]
    named = "respondent,obsnum,choice,cost\n" + "\n".join(",".join(map(str, row)) for row in rows)
    with pytest.raises(InputError, match=r'task = "\.\.\."\. By obsnum, each task has one chosen row'):
        read(named)
    assert len(tasks(read(named, task="obsnum"))) == 24
    with pytest.raises(InputError, match="row per alternative, but no column 'task'"):
        read("respondent,choice,cost\n" + "\n".join(f"{who},{chosen},{cost}" for who, _, chosen, cost in rows))
