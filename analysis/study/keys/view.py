"""The `[view]` table."""

from typing import Literal

from pydantic import Field

from choice.config import Section


class View(Section):
    """Who counts as affected, and at what distance they are priced."""

    eye_height_m: float = Field(1.7, ge=0, le=500)
    refraction: float = Field(0.13, ge=-1, le=1)
    radius_km: float = Field(50, gt=0, le=300)
    distance: Literal["household", "shore"] = "household"
    allow_benefit: bool = False
    affected: Literal["viewshed", "distance", "zone"] = "viewshed"
