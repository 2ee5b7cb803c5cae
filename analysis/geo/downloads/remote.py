"""A window of a GeoTIFF on a server, read by range. GDAL gets its bytes from the client, and contacts nobody."""

import io
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import rasterio
from rasterio.errors import RasterioError

from analysis.geo.downloads.box import Box
from analysis.geo.downloads.client import Absent, Client, DownloadError, RangesIgnored
from analysis.geo.downloads.patches import Patch, read_window

_BLOCK_BYTES = 1 << 18
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GDAL_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_CACHEMAX": 32}


class _Changed(DownloadError):
    """The blocks that were kept are of an older edition of the file."""


def remote_window(client: Client, url: str, box: Box) -> Patch | None:
    """The cells of the raster in the box; None if it has none there. What is kept of a bad or older file is dropped."""
    try:
        return _window_by_range(client, url, box)
    except _Changed:
        client.forget(url)
        return _window_by_range(client, url, box)


def _window_by_range(client: Client, url: str, box: Box) -> Patch | None:
    try:
        blocks = _Blocks(client, url)
    except RangesIgnored:
        return local_window(client.whole(url), box, url, lambda: client.forget(url))

    def opener(name: str, mode: str = "rb") -> _RemoteFile:
        if name != "remote.tif":
            raise FileNotFoundError(name)
        return _RemoteFile(blocks)

    try:
        _require_tiff(blocks.read(0), url)
        return _read("remote.tif", box, url, opener=opener)
    except DownloadError:
        if blocks.failure is None:
            client.forget(url)
        raise
    finally:
        if blocks.failure is not None:
            raise blocks.failure


def local_window(path: Path, box: Box, url: str, forget: Callable[[], None]) -> Patch | None:
    """The same of a file that was fetched whole from `url`."""
    try:
        with path.open("rb") as file:
            _require_tiff(file.read(200), url)
        return _read(path, box, url)
    except DownloadError:
        forget()
        raise


def _require_tiff(start: bytes, url: str) -> None:
    if not start.startswith(_TIFF_SIGNATURES):
        found = "an HTML page" if start.lstrip().startswith(b"<") else "something else"
        raise DownloadError(f"{url} sent {found} in place of a raster")


def _read(name: str | Path, box: Box, url: str, **options: Any) -> Patch | None:
    try:
        with rasterio.Env(**_GDAL_OPTIONS), rasterio.open(name, driver="GTiff", **options) as source:
            if source.crs is None or not source.crs.is_geographic or source.transform.e >= 0:
                raise DownloadError(f"{url} is not the north-up grid of degrees that its provider documents")
            return read_window(source, box)
    except RasterioError:
        raise DownloadError(f"{url} is truncated or damaged") from None


class _Blocks:
    """A file in blocks that begin at fixed places, so that the cache serves any later window too."""

    def __init__(self, client: Client, url: str) -> None:
        self._client, self._url = client, url
        first = client.part(url, 0, _BLOCK_BYTES)
        self.size, self._edition = first.file_size, first.edition
        self.read = lru_cache(16)(self._fetch)
        self.failure: BaseException | None = None

    def _fetch(self, number: int) -> bytes:
        try:
            part = self._client.part(self._url, number * _BLOCK_BYTES, _BLOCK_BYTES)
        except Absent as absent:  # the file exists, so no caller may go on without it
            raise DownloadError(f"{absent}, after a part of it was fetched") from None
        if part.edition != self._edition:
            raise _Changed(f"{self._url} has changed since a part of it was fetched")
        return part.content


class _RemoteFile(io.RawIOBase):
    """An exception cannot pass through GDAL. So a read that fails comes back short, and its cause is kept."""

    def __init__(self, blocks: _Blocks) -> None:
        self._blocks, self._position = blocks, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._blocks.size}[whence]
        self._position = origin + offset
        return self._position

    def read(self, size: int = -1) -> bytes:
        blocks, content = self._blocks, bytearray()
        stop = blocks.size if size < 0 else min(self._position + size, blocks.size)
        while self._position < stop and blocks.failure is None:
            number, offset = divmod(self._position, _BLOCK_BYTES)
            try:
                piece = blocks.read(number)[offset : offset + stop - self._position]
            except BaseException as failure:  # Ctrl+C too
                blocks.failure = failure
                break
            content += piece
            self._position += len(piece)
        return bytes(content)
