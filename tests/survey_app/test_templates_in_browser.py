"""Both templates, from `init` to `export`, on a desktop and on a phone."""

import pytest

from analysis.examples.templates import write_template
from tests.browser import serving
from tests.survey_app.respondent import exported

FUND = {"0": "Nothing", "1": "$1 million a year", "2": "$2 million a year"}
TOWN = {"distant": "A town 80 miles away", "home": "Your town"}
SITE = {"offshore": "At sea, 5 miles out", "new": "A new site on land", "existing": "Beside existing turbines"}
NEAR = {"0": "More than a mile", "1": "Within a mile"}


def choose(someone, letters):
    """Answer the tasks; return a (task, alternative, choice, levels as read) row for each card."""
    seen = []
    for task, letter in enumerate(letters, 1):
        assert f"Choice {task} of {len(letters)}" in someone.text
        assert someone.fits_the_screen()
        assert someone.page.get_by_test_id("stMain").evaluate("main => main.scrollTop") == 0
        assert not someone.page.locator("input:checked").count()
        seen += [(task, n, int("ABC"[n - 1] == letter), card) for n, card in enumerate(someone.cards, 1)]
        someone.answer(f"Option {letter}")
    return seen


def as_seen(choices, person, describe):
    own = [row for row in choices if row["respondent"] == person["respondent"]]
    return [(int(row["task"]), int(row["alternative"]), int(row["choice"]), describe(row)) for row in own]


def test_the_distance_template(person, tmp_path):
    study, seen = write_template("distance", tmp_path), []
    with serving("serve", study) as server:
        for phone, letters, view, comment in ((False, "ABBAABAB", "Yes", "Far, please"), (True, "BBABAAAB", "No", "")):
            someone = person(phone).open(server.url).consent().next()
            pictures = someone.page.locator("img.horizon")
            someone.page.wait_for_function("[...document.images].every(image => image.complete)")
            sizes = pictures.evaluate_all("all => all.map(i => [i.width / i.naturalWidth, i.height / i.naturalHeight])")
            assert sizes == [[1, 1], [1, 1]]
            seen.append(choose(someone, letters))
            someone.answer(view).type(comment).next()
            assert "Your answers have been saved" in someone.text
        assert "Traceback" not in server.log
    choices, people = exported(study)

    def describe(row):
        return [f"{row['distance']} km", f"${row['cost']} a month", FUND[row["fund"]]]

    assert [as_seen(choices, row, describe) for row in people] == seen
    assert [(row["status"], row["version"], row["sea_view"], row["comment"]) for row in people] == [
        ("complete", "1", "Yes", "Far, please"),
        ("complete", "2", "No", ""),
    ]


@pytest.fixture(scope="module")
def community(tmp_path_factory, browser):
    study = write_template("community", tmp_path_factory.mktemp("community"))
    with serving("serve", study) as server:
        yield study, server.url


def describe_plan(row):
    money = [f"${row['savings']} a month", f"${int(row['tax_revenue']):,} a year"]
    return [TOWN[row["community"]], SITE[row["site"]], *money, NEAR[row["within_mile"]]]


def answers_of(row):
    return {name: row[name] for name in list(row)[list(row).index("age") :]}


COMMUNITY_ANSWERS = {
    "age": "44",
    "district": "North",
    "understood": "The site",
    "priorities.Town": "2",
    "priorities.Site": "1",
    "priorities.Savings": "4",
    "priorities.Tax revenue": "3",
    "views.wind": "Agree",
    "views.climate": "Neither",
    "sees_turbines": "Yes",
    "noticed.The sight": "0",
    "noticed.The sound": "1",
    "noticed.Flickering shadows": "1",
    "email": "ada@example.org",
}


def test_the_community_template(person, community):
    (study, url), seen = community, []
    for phone in (False, True):
        someone = person(phone).open(url).consent().type("44").next().answer("North").next().answer("The site")
        assert "Not quite. The answer is: The number of turbines" in someone.text
        seen.append(choose(someone.next(), "CABBCAC" if phone else "ABCCBAA"))
        someone.rank("Site", "Town", "Tax revenue", "Savings").next()
        assert someone.fits_the_screen()
        someone.tick("Agree").tick("Neither", nth=1).next().answer("Yes")
        someone.tick("The sound").tick("Flickering shadows").next().type("ada@example.org").next()
        assert someone.stop == "complete"
    choices, people = exported(study, "--everyone", "--identifying")
    people = people[-2:]
    assert [as_seen(choices, row, describe_plan) for row in people] == seen
    assert [answers_of(row) for row in people] == [COMMUNITY_ANSWERS] * 2
    assert {row["task"] for row in choices if row["holdout"] == "1"} == {"3", "6"}
    for row in choices:
        assert (row["within_mile"] == "1") == ((row["community"], row["site"]) == ("home", "existing"))


def test_the_keyboard_alone_finishes_every_kind_of_page(person, community):
    study, url = community
    someone = person().open(url)
    keyboard = someone.page.keyboard

    def keys(*names):
        for name in names:
            keyboard.press(name)

    def enter(*names):
        keys(*names)
        someone.moving(lambda: keys("Enter"))

    enter("Tab", "Space", "Tab")
    enter("Tab", "4", "4")
    enter("Tab", "Space", "Tab")
    enter("Tab")
    enter("Tab", "Space", "Tab")
    enter("Tab")
    for _ in range(7):
        enter("Tab", "ArrowDown", "Tab")
    keys("Tab")
    for downs in (1, 0, 3, 2):
        keys("ArrowDown")
        someone.page.get_by_role("option").first.wait_for()
        keys(*["ArrowDown"] * downs, "Enter")
        someone.page.get_by_role("listbox").wait_for(state="detached")
        keys("Tab", "Tab")  # past the button that clears it
    enter()
    enter("Tab", *["ArrowRight"] * 3, "Tab", *["ArrowRight"] * 2, "Tab")
    enter("Tab", "Space", "Tab")
    enter("Tab", "Tab", "Space", "Tab", "Space", "Tab")
    enter("Tab", *"ada@example.org")
    choices, people = exported(study, "--everyone", "--identifying")
    assert (people[-1]["status"], answers_of(people[-1])) == ("complete", COMMUNITY_ANSWERS)
    assert [n for _, n, chosen, _ in as_seen(choices, people[-1], describe_plan) if chosen] == [2] * 7
