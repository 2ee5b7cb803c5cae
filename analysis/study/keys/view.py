"""The `[view]` table."""

from typing import Literal

from pydantic import Field

from choice.config import Section


class View(Section):
    """Who counts as affected, at what distance they are priced, and the budget for exact sight lines."""

    eye_height_m: float = Field(1.7, ge=0, le=500)
    refraction: float = Field(0.13, ge=-1, le=1)
    radius_km: float = Field(50, gt=0, le=300)
    distance: Literal["household", "shore"] = "household"
    allow_benefit: bool = False
    affected: Literal["viewshed", "distance", "zone"] = "viewshed"
    exact_million_cells: float = Field(20, ge=0, le=250)
    exact_million_lines: float = Field(4, ge=0)

    @property
    def radius_m(self) -> float:
        """The radius in the unit that the grid and the sight lines work in."""
        return 1000 * self.radius_km
