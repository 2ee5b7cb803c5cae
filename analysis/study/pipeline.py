"""The stages, what each depends on, and running those whose inputs have changed."""

import hashlib
import json
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from analysis.study.inputs import answers
from analysis.study.keys.finance import Finance
from analysis.study.keys.schema import Study, read_study
from analysis.study.results.folder import Results
from analysis.study.results.staging import VERSION, commit, digest, read_record, staging_folder
from analysis.study.results.summary import Facts, Summary
from analysis.study.run import Progress, Run
from choice.config import files_in
from choice.errors import InputError, suggestion

_LIBRARIES = (
    "windchoice",
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "formulaic",
    "xlogit",
    "rasterio",
    "pyproj",
    "geopandas",
)


class Stage(NamedTuple):
    """`tables` are the study's tables that the stage reads; the first must be there for `run` to include it."""

    module: str
    tables: tuple[str, ...]


STAGES = {
    "design": Stage("design", ("survey",)),
    "power": Stage("power", ("power", "survey", "model", "simulate")),
    "export": Stage("export", ("survey", "data", "exclude")),
    "estimate": Stage("estimate", ("model", "wta", "data", "exclude")),
    "welfare": Stage("welfare", ("welfare", "wta")),
    "curve": Stage("curve", ("curve", "view", "costs")),
    "site": Stage("site.stage", ("site", "view", "farm", "costs", "shortlist", "generated")),
    "assess": Stage("assess", ("assess", "site", "view", "farm", "costs", "generated")),
    "compare": Stage("compare", ("compare",)),
    "finance": Stage("finance.stage", ("finance", "farm", "costs", "site")),
    "portfolio": Stage("portfolio.stage", ("portfolio", "farm", "costs")),
    "storage": Stage("storage", ("storage",)),
}


def run_study(path: str | Path, stage: str | None = None, out: str | Path | None = None) -> dict[str, Facts]:
    """Run one stage of a study (or all that it configures) and those before it; return each one's findings."""
    if stage is not None and stage not in STAGES:
        raise InputError(f"there is no stage '{stage}'. {suggestion(stage, STAGES)}")
    with open_run(Path(path), None if out is None else Path(out)) as run:
        for name in [stage] if stage else configured(run.study):
            ensure(run, name)
    return {name: run.results.facts(name) | {"notes": run.results.stages[name]["notes"]} for name in run.results.done}


@contextmanager
def open_run(path: Path, out: Path | None, progress: Progress | None = None, **options: Any) -> Iterator[Run]:
    """A run whose results are committed if the block ends without an error."""
    study, out = read_study(path), results_folder(path, out)
    with staging_folder(out) as staging:
        run = Run(
            study,
            path,
            Results(out, staging, read_record(out)["stages"], study.generated and study.site is not None),
            progress or (lambda *_: None),
            options,
        )
        yield run
        record = {"format_version": VERSION, "versions": versions(), "seeds": _seeds(run), "stages": run.results.stages}
        if run.results.written:
            commit(run.results, record, {file.resolve() for file in (path, *files_in(study))})


def results_folder(path: Path, out: Path | None) -> Path:
    """`out`, or `results/` beside the study."""
    return out or path.parent / "results"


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
    if name in run.results.done:
        return
    stage, before = STAGES[name], _earlier(run, name)
    for earlier in before:
        ensure(run, earlier)
    tables = {table: getattr(run.study, table) for table in stage.tables}
    inputs = {_relative(file, run): digest(file) for path in files_in(tables) for file in _with_sidecars(path)}
    if name in ("estimate", "export") and (name == "export" or run.study.model):
        inputs["answers"] = run.once(answers.load_for_export if name == "export" else answers.load).digest
    settings = _settings(run, set(tables))
    upstream = [run.results.stages[earlier]["fingerprint"] for earlier in before]
    fingerprint = hashlib.sha256(
        json.dumps([_code_digest(), versions(), settings, inputs, upstream]).encode()
    ).hexdigest()
    old = run.results.stages.get(name, {})
    unchanged = old.get("fingerprint") == fingerprint and all(
        digest(run.results.out / f) == d for f, d in old["files"].items()
    )
    if unchanged and not force and name != "design":  # a design also depends on the files that survey.toml names
        run.results.reused.append(name)
    else:
        run.notes, first = [], len(run.results.written)
        found = getattr(import_module(f"analysis.study.stages.{stage.module}"), f"run_{name}")(run)
        summary = found if isinstance(found, Summary) else Summary.from_facts(found)
        files = {file: digest(run.results.staging / file) for file in run.results.written[first:]}
        run.results.obsolete += [
            run.results.out / file
            for file, known in old.get("files", {}).items()
            if digest(run.results.out / file) == known
        ]
        notes = list(dict.fromkeys([*run.notes, *summary.warnings]))
        run.results.stages[name] = {
            "fingerprint": fingerprint,
            "inputs": inputs,
            "files": files,
            "notes": notes,
            "facts": summary.as_facts(),
        }
    run.results.done.append(name)


def _settings(run: Run, tables: set[str]) -> str:
    """The tables as text, the same wherever the study's folder lies. The store counts by its answers alone."""
    settings = run.study.model_dump(include=tables, exclude={"survey": {"store"}})
    return json.dumps(settings, default=lambda value: _relative(value, run) if isinstance(value, Path) else str(value))


def _earlier(run: Run, name: str) -> list[str]:
    study = run.study
    if name == "curve":
        return ["estimate"] * run.need(study.curve, "curve").needs_model
    if name == "welfare":
        run.need(study.welfare, "welfare")
        return ["estimate"]
    if name == "assess":
        run.need(study.assess, "assess")
        run.need(study.site, "site")
        return ["curve"]
    if name == "site":
        run.need(study.site, "site")
        import_module("analysis.study.stages.site.stage").check_files(run)
        return ["curve"]
    if name in ("compare", "finance", "portfolio", "storage"):
        section = getattr(study, name) or (Finance() if name == "finance" else None)
        return ["site"] * run.need(section, name).uses_maps
    return []


def _with_sidecars(path: Path) -> list[Path]:
    """A shapefile's table and a grid's coordinate system lie in files beside it."""
    beside = (
        [
            path.with_suffix(suffix)
            for suffix in (".dbf", ".prj", ".shx", ".cpg", ".hdr", ".tfw", f"{path.suffix}.aux.xml")
        ]
        if path.suffix
        else []
    )
    return [path, *(file for file in beside if file.is_file())]


def _relative(path: Path, run: Run) -> str:
    return (
        path.relative_to(run.study_path.parent).as_posix() if path.is_relative_to(run.study_path.parent) else str(path)
    )


@cache
def versions() -> dict[str, str]:
    """The software behind the results."""
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


@cache
def _code_digest() -> str:
    """Results of other code are never reused, even under the same version number."""
    root = Path(__file__).parents[2]
    files = sorted(file for package in ("choice", "survey_app", "analysis") for file in (root / package).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _seeds(run: Run) -> dict[str, int]:
    seeds = {name: table.seed for name, table in run.study if hasattr(table, "seed")}
    return seeds | ({"design": run.results.facts("design")["seed"]} if "design" in run.results.stages else {})
