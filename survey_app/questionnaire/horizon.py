"""A wind farm on the horizon, drawn at its true angular size.

A CSS pixel is defined as an angle: 1/96 inch at 28 inches. Drawn at that scale, and cropped but never
stretched, a turbine is as large to the eye as a real one on any screen held at its usual distance.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from choice.config import Positive, RelativePath, Section

PIXELS_PER_RADIAN = 96 * 28
_METRES = {"km": 1000.0, "m": 1.0, "mile": 1609.344}
_EARTH_RADIUS_M = 6_371_000
_WIDTH, _WIDEST, _GROUND = 1400, 12_000, 46
_GROUND_COLOUR = {"sea": "#35658c", "land": "#6b8a4f"}
TOWER_WIDTH, BLADE_WIDTH = 0.045, 0.027
"""As shares of the hub's height."""
Share = Annotated[float, Field(ge=0, le=1)]


class Turbine(NamedTuple):
    """Where a turbine stands, to the right of and ahead of the viewer, and how far its rotor has turned."""

    across_m: float
    along_m: float
    turn_deg: float

    @property
    def range_m(self) -> float:
        """Its distance from the viewer."""
        return math.hypot(self.across_m, self.along_m)


class Photo(Section):
    """The researcher's own photograph, taken with an ordinary lens and not tilted sideways.

    Attributes:
        file: The photograph, uncropped.
        field_of_view_deg: The angle from its left edge to its right.
        horizon_at: Where the sea horizon, or on land the level of the camera, lies: 0 is the top, 1 the bottom.
        farm_at: Where the middle of the farm goes: 0 is the left edge, 1 the right.
        skyline: Points (across, down) along the top of the hills, trees or houses that hide the turbines' feet.
    """

    file: RelativePath
    field_of_view_deg: float = Field(ge=5, le=120)
    horizon_at: Share
    farm_at: Share = 0.5
    skyline: tuple[tuple[Share, Share], ...] = ()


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
    surface: Literal["sea", "land"] = "sea"
    ground_m: float = Field(0, ge=-3000, le=3000)
    whole_farm: bool = False
    photo: Photo | None = None

    @model_validator(mode="after")
    def _has_blades(self) -> Self:
        if self.tip_height_m <= self.hub_height_m:
            raise ValueError("tip_height_m must be above hub_height_m.")
        if self.ground_m and not self.photo:
            raise ValueError("ground_m needs a photo that shows the higher or lower ground. Add one, or remove it.")
        return self

    @property
    def _radius_m(self) -> float:
        return _EARTH_RADIUS_M / (1 - self.refraction)

    def pixels_above_horizon(self, height_m: float, distance_m: float) -> float:
        """Where a point at `height_m` above the viewer's sea or ground appears."""
        elevation = (height_m - self.eye_height_m) / distance_m - distance_m / (2 * self._radius_m)
        return PIXELS_PER_RADIAN * (elevation + math.sqrt(2 * self.eye_height_m / self._radius_m))

    @property
    def horizon_m(self) -> float:
        """The distance to the horizon, which hides the foot of whatever stands beyond it."""
        return math.sqrt(2 * self.eye_height_m * self._radius_m)

    @property
    def dip(self) -> float:
        """How far the horizon lies below the level of the eye, in radians."""
        return self.horizon_m / self._radius_m

    def turbines(self, distance: float) -> Iterator[Turbine]:
        """The turbines of a farm whose front row is at `distance`, from the back row to the front."""
        for row in reversed(range(self.rows)):
            # Rows are staggered, so that they do not hide behind one another.
            stagger = (row * 0.382) % 1 - 0.5 * (self.rows > 1)
            for column in range(self.columns):
                across_m = (column - (self.columns - 1) / 2 + stagger) * self.spacing_m
                along_m = distance * _METRES[self.unit] + row * self.spacing_m
                yield Turbine(across_m, along_m, (row * 47 + column * 29) % 120)

    def towers_within(self, width_px: float, distance: float) -> int:
        """How many towers fall within the middle `width_px` of the picture."""
        offsets = (PIXELS_PER_RADIAN * turbine.across_m / turbine.along_m for turbine in self.turbines(distance))
        return sum(abs(offset) <= width_px / 2 for offset in offsets)

    def width_px(self, nearest: float) -> int:
        """The width of every picture: with `whole_farm`, enough for the farm at its `nearest`."""
        if not self.whole_farm:
            return _WIDTH
        blade_m = self.tip_height_m - self.hub_height_m
        widest = max((abs(turbine.across_m) + blade_m) / turbine.along_m for turbine in self.turbines(nearest))
        return min(max(_WIDTH, 2 * math.ceil(PIXELS_PER_RADIAN * widest + 20)), _WIDEST)

    def middle_turbine(self, distance: float) -> Turbine:
        """The turbine of the front row that stands nearest to straight ahead."""
        return min(self.turbines(distance), key=lambda turbine: (turbine.along_m, abs(turbine.across_m)))

    def svg(self, distance: float | None, nearest: float, reduced: bool = False) -> str:
        """The view of a farm at `distance`, with room enough for one at `nearest`. With None, of no farm.

        A `reduced` view is for scaling down to a screen: it is taller, and its lines stay thick enough to see.
        """
        tallest = self.pixels_above_horizon(self.tip_height_m, nearest * _METRES[self.unit])
        sky = round(min(max(tallest + 25, 70), 600))
        width = self.width_px(nearest)
        ground = width // 25 if reduced else _GROUND
        sky = max(sky, width // 10) if reduced else sky
        hairlines = "<style>path{vector-effect:non-scaling-stroke;stroke-width:.5px}</style>" if reduced else ""
        before: list[str] = []
        beyond: list[str] = []
        for turbine in () if distance is None else self.turbines(distance):
            (beyond if turbine.range_m > self.horizon_m else before).append(self._turbine(turbine, width, sky))
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{sky + ground}" '
            f'viewBox="0 0 {width} {sky + ground}">{hairlines}'
            '<linearGradient id="s" x2="0" y2="1"><stop stop-color="#9cc3e6"/>'
            '<stop offset="1" stop-color="#d9e8f4"/>'
            f'</linearGradient><rect width="{width}" height="{sky}" fill="url(#s)"/>'
            f'<g stroke="#56616b">{"".join(beyond)}'
            f'<rect y="{sky}" width="{width}" height="{ground}" fill="{_GROUND_COLOUR[self.surface]}" stroke="none"/>'
            f"{''.join(before)}</g></svg>"
        )

    def _turbine(self, turbine: Turbine, width: int, horizon_y: float) -> str:
        range_m = turbine.range_m
        x = width / 2 + PIXELS_PER_RADIAN * turbine.across_m / turbine.along_m
        foot = horizon_y - self.pixels_above_horizon(0, range_m)
        hub = horizon_y - self.pixels_above_horizon(self.hub_height_m, range_m)
        blade = PIXELS_PER_RADIAN * (self.tip_height_m - self.hub_height_m) / range_m
        if not -blade < x < width + blade:
            return ""
        angles = (math.radians(turbine.turn_deg + third) for third in (0, 120, 240))
        blades = "".join(f"M{x:.1f} {hub:.2f}l{blade * math.sin(a):.2f} {-blade * math.cos(a):.2f}" for a in angles)
        hub_px = PIXELS_PER_RADIAN * self.hub_height_m / range_m
        return (
            f'<path d="M{x:.1f} {foot:.2f}V{hub:.2f}" stroke-width="{TOWER_WIDTH * hub_px:.2f}"/>'
            f'<path d="{blades}" stroke-width="{BLADE_WIDTH * hub_px:.2f}"/>'
        )
