import pytest

from survey_app import flow
from survey_app.questionnaire import conditions
from survey_app.questionnaire.answers import Refused, as_typed, checked
from survey_app.questionnaire.questions import Page
from survey_app.questionnaire.wording import Wording
from tests.survey_app.surveys import ANSWERS, DESIGN, PLAIN, edition_of, page, walk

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
POSTCODE = {"pattern": r"[A-Z]{2}\d \d[A-Z]{2}", "example": "XY9 9ZZ"}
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


def test_after_a_check_the_pages_can_be_read_but_its_answer_is_locked(tmp_path):
    survey = BRANCHING.replace("[[pages]]", page("number", name="bill") + "[[pages]]", 1)
    state = walk(edition_of(tmp_path, survey), "10", "wrong", None)
    state = flow.back(flow.back(flow.back(state)))
    assert (state.stop, state.locked, flow.can_go_back(state)) == ("bill", {"quiz"}, False)
    state = flow.advance(flow.advance(state, "20")[0], "right")[0]
    assert (state.answers["bill"], state.answers["quiz"]) == (20, "wrong")


def test_an_answer_that_led_to_a_screening_question_is_locked_with_it(tmp_path):
    survey = BRANCHING.replace('{ boat = "Yes" }', '{ boat = "Yes" }\nscreen_out_if = { feet = { max = 5 } }')
    edition = edition_of(tmp_path, survey)
    assert walk(edition, "right", None, "Yes").locked == {"quiz"}
    assert walk(edition, "right", None, "Yes", "45").locked == {"quiz", "boat", "feet"}


def test_there_is_no_way_back_to_screening_alone(tmp_path):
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
    holds = conditions.Test.model_validate(test).holds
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
        ("number", {}, "\u0664\u066b\u0665", 4.5),
        ("text", POSTCODE, " ab1 2cd ", "ab1 2cd"),
        ("multiple", ABC | {"exclusive": "c", "min": 2}, ["c"], ["c"]),
        ("slider", {"min": 0, "max": 1, "step": 0.1}, 0.3, 0.3),
        ("payment_card", {"amounts": [0, 2.5]}, 0, 0),
        ("map", {"image": "a.png", "bounds": [10, 50, 12, 51]}, [0.25, 0.1], [10.5, 50.9]),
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
        ("text", POSTCODE, "AB1 2CDE", "look like: XY9 9ZZ"),
        ("multiple", ABC | {"exclusive": "c"}, ["a", "c"], "cannot be ticked together"),
        ("slider", {"min": 0, "max": 10, "step": 5}, 3, "Please answer"),
        ("slider", {"min": 0, "max": 10}, None, "Please answer"),
        ("payment_card", {"amounts": [0, 5]}, 3, "Please answer"),
        *(("map", {"image": "a.png", "bounds": [1, 5, 2, 6]}, at, "Please answer") for at in ([2, 0], "x", [0.5])),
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
