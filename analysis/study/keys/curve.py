"""The `[curve]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from choice.config import NonNegative, Positive, RelativePath, Section
from choice.data.tables.options import TableOptions
from choice.design.attributes import Level

Count = Annotated[int, Field(ge=1)]


class Stated(TableOptions):
    """A table of amounts that respondents stated."""

    file: RelativePath
    distance: str = "distance"
    amount: str = "amount"
    respondent: str | None = None


class CurveSource(Section):
    """Where one curve comes from: exactly one of `attribute`, `points`, `stated` and `published`."""

    attribute: str | None = None
    points: tuple[tuple[NonNegative, float], ...] | None = None
    stated: Stated | None = None
    published: str | None = None
    form: Literal["linear", "log", "exponential", "piecewise"] | None = None
    unit: Literal["km", "m", "mile"] | None = None
    per: Literal["month", "year"] | None = None
    zero_at_km: float | None = Field(None, gt=0.1, le=300)
    against: str | None = None
    offset_km: float | None = None
    at: dict[str, Level] | None = None
    statistic: Literal["ratio_of_means", "mean", "median"] | None = None
    household_size: float | None = Field(None, ge=1, le=20)

    @property
    def sources(self) -> list[str]:
        """The source keys that are given."""
        return [key for key in ("attribute", "points", "stated", "published") if getattr(self, key) is not None]


class CurveGroup(CurveSource):
    """A group's curve. With `inland_km` the group lives nearer the water than that; else `name` is its label."""

    name: str
    inland_km: Positive | None = None


class Transfer(Section):
    """Factors from the curve's money and people to the costs' money and this region's people."""

    price_level: Positive = 1
    exchange_rate: Positive = 1
    income_ratio: Positive = 1
    income_elasticity: NonNegative = 1


class CurveTable(CurveSource):
    """The `[curve]` table. Groups take from it each key that they leave out."""

    years: Count | None = None
    currency: str | None = None
    price_year: int | None = None
    kind: Literal["offshore", "onshore"] | None = None
    turbines: Count | None = None
    tip_height_m: Positive | None = None
    per_turbine: bool | None = None
    needs_view: bool | None = None
    transfer: Transfer | None = None
    groups: tuple[CurveGroup, ...] = Field((), max_length=20)

    def merged(self, group: CurveGroup) -> CurveSource:
        """The group's keys, over the table's."""
        inherited = {
            key: getattr(self, key) for key in CurveSource.model_fields if not (group.sources and key in self.sources)
        }
        return CurveSource.model_construct(
            **inherited | {k: v for k, v in group if k in CurveSource.model_fields and v is not None}
        )

    @model_validator(mode="after")
    def _each_has_one_source(self) -> Self:
        if len({group.name for group in self.groups}) < len(self.groups):
            raise ValueError("two groups have the same name. Rename one.")
        for source in [self.merged(group) for group in self.groups] or [self]:
            if len(source.sources) != 1:
                raise ValueError("give exactly one of attribute, points, stated and published.")
            if source.household_size and not source.published:
                raise ValueError("household_size applies only to a published curve. Give amounts per household.")
        for key in ("against", "offset_km", "at", "statistic"):
            if getattr(self, key) is not None and not self.needs_model:
                raise ValueError(f"'{key}' applies only to a curve from an attribute. Remove it.")
        return self

    @property
    def needs_model(self) -> bool:
        """Whether any curve comes from the estimates."""
        return any(source.attribute for source in (self, *self.groups))
