"""People in each cell in 2020, from the Global Human Settlement Layer at 3 seconds of arc."""

import shutil
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from analysis.geo.downloads.box import Box
from analysis.geo.downloads.client import Absent, Client, DownloadError
from analysis.geo.downloads.patches import Patch, mosaic
from analysis.geo.downloads.remote import local_window
from choice.files import replacing

NAME = "GHS-POP"
CREDITS = (
    "People: GHS-POP R2023A, Schiavina et al. 2023, European Commission Joint Research Centre, "
    "doi:10.2905/2FF68A52-5B5B-4A22-8F40-C41DA8332CFE. CC BY 4.0.",
)
_PRODUCT = "GHS_POP_E2020_GLOBE_R2023A_4326_3ss"
_FOLDER = f"https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{_PRODUCT}/V1-0/tiles"
_WEST, _NORTH = -180.0079167, 89.0995833
_TILE_DEGREES, _COLUMNS = 10, 36
_LARGEST_TILE_BYTES = 1_500_000_000


def fetch_people(
    client: Client, box: Box, has_land: Callable[[Box], bool], progress: Callable[[int, int], None]
) -> Patch:
    """People in each cell. The provider omits tiles of open sea, so one may be absent unless it `has_land`."""
    urls = {}
    for square in box.tiles(_TILE_DEGREES, _WEST, _NORTH):
        row = round((_NORTH - square.north) / _TILE_DEGREES) + 1
        column = min(round((square.west - _WEST) / _TILE_DEGREES) + 1, _COLUMNS)
        urls[square] = f"{_FOLDER}/{_PRODUCT}_V1_0_R{row}_C{column}.zip"
    patches, empty = [], []
    for square, url in urls.items():
        raster = _unpacked(client, url, may_be_absent=not has_land(square), progress=progress)
        if raster is None:
            empty.append(Patch.filled(square, 0))
        elif patch := local_window(raster, box, url, partial(client.forget, url)):
            np.maximum(np.nan_to_num(patch.values, copy=False), 0, out=patch.values)
            patches.append(patch)
    if not patches:
        raise DownloadError("it has nobody in or near the box")
    return mosaic([*empty, *patches], box)


def _unpacked(client: Client, url: str, may_be_absent: bool, progress: Callable[[int, int], None]) -> Path | None:
    """The raster of a zipped tile, which is kept in place of the zip file."""
    raster, absence = (Path(f"{client.path_of(url)}.{suffix}") for suffix in ("tif", "absent"))
    if raster.exists():
        return raster
    if may_be_absent and absence.exists():
        return None
    try:
        archive = client.whole(url, progress)
    except Absent as error:
        if not may_be_absent or error.status != 404:
            raise DownloadError(f"{error}, though there may be people in that tile") from None
        absence.touch()
        return None
    try:
        with zipfile.ZipFile(archive) as packed:
            [member] = (each for each in packed.infolist() if each.filename.endswith(".tif"))
            if member.file_size > _LARGEST_TILE_BYTES:
                raise ValueError(member.file_size)
            with replacing(raster) as temporary, packed.open(member) as source, temporary.open("wb") as target:
                shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError):
        client.forget(url)
        raise DownloadError(f"{url} is not a whole zip file of one raster: it is truncated, or an HTML page") from None
    archive.unlink(missing_ok=True)
    return raster
