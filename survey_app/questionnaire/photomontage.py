"""Turbines drawn onto a photograph, through a pinhole camera.

A photograph W pixels wide with a field of view F has a focal length of f = (W / 2) / tan(F / 2) pixels. A point
at (x, y, z), to the right of, above and ahead of the lens, appears at f x / z and f y / z from the picture's centre.
The camera's pitch follows from where the horizon lies. Curvature and refraction are those of `Horizon`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from PIL import Image, ImageChops, ImageDraw

from survey_app.questionnaire.horizon import BLADE_WIDTH, PIXELS_PER_RADIAN, TOWER_WIDTH, Horizon, Photo, Turbine

Pixel = tuple[float, float]
_COLOUR = (86, 97, 107)
_FINER = 4  # a far tower is thinner than a pixel, so it is drawn larger and averaged down
_WHOLE_WIDTH, _TALLEST_STRIP, _MARGIN = 1400, 640, 50


@dataclass(frozen=True)
class Camera:
    """The camera that took a picture of `width` by `height` pixels."""

    horizon: Horizon
    photo: Photo
    width: int
    height: int

    @property
    def focal_px(self) -> float:
        """The focal length."""
        return self.width / 2 / math.tan(math.radians(self.photo.field_of_view_deg) / 2)

    @property
    def pitch(self) -> float:
        """How far the camera looks up, in radians."""
        above_line = math.atan((self.photo.horizon_at - 0.5) * self.height / self.focal_px)
        return above_line - (self.horizon.dip if self.horizon.surface == "sea" else 0)

    def pixel(self, turbine: Turbine, height_m: float, aside_m: float = 0) -> Pixel | None:
        """Where a point appears that is `height_m` above a turbine's foot and `aside_m` to its right, if ahead."""
        horizon, pitch, range_m = self.horizon, self.pitch, turbine.range_m
        middle = math.atan((self.photo.farm_at - 0.5) * self.width / self.focal_px * math.cos(pitch))
        bearing = middle + math.atan2(turbine.across_m, turbine.along_m) + aside_m / range_m
        rise = horizon.pixels_above_horizon(horizon.ground_m + height_m, range_m) / PIXELS_PER_RADIAN - horizon.dip
        up = rise * math.cos(pitch) - math.cos(bearing) * math.sin(pitch)
        ahead = rise * math.sin(pitch) + math.cos(bearing) * math.cos(pitch)
        if ahead < 0.05:
            return None
        return self.width / 2 + self.focal_px * math.sin(bearing) / ahead, self.height / 2 - self.focal_px * up / ahead

    def towers_in_view(self, distance: float) -> int:
        """How many of the farm's hubs lie within the photograph's width."""
        hubs = (self.pixel(turbine, self.horizon.hub_height_m) for turbine in self.horizon.turbines(distance))
        return sum(hub is not None and 0 <= hub[0] <= self.width for hub in hubs)


def whole_view(picture: Image.Image, horizon: Horizon, distance: float | None) -> Image.Image:
    """The whole photograph, with the farm at `distance`; with None, with no farm."""
    camera = _camera(picture, horizon, min(picture.width, _WHOLE_WIDTH))
    return _montage(picture, camera, distance, 0, camera.height)


def true_size(picture: Image.Image, horizon: Horizon, distance: float | None, nearest: float) -> Image.Image:
    """A strip along the horizon at the CSS pixel's angle, tall enough for a farm at `nearest`."""
    assert horizon.photo is not None
    width = _true_width(horizon.photo)
    camera = _camera(picture, horizon, width)
    ends = (camera.pixel(turbine, h) for turbine in horizon.turbines(nearest) for h in (0, horizon.tip_height_m))
    rows = [horizon.photo.horizon_at * camera.height, *(end[1] for end in ends if end and 0 <= end[0] <= width)]
    bottom = min(round(max(rows)) + _MARGIN, camera.height)
    top = max(round(min(rows)) - _MARGIN, bottom - _TALLEST_STRIP, 0)
    return _montage(picture, camera, distance, top, bottom)


@lru_cache(maxsize=256)
def opening_offset_px(horizon: Horizon, distance: float | None) -> int:
    """How far right of its middle a true-size picture opens: on a turbine, since a phone can fit between two."""
    turbine = None if distance is None else horizon.middle_turbine(distance)
    if horizon.photo is None:
        return round(PIXELS_PER_RADIAN * turbine.across_m / turbine.along_m) if turbine else 0
    width = _true_width(horizon.photo)
    camera = Camera(horizon, horizon.photo, width, 2 * width // 3)  # the height barely moves a turbine sideways
    hub = camera.pixel(turbine, horizon.hub_height_m) if turbine else None
    return round((hub[0] if hub else horizon.photo.farm_at * width) - width / 2)


def _true_width(photo: Photo) -> int:
    return round(2 * PIXELS_PER_RADIAN * math.tan(math.radians(photo.field_of_view_deg) / 2))


def _camera(picture: Image.Image, horizon: Horizon, width: int) -> Camera:
    assert horizon.photo is not None
    return Camera(horizon, horizon.photo, width, round(picture.height * width / picture.width))


def _montage(picture: Image.Image, camera: Camera, distance: float | None, top: int, bottom: int) -> Image.Image:
    """The rows from `top` to `bottom` of the picture at the camera's size."""
    scale = picture.height / camera.height
    box = (0, top * scale, picture.width, min(bottom * scale, picture.height))
    view = picture.convert("RGB").resize((camera.width, bottom - top), Image.Resampling.LANCZOS, box)
    if distance is None:
        return view

    def finer(points: list[Pixel]) -> list[Pixel]:
        return [(_FINER * x, _FINER * (y - top)) for x, y in points]

    horizon = camera.horizon
    near, far = (Image.new("L", (_FINER * view.width, _FINER * view.height)) for _ in range(2))
    for turbine in horizon.turbines(distance):
        is_beyond = turbine.range_m > horizon.horizon_m and horizon.ground_m >= 0
        for shape in _shapes(camera, turbine):
            _fill(far if is_beyond else near, finer(shape))
    line = camera.photo.horizon_at
    ImageDraw.Draw(far).polygon(finer(_below([(0, line), (1, line)], camera)), fill=0)
    cover = ImageChops.lighter(near, far)
    if camera.photo.skyline:
        ImageDraw.Draw(cover).polygon(finer(_below(sorted(camera.photo.skyline), camera)), fill=0)
    view.paste(_COLOUR, mask=cover.reduce(_FINER))
    return view


def _fill(mask: Image.Image, corners: list[Pixel]) -> None:
    """Draw a thin quadrilateral as a line whose shade makes up for its whole-pixel width, so that none is too bold."""
    a, b, c, d = corners
    thickness = (math.dist(a, b) + math.dist(c, d)) / 2
    ends = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2), ((c[0] + d[0]) / 2, (c[1] + d[1]) / 2)]
    if thickness > 3 * _FINER:
        ImageDraw.Draw(mask).polygon(corners, fill=255)
    else:
        width = math.ceil(thickness)
        ImageDraw.Draw(mask).line(ends, fill=round(255 * thickness / width), width=width)


def _below(line: list[Pixel], camera: Camera) -> list[Pixel]:
    """The part of the picture under a line of (across, down) shares, as a polygon."""
    shares = [(line[0][0], 1.0), *line, (line[-1][0], 1.0)]
    return [(across * camera.width, down * camera.height) for across, down in shares]


def _shapes(camera: Camera, turbine: Turbine) -> Iterator[list[Pixel]]:
    """The tower and the three blades, each tapering, with the rotor facing the viewer."""
    hub_m = camera.horizon.hub_height_m
    blade_m = camera.horizon.tip_height_m - hub_m
    half_m = TOWER_WIDTH * hub_m / 2
    outlines = [[(-1.2 * half_m, 0.0), (1.2 * half_m, 0.0), (0.8 * half_m, hub_m), (-0.8 * half_m, hub_m)]]
    half_m = BLADE_WIDTH * hub_m / 2
    blade = [(-1.5 * half_m, 0.0), (1.5 * half_m, 0.0), (0.5 * half_m, blade_m), (-0.5 * half_m, blade_m)]
    for third in (0, 120, 240):
        angle = math.radians(turbine.turn_deg + third)
        sin, cos = math.sin(angle), math.cos(angle)
        outlines.append([(x * cos + y * sin, hub_m + y * cos - x * sin) for x, y in blade])
    for outline in outlines:
        corners = [camera.pixel(turbine, height_m, aside_m) for aside_m, height_m in outline]
        if None not in corners:
            yield [corner for corner in corners if corner]
