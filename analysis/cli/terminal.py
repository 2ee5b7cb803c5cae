"""Progress and results in the terminal."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pandas as pd
from rich import progress as bars
from rich.console import Console

from analysis.report import tables
from analysis.report.text import for_terminal
from analysis.study.results.record import outdated
from analysis.study.run import Progress, Run

_MOST_ROWS = 40


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line for each task, and for each quarter of a long one."""
    console = Console(stderr=True)
    if not console.is_terminal:
        last = ("", 0)

        def line(task: str, done: int, total: int) -> None:
            nonlocal last
            quarter = 4 * done // total if total > 4 else 0
            if (task, quarter) != last and (quarter or not total):
                print(f"{task}{f': {done:,} of {total:,}' if total else ' ...'}", file=sys.stderr, flush=True)
                last = (task, quarter)

        yield line
        return
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True) as display:
        bar = display.add_task("Starting", total=None)
        yield lambda task, done, total: display.update(bar, description=task, completed=done, total=total or 1)


def say(lines: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """Print sentences, then warnings."""
    for line in (*lines, *(f"Warning: {warning}" for warning in dict.fromkeys(warnings))):
        print(line)


def show(run: Run, stages: Sequence[str]) -> None:
    """Print every stage's warnings, the findings of `stages`, and where the results are."""
    say([], (note for stage in run.results.done for note in run.results.stages[stage]["notes"]))
    for stage in stages:
        print(f"\n== {stage}{' (unchanged)' if stage in run.results.reused else ''} ==")
        say(run.results.facts(stage)["headline"])
        for caption, table in tables.of_stage(run, stage, brief=True):
            _table(caption, table)
    if stale := outdated(run.results.stages):
        print(
            f"\nThe folder's results of {', '.join(stale)} rest on earlier findings, and are now out of date. "
            f"`windchoice run {run.study_path}` renews them."
        )
    if "report.html" not in run.results.written and (run.results.out / "report.html").is_file():
        print("\nreport.html is from an earlier command. `windchoice run` writes it again.")
    if run.results.label:
        print(f"\nThese results rest on {run.results.label}.")
    print(
        f"\nReport: {run.results.out / 'report.html'}"
        if "report.html" in run.results.written
        else f"\nResults: {run.results.out}"
    )


def _table(caption: str, table: pd.DataFrame) -> None:
    print(f"\n{caption}")
    print(for_terminal(table.head(_MOST_ROWS)))
    if len(table) > _MOST_ROWS:
        print(f"... and {len(table) - _MOST_ROWS:,} more rows")
