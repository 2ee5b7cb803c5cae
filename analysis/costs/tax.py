"""Income tax and depreciation, for an owner who pays for the farm with equity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, between
from analysis.costs.discounting import discount_factors
from choice.errors import InputError

MACRS_5 = (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576)
"""The United States' five-year schedule (Internal Revenue Service, Publication 946, Table A-1)."""


@dataclass(frozen=True)
class IncomeTax:
    """A tax on sales less running costs and depreciation. A year's loss is set against other income at once.

    Attributes:
        rate: The share of taxable income that is paid.
        depreciation: The share of the investment written off in each year, from the first.
        inflation: Depreciation is fixed in the money of the day, so inflation wears its real value down.

    Example:
        >>> round(float(IncomeTax(0.21, MACRS_5, inflation=0.025).shield(0.07)), 4)
        0.1636
    """

    rate: float = 0
    depreciation: tuple[float, ...] = (1.0,)
    inflation: float = 0

    def __post_init__(self) -> None:
        between(self.rate, "the tax rate", 0, 0.9)
        between(self.inflation, "inflation", 0, 0.3)
        if abs((total := at_least(self.depreciation, "depreciation").sum()) - 1) > 1e-3:
            raise InputError(f"the shares of depreciation add up to {total:g}. Give shares that add up to 1.")

    def shield(self, discount_rate: ArrayLike) -> np.ndarray:
        """The present value of the tax that depreciating 1 saves: t sum(d_y / ((1 + r) (1 + i))^y)."""
        years = len(self.depreciation)
        real = np.array(self.depreciation) * discount_factors(self.inflation, years)
        return self.rate * discount_factors(discount_rate, years) @ real
