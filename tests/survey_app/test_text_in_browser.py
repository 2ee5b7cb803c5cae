"""Labels and answers stay text, from the page to the dashboard and the spreadsheet."""

import json

import pytest
from PIL import Image
from playwright.sync_api import expect

from survey_app.server import PASSWORD_VARIABLE
from tests.browser import serving
from tests.survey_app.respondent import exported, visible
from tests.survey_app.surveys import write_study

AWKWARD = [
    "$5k ($/yr)",
    "> 65 years",
    "2*3*4 and **bold** or _so_",
    ":smile: :red[x] :material/home: :streamlit:",
    "a -> b <- c <-> d -- e >= f <= g ~= h",
    "<b>bold</b> <img src=x onerror=document.title=1> &amp;",
    "'); DROP TABLE pages; --",
    "=1+1",
    "@SUM(A1)",
    "1. first",
    "# `code` ~~gone~~ a\\b | [a](b)",
    "www.example.org http://example.org a@example.org",
]
ALL = " ".join(AWKWARD)
LEVELS = ["=2*3*4", "<i>$1 -> $2</i>"]
SURVEY = """
title = {all}
consent = {all}
[attributes.plan]
label = {all}
levels = {levels}
images = ["level.png", "level.svg"]
[design]
tasks = 1
none = true
[text]
language = "de"
next = "Weiter -> *"
none = "> $0 $"
[[pages]]
id = "single"
kind = "single"
heading = {all}
text = {all}
image = "level.png"
image_alt = {all}
options = {options}
[[pages]]
id = "multiple"
kind = "multiple"
text = "Which?"
options = {options}
[[pages]]
id = "order"
kind = "ranking"
text = "Which first?"
options = {levels}
[[pages]]
id = "grid"
kind = "likert"
text = "How far?"
options = ["a b", "a  b"]
statements = {{ one = {all} }}
[[pages]]
id = "typed"
kind = "text"
text = "Say"
""".format(all=json.dumps(ALL), options=json.dumps(AWKWARD), levels=json.dumps(LEVELS))
NEXT, TYPED = "Weiter -> *", f"=HYPERLINK(1) {ALL}"


def markup_in(page):
    return page.locator(
        "[data-testid=stMain] :is(a, b, i, em, strong, code, del, blockquote, ol, .katex, [src=x])"
    ).count()


@pytest.fixture
def study(tmp_path):
    Image.new("RGB", (900, 300), "teal").save(tmp_path / "level.png")
    (tmp_path / "level.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"/>')
    return write_study(tmp_path, SURVEY)


def test_awkward_text_stays_text(person, study):
    someone = person(phone=True)

    def go_on():
        assert markup_in(someone.page) == 0 and someone.fits_the_screen()
        button = someone.page.get_by_test_id("stFormSubmitButton").first
        assert visible(button.inner_text()) == NEXT
        someone.moving(button.get_by_role("button").click)

    with serving("serve", study) as server:
        assert someone.open(server.url).text.count(ALL) == 2
        assert someone.page.locator("html").get_attribute("lang") == "de"
        someone.tick("I agree to take part")
        go_on()
        assert someone.labels == AWKWARD and someone.text.count(ALL) >= 3
        expect(someone.page.get_by_alt_text(ALL)).to_have_js_property("naturalWidth", 900)
        someone.tick("=1+1")
        go_on()
        assert someone.labels == AWKWARD
        someone.tick("> 65 years")
        go_on()
        someone.rank(*reversed(LEVELS))
        go_on()
        assert someone.text.count(ALL) == 2
        someone.tick("a b", nth=1)
        go_on()
        someone.type(TYPED)
        go_on()
        assert sorted(visible(level) for (level,) in someone.cards) == sorted(LEVELS)
        for level, width in zip(LEVELS, (900, 90), strict=True):
            expect(someone.page.get_by_alt_text(level)).to_have_js_property("naturalWidth", width)
        someone.tick("> $0 $")
        go_on()
        assert (someone.stop, someone.page.title()) == ("complete", ALL)

    choices, (row,) = exported(study)
    assert sorted((c["plan"], c["choice"]) for c in choices) == [("", "1"), ("'=2*3*4", "0"), (LEVELS[1], "0")]
    assert (row["single"], row["typed"], row["grid.one"]) == ("'=1+1", f"'{TYPED}", "a  b")
    assert [option for option in AWKWARD if row[f"multiple.{option}"] == "1"] == ["> 65 years"]
    assert row["order.=2*3*4"] == "2"

    with serving("monitor", study, env={PASSWORD_VARIABLE: "sésame"}) as server:
        page = person().page
        page.goto(server.url)
        box = page.get_by_label("Password", exact=True)
        box.fill("guess")
        box.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("not the password")
        assert "HYPERLINK" not in page.content()
        box.fill("sésame")
        box.press("Enter")
        for text in (TYPED, "=1+1", ALL, *LEVELS):
            expect(page.get_by_role("cell", name=text, exact=True).first).to_be_visible()
        assert markup_in(page) == 0 and "Traceback" not in server.log
