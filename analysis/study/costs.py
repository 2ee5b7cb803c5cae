"""The `[costs]` table: a preset, and the numbers that replace its own."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from analysis.costs.investment import Components, Layout
from analysis.costs.presets import PRESETS, Preset
from analysis.geo.sources import Features
from choice.config import NonNegative, Positive, Section
from choice.errors import listing, suggestion

Rate = Annotated[float, Field(ge=0, le=0.5)]
Price = Annotated[float, Field(ge=0)]
_CHEAPEST_PER_KW = 100
_LARGE_PRICES = (
    *("turbine_per_ln_mw", "turbine_offset", "foundation_per_mw", "array_per_km", "integration_per_mw"),
    *("grid_per_mw", "development_per_mw", "export_per_km", "export_fixed", "land_cable_per_km"),
)


class Costs(Section):
    """`factor` converts the preset into `currency` of `price_year`. The other keys are in that money."""

    preset: str = "chiang-2015"
    currency: str | None = Field(None, min_length=1)
    price_year: int | None = Field(None, ge=1900, le=2200)
    factor: Positive | None = None
    substations: Features | None = None
    land_cable_km: float | None = Field(None, ge=0, le=2000)

    years: int | None = Field(None, ge=1, le=100)
    discount_rate: Rate | None = None
    fixed_charge_rate: float | None = Field(None, gt=0, le=1)
    social_discount_rate: Rate | None = None
    opex_per_kw: Price | None = None
    opex_per_mwh: Price | None = None
    onshore_share: float | None = Field(None, ge=0, lt=1)
    land_cable_per_km: Price | None = None

    turbine_per_ln_mw: Price | None = None
    turbine_offset: Price | None = None
    foundation_per_mw: Price | None = None
    foundation_depth_m: NonNegative | None = None
    foundation_depth_share: float | None = Field(None, ge=0, le=0.5)
    foundation_load_share: float | None = Field(None, ge=0, le=1e-5)
    array_per_km: Price | None = None
    integration_per_mw: Price | None = None
    grid_per_mw: Price | None = None
    development_per_mw: Price | None = None
    export_per_km: Price | None = None
    export_fixed: Price | None = None
    circuit_mw: float | None = Field(None, ge=1, le=5000)

    capex_per_kw: float | None = Field(None, ge=_CHEAPEST_PER_KW)
    capex_per_kw_m: Price | None = None
    capex_per_kw_km: Price | None = None
    reference_depth_m: NonNegative | None = None
    reference_shore_km: NonNegative | None = None

    min_depth_m: NonNegative | None = None
    max_depth_m: NonNegative | None = None
    max_shore_km: NonNegative | None = None
    min_turbine_mw: NonNegative | None = None
    max_turbine_mw: NonNegative | None = None
    min_capacity_mw: NonNegative | None = None

    @field_validator("preset")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in PRESETS:
            raise ValueError(f"there is no preset '{name}'. {suggestion(name, PRESETS)}")
        return name

    @field_validator(*_LARGE_PRICES)
    @classmethod
    def _is_in_whole_units(cls, price: float | None) -> float | None:
        if price and price < 5000:
            raise ValueError(f"{price:g} is too little. Give whole units of money, not thousands or millions.")
        return price

    @model_validator(mode="after")
    def _suits_its_preset(self) -> Self:
        preset = PRESETS[self.preset]
        for key in self.overrides.keys() - preset.numbers().keys():
            others = listing(name for name, other in PRESETS.items() if key in other.numbers())
            raise ValueError(f"'{key}' is no number of {self.preset}, but of {others}. Remove it, or change preset.")
        money = (self.currency or preset.currency, self.price_year or preset.price_year)
        if self.factor is None and money != (preset.currency, preset.price_year):
            raise ValueError(
                f"{self.preset} is in {preset.currency} of {preset.price_year}. Give factor: what 1 of that "
                f"is worth in {money[0]} of {money[1]}."
            )
        if self.factor is not None and self.currency is None and self.price_year is None:
            raise ValueError("factor converts the preset into other money. Name that with currency and price_year.")
        if self.substations and self.land_cable_km is not None:
            raise ValueError("substations and land_cable_km both give the cable on land. Remove one.")
        model = self.model
        unpriced = self.land_cable_per_km is None and not model.investment.land_cable_per_km
        if (self.substations or self.land_cable_km) and unpriced:
            raise ValueError(f"{self.preset} has no price for a cable on land. Give land_cable_per_km.")
        for low, high in (("min_depth_m", "max_depth_m"), ("min_turbine_mw", "max_turbine_mw")):
            if getattr(model, low) > getattr(model, high):
                raise ValueError(f"{low} = {getattr(model, low):g} is above {high}. Mend one.")
        return self

    @property
    def overrides(self) -> dict[str, float]:
        """The numbers that the study gives."""
        others = ("preset", "currency", "price_year", "factor", "substations")
        return {key: value for key, value in self if key not in others and value is not None}

    @property
    def model(self) -> Preset:
        """The preset as the study has it. A measured cable on land replaces the share that stands for it."""
        preset = PRESETS[self.preset]
        preset = preset.converted(
            self.factor or 1, self.currency or preset.currency, self.price_year or preset.price_year
        )
        measured = self.substations or self.land_cable_km is not None
        return preset.changed(({"onshore_share": 0.0} if measured else {}) | self.overrides)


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
