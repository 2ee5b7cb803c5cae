"""The `[assess]` table."""

from pydantic import Field

from analysis.geo.sources import Features, Turbines
from choice.config import Section


class Viewpoints(Features):
    """Points named by `column`, from which the farm is described. `eye_height_m` is that of `[view]` by default."""

    column: str | None = None
    eye_height_m: float | None = Field(None, ge=0, le=500)


class Assess(Section):
    """One proposal, by its turbines' coordinates."""

    turbines: Turbines
    viewpoints: Viewpoints | None = None
