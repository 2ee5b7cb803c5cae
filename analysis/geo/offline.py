"""Reading a layer contacts nobody.

GDAL tells a format by its content, so a file named `.tif` may be a VRT or a description of a web service. Such files
are refused before they are opened. Behind that, GDAL's own downloads are switched off while any layer is read.
"""

import mmap
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyproj import network

from analysis.geo.files import HEAD_BYTES, layer_files, require_layer, virtual_sources
from choice.errors import InputError

_NO_PROXY_AT_ALL = "offline://"  # curl rejects this before it opens any connection
GDAL_OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": _NO_PROXY_AT_ALL,
    "GDAL_HTTPS_PROXY": _NO_PROXY_AT_ALL,
    "GDAL_HTTP_MAX_RETRY": "0",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
}
"""GDAL's settings while a layer is read."""
_SERVICES = re.compile(
    rb"GDAL_WMS|GDAL_WMTS|WCS_GDAL|(WMS_|WMT_MS_|WFS_)?Capabilities|WMS_Tile_Service|TileMap(Service)?"
    rb"|OGRWFSDataSource|GDALTileIndexDataset|MRF_META",
    re.IGNORECASE,
)
_ROOT_ELEMENT = re.compile(rb"<(?:\w+:)?(\w+)")
_PIPELINE = re.compile(rb'"type"\s*:\s*"gdal_streamed_alg"')
_ADDRESS = re.compile(r"[a-z]{2,}://(?<!\.nc://)(?<!\.h5://)|/vsi(?!zip/|tar/|gzip/)|^(?!netcdf|hdf5|gpkg)\w{2,}:|^<")
_OVERVIEWS_ELSEWHERE = re.compile(rb"OVERVIEW_FILE[^<]*(://|/vsi)", re.IGNORECASE)
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{[^}]*"(href|url)"')
_REMEDY = "A study reads only files on this machine: export the layer, and name that file."


def require_local(path: Path) -> None:
    """Refuse a layer that is missing, or that would make GDAL contact a server."""
    require_layer(path)
    try:
        for file in layer_files(path):
            _check(file)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _check(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        text = head.partition(b"\0")[0].lstrip(b"\xef\xbb\xbf \t\r\n")
        if _SERVICES.fullmatch(_root_element(text)) or _PIPELINE.search(text):
            raise InputError(f"{path} holds no data, but describes a web service or a catalogue. {_REMEDY}")
        if _OVERVIEWS_ELSEWHERE.search(text):
            raise InputError(f"{path} names overviews on a server. Delete it.")
        if text.startswith(b"{"):
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
                if _LINKED_CRS.search(whole):
                    raise InputError(f"{path} links to a coordinate system on a server. Save it as a GeoPackage.")
    for source in virtual_sources(path):
        if _ADDRESS.search(source.name.lower()):
            raise InputError(f"{path} is a VRT that draws on {source.name[:100]}. {_REMEDY}")
    if head.startswith(b"PK\x03\x04"):
        _check_archive(path)


def _root_element(text: bytes) -> bytes:
    found = _ROOT_ELEMENT.search(text) if text.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") else None
    return found[1] if found else b""


def _check_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    text = file.read(HEAD_BYTES).partition(b"\0")[0]
                root = _root_element(text)
                if _SERVICES.fullmatch(root) or root.lower() in (b"vrtdataset", b"ogrvrtdatasource"):
                    raise InputError(f"{path} holds {member.filename}, which points to data elsewhere. Unpack it.")
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError):
        raise InputError(f"{path} cannot be unpacked. Download it again, or unpack it yourself.") from None


@contextmanager
def no_downloads() -> Iterator[None]:
    """Switch off what `GDAL_OFFLINE` cannot: PROJ's downloads of datum grids, and curl's exceptions to a proxy."""
    if network.is_network_enabled():
        network.set_network_enabled(False)  # for good, since coordinates are transformed long after a file is closed
    if os.environ.get("PROJ_NETWORK"):
        os.environ["PROJ_NETWORK"] = "OFF"
    exceptions = {name: os.environ.pop(name) for name in ("no_proxy", "NO_PROXY") if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(exceptions)
