"""The cost of energy under a power purchase agreement (Bruck 2018, Eq. 7-12)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from analysis.costs.discounting import discount_factors
from analysis.costs.lcoe import yearly_energy
from choice.errors import InputError


@dataclass(frozen=True)
class Contract:
    """A power purchase agreement's limits on a year's delivery, as shares of the expected energy.

    Attributes:
        minimum: The seller pays the contract's price for each MWh short of this.
        maximum: The most that is bought at that price; None for no limit.
        excess_share: The share of the price that each MWh over the maximum earns.
        spot_price: Or else the money that it earns. With neither, it is dumped.
    """

    minimum: float = 0
    maximum: float | None = None
    excess_share: float = 0
    spot_price: float | None = None

    def __post_init__(self) -> None:
        share(self.minimum, "minimum")
        at_least(self.excess_share, "excess_share")
        at_least(self.spot_price or 0, "spot_price")
        if self.maximum is not None and at_least(self.maximum, "maximum") < self.minimum:
            raise InputError(f"minimum = {self.minimum:g} is above maximum = {self.maximum:g}. Swap or mend them.")
        if self.excess_share and self.spot_price is not None:
            raise InputError("the excess earns either excess_share or spot_price. Remove one.")


@dataclass(frozen=True, eq=False)
class Delivery:
    """MWh, with the years last. Energy is `bought` at the contract's price, sold as `excess`, or `dumped`."""

    bought: np.ndarray
    excess: np.ndarray
    dumped: np.ndarray
    shortfall: np.ndarray


def deliver(
    energy_mwh: ArrayLike, expected_mwh: ArrayLike, contract: Contract, cap_mwh: ArrayLike | None = None
) -> Delivery:
    """What becomes of each year's energy (Eq. 8 and 9).

    With `cap_mwh` the first axis is farms that may sell no more than that between them in a year (section
    3.3.1). Energy within the farms' own limits goes first, and each is cut in the same proportion.
    """
    energy, expected = yearly_energy(energy_mwh), at_least(expected_mwh, "expected_mwh", 1e-20)
    bought = energy if contract.maximum is None else np.minimum(energy, contract.maximum * expected)
    excess = (energy - bought) * bool(contract.excess_share or contract.spot_price is not None)
    if cap_mwh is not None:
        if energy.ndim < 2:
            raise InputError("with cap_mwh, energy_mwh needs a row for each farm.")
        cap = at_least(cap_mwh, "cap_mwh")
        bought = _cut_to(bought, cap)
        excess = _cut_to(excess, np.maximum(cap - bought.sum(axis=0), 0))
    dumped = np.maximum(energy - bought - excess, 0)
    return Delivery(bought, excess, dumped, np.maximum(contract.minimum * expected - energy, 0))


def _cut_to(energy: np.ndarray, room: np.ndarray) -> np.ndarray:
    total = energy.sum(axis=0)
    return energy * np.divide(room, total, out=np.ones(total.shape), where=total > room)


@dataclass(frozen=True, eq=False)
class Settlement:
    """Present values: `cost` less credits and spot sales, all energy, and the MWh that earn the price."""

    cost: np.ndarray
    energy_mwh: np.ndarray
    paid_mwh: np.ndarray

    def lcoe(self, price: ArrayLike) -> np.ndarray:
        """Eq. 10, with the penalties reckoned at `price` per MWh."""
        return (self.cost + np.asarray(price) * (self.energy_mwh - self.paid_mwh)) / self.energy_mwh

    @property
    def price(self) -> np.ndarray:
        """The price that equals its own LCOE; infinite if penalties take all that any price would earn.

        Eq. 10 is linear in the price, so the loop of Figure 4 has this closed form.
        """
        cost, paid = np.broadcast_arrays(self.cost, self.paid_mwh)
        return np.divide(cost, paid, out=np.full(paid.shape, np.inf), where=paid > 0)

    def pooled(self, axis: int) -> "Settlement":
        """The mean along an axis. At its price those farms, or draws, break even together."""
        parts = np.broadcast_arrays(self.cost, self.energy_mwh, self.paid_mwh)
        return Settlement(*(part.mean(axis=axis) for part in parts))


def settle(
    investment: ArrayLike,
    yearly_costs: ArrayLike,
    delivery: Delivery,
    contract: Contract,
    discount_rate: ArrayLike,
    production_credit: ArrayLike = 0,
) -> Settlement:
    """Discount a delivery. `production_credit` is money per MWh sold, by year; dumped energy earns none."""
    factors = discount_factors(discount_rate, delivery.bought.shape[-1])
    sold = delivery.bought + delivery.excess
    income = at_least(production_credit, "production_credit") * sold + (contract.spot_price or 0) * delivery.excess
    flows = (
        at_least(yearly_costs, "yearly_costs", -np.inf) - income,
        sold + delivery.dumped,
        delivery.bought + contract.excess_share * delivery.excess - delivery.shortfall,
    )
    cost, energy, paid = ((flow * factors).sum(axis=-1) for flow in flows)
    return Settlement(at_least(investment, "investment") + cost, energy, paid)


def contract_lcoe(
    investment: ArrayLike,
    yearly_costs: ArrayLike,
    energy_mwh: ArrayLike,
    discount_rate: ArrayLike,
    contract: Contract,
    expected_mwh: ArrayLike,
    *,
    production_credit: ArrayLike = 0,
    price: float | None = None,
) -> np.ndarray:
    """The cost of energy with a contract's penalties for too little and too much.

        LCOE = (present value of costs + price x present value of unpaid MWh) / present value of all MWh

    A MWh is unpaid if it is short of the minimum, or as far as it is over the maximum and earns less than the price.
    Source: M. Bruck (2018), *A Levelized Cost of Energy Model for Wind Farms that Includes Power
    Purchase Agreements*, Eq. 7 to 12.

    Args:
        investment: Money paid today.
        yearly_costs: Money at each year's end.
        energy_mwh: Net energy, with the years on the last axis.
        discount_rate: The real rate, as a share a year.
        contract: The limits.
        expected_mwh: A year's expected energy, of which the limits are shares.
        production_credit: Money per MWh sold: one amount, or one for each year.
        price: The contract's price per MWh; by default the one that equals its own LCOE.

    Returns:
        Money per MWh.

    Example:
        >>> float(contract_lcoe(180e3, 0, [120, 80], 0, Contract(maximum=1), expected_mwh=100))
        1000.0
    """
    delivery = deliver(energy_mwh, expected_mwh, contract)
    settlement = settle(investment, yearly_costs, delivery, contract, discount_rate, production_credit)
    return settlement.price if price is None else settlement.lcoe(at_least(price, "price"))


def three_cases(maximum: float, spot_price: float) -> list[tuple[Contract, bool]]:
    """Section 3.3.1: each case's contract, and whether the shared cap applies.

    A farm sells up to (1) its own limit, (2) the shared cap, (3) its own limit, then at spot to the cap.
    """
    return [
        (Contract(maximum=maximum), False),
        (Contract(), True),
        (Contract(maximum=maximum, spot_price=spot_price), True),
    ]


def ratepayer_impact(price: float, benefit: float, bought_mwh: float, load_mwh: float, household_mwh: float) -> float:
    """What a household's bill rises by in a month (Eq. 16 and 17, in level, real money).

    `benefit` is what each MWh bought saves: its market value, avoided certificates and the fall in market
    prices. The energy bought, the load that shares the cost and the household's use are all for a year.
    """
    if not 0 <= bought_mwh <= load_mwh or load_mwh <= 0:
        raise InputError(
            f"load_mwh = {load_mwh:,.0f} is less than the {bought_mwh:,.0f} MWh bought a year. Give it in MWh."
        )
    return (price - benefit) * bought_mwh / load_mwh * float(at_least(household_mwh, "household_mwh")) / 12
