"""The `[[site.viewers]]` tables."""

from typing import Self

from pydantic import Field, model_validator

from analysis.geo.sources import HouseholdLayer
from analysis.study.keys.curve import CurveTable
from choice.config import Section


class Viewers(Section):
    """People who see a farm from somewhere other than home, such as a beach's visitors, and their own curve."""

    name: str = Field(min_length=1)
    counts: HouseholdLayer
    curve: CurveTable

    @model_validator(mode="after")
    def _is_one_group(self) -> Self:
        if self.counts.group or self.curve.groups:
            raise ValueError("further viewers are one group. Give each group a [[site.viewers]] table of its own.")
        if self.curve.needs_model:
            raise ValueError("further viewers' curve takes points, stated or published, not attribute.")
        return self
