"""One small survey in each layout, and the mistakes that each layout invites."""

from pathlib import Path

import pandas as pd
import pytest

from choice import InputError
from choice.config import load_toml
from choice.data import read_choices
from choice.data.formats.keys import DataSource
from choice.data.source import load_choices
from choice.data.tables.writer import write_table
from choice.models.specification.terms import learn_coding
from tests.choice.data.checks import tasks, told
from tests.choice.data.samples import CHO, CLEAN, DESIGN, LONG, NGD, QUALTRICS, QUESTIONS, RESPONSES, TASKS
from tests.choice.data.saving import write


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        LONG.format("TRUE", "FALSE", "FALSE", "TRUE", "false", "True"),
        LONG.format("Yes", "No", "no", "yes", "NO", "YES"),
        LONG.format("1.0", "0.0", "0.0", "1.0", "0.0", "1.0"),
        LONG.format(1, "", "", 1, "", 1),
        LONG.format(1, 1, 2, 2, 2, 2),
        LONG.format(1, 0, 2, 0, 2, 0),
        "id,task,alt,chosen,cost\n1,1,A,a,10\n1,1,B,a,20\n1,2,A,B,30\n1,2,B,B,10\n2,1,A,B,20\n2,1,B,B,30\n",
        "id,task,alt,choice,cost\n1,1,0,0,10\n1,1,1,0,20\n1,2,0,1,30\n1,2,1,1,10\n2,1,0,1,20\n2,1,1,1,30\n",
        "id,obsID,choice,cost\n1,1,1,10\n1,1,0,20\n1,2,0,30\n1,2,1,10\n2,3,0,20\n2,3,1,30\n",
        "ID,choice,cost1,cost2\n1,1,10,20\n1,2,30,10\n2,2,20,30\n",
        "ID,task,choice,alt1.cost,alt2.cost\n2,1,2,20,30\n1,2,2,30,10\n1,1,1,10,20\n",
        "ID,choice,cost_bus,cost_light_rail\n1,bus,10,20\n1,Light rail,30,10\n2,light rail,20,30\n",
        "ID,choice,A_cost,B_cost\n1,A,10,20\n1,B,30,10\n2,B,20,30\n",
        "sys_RespNum;Task;Concept;cost;Response\n1;1;1;10;1\n1;1;2;20;0\n1;2;1;30;0\n1;2;2;10;1\n2;1;1;20;0\n2;1;2;30;1\n",
    ],
)
def test_the_same_choices_in_each_spelling(read, text):
    data = read(text)
    assert (tasks(data), data.none, data.n_respondents) == (TASKS, None, 2)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (LONG.format(1, 1, 0, 1, 0, 1), {}, "more than one chosen row in task 1 .row 2, 3"),
        (LONG.format(1, 1, 1, 1, 1, 1), {}, "more than one chosen row"),
        (LONG.format(1, 2, 2, 1, 2, 1), {}, "holds 1, 2 within one task"),
        (LONG.format(1, 1, 3, 3, 2, 2), {}, "holds '3' in row 4, 5, which is not an alternative"),
        (LONG.format(0, 0, 0, 0, 0, 0), {}, "no task has a chosen alternative"),
        (CLEAN + "2,1,2,0,30\n", {}, "row 7, 8 repeat"),
        (CLEAN + ",1,2,0,30\n", {}, "'respondent' is empty in row 8"),
        ("id,task,alt,choice,av\n1,1,1,1,0\n1,1,2,0,1\n", {}, "chosen in row 2 is unavailable"),
        ("id,task,alt,choice,holdout\n1,1,1,1,0\n1,1,2,0,1\n", {}, "'holdout' changes within a task"),
        ("id,task,alt,choice\n1,1,1,1\n2,1,2,1\n", {}, "every task has one alternative"),
        (CLEAN, {"choice": "choise"}, "Did you mean 'choice'"),
        (CLEAN, {"wieght": "w"}, "Did you mean 'weight'"),
        (CLEAN, {"none": 3}, "none = '3' is not an alternative"),
        (CLEAN, {"exercise": "F"}, 'exercise has no use in the format "long"'),
        (CLEAN, {"levels": {"cost": [5, 6]}}, "holds '10' in row 2.*codes 1 to 2"),
        (CLEAN, {"encoding": "base64"}, "not an encoding"),
        ("ID,choice,av_car,av_bus,t_car,t_bus\n1,1,1,1,5,6\n1,2,1,1,5,6\n", {}, "the alternatives are bus, car"),
        ("ID,choice,t1,t2,t3\n1,1,5,6,7\n1,2,5,6,7\n", {}, "t3 may belong to an alternative that nobody chose"),
        ("ID,choice,t1,t2\n1,1,5,6\n1,2,5,6\n1,99,5,6\n", {}, "holds '99', which has no attribute columns"),
        ("ID,choice,t1,t2\n1,0,5,6\n1,1,5,6\n", {}, "which answer picks which columns"),
        ("ID,choice,t1,t2,av1,av2\n1,1,5,6,0,1\n1,2,5,6,1,1\n", {}, "chosen in row 2 is unavailable"),
        ("id,task,alt,choice,Holdout,HOLDOUT\n1,1,1,1,0,0\n", {}, "could be any of Holdout, HOLDOUT"),
        (RESPONSES.replace(",3,2\n", ",3,\n"), {"design": DESIGN}, "row 3 has answers but no version"),
        (RESPONSES, {}, 'design = "'),
        (RESPONSES.replace(",3,2\n", ",3,9\n"), {"design": DESIGN}, "row 3.*no match in the design .version 9"),
        (RESPONSES.replace(",3,2\n", ",4,2\n"), {"design": DESIGN}, "holds '4' in row 3"),
        (RESPONSES.replace("\n7,", "\n2,"), {"design": DESIGN}, "respondent 2 has more than one row"),
        (QUALTRICS, {}, "2 tasks, and choice names 0"),
        (QUALTRICS, {"choice": ["Q1", "Q1"]}, "a question twice"),
        (QUALTRICS.replace("Plan A", "Left"), QUESTIONS, "holds 'Left' in row 4.*alternatives = "),
        (QUALTRICS.replace("Plan A", "Both A and B"), QUESTIONS, "does not plainly name"),
        (QUALTRICS.replace("Plan A", "3"), QUESTIONS, 'none = "'),
        (QUALTRICS.replace("F-2-2-1", "other"), QUESTIONS, "F-2-2-1 is missing"),
        (CLEAN, {"traits": "id,age\n1,30\n1,40\n"}, r"traits\.csv: respondent 1 has more than one row"),
        (CLEAN, {"traits": "id,age\nR1,30\n"}, "ids such as R1, but the choices have 1, 2"),
    ],
)
def test_mistakes(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_a_missing_attribute_is_named_when_a_term_reads_it(read):
    data = read(CLEAN.replace("1,2,1,0,30", "1,2,1,0,"))
    with pytest.raises(InputError, match="'cost' is empty in row 4"):
        learn_coding(["cost"], data.frame)


def test_what_is_dropped_is_counted(read):
    data = read(LONG.format(1, 0, "", "", 0, 0))
    assert (tasks(data), data.unanswered_tasks) == (TASKS[:1], 2)
    assert "Dropped 1 respondents who answered no task" in told(data)


def test_a_dummy_called_none_is_no_none_option(read):
    assert read("id,task,alt,choice,cost,none\n1,1,1,1,10,0\n1,1,2,0,20,0\n1,1,3,0,30,1\n").none is None
    assert read("id,task,alt,choice,cost,none\n1,1,1,1,10,0\n1,1,2,0,20,0\n1,1,3,0,,1\n").none == "3"


def test_whole_ids_saved_as_floats(read):
    assert read("id,task,alt,choice\n1.0,1.0,1.0,1\n1.0,1.0,2.0,0\n", none=2).frame["respondent"].iloc[0] == "1"


def test_every_key_is_documented():
    page = (Path(__file__).parents[3] / "docs/files.md").read_text(encoding="utf-8")
    assert [key for key in DataSource.model_fields if f"`{key}`" not in page] == []


def test_apollo(read):
    text = (
        "ID,av_car,av_bus,av_rail,cost_car,cost_bus,cost_rail,wait_bus,income,choice\n"
        "1,1,1,0,10,20,,5,900,2\n1,1,1,1,30,10,40,7,900,3\n"
    )
    for alternatives in (["car", "bus", "rail"], {"rail": 3, "car": 1, "bus": 2}):
        data = read(text, alternatives=alternatives)
        assert data.frame[["task", "alternative", "choice", "cost", "wait", "income"]].to_numpy().tolist() == [
            ["1", "bus", 1, 20, 5, 900],
            ["1", "car", 0, 10, 0, 900],
            ["2", "bus", 0, 10, 7, 900],
            ["2", "car", 0, 30, 0, 900],
            ["2", "rail", 1, 40, 0, 900],
        ]
        assert "Dropped 1 alternatives that 'av' marks" in told(data)


def test_wide_answers_and_opt_outs(read):
    data = read("ID,choice,cost1,cost2\n1,0,10,20\n1,1,30,10\n2,1,20,30\n", alternatives={"1": 0, "2": 1})
    assert tasks(data) == TASKS
    data = read("ID,choice,cost1,cost2\n1,1,10,20\n1,3,30,10\n2,2,20,30\n")
    assert (tasks(data)[1], data.none) == ((30, 10, 3), "3")


def test_cbctools(read):
    data = read(
        "profileID,blockID,respID,qID,altID,obsID,cost,type,no_choice,choice\n"
        "4,1,1,1,1,1,10,Gala,0,0\n9,1,1,1,2,1,20,Fuji,0,0\n0,1,1,1,3,1,NA,NA,1,1\n"
    )
    assert (tasks(data), tasks(data, "type"), data.none) == ([(10, 20, 3)], [("Gala", "Fuji", 3)], "3")


@pytest.mark.parametrize(
    "rows",
    [
        "1,1,1,1,2,30,0\n1,1,2,2,1,30,0\n1,1,3,0,0,30,1\n1,2,1,3,1,30,0\n1,2,2,1,2,30,1\n1,2,3,0,0,30,0\n",
        "1,1,1,1,2,30,3\n1,1,2,2,1,30,0\n1,2,1,3,1,30,2\n1,2,2,1,2,30,0\n",
    ],
)
def test_sawtooth_codes_are_categories_and_none_has_no_attributes(read, rows):
    data = read("sys_RespNum,Task,Concept,cost,site,age,Response\n" + rows)
    assert (tasks(data), data.none) == ([("1", "2", 3), ("3", "1", 2)], "3")
    assert data.frame["age"].tolist() == [30] * 6
    coding = learn_coding(["site", "I(cost)"], data.frame, none=data.none)
    assert coding.matrix(data.frame)[3:].tolist() == [[0, 3], [1, 1], [0, 0]]


def test_sawtooth_responses_are_joined_by_version(read):
    data = read(RESPONSES, design=DESIGN, levels={"cost": [10, 20, 30]})
    assert tasks(data, "Cost") == [(10, 20, 1), (30, 10, 2), (30, 20, 2), (20, 30, 2), (10, 30, 3)]
    assert data.frame["holdout"].tolist() == [0] * 6 + [1] * 3 + [0] * 6
    assert data.frame["age"].tolist() == [30] * 9 + [50] * 6
    assert data.none == "3" and "sys_IPAddress" not in data.frame
    assert "Dropped 1 unanswered tasks" in told(data)


def test_any_responses_join_an_ngene_design(read):
    data = read("id,block,Q1,Q2\n1,2,B,3\n", design=NGD, choice=["Q1", "Q2"])
    assert (tasks(data), data.none) == ([(10, 20, 2), (20, 30, 3)], "3")


@pytest.mark.parametrize("name", ["study.cho", "study.txt"])
def test_cho(read, name):
    data = read(CHO.replace("\n", "\r\n"), name, levels={"att1": [10, 20, 30], "att2": ["sea", "land"]})
    assert tasks(data, "att1") == [(10, 20, 1), (30, 10, 3)]
    assert data.frame["att2"].cat.categories.tolist() == ["sea", "land"]
    assert (data.none, data.unanswered_tasks, data.frame["extra1"].iloc[0]) == ("3", 1, 338)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHO[:-5], "ends at line 16, before the chosen concept"),
        (CHO.replace("1 26", "4 26"), "line 6 should hold the chosen concept, from 0 to 3"),
        (CHO.replace("\n3 1\n", "\n3\n"), "line 8 should hold 2 level codes"),
        (CHO.replace("338\n2 1", "338\n2 2"), "line 3 .*depth of 1"),
    ],
)
def test_a_broken_cho_names_the_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "study.cho")


def _old_qualtrics():
    names, second, _, *rows = QUALTRICS.replace("Plan A", "1").replace("Plan B", "2").splitlines()
    names = names.replace("ResponseId,Status,IPAddress", "V1,V7,V6")
    second = second.replace("Response ID,Response Type,IP Address", "ResponseID,Status,IPAddress")
    return "\n".join([names, second, *rows]).replace("IP Address", "0").replace("Survey Preview", "1")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (QUALTRICS, {}),
        (_old_qualtrics(), {}),
        (_old_qualtrics(), {"respondent": "V1"}),
        ("\n".join(line for line in QUALTRICS.splitlines() if "ImportId" not in line), {}),
        (QUALTRICS.replace("Plan A", "5").replace("Plan B", "4"), {"alternatives": [5, 4]}),
    ],
)
def test_qualtrics_levels_are_matched_by_name(read, text, keys):
    data = read(text, **QUESTIONS, **keys)
    assert tasks(data, "Cost") == TASKS
    assert data.frame["Site"].tolist() == ["sea", "land", "land", "sea", "land", "land"]
    assert data.frame["age"].tolist() == [30] * 4 + [50] * 2 and "IPAddress" not in data.frame
    assert "Dropped 1 previews" in told(data) and "Dropped 1 unanswered tasks" in told(data)


def test_qualtrics_none_and_repeats(read):
    repeats = [{"question": "Q3", "task": 1, "swapped": True}]
    data = read(QUALTRICS.replace("Plan A", "Neither A nor B"), **QUESTIONS, repeats=repeats)
    assert tasks(data, "Cost") == [(10, 20, 3), (30, 10, 2), (20, 10, 2), (20, 30, 2)]
    assert (data.none, data.frame["holdout"].sum()) == ("3", 3)


def test_traits_join_by_id(read):
    data = read(CLEAN, traits="Respondent;age;w\n002;50;0,5\n001;30;2\n009;70;1\n", weight="w")
    assert data.frame["age"].tolist() == [30] * 4 + [50] * 2
    assert data.row_weights.tolist() == [2] * 4 + [0.5] * 2
    assert "2 ids match only without their leading zeros" in told(data) and "1 of its rows match no" in told(data)
    data = read(CLEAN, traits="id,age\n1,30\n")
    assert data.frame["age"].isna().tolist() == [False] * 4 + [True] * 2
    assert "1 respondents have no row there: 2" in told(data)


def test_paths_are_relative_to_the_study(tmp_path):
    for name, text in {"r.csv": RESPONSES, "d.csv": DESIGN, "t.csv": "who,town\n2,A\n7,B\n"}.items():
        write(tmp_path / name, text)
    study = 'file = "r.csv"\ndesign = "d.csv"\ntraits = { file = "t.csv", respondent = "who" }\n'
    data = load_choices(load_toml(write(tmp_path / "study.toml", study), DataSource))
    assert data.frame["town"].tolist() == ["A"] * 9 + ["B"] * 6


def test_an_export_reads_back_the_same(read, tmp_path):
    first = read(RESPONSES, design=DESIGN)
    write_table(tmp_path / "export.csv", first.frame.assign(simulated=True))
    second = read_choices(tmp_path / "export.csv")
    assert (second.none, second.simulated) == ("3", True)
    assert isinstance(second.frame["Cost"].dtype, pd.CategoricalDtype)
    pd.testing.assert_frame_equal(
        *(data.frame[first.frame.columns].reset_index(drop=True) for data in (first, second)), check_dtype=False
    )
