"""The `[costs]` table: a preset, and the numbers that replace its own."""

from dataclasses import dataclass

import numpy as np

from analysis.costs.investment import Components, Layout
from analysis.costs.presets import PRESETS, Preset
from analysis.study.keys.costs import Costs
from choice.errors import listing


def cost_assumptions(costs: Costs) -> list[str]:
    """The preset's money, what in it varies by site, its range and its terms."""
    model, original = costs.model, PRESETS[costs.preset]
    prices = model.investment
    if isinstance(prices, Components):
        varies = ["foundations and array cables by depth", "the export cable by its length along the bed"]
    else:
        varies = [f"{prices.capex_per_kw_m:.3g} per kW for each m of depth"] * bool(prices.capex_per_kw_m)
        varies += [f"{prices.capex_per_kw_km:.3g} per kW for each km to shore"] * bool(prices.capex_per_kw_km)
    varies += ["the cable on land by the distance to the nearest substation"] * bool(costs.substations)
    converted = f", converted from {original.currency} of {original.price_year} by {costs.factor}"
    own = ", ".join(f"{key} = {value:g}" for key, value in costs.overrides.items())
    land = f" The cable on land is {model.land_cable_km:g} km long." * bool(
        model.land_cable_km and not costs.substations
    )
    return [
        f"Costs follow {model.source} ({costs.preset}), in {model.currency} of {model.price_year}"
        f"{converted * bool(costs.factor)}{f', with {own}' * bool(own)}. "
        + (f"Investment varies by site: {'; '.join(varies)}." if varies else "Investment is the same at every site.")
        + f"{land} They hold for {_farms(model)}{f', {_sites(model)}' * model.offshore}.",
        f"The LCOE charges {model.fixed_charge_rate:.2%} of the investment a year over {model.years} years"
        + f", adds {model.onshore_share:.0%} to it for the link on land" * bool(model.onshore_share)
        + f", and counts {model.opex_per_kw:,.4g} per kW a year"
        + f" and {model.opex_per_mwh:,.4g} per MWh" * bool(model.opex_per_mwh)
        + " for running the farm, the same at every site.",
    ]


def check_range(
    costs: Costs, layout: Layout, offshore: bool, depth_m: np.ndarray, shore_km: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Which sites lie outside the preset's range, and the warnings."""
    model, name, notes = costs.model, costs.preset, []
    if model.offshore != offshore:
        suited = listing(other for other, preset in PRESETS.items() if preset.offshore == offshore)
        built, here = ("offshore", "on land") if model.offshore else ("on land", "offshore")
        notes.append(
            f"The sites are {here}, but the cost preset {name} prices a farm {built}, so investment and "
            f"LCOE are far too {'high' if model.offshore else 'low'}. Under [costs], set preset to {suited}."
        )
    elif model.farm_outside(layout):
        notes.append(
            f"The cost preset {name} holds for {_farms(model)}; this farm has {layout.capacity_mw:g} MW in "
            f"turbines of {layout.rating_mw:g} MW. Its costs are extrapolated at every site (outside_range)."
        )
    outside = np.full(len(depth_m), bool(notes))
    if offshore and model.offshore and (beyond := model.site_outside(depth_m, shore_km)).any():
        outside |= beyond
        notes.append(
            f"The cost preset {name} holds {_sites(model)}. At {np.count_nonzero(beyond):,} of "
            f"{len(beyond):,} sites its costs are extrapolated (outside_range)."
        )
    if not (model.opex_per_kw or model.opex_per_mwh) and costs.opex_per_kw is None:
        notes.append(f"{name} counts no cost of running the farm, so the LCOE is too low. Give opex_per_kw.")
    return outside, notes


def _farms(model: Preset) -> str:
    turbines = f"{model.min_turbine_mw:g} to {model.max_turbine_mw:g} MW"
    return f"farms of {model.min_capacity_mw:g} MW or more with turbines of {turbines}"


def _sites(model: Preset) -> str:
    depths = f"{model.min_depth_m:g} to {model.max_depth_m:,g} m"
    return f"in {depths} of water within {model.max_shore_km:g} km of shore"


@dataclass(frozen=True)
class Terms:
    """The money that all maps are in, the farm's life, and the rate at which view damage is discounted."""

    currency: str
    price_year: int
    years: int
    social_discount_rate: float


def financial_terms(costs: Costs) -> Terms:
    """The preset's terms, with the study's overrides."""
    model = costs.model
    return Terms(model.currency, model.price_year, model.years, model.social_discount_rate)
