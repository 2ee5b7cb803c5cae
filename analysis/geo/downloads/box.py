"""A box of longitudes and latitudes."""

import math
from typing import NamedTuple

from choice.errors import InputError

KM_PER_DEGREE = 111.2
_SHORTEST_SIDE_KM = 1
_LONGEST_SIDE_KM = 400
_MOST_SQUARE_DEGREES = 60
_FARTHEST_LATITUDE = 80


class Box(NamedTuple):
    """Degrees east and north."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def parse(cls, text: str) -> "Box":
        """A box from "W,S,E,N", refusing one that is reversed, off the globe or too large."""
        try:
            box = cls(*map(float, text.split(",")))
        except (TypeError, ValueError):
            raise InputError(
                f"--bbox={text} is not four numbers. Give west,south,east,north in degrees, with decimal points."
            ) from None
        if not (abs(box.west) <= 180 and abs(box.east) <= 180):
            raise InputError(f"--bbox={text}: longitudes run from -180 to 180. Give degrees, negative to the west.")
        if not (abs(box.south) <= _FARTHEST_LATITUDE and abs(box.north) <= _FARTHEST_LATITUDE):
            raise InputError(
                f"--bbox={text}: the layers end {_FARTHEST_LATITUDE} degrees from the equator. "
                "Give west,south,east,north, so longitude first."
            )
        if box.south >= box.north or box.west >= box.east:
            raise InputError(
                f"--bbox={text} is reversed. Give west,south,east,north, with west below east and south below north. "
                "A box cannot cross the 180th meridian: map each side on its own."
            )
        if max(box.width_km, box.height_km) > _LONGEST_SIDE_KM:
            raise InputError(
                f"--bbox={text} is too large: {box.width_km:,.0f} by {box.height_km:,.0f} km, where the limit is "
                f"{_LONGEST_SIDE_KM} km a side. Split it into smaller boxes."
            )
        if min(box.width_km, box.height_km) < _SHORTEST_SIDE_KM:
            raise InputError(f"--bbox={text} is under {_SHORTEST_SIDE_KM} km across. Give the whole area to search.")
        return box

    @property
    def km_per_degree_east(self) -> float:
        """At the middle of the box."""
        return KM_PER_DEGREE * math.cos(math.radians((self.south + self.north) / 2))

    @property
    def width_km(self) -> float:
        """From west to east."""
        return (self.east - self.west) * self.km_per_degree_east

    @property
    def height_km(self) -> float:
        """From south to north."""
        return (self.north - self.south) * KM_PER_DEGREE

    def widened(self, km: float) -> "Box":
        """The box with a margin of at least `km`, which stops at the 180th meridian."""
        north_south = 1.01 * km / KM_PER_DEGREE  # a degree of latitude is 0.6% shorter at the equator
        poleward = min(max(abs(self.south), abs(self.north)) + north_south, 89)
        east_west = north_south / math.cos(math.radians(poleward))
        wider = Box(
            max(self.west - east_west, -180),
            self.south - north_south,
            min(self.east + east_west, 180),
            self.north + north_south,
        )
        if (wider.east - wider.west) * (wider.north - wider.south) > _MOST_SQUARE_DEGREES:
            raise InputError(
                f"the box with {km:g} km around it is too large: over {_MOST_SQUARE_DEGREES} square degrees. "
                "Give a smaller box, or a smaller --radius-km."
            )
        return wider

    def overlap(self, other: "Box") -> "Box | None":
        """What the two have in common."""
        west, south = max(self.west, other.west), max(self.south, other.south)
        east, north = min(self.east, other.east), min(self.north, other.north)
        return Box(west, south, east, north) if west < east and south < north else None

    def tiles(self, degrees: float, west: float = -180, south: float = -90) -> list["Box"]:
        """The squares of a tiling with a corner at (`west`, `south`) that the box reaches into."""
        columns = range(math.floor((self.west - west) / degrees), math.ceil((self.east - west) / degrees))
        rows = range(math.floor((self.south - south) / degrees), math.ceil((self.north - south) / degrees))
        corners = [(west + column * degrees, south + row * degrees) for row in rows for column in columns]
        return [Box(x, y, x + degrees, y + degrees) for x, y in corners]


def latitude_name(degrees: float) -> str:
    """As tiles are named: N43, S35."""
    return f"{'S' if degrees < 0 else 'N'}{abs(degrees):02.0f}"


def longitude_name(degrees: float) -> str:
    """As tiles are named: W087, E012."""
    return f"{'W' if degrees < 0 else 'E'}{abs(degrees):03.0f}"
