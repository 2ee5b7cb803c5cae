"""Money over time."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import share
from choice.errors import InputError


def annuity_factor(rate: float, years: int) -> float:
    """What 1 at each year's end is worth today: (1 - (1 + rate)^-years) / rate.

    It is one over the fixed charge rate. Source: A. Chiang (2015),, *Investment cost and view damage cost of siting
    an offshore wind farm*, Eq. 3c.

    Args:
        rate: The discount rate, as a share a year.
        years: How many payments there are.

    Returns:
        The present value.

    Example:
        >>> round(annuity_factor(0.03, 20), 3)
        14.877
    """
    return float(years) if rate == 0 else float(-np.expm1(-years * np.log1p(rate)) / rate)


def implied_rate(fixed_charge_rate: float, years: int) -> float:
    """The discount rate at which a yearly charge repays the investment (Chiang 2015, Eq. 2a)."""
    surplus = fixed_charge_rate * years - 1
    if surplus < -1e-12:
        raise InputError(
            f"fixed_charge_rate = {fixed_charge_rate:g} does not repay the investment in {years} years. "
            "Raise it or years."
        )
    if surplus < 1e-12:
        return 0.0
    # By bisection, since the presets call this on import and the study's keys must load without scipy.
    low, high = 0.0, 2.0
    for _ in range(60):
        rate = (low + high) / 2
        low, high = (rate, high) if fixed_charge_rate * annuity_factor(rate, years) > 1 else (low, rate)
    return rate


def discount_factors(rate: ArrayLike, years: int) -> np.ndarray:
    """What 1 at the end of each year is worth today. The years are the last axis."""
    return (1 + share(rate, "discount_rate")[..., None]) ** -np.arange(1, years + 1)
