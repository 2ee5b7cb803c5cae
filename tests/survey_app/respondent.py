"""A person at a browser, and what the researcher gets out afterwards."""

import csv
import re
import subprocess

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
                    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton]");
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
        return [card.locator("dd").all_inner_texts() for card in self.page.locator(".card").all()]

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
            self.page.get_by_role("combobox").nth(place).click()
            self.page.get_by_role("option", name=item, exact=True).click()
            expect(self.page.get_by_role("option")).to_have_count(0)
        return self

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
