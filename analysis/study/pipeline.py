"""The chain: its stages, what each rests on, and running those whose inputs have changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from analysis.study.fingerprint import fingerprint, input_digests, input_files, versions
from analysis.study.keys.finance import Finance
from analysis.study.keys.schema import Study, read_study
from analysis.study.results.folder import Results
from analysis.study.results.record import digest, read_stages, write_record
from analysis.study.results.staging import has_pending_edits, put_in_place, remove_obsolete, staging_folder
from analysis.study.results.summary import Facts, Summary
from analysis.study.run import Progress, Run
from choice.config import files_in
from choice.errors import InputError, suggestion
from choice.notes import collected_notes


class Stage(NamedTuple):
    """A link of the chain.

    Attributes:
        entry: Its function under `analysis.study.stages`, which is imported only when the stage runs.
        tables: The study's tables that it reads. `run` includes the stage if the study has the first.
    """

    entry: str
    tables: tuple[str, ...]


STAGES = {
    "design": Stage("design:run_design", ("survey",)),
    "power": Stage("power:run_power", ("power", "survey", "model", "simulate")),
    "export": Stage("export:run_export", ("survey", "data", "exclude")),
    "estimate": Stage("estimate:run_estimate", ("model", "wta", "data", "exclude")),
    "welfare": Stage("welfare:run_welfare", ("welfare", "wta")),
    "curve": Stage("curve:run_curve", ("curve", "view", "costs")),
    "site": Stage("site.stage:run_site", ("site", "view", "farm", "costs", "shortlist", "generated")),
    "assess": Stage("assess:run_assess", ("assess", "site", "view", "farm", "costs", "shortlist", "generated")),
    "compare": Stage("compare:run_compare", ("compare",)),
    "finance": Stage("finance.stage:run_finance", ("finance", "farm", "costs", "site")),
    "portfolio": Stage("portfolio.stage:run_portfolio", ("portfolio", "farm", "costs")),
    "storage": Stage("storage:run_storage", ("storage",)),
}


def run_study(path: str | Path, stage: str | None = None, out: str | Path | None = None) -> dict[str, Facts]:
    """Run a study file, as `windchoice run` does, but write no report.

    A stage whose inputs are unchanged is not run again. If another command is using the results folder,
    this waits until it has finished.

    Args:
        path: The `study.toml`.
        stage: One stage, such as "estimate" or "site", to run with those that it rests on. By default, every
            stage that the study configures.
        out: The results folder; by default `results/` beside the study.

    Returns:
        For each stage its findings as `run.json` holds them: the sentences under `headline`, the warnings
        under `notes`, and the files under `tables` and `figures`.
    """
    if stage is not None and stage not in STAGES:
        raise InputError(f"there is no stage '{stage}'. {suggestion(stage, STAGES)}")
    with open_run(Path(path), None if out is None else Path(out)) as run:
        for name in [stage] if stage else configured(run.study):
            ensure(run, name)
    results = run.results
    return {name: results.facts(name) | {"notes": results.stages[name]["notes"]} for name in results.done}


@contextmanager
def open_run(path: Path, out: Path | None, progress: Progress | None = None, **options: Any) -> Iterator[Run]:
    """A run whose results are put in place if the block ends without an error."""
    with collected_notes() as notes:
        study = read_study(path)
    out = out or path.parent / "results"
    report = progress or (lambda *_: None)
    with staging_folder(out, lambda: report(f"Waiting for another command to finish in {out}", 0, 0)) as staging:
        results = Results(out, staging, read_stages(out), generated_layers=study.generated and study.site is not None)
        yield Run(study, path, results, report, options, reading_notes=notes)
        if results.written:
            inputs = {file.resolve() for file in (path, *files_in(study))}
            put_in_place(results, inputs)
            write_record(out, results.stages, versions(), _seeds(study, results))
            remove_obsolete(results, inputs)


def configured(study: Study) -> list[str]:
    """The stages that `run` runs."""
    names = [name for name, stage in STAGES.items() if stage.tables[0] in study.model_fields_set and name != "export"]
    if study.data or (study.survey and study.model):
        names.insert(names.index("estimate") + 1 if study.model else len(names), "export")
    if not names:
        raise InputError("the study configures no stage. Start from `windchoice init DIR`.")
    return names


def ensure(run: Run, name: str, force: bool = False) -> None:
    """Bring a stage up to date: keep its files if they and its inputs are unchanged, or else run it."""
    results = run.results
    if name in results.done:
        return
    rests_on = {}
    for earlier in _rests_on(run, name):
        ensure(run, earlier)
        rests_on[earlier] = results.stages[earlier]["fingerprint"]
    with collected_notes() as notes:
        inputs = _inputs(run, name)
    run.reading_notes += notes
    current = fingerprint(run.study, run.study_path.parent, STAGES[name].tables, inputs, rests_on)
    old = results.stages.get(name, {})
    old_files = old.get("files", {})
    untouched = [results.out / file for file, was in old_files.items() if digest(results.out / file) == was]
    is_intact = len(untouched) == len(old_files) and not any(map(has_pending_edits, untouched))
    if old.get("fingerprint") == current and is_intact and not force:
        results.reused.append(name)
    else:
        results.stages[name] = {"fingerprint": current, "rests_on": rests_on, "inputs": inputs, **_execute(run, name)}
        results.obsolete += untouched
    results.done.append(name)


def _rests_on(run: Run, name: str) -> list[str]:
    """The stages whose results this one reads."""
    study = run.study
    if name == "welfare":
        run.need(study.welfare, "welfare")
        return ["estimate"]
    if name == "curve":
        return ["estimate"] if run.need(study.curve, "curve").needs_model else []
    if name in ("site", "assess"):
        from analysis.study.stages.site.stage import check_files

        run.need(getattr(study, name), name)
        check_files(run)
        return ["curve"]
    if name == "finance":
        return ["site"] if (study.finance or Finance()).uses_maps else []
    if name in ("compare", "portfolio", "storage"):
        return ["site"] if run.need(getattr(study, name), name).uses_maps else []
    return []


def _inputs(run: Run, name: str) -> dict[str, str]:
    """The digest of each file that the stage reads, and of the answers if it reads those."""
    study = run.study
    files = list(input_files(study, STAGES[name].tables))
    if name in ("design", "power") and study.survey:
        from survey_app.questionnaire.schema import read_questionnaire

        files += files_in(read_questionnaire(study.survey.file))
    inputs = input_digests(files, run.study_path.parent)
    if name == "export" or (name == "estimate" and study.model):
        from analysis.study.stages import answers

        inputs["answers"] = run.once(answers.as_they_stand if name == "export" else answers.to_analyse).digest
    return inputs


def _execute(run: Run, name: str) -> dict[str, Any]:
    """Run a stage, and return what `run.json` keeps of its output."""
    results = run.results
    first = len(results.written)
    with collected_notes() as notes:
        summary: Summary = resolve_name(f"analysis.study.stages.{STAGES[name].entry}")(run)
    return {
        "files": {file: digest(results.staging / file) for file in results.written[first:]},
        "notes": list(dict.fromkeys([*run.reading_notes, *notes, *summary.warnings])),
        "facts": summary.as_facts(),
    }


def _seeds(study: Study, results: Results) -> dict[str, int]:
    seeds = {name: table.seed for name, table in study if hasattr(table, "seed")}
    if "design" in results.stages:
        seeds["design"] = results.summary("design").details["seed"]
    return seeds
