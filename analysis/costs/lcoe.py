"""The levelised cost of energy (LCOE), in money per MWh."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from analysis.costs.discounting import discount_factors
from choice.errors import InputError


def fixed_charge_lcoe(
    investment: ArrayLike, yearly_cost: ArrayLike, energy_mwh: ArrayLike, fixed_charge_rate: float
) -> np.ndarray:
    """(investment x rate + cost a year) / net energy a year (Chiang 2015, Eq. 2b)."""
    charge = at_least(investment, "investment") * share(fixed_charge_rate, "fixed_charge_rate")
    return (charge + at_least(yearly_cost, "yearly_cost")) / at_least(energy_mwh, "energy_mwh", 1e-20)


def discounted_lcoe(
    investment: ArrayLike, yearly_costs: ArrayLike, energy_mwh: ArrayLike, discount_rate: ArrayLike
) -> np.ndarray:
    """The present value of costs over that of energy (Bruck 2018, Eq. 10 with no penalty).

    The investment is paid today. The last axis of `energy_mwh` is the years, and each year's costs (less any
    credits) and energy fall at its end.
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
