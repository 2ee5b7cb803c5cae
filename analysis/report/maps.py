"""Maps with a coastline, coordinates, place names and a scale bar that lies outside the frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import font_manager, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from pyproj import Transformer

from analysis.phrases import amount
from analysis.report.pictures import MOST_PIXELS, Backdrop, Extent, Picture, colour_scale, scale_bar_km
from analysis.report.placing import Labeller
from analysis.study.results.maps import UNKNOWN_M

if TYPE_CHECKING:
    from analysis.study.inputs.region import Region

_LEFT_INCHES, _RIGHT_INCHES, _BELOW_INCHES, _ABOVE_INCHES = 0.65, 1.45, 0.85, 0.6
_MOST_NUMBERED = 20
_CABLE = "#e8112d"
_EDGE = [patheffects.withStroke(linewidth=1.7, foreground="white")]


def _no_points() -> np.ndarray:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Marks:
    """What is drawn over a map. Points are rows of x and y, in the grid's metres.

    Attributes:
        points: Places to mark with a numbered circle, the first on top.
        meaning: What the circles are, for the key.
        turbines: Turbines to draw.
        existing: Turbines that already stand.
        cables: The points of each cable.
        places: Names to write where there is room, each with its x and y.
    """

    points: np.ndarray = field(default_factory=_no_points)
    meaning: str = "Listed site"
    turbines: np.ndarray = field(default_factory=_no_points)
    existing: np.ndarray = field(default_factory=_no_points)
    cables: Sequence[np.ndarray] = ()
    places: Sequence[tuple[str, float, float]] = ()


class MapFrame:
    """One map's frame and marks, drawn once, in which any number of quantities are shown in turn."""

    def __init__(self, figure: Figure, box: tuple[float, float, float, float], backdrop: Backdrop, marks: Marks):
        """`box` is the frame's left, bottom, width and height on the figure, in inches."""
        self.figure = figure
        self._box = box
        self._backdrop = backdrop
        self._bar: Axes | None = None
        extent = backdrop.like.extent
        self.axes = figure.add_axes(self._fractions(*box))
        self._image = self.axes.imshow(backdrop.image, extent=extent, interpolation="none", aspect="auto")
        self.axes.set(xlim=extent[:2], ylim=extent[2:], autoscale_on=False)
        self._title = self.axes.set_title("", loc="left", y=1, fontsize=11.5)
        _draw_coast(self.axes, backdrop)
        _draw_coordinates(self.axes, backdrop.like)
        self._draw_scale_bar(extent)
        self.labeller = Labeller(self.axes, marks.points)
        self._draw_marks(marks)

    @classmethod
    def alone(cls, backdrop: Backdrop, marks: Marks) -> "MapFrame":
        """A frame on a figure of its own."""
        width, height = _frame_inches(backdrop.like.extent, 5.2, 7.2)
        size = (_LEFT_INCHES + max(width, 4) + _RIGHT_INCHES, _BELOW_INCHES + max(height, 2) + _ABOVE_INCHES)
        return cls(Figure(figsize=size), (_LEFT_INCHES, _BELOW_INCHES, width, height), backdrop, marks)

    def show(self, values: np.ndarray, name: str, title: str, unit: str) -> Figure:
        """Colour the map with the quantity `name`. The figure is the same one each time: save it before the next."""
        colouring = colour_scale(values, name)
        self._image.set_data(self._backdrop.under(values, colouring, pale_water=name == "turbines_seen"))
        self._title.set_text(title)
        if self._bar is not None:
            self._bar.remove()
        left, bottom, width, height = self._box
        length = max(0.8 * height, 1.9)
        self._bar = self.figure.add_axes(
            self._fractions(left + width + 0.15, bottom + max(height - length, 0) / 2, 0.16, length)
        )
        bar = self.figure.colorbar(
            colouring,
            cax=self._bar,
            extend="neither" if name == "turbines_seen" else "max" if "view" in name else "both",
            ticks=ticker.MaxNLocator(5, integer=name == "turbines_seen"),
            format=ticker.FuncFormatter(lambda value, _: _bar_label(value, *colouring.get_clim())),
        )
        self._bar.tick_params(labelsize=8.5)
        # Left to itself, matplotlib measures every tick label again to place these, each time that it draws.
        self._bar.set_title("", y=1)
        self._bar.xaxis.set_visible(False)
        widest = max(len(label) for label in bar.formatter.format_ticks(list(bar.get_ticks())))
        self._bar.yaxis.set_label_coords(1 + (0.16 + 0.068 * widest) / 0.16, 0.5)
        bar.set_label(unit, parse_math=False, fontsize=9)
        return self.figure

    def _fractions(self, left: float, bottom: float, width: float, height: float) -> tuple[float, float, float, float]:
        across, up = self.figure.get_size_inches()
        return left / across, bottom / up, width / across, height / up

    def _draw_scale_bar(self, extent: Extent) -> None:
        left, bottom, width, _ = self._box
        width_km = (extent.east - extent.west) / 1000
        length_km = scale_bar_km(width_km)
        end, y = left + width * length_km / width_km, bottom - 0.42
        inches = self.figure.dpi_scale_trans
        line = Line2D([left, end], [y, y], color="black", linewidth=3, solid_capstyle="butt", transform=inches)
        self.figure.add_artist(line)
        text = f"{length_km:g} km      \N{UPWARDS ARROW} N"
        self.figure.text(end + 0.06, y, text, va="center", fontsize=8.5, transform=inches)

    def _draw_marks(self, marks: Marks) -> None:
        keys = []

        def draw(points: np.ndarray, label: str, style: str, **look: Any) -> None:
            if len(points):
                keys.extend(self.axes.plot(points[:, 0], points[:, 1], style, label=label, **look))

        circle = {"markersize": 5.5, "markerfacecolor": "white", "color": "black", "zorder": 4}
        draw(marks.points[::-1], marks.meaning, "o", **circle)
        draw(marks.turbines, "Turbine", "o", markersize=2.2, color="black", mec="white", mew=0.3, zorder=3)
        draw(marks.existing, "Existing turbine", "x", markersize=2.5, color="#0050c8", mew=0.7, zorder=3)
        if marks.cables:
            gap = np.full((1, 2), np.nan)
            cables = np.vstack([part for cable in marks.cables for part in (cable, gap)])
            draw(cables, "Cable", "-", color=_CABLE, linewidth=0.9, zorder=2.5, path_effects=_EDGE)
        if keys:
            left, bottom = self._fractions(self._box[0], self._box[1] - 0.55, 0, 0)[:2]
            look: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "borderaxespad": 0, "handletextpad": 0.3}
            self.figure.legend(
                handles=keys, loc="upper left", bbox_to_anchor=(left, bottom), ncols=4, columnspacing=1, **look
            )
        numbered = marks.points[:_MOST_NUMBERED]
        self.labeller.number(range(1, len(numbered) + 1), numbered)
        for name, x, y in marks.places:
            if _can_be_drawn(name):
                self.labeller.name(name, np.array([x, y]))


def draw_layers(region: "Region") -> Figure:
    """The inputs as the engine sees them, for `check`."""
    terrain, grid = region.terrain, region.terrain.grid
    step = -(-max(grid.shape) // MOST_PIXELS)
    west, south, east, north = grid.bounds
    extent = Extent(west, east, south, north)
    ground, water, void = (raster[::step, ::step] for raster in (terrain.ground, terrain.water, terrain.void))
    land = Picture(np.where(void, UNKNOWN_M, np.where(water, np.nan, ground)), extent, grid.crs)
    households = region.households(step)
    layers = {
        "Elevation": (np.where(water | void, np.nan, ground), "m"),
        "Households": (np.where(households > 0, households, np.nan), f"in a cell of {step * grid.cell_m:g} m"),
        "Sites, by depth": (grid.paint(terrain.sites, terrain.depth_m)[::step, ::step], "m"),
    }
    width, height = _frame_inches(extent, 3.4, 7)
    panel = _LEFT_INCHES + max(width, 2) + 0.95
    figure = Figure(figsize=(3 * panel, _BELOW_INCHES + max(height, 2) + _ABOVE_INCHES))
    backdrop = Backdrop(land, None, land)
    for number, (title, (values, unit)) in enumerate(layers.items()):
        box = (number * panel + _LEFT_INCHES, _BELOW_INCHES, width, height)
        MapFrame(figure, box, backdrop, Marks()).show(values, "", title, unit)
    return figure


def _frame_inches(extent: Extent, widest: float, tallest: float) -> tuple[float, float]:
    aspect = (extent.north - extent.south) / (extent.east - extent.west)
    width = min(widest, tallest / aspect)
    return width, width * aspect


def _bar_label(value: float, low: float, high: float) -> str:
    """Three digits, or more where the scale is too narrow for three to tell its ticks apart."""
    is_narrow = high - low < 0.06 * abs(high)
    if not is_narrow:
        return amount(value)
    return f"{value / 1e6:,.5g} million" if abs(value) >= 1e6 else f"{value:,.6g}"


def _draw_coast(axes: Axes, backdrop: Backdrop) -> None:
    is_dry = np.ma.masked_array(np.isfinite(backdrop.ground), backdrop.ground == UNKNOWN_M)
    if min(is_dry.shape) > 1 and is_dry.any() and not is_dry.all():
        extent = backdrop.like.extent
        axes.contour(is_dry.astype(np.float32), [0.5], colors="0.15", linewidths=0.5, extent=extent, origin="upper")


def _draw_coordinates(axes: Axes, picture: Picture) -> None:
    """Longitudes along the lower edge, and latitudes up the left one."""
    west, east, south, north = picture.extent
    to_degrees = Transformer.from_crs(picture.crs, 4326, always_xy=True).transform
    x, y = np.linspace(west, east, 33), np.linspace(south, north, 33)
    longitudes = np.unwrap(to_degrees(x, np.full(33, south))[0], period=360)
    latitudes = to_degrees(np.full(33, west), y)[1]
    inches = np.array(axes.bbox.size) / axes.figure.dpi
    for axis, metres, degrees, sides, length in (
        (axes.xaxis, x, longitudes, "EW", inches[0]),
        (axes.yaxis, y, latitudes, "NS", inches[1]),
    ):
        order = np.argsort(degrees)
        locator = ticker.MaxNLocator(int(np.clip(length, 1, 5)), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks = np.array(locator.tick_values(degrees.min(), degrees.max()))
        ticks = ticks[(ticks >= degrees.min()) & (ticks <= degrees.max())]
        labels = [f"{abs(tick):g}°{sides[int(tick < 0)]}" for tick in ((ticks + 180) % 360 - 180).round(6)]
        axis.set_ticks(np.interp(ticks, degrees[order], metres[order]), labels, fontsize=8)
        axis.set_label_coords(0, 0)


def _can_be_drawn(text: str) -> bool:
    """Whether the chart's font has every letter; a name in another script would be a row of boxes."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(style="italic")))
    return all(font.get_char_index(ord(letter)) for letter in text)
