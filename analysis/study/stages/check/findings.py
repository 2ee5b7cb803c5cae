"""What `check` has found so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from choice.errors import InputError

if TYPE_CHECKING:
    from analysis.study.inputs.region import Region


@dataclass
class Findings:
    """The outcome of `check`.

    Attributes:
        lines: What was understood of each input, and what running the study will take.
        warnings: What is implausible, missing or guessed.
        problems: What a stage would refuse.
        region: The layers, if they could be aligned.
    """

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    region: "Region | None" = None

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Turn an InputError into a problem, unless it is known already, and go on."""
        try:
            yield
        except InputError as error:
            if not any(known in str(error) or str(error) in known for known in self.problems):
                self.problems.append(str(error))

    @property
    def verdict(self) -> str:
        """The last line, where there is no problem. A warning may mean that an input is misread."""
        if not self.warnings:
            return "No problems found."
        count = "the warning" if len(self.warnings) == 1 else f"the {len(self.warnings)} warnings"
        return f"The study can run, but read {count} above first: its results may be wrong."


def effort(cpu_seconds: float, size_bytes: float, serial_seconds: float = 0) -> str:
    """A phrase on time and memory, for work that is shared among the threads but for its serial part."""
    import numba

    seconds = serial_seconds + cpu_seconds / numba.get_num_threads()
    time = f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"
    return f"roughly {time} and {0.5 + size_bytes / 1e9:.1f} GB of memory"
