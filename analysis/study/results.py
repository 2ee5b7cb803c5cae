"""The results folder. A command's files are staged, and replace the old ones only once all of it has succeeded."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from choice.data.tables import write_table
from choice.errors import InputError
from choice.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from analysis.study.schema import Study

RECORD, VERSION = "run.json", 1
Facts = dict[str, Any]
"""What a stage found, as JSON. The terminal and the report show `headline` (sentences), `tables` and `figures`
(each a file name and its caption) of any stage."""
Progress = Callable[[str, int, int], None]
_T = TypeVar("_T")


@dataclass
class Run:
    """One command's work on a study. `stages` holds the records of `run.json`; `done` names those that are current."""

    study: "Study"
    study_path: Path
    out: Path
    staging: Path
    stages: dict[str, dict[str, Any]]
    report_progress: Progress
    options: dict[str, Any] = field(default_factory=dict)
    done: list[str] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)
    obsolete: list[Path] = field(default_factory=list)
    _shared: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def need(self, section: _T | None, name: str) -> _T:
        """A table of the study that the command cannot do without."""
        if section is None:
            raise InputError(
                f"{self.study_path} has no [{name}] table, which this command needs. Add it; docs/study-keys.md "
                "lists its keys, and `windchoice init DIR` writes a study to copy from."
            )
        return section

    def once(self, build: Callable[["Run"], _T]) -> _T:
        """`build(run)`, computed once however many stages ask."""
        if build not in self._shared:
            self._shared[build] = build(self)
        return self._shared[build]

    def facts(self, stage: str) -> Facts:
        """What an earlier stage found."""
        return self.stages[stage]["facts"]

    def path(self, name: str) -> Path:
        """Where to read a result, be it new or kept."""
        return self.staging / name if (self.staging / name).exists() else self.out / name

    def new(self, name: str) -> Path:
        """Where to write a result."""
        self.written.append(name)
        (self.staging / name).parent.mkdir(parents=True, exist_ok=True)
        return self.staging / name

    def write_table(self, name: str, table: pd.DataFrame) -> None:
        """Write a CSV."""
        write_table(self.new(name), table)

    def labelled(self, table: pd.DataFrame, warning: str | None = None) -> pd.DataFrame:
        """The table with a `warning` column, if there is one to give: by default, the run's label."""
        warning = self.label if warning is None else warning
        return table.assign(warning=warning) if warning else table

    def write_figure(self, name: str, figure: "Figure") -> str:
        """Write `figures/name` as PNG and PDF, stamped if it rests on generated inputs. Returns the PNG's name."""
        if label := self.label:
            figure.suptitle(label, x=0.995, ha="right", fontsize=8, color="#a33")
        figure.savefig(self.new(f"figures/{name}.png"), dpi=130)
        figure.set_layout_engine("none")  # laid out once is enough
        figure.savefig(self.new(f"figures/{name}.pdf"), metadata={"CreationDate": None}, dpi=200)
        return f"figures/{name}.png"

    @property
    def label(self) -> str:
        """What is not real about the results so far; empty if all is."""
        simulated = any(self.facts(stage).get("simulated") for stage in self.done)
        marks = ["SIMULATED respondents"] * simulated + ["GENERATED layers"] * (
            self.study.generated and self.study.site is not None
        )
        return ", ".join(marks)

    def progress(self, task: str) -> Callable[[int, int], None]:
        """Announce a task, and return the function that reports how much of it is done."""
        self.report_progress(task, 0, 0)
        return lambda done, total: self.report_progress(task, done, total)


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


def commit(run: Run, record: dict[str, Any], inputs: set[Path]) -> None:
    """Move the staged files into place, `run.json` last. If one cannot be replaced, the others are put back."""
    names = list(dict.fromkeys(run.written))
    for name in names:
        if (run.out / name).resolve() in inputs:
            raise InputError(
                f"{run.out / name} is an input of the study, and would be overwritten. Choose another --out."
            )
    moved = []
    try:
        for name in names:
            target, backup = run.out / name, run.staging / ".old" / name
            target.parent.mkdir(parents=True, exist_ok=True)
            backup.parent.mkdir(parents=True, exist_ok=True)
            if target.is_file():
                _keep(target, backup)
            (run.staging / name).replace(target)
            moved.append((target, backup))
    except OSError as error:
        for target, backup in moved:
            backup.replace(target) if backup.exists() else target.unlink()
        raise InputError(
            f"cannot replace {run.out / name} ({error.strerror}). Close any program that has it open."
        ) from None
    with replacing(run.out / RECORD) as temporary:
        temporary.write_text(
            json.dumps(record, indent=1, ensure_ascii=False, default=lambda number: number.item()) + "\n", "utf-8"
        )
    for path in run.obsolete:
        if (
            path.resolve() not in inputs
            and path.resolve().is_relative_to(run.out.resolve())
            and path not in [t for t, _ in moved]
        ):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def _keep(path: Path, backup: Path) -> None:
    try:
        backup.hardlink_to(path)
    except OSError:
        shutil.copyfile(path, backup)
