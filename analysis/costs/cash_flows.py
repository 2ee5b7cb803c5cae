"""Each farm's cash flows: its LCOEs, its price under a contract, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis.costs.contracts import Contract, Delivery, Settlement, deliver, settle
from analysis.costs.discounting import discount_factors
from analysis.costs.lcoe import discounted_lcoe, fixed_charge_lcoe
from analysis.costs.presets import Preset
from analysis.costs.tax import IncomeTax
from analysis.energy.turbines import Turbine
from analysis.energy.units import HOURS_PER_YEAR
from analysis.energy.weibull import weibull_energy_mwh
from choice.errors import InputError

_CREDIT_OFF_BASIS = 0.5
"""The share of an investment credit that cannot be depreciated (United States Code, title 26, section 50(c))."""


class TurbineWind(NamedTuple):
    """A turbine, and the mean speed and Weibull shape at its hub."""

    turbine: Turbine
    speed_ms: float
    shape: float


class Water(NamedTuple):
    """An offshore farm's mean depth, its distance to shore, and its export cable at sea."""

    depth_m: float
    shore_km: float
    cable_km: float


class ViewCost(NamedTuple):
    """View damage for each MWh, and its present value."""

    per_mwh: float
    present_value: float


@dataclass(frozen=True, eq=False)
class FarmProject:
    """One farm. `parts` sum to its investment; `energy_mwh` is net, a year. What is unknown is None."""

    name: str
    capacity_mw: float
    parts: dict[str, float]
    energy_mwh: float
    opex_per_kw: float
    opex_per_mwh: float
    losses_mwh: dict[str, float] = field(default_factory=dict)
    wind: TurbineWind | None = None
    water: Water | None = None
    view: ViewCost | None = None
    outside_range: bool = False

    @property
    def investment(self) -> float:
        """All that is paid today."""
        return sum(self.parts.values())

    @property
    def fixed_cost(self) -> float:
        """The cost of a year, whatever the output."""
        return 1000 * self.capacity_mw * self.opex_per_kw

    def output(self, winds: np.ndarray) -> np.ndarray:
        """Each draw and year's energy over the expected, from its wind over the long-term mean.

        The long-term distribution already holds good and bad years, so each year is made to average 1.
        """
        if self.wind is not None:
            winds = weibull_energy_mwh(self.wind.turbine, np.minimum(self.wind.speed_ms * winds, 50), self.wind.shape)
        return winds / winds.mean(axis=0)


class Subsidies(NamedTuple):
    """A credit as a share of the investment, a grant per kW, and a credit per MWh sold in the first `years`."""

    investment_share: float = 0
    per_kw: float = 0
    per_mwh: float = 0
    years: int = 10


@dataclass(frozen=True, eq=False)
class Draws:
    """What every farm shares in a draw.

    Attributes:
        winds: The wind over its long-term mean, by draw and year.
        investment: A multiple of the estimate, by draw.
        opex: The same for running costs.
        discount_rate: By draw.
        spot_price: By draw and year, if it varies.
    """

    winds: np.ndarray
    investment: np.ndarray
    opex: np.ndarray
    discount_rate: np.ndarray
    spot_price: np.ndarray | None = None


class BreakEven(NamedTuple):
    """Some farms' present values before tax: `expected` over the wind, and `drawn` for each draw of all risks."""

    expected: Settlement
    drawn: Settlement
    bought_mwh: float
    dumped_share: float
    shortfall_share: float


@dataclass(frozen=True, eq=False)
class CashFlowModel:
    """The terms on which farms are appraised. Money is real, and arrays run by farm, draw and year.

    With income tax at the rate t, 1 after tax takes 1 / (1 - t) of sales. So the investment, its tax shield and
    the credits, which are all after tax, are grossed up by that, and the rest is as without tax.

    Attributes:
        preset: The life, the discount rate and the fixed charge rate.
        draws: The Monte Carlo's draws.
        contract: The limits on delivery.
        cap_mwh: What the farms may sell between them: one number, or one for each year.
        subsidies: Credits and grants.
        tax: Income tax.
        degradation: The share of output lost each year.
        decommissioning_per_kw: Paid in the last year.
        yearly_output: Each year's output over the expected, in place of the draws of the wind.
    """

    preset: Preset
    draws: Draws
    contract: Contract = field(default_factory=Contract)
    cap_mwh: tuple[float, ...] = ()
    subsidies: Subsidies = field(default_factory=Subsidies)
    tax: IncomeTax = field(default_factory=IncomeTax)
    degradation: float = 0
    decommissioning_per_kw: float = 0
    yearly_output: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        years = self.preset.years
        for key, given, lengths in (
            ("yearly_output", self.yearly_output, (0, years)),
            ("cap_mwh", self.cap_mwh, (0, 1, years)),
        ):
            if len(given) not in lengths:
                raise InputError(f"{key} has {len(given)} values, but the farm runs {years} years. Give one for each.")
        if self.tax.rate and len(self.tax.depreciation) > years:
            raise InputError(
                f"depreciation takes {len(self.tax.depreciation)} years, but the farm runs {years}. Shorten it."
            )

    def energy_mwh(self, farm: FarmProject) -> np.ndarray:
        """The expected energy of each year."""
        ageing = (1 - self.degradation) ** np.arange(self.preset.years)
        return farm.energy_mwh * ageing * np.array(self.yearly_output or 1)

    def drawn_mwh(self, farms: Sequence[FarmProject]) -> np.ndarray:
        """The energy of each farm, draw and year."""
        winds = self.draws.winds
        shares = [np.ones(winds.shape) if self.yearly_output else farm.output(winds) for farm in farms]
        return np.array([self.energy_mwh(farm) * share for farm, share in zip(farms, shares, strict=True)])

    def delivered(
        self, farms: Sequence[FarmProject], energy: np.ndarray, contract: Contract, capped: bool = True
    ) -> Delivery:
        """What becomes of the farms' energy, if they share the cap."""
        expected = np.array([farm.energy_mwh for farm in farms])[:, None, None]
        return deliver(energy, expected, contract, (self.cap_mwh or None) if capped else None)

    def price(self, farms: Sequence[FarmProject], contract: Contract, capped: bool) -> Settlement:
        """Each farm's present values under another contract, on average over the wind."""
        energy = self.drawn_mwh(farms)
        return self._expected(farms, energy, self.delivered(farms, energy, contract, capped), contract)

    def break_even(self, farms: Sequence[FarmProject]) -> list[BreakEven]:
        """For each of some farms that share the cap, and last for them all together."""
        energy, draws = self.drawn_mwh(farms), self.draws
        delivery = self.delivered(farms, energy, self.contract)
        expected = self._expected(farms, energy, delivery, self.contract)
        today = [self._paid_today(farm, draws.investment, draws.discount_rate) for farm in farms]
        yearly = np.array([self._paid_yearly(farm, own, draws.opex) for farm, own in zip(farms, energy, strict=True)])
        if draws.spot_price is not None:
            yearly -= (draws.spot_price - (self.contract.spot_price or 0)) * delivery.excess
        drawn = settle(today, yearly, delivery, self.contract, draws.discount_rate, self._credit_per_mwh)
        factors = discount_factors(self.preset.discount_rate, self.preset.years)
        bought_mwh = delivery.bought.mean(axis=1) @ factors / factors.sum()
        members = [*([number] for number in range(len(farms))), list(range(len(farms)))]
        return [
            BreakEven(
                _summed(expected, own),
                _summed(drawn, own),
                bought_mwh=bought_mwh[own].sum(),
                dumped_share=delivery.dumped[own].sum() / energy[own].sum(),
                shortfall_share=delivery.shortfall[own].sum() / energy[own].sum(),
            )
            for own in members
        ]

    def net_present_value(self, expected: Settlement, price: float) -> float:
        """What selling at `price` per MWh is worth to the owner, after any tax."""
        return (1 - self.tax.rate) * (price * float(expected.paid_mwh) - float(expected.cost))

    def totals(self, farms: Sequence[FarmProject]) -> dict[str, float]:
        """The farms' investment, energy and capacity factor, and their LCOEs with no contract."""
        rate = self.preset.discount_rate
        investment = sum(farm.investment for farm in farms)
        energy_mwh = sum(farm.energy_mwh for farm in farms)
        running = sum(farm.fixed_cost + farm.opex_per_mwh * farm.energy_mwh for farm in farms)
        by_year = np.sum([self.energy_mwh(farm) for farm in farms], axis=0)
        yearly = sum(self._paid_yearly(farm, self.energy_mwh(farm)) for farm in farms) - self._credit_per_mwh * by_year
        today = sum(self._paid_today(farm, 1.0, rate) for farm in farms)
        return {
            "investment": investment,
            "energy": energy_mwh,
            "capacity_factor": energy_mwh / HOURS_PER_YEAR / sum(farm.capacity_mw for farm in farms),
            "lcoe": float(fixed_charge_lcoe(investment, running, energy_mwh, self.preset.fixed_charge_rate)),
            "lcoe_dcf": float(discounted_lcoe(today, yearly, by_year, rate)),
        }

    def _expected(
        self, farms: Sequence[FarmProject], energy: np.ndarray, delivery: Delivery, contract: Contract
    ) -> Settlement:
        rate = self.preset.discount_rate
        today = [self._paid_today(farm, np.ones(1), rate) for farm in farms]
        yearly = [self._paid_yearly(farm, own) for farm, own in zip(farms, energy, strict=True)]
        return settle(today, yearly, delivery, contract, rate, self._credit_per_mwh).pooled(axis=1)

    @property
    def _credit_per_mwh(self) -> np.ndarray:
        """The production credit of each year."""
        due = np.arange(self.preset.years) < self.subsidies.years
        return self.subsidies.per_mwh * due / (1 - self.tax.rate)

    def _paid_today(self, farm: FarmProject, multiple: np.ndarray | float, rate: np.ndarray | float) -> np.ndarray:
        """The investment, less credits and the tax that depreciation saves."""
        after_grant = farm.investment * multiple - 1000 * farm.capacity_mw * self.subsidies.per_kw
        credit = farm.investment * multiple * self.subsidies.investment_share
        saved = (after_grant - _CREDIT_OFF_BASIS * credit) * self.tax.shield(rate)
        paid = np.asarray(after_grant - credit - saved)
        if paid.min() < 0:
            raise InputError("the credits come to more than the investment. Check investment_share and per_kw.")
        return paid / (1 - self.tax.rate)

    def _paid_yearly(self, farm: FarmProject, energy_mwh: np.ndarray, multiple: np.ndarray | float = 1.0) -> np.ndarray:
        """Each year's running cost, with the farm's removal in the last."""
        removal = 1000 * farm.capacity_mw * self.decommissioning_per_kw
        last = np.arange(1, self.preset.years + 1) == self.preset.years
        return (farm.fixed_cost + farm.opex_per_mwh * energy_mwh) * np.asarray(multiple)[..., None] + removal * last


def _summed(settlement: Settlement, own: list[int]) -> Settlement:
    parts = np.broadcast_arrays(settlement.cost, settlement.energy_mwh, settlement.paid_mwh)
    return Settlement(*(part[own].sum(axis=0) for part in parts))
