"""The bed of the sea and of the Great Lakes, from ETOPO 2022 at 15 seconds of arc."""

from collections.abc import Callable

from analysis.geo.downloads.box import Box, latitude_name, longitude_name
from analysis.geo.downloads.client import Client, DownloadError
from analysis.geo.downloads.patches import Patch, mosaic
from analysis.geo.downloads.remote import remote_window

NAME = "ETOPO 2022"
CREDITS = ("Depth: ETOPO 2022, NOAA NCEI, doi:10.25921/fd45-gt74, with data from GEBCO. Not for navigation.",)
_FOLDER = "https://www.ngdc.noaa.gov/mgg/global/relief/ETOPO2022/data/15s/15s_surface_elev_gtif"


def fetch_bed(client: Client, box: Box, progress: Callable[[int, int], None]) -> Patch:
    """Heights of land and bed in metres above the sea. Every tile exists, so a missing one is an error."""
    squares, patches = box.tiles(15), []
    for done, square in enumerate(squares, start=1):
        url = f"{_FOLDER}/ETOPO_2022_v1_15s_{latitude_name(square.north)}{longitude_name(square.west)}_surface.tif"
        if patch := remote_window(client, url, box):
            patches.append(patch)
        progress(done, len(squares))
    if not patches:
        raise DownloadError("its tiles do not lie where their names say")
    return mosaic(patches, box)
