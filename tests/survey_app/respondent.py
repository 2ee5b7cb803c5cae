"""A person at a browser, and what the researcher gets out afterwards."""

import csv
import re
import subprocess

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import COMMAND


def visible(text):
    """Text without the invisible joiners that keep Streamlit from reading signs as markup."""
    return text.replace("\N{WORD JOINER}", "").strip()


class Person:
    def __init__(self, page):
        self.page = page

    def open(self, url):
        self.page.goto(url)
        return self.settle()

    def refresh(self):
        self.page.reload()
        return self.settle()

    def settle(self, other_than=None):
        """Wait until a page is drawn whole; with `other_than`, one at another step."""
        self.page.wait_for_function(
            """(old) => {
                const step = document.querySelector(".page-top")?.dataset.step;
                return step !== undefined && step !== old && window.windchoiceStep === step
                    && document.querySelector("[data-test-script-state=notRunning]")
                    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton]")
                    && [...document.images].every((image) => image.complete);
            }""",
            arg=other_than,
        )
        return self

    @property
    def step(self):
        return self.page.locator(".page-top").get_attribute("data-step")

    @property
    def stop(self):
        """The id of the page, or the ending."""
        return self.page.locator(".page-top").get_attribute("data-stop")

    @property
    def text(self):
        return visible(self.page.get_by_test_id("stMain").inner_text())

    @property
    def options(self):
        return self.page.locator("label:has(input[type=radio]), label:has(input[type=checkbox])")

    @property
    def labels(self):
        return [visible(text) for text in self.options.all_inner_texts()]

    @property
    def cards(self):
        """The levels of each alternative, as they read."""
        return [card.locator("dd").all_text_contents() for card in self.page.locator(".card").all()]

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def tick(self, label, nth=0):
        option = self.options.nth([i for i, text in enumerate(self.labels) if text == label][nth])
        option.click()
        expect(option.locator("input")).to_be_checked()
        return self

    def type(self, text):
        self.page.get_by_role("textbox").fill(text)
        return self

    def rank(self, *items):
        for place, item in enumerate(items):
            self.select(self.page.get_by_role("combobox").nth(place), item)
        return self

    def select(self, box, option):
        """Pick an option of a drop-down list, by its words or its place."""
        # Scrolling closes an open list, so it has to be over first.
        box.evaluate("""async (box) => {
            box.scrollIntoView({ block: "center" });
            for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        }""")
        box.click()
        options = self.page.get_by_role("option")
        (options.nth(option) if isinstance(option, int) else options.get_by_text(option, exact=True)).click()
        expect(options).to_have_count(0)

    def fill_in(self):
        """Give some answer to whatever the page asks."""
        page = self.page
        for box in page.locator("[class*=st-key-statement] label").all():
            box.click()
        for options in page.locator("[class*=-boxes][data-testid=stVerticalBlock]").all():
            options.locator("label").first.click()
        for number, group in enumerate(page.get_by_role("radiogroup").all()):
            if not group.locator("input:checked").count():
                group.locator("label").nth(number % 2).click()
        for number, box in enumerate(page.get_by_role("combobox").all()):
            self.select(box, number)
        for box in page.get_by_role("textbox").all():
            name = box.get_attribute("aria-label")
            if "specify" not in name:
                box.fill("ada@example.org" if "email" in name else "44" if box.get_attribute("inputmode") else "01930")
        for field in page.locator(".slider input, .map-sheet").all():
            field.click()
        return self

    def serious_barriers(self):
        """What axe-core finds that is serious or critical."""
        found = Axe().run(self.page).response["violations"]
        return [
            (each["id"], node["html"][:200])
            for each in found
            for node in each["nodes"]
            if each["impact"] in ("serious", "critical")
        ]

    def moving(self, action):
        """Do something that leads to another page, and wait for that page."""
        step = self.step
        action()
        return self.settle(other_than=step)

    def press(self, name):
        return self.moving(self.button(name).click)

    def next(self):
        return self.press("Next")

    def answer(self, label):
        return self.tick(label).next()

    def consent(self):
        self.answer("I agree to take part")
        return self

    def await_token(self):
        self.page.wait_for_url(re.compile("resume="))
        return self

    def is_told(self, words):
        expect(self.page.get_by_role("alert").filter(has_text=words)).to_be_visible()

    def fits_the_screen(self):
        return self.page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")


def bytes_received(page):
    """A list that gains the size on the wire of each response, with its headers, and of each websocket message."""
    sizes, session = [], page.context.new_cdp_session(page)
    session.send("Network.enable")
    session.on("Network.loadingFinished", lambda event: sizes.append(event["encodedDataLength"]))
    session.on("Network.webSocketFrameReceived", lambda event: sizes.append(len(event["response"]["payloadData"])))
    return sizes


def windchoice(*arguments):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600)


def exported(study, *options):
    """Run `windchoice export`; return the rows of choices.csv and respondents.csv, every cell as text."""
    done = windchoice("export", study, *options)
    assert done.returncode == 0, done.stderr
    tables = []
    for name in ("choices.csv", "respondents.csv"):
        with (study.parent / "results" / name).open(encoding="utf-8", newline="") as file:
            tables.append(list(csv.DictReader(file)))
    return tables
