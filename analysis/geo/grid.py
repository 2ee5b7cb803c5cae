"""The study's grid: square cells in metres, north up."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from rasterio.transform import Affine

from choice.errors import InputError

MOST_CELLS = 250_000_000
_MOST_STRETCH = 0.005
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Grid:
    """A cell is named by its flat index, row * columns + column."""

    crs: CRS
    west: float
    north: float
    cell_m: float
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        if (cells := math.prod(self.shape)) > MOST_CELLS:
            fitting = math.ceil(1.005 * self.cell_m * math.sqrt(cells / MOST_CELLS))
            raise InputError(
                f"cells of {self.cell_m:g} m make a grid of {cells:,}; the limit is {MOST_CELLS:,}. "
                f"Use cell_m = {fitting} or more, or give a smaller area."
            )

    @classmethod
    def covering(cls, crs: CRS, bounds: Bounds, cell_m: float) -> "Grid":
        """The grid over `bounds` whose edges are multiples of the cell."""
        west, south = (math.floor(edge / cell_m + 1e-6) for edge in bounds[:2])
        east, north = (math.ceil(edge / cell_m - 1e-6) for edge in bounds[2:])
        return cls(crs, west * cell_m, north * cell_m, cell_m, (max(north - south, 1), max(east - west, 1)))

    @cached_property
    def transform(self) -> Affine:
        """From (column, row) to (x, y)."""
        return Affine(self.cell_m, 0, self.west, 0, -self.cell_m, self.north)

    @property
    def bounds(self) -> Bounds:
        """West, south, east, north."""
        return (
            self.west,
            self.north - self.shape[0] * self.cell_m,
            self.west + self.shape[1] * self.cell_m,
            self.north,
        )

    @property
    def outline(self) -> shapely.Polygon:
        """The grid's rectangle."""
        return shapely.box(*self.bounds)

    def xy(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres of cells."""
        rows, columns = np.divmod(cells, self.shape[1])
        return self.west + (columns + 0.5) * self.cell_m, self.north - (rows + 0.5) * self.cell_m

    def lon_lat(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres of cells, in WGS84 degrees."""
        x, y = self.xy(cells)
        lon, lat = Transformer.from_crs(self.crs, 4326, always_xy=True).transform(x.tolist(), y.tolist())
        return np.array(lon), np.array(lat)

    def cells(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The cell of each point, or -1 outside the grid."""
        with np.errstate(invalid="ignore"):
            rows, columns = np.floor((self.north - y) / self.cell_m), np.floor((x - self.west) / self.cell_m)
            inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
            return np.where(inside, rows * self.shape[1] + columns, -1).astype(np.int32)

    def distance_m(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """How far each point lies outside the grid; 0 for a point on it."""
        west, south, east, north = self.bounds
        return np.hypot(x - np.clip(x, west, east), y - np.clip(y, south, north))

    def widened(self, rim: int) -> "Grid":
        """The grid with `rim` more cells on every side."""
        shape = (self.shape[0] + 2 * rim, self.shape[1] + 2 * rim)
        return Grid(self.crs, self.west - rim * self.cell_m, self.north + rim * self.cell_m, self.cell_m, shape)

    def paint(self, cells: np.ndarray, values: np.ndarray) -> np.ndarray:
        """A float32 raster with `values` at `cells`, and NaN elsewhere."""
        raster = np.full(self.shape, np.nan, dtype=np.float32)
        raster.ravel()[cells] = values
        return raster

    def describe(self) -> str:
        """Where the grid lies, for a message."""
        return describe_bounds(self.crs, self.bounds)


def reproject_bounds(source: CRS, target: CRS, bounds: Bounds) -> Bounds:
    """The rectangle that holds another, in another coordinate system."""
    return Transformer.from_crs(source, target, always_xy=True).transform_bounds(*bounds, densify_pts=51)


def describe_bounds(crs: CRS, bounds: Bounds) -> str:
    """A rectangle in degrees."""
    west, south, east, north = reproject_bounds(crs, CRS(4326), bounds)
    return f"longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}"


def keeps_distances(crs: CRS, bounds: Bounds) -> bool:
    """Whether map units are ground metres within half a percent, all over `bounds`. Web Mercator's are not."""
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        return False
    x, y = (v.ravel() for v in np.meshgrid(np.linspace(bounds[0], bounds[2], 3), np.linspace(bounds[1], bounds[3], 3)))
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    steps = [
        Geod(ellps="WGS84").inv(*to_degrees(x, y), *to_degrees(x + dx, y + dy))[2] for dx, dy in ((100, 0), (0, 100))
    ]
    return bool((np.abs(np.array(steps) / 100 - 1) < _MOST_STRETCH).all())


def metric_crs(crs: CRS, bounds: Bounds) -> CRS:
    """`crs` if it keeps distances; else the region's UTM zone; else a projection centred on the region."""
    if keeps_distances(crs, bounds):
        return crs
    west, south, east, north = reproject_bounds(crs, CRS(4326), bounds)
    lon, lat = (west + (east - west) % 360.000001 / 2 + 180) % 360 - 180, (south + north) / 2
    utm = CRS((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)
    for candidate in (utm, CRS(f"+proj=aeqd +lon_0={lon:.2f} +lat_0={lat:.2f} +datum=WGS84")):
        if keeps_distances(candidate, reproject_bounds(crs, candidate, bounds)):
            return candidate
    raise InputError(f"the region ({describe_bounds(crs, bounds)}) is too large for one flat grid. Give an area.")


def true_cells(mask: np.ndarray) -> np.ndarray:
    """The flat indices of a mask, ascending, without a 64-bit copy of them all."""
    flat = mask.ravel()
    return np.concatenate([np.flatnonzero(flat[part]).astype(np.int32) + part.start for part in chunks(flat.size)])


def chunks(count: int, size: int = 2**21) -> list[slice]:
    """Slices that cover `count` items, for work whose temporaries must stay small."""
    return [slice(start, start + size) for start in range(0, count, size)]
