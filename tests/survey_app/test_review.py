"""What `check` says of a survey."""

from contextlib import closing

import pytest

from analysis.examples.templates import write_template
from analysis.study.inputs.survey import check_survey
from analysis.study.keys.schema import read_study
from survey_app.questionnaire import review
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork
from tests.survey_app.surveys import PLAIN, edition_of, page, take, write_study

ASKED = (
    PLAIN
    + '[arms.script]\nlevels = ["a", "b"]\n'
    + page("number", "min = 10", "max = 120", "whole = true", "screen_out_if = { age = { max = 17 } }", name="age")
    + page("multiple", 'options = ["x", "y", "none"]', 'exclusive = "none"', name="seen")
    + page("text", 'show_if = { script = "a", seen = "x" }', name="why")
)


def findings(study):
    keys = read_study(study)
    return check_survey(keys.survey, keys.exclude)


@pytest.mark.parametrize(
    ("condition", "reason"),
    [
        ("age = { min = 121 }", "no value that 'age'"),
        ("age = { min = 20.2, max = 20.8 }", "no value that 'age'"),
        ("age = { max = 17 }", "screened out on page 'age'"),
        ('town = "Abroad"', "screened out on page 'town'"),
        ('town = { any_of = "North", none_of = "North" }', "no value that 'town'"),
        ('town = { none_of = ["North", "South"] }', "screened out on page 'town'"),
        ('script = "b", why = { none_of = "no" }', "no value that 'script' can have meets it, and the conditions"),
        ('seen = "none", why = "so"', "no value that 'seen'"),
        ("age = { max = 18 }", None),
        ("age = { min = 20, max = 22, none_of = [20, 22] }", None),
        ('seen = "y", why = "so", script = "a"', None),
        ('task.1 = 2, choices.lowest.price = "always"', None),
    ],
)
def test_a_condition_that_nobody_could_meet_is_found(tmp_path, condition, reason):
    found = list(
        review.impossible_conditions(edition_of(tmp_path, ASKED + page("info", f"show_if = {{ {condition} }}")))
    )
    assert len(found) == (reason is not None)
    assert all("show_if of page 'q' can never hold" in problem and reason in problem for problem in found)


def test_check_says_that_serve_would_refuse_an_edit_and_makes_no_store(tmp_path):
    edited = PLAIN.replace('"South",', '"South", "West",')
    assert findings(write_study(tmp_path, edited)).problems == [] and not list(tmp_path.glob("answers*"))
    with closing(Database(tmp_path / "answers.sqlite")) as database:
        take(Fieldwork(database, edition_of(tmp_path, PLAIN)))
    (problem,) = findings(write_study(tmp_path, edited)).problems
    assert "`serve` would refuse" in problem and "question 'town'" in problem
    assert findings(write_study(tmp_path, edited.replace("town", "town_2"))).problems == []


def test_a_misspelt_exclusion_is_a_problem(tmp_path):
    (problem,) = findings(write_study(tmp_path, PLAIN, '[exclude.when]\nprotest = { town = "Nort" }')).problems
    assert "exclude.when.protest" in problem and "Did you mean 'North'" in problem


@pytest.mark.parametrize(
    ("addition", "warning"),
    [
        ("[attributes.year]\nlevels = [2030, 2035]", "shown as 2,030"),
        ('[horizon]\nattribute = "km"\n[attributes.km]\nlevels = [5, 40]', "of the 100 towers at 5 km"),
        ('[arms.script]\nlevels = ["a", "b"]', "its groups see the same"),
        (page("info").replace("?", "{{twon}}"), "shows {{twon}} as it is written"),
        ('[text]\nlanguage = "qq"', "is unknown"),
    ],
)
def test_a_likely_slip_is_a_warning(tmp_path, addition, warning):
    found = findings(write_study(tmp_path, PLAIN + addition))
    assert found.problems == [] and len(found.warnings) == 1 and warning in found.warnings[0]


@pytest.mark.parametrize("name", ["community", "distance"])
def test_the_templates_give_no_cause_for_doubt(tmp_path, name):
    found = findings(write_template(name, tmp_path))
    assert (found.problems, found.warnings) == ([], [])
