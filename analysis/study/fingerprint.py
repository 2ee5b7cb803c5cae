"""Everything that a stage's results depend on, so that they are reused only while none of it has changed."""

import hashlib
import json
import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from analysis.geo.files import layer_files
from analysis.study.keys.schema import Study
from analysis.study.results.record import digest
from choice.config import files_in

_LIBRARIES = (
    *("windchoice", "numpy", "scipy", "pandas", "numba", "formulaic", "xlogit"),
    *("rasterio", "pyproj", "geopandas", "shapely", "pyogrio", "windpowerlib", "floris"),
)


def input_files(study: Study, tables: Iterable[str]) -> Iterator[Path]:
    """The files that these tables name, and those that the files draw on in turn."""
    for path in files_in([getattr(study, table) for table in tables]):
        yield from layer_files(path)


def input_digests(files: Iterable[Path], folder: Path) -> dict[str, str]:
    """Each file's digest, by its name as seen from the study's folder."""
    return {_relative(file, folder): digest(file) for file in files}


def fingerprint(
    study: Study, folder: Path, tables: Iterable[str], inputs: Mapping[str, str], rests_on: Mapping[str, str]
) -> str:
    """A digest of the code, the libraries, the study's tables, the input files and the earlier stages.

    It is the same wherever the study's folder lies. The store counts by its answers alone, which are in `inputs`.
    """
    settings = study.model_dump(include=set(tables), exclude={"survey": {"store"}})
    text = json.dumps(
        [_code_digest(), versions(), settings, inputs, rests_on],
        default=lambda value: _relative(value, folder) if isinstance(value, Path) else str(value),
    )
    return hashlib.sha256(text.encode()).hexdigest()


def _relative(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)


@cache
def versions() -> dict[str, str]:
    """The software behind the results."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


@cache
def _code_digest() -> str:
    """Results of other code are never reused, even under the same version number."""
    content = hashlib.sha256()
    for package in ("choice", "survey_app", "analysis"):
        for folder, subfolders, names in os.walk(Path(__file__).parents[2] / package):
            subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
            for name in sorted(names):
                content.update(Path(folder, name).read_bytes())
    return content.hexdigest()
