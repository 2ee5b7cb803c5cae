"""The commands that serve a web app."""

from pathlib import Path
from typing import Literal

from analysis.study.keys.schema import Study, read_study
from analysis.study.keys.survey import Survey
from choice.errors import InputError
from survey_app import server
from survey_app.questionnaire.edition import build_edition
from survey_app.store.database import Database
from survey_app.store.fieldwork import Fieldwork


def _with_survey(path: Path) -> tuple[Study, Survey]:
    study = read_study(path)
    if study.survey is None:
        raise InputError(f'{path} has no [survey] table. Add one, with file = "survey.toml".')
    return study, study.survey


def _announce(what: str, address: str, port: int) -> None:
    host = f"[{address}]" if ":" in address else address
    print(f"{what} is at http://{host}:{port} (Ctrl+C stops it)", flush=True)


def serve(path: Path, address: str, port: int, mode: Literal["field", "kiosk", "preview"]) -> None:
    """Serve the survey."""
    survey = _with_survey(path)[1]
    server.check_port(address, port)
    edition = build_edition(survey.file)
    fieldwork = Fieldwork(Database(None if mode == "preview" else survey.store), edition)
    _announce("The preview, which stores nothing," if mode == "preview" else "The survey", address, port)
    server.serve(server.Survey(fieldwork, mode), address, port)


def monitor(path: Path, address: str, port: int, simulated: bool) -> None:
    """Serve the dashboard."""
    study, survey = _with_survey(path)
    password = server.monitor_password(address)
    server.check_port(address, port)
    content = server.Monitor(
        Database(survey.store), build_edition(survey.file), study.exclude, survey.wants_simulated(simulated), password
    )
    _announce("The dashboard", address, port)
    server.serve(content, address, port)


def explore(path: Path, out: Path | None, port: int) -> None:
    """Bring the maps up to date, and serve the explorer on loopback."""
    from analysis import explorer
    from analysis.cli import terminal
    from analysis.explorer.model import Explorer
    from analysis.study.pipeline import ensure, open_run

    server.check_port("127.0.0.1", port)
    with terminal.progress() as progress, open_run(path, out, progress) as run:
        ensure(run, "site")
        content = Explorer(run)
    _announce("The explorer", "127.0.0.1", port)
    explorer.served.append(content)
    server.run_script(Path(explorer.__file__).with_name("app.py"), "127.0.0.1", port)
