"""The command line: mistakes, reuse of stages, and `check`."""

import json
import subprocess
import sys

import pytest
from rasterio.transform import from_origin
from typer.main import get_command

from analysis.cli.commands import app
from analysis.study import run_study
from tests.coasts import CELL, NORTH, STUDY, WEST, command, result, toy_layers, toy_study, write_raster
from tests.generated import generated_choices

MODEL = """
[data]
file = "choices.csv"

[model]
money = { column = "cost", means = "cost", per = "year" }
terms = { cost = "fixed", a = "fixed" }
"""


def snapshot(folder):
    return {path: path.read_bytes() for path in (folder / "results").rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    generated_choices(60).frame.to_csv(folder / "choices.csv", index=False)
    write_raster(folder / "far.tif", toy_layers()[2], transform=from_origin(WEST + 400_000, NORTH, CELL, CELL))
    assert command("run", toy_study(folder, MODEL + STUDY)) == 0
    return folder / "study.toml"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cell_m = 200", "cel_m = 200", "unknown key 'site.cel_m'. Did you mean 'cell_m'?"),
        ("cell_m = 200", "cell_m = -5", "site.cell_m = -5: should be greater than"),
        ("cell_m = 200", "cell_m = = 2", "is not valid TOML"),
        ('"depth.tif"', '"depht.tif"', "depht.tif does not exist"),
        ('a = "fixed"', 'aa = "fixed"', "there is no column 'aa'"),
        ('a = "fixed"', 'a = "gaussian"', "model.terms.a = 'gaussian'"),
        ('"households.tif"', '"far.tif"', "does not overlap"),
        ('per = "year"\ncurrency', "currency", 'add per = "month" or "year"'),
        ("[farm]", "[shortlist]\nmax_depth_m = 5\nmin_shore_km = 9\n[farm]", "min_shore_km = 9 removed the last 600"),
        ('form = "linear"', 'published = "chiang-2015"', "exactly one of"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_the_results_whole(study, capsys, old, new, message):
    before, broken = snapshot(study.parent), study.with_name("broken.toml")
    broken.write_text(
        study.read_text()
        .replace('terms = { cost = "fixed",', 'terms = { b = "fixed", cost = "fixed",')
        .replace(old, new)
    )
    assert command("run", broken) == 2
    errors = capsys.readouterr().err
    assert message in errors and errors.count("Error:") == 1
    assert snapshot(study.parent) == before


def test_run_redoes_only_what_changed(tmp_path, capsys):
    generated_choices(60).frame.to_csv(tmp_path / "choices.csv", index=False)
    path = toy_study(tmp_path, MODEL + STUDY)

    def unchanged():
        assert command("run", path) == 0
        return [line.split()[1] for line in capsys.readouterr().out.splitlines() if line.endswith("(unchanged) ==")]

    assert unchanged() == []
    assert unchanged() == ["estimate", "export", "curve", "site"]
    write_raster(tmp_path / "households.tif", 2 * toy_layers()[2])
    (tmp_path / "results/wta.csv").write_text("edited")
    assert unchanged() == ["export", "curve"]
    assert result(tmp_path, "best_sites.csv")["households_in_view"][0] == 800
    record = json.loads((tmp_path / "results/run.json").read_text())
    assert len(record["stages"]["site"]["inputs"]["households.tif"]) == 64
    assert record["seeds"] == {"model": 0} and "numba" in record["versions"]
    assert len(list((tmp_path / "results/exposure").glob("*/usual"))) == 1


def test_a_moved_study_is_not_redone(tmp_path, capsys, monkeypatch):
    (tmp_path / "here").mkdir()
    assert command("site", toy_study(tmp_path / "here")) == 0
    monkeypatch.chdir((tmp_path / "here").rename(tmp_path / "there"))
    assert command("run", "study.toml") == 0
    assert "== site (unchanged) ==" in capsys.readouterr().out


def test_an_input_is_never_overwritten(study, capsys):
    before = (study.parent / "choices.csv").read_bytes()
    assert command("export", study, "--out", study.parent) == 2
    assert "is an input" in capsys.readouterr().err
    assert (study.parent / "choices.csv").read_bytes() == before


def test_estimate_check_shows_both_engines(study, tmp_path, capsys):
    assert command("estimate", study, "--check", "--out", tmp_path) == 0
    assert "The engines agree" in capsys.readouterr().out
    model = json.loads((tmp_path / "model.json").read_text())
    assert model["converged"] and [row["name"] for row in model["coefficients"]] == ["cost", "a"]


def test_a_study_runs_from_python(study, tmp_path):
    assert list(run_study(study, "curve", tmp_path)) == ["curve"]
    assert (tmp_path / "curve.csv").read_text().splitlines()[10].startswith("1,100,")


def test_check_lists_every_problem_at_once(study, tmp_path, capsys):
    assert command("check", study, "--out", tmp_path) == 0
    shown = capsys.readouterr().out
    assert "Households on the grid: 400" in shown and "GB of memory" in shown
    assert (tmp_path / "figures/layers.png").stat().st_size > 10_000
    broken = study.with_name("broken.toml")
    broken.write_text(
        study.read_text()
        .replace('a = "fixed"', 'z = "fixed"')
        .replace("households.tif", "far.tif")
        .replace("depth.tif", "gone.tif")
    )
    assert command("check", broken, "--out", tmp_path) == 2
    errors = capsys.readouterr().err
    assert all(words in errors for words in ("3 problem", "no column 'z'", "far.tif", "gone.tif"))


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "survey.toml").write_text("mine")
    assert command("init", tmp_path) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_help_is_light_and_gives_examples():
    script = "import sys, analysis.cli; print(sorted({'numba', 'pandas', 'streamlit', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
    for name, each in get_command(app).commands.items():
        assert f"Example: windchoice {name}" in each.help
