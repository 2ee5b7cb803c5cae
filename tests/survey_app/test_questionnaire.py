import json
import re
from pathlib import Path
from typing import get_args

import pytest
from PIL import Image

from choice.config import Section
from choice.errors import InputError
from survey_app.questionnaire.edition import Edition
from survey_app.questionnaire.edits import check_edit
from survey_app.questionnaire.schema import Questionnaire
from tests.survey_app.surveys import DESIGN, PLAIN, edition_of, page, quota, walk

AB = 'options = ["a", "b"]'
ARM = '[arms.script]\nlevels = ["a", "b"]\n'
DERIVED = '[derived.near]\nquestion = "zip"\ntable = "near.csv"\ndefault = 0\n'
WITH_ZIP = DESIGN + DERIVED + page("text", name="zip")


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (page("single", 'option = ["a", "b"]'), "Did you mean 'options'"),
        (page("dial"), "kind = 'dial'"),
        (page("single", 'options = ["a", " a"]'), "no two alike"),
        (page("single", 'options = ["a"]'), "two or more options"),
        (page("text", AB), "'options' does not apply"),
        (page("info", "identifying = true"), "'identifying' does not apply"),
        (page("check", AB, 'correct = "c"'), "correct must be one of the options"),
        (page("likert", AB, 'statements = { a = " " }'), "empty statement"),
        (page("multiple", AB, "min = 3"), "more than the number of options"),
        (page("multiple", AB, "max = 0"), "no option be ticked"),
        (page("number", "min = 3", "max = 2"), "min is above max"),
        (page("number", "min = 1.2", "max = 1.8", "whole = true"), "must be whole numbers"),
        (page("number", "min = 1e-20"), "at most 12 decimals"),
        (page("text", name="town"), "the name 'town' is taken"),
        (page("text", name="price"), "the name 'price' is taken"),
        (page("text", name="minutes"), "cannot have the id 'minutes'"),
        (page("choices"), "more than one page"),
        (page("info", 'show_if = { twon = "North" }'), "Did you mean 'town'"),
        (page("info", 'show_if = { later = "a" }') + page("single", AB, name="later"), "not an earlier"),
        (page("info", 'show_if = { town = "north" }'), "not an option of 'town'"),
        (page("info", "show_if = { town = [] }"), "for nothing"),
        (page("info", "show_if = { town = { min = 1 } }"), "not a number"),
        (page("number", 'screen_out_if = { q = "17" }'), "Check its quotes"),
        (page("number", "screen_out_if = { q = { min = 65, max = 17 } }"), "no answer to 'q' meets it"),
        (page("ranking", AB, 'screen_out_if = { q = "a" }'), "no single answer"),
        (page("info", 'image = "absent.png"'), "absent.png does not exist"),
        (page("info", 'image = "study.toml"'), "not a picture"),
        ('[quotas.x]\nlimit = 1\nwhen = { town = "West" }', "quotas.x.when: 'West'"),
        ('[fielding]\ncomplete = { url = "javascript:x" }', "must start with https://"),
        ('[fielding]\ncomplete = { url = "http://127.0.0.1/?id={pid}" }', "complete.url holds {pid}"),
        ('[fielding]\nid_parameter = "resume"', "the survey's own"),
        ('[horizon]\nattribute = "site"', "distances above zero"),
        ('[horizon]\nattribute = "price"\ntip_height_m = 90', "above hub_height_m"),
        ('[text]\nnxt = "On"', "Did you mean 'next'"),
        ('[attributes.x]\nlevels = [1, 2]\nlabels = ["one"]', "one entry for each"),
        ('[attributes.x]\nlevels = [1, 2]\nformat = "km"', "look the same"),
        (page("info", 'show_if = { scrip = "a" }') + ARM, "Did you mean 'script'"),
        (page("info", 'show_if = { script = "c" }') + ARM, "not a level of the arm 'script'"),
        (page("info", 'show_if = { link.wave = "1" }'), "List the parameter"),
        (page("info", 'show_if = { choices.declined = "always" }'), "not an earlier question"),
        (page("info", 'pictures = [{ file = "gone.png", alt = "" }]'), "gone.png does not exist"),
        ('[tasks]\npicture = { file = "{site}.png", alt = "" }', "sea.png does not exist"),
        ('[tasks]\npicture = { file = "{sight}.png", alt = "" }', "no attribute or arm"),
        (page("info").replace("?", "{{email}}"), "identifying and never shown"),
        (page("info").replace("?", "{{later}}") + page("text", name="later"), "not an earlier question"),
        (page("single", AB, 'other = "c"'), "other must be one of the options"),
        (page("text", "pattern = '('"), "no regular expression"),
        (page("text", "pattern = '[0-9]+'", 'example = "x"'), "an example that fits"),
        (page("slider", "min = 0", "max = 10", "step = 3"), "whole steps apart"),
        (page("payment_card", "amounts = [5, 1]"), "rising order"),
        (page("map", 'image = "a.png"', "bounds = [4e5, 5e6, 5e5, 6e6]"), 'projection = "metres"'),
        (page("map", 'image = "a.png"', "bounds = [-71, 42, -70, 43]", "places.x = [42.5, -70.5]"), "[east, north]"),
        (page("practice", "alternatives = [{ price = 1 }, { price = 2 }]"), "no level for 'site'"),
        ("[tasks]\ndual_response = true", "none or a status_quo"),
        ('[tasks]\nanswer = "rank"', "three or more"),
        ('[tasks]\nlabels = ["One"]', "one for each of the 2"),
        ('[arms.town]\nlevels = ["a", "b"]', "the name 'town' is taken"),
        (DERIVED.replace("zip", "remark"), "not an earlier question"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_cause(tmp_path, addition, message):
    with pytest.raises(InputError, match=rf"(?s)survey\.toml.*{re.escape(message)}"):
        edition_of(tmp_path, PLAIN + addition)


@pytest.mark.parametrize(
    ("old", "new", "what"),
    [
        ("[1, 2, 3]", "[1, 2, 5]", "attributes or their levels"),
        ('["land", "sea"]', '["sea", "land"]', "attributes or their levels"),
        ("tasks = 2", "tasks = 2\nnone = true", "the opt-out"),
        ('"South", ', '"Southern", ', "question 'town'"),
        ("[design]", ARM + "[design]", "the arms"),
        ("[design]", '[tasks]\ncertainty = ["a", "b"]\n[design]', "how the tasks are answered"),
        ("identifying = true", "", "question 'email'"),
        ('when = { town = "North" }', 'when = { town = "South" }', "a quota counts"),
    ],
)
def test_an_edit_that_changes_what_answers_mean_is_refused(tmp_path, old, new, what):
    survey = PLAIN + quota(5)
    before, after = (edition_of(tmp_path, text).questionnaire for text in (survey, survey.replace(old, new)))
    with pytest.raises(InputError, match=what):
        check_edit(before, after)


def test_an_edition_survives_the_store_whole(tmp_path):
    Image.effect_noise((2400, 600), 90).save(tmp_path / "large.png")
    (tmp_path / "near.csv").write_text("zip,site,near\n01930,land,1\n")
    edition = edition_of(tmp_path, WITH_ZIP + page("info", 'image = "large.png"', 'show_if = { zip = "1" }'))
    assert edition.pictures["q"].startswith("data:image/webp")
    assert json.loads(Edition.from_document(edition.document).document) == json.loads(edition.document)
    assert str(tmp_path) not in edition.document


@pytest.mark.parametrize(
    ("postcode", "expected"),
    [("01930", {"land": 1, "sea": 0}), ("1930", {"land": 0, "sea": 0}), ("ab12cd", {"land": 2.5, "sea": 3})],
)
def test_an_attribute_derives_from_the_answer_and_the_alternative(tmp_path, postcode, expected):
    (tmp_path / "near.csv").write_text("zip,site,near\n01930,land,1\nAB1 2CD,sea,3\nAB1 2CD,,2.5\n")
    edition = edition_of(tmp_path, WITH_ZIP.replace("tasks = 2", "tasks = 2\nnone = true"))
    answers = walk(edition, postcode).answers
    rows = [row for version, task in edition.tasks for row in edition.alternatives(version, task, answers)]
    assert {(row["site"], row["near"]) for row in rows} == {*expected.items(), (None, None)}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("zip,site,near\n1,lake,1", "'lake' in row 2 is no level"),
        ("zip,sight,near\n1,land,1", "'sight' is not an attribute"),
        ("zip,site,near\n1,land,1\n2,land,", "row 3 lacks"),
        ("zip,site,near\n1,land,yes", "both be numbers, or both text"),
        ("code,site,near\n1,land,1", "no column 'zip'"),
    ],
)
def test_a_bad_lookup_table_is_refused(tmp_path, table, message):
    (tmp_path / "near.csv").write_text(table)
    with pytest.raises(InputError, match=rf"near\.csv.*{message}"):
        edition_of(tmp_path, WITH_ZIP)


def test_a_lookup_table_is_read_in_the_encoding_given(tmp_path):
    (tmp_path / "near.csv").write_text("zip,near\nŁódź,1\n", encoding="cp1250")
    edition = edition_of(tmp_path, DESIGN + DERIVED + 'encoding = "cp1250"\n' + page("text", name="zip"))
    assert [edition.alternatives(1, 1, {"zip": town})[0]["near"] for town in ("Łódź", "Lublin")] == [1, 0]


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys_of(field.annotation)
    for argument in get_args(annotation):
        yield from keys_of(argument)


def test_the_manual_has_a_row_for_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "survey-keys.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"(?m)^\|([^|]*)\|", manual))
    keys = set(keys_of(Questionnaire))
    assert {"any_of", "position", "not_saved", "url"} <= keys
    assert keys - set(re.findall(r"`(\w+)`", first_cells)) == set()
