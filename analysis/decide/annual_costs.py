"""What each of a portfolio's candidates costs and earns in a year (Lamy 2016, chapter 3, Eq. 1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.costs.discounting import annuity_factor
from analysis.decide.portfolio import Selection
from analysis.decide.ramps import Ramps
from analysis.energy.units import HOURS_PER_YEAR

SIGNS = {"yearly_cost": 1, "transmission": 1, "energy_value": -1, "capacity_value": -1}
"""What makes up a farm's net cost before view damage."""


@dataclass(frozen=True, eq=False)
class AnnualCosts:
    """`table` has each candidate's `energy`, `view_damage` and the columns of `SIGNS`, all a year."""

    table: pd.DataFrame
    ramps: Ramps | None

    def net_cost(self, view_weight: float) -> np.ndarray:
        """Each candidate's, without ramps, which belong to a portfolio as a whole."""
        return (self.table[list(SIGNS)] @ pd.Series(SIGNS) + view_weight * self.table["view_damage"]).to_numpy()

    def totals(self, selection: Selection) -> dict[str, float]:
        """A portfolio's terms. `social_cost` counts view damage once, whatever its weight in the choice."""
        sums = self.table[selection.built].sum().astype(float)
        before_view = float(sums[list(SIGNS)] @ pd.Series(SIGNS)) + selection.ramp_cost
        return {
            "farms": int(selection.built.sum()),
            **{term: float(sums[term]) for term in ("energy", *SIGNS)},
            "ramp_cost": selection.ramp_cost,
            "cost_before_view": before_view,
            "view_damage": float(sums["view_damage"]),
            "social_cost": before_view + float(sums["view_damage"]),
            "gap": selection.gap,
        }


def transmission_per_year(per_kw: ArrayLike, capacity_mw: ArrayLike, discount_rate: float, years: int) -> np.ndarray:
    """The payment at each year's end that repays a line's capital."""
    return 1000 * np.asarray(per_kw) * np.asarray(capacity_mw) / annuity_factor(discount_rate, years)


def energy_value_per_year(price: np.ndarray, output_mw: np.ndarray) -> np.ndarray:
    """What each farm's output sells for in a year like these hours. `output_mw` has a row for each hour."""
    return HOURS_PER_YEAR * price @ output_mw / len(price)


def scaled_to_energy(output_mw: np.ndarray, known: np.ndarray, energy_mwh: np.ndarray) -> np.ndarray:
    """Each farm's hourly shape, scaled so that a year like the `known` hours makes its energy."""
    made_mwh = HOURS_PER_YEAR * output_mw[known].mean(axis=0)
    return output_mw * np.divide(energy_mwh, made_mwh, out=np.zeros(len(made_mwh)), where=made_mwh > 0)
