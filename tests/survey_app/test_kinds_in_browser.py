"""A split sample with a dual response and every kind of field, from a browser to the estimates."""

# ruff: noqa: E501  (TOML keeps an inline table on one line)
from contextlib import closing

import pandas as pd
import pytest
from playwright.sync_api import expect

from analysis.study import run_study
from survey_app.store.database import Database
from survey_app.store.records import read_responses
from tests.browser import serving
from tests.survey_app.respondent import bytes_received
from tests.survey_app.surveys import write_study

LONG = ["Die Entfernung der Anlage von meinem Wohnort in Kilometern", "Die Entfernung bis zur Küste", "Kosten"]
SURVEY = f"""
rich_text = true
attributes.metres = {{ levels = [750, 1500], format = "{{}} m", coding = "dummy" }}
attributes.cost = {{ levels = [1, 2, 3] }}
design = {{ tasks = 2, versions = 6, none = true }}
tasks = {{ layout = "table", dual_response = true, certainty = ["Unsure", "Sure"] }}
arms.script.levels = ["plain", "reminder"]
texts.warning = [{{ when = {{ script = "reminder" }}, text = "**Mind your {{{{bill}}}} dollars.**" }}]
text.language = "de"
fielding.mark_browsers = true

[[pages]]
id = "you"
questions = [
  {{ id = "bill", kind = "number", text = "Bill (in $, e.g. 10-20)?" }},
  {{ id = "seen", kind = "multiple", text = "Seen?", options = ["Mast", "Other", "None"], other = "Other", exclusive = "None" }},
  {{ id = "liking", kind = "slider", text = "Liking?", min = 0, max = 10, ends = ["Hate", "Love"] }},
  {{ id = "pays", kind = "payment_card", text = "Pays?", amounts = [0, 2.5, 10], format = "{{}} EUR" }},
  {{ id = "home", kind = "map", text = "Home?", image = "map.svg", projection = "metres", bounds = [0, 0, 8000, 4000], places.mast = [0, 0] }},
  {{ id = "views", kind = "likert", text = "Views?", options = ["No", "Yes"], statements = {{ a = "One?", b = "Two?" }} }},
  {{ id = "order", kind = "ranking", text = "Order?", options = {LONG} }},
]
[[pages]]
id = "plans"
kind = "choices"
text = "{{{{warning}}}}"
"""
MODEL = '[model.terms]\ncost = "fixed"\n'


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    (folder / "map.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 200"/>')
    return write_study(folder, SURVEY, MODEL)


def fill_in_by_hand(someone):
    page = someone.page
    bill = page.get_by_role("textbox", name="Bill (in $, e.g. 10-20)?", exact=True)
    expect(bill).to_have_attribute("inputmode", "decimal")
    bill.fill("12,5")
    someone.tick("None").tick("Mast").tick("Other").tick("2,5 EUR").tick("Yes")
    expect(page.get_by_role("checkbox", name="None")).not_to_be_checked()
    someone.button("Next").click()
    expect(page.locator("[data-missed]")).to_have_count(5)
    expect(page.locator("[data-missed]").filter(has=page.get_by_role("radiogroup", name="Two?"))).to_be_visible()
    assert someone.serious_barriers() == [] and someone.fits_the_screen()
    page.get_by_role("textbox", name="Other: Please specify").fill("A kite")
    page.get_by_role("slider", name="Liking?").click()
    page.keyboard.press("ArrowRight")
    someone.button("Zoom in").click()
    someone.button("Zoom out").click()
    box = page.locator("img.sheet").bounding_box()
    page.locator("img.sheet").click(position={"x": box["width"] / 2, "y": box["height"] / 4})
    someone.tick("No", nth=1)
    for item, place in zip(LONG, (2, 3, 1), strict=True):
        someone.select(page.get_by_role("combobox", name=item), f"Place {place}")
    someone.next().press("Back")
    expect(page.locator(".slider .reading")).to_have_text("6")
    expect(page.locator(".marker")).to_be_hidden()


def test_a_split_sample_with_a_dual_response_runs_from_a_browser_to_the_estimates(person, study):
    reminded, levels = [], []
    with serving("serve", study) as server:
        for phone in (True, False):
            someone = person(phone)
            received = bytes_received(someone.page)
            someone.open(server.url)
            assert 300_000 < sum(received) < 1_200_000
            someone.consent()
            fill_in_by_hand(someone) if phone else someone.fill_in()
            someone.next()
            reminded.append(someone.page.locator("strong").all_inner_texts())
            expect(someone.page.get_by_role("table")).to_have_count(0 if phone else 1)
            assert someone.serious_barriers() == [] and someone.fits_the_screen()
            for option, accepts in ((1, "Yes"), (0, "No")):
                levels += someone.cards
                someone.page.locator(f"[data-option='{option}']:visible").last.click()
                expect(someone.page.get_by_role("radio").nth(option)).to_be_checked()
                expect(someone.page.locator(".chosen:visible").first).to_contain_text(f"Option {'AB'[option]}")
                someone.tick(accepts).answer("Sure")
            assert someone.stop == "complete"
        assert "Traceback" not in server.log

    found = run_study(study)
    choices, people = (pd.read_csv(study.parent / f"results/{name}.csv") for name in ("choices", "respondents"))
    assert sorted(people["script"]) == ["plain", "reminder"]
    warnings = [[f"Mind your {bill} dollars."] for bill in ("12,5", "44")]
    assert reminded == [own if arm == "reminder" else [] for own, arm in zip(warnings, people["script"], strict=True)]
    assert people["screen_width_px"].tolist() == [375, 1280] and people["duplicate_of"].isna().all()
    by_hand = {"bill": 12.5, "seen.Mast": 1, "seen.None": 0, "seen.specified": "A kite", "liking": 6, "pays": 2.5}
    by_hand |= {"km_to_mast": 5, "views.a": "Yes", "views.b": "No", "order.Kosten": 1, f"order.{LONG[0]}": 2}
    assert people.loc[0, list(by_hand)].to_dict() == by_hand
    offers = choices.query("none == 0")
    metres = offers["metres"].map({750: "750 m", 1500: "1.500 m"})
    assert [[shown, f"{cost:g}"] for shown, cost in zip(metres, offers["cost"], strict=True)] == levels
    assert choices["rank"].fillna(0).tolist() == [0, 1, 0, 2, 0, 1] * 2 and set(choices["certainty"]) == {2}
    assert "2 respondents" in " ".join(found["estimate"]["headline"])


def test_the_keyboard_alone_works_every_kind_of_field_from_the_right(person, tmp_path, study):
    (tmp_path / "map.svg").write_bytes(study.with_name("map.svg").read_bytes())
    arabic = write_study(tmp_path, SURVEY.replace('"de"', '"ar"'))
    with serving("serve", arabic) as server:
        someone = person().open(server.url)
        page = someone.page

        def keys(*names):
            for name in names:
                page.keyboard.press(name)

        def enter(*names):
            keys(*names)
            someone.moving(lambda: keys("Enter"))

        button = someone.button("Next").bounding_box()
        assert page.locator("html").get_attribute("dir") == "rtl" and button["x"] > 900
        enter("Tab", "Space", "Tab")
        keys("Tab", "7", "Tab", "Space", "Tab", "Tab", "Tab", "Tab", "End", "Tab", "Space")
        keys("Tab", "ArrowUp", "Tab", "Tab", "Tab", "Space", "Tab", "Space", "Tab")
        for downs in range(3):
            keys("ArrowDown")
            page.get_by_role("option").first.wait_for()
            keys(*["ArrowDown"] * downs, "Enter")
            page.get_by_role("listbox").wait_for(state="detached")
            keys("Tab", "Tab")  # past the button that clears it
        enter()
        for _ in range(2):
            enter("Tab", "Space", "Tab", "Space", "Tab", "Space", "Tab")
        assert someone.stop == "complete"
    with closing(Database(tmp_path / "answers.sqlite")) as database:
        answers = read_responses(database, False)[0].state.answers
    assert [answers[name] for name in ("bill", "seen", "liking", "pays", "home")] == [7, ["Mast"], 10, 0, [4000, 2080]]
    assert answers["order"] == LONG
