"""Every page of a survey in Chromium, at 375 px and on a desktop: the first load, overflow, and axe-core.

    python -m tests.benchmarks.survey_pages                        # the community template
    python -m tests.benchmarks.survey_pages my/study.toml --pictures shots

The survey is served as a preview, which stores nothing. The exit status is 1 if any check fails.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from analysis.examples.templates import write_template
from tests.browser import DESKTOP, PHONE, serving
from tests.survey_app.respondent import Person, bytes_received

TARGET_BYTES = 1_200_000


def walk(browser, url, viewport, pictures):
    """Take the survey, and return the number of faults."""
    is_phone = viewport is PHONE
    context = browser.new_context(viewport=viewport, is_mobile=is_phone, has_touch=is_phone)
    someone = Person(context.new_page())
    received = bytes_received(someone.page)
    someone.open(url)
    first_load, faults, pages = sum(received), [], 0
    while True:
        pages += 1
        has_ended = not someone.page.get_by_test_id("stForm").count()
        someone.fill_in()
        faults += [(someone.stop, *barrier) for barrier in someone.serious_barriers()]
        faults += [] if someone.fits_the_screen() else [(someone.stop, "wider than the screen")]
        faults += [(someone.stop, "an icon")] * someone.page.locator("[data-testid=stIconMaterial]:visible").count()
        if pictures:
            height = someone.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
            someone.page.set_viewport_size(viewport | {"height": height})
            someone.page.screenshot(path=pictures / f"{viewport['width']}-{pages:02}-{someone.stop}.png")
            someone.page.set_viewport_size(viewport)
        if has_ended:
            break
        someone.moving(someone.page.get_by_test_id("stFormSubmitButton").first.get_by_role("button").click)
    context.close()
    print(f"{viewport['width']} px: {pages} pages, {len(faults)} serious faults")
    print(f"  first load {first_load / 1e6:.2f} MB, whole survey {sum(received) / 1e6:.2f} MB")
    for fault in faults:
        print("  FAILED", *fault)
    return len(faults) + (first_load >= TARGET_BYTES)


def main(options):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        study = options.study or write_template("community", Path(folder))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        with serving("serve", study, "--preview") as server:
            faults = sum(walk(browser, server.url, size, options.pictures) for size in (PHONE, DESKTOP))
    return 1 if faults else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", type=Path, nargs="?")
    parser.add_argument("--pictures", type=Path, help="a folder for a screenshot of each page")
    sys.exit(main(parser.parse_args()))
