"""Maps with a coastline, a scale bar, units, and a colour scale that one outlier does not flatten."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from analysis.geo.rasters import open_map
from analysis.phrases import amount
from analysis.study.inputs.region import Region
from analysis.study.results.maps import UNKNOWN_M
from analysis.study.run import Run

_MOST_PIXELS = 1200
TITLES = {
    "lcoe_social": "Cost of energy with the view counted",
    "view_damage": "View damage",
    "households_in_view": "Households in view",
    "view_share": "The view's share of the cost of energy",
    "investment": "Investment",
    "energy": "Net energy",
    "lcoe": "Cost of energy without the view",
}
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
Extent = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Picture:
    """A raster, thinned for drawing, with NaN for no data. `extent` is west, east, south, north."""

    values: np.ndarray
    extent: Extent


def read_picture(run: Run, name: str) -> Picture:
    """A result raster."""
    with open_map(run.results.path(name)) as source:
        step = -(-max(source.shape) // _MOST_PIXELS)
        values = source.read(1, out_shape=tuple(-(-size // step) for size in source.shape), masked=True).filled(np.nan)
        return Picture(values, (source.bounds.left, source.bounds.right, source.bounds.bottom, source.bounds.top))


def colour_scale(values: np.ndarray, name: str) -> tuple[colors.Colormap, colors.Normalize]:
    """Cut at the 1st and 99th percentiles. Damage spans orders of magnitude, so it takes a square-root scale."""
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite[:: len(finite) // 100_000 + 1], [0.01, 0.99]) if len(finite) else (0, 1)
    if high <= low:
        low, high = (finite.min(), finite.max()) if np.ptp(finite) else (low - 0.5 * (low != 0), low + 0.5)
    if "view" in name and name != "households_in_view":
        return colormaps["magma_r"], colors.PowerNorm(0.5, min(low, 0), high)
    return colormaps[{"energy": "cividis", "households_in_view": "magma_r"}.get(name, "viridis_r")], colors.Normalize(
        low, high
    )


def paint(values: np.ndarray, name: str, land: Picture, homes: Picture | None) -> tuple[np.ndarray, ScalarMappable]:
    """An RGB image of `values` over pale water and grey land with its homes, and the colour scale."""

    def aligned(picture: Picture) -> np.ndarray:
        rows, columns = (
            ((np.arange(n) + 0.5) * m / n).astype(int) for n, m in zip(values.shape, picture.values.shape, strict=True)
        )
        return picture.values[np.ix_(rows, columns)]

    ground = aligned(land)
    image = np.where(np.isfinite(ground)[..., None], [230, 227, 219], [230, 242, 250]).astype(np.uint8)
    image[ground == UNKNOWN_M] = 255
    palette, scale = colour_scale(values, name)
    colouring, mapped = ScalarMappable(scale, palette), np.isfinite(values)
    image[mapped] = colouring.to_rgba(values[mapped], bytes=True)[:, :3]
    if homes is not None and (lived := (counts := aligned(homes)) > 0).any():
        weight = 0.8 * np.sqrt(np.minimum(counts[lived] / np.quantile(counts[lived], 0.98), 1))[:, None]
        image[lived] = (1 - weight * ~mapped[lived, None]) * image[lived] + weight * ~mapped[lived, None] * 64
    return image, colouring


def scale_bar_km(width_km: float) -> float:
    """A round length of at most a third of a map's width."""
    return max(length for power in range(-4, 4) for step in (1, 2, 5) if (length := step * 10.0**power) <= width_km / 3)


def draw_layer(
    axes: Axes, picture: Picture, backdrop: tuple[Picture, Picture | None], name: str, title: str, unit: str
) -> None:
    """One quantity over the land and its homes, with a colour bar, a coastline and a scale bar."""
    land = backdrop[0]
    image, colouring = paint(picture.values, name, *backdrop)
    axes.imshow(image, extent=picture.extent, interpolation="none")
    labels = ticker.FuncFormatter(lambda value, _: amount(value))
    bar = axes.figure.colorbar(
        colouring, ax=axes, shrink=0.8, extend="max" if "view" in name else "both", format=labels
    )
    bar.set_label(unit, parse_math=False)
    dry = np.ma.masked_array(np.isfinite(land.values), land.values == UNKNOWN_M)
    if min(dry.shape) > 1 and dry.any() and not dry.all():
        axes.contour(dry.astype(float), [0.5], colors="0.15", linewidths=0.5, extent=land.extent, origin="upper")
    width_km = (picture.extent[1] - picture.extent[0]) / 1000
    length = scale_bar_km(width_km)
    axes.add_artist(
        AnchoredSizeBar(
            axes.transData, 1000 * length, f"{length:g} km", "lower right", pad=0.4, size_vertical=4 * width_km
        )
    )
    axes.annotate(
        "\N{UPWARDS ARROW}\nN", (0.96, 0.98), xycoords="axes fraction", va="top", ha="center", path_effects=_HALO
    )
    axes.set(xticks=[], yticks=[], xlim=picture.extent[:2], ylim=picture.extent[2:])
    axes.set_title(title, loc="left")


def draw_map(picture: Picture, land: Picture, homes: Picture, name: str, unit: str, sites: pd.DataFrame) -> Figure:
    """A map of one result, with the best sites numbered."""
    aspect = (land.extent[3] - land.extent[2]) / (land.extent[1] - land.extent[0])
    width = min(5.2, 7.5 / aspect)
    figure = Figure(figsize=(max(width, 3.4) + 1.7, max(width * aspect, 2.5) + 0.7), layout="constrained")
    axes = figure.subplots()
    draw_layer(axes, picture, (land, homes), name, TITLES.get(name, name), unit)
    axes.scatter(sites["x"], sites["y"], s=22, facecolor="white", edgecolor="black", zorder=4)
    for number, x, y in sites[["site", "x", "y"]].head(20).itertuples(index=False):
        axes.annotate(
            number,
            (x, y),
            (4, 3),
            textcoords="offset points",
            fontsize=9,
            fontweight="bold",
            path_effects=_HALO,
            zorder=5,
        )
    return figure


def draw_layers(region: Region) -> Figure:
    """The inputs as the engine sees them, for `check`."""
    terrain, grid = region.terrain, region.terrain.grid
    step, (west, south, east, north) = -(-max(grid.shape) // _MOST_PIXELS), grid.bounds

    def thinned(raster: np.ndarray) -> Picture:
        return Picture(raster[::step, ::step], (west, east, south, north))

    land = thinned(np.where(terrain.void, UNKNOWN_M, np.where(terrain.water, np.nan, terrain.ground)))
    layers = {
        "Elevation": (thinned(np.where(terrain.water | terrain.void, np.nan, terrain.ground)), "m"),
        "Households": (Picture(region.households(step), land.extent), f"per {step * grid.cell_m:g} m cell"),
        "Sites, by depth": (thinned(grid.paint(terrain.sites, terrain.depth_m)), "m"),
    }
    layers["Households"][0].values[layers["Households"][0].values == 0] = np.nan
    figure = Figure(figsize=(15, min(4 * grid.shape[0] / grid.shape[1], 9) + 1), layout="constrained")
    for axes, (title, (picture, unit)) in zip(figure.subplots(1, 3), layers.items(), strict=True):
        draw_layer(axes, picture, (land, None), "", title, unit)
    return figure
