"""Compiling kernels with numba, and keeping the machine code where it cannot go stale.

numba's own cache watches only the file of the kernel that is called. It goes on running the old code of the kernels
that this one calls from other files. So each file's machine code is kept in a folder named by a digest of all the
source that can end up in it.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these options, and a cache. Use it for every kernel, in place of `cache=True`.

    The cache is under `NUMBA_CACHE_DIR`, or else in the user's cache folder. Where that cannot be written,
    kernels are compiled afresh in each process.
    """

    def compile_on_first_call(function: Callable[..., Any]) -> Any:
        folder = _cache_folder(Path(function.__code__.co_filename))
        if folder is None:
            return numba.njit(**options)(function)
        settings: Any = numba.config
        usual = settings.CACHE_DIR
        settings.CACHE_DIR = str(folder)  # numba reads it now, once for each function
        try:
            return numba.njit(cache=True, **options)(function)
        finally:
            settings.CACHE_DIR = usual

    return compile_on_first_call


@cache
def _cache_folder(source: Path) -> Path | None:
    try:
        code = b"".join(file.read_bytes() for file in sorted(_sources_of(source, set())))
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("windchoice") / "kernels"
        folder = Path(root) / hashlib.sha256(code).hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    return folder


def _sources_of(source: Path, found: set[Path]) -> set[Path]:
    """The file and those of ours that it imports from; and so on, through each that holds kernels."""
    found.add(source)
    code = source.read_bytes()
    if not re.search(rb"numba|compil|kernel", code):
        return found
    for module, names in _IMPORT.findall(code):
        path = _ROOT.joinpath(*module.decode().split("."))
        for candidate in (path, *(path / name.decode() for name in re.findall(rb"\w+", names))):
            file = candidate.with_suffix(".py")
            if file.is_file() and file not in found:
                _sources_of(file, found)
    return found
