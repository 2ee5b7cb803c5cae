"""Elevation and its water mask, from the Copernicus DEM at 90 m."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from analysis.geo.downloads.box import Box, latitude_name, longitude_name
from analysis.geo.downloads.client import Absent, Client, DownloadError
from analysis.geo.downloads.patches import Patch, mosaic
from analysis.geo.downloads.remote import remote_window

NAME = "the Copernicus DEM"
CREDITS = (
    "produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved",
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur any liability "
    "for any use of the Copernicus WorldDEM-90",
)
LAND, OCEAN, LAKE, RIVER = range(4)
_HOST = "https://copernicus-dem-90m.s3.amazonaws.com"
_OVERHANG = 0.003
"""Degrees. A tile begins half a cell to the west and north of its square, and ends as far short of it."""


class Surface(NamedTuple):
    """Heights in metres, with trees and roofs, and whether each cell is LAND, OCEAN, LAKE or RIVER."""

    heights: Patch
    classes: Patch


def fetch_surface(client: Client, box: Box, progress: Callable[[int, int], None]) -> Surface:
    """The box's surface. A square with no tile is open sea only if the provider's list of tiles agrees."""
    listed = _listed_tiles(client)
    reach = _with_overhang(box)
    squares = [square for square in reach.tiles(1) if -180 <= square.west < 180]
    sea, heights, classes = [], [], []
    for done, square in enumerate(squares, start=1):
        tile = f"Copernicus_DSM_COG_30_{latitude_name(square.south)}_00_{longitude_name(square.west)}_00"
        url = f"{_HOST}/{tile}_DEM/{tile}_DEM.tif"
        if f"{tile}_DEM" not in listed and _is_absent(client, url):
            sea.append(_with_overhang(square))
        elif patch := remote_window(client, url, reach):
            heights.append(patch)
            classes.append(remote_window(client, f"{_HOST}/{tile}_DEM/AUXFILES/{tile}_WBM.tif", reach))
        progress(done, len(squares))
    if not heights:
        raise DownloadError("it has no land in or near the box, so check the box's longitudes and latitudes first")
    if None in classes:
        raise DownloadError("a water mask does not lie over its tile")
    return Surface(
        mosaic([*(Patch.filled(square, 0) for square in sea), *heights], box),
        mosaic([*(Patch.filled(square, OCEAN) for square in sea), *filter(None, classes)], box),
    )


def _with_overhang(box: Box) -> Box:
    return Box(box.west - _OVERHANG, box.south - _OVERHANG, box.east + _OVERHANG, box.north + _OVERHANG)


def _listed_tiles(client: Client) -> set[str]:
    url = f"{_HOST}/tileList.txt"
    names = client.whole(url).read_text(encoding="latin-1").split()
    if not names or not all(re.fullmatch(r"Copernicus_DSM_COG_\w+_DEM", name) for name in names):
        client.forget(url)
        raise DownloadError(f"{url} is not a whole list of tiles: it is truncated, or an HTML page")
    return set(names)


def _is_absent(client: Client, url: str) -> bool:
    """Asked of a tile that is not listed, since a list that was cut short would turn land into sea."""
    marker = Path(f"{client.path_of(url)}.absent")
    if not marker.exists():
        try:
            remote_window(client, url, Box(0, 0, 0, 0))
        except Absent:
            marker.touch()
    return marker.exists()
