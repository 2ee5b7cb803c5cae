"""The explorer in a browser, on the hilly coast."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from analysis.study import run_study
from tests.browser import serving
from tests.coasts import SHAPE, STUDY, result
from tests.hills import damage_of, hilly_study

# Turbines 400 m apart stand on cell centres, where the brute force can take them.
TEXT = STUDY + 'turbine = "generic"\nrating_mw = 3\nrotor_diameter_m = 100\nspacing_diameters = [4, 4]\n'
ROW, COLUMN = 30, 40
FARM = ([29, 29, 31, 31], [39, 41, 39, 41], [155] * 4)


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the selection").click()
    return pd.read_csv(download.value.path())


def test_the_explorer_gives_the_tables_figures_reprices_and_outlives_a_later_run(tmp_path, browser):
    study = hilly_study(tmp_path, TEXT)
    with serving("explore", study) as server, browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        maps = {name: result(tmp_path, f"maps/{name}.tif") for name in ("lcoe", "eligible", "investment", "energy")}
        best = result(tmp_path, "best_sites.csv")
        page = context.new_page()
        page.goto(server.url)
        first = page.locator("table.best tbody tr").first
        expect(first).to_contain_text(f"{best['lat'][0]:.4f}")

        image = page.locator("img.layer")
        box = image.bounding_box()
        image.click(
            position={"x": box["width"] * (COLUMN + 0.5) / SHAPE[1], "y": box["height"] * (ROW + 0.5) / SHAPE[0]}
        )
        expect(page.locator("table.best")).to_contain_text("clicked")
        assert downloaded(page)["view_damage"].tolist() == pytest.approx([*best["view_damage"], damage_of(*FARM)])
        in_all = float(page.locator("table.costs tbody tr").last.locator("td").nth(1).inner_text())
        social = maps["lcoe"][ROW, COLUMN] + damage_of(*FARM) / maps["energy"][ROW, COLUMN]
        assert in_all == pytest.approx(social, abs=0.051)
        expect(page.get_by_alt_text("The farm at its true angular size")).to_be_visible()

        study.write_text(TEXT + "[view]\neye_height_m = 30\n")
        run_study(study, "site")  # it removes the exposure that the explorer started from
        page.get_by_role("slider", name="No damage beyond (km)").press("Home")
        expect(page.get_by_text("These are the earlier results")).to_be_visible()
        expect(first.locator("td").last).to_have_text(f"{maps['lcoe'][maps['eligible'] == 1].min():.1f}")
        assert (downloaded(page)["view_damage"] == 0).all()

        page.get_by_role("slider", name="Discount rate").press("Home")  # at 0%, capital is spread over 20 years
        free = (1.09 * maps["investment"] / 20 + 136 * 12_000) / maps["energy"]
        expect(first).not_to_contain_text(f"{maps['lcoe'][maps['eligible'] == 1].min():.1f}")
        assert downloaded(page)["lcoe_social"][0] == pytest.approx(free[maps["eligible"] == 1].min(), rel=1e-5)

        page.get_by_role("combobox").click()
        page.get_by_role("option", name="Net energy").click()
        expect(image).to_have_attribute("alt", "Net energy")
        page.get_by_role("slider", name="Deepest water (m)").press("Home")
        expect(page.get_by_text("No site is left")).to_be_visible()
        assert "Traceback" not in server.log
