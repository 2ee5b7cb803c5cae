"""The `[farm]` table: the turbine, the layout and the losses."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.energy.losses import Losses
from analysis.geo.sources import Features
from choice.config import Positive, RelativePath, Section
from choice.data.tables.options import TableOptions

Loss = Annotated[float, Field(ge=0, le=0.99)]
Spacing = Annotated[float, Field(ge=1, le=30)]


class PowerCurve(TableOptions):
    """A table of wind speeds in m/s and power in MW, kW or W. Plain headings need no naming."""

    file: RelativePath
    speed: str | None = None
    power: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return value if isinstance(value, dict | Section) else {"file": value}


class LossItems(Section):
    """Each is a share of the energy that the others leave."""

    wake: Loss = 0
    collection: Loss = 0
    export: Loss = 0
    export_per_km: float = Field(0, ge=0, le=0.005)
    other: Loss = 0


class Farm(Section):
    """The `[farm]` table. `losses` is one share, or a table of them."""

    turbine: str = "V112/3000"
    power_curve: PowerCurve | None = None
    rating_mw: Positive | None = None
    rotor_diameter_m: Positive | None = None
    cut_out_ms: Positive | None = None
    rows: int = Field(10, ge=1, le=100)
    columns: int = Field(10, ge=1, le=100)
    spacing_diameters: tuple[Spacing, Spacing] = (7, 4)
    layout: Features | None = None
    bearing_deg: float = Field(0, ge=-360, le=360)
    priced_at: Literal["turbines", "centre"] = "turbines"
    hub_height_m: float = Field(100, ge=5, le=300)
    tip_height_m: float | None = Field(None, gt=0, le=600)
    losses: LossItems = LossItems(other=0.18)
    availability: float = Field(0.98, ge=0.01, le=1)

    @field_validator("losses", mode="before")
    @classmethod
    def _from_share(cls, value: object) -> object:
        if isinstance(value, dict | Section):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 0.99:
            raise ValueError(f"{value!r} is no share of the energy. Give one from 0 to 0.99, such as 0.18.")
        return {"other": value}

    @model_validator(mode="after")
    def _is_one_turbine(self) -> Self:
        size = (self.rating_mw, self.rotor_diameter_m)
        if self.power_curve or self.turbine == "generic":
            if None in size:
                raise ValueError("a power_curve or a generic turbine needs rating_mw and rotor_diameter_m. Add them.")
        elif any(size):
            raise ValueError(
                f"'{self.turbine}' has its own rating and rotor. To use rating_mw and rotor_diameter_m, give "
                'power_curve, or turbine = "generic".'
            )
        if self.tip_height_m is not None and self.tip_height_m < self.hub_height_m:
            raise ValueError(
                f"tip_height_m = {self.tip_height_m:g} is below hub_height_m = {self.hub_height_m:g}. Mend one."
            )
        return self

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if self.layout and (both := sorted(self.model_fields_set & {"rows", "columns", "spacing_diameters"})):
            raise ValueError(f"layout and {both[0]} both say where the turbines stand. Remove one.")
        return self

    @property
    def all_losses(self) -> Losses:
        """The losses, with the time that turbines stand idle."""
        return Losses(downtime=1 - self.availability, **dict(self.losses))
