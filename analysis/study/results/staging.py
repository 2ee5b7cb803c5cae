"""One command at a time in a results folder, and its files put in place all or none."""

import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from analysis.study.results.folder import Results
from choice.errors import InputError

_LOCK = ".lock"
_STAGING = ".staging"
_GIS_SIDECARS = (".ovr", ".aux.xml", ".msk", ".msk.ovr", ".ovr.aux.xml", "-wal", "-shm", "-journal")
"""A GIS leaves these beside a map or a GeoPackage, and trusts them over the file itself."""


@contextmanager
def staging_folder(out: Path, on_wait: Callable[[], object]) -> Iterator[Path]:
    """Wait until no other command uses `out`, and give an empty folder inside it.

    The lock ends with its process, so the staging folders that are found here were left by killed commands.
    An `out` that stays empty is removed again.
    """
    is_new = not out.exists()
    staging = out / f"{_STAGING}-{secrets.token_hex(4)}"
    with ExitStack() as leaving:
        if is_new:
            leaving.callback(_remove_if_empty, out)
        try:
            out.mkdir(parents=True, exist_ok=True)
            leaving.enter_context(_turn(out, on_wait))
            for abandoned in out.glob(f"{_STAGING}-*"):
                shutil.rmtree(abandoned)
            staging.mkdir()
        except OSError as error:
            raise InputError(f"cannot write in {out} ({error.strerror}). Choose another folder with --out.") from None
        leaving.callback(shutil.rmtree, staging, ignore_errors=True)
        yield staging


@contextmanager
def _turn(out: Path, on_wait: Callable[[], object]) -> Iterator[None]:
    lock = FileLock(out / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()


def _remove_if_empty(out: Path) -> None:
    with suppress(OSError, Timeout), FileLock(out / _LOCK, blocking=False):
        if [path.name for path in out.iterdir()] == [_LOCK]:
            (out / _LOCK).unlink()
            out.rmdir()


def has_pending_edits(path: Path) -> bool:
    """Whether a GIS has edited this GeoPackage, and still holds the edits in the file beside it."""
    pending = path.with_name(f"{path.name}-wal")
    return pending.is_file() and pending.stat().st_size > 0


def put_in_place(results: Results, inputs: set[Path]) -> None:
    """Move the staged files into the results folder. If one cannot be replaced, the others are put back."""
    names = list(dict.fromkeys(results.written))
    for name in names:
        if (results.out / name).resolve() in inputs:
            raise InputError(
                f"{results.out / name} is an input of the study, and would be overwritten. Choose another --out."
            )
    with ExitStack() as undo:
        for name in names:
            try:
                _replace(results.out / name, results.staging / name, results.staging / ".old" / name, undo)
            except OSError as error:
                raise InputError(
                    f"cannot replace {results.out / name} ({error.strerror}). Close any program that has it open."
                ) from None
        undo.pop_all()


def _replace(target: Path, staged: Path, backup: Path, undo: ExitStack) -> None:
    """Put one file in place, without its predecessor's sidecars, and tell `undo` how to reverse that."""
    target.parent.mkdir(parents=True, exist_ok=True)
    backup.parent.mkdir(parents=True, exist_ok=True)
    for sidecar in _sidecars(target):
        set_aside = sidecar.replace(backup.with_name(sidecar.name))
        undo.callback(set_aside.replace, sidecar)
    existed = target.is_file()
    if existed:
        _link_or_copy(target, backup)
    staged.replace(target)
    if existed:
        undo.callback(backup.replace, target)
    else:
        undo.callback(target.unlink)


def remove_obsolete(results: Results, inputs: set[Path]) -> None:
    """Remove what earlier commands wrote and this one did not write again."""
    kept = inputs | {(results.out / name).resolve() for name in results.written}
    for path in results.obsolete:
        if path.resolve() in kept or not path.resolve().is_relative_to(results.out.resolve()):
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            for file in (*_sidecars(path), path):
                file.unlink(missing_ok=True)


def _sidecars(path: Path) -> list[Path]:
    beside = [path.with_name(path.name + ending) for ending in _GIS_SIDECARS]
    if path.suffix == ".tif":
        beside += [path.with_suffix(".aux"), path.with_suffix(".rrd")]  # ArcGIS's older pyramids
    return [file for file in beside if file.is_file()]


def _link_or_copy(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, backup)
