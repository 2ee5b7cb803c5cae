"""The `[farm]` table: the turbine, the layout and the losses."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from analysis.energy.losses import Losses
from analysis.energy.reference import REFERENCE_TURBINES
from analysis.energy.units import AIR_DENSITIES_KG_M3, SEA_LEVEL_AIR_KG_M3
from analysis.geo.sources import Features, Layer
from choice.config import NonNegative, Positive, RelativePath, Section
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
    """Each is a share of the energy that the others leave. `wake = "floris"` simulates that loss."""

    wake: Loss | Literal["floris"] = 0.0
    collection: Loss = 0
    export: Loss = 0
    export_per_km: float = Field(0, ge=0, le=0.005)
    other: Loss = 0

    @field_validator("wake", mode="before")
    @classmethod
    def _is_share_or_model(cls, value: object) -> object:
        if value != "floris" and not _is_number(value, 0, 0.99):
            raise ValueError(f'{value!r} is no share of the energy. Give one from 0 to 0.99, or "floris".')
        return value


def _is_number(value: object, least: float, most: float) -> bool:
    return not isinstance(value, bool) and isinstance(value, int | float) and least <= value <= most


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
    wind_rose: tuple[NonNegative, ...] = Field((1,), min_length=1, max_length=360)
    turbulence: float = Field(0.06, ge=0.02, le=0.3)
    air_density: float | Literal["elevation"] | Layer = SEA_LEVEL_AIR_KG_M3

    @model_validator(mode="before")
    @classmethod
    def _with_own_hub(cls, table: Any) -> Any:
        """A reference turbine's hub is at its published height unless another is given."""
        if not isinstance(table, dict) or not isinstance(name := table.get("turbine"), str) or "power_curve" in table:
            return table
        design = REFERENCE_TURBINES.get(name)
        return {"hub_height_m": design.hub_height_m} | table if design else table

    @field_validator("air_density", mode="before")
    @classmethod
    def _is_density(cls, value: object, info: ValidationInfo) -> object:
        if value == "elevation" or _is_number(value, *AIR_DENSITIES_KG_M3):
            return value
        if isinstance(value, dict | list | Section) or "." in str(value).strip("-.0123456789"):
            return Layer.model_validate(value, context=info.context)
        raise ValueError(f'{value!r} is no density of air. Give kg per m3, such as 1.15, "elevation", or a raster.')

    @field_validator("losses", mode="before")
    @classmethod
    def _from_share(cls, value: object) -> object:
        if isinstance(value, dict | Section):
            return value
        if not _is_number(value, 0, 0.99):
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

    @model_validator(mode="after")
    def _uses_its_rose(self) -> Self:
        if not self.simulates_wakes and (unused := sorted(self.model_fields_set & {"wind_rose", "turbulence"})):
            raise ValueError(f'{unused[0]} counts only with losses = {{ wake = "floris" }}. Add that, or remove it.')
        if not any(self.wind_rose):
            raise ValueError("wind_rose is zero in every sector. Give how often the wind comes from each.")
        return self

    @property
    def simulates_wakes(self) -> bool:
        """Whether the wake loss follows from the layout and the wind."""
        return self.losses.wake == "floris"

    @property
    def all_losses(self) -> Losses:
        """The flat losses, with the time that turbines stand idle."""
        flat = dict(self.losses) | ({"wake": 0} if self.simulates_wakes else {})
        return Losses(downtime=1 - self.availability, **flat)
