"""The files behind a layer. Nothing here loads GDAL."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from choice.errors import InputError
from choice.files import require_file

HEAD_BYTES = 8192
"""How much of a file tells its format."""
_IN_PLACE_OF_SUFFIX = (
    *(".dbf", ".prj", ".shx", ".cpg"),  # a shapefile
    *(".hdr", ".tfw", ".tifw", ".wld", ".j2w", ".blw", ".aux", ".rrd", ".ige"),  # a raster
    *(".xsd", ".gfs", ".mid"),  # GML and MapInfo
)
_AFTER_NAME = (".aux.xml", ".ovr", ".msk", "-wal")
_VIRTUAL = re.compile(rb"<(VRTDataset|OGRVRTDataSource)", re.IGNORECASE)
_SOURCE_TAGS = frozenset({"sourcefilename", "sourcedataset", "srcdatasource", "dempath"})
_VARIABLE = re.compile(r'(?:netcdf|hdf5|gpkg):"?(.+?)"?(?::/{0,2}[\w/]+)?', re.IGNORECASE)
_ARCHIVE = re.compile(r"/vsi(?:zip|tar|gzip)/\{?(.+?\.(?:zip|tar|tgz|gz))\}?(?:/.*)?", re.IGNORECASE)


class Source(NamedTuple):
    """A dataset that a VRT draws on: its name as written, and the file that the name stands for."""

    name: str
    path: Path


def is_layer_folder(path: Path) -> bool:
    """Whether a folder is one layer: a file geodatabase, or an ArcInfo grid."""
    return path.is_dir() and (path.suffix.lower() == ".gdb" or (path / "hdr.adf").is_file())


def require_layer(path: Path) -> None:
    """Refuse a path that is neither a file nor a folder that is one layer."""
    if re.search(r"(^|/)((https?|ftp|s3|gs):/|vsi(curl|s3|gs|az))", path.as_posix()) and not path.exists():
        raise InputError(f"{path} is an address, and a study reads only files. Download the layer and name the file.")
    if not is_layer_folder(path):
        require_file(path)


def layer_files(path: Path) -> list[Path]:
    """Every file on which the content of `path` depends, itself first. It never raises.

    These are its sidecars, a GeoPackage's unsaved edits (`-wal`), a VRT's tiles with theirs, and a folder's files.
    """
    found: dict[Path, Path] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        try:
            if (real := file.resolve()) not in found:
                found[real] = file
                waiting += reversed([other for other in _drawn_on(file) if other.exists()])
        except (OSError, ValueError, RuntimeError):
            continue  # the layer's reader says what is wrong
    return [file for file in found.values() if not file.is_dir()]


def _drawn_on(path: Path) -> Iterator[Path]:
    if is_layer_folder(path):
        yield from sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
    elif path.is_file():
        if path.suffix.lower() == ".adf":
            yield path.parent
        yield from _sidecars(path)
        yield from (source.path for source in virtual_sources(path))


def _sidecars(path: Path) -> Iterator[Path]:
    suffixes = _IN_PLACE_OF_SUFFIX + ((".dat", ".map", ".id") if path.suffix.lower() == ".tab" else ())
    stem = str(path.with_suffix(""))
    names = [stem + spelt for suffix in suffixes for spelt in (suffix, suffix.upper())]
    names += [f"{path}{suffix}" for suffix in _AFTER_NAME]
    files = (Path(name) for name in names if os.access(name, os.F_OK))  # quick, as a VRT may have thousands of tiles
    # An empty -wal comes and goes with every reader, and holds no edit.
    return (file for file in files if file.is_file() and file.stat().st_size)


def virtual_sources(path: Path) -> list[Source]:
    """The datasets that a file names, if it is a VRT, whatever its suffix."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not _VIRTUAL.search(head.partition(b"\0")[0]):
        return []
    try:
        elements = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is a damaged VRT ({error}). Build it again.") from None
    sources = []
    for element in elements:
        if element.tag.rpartition("}")[2].lower() in _SOURCE_TAGS:
            name = (element.text or "").strip()
            settings = {key.lower(): value.lower() for key, value in element.attrib.items()}
            folder = path.parent if settings.get("relativetovrt") in ("1", "true", "yes") else Path()
            inner = _VARIABLE.fullmatch(name) or _ARCHIVE.fullmatch(name)
            sources.append(Source(name, folder / (inner[1] if inner else name)))
    return sources
