"""Both templates, from `init` to `export`, on a desktop and on a phone."""

from analysis.examples.templates import write_template
from tests.browser import serving
from tests.survey_app.respondent import exported

FUND = {"0": "Nothing", "1": "$1 million a year", "2": "$2 million a year"}
TOWN = {"distant": "A town 80 miles away", "home": "Your town"}
SITE = {"offshore": "At sea", "new": "A new site on land", "existing": "Beside existing turbines"}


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
            sizes = pictures.evaluate_all("all => all.map(i => [i.width / i.naturalWidth, i.height / i.naturalHeight])")
            assert sizes == [[1, 1], [1, 1]]
            whole = someone.page.locator("img.whole").first.bounding_box()
            assert 300 < whole["width"] < someone.page.viewport_size["width"]
            frame = someone.page.locator(".horizon-frame").first
            assert frame.evaluate("f => Math.abs(f.scrollLeft + f.clientWidth / 2 - f.scrollWidth / 2)") < 5
            seen.append(choose(someone, letters))
            someone.answer(view).type(comment).next()
            assert "Your answers have been saved" in someone.text
        assert "Traceback" not in server.log
    choices, people = exported(study)

    def describe(row):
        distance = row["distance"] + " km" * row["distance"].isdigit()
        return [distance, f"${row['cost']} a month", FUND[row["fund"]]]

    assert [as_seen(choices, row, describe) for row in people] == seen
    assert [(row["status"], row["version"], row["sea_view"], row["comment"]) for row in people] == [
        ("complete", "1", "Yes", "Far, please"),
        ("complete", "2", "No", ""),
    ]


def test_the_community_template(person, tmp_path):
    study = write_template("community", tmp_path)
    with serving("serve", study) as server:
        someone = person(phone=True).open(server.url)
        someone.tick("I agree to take part").button("Next").click()
        someone.is_told("tick each statement")
        someone.fill_in().next().answer("North").answer("Yes").type("01930")
        size = someone.page.locator("img.sheet").bounding_box()
        someone.page.locator("img.sheet").click(position={"x": 0.25 * size["width"], "y": 0.25 * size["height"]})
        while someone.next().stop != "understood":
            assert someone.fits_the_screen()
        assert "Not quite. The answer is: 3" in someone.answer("10").text
        someone.next().answer("Option B").next()
        maps = someone.page.locator("img.scene:visible").evaluate_all("all => all.map(i => [i.alt, i.naturalWidth])")
        assert maps == [[f"Map. {town}: {site}", 400] for town, site, *_ in someone.cards]
        seen = choose(someone, "CABBCAC")
        while someone.stop != "complete":
            assert someone.fits_the_screen()
            someone.fill_in().next()
    choices, (row,) = exported(study, "--everyone", "--identifying")

    def describe(row):
        money = [f"${row['savings']} a month", f"${int(row['tax_revenue']):,} a year"]
        return [TOWN[row["community"]], SITE[row["site"]], *money]

    assert as_seen(choices, row, describe) == seen
    names = ("district", "zip_code", "km_to_home_existing", "understood", "example", "pay_5_miles", "age", "email")
    assert [row[name] for name in names] == ["North", "01930", "0.5", "10", "2", "44", "44", "ada@example.org"]
    assert {row["task"] for row in choices if row["holdout"] == "1"} == {"3", "6"}
    for row in choices:
        assert (row["within_mile"] == "1") == ((row["community"], row["site"]) == ("home", "existing"))
