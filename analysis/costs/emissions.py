"""Emissions caused and avoided, and four ways to value them (Tsai 2013, chapters 3 and 5).

Arrays of emissions have CO2e, SO2 and NOx on their last axis.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from analysis.costs.discounting import annuity_factor
from choice.errors import InputError, suggestion

GASES = ("co2", "so2", "nox")
FOUNDATIONS = ("gravity", "monopile", "tripod", "floating")
MONEY = ("USD", 2010)
DISPLACED_G_KWH = (983.94, 3.40, 0.54)
"""Michigan's non-baseload power, over its life cycle (Table 5-1)."""
STUDY_MW, STUDY_TURBINE_MW = 300, 3
_FROM_1992 = 1.554

# Tables 3-10 and 5-4: foundation, depth in m, km from shore; and over the farm's life, kt of each gas,
# acidification in 1e8 mol of H+, and fossil energy in 1e9 MJ.
_SITES = (
    ("gravity", 20, 5, 604.83, 1.09, 3.09, 1.96, 8.70),
    ("monopile", 30, 10, 441.3, 1.06, 2.16, 1.49, 6.29),
    ("tripod", 40, 15, 676.33, 1.52, 3.12, 2.14, 9.54),
    ("tripod", 50, 20, 733.21, 1.61, 3.59, 2.39, 10.34),
    ("floating", 70, 30, 656.78, 1.38, 4.03, 2.47, 9.40),
    ("monopile", 25, 5, 420.55, 1.04, 1.82, 1.33, 5.98),
    ("floating", 60, 10, 574.78, 1.29, 2.63, 1.82, 8.19),
    ("floating", 85, 15, 595.7, 1.31, 2.99, 1.99, 8.50),
    ("floating", 100, 20, 616.51, 1.34, 3.34, 2.15, 8.81),
    ("floating", 105, 30, 657.85, 1.38, 4.04, 2.47, 9.41),
    ("monopile", 25, 5, 419.87, 1.04, 1.82, 1.33, 5.97),
    ("tripod", 50, 10, 692.68, 1.57, 2.9, 2.08, 9.75),
    ("floating", 60, 15, 594.74, 1.31, 2.98, 1.98, 8.49),
    ("floating", 100, 20, 615.84, 1.33, 3.34, 2.15, 8.80),
    ("floating", 140, 30, 657.57, 1.38, 4.04, 2.47, 9.41),
    ("gravity", 15, 5, 606.26, 1.09, 3.09, 1.96, 8.72),
    ("monopile", 20, 10, 440.97, 1.06, 2.15, 1.49, 6.28),
    ("tripod", 35, 15, 661.86, 1.49, 3.08, 2.11, 9.33),
    ("tripod", 35, 20, 681.87, 1.51, 3.42, 2.27, 9.63),
    ("tripod", 50, 30, 776.73, 1.67, 4.28, 2.72, 10.97),
)


def foundation_for(depth_m: ArrayLike) -> np.ndarray:
    """The usual foundation: gravity under 20 m, monopile to 30 m, tripod under 60 m, and then floating."""
    depth = at_least(depth_m, "depth_m")
    return np.select([depth < 20, depth <= 30, depth < 60], FOUNDATIONS[:3], FOUNDATIONS[3])


def lifecycle_emissions_t(
    capacity_mw: float, depth_m: ArrayLike, shore_km: ArrayLike, foundation: ArrayLike | None = None
) -> np.ndarray:
    """Tonnes from building, running and removing an offshore farm, in proportion to its capacity.

    A least-squares fit to the study's 20 sites: a level for each foundation, a slope with distance, and a
    slope with depth for tripods, the only foundation whose emissions it finds to grow with depth.
    """
    return 1000 * _predicted(capacity_mw, depth_m, shore_km, foundation)[..., : len(GASES)]


class Burdens(NamedTuple):
    """Over a farm's life: acidification in moles of H+, and the cumulative demand for fossil energy in MJ."""

    acidification_mol: np.ndarray
    energy_demand_mj: np.ndarray

    def per_life(self, made_mwh: float, years: int) -> dict[str, float]:
        """One farm's burdens, in all and for each kWh that it makes, and the years in which it repays the energy."""
        intensity = float(self.energy_demand_mj) / 3600 / made_mwh
        return {
            "acidification_mol": float(self.acidification_mol),
            "acidification_mol_per_kwh": float(self.acidification_mol) / 1000 / made_mwh,
            "energy_demand_mj": float(self.energy_demand_mj),
            "energy_demand_per_kwh": intensity,
            "energy_payback_years": intensity * years,
        }


def lifecycle_burdens(
    capacity_mw: float, depth_m: ArrayLike, shore_km: ArrayLike, foundation: ArrayLike | None = None
) -> Burdens:
    """An offshore farm's acidification and energy demand (Table 3-10), fitted as its emissions are."""
    predicted = _predicted(capacity_mw, depth_m, shore_km, foundation)
    return Burdens(1e8 * predicted[..., -2], 1e9 * predicted[..., -1])


def _predicted(capacity_mw: float, depth_m: ArrayLike, shore_km: ArrayLike, foundation: ArrayLike | None) -> np.ndarray:
    kinds = foundation_for(depth_m) if foundation is None else np.asarray(foundation)
    if unknown := set(kinds.ravel().tolist()) - set(FOUNDATIONS):
        name = str(unknown.pop())
        raise InputError(f"there is no foundation '{name}'. {suggestion(name, FOUNDATIONS)}")
    terms = _terms(kinds, at_least(depth_m, "depth_m"), at_least(shore_km, "shore_km"))
    return terms @ _fitted() * at_least(capacity_mw, "capacity_mw") / STUDY_MW


def within_study(depth_m: float, shore_km: float) -> bool:
    """Whether a site lies within the depths and distances that the fit rests on."""
    depths, distances = ([site[column] for site in _SITES] for column in (1, 2))
    return bool(np.min(depths) <= depth_m <= np.max(depths) and np.min(distances) <= shore_km <= np.max(distances))


def _terms(kinds: np.ndarray, depth_m: np.ndarray, shore_km: np.ndarray) -> np.ndarray:
    columns = (*(kinds == kind for kind in FOUNDATIONS), shore_km, depth_m * (kinds == "tripod"))
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


@cache
def _fitted() -> np.ndarray:
    kinds, depth_m, shore_km, *figures = (np.array(column) for column in zip(*_SITES, strict=True))
    return np.linalg.lstsq(_terms(kinds, depth_m, shore_km), np.column_stack(figures))[0]


def avoided_emissions_t(energy_mwh: ArrayLike, displaced_g_kwh: ArrayLike = DISPLACED_G_KWH) -> np.ndarray:
    """Tonnes that other plants would have emitted to make this energy."""
    return at_least(energy_mwh, "energy_mwh")[..., None] * at_least(displaced_g_kwh, "displaced_g_kwh") / 1000


@dataclass(frozen=True)
class Prices:
    """Money per tonne of each gas, and per MWh of renewable energy certificate (Table 5-3)."""

    permits: tuple[float, ...] = (15, 16.5, 44.7)
    damages: tuple[float, ...] = (21, 2000 * _FROM_1992, 2800 * _FROM_1992)
    certificate: float = 50


def emission_values(
    yearly_mwh: ArrayLike,
    yearly_avoided_t: ArrayLike,
    lifecycle_t: ArrayLike,
    prices: Prices,
    discount_rate: float,
    years: int,
) -> dict[str, np.ndarray]:
    """The present value of emissions avoided each year, less those caused today (section 5-3-4).

    `permits` and `damages` use those prices; `certificates` adds certificates to the damages; `joint` has
    certificates, the damage of CO2, and permits for the capped gases SO2 and NOx.
    """
    annuity = annuity_factor(float(share(discount_rate, "discount_rate")), years)
    net_t = annuity * at_least(yearly_avoided_t, "yearly_avoided_t") - at_least(lifecycle_t, "lifecycle_t")
    certificates = annuity * at_least(yearly_mwh, "yearly_mwh") * at_least(prices.certificate, "certificate")
    permits, damages = at_least(prices.permits, "permits"), at_least(prices.damages, "damages")
    return {
        "permits": net_t @ permits,
        "damages": net_t @ damages,
        "certificates": net_t @ damages + certificates,
        "joint": net_t @ np.append(damages[0], permits[1:]) + certificates,
    }
