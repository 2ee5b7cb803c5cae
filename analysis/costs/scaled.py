"""Present-day investment: a reference project's cost per kW, moved by all that differs from that project."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least
from analysis.costs.investment import bed_distance_km, checked_parts, circuits, left_for_base
from analysis.energy.layout import Layout


@dataclass(frozen=True)
class ScaledOffshore:
    """investment = P (b + s d) + F + n (c L + c' L'), for P kW in d m of water.

    F is `project_cost`, which a farm of any size pays. s is `capex_per_kw_m`. Each of n circuits runs L km at
    sea at c = `export_per_km`, and L' km on land at c' = `land_cable_per_km`. The base b is such that the
    reference project costs `capex_per_kw`.
    """

    capex_per_kw: float
    reference_mw: float
    reference_depth_m: float
    reference_shore_km: float
    project_cost: float
    capex_per_kw_m: float
    export_per_km: float
    land_cable_per_km: float
    circuit_mw: float

    def parts(
        self, layout: Layout, depth_m: ArrayLike, shore_km: ArrayLike, land_km: ArrayLike
    ) -> dict[str, np.ndarray]:
        """Each part's cost at each site."""
        reference = self._scaled(self.reference_mw, self.reference_depth_m, self.reference_shore_km, 0)
        base_per_kw = left_for_base(self.capex_per_kw, float(sum(reference.values())) / (1000 * self.reference_mw))
        return checked_parts(
            base=1000 * layout.capacity_mw * base_per_kw, **self._scaled(layout.capacity_mw, depth_m, shore_km, land_km)
        )

    def _scaled(
        self, capacity_mw: float, depth_m: ArrayLike, shore_km: ArrayLike, land_km: ArrayLike
    ) -> dict[str, np.ndarray]:
        cables = circuits(capacity_mw, self.circuit_mw)
        return checked_parts(
            project=self.project_cost,
            depth=1000 * capacity_mw * self.capex_per_kw_m * at_least(depth_m, "depth_m"),
            export_cable=cables * self.export_per_km * bed_distance_km(depth_m, shore_km),
            land_cable=cables * self.land_cable_per_km * at_least(land_km, "land_cable_km"),
        )


@dataclass(frozen=True)
class ScaledOnshore:
    """investment = P b + F + N (R (D / D0)^k + T (H / H0)^2) + c L, for N turbines of P kW in all.

    F is `project_cost`, which a farm of any size pays. R is `rotor_cost`, what the reference turbine's rotor of
    D0 m and all that carries its loads cost, and k is `rotor_exponent`. T is `tower_cost`, for a hub at H0 m. The
    line to the grid runs L km at c = `land_cable_per_km`. The base b is such that the reference project costs
    `capex_per_kw`.
    """

    capex_per_kw: float
    reference_mw: float
    reference_turbine_mw: float
    reference_rotor_m: float
    reference_hub_m: float
    project_cost: float
    rotor_cost: float
    rotor_exponent: float
    tower_cost: float
    land_cable_per_km: float

    def parts(
        self, layout: Layout, depth_m: ArrayLike, shore_km: ArrayLike, land_km: ArrayLike
    ) -> dict[str, np.ndarray]:
        """Each part's cost at each site. Depth and the distance to shore count for nothing."""
        per_mw = self.project_cost / self.reference_mw + (self.rotor_cost + self.tower_cost) / self.reference_turbine_mw
        rotor = (layout.rotor_diameter_m / self.reference_rotor_m) ** self.rotor_exponent
        tower = (layout.hub_height_m / self.reference_hub_m) ** 2
        return checked_parts(
            base=1000 * layout.capacity_mw * left_for_base(self.capex_per_kw, per_mw / 1000),
            project=self.project_cost,
            rotors=layout.turbines * self.rotor_cost * rotor,
            towers=layout.turbines * self.tower_cost * tower,
            land_cable=self.land_cable_per_km * at_least(land_km, "land_cable_km"),
        )
