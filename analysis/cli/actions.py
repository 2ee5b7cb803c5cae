"""What the batch commands do. Each imports only what it uses, since imports are much of a short command's time."""

from pathlib import Path

from analysis.cli import terminal
from analysis.study.keys.schema import read_study
from analysis.study.pipeline import configured, ensure, open_run
from analysis.study.run import Run
from analysis.study.stages.layers.request import Request
from choice.errors import InputError


def run_stages(name: str | None, study: Path, out: Path | None, **options: object) -> None:
    """Run one stage afresh, or else every configured one whose inputs changed."""
    with terminal.progress() as progress, open_run(study, out, progress, **options) as run:
        for stage in [name] if name else configured(run.study):
            ensure(run, stage, force=name is not None)
        if name in (None, "assess") or "site" in run.results.done:
            _report(run)
    terminal.show(run, [name] if name else run.results.done)


def demo(folder: Path) -> None:
    """Write the distance template, simulate its respondents, and run it into the same folder."""
    from analysis.examples.templates import write_template

    study = write_template("distance", folder, again=True)
    with terminal.progress() as progress, open_run(study, folder, progress, simulated=True) as run:
        _simulate(run)
        for stage in configured(run.study):
            ensure(run, stage)
        _report(run)
    terminal.show(run, ["estimate", "curve", "site"])


def _report(run: Run) -> None:
    from analysis.report.document import write_report

    run.progress("Writing the report")
    write_report(run)


def simulate(study: Path, out: Path | None, respondents: int | None, seed: int | None) -> None:
    """Store simulated respondents."""
    with terminal.progress() as progress, open_run(study, out, progress) as run:
        count = _simulate(run, respondents, seed)
    print(f"Stored {count:,} SIMULATED respondents. They are kept apart from real ones.")


def _simulate(run: Run, respondents: int | None = None, seed: int | None = None) -> int:
    from analysis.study.inputs.store import store_simulated

    run.progress("Simulating respondents")
    return store_simulated(run.need(run.study.survey, "survey"), run.study.simulate, respondents, seed)


def layers(folder: Path, request: Request, mirror: str | None) -> None:
    """Fetch open layers, and write a study on them."""
    from analysis.study.stages.layers.stage import run_layers

    with terminal.progress() as progress:
        summary = run_layers(request, folder, mirror, progress)
    terminal.say([], summary.warnings)
    terminal.say(summary.headline)


def erase(study: Path, respondent: int | None, panel_id: str | None) -> None:
    """Delete one respondent."""
    from analysis.study.inputs.store import existing_store
    from survey_app.store import records

    survey = read_study(study).survey
    if survey is None or (respondent is None) == (panel_id is None):
        raise InputError("erase needs a study with a [survey], and one of --respondent and --panel-id.")
    with existing_store(survey) as database:
        number = records.erase(database, respondent, panel_id)
    print(f"Erased respondent {number}. Earlier exports and backups still hold them: write those again.")


def check(study: Path, out: Path | None) -> None:
    """List every problem with the inputs."""
    from analysis.study.stages.check import inspect

    with terminal.progress() as progress, open_run(study, out, progress) as run:
        found = inspect(run)
        if found.region:
            from analysis.report.maps import draw_layers

            picture = run.results.write_figure("layers", draw_layers(found.region))
            found.lines.append(f"The aligned layers are drawn in {run.results.out / picture}.")
    terminal.say(found.lines, found.warnings)
    if found.problems:
        raise InputError(
            f"{len(found.problems)} problem(s):\n" + "\n".join(f"- {problem}" for problem in found.problems)
        )
    print(found.verdict)
