"""The `finance` stage, on described projects and on a shortlist."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.study import run_study
from analysis.study.results.folder import Results
from choice.errors import InputError
from tests.coasts import STUDY, result, toy_study
from tests.shared import shared

MARYLAND = """
[[finance.projects]]
name = "US Wind"
capacity_mw = 248
investment = 1375e6
energy_mwh = 913845
opex_per_mwh = 61.83
[[finance.projects]]
name = "Skipjack"
capacity_mw = 120
investment = 720e6
energy_mwh = 455482
opex_per_mwh = 52.893
[costs]
discount_rate = 0
"""
ROUND = "[finance]\nprojects = { capacity_mw = 1, investment = 2e6, energy_mwh = 4000, opex_per_kw = 40 }\n"
UNDISCOUNTED = "[costs]\ndiscount_rate = 0\n"


@pytest.fixture
def finance(tmp_path, monkeypatch):
    """Run a study, without saving its figures, and return its facts."""
    monkeypatch.setattr(Results, "write_figure", lambda run, name, figure: name)

    def run(text):
        (tmp_path / "study.toml").write_text(text)
        return run_study(tmp_path / "study.toml", "finance")["finance"]

    return run


def test_the_regulators_prices(finance, tmp_path):
    finance(MARYLAND)
    table = result(tmp_path, "finance.csv")
    together = (137.06 * 913_845 + 131.93 * 455_482) / 1_369_327
    assert list(table["site"]) == ["US Wind", "Skipjack", "together"]
    for column in ("lcoe", "lcoe_dcf", "contract_price"):
        assert list(table[column]) == pytest.approx([137.06, 131.93, together], abs=0.005)
    assert table["contract_price"].to_numpy() == pytest.approx(table["lcoe_dcf"], rel=1e-12)


def test_the_three_cases_match_the_lognormals_expected_excess(finance, tmp_path):
    """Both farms have the same wind, so the cap is a maximum of 1.05 for each."""
    finance(MARYLAND + f"[finance.contract]\nmaximum = 1\nspot_price = 30\ncap_mwh = {1.05 * 1_369_327}")
    wind = stats.lognorm(np.sqrt(np.log1p(0.06**2)), scale=(1 + 0.06**2) ** -0.5)
    over_own, over_cap = (wind.expect(lambda w, top=top: w - top, lb=top) for top in (1, 1.05))
    cases = result(tmp_path, "finance_cases.csv").iloc[0]
    expected = [
        137.06 / (1 - over_own),
        137.06 / (1 - over_cap),
        (137.06 - 30 * (over_own - over_cap)) / (1 - over_own),
    ]
    assert list(cases[1:]) == pytest.approx(expected, abs=0.06)
    first = result(tmp_path, "finance.csv").iloc[0]
    assert first["contract_price"] == pytest.approx(cases["case_3"])
    assert first["dumped_share"] == pytest.approx(over_cap, rel=0.05)


def test_credits_ageing_and_removal_match_a_ledger(finance, tmp_path):
    finance(
        ROUND + "price = 70\ndegradation = 0.01\ndecommissioning_per_kw = 100\n"
        "credits = { investment_share = 0.3, per_kw = 50, per_mwh = 20, years = 10 }\n"
        "ratepayers = { load_mwh = 1e5, household_mwh = 12, market_price = 40, certificate_price = 5 }\n"
    )
    cost, energy, annuity = 2e6 * 0.7 - 50_000 + 100_000 / 1.1**20, 0, 0
    for year in range(1, 21):
        made = 4000 * 0.99 ** (year - 1)
        cost += (40_000 - 20 * made * (year <= 10)) / 1.1**year
        energy, annuity = energy + made / 1.1**year, annuity + 1.1**-year
    row = result(tmp_path, "finance.csv").iloc[0]
    assert row["lcoe"] == pytest.approx((2e6 / annuity + 40_000) / 4000)
    assert [row["lcoe_dcf"], row["contract_price"], row["contract_lcoe"]] == pytest.approx([cost / energy] * 3)
    assert row["npv"] == pytest.approx(70 * energy - cost)
    assert row["bill_per_month"] == pytest.approx(25 * energy / annuity / 1e5)


def test_given_years_meet_the_limits(finance, tmp_path):
    finance(
        ROUND + "yearly_output = [1.2, 0.7]\ncontract = { minimum = 0.9, maximum = 1.1 }\n" + UNDISCOUNTED + "years = 2"
    )
    row = result(tmp_path, "finance.csv").iloc[0]
    assert row["contract_price"] == pytest.approx(2_080_000 / (4000 * (1.1 + 0.7 - 0.2)))
    assert row["price_p10"] == row["price_p90"]


def test_cost_draws_give_the_triangles_quantiles(finance, tmp_path):
    finance(
        ROUND + "price = 35\nrisk = { draws = 20000, wind_variability = 0, investment = [0.5, 1, 2] }\n" + UNDISCOUNTED
    )
    row, triangle = result(tmp_path, "finance.csv").iloc[0], stats.triang(1 / 3, 0.5, 1.5)
    prices = 10 + 25 * triangle.ppf([0.1, 0.5, 0.9])
    assert list(row[["price_p10", "price_p50", "price_p90"]]) == pytest.approx(prices, rel=0.01)
    assert row["chance_of_profit"] == pytest.approx(1 / 3, abs=0.01)


SAM = """
[costs]
years = 25
discount_rate = 0.07
[finance]
projects = {{ capacity_mw = 600, investment = 3246.6e6, energy_mwh = 2577000, opex_per_kw = {opex} }}
"""


def test_the_price_after_tax_is_sams(finance, tmp_path):
    """PySAM 7.1.1, single owner. Its amounts are those of the first year, which has a year's inflation in it."""
    assert "Before income tax" in finance(SAM.format(opex=135))["headline"][1]
    assert result(tmp_path, "finance.csv")["contract_price"].item() == pytest.approx(139.539, abs=0.001)
    tax = 'tax = { rate = 0.21, depreciation = "macrs-5", inflation = 0.025 }'
    assert "After income tax" in finance(SAM.format(opex=135 / 1.025) + tax)["headline"][1]
    assert 1.025 * result(tmp_path, "finance.csv")["contract_price"].item() == pytest.approx(148.744, abs=0.001)


def test_tax_with_credits_matches_a_ledger(finance, tmp_path):
    keys = "price = 70\ncredits = { investment_share = 0.3, per_kw = 50, per_mwh = 20 }\n"
    facts = finance(ROUND + keys + "tax = { rate = 0.25, depreciation = 8, inflation = 0.02 }")

    def npv(price):
        value, basis = -2e6 + 600_000 + 50_000, 2e6 - 300_000 - 50_000
        for year in range(1, 21):
            earned = 4000 * price - 40_000
            tax = 0.25 * (earned - (year <= 8) * basis / 8 / 1.02**year) - (year <= 10) * 20 * 4000
            value += (earned - tax) / 1.1**year
        return value

    row = result(tmp_path, "finance.csv").iloc[0]
    assert row["npv"] == pytest.approx(npv(70))
    assert [npv(row["contract_price"]), npv(row["lcoe_dcf"])] == pytest.approx([0, 0], abs=1)
    assert "count it twice" in " ".join(facts["notes"])


def test_sampled_spot_prices_spread_the_price_and_keep_its_mean(finance, tmp_path):
    """Bruck's normal prices. Each of two years sells 1,000 MWh at spot, and 4,000 under the contract."""
    keys = "yearly_output = [1.25, 1.25]\nrisk = { draws = 20000 }\n"
    keys += "contract = { maximum = 1, spot_price = 52.32, spot_price_sd = 38.75 }\n"
    finance(ROUND + keys + UNDISCOUNTED + "years = 2")
    row, price = result(tmp_path, "finance.csv").iloc[0], stats.norm(260 - 52.32 / 4, 38.75 * np.sqrt(2) / 8)
    assert row["contract_price"] == pytest.approx(price.mean())
    assert list(row[["price_p10", "price_p90"]]) == pytest.approx(price.ppf([0.1, 0.9]), abs=0.25)


def test_howlands_gas_from_its_inputs(finance, tmp_path):
    """Table 4.4 prints fuel per MWh. Its 5.1 for running is 0.3 less than its inputs give: 3.43 + 14.62 / 7.451."""
    fuel = [[2016, 30.2 / 6.43], [2030, 38.8 / 6.43]]
    finance(ROUND + f"outlook = {{ factor = 1, gas_plant = {{ fuel_per_mmbtu = {fuel} }} }}")
    gas = result(tmp_path, "finance_outlook.csv").set_index("year")["gas_lcoe"]
    assert [gas[2016], gas[2030]] == pytest.approx([20.2 + 5.39 + 30.2, 20.2 + 5.39 + 38.8], abs=0.02)
    assert [gas[2016], gas[2030]] == pytest.approx([55.5, 64.0], abs=0.4)


def test_a_project_outside_its_presets_range_is_flagged(finance, tmp_path):
    farm = '[farm]\nturbine = "IEA-15MW"\n[costs]\npreset = "offshore-floating-2024"\n'
    projects = "[{ speed_ms = 9, depth_m = 14, shore_km = 10 }, { speed_ms = 9, depth_m = 140, shore_km = 10 }]"
    facts = finance(f"{farm}[finance]\nprojects = {projects}")
    assert result(tmp_path, "finance.csv")["outside_range"].tolist() == [1, 0, 1]
    assert "outside the range" in facts["headline"][2] and "60 to 1,300 m" in facts["notes"][0]


def test_howlands_outlook(finance, tmp_path):
    study = (
        "[finance]\nprojects = { capacity_mw = 1, investment = 6e6, "
        "energy_mwh = 3944.7, opex_per_mwh = 19 }\n"
        'outlook = { doublings = "linear" }\n[costs]\nfixed_charge_rate = 0.15\n'
    )
    assert "USD of 2010, and are set against costs in USD of 2014 unconverted" in " ".join(finance(study)["notes"])
    facts = finance(study + "price_year = 2010\nfactor = 1")
    table = result(tmp_path, "finance_outlook.csv").set_index("year")
    assert list(table.loc[[2016, 2020, 2025, 2030], "wind_lcoe"]) == pytest.approx(
        [247.2, 164.8, 141.9, 133.3], abs=0.05
    )
    assert table.loc[2030, "subsidy_stern"] == pytest.approx(135.6 - 64.0 - 78.9, abs=0.1)  # Tables 5.4, 4.4, 5.3
    assert "stern, from 2029" in facts["headline"][-1]
    assert "unconverted" not in " ".join(facts["notes"])


def test_tsais_net_values_through_the_stage(finance, tmp_path):
    """All but the view: the study's energy and investment, with life-cycle emissions from our fit."""
    sites = pd.read_csv(shared("papers/tsai-2013-sites.csv")).iloc[1:]  # the first has an unusual foundation
    projects = "".join(
        f"[[finance.projects]]\nenergy_mwh = {site.co2_avoided_kt / 983.94 * 1e6 / 20}\n"
        f"investment = {site.installation_musd}e6\ndepth_m = {site.depth_m}\nshore_km = {site.offshore_km}\n"
        for site in sites.itertuples()
    )
    finance(f'[costs]\npreset = "tsai-2013"\n[finance]\nprice = 137\nemissions = {{}}\n{projects}')
    net = result(tmp_path, "finance_net_value.csv").filter(like="net_").to_numpy() / 1e6
    assert net - sites[["view_cost_musd"]].to_numpy() == pytest.approx(sites.filter(like="net_m").to_numpy(), abs=0.2)
    # Table 3-10: Berrien at 10 km, Oceana at 5 km (the best) and Huron at 30 km (the worst).
    burdens = result(tmp_path, "finance_emissions.csv").iloc[[0, 9, 18]]
    assert burdens["acidification_mol"].tolist() == pytest.approx([1.49e8, 1.33e8, 2.72e8], rel=0.01)
    assert burdens["energy_demand_mj"].tolist() == pytest.approx([6.29e9, 5.97e9, 10.97e9], rel=0.01)


def test_a_project_from_its_wind_and_water(finance, tmp_path):
    finance("[finance]\nprojects = { speed_ms = 8.5, depth_m = 20, shore_km = 10 }")
    row = result(tmp_path, "finance.csv").iloc[0]
    assert row["investment"] == pytest.approx(1.09 * 1.11e6 * (815 + 4.842 * 20 + 19.46), rel=1e-5)
    assert row["energy"] == pytest.approx(1_341_500 * 0.82 * 0.98, rel=1e-3)
    losses = result(tmp_path, "finance_energy.csv").iloc[0]
    assert losses["downtime"] == pytest.approx(0.02 * 1_341_500, rel=1e-3)


def test_the_shortlist_agrees_with_its_maps(tmp_path):
    keys = "[finance]\nprice = 200\nemissions = { factor = 1.1 }\noutlook = { factor = 1.1 }"
    facts = run_study(toy_study(tmp_path, STUDY + keys), "finance")["finance"]
    best, table = result(tmp_path, "best_sites.csv"), result(tmp_path, "finance.csv")
    for ours, theirs in (("lcoe", "lcoe"), ("lcoe_dcf", "lcoe"), ("contract_price", "lcoe"), ("lcoe_social",) * 2):
        assert table[ours].to_numpy() == pytest.approx(best[theirs], rel=1e-6)
    parts = result(tmp_path, "finance_investment.csv").drop(columns="site")
    assert parts.sum(axis=1).to_numpy() == pytest.approx(1.09 * best["investment"], rel=1e-6)
    net, values = result(tmp_path, "finance_net_value.csv"), result(tmp_path, "finance_emissions.csv")
    assert net["net_joint"].to_numpy() == pytest.approx(table["npv"] + values["value_joint"] - best["view_damage_pv"])
    assert all((tmp_path / "results" / name).is_file() for name, _ in facts["tables"] + facts["figures"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROUND + "contract = { minimum = 0.9, maximum = 0.8 }", "minimum = 0.9 is above maximum = 0.8"),
        (ROUND + "contract = { spot_price = 30 }", "Add maximum"),
        (ROUND + "contract = { maximum = 0 }", "no price lets"),
        (ROUND + "contract = { cap_mwh = [1, 2] }", "cap_mwh has 2 values"),
        (ROUND + "contract = { maximum = 1, spot_price_sd = 3 }", "Add spot_price"),
        (ROUND + "tax = { rate = 21, depreciation = 5, inflation = 0 }", "rate = 21"),
        (ROUND + "tax = { rate = 0.2, depreciation = [20, 80], inflation = 0 }", "add up to 100"),
        (ROUND + 'tax = { rate = 0.2, depreciation = "macrs", inflation = 0 }', "is no schedule"),
        (ROUND + "tax = { rate = 0.2, depreciation = 30, inflation = 0 }", "farm runs 20"),
        (ROUND + "degradation = -0.01", "degradation = -0.01"),
        (ROUND + "risk = { investment = [2, 1, 3] }", "in that order"),
        (ROUND + "credits = { per_kw = 3000 }", "more than the investment"),
        (ROUND + "emissions = {}", "lifecycle_g_kwh"),
        (ROUND + "ratepayers = { load_mwh = 70, household_mwh = 9, market_price = 1 }", "load_mwh = 70"),
        (ROUND + "outlook = { build_out_mw = [[2025, 100], [2040, 900]] }", "gas_lcoe runs from 2016 to 2030"),
        (ROUND + 'outlook = { carbon_paths = "sterne" }', "Did you mean 'stern'"),
        (ROUND.replace("capacity_mw = 1", "capacity_mw = 1000"), "in MW, not kW"),
        (ROUND.replace("2e6", "2"), "whole units of money"),
        ("[finance]\nprojects = { speed_ms = 9 }", "Give depth_m and shore_km"),
        ("[finance]\nprojects = { speed_ms = 9, capacity_mw = 30 }", "needs its own investment"),
    ],
)
def test_mistakes_are_refused_by_name(finance, text, message):
    with pytest.raises(InputError, match=message):
        finance(text)
