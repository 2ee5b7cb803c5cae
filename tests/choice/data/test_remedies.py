"""Files as researchers keep them: each gives the right choices, or a message whose remedy does."""

import ast
import re
from pathlib import Path

import pytest

import choice
from choice import InputError
from choice.data import describe_choices
from choice.data.formats.keys import DataSource
from tests.choice.data.checks import tasks, told
from tests.choice.data.samples import CLEAN, DESIGN, QUALTRICS, QUESTIONS, RESPONSES, TASKS

WIDE = "ID,choice,{}\n1,1,10,20{}\n1,2,30,10{}\n2,2,20,30{}\n"


def wide(head, extra=""):
    return WIDE.format(head, extra, extra, extra)


@pytest.mark.parametrize(
    ("text", "before", "message", "remedy"),
    [
        (wide("cost_a,cost_b,av_b,av_a", ",1,1"), {}, "alternatives = {", {"alternatives": {"a": 1, "b": 2}}),
        (wide("cost_a,cost_b"), {}, "alternatives = {", {"alternatives": {"a": 1, "b": 2}}),
        (wide("cost1,cost2") + "2,0,5,5\n", {}, 'missing = { "choice" =', {"missing": {"choice": 0}}),
        (wide("cost1,cost2") + "2,?,5,5\n", {"alternatives": [1, 2]}, "missing = {", {"missing": {"choice": "?"}}),
        (wide("cost1,cost2").replace("ID", "subject"), {}, "among subject", {"respondent": "subject"}),
        (wide("cost1,cost2").replace("choice", "pick"), {}, 'choice = "..."', {"choice": "pick"}),
        (CLEAN.replace("task", "card"), {}, "By card, each task", {"task": "card"}),
        (CLEAN.replace("respondent", "who"), {}, 'respondent = "..."', {"respondent": "who"}),
        (QUALTRICS.replace("Cost", "cost"), {}, "among Q1", QUESTIONS),
        (
            QUALTRICS.replace("Cost", "cost").replace("Plan A", "Left").replace("Plan B", "Right"),
            QUESTIONS,
            "alternatives = [",
            {"alternatives": ["Left", "Right"]},
        ),
    ],
)
def test_following_the_remedy_gives_the_right_choices(read, text, before, message, remedy):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, **before)
    data = read(text, **before, **remedy)
    assert (tasks(data), data.n_respondents) == (TASKS, 2)


def test_no_message_offers_a_value_that_would_run():
    """A key in a message is followed by dots, or by the user's own value. Only a choice of two is spelt out."""
    keys = "|".join([*DataSource.model_fields, "time", "timezone"])
    offer = re.compile(rf"\b(?:{keys}) = (?:[\[{{] ?)?(?:\"?\w+\"? = \[?)?\"?\w(?!\w* = \"?\.\.\.)")
    package = Path(choice.__file__).parent
    offers = []
    for path in [package / "files.py", *(package / "data").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        offers += [text for text in texts if isinstance(text, str) and offer.search(text)]
    assert offers == []
    assert all(map(offer.search, ["alternatives = { car = 1 }", 'sheet = "Data"', 'levels = { "a" = [10] }']))


@pytest.mark.parametrize(
    "head", ["alt1_size2,alt2_size2", "Option 1 size2,Option 2 size2", "a1.size2,a2.size2", "size2_1,size2_2"]
)
def test_a_digit_that_ends_an_attribute_is_no_alternative(read, head):
    assert tasks(read(wide(head)), "size2") == TASKS


@pytest.mark.parametrize("name", ["sq.cost", "cost_sq", "status_quo_cost", "cost_SQ"])
@pytest.mark.parametrize("keys", [{}, {"alternatives": [1, 2, 3]}])
def test_a_status_quo_keeps_its_columns(read, name, keys):
    data = read(wide(f"alt1.cost,alt2.cost,{name}", ",7") + "2,3,5,6,7\n", **keys)
    assert (tasks(data)[-1], data.none) == ((5, 6, 7, 3), None)
    assert "taken as those of alternative 3" in told(data)


def test_columns_that_may_be_an_alternative_are_asked_about(read):
    text = wide("alt1.cost,alt2.cost,today.cost", ",7") + "2,3,5,6,7\n"
    with pytest.raises(InputError, match=r"today\.cost may belong to alternative 3"):
        read(text)
    assert tasks(read(text, alternatives={"alt1": 1, "alt2": 2, "today": 3}))[-1] == (5, 6, 7, 3)
    assert tasks(read(text, none=3))[-1] == (5, 6, 3)
    with pytest.raises(InputError, match="an alternative that nobody chose"):
        read("id,choice,cost1,cost2,cost_sq,km1,km2,km_sq\n1,1,1,2,0,3,4,9\n1,2,1,2,0,3,4,9\n")


@pytest.mark.parametrize("traits", ["car_availability,x", "car_availability,bike_availability"])
def test_a_trait_may_be_called_availability(read, traits):
    data = read(wide(f"cost1,cost2,{traits}", ",1,0"))
    assert (tasks(data), data.frame["car_availability"].sum()) == (TASKS, 6)


@pytest.mark.parametrize("code", [0, -99, 99])
@pytest.mark.parametrize(("head", "keys"), [("cost1,cost2", {}), ("cost_a,cost_b", {"alternatives": ["a", "b"]})])
def test_a_rare_code_for_no_answer_is_dropped_and_counted(read, code, head, keys):
    data = read(wide(head) + "3,1,5,5\n" * 4 + f"3,{code},5,5\n", **keys)
    assert (tasks(data)[:3], data.n_tasks, data.unanswered_tasks, data.none) == (TASKS, 7, 1, None)
    assert f"1 answers of {code} were taken as no answer" in told(data)


def test_answers_that_count_from_zero_are_not_dropped(read):
    text = "id,choice,cost_a,cost_b,cost_c\n1,0,1,2,3\n" + "1,1,1,2,3\n1,2,1,2,3\n" * 5
    with pytest.raises(InputError, match="holds '0' in row 2"):
        read(text, alternatives=["a", "b", "c"])
    assert tasks(read(text, alternatives={"a": 0, "b": 1, "c": 2}))[0] == (1, 2, 3, 1)


def test_a_false_opt_out_warns(read):
    data = read(wide("cost1,cost2") + "3,1,5,6\n3,2,5,6\n" * 20 + "3,0,5,5\n", none=0)
    assert "If 0 means no answer" in describe_choices(data).warnings[0]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("choice,cost1,cost2\n1,10,20\n2,30,10\n2,20,30\n", {}),
        ("choice,cost1,cost2,region_id\n1,10,20,1\n2,30,10,1\n2,20,30,2\n", {"respondent": ""}),
        ("id,alt,choice,cost\n1,1,1,10\n1,2,0,20\n2,1,0,30\n2,2,1,10\n3,1,0,20\n3,2,1,30\n", {}),
        ("id,alt,choice,cost\n1,1,1,10\n1,2,0,20\n2,1,0,30\n2,2,1,10\n3,1,0,20\n3,2,1,30\n", {"task": "id"}),
        ("chid,alt,choice,cost\n1,1,1,10\n1,2,0,20\n2,1,0,30\n2,2,1,10\n3,1,0,20\n3,2,1,30\n", {}),
        ("id,choice,cost\n1,1,10\n1,0,20\n2,0,30\n2,1,10\n3,0,20\n3,1,30\n", {}),
    ],
)
def test_one_choice_a_person_needs_no_ids(read, text, keys):
    data = read(text, **keys)
    assert (tasks(data), data.n_respondents) == (TASKS, 3)


def test_a_panel_under_an_odd_name_is_not_read_as_so_many_people(read):
    with pytest.raises(InputError, match="among lfdn"):
        read("lfdn,choice,cost1,cost2\n" + "".join(f"{k // 2},{k % 2 + 1},{k % 3},5\n" for k in range(12)))


SITES = ["far offshore", "Far Offshore", "far\xa0offshore", "far  offshore\u200b", "near", "far offshore"]


def with_column(name, cells):
    return "\n".join(f"{line},{cell}" for line, cell in zip(CLEAN.splitlines(), [name, *cells], strict=True))


def test_spellings_of_a_level_become_one(read):
    data = read(with_column("site", SITES))
    assert data.frame["site"].value_counts().to_dict() == {"far offshore": 5, "near": 1}
    assert "In 'site', 3 cells were respelt" in told(data)
    listed = read(with_column("site", SITES), levels={"site": ["Near", "FAR offshore"]})
    assert listed.frame["site"].value_counts().to_dict() == {"FAR offshore": 5, "Near": 1}
    assert read(with_column("u", ["mW", "MW"] * 3), levels={"u": ["mW", "MW"]}).frame["u"].nunique() == 2


@pytest.mark.parametrize("code", [-99, "refused"])
def test_a_declared_code_leaves_its_tasks_out(read, code):
    data = read(with_column("age", [30] * 4 + [code] * 2), missing={"Age": code})
    assert (tasks(data), data.frame["age"].tolist()) == (TASKS[:2], [30] * 4)
    assert "Left out 1 tasks, and with them 1 respondents, where 'age' is missing" in told(data)


def test_a_code_can_be_declared_a_real_value(read):
    text = with_column("balance", [30] * 4 + [-99] * 2)
    with pytest.raises(InputError, match="leave that list empty"):
        read(text).refuse_missing_codes(["balance"])
    data = read(text, missing={"balance": []})
    assert (data.missing_code_message("balance"), tasks(data)) == (None, TASKS)


def test_a_code_among_joined_traits(read):
    data = read(RESPONSES, design=DESIGN, traits="id,income\n2,-9\n7,40\n", missing={"income": [-9]})
    assert data.frame["respondent"].unique().tolist() == ["7"]


@pytest.mark.parametrize("named", [True, False])
def test_the_conjoint_tool_of_qualtrics(read, named):
    fields = [f"{feature}.{task}.{profile}_CBCONJOINT" for feature in ("f0", "f1") for task in "12" for profile in "12"]
    head = ",".join(["ResponseId,C1,C2,vers_CBCONJOINT", *fields])
    first = "R_1,1,2,1,$10,$20,$30,$10,sea,land,land,sea"
    if named:  # the order of the features differs between respondents
        second = "R_2,2,,2,sea,sea,sea,sea,$20,$30,$5,$5,site,cost"
        text = f"{head},f0.DISPLAY_NAME,f1.DISPLAY_NAME\n{first},cost,site\n{second}"
    else:
        text = f"{head}\n{first}\nR_2,2,,2,$20,$30,$5,$5,sea,sea,sea,sea"
    data = read(text)
    assert tasks(data, "cost" if named else "f0") == TASKS
    assert "inferred from public scripts" in told(data)


@pytest.mark.parametrize(
    ("cell", "message"), [("NA", "in place of an id"), ("#REF!", "in place of an id"), ("1.23457E+11", "has rounded")]
)
def test_an_id_that_was_lost_is_refused(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(wide("cost1,cost2").replace("\n2,", f"\n{cell},"))


@pytest.mark.parametrize("cell", ["1.0", "\uff11"])
def test_one_id_in_two_spellings_is_one_person(read, cell):
    assert read(wide("cost1,cost2").replace("\n1,1,", f"\n{cell},1,")).n_respondents == 2


@pytest.mark.parametrize(
    ("head", "first", "second"),
    [
        ("cost1,cost2", "choice1", "choice2"),
        ("cost_A,cost_B", "Option A", "Option B"),
        ("alt1_cost,alt2_cost", "alt1", "alt2"),
    ],
)
def test_answers_may_put_a_word_before_the_columns_mark(read, head, first, second):
    assert tasks(read(f"id,choice,{head}\n1,{first},10,20\n1,{second},30,10\n2,{second},20,30\n")) == TASKS


def test_numbered_questions_stay_traits(read):
    data = read("id,choice,cost1,cost2,q1,q2\n1,1,5,6,3,4\n1,2,6,5,3,4\n2,2,6,5,1,5\n2,1,7,8,1,5\n")
    assert data.frame["q2"].tolist() == [4] * 4 + [5] * 4 and "cost1" not in data.frame


def test_a_third_answer_to_a_yes_no_task_is_asked_about(read):
    text = "id,vote,cost\n1,Yes,5\n2,No,10\n3,Not sure,10\n"
    with pytest.raises(InputError, match="'not sure' in row 4, which is not plainly yes or no"):
        read(text)
    assert [read(text, **keys).n_tasks for keys in ({"yes": "Yes"}, {"missing": {"vote": "Not sure"}})] == [3, 2]
