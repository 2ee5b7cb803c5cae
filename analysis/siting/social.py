"""From view damage a year to the cost of a farm with the view counted.

The equations are those of A. Chiang (2015), *Investment cost and view damage cost of siting an offshore wind farm*,
University of Michigan.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.costs.discounting import annuity_factor


@dataclass(frozen=True)
class ViewDiscounting:
    """How damage a year becomes a present value, and a cost for each MWh.

    Attributes:
        rate: The real social discount rate, as a share a year.
        farm_years: The farm's life.
        curve_years: For how many years the curve's amounts are due, if that is not the farm's life.

    Example:
        >>> round(ViewDiscounting(rate=0.03, farm_years=20).present_value, 3)
        14.877
    """

    rate: float
    farm_years: int
    curve_years: int | None = None

    @property
    def years(self) -> int:
        """For how many years damage is counted."""
        return min(self.curve_years or self.farm_years, self.farm_years)

    @property
    def present_value(self) -> float:
        """What damage of 1 a year is worth today: (1 - (1 + rate)^-years) / rate (Chiang's Eq. 3c)."""
        return annuity_factor(self.rate, self.years)

    @property
    def levelling(self) -> float:
        """The level amount, over the farm's whole life, with the present value of damage of 1 a year."""
        return self.present_value / annuity_factor(self.rate, self.farm_years)

    def per_mwh(self, damage_per_year: np.ndarray, energy_mwh: np.ndarray) -> np.ndarray:
        """The view's part of the cost of energy: levelled damage over net energy (Chiang's Eq. 3d)."""
        return damage_per_year * self.levelling / energy_mwh


def social_maps(given: Mapping[str, np.ndarray], discounting: ViewDiscounting) -> Iterator[tuple[str, np.ndarray]]:
    """The maps that follow from view damage and costs, one at a time, since a fine grid has no room for all.

        lcoe_social = lcoe + lcoe_view
        aggregate_cost = investment + view_damage_pv            (Chiang's Eq. 4 and Figure 8)
        view_share_of_cost = view_damage_pv / aggregate_cost    (Figure 10a)
        view_share_of_lcoe = lcoe_view / lcoe_social            (Figure 10b)

    Args:
        given: `view_damage` (money a year), `energy` (MWh a year), `lcoe` (money per MWh) and `investment` (money).
        discounting: How the damage is discounted.

    Yields:
        Each map's name and values, in the units of `social_units`.
    """
    present_value = given["view_damage"] * discounting.present_value
    yield "view_damage_pv", present_value
    aggregate = given["investment"] + present_value
    yield "aggregate_cost", aggregate
    yield "view_share_of_cost", _share(present_value, aggregate)
    del present_value, aggregate
    lcoe_view = discounting.per_mwh(given["view_damage"], given["energy"])
    yield "lcoe_view", lcoe_view
    lcoe_social = given["lcoe"] + lcoe_view
    yield "lcoe_social", lcoe_social
    yield "view_share_of_lcoe", _share(lcoe_view, lcoe_social)


def social_units(money: str) -> dict[str, str]:
    """The unit of each map that counts views, given the name of the money."""
    return {
        "households_in_view": "households",
        **dict.fromkeys(("view_damage", "view_damage_low", "view_damage_high"), f"{money} a year"),
        **dict.fromkeys(("view_damage_pv", "aggregate_cost"), money),
        **dict.fromkeys(("lcoe_view", "lcoe_social"), f"{money} per MWh"),
        **dict.fromkeys(("view_share_of_cost", "view_share_of_lcoe"), "share, 0 to 1"),
    }


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(whole), where=whole != 0)
