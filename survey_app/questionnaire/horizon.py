"""A wind farm on the sea horizon, drawn at its true angular size.

A CSS pixel is defined as an angle: 1/96 inch at 28 inches. Drawn at that scale, and cropped but never
stretched, a turbine is as large to the eye as a real one on any screen held at its usual distance.
"""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from choice.config import Positive, Section

PIXELS_PER_RADIAN = 96 * 28
_METRES = {"km": 1000.0, "m": 1.0, "mile": 1609.344}
_EARTH_RADIUS_M = 6_371_000
_WIDTH, _SEA = 1400, 46


class Horizon(Section):
    """The `[horizon]` table. `attribute` is the distance to the farm's front row."""

    attribute: str
    unit: Literal["km", "m", "mile"] = "km"
    rows: int = Field(10, ge=1, le=50)
    columns: int = Field(10, ge=1, le=50)
    spacing_m: Positive = 500
    hub_height_m: Positive = 100
    tip_height_m: Positive = 155
    eye_height_m: Positive = 1.7
    refraction: float = Field(0.13, ge=-1, lt=1)

    @model_validator(mode="after")
    def _has_blades(self) -> Self:
        if self.tip_height_m <= self.hub_height_m:
            raise ValueError("tip_height_m must be above hub_height_m.")
        return self

    @property
    def _radius_m(self) -> float:
        return _EARTH_RADIUS_M / (1 - self.refraction)

    def pixels_above_horizon(self, height_m: float, distance_m: float) -> float:
        """Where a point at `height_m` above the water appears."""
        elevation = (height_m - self.eye_height_m) / distance_m - distance_m / (2 * self._radius_m)
        return PIXELS_PER_RADIAN * (elevation + math.sqrt(2 * self.eye_height_m / self._radius_m))

    def svg(self, distance: float, nearest: float) -> str:
        """The view of a farm at `distance`, with sky enough for one at `nearest`."""
        front_m = distance * _METRES[self.unit]
        tallest = self.pixels_above_horizon(self.tip_height_m, nearest * _METRES[self.unit])
        sky = round(min(max(tallest + 25, 70), 600))
        horizon_m = math.sqrt(2 * self.eye_height_m * self._radius_m)
        before: list[str] = []
        beyond: list[str] = []
        for row in reversed(range(self.rows)):
            for column in range(self.columns):
                # Rows are staggered, so that they do not hide behind one another.
                across_m = (
                    column - (self.columns - 1) / 2 + (row * 0.382) % 1 - 0.5 * (self.rows > 1)
                ) * self.spacing_m
                along_m = front_m + row * self.spacing_m
                x, range_m = (_WIDTH / 2 + PIXELS_PER_RADIAN * across_m / along_m, math.hypot(across_m, along_m))
                turbine = self._turbine(x, sky, range_m, turn=(row * 47 + column * 29) % 120)
                (beyond if range_m > horizon_m else before).append(turbine)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{sky + _SEA}">'
            '<linearGradient id="s" x2="0" y2="1"><stop stop-color="#9cc3e6"/>'
            '<stop offset="1" stop-color="#d9e8f4"/>'
            f'</linearGradient><rect width="{_WIDTH}" height="{sky}" fill="url(#s)"/>'
            f'<g stroke="#56616b">{"".join(beyond)}'
            f'<rect y="{sky}" width="{_WIDTH}" height="{_SEA}" fill="#35658c" stroke="none"/>'
            f"{''.join(before)}</g></svg>"
        )

    def _turbine(self, x: float, horizon_y: float, range_m: float, turn: float) -> str:
        foot, hub = (horizon_y - self.pixels_above_horizon(height, range_m) for height in (0, self.hub_height_m))
        blade = PIXELS_PER_RADIAN * (self.tip_height_m - self.hub_height_m) / range_m
        if not -blade < x < _WIDTH + blade:
            return ""
        angles = (math.radians(turn + third) for third in (0, 120, 240))
        blades = "".join(f"M{x:.1f} {hub:.2f}l{blade * math.sin(a):.2f} {-blade * math.cos(a):.2f}" for a in angles)
        tower = PIXELS_PER_RADIAN * 0.045 * self.hub_height_m / range_m
        return (
            f'<path d="M{x:.1f} {foot:.2f}V{hub:.2f}" stroke-width="{tower:.2f}"/>'
            f'<path d="{blades}" stroke-width="{0.6 * tower:.2f}"/>'
        )
