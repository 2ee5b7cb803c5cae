"""The `[wta]` table."""

from typing import Literal

from pydantic import Field

from choice.config import Positive, Section


class Wta(Section):
    """How WTA is reported."""

    interval: Literal["delta", "krinsky_robb", "bootstrap"] = "delta"
    level: float = Field(0.95, gt=0, lt=1)
    replications: int | None = Field(None, ge=20, le=20_000)
    by: str | None = None
    households: Positive | None = None
