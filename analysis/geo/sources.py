"""How a study names its layers. A bare file name stands for a table with only `file`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from choice.config import NonNegative, RelativePath, Section, as_list
from choice.data.tables.options import TableOptions


def _known_crs(text: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        CRS.from_user_input(text)
    except CRSError:
        raise ValueError(f"'{text}' is not a coordinate system. Give one such as \"EPSG:4326\".") from None
    return text


class Layer(Section):
    """A file, or a list of tiles. `crs` replaces what the file says; `layer` picks a layer or NetCDF variable."""

    file: Annotated[tuple[RelativePath, ...], BeforeValidator(as_list)] = Field(min_length=1)
    crs: Annotated[str, AfterValidator(_known_crs)] | None = None
    layer: str | None = None
    nodata: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return value if isinstance(value, dict | Section) else {"file": value}

    @property
    def name(self) -> str:
        """The layer, for a message."""
        return str(self.file[0]) + (f" (and {len(self.file) - 1} more)" if len(self.file) > 1 else "")


class Heights(Layer):
    """A raster of heights. The unit is by default the file's own, or else metres."""

    unit: Literal["m", "ft"] | None = None


class Depths(Heights):
    """A raster of the bed: depths below the water, with either sign, or its `elevation` on the land's datum."""

    values: Literal["positive_down", "negative_down", "elevation"] | None = None


class Features(Layer, TableOptions):
    """Shapes in a vector file, or points in a table, whose coordinate columns `x` and `y` name."""

    x: str | None = None
    y: str | None = None


class Zones(Features):
    """Named areas, such as counties."""

    column: str


class HouseholdLayer(Features):
    """Counts by polygon or point (in `column`), or a raster of counts. The rest guides spreading within polygons."""

    column: str | None = None
    group: str | None = None
    land_cover: Layer | None = None
    weights: dict[int, NonNegative] | None = None
    exclude: Annotated[tuple[Features, ...], BeforeValidator(as_list)] = ()
    max_slope_percent: NonNegative | None = None
    slope_classes: tuple[int, ...] | None = None
