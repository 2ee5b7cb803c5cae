"""The `[farm]` table: the turbine, the layout and the losses."""

import re
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from analysis.costs.investment import Layout
from analysis.energy.losses import Losses
from analysis.energy.turbines import Turbine, generic_turbine, turbine_by_name, turbine_from_curve
from choice.config import Positive, RelativePath, Section
from choice.data.options import TableOptions
from choice.data.tables import read_table
from choice.data.values import find_column, numbers
from choice.errors import InputError, listing, located

Loss = Annotated[float, Field(ge=0, le=0.99)]
Spacing = Annotated[float, Field(ge=1, le=30)]
_HEADINGS = {"speed": r"speed|velocity|m/s|^(v|ws|wind)$", "power": r"power|output|^p$|(^|[^a-z])[km]?w($|[^a-z])"}
_NOT_POWER = r"coef|thrust|sound|noise|^c[pt]\b"
_NOT_METRIC = r"mph|km/?h|kph|knot|(^|[^a-z])kts?($|[^a-z])|ft/s"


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

    @property
    def all_losses(self) -> Losses:
        """The losses, with the time that turbines stand idle."""
        return Losses(downtime=1 - self.availability, **dict(self.losses))


def load_farm(farm: Farm) -> tuple[Turbine, Layout]:
    """The turbine, and where each one stands."""
    with located("[farm]"):
        turbine = _turbine(farm)
        diameter_m = turbine.rotor_diameter_m
        if farm.hub_height_m <= diameter_m / 2:
            raise InputError(
                f"a rotor of {diameter_m:g} m would strike the surface at hub_height_m = "
                f"{farm.hub_height_m:g}. Raise the hub."
            )
    along_m, across_m = (diameter_m * gap for gap in farm.spacing_diameters)
    return turbine, Layout(turbine.rating_mw, diameter_m, farm.hub_height_m, farm.rows, farm.columns, along_m, across_m)


def curve_warnings(turbine: Turbine) -> list[str]:
    """A few of windpowerlib's curves are impossible."""
    if not len(beyond := turbine.beyond_betz_ms):
        return []
    return [
        f"At {beyond[0]:g} m/s windpowerlib's curve for {turbine.name} takes more from the wind than any "
        "rotor can (Betz's limit), so the energy is too high, perhaps by a tenth or more. Under [farm] "
        "give the maker's power_curve, or turbine = 'generic'."
    ]


def _turbine(farm: Farm) -> Turbine:
    if farm.rating_mw is None or farm.rotor_diameter_m is None:
        return turbine_by_name(farm.turbine, farm.cut_out_ms)
    if (curve := farm.power_curve) is None:
        return generic_turbine(farm.rating_mw, farm.rotor_diameter_m, farm.cut_out_ms)
    name = farm.turbine if "turbine" in farm.model_fields_set else curve.file.name
    table = read_table(curve.file, **curve.table_options)
    with located(curve.file):
        speeds, power = _column(table, "speed", curve.speed), _column(table, "power", curve.power)
        return turbine_from_curve(speeds, power, farm.rating_mw, farm.rotor_diameter_m, farm.cut_out_ms, name)


def _column(table: pd.DataFrame, key: str, name: str | None) -> np.ndarray:
    if name is None:
        likely = [
            column
            for column in table.columns
            if re.search(_HEADINGS[key], column, re.IGNORECASE) and not re.search(_NOT_POWER, column, re.IGNORECASE)
        ]
        if len(likely) != 1:
            raise InputError(
                f"it is not plain which of the columns {listing(table.columns)} holds the {key}. "
                f'Name it: power_curve = {{ file = "...", {key} = "..." }}.'
            )
        name = likely[0]
    name = find_column(table, name, f"the {key}")
    if key == "speed" and re.search(_NOT_METRIC, name, re.IGNORECASE):
        raise InputError(f"column '{name}' is not in m/s. Convert it.")
    return numbers(table[name])
