"""What the farms are worth to others: their emissions, and wind against gas as it learns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.costs import emissions, learning
from analysis.costs.discounting import discount_factors
from analysis.costs.lcoe import fixed_charge_lcoe
from analysis.study.keys.finance import Emissions, Gases, Outlook
from analysis.study.run import Run
from analysis.study.stages.finance.accounts import CashFlowModel, groups
from analysis.study.stages.finance.farms import Candidate
from choice.errors import InputError, listing, located


def _conversion(run: Run, table: str, factor: float | None, borrowed: Sequence[str], money: tuple[str, int]) -> float:
    """The factor for a paper's prices. Without one, other money is flagged."""
    model = run.study.costs.model
    if borrowed and factor is None and money != (model.currency, model.price_year):
        run.notes.append(
            f"The defaults for {listing(borrowed)} are in {money[0]} of {money[1]}, and are set against "
            f"costs in {model.currency} of {model.price_year} unconverted. Give factor, or your own, under "
            f"[finance.{table}]."
        )
    return factor or 1.0


def _numbers(given: Gases | None, default: Sequence[float], factor: float = 1) -> tuple[float, ...]:
    return (given.co2, given.so2, given.nox) if given else tuple(factor * value for value in default)


def emissions_table(
    run: Run, keys: Emissions, books: CashFlowModel, farms: list[Candidate]
) -> tuple[pd.DataFrame, str]:
    """Tonnes over each farm's life and their present value in four ways, and the assumptions."""
    model, default, rows = books.model, emissions.Prices(), []
    borrowed = [key for key in ("permits", "damages", "certificate_price") if getattr(keys, key) is None]
    factor = _conversion(run, "emissions", keys.factor, borrowed, emissions.MONEY)
    prices = emissions.Prices(
        _numbers(keys.permits, default.permits, factor),
        _numbers(keys.damages, default.damages, factor),
        factor * default.certificate if keys.certificate_price is None else keys.certificate_price,
    )
    displaced = _numbers(keys.displaced_g_kwh, emissions.DISPLACED_G_KWH)
    if keys.displaced_g_kwh is None:
        run.notes.append(
            f"Avoided emissions are those of Michigan's coal-heavy grid of 2012 ({displaced[0]:.0f} g CO2e "
            "per kWh). Give displaced_g_kwh under [finance.emissions] for your own."
        )
    factors = discount_factors(model.social_discount_rate, model.years)
    for group in groups(farms, books.section):
        delivery = books.delivered(group, books.drawn_mwh(group), books.section.contract.terms, capped=True)
        for farm, sold_mwh in zip(group, (delivery.bought + delivery.excess).mean(axis=1), strict=True):
            caused_t, level_mwh = _caused_t(run, keys, books, farm), sold_mwh @ factors / factors.sum()
            avoided_t = emissions.avoided_emissions_t(sold_mwh.sum(), displaced)
            yearly_t = emissions.avoided_emissions_t(level_mwh, displaced)
            values = emissions.emission_values(
                level_mwh, yearly_t, caused_t, prices, model.social_discount_rate, model.years
            )
            rows.append(
                {"site": farm.name}
                | {f"{gas}_caused_t": tonnes for gas, tonnes in zip(emissions.GASES, caused_t, strict=True)}
                | {f"{gas}_avoided_t": tonnes for gas, tonnes in zip(emissions.GASES, avoided_t, strict=True)}
                | {f"value_{way}": float(value) for way, value in values.items()}
            )
    source = "the study's own rates" if keys.lifecycle_g_kwh else "a fit to the 20 sites of Tsai (2013)"
    return pd.DataFrame(rows), (
        f"Each kWh sold displaces {displaced[0]:g} g of CO2e, {displaced[1]:g} g of SO2 and "
        f"{displaced[2]:g} g of NOx, discounted at {model.social_discount_rate:.1%}. The farm's own "
        f"emissions, from {source}, fall today."
    )


def _caused_t(run: Run, keys: Emissions, books: CashFlowModel, farm: Candidate) -> np.ndarray:
    if keys.lifecycle_g_kwh:
        return books.energy_mwh(farm).sum() * np.array(_numbers(keys.lifecycle_g_kwh, ())) / 1000
    if farm.water is None:
        raise InputError(
            "life-cycle emissions are known only offshore, by depth and distance. Give a project's depth_m "
            "and shore_km, or lifecycle_g_kwh = { co2 = ..., so2 = ..., nox = ... } under "
            "[finance.emissions]."
        )
    other_turbine = farm.wind is not None and not 0.5 <= farm.wind[0].rating_mw / emissions.STUDY_TURBINE_MW <= 2
    if other_turbine or not emissions.within_study(*farm.water):
        run.notes.append(
            "Some life-cycle emissions are extrapolated: Tsai's farms have turbines of 3 MW in 15 to 140 m "
            "of water, 5 to 30 km from shore."
        )
    return emissions.lifecycle_emissions_t(farm.capacity_mw, *farm.water, keys.foundation)


def outlook_table(run: Run, keys: Outlook, books: CashFlowModel, farm: Candidate) -> pd.DataFrame:
    """A farm like this one, built in each year, against gas (Howland 2012, Tables 4.2 to 6.1)."""
    years = np.arange(keys.build_out_mw[0][0], keys.build_out_mw[-1][0] + 1)
    names = keys.carbon_paths or (() if keys.carbon_price else tuple(learning.CARBON_PRICES))
    borrowed = ["gas_lcoe"] * (keys.gas_lcoe is None) + ["carbon_price"] * bool(names)
    factor = _conversion(run, "outlook", keys.factor, borrowed, learning.MONEY)
    if "build_out_mw" not in keys.model_fields_set:
        run.notes.append(
            "The outlook follows Howland's build-out of a new industry from its first 50 MW, so it "
            "overstates what an established one would learn. Give build_out_mw under [finance.outlook]."
        )
    with located("[finance.outlook]"):
        built_mw = learning.follow(keys.build_out_mw, years, "build_out_mw")
        gas = learning.follow(keys.gas_lcoe or learning.GAS_LCOE, years, "gas_lcoe") * (1 if keys.gas_lcoe else factor)
        paths = {"own": learning.follow(keys.carbon_price, years, "carbon_price")} if keys.carbon_price else {}
        paths |= {name: factor * learning.follow(learning.CARBON_PRICES[name], years, "carbon_price") for name in names}
    investment = farm.investment * learning.learning_factor(built_mw, built_mw[0], keys.learning_rate, keys.doublings)
    wind = fixed_charge_lcoe(investment, farm.fixed_cost, farm.energy_mwh, books.model.fixed_charge_rate)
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
    return table.assign(**{f"carbon_price_{name}": price for name, price in paths.items()})
