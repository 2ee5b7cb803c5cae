"""The demo from the installed command, and its report and explorer in a browser."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import COMMAND, serving
from tests.coasts import STUDY, command, read_raster, toy_study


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
    assert ((curve["high"] - curve["low"]) <= 0.15 * truth).all()


def test_the_report_opens_offline_and_leads_with_the_finding(demo, page):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((demo[0] / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    expect(page.locator("section").first).to_contain_text("The best site is at")
    expect(page.locator(".label")).to_contain_text("SIMULATED")
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == len(list((demo[0] / "figures").glob("*.pdf"))) == 10 and min(widths) > 500


def test_a_report_has_only_the_stages_that_ran_and_keeps_text_as_text(tmp_path, page):
    assert command("run", toy_study(tmp_path, 'title = "<i>$5</i>"\n' + STUDY[: STUDY.index("[site]")])) == 0
    page.goto((tmp_path / "results/report.html").as_uri())
    assert page.locator("h1").inner_text() == "<i>$5</i>"
    assert page.locator("h2").all_inner_texts() == ["Finding", "Damage curve", "Warnings"]


def test_the_explorer_reprices_and_describes_a_clicked_cell(demo, page):
    folder = demo[0]
    maps = {
        name: read_raster(folder / f"maps/{name}.tif")
        for name in ("lcoe", "lcoe_social", "eligible", "investment", "energy")
    }
    with serving("explore", folder / "study.toml", "--out", folder) as server:
        page.goto(server.url)
        first = page.locator("table.best tbody tr").first
        expect(first).to_contain_text(f"{pd.read_csv(folder / 'best_sites.csv')['lat'][0]:.4f}")

        image = page.locator("img.layer")
        box = image.bounding_box()
        image.click(position={"x": box["width"] * 0.4, "y": box["height"] * 0.85})
        expect(page.locator("table.best")).to_contain_text("clicked")
        in_all = float(page.locator("table.costs tbody tr").last.locator("td").nth(1).inner_text())
        assert in_all == pytest.approx(maps["lcoe_social"][340, 160], rel=0.01)
        expect(page.get_by_alt_text("The farm at its true angular size")).to_be_visible()

        page.get_by_role("slider", name="Damage curve, as a multiple").press("Home")
        expect(first.locator("td").last).to_have_text(f"{maps['lcoe'][maps['eligible'] == 1].min():.1f}")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the selection").click()
        selection = pd.read_csv(download.value.path())
        assert (selection["view_damage"] == 0).all() and selection["site"].iloc[-1] == "clicked"

        page.get_by_role("slider", name="Discount rate").press("Home")  # at 0%, capital is spread over 20 years
        free = (1.09 * maps["investment"] / 20 + 136 * 300_000) / maps["energy"]
        expect(first.locator("td").last).to_have_text(f"{free[maps['eligible'] == 1].min():.2f}")

        page.get_by_role("combobox").click()
        page.get_by_role("option", name="Net energy").click()
        expect(image).to_have_attribute("alt", "Net energy")
        page.get_by_role("slider", name="Deepest water (m)").press("Home")
        expect(page.get_by_text("No site is left")).to_be_visible()
        assert "Traceback" not in server.log
