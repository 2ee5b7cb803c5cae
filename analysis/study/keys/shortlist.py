"""The `[shortlist]` table."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from analysis.geo.sources import Features, Mask
from choice.config import NonNegative, Positive, Section, as_list


class Excluded(Mask):
    """Shapes, or cells of a raster, that no turbine may come within `buffer_km` of."""

    buffer_km: NonNegative = 0


class Candidates(Features):
    """The user's own sites, as points named by `column`."""

    column: str | None = None


class Shortlist(Section):
    """Which sites are eligible, and how many of the best to list."""

    count: int = Field(10, ge=1, le=500)
    spacing_km: Positive | None = None
    min_depth_m: NonNegative | None = None
    max_depth_m: NonNegative | None = None
    min_shore_km: NonNegative | None = None
    max_shore_km: NonNegative | None = None
    max_slope_percent: Positive | None = None
    setback_km: NonNegative | None = None
    exclude: Annotated[tuple[Excluded, ...], BeforeValidator(as_list)] = ()
    whole_farm: bool | Literal["turbines"] | None = None
    candidates: Candidates | None = None
