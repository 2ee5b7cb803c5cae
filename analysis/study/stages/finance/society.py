"""What the farms are worth to others: their emissions, and wind against gas as it learns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.costs import emissions, learning
from analysis.costs.cash_flows import CashFlowModel, FarmProject
from analysis.costs.discounting import discount_factors
from analysis.costs.lcoe import fixed_charge_lcoe
from analysis.costs.presets import Preset
from analysis.study.keys.finance import Emissions, Gases, Outlook
from analysis.study.stages.finance.prices import Groups
from choice.errors import InputError, listing, located


class Account(NamedTuple):
    """A table, what it rests on, and what may be wrong with it."""

    table: pd.DataFrame
    assumption: str
    warnings: list[str]


def _unconverted(preset: Preset, table: str, borrowed: Sequence[str], money: tuple[str, int]) -> list[str]:
    """A warning if a study's published prices are in other money than the costs."""
    if not borrowed or money == (preset.currency, preset.price_year):
        return []
    return [
        f"The defaults for {listing(borrowed)} are in {money[0]} of {money[1]}, and are set against costs in "
        f"{preset.money} unconverted. Give factor, or your own, under [finance.{table}]."
    ]


def _numbers(given: Gases | None, default: Sequence[float], factor: float = 1) -> tuple[float, ...]:
    return (given.co2, given.so2, given.nox) if given else tuple(factor * value for value in default)


def emissions_account(keys: Emissions, model: CashFlowModel, groups: Groups) -> Account:
    """Tonnes over each farm's life, and their present value in four ways."""
    preset, default, factor = model.preset, emissions.Prices(), keys.factor or 1.0
    borrowed = [key for key in ("permits", "damages", "certificate_price") if getattr(keys, key) is None]
    warnings = [] if keys.factor else _unconverted(preset, "emissions", borrowed, emissions.MONEY)
    prices = emissions.Prices(
        _numbers(keys.permits, default.permits, factor),
        _numbers(keys.damages, default.damages, factor),
        factor * default.certificate if keys.certificate_price is None else keys.certificate_price,
    )
    displaced = _numbers(keys.displaced_g_kwh, emissions.DISPLACED_G_KWH)
    if keys.displaced_g_kwh is None:
        warnings.append(
            f"Avoided emissions are those of Michigan's coal-heavy grid of 2012 ({displaced[0]:.0f} g CO2e "
            "per kWh). Give displaced_g_kwh under [finance.emissions] for your own."
        )
    rows = []
    for farms in groups:
        delivery = model.delivered(farms, model.drawn_mwh(farms), model.contract)
        for farm, sold_mwh in zip(farms, (delivery.bought + delivery.excess).mean(axis=1), strict=True):
            rows.append(_emissions_row(keys, model, farm, sold_mwh, displaced, prices))
    if not keys.lifecycle_g_kwh and any(_unlike_the_study(farm) for farms in groups for farm in farms):
        warnings.append(
            "Some life-cycle figures are extrapolated: they are fitted to farms with turbines of 3 MW in 15 to "
            "140 m of water, 5 to 30 km from shore (Tsai 2013)."
        )
    source = "the study's own rates" if keys.lifecycle_g_kwh else "a fit to the 20 sites of Tsai (2013)"
    assumption = (
        f"Each kWh sold displaces {displaced[0]:g} g of CO2e, {displaced[1]:g} g of SO2 and "
        f"{displaced[2]:g} g of NOx, discounted at {preset.social_discount_rate:.1%}. The farm's own "
        f"emissions, from {source}, fall today."
    )
    return Account(pd.DataFrame(rows), assumption, warnings)


def _emissions_row(
    keys: Emissions,
    model: CashFlowModel,
    farm: FarmProject,
    sold_mwh: np.ndarray,
    displaced_g_kwh: Sequence[float],
    prices: emissions.Prices,
) -> dict[str, object]:
    rate, years = model.preset.social_discount_rate, model.preset.years
    made_mwh, burdens = model.energy_mwh(farm).sum(), {}
    if keys.lifecycle_g_kwh:
        caused_t = made_mwh * np.array(_numbers(keys.lifecycle_g_kwh, ())) / 1000
    elif farm.water:
        site = (farm.capacity_mw, farm.water.depth_m, farm.water.cable_km, keys.foundation)
        caused_t = emissions.lifecycle_emissions_t(*site)
        burdens = emissions.lifecycle_burdens(*site).per_life(made_mwh, years)
    else:
        raise InputError(
            "life-cycle emissions are known only offshore, by depth and distance. Give a project's depth_m "
            "and shore_km, or lifecycle_g_kwh = { co2 = ..., so2 = ..., nox = ... } under [finance.emissions]."
        )
    factors = discount_factors(rate, years)
    level_mwh = sold_mwh @ factors / factors.sum()
    avoided_t = emissions.avoided_emissions_t(sold_mwh.sum(), displaced_g_kwh)
    yearly_t = emissions.avoided_emissions_t(level_mwh, displaced_g_kwh)
    values = emissions.emission_values(level_mwh, yearly_t, caused_t, prices, rate, years)
    return {
        "site": farm.name,
        **{f"{gas}_caused_t": tonnes for gas, tonnes in zip(emissions.GASES, caused_t, strict=True)},
        **{f"{gas}_avoided_t": tonnes for gas, tonnes in zip(emissions.GASES, avoided_t, strict=True)},
        **{f"value_{way}": float(value) for way, value in values.items()},
        **burdens,
    }


def _unlike_the_study(farm: FarmProject) -> bool:
    other_turbine = farm.wind is not None and not 0.5 <= farm.wind.turbine.rating_mw / emissions.STUDY_TURBINE_MW <= 2
    return other_turbine or not (farm.water and emissions.within_study(farm.water.depth_m, farm.water.cable_km))


def outlook_account(keys: Outlook, preset: Preset, farm: FarmProject) -> Account:
    """A farm like this one, built in each year, against gas (Howland 2012, Tables 4.2 to 6.1)."""
    (first_year, first_mw), (last_year, last_mw) = keys.build_out_mw[0], keys.build_out_mw[-1]
    years, factor = np.arange(first_year, last_year + 1), keys.factor or 1.0
    names = keys.carbon_paths or (() if keys.carbon_price else tuple(learning.CARBON_PRICES))
    borrowed = [] if keys.gas_lcoe or keys.gas_plant else ["gas_lcoe"]
    if names:
        borrowed.append("carbon_price")
    if keys.gas_plant:
        borrowed += sorted({"capex_per_kw", "opex_per_kw", "opex_per_mwh"} - keys.gas_plant.model_fields_set)
    warnings = [] if keys.factor else _unconverted(preset, "outlook", borrowed, learning.MONEY)
    if "build_out_mw" not in keys.model_fields_set:
        warnings.append(
            "The outlook follows the build-out of a new industry from its first 50 MW (Howland 2012), so it "
            "overstates what an established one would learn. Give build_out_mw under [finance.outlook]."
        )
    with located("[finance.outlook]"):
        built_mw = learning.follow(keys.build_out_mw, years, "build_out_mw")
        gas = _gas_lcoe(keys, years, factor)
        paths = {"own": learning.follow(keys.carbon_price, years, "carbon_price")} if keys.carbon_price else {}
        paths |= {name: factor * learning.follow(learning.CARBON_PRICES[name], years, "carbon_price") for name in names}
    investment = farm.investment * learning.learning_factor(built_mw, built_mw[0], keys.learning_rate, keys.doublings)
    wind = fixed_charge_lcoe(investment, farm.fixed_cost, farm.energy_mwh, preset.fixed_charge_rate)
    table = pd.DataFrame(
        {
            "year": years,
            "built_mw": built_mw,
            "investment_per_kw": investment / farm.capacity_mw / 1000,
            "wind_lcoe": wind + farm.opex_per_mwh,
            "gas_lcoe": gas,
        }
    )
    for name, price in paths.items():
        wind_social = learning.social_lcoe(table["wind_lcoe"], price, keys.wind_g_kwh)
        table[f"subsidy_{name}"] = wind_social - learning.social_lcoe(gas, price, keys.gas_g_kwh)
    assumption = (
        f"The outlook takes the investment of '{farm.name}' as that of {first_year}, and cuts it by "
        f"{keys.learning_rate:.0%} for each doubling from {first_mw:,g} to {last_mw:,g} MW built. It uses "
        f"the fixed-charge LCOE, with {keys.gas_g_kwh:g} g of CO2 per kWh for gas and {keys.wind_g_kwh:g} "
        "for wind."
    )
    return Account(table, assumption, warnings)


def _gas_lcoe(keys: Outlook, years: np.ndarray, factor: float) -> np.ndarray:
    if keys.gas_lcoe:
        return learning.follow(keys.gas_lcoe, years, "gas_lcoe")
    if not (plant := keys.gas_plant):
        return factor * learning.follow(learning.GAS_LCOE, years, "gas_lcoe")
    numbers = plant.model_dump(exclude={"fuel_per_mmbtu"})
    for key in {"capex_per_kw", "opex_per_kw", "opex_per_mwh"} - plant.model_fields_set:
        numbers[key] *= factor
    return learning.GasPlant(**numbers).lcoe(learning.follow(plant.fuel_per_mmbtu, years, "fuel_per_mmbtu"))
