import pytest

from survey_app import flow
from survey_app.questionnaire import questions
from survey_app.questionnaire.answers import Refused, as_typed, checked
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.wording import Wording
from tests.survey_app.surveys import ANSWERS, DESIGN, PLAIN, edition_of, walk

BRANCHING = f"""{DESIGN}
[[pages]]
id = "quiz"
kind = "check"
text = "?"
options = ["right", "wrong"]
correct = "right"
[[pages]]
id = "boat"
kind = "single"
text = "?"
options = ["Yes", "No"]
[[pages]]
id = "feet"
kind = "number"
text = "?"
show_if = {{ boat = "Yes" }}
[[pages]]
id = "yacht"
kind = "info"
text = "?"
show_if = {{ feet = {{ min = 40 }} }}
"""
ABC = {"options": ["a", "b", "c"]}
GRID = ABC | {"statements": {"x": "X", "y": "Y"}}


def test_a_journey_visits_each_stop_once_and_progress_rises(tmp_path):
    edition = edition_of(tmp_path, PLAIN)
    states = [walk(edition, *ANSWERS[:count]) for count in range(6)]
    assert [state.stop for state in states[:5]] == ["town", "task.1", "task.2", "email", "remark"]
    assert [flow.progress(state) for state in states[:5]] == pytest.approx([n / 6 for n in range(1, 6)])
    assert [state.status for state in states] == ["started"] * 5 + ["complete"]
    assert not flow.can_go_back(states[-1])


def test_declining_and_screening_end_the_journey(tmp_path):
    edition = edition_of(tmp_path, PLAIN)
    assert flow.advance(flow.State(edition), False)[0].status == "declined"
    assert walk(edition, "Abroad").status == "screened_out"


@pytest.mark.parametrize("entry", [None, 0, 3, "1"])
def test_a_task_takes_only_one_of_its_alternatives(tmp_path, entry):
    with pytest.raises(Refused, match="Please answer"):
        walk(edition_of(tmp_path, PLAIN), "North", entry)


def test_a_change_of_mind_voids_the_answers_that_hung_on_it(tmp_path):
    state = walk(edition_of(tmp_path, BRANCHING), "right", None, "Yes", "45")
    assert state.stop == "yacht"
    state = flow.advance(flow.back(flow.back(state)), "No")[0]
    assert state.stop == "task.1" and "feet" not in state.route.answers
    assert flow.back(state).stop == "boat"


def test_back_stops_short_of_a_check_and_of_screening(tmp_path):
    state = walk(edition_of(tmp_path, BRANCHING), "wrong", None)
    assert flow.back(flow.back(state)).stop == "quiz.feedback"
    assert not flow.can_go_back(walk(edition_of(tmp_path, PLAIN), "North"))
    assert not flow.can_go_back(walk(edition_of(tmp_path, f"{PLAIN}[fielding]\nback = false"), "North", 1))


def test_a_failed_check_screens_out_after_its_feedback(tmp_path):
    survey = BRANCHING.replace('correct = "right"', 'correct = "right"\nscreen_out_if = { quiz = "wrong" }')
    edition = edition_of(tmp_path, survey)
    assert [walk(edition, "wrong").status, walk(edition, "wrong", None).status] == ["started", "screened_out"]


@pytest.mark.parametrize(
    ("test", "meeting", "failing"),
    [
        ("a", ["a", ["a", "b"]], ["b", ["b"], None]),
        ({"none_of": ["a"]}, ["b", ["b", "c"]], ["a", ["b", "a"], None]),
        ({"min": 18, "max": 65}, [18, 65], [17.9, 66, None]),
        (0, [0], [1, None]),
    ],
)
def test_conditions(test, meeting, failing):
    holds = questions.Test.model_validate(test).holds
    assert all(map(holds, meeting)) and not any(map(holds, failing))


@pytest.mark.parametrize(
    ("kind", "keys", "entry", "answer"),
    [
        ("number", {}, " 0 ", 0),
        ("number", {}, "-2,5", -2.5),
        ("number", {}, ".5", 0.5),
        ("number", {}, "0.125", 0.125),
        ("number", {"whole": True, "min": 1, "max": 1500}, "1500", 1500),
        ("number", {"required": False}, " ", None),
        ("text", {"max_length": 4}, " a\0b c\n", "ab c"),
        ("multiple", ABC | {"required": False, "min": 2}, [], None),
        ("ranking", ABC, ["c", "a", "b"], ["c", "a", "b"]),
        ("likert", GRID | {"required": False}, {"x": "a", "y": None}, {"x": "a", "y": None}),
    ],
)
def test_an_entry_is_accepted(kind, keys, entry, answer):
    assert checked(Page(id="q", kind=kind, text="?", **keys), entry, Wording()) == answer


@pytest.mark.parametrize(
    ("kind", "keys", "entry", "message"),
    [
        *(("number", {}, entry, "enter a number") for entry in ("1,500", "1.500", "nan", "1e9", "$5", "1 0")),
        ("number", {"whole": True}, "2.5", "whole number"),
        ("number", {"min": 18}, "17", "18 or more"),
        ("number", {"max": 0}, "0.1", "0 or less"),
        ("text", {}, " \n", "Please answer"),
        ("text", {"max_length": 2}, "abc", "at most 2"),
        ("single", ABC, "d", "Please answer"),
        ("multiple", ABC | {"min": 2}, ["a"], "at least 2"),
        ("multiple", ABC | {"max": 1}, ["a", "b"], "at most 1"),
        ("ranking", ABC, ["a", "a", "b"], "one place"),
        ("ranking", ABC | {"required": False}, ["a", None, None], "one place"),
        ("likert", GRID, {"x": "a", "y": None}, "Please answer"),
    ],
)
def test_an_entry_is_refused(kind, keys, entry, message):
    with pytest.raises(Refused, match=message):
        checked(Page(id="q", kind=kind, text="?", **keys), entry, Wording())


@pytest.mark.parametrize("number", [0, -3, 1.125, 0.00001, 0.1, 123_456_789_012_345])
def test_a_number_shown_again_after_back_is_accepted_again(number):
    assert checked(Page(id="q", kind="number", text="?"), as_typed(number), Wording()) == number
