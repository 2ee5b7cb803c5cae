"""The `[finance]` table."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from analysis.costs import learning
from analysis.costs.contracts import Contract
from analysis.costs.tax import MACRS_5, IncomeTax
from analysis.study.keys.costs import Rate
from analysis.study.keys.wind import Shape, Speed
from choice.config import NonNegative, Positive, Section, Seed, as_list
from choice.errors import suggestion


def _in_order(corners: tuple[float, float, float]) -> tuple[float, float, float]:
    if sorted(corners) != list(corners):
        raise ValueError("give the least, the likeliest and the greatest value, in that order.")
    return corners


Share = Annotated[float, Field(ge=0, le=1)]
Multiple = Annotated[float, Field(ge=0, le=5)]
Multiples = Annotated[tuple[Multiple, Multiple, Multiple], AfterValidator(_in_order)]
Year = Annotated[int, Field(ge=1900, le=2200)]
Course = Annotated[tuple[tuple[Year, NonNegative], ...], Field(min_length=1)]


class Project(Section):
    """A described project. What it leaves out comes from `[farm]` and `[costs]`."""

    name: str | None = Field(None, min_length=1)
    capacity_mw: Positive | None = None
    investment: Positive | None = None
    energy_mwh: Positive | None = None
    speed_ms: Speed | None = None
    weibull_shape: Shape = 2
    opex_per_kw: NonNegative | None = None
    opex_per_mwh: NonNegative | None = None
    depth_m: float | None = Field(None, ge=0, le=11_000)
    shore_km: float | None = Field(None, ge=0, le=2000)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.energy_mwh is None) == (self.speed_ms is None):
            raise ValueError("give exactly one of energy_mwh (net, a year) and speed_ms (the mean at the hub).")
        if self.energy_mwh and "weibull_shape" in self.model_fields_set:
            raise ValueError("weibull_shape goes with speed_ms, not energy_mwh. Remove it.")
        if self.capacity_mw and not (self.investment and self.energy_mwh):
            raise ValueError(
                "a project with its own capacity_mw needs its own investment and energy_mwh. Add them, or "
                "describe its turbines under [farm] and leave capacity_mw out."
            )
        if (self.depth_m is None) != (self.shore_km is None):
            raise ValueError("depth_m and shore_km go together. Give both.")
        return self


class Credits(Section):
    """Tax credits and grants (Bruck 2018, Eq. 12)."""

    investment_share: Share = 0
    per_kw: NonNegative = 0
    per_mwh: NonNegative = 0
    years: int = Field(10, ge=1, le=100)


class Tax(Section):
    """Income tax. `depreciation` is a number of years in a straight line, "macrs-5", or each year's share."""

    rate: float = Field(gt=0, le=0.9)
    depreciation: Literal["macrs-5"] | int | tuple[float, ...]
    inflation: float = Field(ge=0, le=0.3)

    @field_validator("depreciation", mode="before")
    @classmethod
    def _is_a_schedule(cls, value: object) -> object:
        if isinstance(value, list | tuple) and all(isinstance(share, int | float) for share in value):
            return IncomeTax(depreciation=tuple(value)).depreciation
        if value != "macrs-5" and not (type(value) is int and 1 <= value <= 100):
            raise ValueError(f'{value!r} is no schedule. Give a number of years, "macrs-5", or each year\'s share.')
        return value

    @property
    def terms(self) -> IncomeTax:
        """The tax, with its schedule year by year."""
        shares = self.depreciation
        if isinstance(shares, int):
            shares = (1 / shares,) * shares
        return IncomeTax(self.rate, MACRS_5 if isinstance(shares, str) else shares, self.inflation)


class Agreement(Section):
    """A power purchase agreement. Limits are shares of a year's expected energy."""

    minimum: Share = 0
    maximum: Multiple | None = None
    excess_share: Multiple = 0
    spot_price: NonNegative | None = None
    spot_price_sd: NonNegative = 0
    cap_mwh: Annotated[tuple[Positive, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        Contract(self.minimum, self.maximum, self.excess_share, self.spot_price)  # which refuses limits at odds
        if self.spot_price_sd and self.spot_price is None:
            raise ValueError("spot_price_sd is the spread about a mean. Add spot_price.")
        if self.maximum is None and (self.excess_share or self.spot_price is not None):
            raise ValueError("with no maximum there is no excess to sell. Add maximum, such as 1.")
        return self

    @property
    def terms(self) -> Contract:
        """The limits."""
        return Contract(self.minimum, self.maximum, self.excess_share, self.spot_price)


class Risk(Section):
    """The Monte Carlo. `investment` and `opex` are multiples of the estimate."""

    draws: int = Field(2000, ge=100, le=20_000)
    wind_variability: float = Field(0.06, ge=0, le=0.25)
    wind_error: float = Field(0, ge=0, le=0.25)
    investment: Multiples = (1, 1, 1)
    opex: Multiples = (1, 1, 1)
    discount_rate: Annotated[tuple[Rate, Rate, Rate], AfterValidator(_in_order)] | None = None


class Ratepayers(Section):
    """Who pays for the energy, and what each MWh saves them. Energy is for a year."""

    load_mwh: Positive
    household_mwh: float = Field(gt=0, le=200)
    market_price: NonNegative
    certificate_price: NonNegative = 0
    price_effect: NonNegative = 0


class Gases(Section):
    """A number for each gas."""

    co2: NonNegative
    so2: NonNegative
    nox: NonNegative


class Emissions(Section):
    """What is left out is Tsai's (2013). `factor` converts those prices into the money of `[costs]`."""

    displaced_g_kwh: Gases | None = None
    lifecycle_g_kwh: Gases | None = None
    foundation: Literal["gravity", "monopile", "tripod", "floating"] | None = None
    permits: Gases | None = None
    damages: Gases | None = None
    certificate_price: NonNegative | None = None
    factor: Positive | None = None


class Gas(Section):
    """A gas plant, and the price of its fuel per million Btu by year. What is left out is Howland's (2012)."""

    fuel_per_mmbtu: Course
    capex_per_kw: float = Field(learning.GasPlant.capex_per_kw, ge=100)
    fixed_charge_rate: float = Field(learning.GasPlant.fixed_charge_rate, gt=0, le=1)
    capacity_factor: float = Field(learning.GasPlant.capacity_factor, ge=0.01, le=1)
    opex_per_kw: NonNegative = learning.GasPlant.opex_per_kw
    opex_per_mwh: NonNegative = learning.GasPlant.opex_per_mwh
    heat_rate_btu_kwh: float = Field(learning.GasPlant.heat_rate_btu_kwh, ge=3412, le=20_000)


class Outlook(Section):
    """What is left out is Howland's (2012). `factor` converts those prices into the money of `[costs]`."""

    build_out_mw: Course = learning.BUILD_OUT_MW
    learning_rate: float = Field(0.1, ge=0, le=0.5)
    doublings: Literal["log", "linear"] = "log"
    carbon_paths: Annotated[tuple[str, ...], BeforeValidator(as_list)] | None = Field(None, min_length=1)
    carbon_price: Course | None = None
    gas_lcoe: Course | None = None
    gas_plant: Gas | None = None
    gas_g_kwh: NonNegative = learning.GAS_G_KWH
    wind_g_kwh: NonNegative = learning.WIND_G_KWH
    factor: Positive | None = None

    @model_validator(mode="after")
    def _has_one_cost_of_gas(self) -> Self:
        if self.gas_lcoe and self.gas_plant:
            raise ValueError("gas_lcoe and gas_plant both give the cost of gas. Remove one.")
        return self

    @field_validator("carbon_paths")
    @classmethod
    def _are_known(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in set(names or ()) - learning.CARBON_PRICES.keys():
            raise ValueError(f"there is no carbon path '{name}'. {suggestion(name, learning.CARBON_PRICES)}")
        return names

    @field_validator("build_out_mw")
    @classmethod
    def _grows(cls, course: tuple[tuple[int, float], ...]) -> tuple[tuple[int, float], ...]:
        years, built = (list(column) for column in zip(*course, strict=True))
        if not built[0] or built != sorted(built) or years != sorted(set(years)):
            raise ValueError("give [year, MW built so far] in order of year. The MW start above 0 and never fall.")
        return course


class Finance(Section):
    """The `[finance]` table. With no `projects`, it appraises the shortlist."""

    projects: Annotated[tuple[Project, ...], BeforeValidator(as_list)] = Field((), max_length=20)
    price: Positive | None = None
    degradation: float = Field(0, ge=0, le=0.1)
    decommissioning_per_kw: NonNegative = 0
    yearly_output: tuple[Multiple, ...] = ()
    seed: Seed = 0
    credits: Credits = Credits()
    tax: Tax | None = None
    contract: Agreement = Agreement()
    risk: Risk = Risk()
    ratepayers: Ratepayers | None = None
    emissions: Emissions | None = None
    outlook: Outlook | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names = [project.name for project in self.projects if project.name]
        if len(set(names)) < len(names):
            raise ValueError("two projects have the same name. Rename one.")
        if self.yearly_output and self.risk.model_fields_set & {"wind_variability", "wind_error"}:
            raise ValueError("yearly_output replaces the draws of the wind. Remove it, or the wind's keys under risk.")
        return self

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return not self.projects
