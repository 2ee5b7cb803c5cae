"""The levelised cost of energy (LCOE), in money per MWh."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from analysis.costs.discounting import discount_factors
from choice.errors import InputError


def fixed_charge_lcoe(
    investment: ArrayLike, yearly_cost: ArrayLike, energy_mwh: ArrayLike, fixed_charge_rate: float
) -> np.ndarray:
    """The cost of energy when the investment is repaid by the same charge each year.

        LCOE = (investment x fixed_charge_rate + yearly_cost) / energy_mwh

    Source: A. Chiang (2015), *Investment cost and view damage cost of siting an offshore wind farm*, Eq. 2b.

    Args:
        investment: Money paid today.
        yearly_cost: Money a year to run the farm.
        energy_mwh: Net energy a year.
        fixed_charge_rate: The share of the investment that is charged each year.

    Returns:
        Money per MWh.

    Example:
        >>> float(fixed_charge_lcoe(2e6, 40e3, 4000, 0.08))
        50.0
    """
    charge = at_least(investment, "investment") * share(fixed_charge_rate, "fixed_charge_rate")
    return (charge + at_least(yearly_cost, "yearly_cost")) / at_least(energy_mwh, "energy_mwh", 1e-20)


def discounted_lcoe(
    investment: ArrayLike, yearly_costs: ArrayLike, energy_mwh: ArrayLike, discount_rate: ArrayLike
) -> np.ndarray:
    """The present value of costs over that of energy.

        LCOE = (investment + sum(cost_y / (1 + r)^y)) / sum(energy_y / (1 + r)^y)

    Source: M. Bruck (2018), *A Levelized Cost of Energy Model for Wind Farms that Includes Power
    Purchase Agreements*, Eq. 10 with no penalty.

    Args:
        investment: Money paid today.
        yearly_costs: Money at each year's end, less any credits: one amount, or one for each year.
        energy_mwh: Net energy, with the years on the last axis.
        discount_rate: The real rate r, as a share a year.

    Returns:
        Money per MWh.

    Example:
        >>> float(discounted_lcoe(2e6, 40e3, [4000] * 20, 0))
        35.0
    """
    energy = yearly_energy(energy_mwh)
    factors = discount_factors(discount_rate, energy.shape[-1])
    costs = (at_least(yearly_costs, "yearly_costs", -np.inf) * factors).sum(axis=-1)
    return (at_least(investment, "investment") + costs) / (energy * factors).sum(axis=-1)


def yearly_energy(energy_mwh: ArrayLike) -> np.ndarray:
    """`energy_mwh`, if it has an axis of years with some energy in it."""
    energy = at_least(energy_mwh, "energy_mwh")
    if not energy.ndim or not energy.any(axis=-1).all():
        raise InputError("energy_mwh needs a value for each year, not all zero.")
    return energy
