"""Where a farm's turbines stand."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import finite
from choice.errors import InputError

_TRUNK_PER_M = 6260 / (9 * 4 * 112)
"""Chiang (2015) joins ten rows, four rotors of 112 m apart, with 6,260 m of cable."""
_SLACK_PER_STRING_M = 100
_TURBINES_PER_STRING = 10


class Offsets(NamedTuple):
    """Each turbine's metres east and north of the farm's centre."""

    east_m: np.ndarray
    north_m: np.ndarray


@dataclass(frozen=True)
class Layout:
    """Turbines of one size, in rows or in a shape of their own (see `from_points`).

    Attributes:
        rating_mw: One turbine's rated power.
        rotor_diameter_m: Its rotor's diameter.
        hub_height_m: Its hub's height above the ground or water.
        rows: The number of rows, which run from west to east before the farm is turned.
        columns: The turbines in a row.
        along_m: The gap within a row.
        across_m: The gap between rows.
        bearing_deg: How far the farm is turned about its centre, clockwise.
        points_m: Each turbine's (east, north) from the centre before turning, in place of rows.

    Example:
        >>> Layout(15, 240, 150, rows=1, columns=3, along_m=1680, across_m=1680).offsets.east_m.tolist()
        [-1680.0, 0.0, 1680.0]
    """

    rating_mw: float
    rotor_diameter_m: float
    hub_height_m: float
    rows: int = 1
    columns: int = 1
    along_m: float = 0
    across_m: float = 0
    bearing_deg: float = 0
    points_m: tuple[tuple[float, float], ...] | None = None

    @classmethod
    def from_points(
        cls,
        rating_mw: float,
        rotor_diameter_m: float,
        hub_height_m: float,
        x_m: ArrayLike,
        y_m: ArrayLike,
        bearing_deg: float = 0,
    ) -> "Layout":
        """A layout with the shape of some points. Its centre is their mean.

        Args:
            rating_mw: One turbine's rated power.
            rotor_diameter_m: Its rotor's diameter.
            hub_height_m: Its hub's height.
            x_m: Each turbine's metres east of any origin.
            y_m: Its metres north.
            bearing_deg: How far to turn the shape, clockwise.
        """
        x, y = finite(x_m, "x_m"), finite(y_m, "y_m")
        if x.shape != y.shape:
            raise InputError(f"there are {len(x)} values of x_m but {len(y)} of y_m. Give both for each turbine.")
        points = tuple(zip((x - x.mean()).tolist(), (y - y.mean()).tolist(), strict=True))
        return cls(rating_mw, rotor_diameter_m, hub_height_m, 1, len(x), bearing_deg=bearing_deg, points_m=points)

    @property
    def turbines(self) -> int:
        """How many there are."""
        return self.rows * self.columns

    @property
    def capacity_mw(self) -> float:
        """The farm's rating."""
        return self.turbines * self.rating_mw

    @property
    def tip_height_m(self) -> float:
        """How high the blades reach."""
        return self.hub_height_m + self.rotor_diameter_m / 2

    @cached_property
    def offsets(self) -> Offsets:
        """Where the turbines stand once the farm is turned. Rows are listed from the south, each from the west."""
        if self.points_m is not None:
            x, y = np.array(self.points_m).T
        else:
            along = self.along_m * (np.arange(self.columns) - (self.columns - 1) / 2)
            across = self.across_m * (np.arange(self.rows) - (self.rows - 1) / 2)
            x, y = (grid.ravel() for grid in np.meshgrid(along, across))
        angle = np.radians(self.bearing_deg)
        # Rounded, so that a quarter turn gives exact rows.
        cos, sin = np.cos(angle).round(15), np.sin(angle).round(15)
        return Offsets(x * cos + y * sin, y * cos - x * sin)

    @cached_property
    def _distances_m(self) -> np.ndarray:
        east, north = self.offsets
        return np.hypot(east[:, None] - east, north[:, None] - north)

    @property
    def neighbour_gaps_m(self) -> np.ndarray:
        """The distance from each turbine to its nearest neighbour; infinite for a lone one."""
        if self.points_m is None:
            along = self.along_m if self.columns > 1 else np.inf
            across = self.across_m if self.rows > 1 else np.inf
            return np.full(self.turbines, min(along, across))
        return np.where(np.eye(self.turbines, dtype=bool), np.inf, self._distances_m).min(axis=1)

    def array_cable_km(self, depth_m: ArrayLike) -> np.ndarray:
        """The cable that joins the turbines, at their mean depth.

        In rows it is a riser a turbine, a string along each row, and a trunk across them (Chiang 2015,
        Appendix B). In another shape it is the risers and the shortest tree through the turbines.
        """
        risers_m = self.turbines * (np.asarray(depth_m) + 1)
        if self.points_m is not None:
            return (
                risers_m + self._shortest_tree_m + _SLACK_PER_STRING_M * self.turbines / _TURBINES_PER_STRING
            ) / 1000
        strings_m = self.rows * ((self.columns - 1) * self.along_m + _SLACK_PER_STRING_M)
        trunk_m = _TRUNK_PER_M * (self.rows - 1) * self.across_m
        return (risers_m + strings_m + trunk_m) / 1000

    @cached_property
    def _shortest_tree_m(self) -> float:
        from scipy.sparse.csgraph import minimum_spanning_tree

        return float(minimum_spanning_tree(self._distances_m).sum())
