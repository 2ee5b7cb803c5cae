"""The keys that name an hourly table."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from analysis.geo.sources import Layer
from choice.config import RelativePath, as_list
from choice.data.tables.options import TableOptions


class HourlyFile(TableOptions):
    """An hourly table. The other keys are needed only where its times are ambiguous."""

    file: RelativePath
    time: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    timezone: str | None = None
    day_first: bool | None = None


class WindGrid(Layer):
    """NetCDF files of hourly wind in m/s: the variable `layer`, or the two `components` that make it up."""

    components: tuple[str, str] | None = None

    @model_validator(mode="after")
    def _is_one_wind(self) -> Self:
        if self.layer and self.components:
            raise ValueError("layer and components both name the wind. Remove one.")
        return self
