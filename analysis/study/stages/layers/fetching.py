"""Fetching the four layers. One that the user has put in the folder `by-hand` is not fetched."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.geo.downloads import copernicus, etopo, population, wind_atlas
from analysis.geo.downloads.box import Box
from analysis.geo.downloads.client import Client, DownloadError
from analysis.geo.downloads.patches import Patch
from analysis.study.stages.layers.request import Request
from choice.errors import InputError

BY_HAND = "by-hand"
BY_HAND_WIND_HEIGHT_M = 100
_CONTENTS = {
    "elevation": "heights in metres",
    "depth": "the height of the bed in metres above sea level, so negative at sea",
    "people": "the number of people in each cell",
    "wind": f"the mean wind speed in m/s at {BY_HAND_WIND_HEIGHT_M} m",
}
_WIND_HEIGHTS_M = (150, 100)
_WIND_MARGIN_KM = 5
"""The wind is needed only where a farm may stand, and its provider forbids bulk downloads."""
_LEAST_LAND_KM2 = 1


@dataclass(frozen=True, eq=False)
class Fetched:
    """Each is None if it was given by hand; the bed also on land, where it is not needed."""

    wind: wind_atlas.Wind | None
    surface: copernicus.Surface | None
    bed: Patch | None
    people: Patch | None


def fetch(client: Client, request: Request, folder: Path, task: Callable[[str], Callable[[int, int], None]]) -> Fetched:
    """The layers over the request's extent. The wind comes first, since it alone can rule the box out."""
    wanted = {name for name in _CONTENTS if not (folder / BY_HAND / f"{name}.tif").is_file()}
    wind = surface = bed = people = None
    if "wind" in wanted:
        task(f"Fetching the wind from {wind_atlas.NAME} (terms of use at {wind_atlas.TERMS})")
        with from_source(wind_atlas.NAME, "wind", folder):
            around = request.box.widened(_WIND_MARGIN_KM)
            wind = wind_atlas.fetch_wind(client, request.box, around, request.countries, _WIND_HEIGHTS_M)
    if "elevation" in wanted:
        with from_source(copernicus.NAME, "elevation", folder):
            progress = task(f"Fetching the elevation from {copernicus.NAME}")
            surface = copernicus.fetch_surface(client, request.extent, progress)
    if "depth" in wanted and request.is_offshore:
        with from_source(etopo.NAME, "depth", folder):
            bed = etopo.fetch_bed(client, request.extent, task(f"Fetching the depth from {etopo.NAME}"))

    def has_land(square: Box) -> bool:
        common = square.overlap(request.extent)
        if common is None:
            return False
        if surface is None:
            return bed is None or bool((bed.seen_on(bed, common) > 0).any())
        cells = np.count_nonzero(surface.classes.seen_on(surface.classes, common) == copernicus.LAND)
        return bool(cells * surface.classes.cell_km2 > _LEAST_LAND_KM2)

    if "people" in wanted:
        with from_source(population.NAME, "people", folder):
            progress = task(f"Fetching the people from {population.NAME}, which can take a minute to answer")
            people = population.fetch_people(client, request.extent, has_land, progress)
        if not np.nansum(people.values):
            raise InputError(
                f"nobody lives within {request.radius_km:g} km of the box by {population.NAME}, so there is no view "
                "to price. Check --bbox, or raise --radius-km."
            )
    return Fetched(wind, surface, bed, people)


@contextmanager
def from_source(source: str, layer: str, folder: Path) -> Iterator[None]:
    """Tell a failure by its source, with the way to give that layer by hand."""
    try:
        yield
    except DownloadError as error:
        raise InputError(
            f"the {layer} could not be had from {source}: {error}. No layer was written, and what was fetched is "
            f"kept for the next run. {how_to_give(layer, folder)}"
        ) from None


def how_to_give(layer: str, folder: Path) -> str:
    """The remedy for a layer that cannot be fetched."""
    return (
        f"To give the {layer} by hand, save a GeoTIFF of {_CONTENTS[layer]} as {folder / BY_HAND / layer}.tif, "
        "and run the same command again."
    )
