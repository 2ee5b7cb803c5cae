"""The tables of a `study.toml` that describe the survey, the curve, the region and the shortlist."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from analysis.geo.sources import Depths, Features, Heights, HouseholdLayer, Zones
from analysis.study.economics import Wind
from choice.config import NonNegative, Positive, RelativePath, Section, Seed, as_list
from choice.data.options import TableOptions
from choice.design.attributes import Level
from choice.simulate import Taste

Count = Annotated[int, Field(ge=1)]


class Survey(Section):
    """`store` is a SQLite file or a PostgreSQL URL. `respondents` is by default the real ones, once there are any."""

    file: RelativePath
    store: str = Field("answers.sqlite", validate_default=True)
    respondents: Literal["real", "simulated"] | None = None

    def wants_simulated(self, flag: bool) -> bool | None:
        """What the command's flag and the study ask for; None leaves it to the store."""
        return True if flag else None if self.respondents is None else self.respondents == "simulated"

    @field_validator("store")
    @classmethod
    def _beside_study(cls, store: str, info: ValidationInfo) -> str:
        return store if "://" in store or not info.context else str(info.context["folder"] / Path(store).expanduser())


class Simulate(Section):
    """Simulated respondents. With no `truth`, their tastes are the survey's priors."""

    respondents: int = Field(500, ge=1, le=100_000)
    seed: Seed = 0
    truth: dict[str, Taste] = Field(default_factory=dict)


class Power(Section):
    """The precision wanted: a 95% interval of plus or minus `margin`, in money, for the WTA of `term`."""

    term: str | None = None
    margin: Positive | None = None
    studies: int = Field(20, ge=5, le=1000)


class Wta(Section):
    """How WTA is reported."""

    interval: Literal["delta", "krinsky_robb", "bootstrap"] = "delta"
    level: float = Field(0.95, gt=0, lt=1)
    replications: int | None = Field(None, ge=20, le=20_000)
    by: str | None = None
    households: Positive | None = None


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
    offset_km: float | None = None
    at: dict[str, Level] | None = None
    statistic: Literal["ratio_of_means", "mean", "median"] | None = None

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
            if source.attribute and source.zero_at_km is None:
                raise ValueError("a curve from an attribute needs zero_at_km: choices do not say where damage ends.")
        for key in ("offset_km", "at", "statistic"):
            if getattr(self, key) is not None and not self.needs_model:
                raise ValueError(f"'{key}' applies only to a curve from an attribute. Remove it.")
        return self

    @property
    def needs_model(self) -> bool:
        """Whether any curve comes from the estimates."""
        return any(source.attribute for source in (self, *self.groups))


class Site(Section):
    """The region."""

    kind: Literal["offshore", "onshore"] = "offshore"
    cell_m: float = Field(100, ge=1, le=20_000)
    elevation: Heights
    depth: Depths | None = None
    obstacles: Heights | None = None
    water_level_m: float | None = None
    area: Features | None = None
    zones: Zones | None = None
    households: HouseholdLayer
    wind: Wind


class View(Section):
    """Who counts as affected, and at what distance they are priced."""

    eye_height_m: float = Field(1.7, ge=0, le=500)
    refraction: float = Field(0.13, ge=-1, le=1)
    radius_km: float = Field(50, gt=0, le=300)
    distance: Literal["household", "shore"] = "household"
    allow_benefit: bool = False
    affected: Literal["viewshed", "distance", "zone"] = "viewshed"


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
