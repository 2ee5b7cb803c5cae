"""Where a click on a study's own map lies, and how far that is from named places."""

import math
from typing import Literal, NamedTuple

Projection = Literal["degrees", "web_mercator", "metres"]
Point = tuple[float, float]
"""Longitude and latitude, or easting and northing."""

_EARTH_RADIUS_KM = 6371.0088


class MapFrame(NamedTuple):
    """The edges of a map picture with north at the top: in metres for "metres", and otherwise in degrees."""

    west: float
    south: float
    east: float
    north: float
    projection: Projection

    def point_at(self, across: float, down: float) -> Point:
        """The place at these shares of the picture's width and height, counted from its top left corner.

        Example:
            >>> MapFrame(10, 50, 12, 51, "degrees").point_at(0.25, 0.5)
            (10.5, 50.5)
        """
        x = self.west + across * (self.east - self.west)
        if self.projection == "web_mercator":
            top, bottom = (math.asinh(math.tan(math.radians(edge))) for edge in (self.north, self.south))
            y = math.degrees(math.atan(math.sinh(top + down * (bottom - top))))
        else:
            y = self.north + down * (self.south - self.north)
        digits = 0 if self.projection == "metres" else 5  # about a metre
        return round(x, digits), round(y, digits)

    def distance_km(self, one: Point, other: Point) -> float:
        """The distance on the grid, or along the great circle by the haversine formula."""
        if self.projection == "metres":
            return math.dist(one, other) / 1000
        lon_1, lat_1, lon_2, lat_2 = map(math.radians, (*one, *other))
        along = math.sin((lat_2 - lat_1) / 2) ** 2
        across = math.cos(lat_1) * math.cos(lat_2) * math.sin((lon_2 - lon_1) / 2) ** 2
        return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(along + across, 1)))


def to_nearest(value: float, step: float) -> float | int:
    """`value` rounded to a multiple of `step`."""
    rounded = round(round(value / step) * step, 9)
    return int(rounded) if rounded == int(rounded) else rounded
