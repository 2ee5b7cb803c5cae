"""The `[site]` table."""

from typing import Literal

from pydantic import Field

from analysis.geo.sources import Depths, Features, Heights, HouseholdLayer, Turbines, WaterMask, Zones
from analysis.study.keys.viewers import Viewers
from analysis.study.keys.wind import Wind
from choice.config import Positive, Section


class Site(Section):
    """The region."""

    kind: Literal["offshore", "onshore"] = "offshore"
    cell_m: float = Field(100, ge=1, le=20_000)
    elevation: Heights
    depth: Depths | None = None
    obstacles: Heights | None = None
    water_level_m: float | None = None
    water_mask: WaterMask | None = None
    mainland_km2: Positive = 500
    landfalls: Features | None = None
    area: Features | None = None
    zones: Zones | None = None
    households: HouseholdLayer
    viewers: tuple[Viewers, ...] = ()
    existing_turbines: Turbines | None = None
    wind: Wind | None = None
