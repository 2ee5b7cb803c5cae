"""What a farm costs to build, part by part, in whole units of money."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least
from analysis.energy.layout import Layout
from choice.errors import InputError

_SMALLEST_MW = 2
"""Dicorato's turbine price turns negative under 1.14 MW. Below this rating its price per MW is held."""
_REFERENCE_LOAD_M3 = 1e5


def bed_distance_km(depth_m: ArrayLike, shore_km: ArrayLike) -> np.ndarray:
    """A cable's length to the shore along a bed that shoals evenly (Chiang 2015, Figure 2)."""
    return np.hypot(at_least(shore_km, "shore_km"), at_least(depth_m, "depth_m") / 1000)


@dataclass(frozen=True)
class Components:
    """Dicorato's installed prices, as in Chiang (2015, Appendix B) and Tsai (2013, Appendix F).

    The studies fix integration, grid interface and development for 300 MW; here they grow with capacity, and
    each `circuit_mw`, or part of it, takes one export circuit.
    """

    turbine_per_ln_mw: float
    turbine_offset: float
    foundation_per_mw: float
    foundation_depth_m: float
    foundation_depth_share: float
    foundation_load_share: float
    array_per_km: float
    integration_per_mw: float
    grid_per_mw: float
    development_per_mw: float
    export_per_km: float
    export_fixed: float
    land_cable_per_km: float
    circuit_mw: float

    def parts(
        self, layout: Layout, depth_m: ArrayLike, shore_km: ArrayLike, land_km: ArrayLike
    ) -> dict[str, np.ndarray]:
        """Each part's cost at each site."""
        capacity_mw = layout.capacity_mw
        depth = at_least(depth_m, "depth_m")
        priced_mw = max(layout.rating_mw, _SMALLEST_MW)
        per_mw = (self.turbine_per_ln_mw * math.log(priced_mw) - self.turbine_offset) / priced_mw
        load_m3 = layout.hub_height_m * (layout.rotor_diameter_m / 2) ** 2
        for_load = 1 + self.foundation_load_share * (load_m3 - _REFERENCE_LOAD_M3)
        for_depth = 1 + self.foundation_depth_share * (depth - self.foundation_depth_m)
        cables = circuits(capacity_mw, self.circuit_mw)
        return checked_parts(
            turbines=capacity_mw * per_mw,
            foundations=capacity_mw * self.foundation_per_mw * for_load * for_depth,
            collection=self.array_per_km * layout.array_cable_km(depth),
            integration=capacity_mw * self.integration_per_mw,
            export_cable=cables * (self.export_fixed + self.export_per_km * bed_distance_km(depth, shore_km)),
            land_cable=cables * self.land_cable_per_km * at_least(land_km, "land_cable_km"),
            grid_interface=capacity_mw * self.grid_per_mw,
            development=capacity_mw * self.development_per_mw,
        )


@dataclass(frozen=True)
class Reference:
    """A reference project's cost per kW, moved in a straight line with depth and with the cable to shore."""

    capex_per_kw: float
    capex_per_kw_m: float = 0
    capex_per_kw_km: float = 0
    reference_depth_m: float = 0
    reference_shore_km: float = 0
    land_cable_per_km: float = 0

    def parts(
        self, layout: Layout, depth_m: ArrayLike, shore_km: ArrayLike, land_km: ArrayLike
    ) -> dict[str, np.ndarray]:
        """Each part's cost at each site. `base` is the farm's cost with no depth and no cable."""
        kw = 1000 * layout.capacity_mw
        depth = at_least(depth_m, "depth_m")
        included = self.capex_per_kw_m * self.reference_depth_m + self.capex_per_kw_km * float(
            bed_distance_km(self.reference_depth_m, self.reference_shore_km)
        )
        return checked_parts(
            base=kw * left_for_base(self.capex_per_kw, included),
            depth=kw * self.capex_per_kw_m * depth,
            export_cable=kw * self.capex_per_kw_km * bed_distance_km(depth, shore_km),
            land_cable=self.land_cable_per_km * at_least(land_km, "land_cable_km"),
        )


def circuits(capacity_mw: float, circuit_mw: float) -> int:
    """How many export circuits a farm needs."""
    return math.ceil(capacity_mw / circuit_mw - 1e-9)


def left_for_base(capex_per_kw: float, varying_per_kw: float) -> float:
    """The part of a reference project's cost per kW that is the same for every farm."""
    if varying_per_kw >= capex_per_kw:
        raise InputError(
            f"capex_per_kw = {capex_per_kw:g} is less than the {varying_per_kw:,.0f} that the reference project's "
            "other parts cost, such as its depth and cable. Give whole units of money per kW, or lower the prices "
            "of those parts."
        )
    return capex_per_kw - varying_per_kw


def checked_parts(**parts: ArrayLike) -> dict[str, np.ndarray]:
    """The parts of an investment as arrays, if none is negative."""
    costs = {name: np.asarray(cost) for name, cost in parts.items()}
    for name, cost in costs.items():
        if cost.min() < 0:
            raise InputError(f"the cost of {name} comes out negative. Check the numbers that replace the preset's.")
    return costs
