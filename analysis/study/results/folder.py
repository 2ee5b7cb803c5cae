"""The results folder, as one command sees it: the files that it keeps, and the new ones that it has staged."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.study.results.summary import Facts, Summary
from choice.data.tables.writer import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Results:
    """New files go to `staging`, and replace those in `out` only once the whole command has succeeded.

    Attributes:
        out: The results folder.
        staging: Where this command writes.
        stages: Each stage's record in `run.json`.
        generated_layers: Whether the study says that its layers are generated.
        done: The stages that are up to date, in the order in which they were reached.
        reused: Those of them that were not run again.
        written: The names of the staged files.
        obsolete: Files and folders to remove once the staged files are in place.
    """

    out: Path
    staging: Path
    stages: dict[str, dict[str, Any]]
    generated_layers: bool = False
    done: list[str] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    written: list[str] = field(default_factory=list)
    obsolete: list[Path] = field(default_factory=list)

    def summary(self, stage: str) -> Summary:
        """What an earlier stage found."""
        return Summary.from_facts(self.stages[stage]["facts"], self.stages[stage]["notes"])

    def facts(self, stage: str) -> Facts:
        """What an earlier stage found, as `run.json` holds it."""
        return self.stages[stage]["facts"]

    def holds(self, stage: str, name: str) -> bool:
        """Whether the stage wrote this file."""
        return name in self.stages[stage]["files"]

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
        marks = []
        if any(self.summary(stage).simulated for stage in self.done):
            marks.append("SIMULATED respondents")
        if self.generated_layers:
            marks.append("GENERATED layers")
        return ", ".join(marks)
