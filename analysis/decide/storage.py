"""Storage against transmission for a remote farm (Lamy 2016, chapter 2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import finite
from analysis.costs.discounting import annuity_factor
from analysis.energy.units import HOURS_PER_YEAR
from choice.errors import InputError


@dataclass(frozen=True)
class Equipment:
    """The store's hours at full power and its round trip, and the line's loss (Lamy 2016, Table 2.3)."""

    duration_h: float = 1.0
    round_trip: float = 0.8
    line_loss: float = 0.07


@dataclass(frozen=True, eq=False)
class Dispatch:
    """MWh by hour. `charged` is before the store's loss; `stored` can be drawn at the hour's end."""

    delivered_mwh: np.ndarray
    charged_mwh: np.ndarray
    discharged_mwh: np.ndarray
    curtailed_mwh: np.ndarray
    stored_mwh: np.ndarray


def dispatch_storage(
    output_mw: ArrayLike,
    line_mw: float,
    storage_mwh: float,
    *,
    duration_h: float = Equipment.duration_h,
    round_trip: float = Equipment.round_trip,
    line_loss: float = Equipment.line_loss,
) -> Dispatch:
    """The hourly operation of a farm, its store and its line that delivers the most energy.

    The store starts empty, takes what the line cannot, and empties as soon as the line has room. A MWh is
    worth the same in any hour and an emptier store is never worse, so no foresight could deliver more.
    Source: J. Lamy (2016), *Optimal Locations for Siting Wind Energy Projects*, chapter 2, Eq. 2 and Table 2.3.

    Args:
        output_mw: The farm's output in each hour.
        line_mw: The line's rating.
        storage_mwh: What the store holds.
        duration_h: How long the store lasts at full power.
        round_trip: The share of what it takes that it returns.
        line_loss: The share of energy lost on the line.

    Returns:
        The MWh delivered, charged, discharged, curtailed and stored in each hour.

    Example:
        >>> dispatch_storage([100, 20], line_mw=70, storage_mwh=30, line_loss=0).delivered_mwh.tolist()
        [70.0, 44.0]
    """
    output = finite(output_mw, "output_mw", least=0)
    line, store = finite(line_mw, "line_mw", 0, 0), finite(storage_mwh, "storage_mwh", 0, 0)
    if not (duration_h > 0 and 0 < round_trip <= 1 and 0 <= line_loss < 1):
        raise InputError("duration_h must be above zero, and round_trip and line_loss shares such as 0.8 and 0.07.")
    equipment = Equipment(duration_h, round_trip, line_loss)
    charged, discharged, stored = np.array(list(_operate(output, line, store, equipment))).T
    direct = np.minimum(output, line)
    return Dispatch((direct + discharged) * (1 - line_loss), charged, discharged, output - direct - charged, stored)


def _operate(
    output_mw: np.ndarray, line_mw: np.ndarray, storage_mwh: np.ndarray, equipment: Equipment
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each hour's charge, discharge and final level, for all the sizes at once."""
    power, level = storage_mwh / equipment.duration_h, np.zeros(np.broadcast(line_mw, storage_mwh).shape)
    for output in output_mw:
        surplus = output - line_mw
        charge = np.minimum(np.minimum(np.maximum(surplus, 0), power), (storage_mwh - level) / equipment.round_trip)
        discharge = np.minimum(np.minimum(np.maximum(-surplus, 0), power), level)
        level = np.minimum(level + charge * equipment.round_trip - discharge, storage_mwh)
        yield charge, discharge, level


@dataclass(frozen=True, eq=False)
class Sizes:
    """Pairs of line and store, and what each delivers and draws from its store in a year of 8,760 hours."""

    line_mw: np.ndarray
    storage_mw: np.ndarray
    storage_mwh: np.ndarray
    delivered_mwh: np.ndarray
    discharged_mwh: np.ndarray

    @property
    def line_utilisation(self) -> np.ndarray:
        """What each line delivers, as a share of its rating all year (Lamy 2016, Figure 2.3d)."""
        return self.delivered_mwh / (HOURS_PER_YEAR * self.line_mw)


def try_sizes(output_mw: np.ndarray, lines_mw: np.ndarray, stores_mw: np.ndarray, equipment: Equipment) -> Sizes:
    """Operate every line with every store, and with none. Smaller stores come first, so they win ties."""
    lines, stores = np.unique(lines_mw), np.union1d(stores_mw, [0.0])[:, None]
    discharged = np.zeros((len(stores), len(lines)))
    for _, discharge, _ in _operate(output_mw, lines, stores * equipment.duration_h, equipment):
        discharged += discharge
    direct = np.array([np.minimum(output_mw, line).sum() for line in lines])
    yearly = HOURS_PER_YEAR / len(output_mw)
    line_mw, storage_mw = (sizes.ravel() for sizes in np.meshgrid(lines, stores))
    delivered = (direct + discharged).ravel() * (1 - equipment.line_loss)
    return Sizes(
        line_mw, storage_mw, storage_mw * equipment.duration_h, delivered * yearly, discharged.ravel() * yearly
    )


@dataclass(frozen=True)
class Project:
    """All that the average cost needs but the prices of line and store. Defaults: Lamy 2016, Table 2.3."""

    capacity_mw: float
    distance_km: float
    discount_rate: float = 0.10
    farm_cost_per_kw: float = 2200
    farm_om_per_kw_year: float = 30
    farm_years: int = 20
    line_years: int = 40
    storage_years: int = 10
    storage_om_per_kw_year: float = 2.5
    storage_om_per_mwh: float = 7


def average_cost(sizes: Sizes, project: Project, line_cost_per_mw_km: float, storage_cost_per_kwh: float) -> np.ndarray:
    """Money per MWh delivered, for each pair of sizes (Lamy 2016, Eq. 1)."""
    rate = project.discount_rate
    farm_per_kw = project.farm_cost_per_kw / annuity_factor(rate, project.farm_years) + project.farm_om_per_kw_year
    line = line_cost_per_mw_km * project.distance_km * sizes.line_mw / annuity_factor(rate, project.line_years)
    store = (
        1000 * storage_cost_per_kwh * sizes.storage_mwh / annuity_factor(rate, project.storage_years)
        + 1000 * project.storage_om_per_kw_year * sizes.storage_mw
        + project.storage_om_per_mwh * sizes.discharged_mwh
    )
    return (1000 * project.capacity_mw * farm_per_kw + line + store) / sizes.delivered_mwh


def break_even_storage_cost(sizes: Sizes, project: Project, line_cost_per_mw_km: float) -> float:
    """The price per kWh under which some store lowers the average cost; negative if not even a free one does.

    Each pair's average cost is linear in the price, so it meets the best cost without a store at one price.
    """
    free, at_one = (average_cost(sizes, project, line_cost_per_mw_km, price) for price in (0, 1))
    stores = sizes.storage_mwh > 0
    return float(((free[~stores].min() - free[stores]) / (at_one - free)[stores]).max())


def break_even_line_cost(sizes: Sizes, project: Project, storage_cost_per_kwh: float, most: float) -> float:
    """The least price of line, per MW-km, at which a store at this price lowers the average cost.

    NaN if none up to `most` does. It is found by a scan in 200 steps, and then by bisection.
    """

    def pays(line_cost: float) -> bool:
        return break_even_storage_cost(sizes, project, line_cost) > storage_cost_per_kwh

    step = most / 200
    high = next((price for price in np.linspace(0, most, 201) if pays(price)), np.nan)
    if not high > 0:
        return float(high)
    low = high - step
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if pays(middle) else (middle, high)
    return float(high)


class Range(NamedTuple):
    """A low and a high value of an assumption."""

    low: float
    high: float


SENSITIVITY = {
    "storage_om_per_mwh": Range(4, 10),
    "storage_om_per_kw_year": Range(1, 4),
    "discount_rate": Range(0.05, 0.2),
    "farm_cost_per_kw": Range(1500, 2500),
    "line_years": Range(30, 50),
    "storage_years": Range(7, 20),
}
"""About the defaults of `Project` (Lamy 2016, Table 2.4)."""


def varied(project: Project) -> Iterator[tuple[str, float, Project]]:
    """Each assumption of `SENSITIVITY` with its low and then its high value, and the project with that value.

    Where the project departs from a default, the range moves in proportion.
    """
    for name, ends in SENSITIVITY.items():
        for end in ends:
            value: Any = end * getattr(project, name) / getattr(Project, name)
            if name.endswith("_years"):
                value = max(round(value), 1)
            yield name, value, replace(project, **{name: value})
