"""The `[portfolio]` table."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.study.keys.hours import HourlyFile, WindGrid
from choice.config import NonNegative, Positive, RelativePath, Section, as_list
from choice.data.tables.options import TableOptions

Names = Annotated[tuple[str, ...], BeforeValidator(as_list)]


class Columns(Section):
    """The sites table's own names for its columns, where they differ from these keys."""

    energy: str | None = None
    yearly_cost: str | None = None
    lcoe: str | None = None
    investment: str | None = None
    operating_cost: str | None = None
    capacity_mw: str | None = None
    view_damage: str | None = None
    transmission_per_kw: str | None = None
    capacity_credit: str | None = None
    region: str | None = None
    overlaps: str | None = None
    output: str | None = None
    lon: str | None = None
    lat: str | None = None


class Hours(HourlyFile):
    """An hourly table and its columns: money per MWh, and MW. `output` is a shape that all farms share.

    `wind` gives each farm from the maps a shape of its own.
    """

    output: str | None = None
    price: str | None = None
    load: str | None = None
    existing_wind: str | None = None
    wind: WindGrid | None = None


class Regions(Section):
    """Each `remote` region (by default, every other) is set against the `local` ones."""

    local: Names = Field(min_length=1)
    remote: Names = ()
    steps: int = Field(6, ge=0, le=50)


class Portfolio(TableOptions):
    """The `[portfolio]` table. With no `sites`, candidates are drawn from the maps."""

    target_mwh: Positive
    sites: RelativePath | None = None
    id: Names = ()
    columns: Columns = Columns()
    spare: int = Field(12, ge=0, le=500)
    spacing_km: Positive | None = None
    view_weight: NonNegative = 1
    discount_rate: float = Field(0.08, ge=0, lt=1)
    years: int = Field(20, ge=1, le=200)
    transmission_per_kw: dict[str, NonNegative] = Field(default_factory=dict)
    transmission_years: int = Field(40, ge=1, le=200)
    energy_price: NonNegative = 0
    capacity_price_per_mw_day: NonNegative = 0
    capacity_credit: float | None = Field(None, ge=0, le=1)
    peak_hours: int = Field(8, ge=1, le=8760)
    peak_factor: float = Field(0.65, gt=0, le=1)
    ramp_penalty: NonNegative = 0
    hourly: Hours | None = None
    premium: Regions | None = None
    gap: float = Field(1e-4, ge=0, le=0.5)
    time_limit_s: Positive = 60

    @property
    def uses_maps(self) -> bool:
        """Whether the stage needs `site` to run first."""
        return self.sites is None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given, hourly = self.model_fields_set, self.hourly
        if self.uses_maps and (stray := sorted(given & {"id", "columns", "years", *TableOptions.model_fields})):
            raise ValueError(f"'{stray[0]}' applies only to your own table. Give sites, or remove it.")
        if not self.uses_maps and "spare" in given:
            raise ValueError("'spare' applies only to candidates drawn from the maps. Remove it, or sites.")
        if self.uses_maps and hourly and not (hourly.output or hourly.wind):
            raise ValueError(
                'maps hold no hours. Name the column that shapes the farms\' output, output = "...", or give a '
                'gridded series, wind = "wind.nc".'
            )
        if hourly and hourly.wind:
            if not self.uses_maps or hourly.output:
                other = "output" if hourly.output else "sites"
                raise ValueError(f"wind under hourly shapes the farms drawn from the maps. Remove it, or {other}.")
            if not (hourly.price or hourly.load):
                raise ValueError("the farms' hours count only against a price or a load. Name one under hourly.")
        if self.ramp_penalty and not (hourly and hourly.load):
            raise ValueError('ramp_penalty needs the load: hourly = { file = "...", load = "..." }.')
        if hourly and hourly.price and "energy_price" in given:
            raise ValueError("energy has two prices. Remove energy_price, or price under hourly.")
        if self.capacity_credit is not None and not self.capacity_price_per_mw_day:
            raise ValueError("capacity_credit is worth nothing without capacity_price_per_mw_day. Add that.")
        if self.premium and (both := set(self.premium.local) & set(self.premium.remote)):
            raise ValueError(f"the region '{min(both)}' is both local and remote. Remove it from one.")
        return self
