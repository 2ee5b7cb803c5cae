"""How a study names its layers. A bare file name stands for a table with only `file`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from analysis.geo.units import AreaUnit, LengthUnit
from choice.config import NonNegative, Positive, RelativePath, Section, as_list
from choice.data.tables.options import TableOptions

RASTER_SUFFIXES = frozenset(
    {".tif", ".tiff", ".nc", ".nc4", ".asc", ".img", ".hgt", ".bil", ".grd", ".vrt"}
    | {".adf", ".bag", ".dem", ".dt1", ".dt2", ".flt", ".jp2", ".xyz", ".grib", ".grib2", ".grb", ".grb2"}
)
Credits = Annotated[tuple[str, ...], BeforeValidator(as_list)]
"""The notices that a layer's provider requires, which the report prints."""
Classes = Annotated[tuple[int, ...], BeforeValidator(as_list)]


def _known_crs(text: str) -> str:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        CRS.from_user_input(text)
    except CRSError:
        raise ValueError(f"'{text}' is not a coordinate system. Give its code, as in \"EPSG:...\".") from None
    return text


class Layer(Section):
    """A file, or a list of tiles. `crs` replaces what the file says; `layer` picks a layer, variable or band."""

    file: Annotated[tuple[RelativePath, ...], BeforeValidator(as_list)] = Field(min_length=1)
    crs: Annotated[str, AfterValidator(_known_crs)] | None = None
    layer: str | None = None
    band: int | None = Field(None, ge=1)
    nodata: float | None = None
    credit: Credits = ()

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: object) -> object:
        return value if isinstance(value, dict | Section) else {"file": value}

    @property
    def name(self) -> str:
        """The layer, for a message."""
        return str(self.file[0]) + (f" (and {len(self.file) - 1} more)" if len(self.file) > 1 else "")

    @property
    def short_name(self) -> str:
        """The layer without its folder, for a report."""
        return self.file[0].name + (f" and {len(self.file) - 1} more" if len(self.file) > 1 else "")

    @property
    def is_raster(self) -> bool:
        """Whether a layer that may hold either cells or shapes holds cells."""
        return self.file[0].suffix.lower() in RASTER_SUFFIXES


class Heights(Layer):
    """A raster of heights. The unit is by default the file's own, or else metres."""

    unit: LengthUnit | None = None


class Depths(Heights):
    """A raster of the bed: depths below the water, with either sign, or its `elevation` on the land's datum."""

    values: Literal["positive_down", "negative_down", "elevation"] | None = None


class Features(Layer, TableOptions):
    """Shapes in a vector file, or points in a table, whose coordinate columns `x` and `y` name."""

    x: str | None = None
    y: str | None = None


class Mask(Features):
    """Shapes, or those cells of a raster that hold one of `classes`: by default, all that are not zero."""

    classes: Classes = ()


class WaterMask(Mask):
    """Where the water is; or, with `marks = "land"`, where it is not."""

    marks: Literal["water", "land"] | None = None


class Turbines(Features):
    """A point for each turbine. `tip_height_m` serves the rows that state no height of their own."""

    tip_height_m: float | None = Field(None, ge=5, le=600)


class Zones(Features):
    """Named areas, such as counties."""

    column: str


class HouseholdLayer(Features):
    """Counts by polygon or point (in `column`), or a raster of counts. The rest guides spreading within polygons."""

    column: str | None = None
    per: AreaUnit | None = None
    people_per_household: Positive | None = Field(None, le=20)
    group: str | None = None
    land_cover: Layer | None = None
    weights: dict[int, NonNegative] | None = None
    exclude: Annotated[tuple[Features, ...], BeforeValidator(as_list)] = ()
    max_slope_percent: NonNegative | None = None
    slope_classes: tuple[int, ...] | None = None
