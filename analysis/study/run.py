"""What a stage's entry is given: the study, the results folder and the command's options."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from analysis.study.keys.schema import Study
from analysis.study.results.folder import Results
from choice.errors import InputError

Progress = Callable[[str, int, int], None]
"""Told of a task, how much of it is done, and how much there is in all (0 if that is not known)."""
_T = TypeVar("_T")


@dataclass
class Run:
    """One command's work on a study. Only a stage's entry takes it; what that calls takes the values that it uses.

    `reading_notes` say what was assumed in reading the study file and the answers. They join each stage's warnings.
    """

    study: Study
    study_path: Path
    results: Results
    report_progress: Progress
    options: dict[str, Any] = field(default_factory=dict)
    reading_notes: list[str] = field(default_factory=list)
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

    def progress(self, task: str) -> Callable[[int, int], None]:
        """Announce a task, and return the function that reports how much of it is done."""
        self.report_progress(task, 0, 0)
        return lambda done, total: self.report_progress(task, done, total)
