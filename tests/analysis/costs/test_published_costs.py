"""The studies' figures, from their inputs."""

import numpy as np
import pandas as pd
import pytest

from analysis.costs import annuity_factor, discounted_lcoe, fixed_charge_lcoe, learning, learning_factor
from analysis.costs.contracts import ratepayer_impact
from analysis.costs.emissions import (
    Prices,
    avoided_emissions_t,
    emission_values,
    foundation_for,
    lifecycle_burdens,
    lifecycle_emissions_t,
)
from analysis.costs.presets import PRESETS
from analysis.energy import Layout
from choice.errors import InputError
from tests.shared import shared

FARM = Layout(3, 112, 100, 10, 10, 7 * 112, 4 * 112)
CHIANG, TSAI = PRESETS["chiang-2015"], PRESETS["tsai-2013"]


@pytest.fixture
def sites():
    table = pd.read_csv(shared("papers/tsai-2013-sites.csv"))
    assert len(table) == 20
    return table


def test_chiang_eq_1_to_its_printed_digits():
    def millions(depth_m, bed_km, land_km):
        shore_km = np.sqrt(bed_km**2 - (depth_m / 1000) ** 2)
        return sum(CHIANG.investment.parts(FARM, depth_m, shore_km, land_km).values()) / 1.11e6

    assert millions(0, 0, 0) == pytest.approx(815, abs=0.005)
    assert (millions(100, 1, 0) - millions(0, 1, 0)) / 100 == pytest.approx(4.842, abs=0.0005)
    assert millions(0, 1, 0) - millions(0, 0, 0) == pytest.approx(1.946)
    assert millions(0, 0, 1) - millions(0, 0, 0) == pytest.approx(2.24)


def test_chiang_eq_2_and_3():
    assert CHIANG.fixed_charge_rate == pytest.approx(0.11746, abs=5e-6)
    assert CHIANG.lcoe(1470e6, 300, 910e3) == pytest.approx((1470 * 1.09 * 0.11746 + 40.8) / 0.91, abs=0.005)
    assert fixed_charge_lcoe(1.09 * 1470e6, 40.8e6, 910e3, 0.117) == pytest.approx(250.8, abs=0.05)
    factors = np.array([annuity_factor(rate, 20) for rate in (0.03, 0.05, 0.07)])
    assert factors == pytest.approx([14.877, 12.462, 10.594], abs=5e-4)
    assert 2209 * factors[1:] / factors[0] == pytest.approx([1850, 1573], abs=0.5)
    assert annuity_factor(0, 20) == 20


def test_tsai_table_f1(sites):
    """The study rounds its array cable to whole km. The total has that error, and its own rounding."""
    parts = TSAI.investment.parts(FARM, sites["depth_m"], sites["offshore_km"], sites["land_cable_km"])
    parts |= {"transmission": parts["export_cable"] + parts["land_cable"], "installation": sum(parts.values())}
    tolerances = dict.fromkeys(["turbines", "foundations", "integration", "grid_interface", "development"], 0.05)
    for name, tolerance in (tolerances | {"collection": 0.6, "transmission": 0.15, "installation": 0.6 + 0.05}).items():
        assert (parts[name] / 1e6 - sites[f"{name}_musd"]).abs().max() <= tolerance, name
    assert FARM.array_cable_km(sites["depth_m"]) == pytest.approx(sites["array_cable_km"].to_numpy())


def test_tsai_net_values(sites):
    energy_mwh = sites["co2_avoided_kt"].to_numpy() / 983.94 * 1e6 / 20
    caused_t = 1000 * sites.filter(like="lifecycle").to_numpy()
    values = emission_values(energy_mwh, avoided_emissions_t(energy_mwh), caused_t, Prices(), 0.07, 20)
    rest = 137 * energy_mwh * annuity_factor(0.07, 20) / 1e6 - sites["installation_musd"] - sites["view_cost_musd"]
    for number, value in enumerate(values.values(), start=1):
        assert (rest + value / 1e6 - sites[f"net_m{number}_musd"]).abs().max() <= 0.2, number


def test_tsai_emissions(sites):
    caused = lifecycle_emissions_t(300, sites["depth_m"], sites["offshore_km"], sites["foundation"])
    assert caused / 1000 == pytest.approx(sites.filter(like="lifecycle").to_numpy(), rel=0.01)
    avoided = avoided_emissions_t(sites["delivered_20y_mwh"])
    assert avoided / 1000 == pytest.approx(sites.filter(like="avoided").to_numpy(), rel=0.01)
    # The study has a gravity base at one site of 20 m, and a monopile at the other.
    assert list(sites.index[foundation_for(sites["depth_m"]) != sites["foundation"]]) == [0]
    assert lifecycle_emissions_t(600, 25, 5)[0] == pytest.approx(2 * 420_000, rel=0.005)


def test_components_scale_with_the_farm():
    def parts(*layout):
        return CHIANG.investment.parts(Layout(*layout), 20, 10, 5)

    one, two = parts(3, 112, 100, 10, 10, 784, 448), parts(3, 112, 100, 20, 10, 784, 448)
    for name in one:
        assert two[name] == pytest.approx(2 * one[name], rel=0.01 if name == "collection" else 1e-12)
    small, least = (parts(mw, 53, 60, 1, 1, 371, 212)["turbines"] / mw for mw in (0.8, 2))
    assert small == pytest.approx(least)


@pytest.mark.parametrize(
    ("name", "depth_m", "shore_km", "capex", "mwh_per_mw", "lcoe"),
    [("fixed", 34, 50, 5411, 4295, 117), ("floating", 739, 36, 7349, 3346, 181), ("land", 0, 0, 1968, 4104, 42)],
)
def test_nrel_reference_projects(name, depth_m, shore_km, capex, mwh_per_mw, lcoe):
    preset = PRESETS[f"nrel-2024-{name}"]
    investment = sum(preset.investment.parts(FARM, depth_m, shore_km, 0).values())
    assert investment == pytest.approx(capex * 300_000)
    assert preset.lcoe(investment, 300, 300 * mwh_per_mw) == pytest.approx(lcoe, abs=0.5)
    by_year = discounted_lcoe(capex * 1000, 1000 * preset.opex_per_kw, [mwh_per_mw] * 25, preset.discount_rate)
    assert by_year == pytest.approx(lcoe, abs=0.5)


@pytest.mark.parametrize(
    ("capex", "mwh", "opex", "rate", "lcoe"),
    [(1375e6, 913_845, 61.83, 0, 137.06), (720e6, 455_482, 52.893, 0, 131.93), (1375e6, 913_845, 61.83, 0.03, 162.96)],
)
def test_bruck_eq_14_and_15(capex, mwh, opex, rate, lcoe):
    assert discounted_lcoe(capex, opex * mwh, [mwh] * 20, rate) == pytest.approx(lcoe, abs=0.005)


def test_bruck_ratepayers_in_level_money():
    """Tables 3, 4 and 7. The study escalates prices and discounts at three rates, so this is only near."""
    load_mwh = (913_845 + 455_482) / 0.0193  # 2031, the middle year
    us_wind = ratepayer_impact(137.06, 45.89 + 12.40 + 1.57, 913_845, load_mwh, 12)
    skipjack = ratepayer_impact(131.93, 47.91 + 11.86 + 1.97, 455_482, load_mwh, 12)
    assert (us_wind, skipjack) == pytest.approx((0.974, 0.433), rel=0.05)


def howland_wind(built_mw):
    investment = 6e6 * learning_factor(built_mw, 50, doublings="linear")
    return fixed_charge_lcoe(investment, 19 * 3944.7, 3944.7, 0.10 + 0.05)


def test_howland_learning():
    built = [50, 100, 300, 1000, 1500, 5000]
    table_4_1 = [6000, 5400, 4610.60, 3834.26, 3589.91, 3005.16]
    assert 6000 * learning_factor(built, 50, doublings="linear") == pytest.approx(table_4_1, abs=0.005)
    assert 6000 * learning_factor(1000, 50) == pytest.approx(3805.32, abs=0.005)
    assert fixed_charge_lcoe(6e6, 0, 3944.7, 0.15) == pytest.approx(228.2, abs=0.05)
    assert howland_wind([50, 1000, 3000, 5000]) == pytest.approx([247.2, 164.8, 141.9, 133.3], abs=0.05)


@pytest.mark.parametrize(
    ("path", "gas_carbon", "subsidy", "year"),
    [
        ("nordhaus", [5.9, 6.8, 7.6, 8.5], [188.6, 102.9, 75.0, 63.7], None),
        ("two_degrees", [10.2, 12.3, 14.5, 17.6], [184.5, 97.5, 68.3, 54.9], None),
        ("stern", [47.7, 57.8, 68.0, 78.9], [148.1, 53.4, 16.3, -4.6], 2030),
    ],
)
def test_howland_tables_5_3_and_6_1(path, gas_carbon, subsidy, year):
    years = [2015, 2020, 2025, 2030]
    price = learning.follow(learning.CARBON_PRICES[path], years, "carbon")
    assert learning.social_lcoe(0, price, learning.GAS_G_KWH) == pytest.approx(gas_carbon, abs=0.06)
    # Table 5.4 has gas 2.7 below Table 4.4 in every year, and takes 2016 for 2015.
    gas = learning.follow(learning.GAS_LCOE, [2016, *years[1:]], "gas") - 2.7
    wind = learning.social_lcoe(howland_wind([50, 1000, 3000, 5000]), price, learning.WIND_G_KWH)
    needed = wind - learning.social_lcoe(gas, price, learning.GAS_G_KWH)
    assert needed == pytest.approx(subsidy, abs=0.1)
    assert learning.break_even_year(years, needed) == year


def test_breaking_even_must_last_and_courses_are_not_extended():
    assert learning.break_even_year([1, 2, 3, 4], [5, -1, 1, -2]) == 4
    assert learning.break_even_year([1, 2], [0, -1]) == 1
    with pytest.raises(InputError, match="gas runs from 2016 to 2030"):
        learning.follow(learning.GAS_LCOE, [2031], "gas")


@pytest.mark.parametrize(
    ("depth_m", "shore_km", "made_mwh", "mol_per_kwh", "kwh_per_kwh"),
    [(25, 5, 1.64e7, 0.008, 0.101), (100, 20, 1.83e7, 0.012, 0.134), (50, 30, 1.64e7, 0.017, 0.186)],
)
def test_tsais_acidification_and_energy_demand_per_kwh(depth_m, shore_km, made_mwh, mol_per_kwh, kwh_per_kwh):
    """Table 3-10: Oceana at 5 km, Ottawa at 20 km and Huron at 30 km."""
    found = lifecycle_burdens(300, depth_m, shore_km).per_life(made_mwh, 20)
    assert found["acidification_mol_per_kwh"] == pytest.approx(mol_per_kwh, abs=0.0005)
    assert found["energy_demand_per_kwh"] == pytest.approx(kwh_per_kwh, abs=0.001)
