"""The manual's commands and examples run as typed, and its references match the code."""

import re
import shlex
import tomllib
from pathlib import Path

import nbclient
import nbformat
import pytest

import windchoice
from analysis.study.keys.schema import Study
from choice.config import _sections_in
from survey_app.questionnaire.schema import Questionnaire
from tests.browser import serving
from tests.coasts import command
from tests.released import surface

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def keys_of(section):
    for name, field in section.model_fields.items():
        yield name
        for nested in _sections_in(field.annotation):
            yield from keys_of(nested)


def unknown_keys(table, schema):
    try:
        schema.model_validate(table)
    except ValueError as error:
        return [each["loc"] for each in error.errors() if each["type"] != "missing" and each["type"] != "value_error"]
    return []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    """A TOML block whose first line is a comment naming a file is saved as that file."""
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {})
        elif language == "toml":
            assert [] in (unknown_keys(tomllib.loads(text), schema) for schema in (Study, Questionnaire)), text
            if name := re.match(r"# (\w+\.toml)\n", text):
                Path(name[1]).write_text(text, encoding="utf-8")
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True) or [""]
            if program == "windchoice" and arguments[0] in ("serve", "monitor", "explore"):
                with serving(*arguments) as server:
                    assert server.process.poll() is None
            elif program == "windchoice":
                assert command(*arguments) == 0, line


def test_the_notebook_runs_and_shows_its_results(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = {cell.source.splitlines()[-1]: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}
    assert "Converged" in shown["fit"][-1].data["text/html"]
    assert [list(output.data) for output in shown["curve.plot()"]] == [["text/plain", "image/png"]]
    assert "<img" in shown["views"][-1].data["text/html"]


def test_every_study_key_is_in_the_reference():
    pages = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`|^#+ .*", pages, re.MULTILINE))))
    assert set(keys_of(Study)) - quoted == set()


def test_the_reference_names_no_key_that_the_files_lack():
    named = set()
    for page in PAGES:
        for table in re.findall(r"(?:^\|.*\n)+", page.read_text(encoding="utf-8"), re.MULTILINE):
            headings, *rows = (line.split("|") for line in table.splitlines())
            columns = [at for at, heading in enumerate(headings) if re.match(r" (Table |Key|Top-level key)", heading)]
            if any("ey" in headings[at] for at in columns):
                named |= {name for row in rows for at in columns for name in re.findall(r"`([a-z_]+)`", row[at])}
    assert len(named) > 200 and named - {*keys_of(Study), *keys_of(Questionnaire)} == set()


def test_the_api_page_lists_exactly_the_public_names():
    listed, module = set(), None
    for line in (ROOT / "docs/python-api.md").read_text(encoding="utf-8").splitlines():
        if len(cells := line.split("|")) > 3 and "`" in cells[2]:
            module = cells[1].strip(" `") or module
            listed |= {(module, name) for name in re.findall(r"`(\w+)`", cells[2])}
    public = {tuple(name.rsplit(".", 1)) for name in (*surface.public_names(), *surface.READERS)}
    assert listed == public | {("windchoice", name) for name in windchoice.__all__}
    in_reference = re.findall(r"automodule:: (\S+)", (ROOT / "docs/api.rst").read_text(encoding="utf-8"))
    assert set(in_reference) == {module for module, _ in public}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
