"""Learning by doing, carbon prices and the subsidy that closes the gap to gas (Howland 2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from choice.errors import InputError

Course = Sequence[tuple[int, float]]
"""Values in some years, joined by straight lines."""

MONEY = ("USD", 2010)
BUILD_OUT_MW = ((2016, 50.0), (2020, 1000.0), (2030, 5000.0))
"""Table 4.2."""
GAS_LCOE = tuple(
    enumerate((55.5, 55.9, 56.8, 57.5, 58.0, 57.4, 60.8, 61.6, 62.1, 62.2, 63.2, 63.5, 63.5, 63.3, 64.0), 2016)
)
"""Table 4.4, per MWh."""
CARBON_PRICES = {
    name: tuple(zip(range(2015, 2036, 5), prices, strict=True))
    for name, prices in {
        "nordhaus": (12.68, 14.42, 16.16, 18.15, 20.13),
        "two_degrees": (21.74, 26.35, 30.95, 37.58, 44.20),
        "stern": (101.83, 123.61, 145.38, 168.64, 191.90),
    }.items()
}
"""Table 5.1, per tonne of CO2."""
GAS_G_KWH, WIND_G_KWH = 468.0, 14.0
"""Life-cycle CO2 (chapter V)."""
_HOURS_WITH_LEAP_YEARS = 8766


@dataclass(frozen=True)
class GasPlant:
    """A combined-cycle gas plant. The defaults are those behind Table 4.4, in dollars of 2010."""

    capex_per_kw: float = 1003
    fixed_charge_rate: float = 0.15
    capacity_factor: float = 0.85
    opex_per_kw: float = 14.62
    opex_per_mwh: float = 3.43
    heat_rate_btu_kwh: float = 6430

    def lcoe(self, fuel_per_mmbtu: ArrayLike) -> np.ndarray:
        """Money per MWh: (capital x charge + fixed cost) / full-load hours + variable cost + heat rate x fuel."""
        mwh_per_kw = self.capacity_factor * _HOURS_WITH_LEAP_YEARS / 1000
        fixed = (self.capex_per_kw * self.fixed_charge_rate + self.opex_per_kw) / mwh_per_kw
        return fixed + self.opex_per_mwh + self.heat_rate_btu_kwh / 1000 * at_least(fuel_per_mmbtu, "fuel_per_mmbtu")


def learning_factor(
    capacity_mw: ArrayLike, first_mw: float, rate: float = 0.1, doublings: Literal["log", "linear"] = "log"
) -> np.ndarray:
    """Investment per kW as a share of the first, as an industry learns by building.

        factor = (1 - rate) ^ log2(capacity_mw / first_mw)

    Source: C. Howland (2012), *The Economics of Offshore Wind Energy*, Table 4.1.

    Args:
        capacity_mw: All that has been built so far.
        first_mw: What had been built at the first cost.
        rate: The share by which the cost falls with each doubling.
        doublings: "linear" counts part of a doubling in a straight line, as the source does.

    Returns:
        The share.

    Example:
        >>> round(float(learning_factor(200, 50)), 2)
        0.81
    """
    if doublings not in ("log", "linear"):
        raise InputError(f'doublings is "log" or "linear", not "{doublings}".')
    growth = at_least(capacity_mw, "the capacity built", first_mw) / at_least(first_mw, "first_mw", 1e-6)
    count = np.log2(growth)
    if doublings == "linear":
        count = np.floor(count) + growth / 2 ** np.floor(count) - 1
    return (1 - share(rate, "learning_rate")) ** count


def follow(course: Course, years: ArrayLike, name: str) -> np.ndarray:
    """A course's value in each year. It is never extended."""
    (known, values), wanted = np.array(course, dtype=float).T, np.asarray(years, dtype=float)
    if (np.diff(known) <= 0).any():
        raise InputError(f"the years of {name} must rise. Put them in order, each once.")
    if wanted.min() < known[0] or wanted.max() > known[-1]:
        raise InputError(
            f"{name} runs from {known[0]:.0f} to {known[-1]:.0f}, but is needed from {wanted.min():.0f} to "
            f"{wanted.max():.0f}. Give {name} = [[year, value], ...] for those years."
        )
    return np.interp(wanted, known, values)


def social_lcoe(lcoe: ArrayLike, carbon_price: ArrayLike, g_kwh: float) -> np.ndarray:
    """An LCOE with its carbon priced per tonne. Wind's less gas's is the subsidy (Tables 5.4 and 6.1)."""
    return np.asarray(lcoe) + at_least(carbon_price, "the carbon price") * at_least(g_kwh, "g_kwh") / 1000


def break_even_year(years: ArrayLike, subsidy: ArrayLike) -> int | None:
    """The year from which no subsidy is needed any more; None if the last year still needs one."""
    needed = np.flatnonzero(np.asarray(subsidy) > 0)
    later = np.asarray(years)[needed[-1] + 1 if len(needed) else 0 :]
    return int(later[0]) if len(later) else None
