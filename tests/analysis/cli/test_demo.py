"""The demo from the installed command, and its report in a browser."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import COMMAND
from tests.coasts import STUDY, command, toy_study


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, subprocess.run([COMMAND, "demo", "--out", folder], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        yield context.new_page()


def test_the_demo_ends_with_the_wta_the_best_sites_and_the_report(demo):
    folder, shown = demo
    assert (
        shown.index("Willingness to accept")
        < shown.index("Best sites")
        < shown.index("SIMULATED respondents, GENERATED")
    )
    assert shown.splitlines()[-1] == f"Report: {folder / 'report.html'}"
    assert pd.read_csv(folder / "wta.csv")["simulated"].all()


def test_the_band_from_2000_simulated_respondents_covers_the_true_curve(demo):
    curve = pd.read_csv(demo[0] / "curve.csv")
    truth = np.maximum(1.0 / 0.08 * np.log(40 / curve["distance_km"]), 0)
    assert pd.read_csv(demo[0] / "choices.csv")["respondent"].nunique() == 2000
    assert ((curve["low"] <= truth) & (truth <= curve["high"])).all()
    width, is_near = curve["high"] - curve["low"], curve["distance_km"].le(10)
    assert (width <= 0.15 * truth)[is_near].all()
    # The curve's end is measured, not given, so its band does not close where the truth reaches zero.
    assert (width[~is_near] <= 0.15 * truth[is_near].min()).all()


def test_the_report_opens_offline_and_leads_with_the_finding(demo, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((demo[0] / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    expect(page.locator("section").first).to_contain_text("The best site is at")
    expect(page.locator(".label")).to_contain_text("SIMULATED")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == len(list((demo[0] / "figures").glob("*.pdf"))) == 14 and min(widths) > 500


def test_a_report_has_only_the_stages_that_ran_and_keeps_text_as_text(tmp_path, page):
    assert command("run", toy_study(tmp_path, 'title = "<i>$5</i>"\n' + STUDY[: STUDY.index("[site]")])) == 0
    page.goto((tmp_path / "results/report.html").as_uri())
    assert page.locator("h1").inner_text() == "<i>$5</i>"
    assert page.locator("h2").all_inner_texts() == ["Finding", "Damage curve", "Warnings"]
