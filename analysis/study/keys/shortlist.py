"""The `[shortlist]` table."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from analysis.geo.sources import Features
from choice.config import NonNegative, Positive, Section, as_list


class Excluded(Features):
    """Shapes, or the non-zero cells of a raster, that no turbine may come within `buffer_km` of."""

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
    setback_km: NonNegative | None = None
    exclude: Annotated[tuple[Excluded, ...], BeforeValidator(as_list)] = ()
    whole_farm: bool | None = None
    candidates: Candidates | None = None
