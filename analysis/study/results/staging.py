"""Putting a command's files in place, all or none."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from analysis.study.results.folder import Results
from choice.errors import InputError
from choice.files import replacing

RECORD, VERSION = "run.json", 1


def digest(path: Path) -> str:
    """A file's SHA-256; empty if it is absent."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_record(out: Path) -> dict[str, Any]:
    """`run.json`. One that cannot be read only means that every stage runs again."""
    try:
        record = json.loads((out / RECORD).read_text(encoding="utf-8"))
        return record if record["format_version"] == VERSION and isinstance(record["stages"], dict) else {"stages": {}}
    except (OSError, ValueError, KeyError, TypeError):
        return {"stages": {}}


@contextmanager
def staging_folder(out: Path) -> Iterator[Path]:
    """An empty folder on the same disk as `out`. An `out` that stays empty is removed again."""
    staging, is_new = out / f".staging-{secrets.token_hex(4)}", not out.exists()
    try:
        staging.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"cannot write in {out} ({error.strerror}). Choose another folder with --out.") from None
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new and not any(out.iterdir()):
            out.rmdir()


def commit(results: Results, record: dict[str, Any], inputs: set[Path]) -> None:
    """Move the staged files into place, `run.json` last. If one cannot be replaced, the others are put back."""
    names = list(dict.fromkeys(results.written))
    for name in names:
        if (results.out / name).resolve() in inputs:
            raise InputError(
                f"{results.out / name} is an input of the study, and would be overwritten. Choose another --out."
            )
    moved = []
    try:
        for name in names:
            target, backup = results.out / name, results.staging / ".old" / name
            target.parent.mkdir(parents=True, exist_ok=True)
            backup.parent.mkdir(parents=True, exist_ok=True)
            if target.is_file():
                _keep(target, backup)
            (results.staging / name).replace(target)
            moved.append((target, backup))
    except OSError as error:
        for target, backup in moved:
            backup.replace(target) if backup.exists() else target.unlink()
        raise InputError(
            f"cannot replace {results.out / name} ({error.strerror}). Close any program that has it open."
        ) from None
    with replacing(results.out / RECORD) as temporary:
        temporary.write_text(
            json.dumps(record, indent=1, ensure_ascii=False, default=lambda number: number.item()) + "\n", "utf-8"
        )
    for path in results.obsolete:
        if (
            path.resolve() not in inputs
            and path.resolve().is_relative_to(results.out.resolve())
            and path not in [t for t, _ in moved]
        ):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def _keep(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, backup)
