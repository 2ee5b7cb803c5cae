"""Texts, numbers and links, as one respondent gets them."""

import pytest

from choice.errors import InputError
from survey_app.questionnaire.fielding import Fielding
from survey_app.questionnaire.numbers import is_right_to_left
from survey_app.questionnaire.tasks import ShownAttribute
from survey_app.questionnaire.texts import Texts
from tests.survey_app.surveys import PLAIN, edition_of, page

QUOTING = (
    PLAIN
    + page("info").replace("?", "{{remark}} {{bill}} {{link.wave}}")
    + """
[fielding]
parameters = ["wave"]
[arms.vehicle]
levels = ["tax", "power"]
[[texts.bill]]
when = { vehicle = "tax" }
text = "**tax** in {{town}}"
"""
)
TYPED = "**x** [a](http://127.0.0.1) <b>{{town}}</b>"


def test_markup_is_opt_in_and_an_answer_is_never_markup(tmp_path):
    known = {"remark": TYPED, "town": "North", "vehicle": "tax", "link.wave": "2"}
    text, escaped = "# Hi\n{{remark}}, {{bill}}, {{link.wave}}", TYPED.replace("<", "&lt;").replace(">", "&gt;")
    assert Texts(edition_of(tmp_path, QUOTING), known).html(text) == f"<p ># Hi\n{escaped}, **tax** in North, 2</p>"
    edition = edition_of(tmp_path, f"rich_text = true\n{QUOTING}")
    assert Texts(edition, known).html(text) == f"<h3>Hi</h3>\n<p>{escaped}, <strong>tax</strong> in North, 2</p>\n"
    assert Texts(edition, {"vehicle": "power"}).plain("[{{bill}}{{remark}}]") == "[]"
    links = Texts(edition, {}).html("[a](https://example.org) [b](javascript:x) <script>")
    assert links.count("<a ") == 1 and 'rel="noopener noreferrer"' in links and "<script" not in links


def test_rich_text_refuses_an_unknown_name(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'remark'"):
        edition_of(tmp_path, f"rich_text = true\n{QUOTING}".replace("{{remark}}", "{{remak}}"))


@pytest.mark.parametrize(
    ("language", "keys", "shown"),
    [
        ("en", {}, "1,500.25 m"),
        ("de", {}, "1.500,25 m"),
        ("da-DK", {}, "1.500,25 m"),
        ("fr", {}, "1\N{NARROW NO-BREAK SPACE}500,25 m"),
        ("de", {"grouping": False}, "1500,25 m"),
        ("no such", {}, "1,500.25 m"),
    ],
)
def test_numbers_are_written_as_the_language_writes_them(language, keys, shown):
    attribute = ShownAttribute(levels=[1, 1500.25, "out of sight"], format="{} m", **keys)
    assert [attribute.shown(level, language) for level in attribute.levels[1:]] == [shown, "out of sight"]


def test_the_direction_of_writing():
    assert all(map(is_right_to_left, ("ar", "he-IL", "fa", "ur"))) and not any(map(is_right_to_left, ("de", "x")))


@pytest.mark.parametrize(
    "unfilled",
    [
        "[%RID%]",
        "{{%PID%}}",
        "${e://Field/id}",
        "<ID>",
        "{RID}",
        "[id]",
        "%RID%",
        "##ID##",
        "*|UNIQID|*",
        "XXXX",
        "PID",
    ],
)
def test_an_unfilled_placeholder_is_no_id(unfilled):
    assert Fielding(id_parameter="pid").kept_from({"pid": unfilled}) == {}


@pytest.mark.parametrize("real", ["5f3a9c", "A1B2-x_y", "ada@example.org", "aGk/+w==", "0"])
def test_a_real_id_is_kept_unless_a_pattern_rules_it_out(real):
    assert Fielding(id_parameter="pid").kept_from({"pid": real}) == {"pid": real}
    assert bool(Fielding(id_parameter="pid", id_pattern="[0-9a-f]{6}").kept_from({"pid": real})) == (real == "5f3a9c")
