"""`run.json`: for each stage what it read, what it wrote and what it found."""

import hashlib
import json
from pathlib import Path
from typing import Any

from choice.files import write_text

RECORD = "run.json"
VERSION = 1


def digest(path: Path) -> str:
    """A file's SHA-256; empty if it is absent."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_stages(out: Path) -> dict[str, dict[str, Any]]:
    """The stages' records. A file that cannot be read only means that every stage runs again."""
    try:
        record = json.loads((out / RECORD).read_text(encoding="utf-8"))
        is_ours = record["format_version"] == VERSION and isinstance(record["stages"], dict)
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    return record["stages"] if is_ours else {}


def write_record(out: Path, stages: dict[str, dict[str, Any]], versions: dict[str, str], seeds: dict[str, int]) -> None:
    """Write `run.json` atomically."""
    record = {"format_version": VERSION, "versions": versions, "seeds": seeds, "stages": stages}
    text = json.dumps(record, indent=1, ensure_ascii=False, default=lambda number: number.item())
    write_text(out / RECORD, text + "\n")


def outdated(stages: dict[str, dict[str, Any]]) -> list[str]:
    """The stages whose files rest on an earlier stage that has since run with other inputs."""
    names: list[str] = []
    for _ in stages:  # once for each link that a chain of stages can have
        for name, record in stages.items():
            rests_on = record.get("rests_on", {})
            changed = (stages.get(earlier, {}).get("fingerprint") != was for earlier, was in rests_on.items())
            if name not in names and (any(changed) or rests_on.keys() & names):
                names.append(name)
    return names
