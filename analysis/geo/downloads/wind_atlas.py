"""Mean wind speed and its Weibull shape, from the Global Wind Atlas.

Its provider forbids bulk downloads. So only the countries that the user names are asked for, and only within the box.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.geo.downloads.box import Box
from analysis.geo.downloads.client import Absent, Client, DownloadError
from analysis.geo.downloads.patches import Patch, mosaic
from analysis.geo.downloads.remote import remote_window
from choice.errors import InputError

NAME = "the Global Wind Atlas"
TERMS = "https://globalwindatlas.info"
CREDITS = (
    "Wind: Global Wind Atlas 4.0, of the Technical University of Denmark with the World Bank Group, on data from "
    f"Vortex, funded by ESMAP. CC BY 4.0. Terms of use at {TERMS}.",
)
_API = "https://globalwindatlas.info/api/gis/country"


class Wind(NamedTuple):
    """Mean speeds in m/s at `height_m`; and the Weibull shape there, if the atlas has it."""

    speed: Patch
    shape: Patch | None
    height_m: int


def fetch_wind(client: Client, box: Box, extent: Box, countries: Sequence[str], heights_m: Sequence[int]) -> Wind:
    """The wind over `extent`, at the first of the heights that the atlas has. There must be some in the `box`."""
    for height_m in heights_m:
        try:
            speed = _layer(client, extent, countries, "wind-speed", height_m)
            break
        except Absent as absent:
            if height_m == heights_m[-1]:
                raise DownloadError(f"{absent}, so check the country's three-letter ISO code first") from None
    if speed is None or np.isnan(speed.seen_on(speed, box)).all():
        raise InputError(
            f"the box lies outside the wind that {NAME} has for {', '.join(countries)}, which ends at most 200 km "
            "off the coast. Check that --bbox is west,south,east,north, and name each country with --country."
        )
    try:
        shape = _layer(client, extent, countries, "combined-Weibull-k", height_m)
    except Absent:
        shape = None
    return Wind(speed, shape, height_m)


def _layer(client: Client, box: Box, countries: Sequence[str], name: str, height_m: int) -> Patch | None:
    patches = [remote_window(client, f"{_API}/{country}/{name}/{height_m}", box) for country in countries]
    return mosaic(found, box) if (found := list(filter(None, patches))) else None
