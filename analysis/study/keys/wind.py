"""The keys of `wind` under `[site]`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.energy.units import SHAPES
from analysis.geo.sources import Credits, Features, Layer
from analysis.geo.units import SpeedUnit
from choice.config import RelativePath, Section, as_list
from choice.data.tables.options import TABLE_SUFFIXES, TableOptions

MEAN_SPEEDS_MS = (0.5, 25.0)
"""The mean speeds that a real place can have."""
Speed = Annotated[float, Field(ge=MEAN_SPEEDS_MS[0], le=MEAN_SPEEDS_MS[1])]
Shape = Annotated[float, Field(ge=SHAPES[0], le=SHAPES[1])]
_POINT_SUFFIXES = TABLE_SUFFIXES | {".geojson", ".json", ".shp", ".kml", ".kmz", ".fgb"}


class Series(TableOptions):
    """Measured speeds, hourly or finer."""

    file: RelativePath
    column: str
    time: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    timezone: str | None = None
    day_first: bool | None = None


class ShapePoints(Features):
    """Points whose `column` holds the Weibull shape."""

    column: str


class ShearStations(Features):
    """Stations whose `column` holds the shear exponent. `traits` pairs other columns with their rasters."""

    column: str
    traits: dict[str, Layer] = Field(min_length=1)


class Wind(Section):
    """The mean wind at `height_m`: a raster or points in `file`, one `speed_ms`, or a measured `series`."""

    file: Annotated[tuple[RelativePath, ...], BeforeValidator(as_list)] = ()
    speed_ms: Speed | None = None
    series: Series | None = None
    height_m: float = Field(ge=1, le=500)
    unit: SpeedUnit | None = None
    credit: Credits = ()

    crs: str | None = None
    layer: str | None = None
    band: Annotated[int, Field(ge=1)] | Literal["mean"] | None = None
    nodata: float | None = None
    x: str | None = None
    y: str | None = None
    column: str | None = None
    scale_column: str | None = None

    weibull_shape: Shape | None = None
    shape_column: str | None = None
    shape_points: ShapePoints | None = None
    shape_raster: Layer | None = None
    mean_as_scale: bool = False
    speed_error_ms: float | None = Field(None, gt=0, le=5)

    shear_exponent: float | None = Field(None, ge=0, le=0.8)
    roughness_m: float | None = Field(None, ge=1e-6, le=5)
    shear_stations: ShearStations | None = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        if len(self._given("file", "speed_ms", "series")) != 1:
            raise ValueError("give exactly one of file, speed_ms and series.")
        for keys in (
            ("column", "scale_column"),
            ("series", "weibull_shape", "shape_column", "shape_points", "shape_raster"),
            ("speed_ms", "unit"),
            ("shear_exponent", "roughness_m", "shear_stations"),
            ("mean_as_scale", "scale_column", "series"),
        ):
            if len(given := self._given(*keys)) > 1:
                raise ValueError(f"{given[0]} and {given[1]} do not go together. Remove one.")
        for_points = self._given("x", "y", "column", "scale_column", "shape_column")
        if not self.file and (stray := self._given("crs", "layer", "band", "nodata") + for_points):
            raise ValueError(f"'{stray[0]}' describes a file, and there is none. Remove it.")
        if not self.is_points and (for_points or any(path.suffix.lower() in _POINT_SUFFIXES for path in self.file)):
            raise ValueError("points need column, their mean speed, or scale_column, their Weibull scale. Add one.")
        if self.scale_column and not self._given("shape_column", "weibull_shape"):
            raise ValueError("a Weibull scale needs its shape. Add shape_column or weibull_shape.")
        if self.file:
            try:
                _ = self.source
            except ValueError:
                raise ValueError(
                    f"crs = '{self.crs}' is not a coordinate system. Give its code, as in \"EPSG:...\"."
                ) from None
        return self

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) not in (None, ()) and getattr(self, key) is not False]

    @property
    def is_points(self) -> bool:
        """Whether `file` holds points, not a raster."""
        return bool(self.column or self.scale_column)

    @property
    def source(self) -> Features:
        """`file` as a layer."""
        band = None if self.band == "mean" else self.band
        return Features(
            file=self.file, crs=self.crs, layer=self.layer, band=band, nodata=self.nodata, x=self.x, y=self.y
        )
