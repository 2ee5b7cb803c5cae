"""The `[costs]` table: a preset, and the numbers that replace its own."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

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
    *("project_cost", "rotor_cost", "tower_cost"),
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

    project_cost: Price | None = None
    reference_mw: float | None = Field(None, ge=1, le=20_000)
    rotor_cost: Price | None = None
    rotor_exponent: float | None = Field(None, ge=0, le=4)
    tower_cost: Price | None = None
    reference_turbine_mw: float | None = Field(None, ge=1, le=40)
    reference_rotor_m: float | None = Field(None, ge=10, le=400)
    reference_hub_m: float | None = Field(None, ge=10, le=300)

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
        if "capex_per_kw" in self.overrides:  # the study's own price is taken to be for its own size of farm
            preset = replace(preset, sized_for_mw=None)
        return preset.changed(({"onshore_share": 0.0} if measured else {}) | self.overrides)
