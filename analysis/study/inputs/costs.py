"""The `[costs]` table: a preset, and the numbers that replace its own."""

from typing import NamedTuple

from analysis.costs.investment import Components, Reference
from analysis.costs.presets import PRESETS, Preset
from analysis.costs.scaled import ScaledOnshore
from analysis.study.keys.costs import Costs
from analysis.study.keys.schema import Study


def cost_assumptions(costs: Costs) -> list[str]:
    """Two statements: the preset's money, what in it varies and its range; and its terms."""
    model = costs.model
    source = f"Costs follow {model.source} ({costs.preset}), in {model.money}"
    if costs.factor:
        source += f", converted from {PRESETS[costs.preset].money} by {costs.factor}"
    if costs.overrides:
        source += ", with " + ", ".join(f"{key} = {value:g}" for key, value in costs.overrides.items())
    varies = _what_varies(model)
    if costs.substations:
        varies.append("the cable on land by the distance to the nearest substation")
    investment = [
        f"{source}.",
        f"Investment varies by site: {'; '.join(varies)}." if varies else "Investment is the same at every site.",
        _size_effect(model),
    ]
    if model.land_cable_km and not costs.substations:
        investment.append(f"The cable on land is {model.land_cable_km:g} km long.")
    valid = f"{model.farms_in_range}, {model.sites_in_range}" if model.offshore else model.farms_in_range
    investment.append(f"These costs hold for {valid}.")

    terms = f"The LCOE charges {model.fixed_charge_rate:.2%} of the investment a year over {model.years} years"
    if model.onshore_share:
        terms += f", adds {model.onshore_share:.0%} to it for the link on land"
    terms += f", and counts {model.opex_per_kw:,.4g} per kW a year"
    if model.opex_per_mwh:
        terms += f" and {model.opex_per_mwh:,.4g} per MWh"
    return [" ".join(investment), f"{terms} for running the farm, the same at every site."]


def _what_varies(model: Preset) -> list[str]:
    prices = model.investment
    if isinstance(prices, Components):
        return ["foundations and array cables by depth", "the export cable by its length along the bed"]
    if isinstance(prices, ScaledOnshore):
        return []
    varies = [f"{prices.capex_per_kw_m:.3g} per kW for each m of depth"] if prices.capex_per_kw_m else []
    if not isinstance(prices, Reference):
        varies.append(f"{prices.export_per_km:,.0f} for each km of each export circuit of {prices.circuit_mw:g} MW")
    elif prices.capex_per_kw_km:
        varies.append(f"{prices.capex_per_kw_km:.3g} per kW for each km to shore")
    return varies


def _size_effect(model: Preset) -> str:
    prices = model.investment
    if isinstance(prices, Components):
        return "It has no economies of scale."
    if isinstance(prices, Reference):
        return "Its cost per kW is the same for any size of farm or rotor."
    lump = f"A farm of any size pays {prices.project_cost:,.0f} of it"
    return (
        f"{lump}, and larger rotors and taller towers cost more." if isinstance(prices, ScaledOnshore) else f"{lump}."
    )


def cost_warnings(costs: Costs) -> list[str]:
    """What in `[costs]` is missing."""
    model = costs.model
    if model.opex_per_kw or model.opex_per_mwh or costs.opex_per_kw is not None:
        return []
    return [f"{costs.preset} counts no cost of running the farm, so the LCOE is too low. Give opex_per_kw."]


class Rate(NamedTuple):
    """A real discount rate: what it discounts, its key in the study, and over how many years."""

    what: str
    key: str
    rate: float
    years: int


def discount_rates(study: Study) -> list[Rate]:
    """Every discount rate that the study's results rest on."""
    model, rates = study.costs.model, []
    if study.site or study.finance:
        rates.append(
            Rate("The farm's investment and running costs", "costs.discount_rate", model.discount_rate, model.years)
        )
    if study.site or (study.finance and study.finance.emissions):
        rates.append(
            Rate("View damage and emissions", "costs.social_discount_rate", model.social_discount_rate, model.years)
        )
    if study.finance and (drawn := study.finance.risk.discount_rate):
        for corner, rate in zip(("least", "likeliest", "greatest"), drawn, strict=True):
            rates.append(
                Rate(f"The range of the break-even price: {corner}", "finance.risk.discount_rate", rate, model.years)
            )
    for name, prices in study.compare.net_values.items() if study.compare else ():
        rates.append(
            Rate(
                f"The net value {name}", f"compare.net_values.{name}.discount_rate", prices.discount_rate, prices.years
            )
        )
    if portfolio := study.portfolio:
        key = "portfolio.discount_rate"
        if not portfolio.uses_maps:
            rates.append(
                Rate("Investment in the portfolio's table of sites", key, portfolio.discount_rate, portfolio.years)
            )
        if portfolio.transmission_per_kw or portfolio.premium or not portfolio.uses_maps:
            rates.append(
                Rate("The portfolio's transmission", key, portfolio.discount_rate, portfolio.transmission_years)
            )
    if storage := study.storage:
        for what, years in (
            ("farm", storage.farm_years),
            ("line", storage.line_years),
            ("store", storage.storage_years),
        ):
            rates.append(
                Rate(f"Storage against transmission: the {what}", "storage.discount_rate", storage.discount_rate, years)
            )
    return rates
