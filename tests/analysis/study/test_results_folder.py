"""Results are what they claim: one command at a time, nothing stale beside them, and all or none replaced."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio.shutil
from shapely import Point

from analysis.study.pipeline import ensure, open_run, run_study
from choice.errors import InputError
from tests.coasts import CRS, STUDY, centre, command, toy_layers, toy_study, write_raster
from tests.generated import generated_choices

CURVE = '[curve]\npoints = [[1, 100], [21, 0]]\nform = "linear"\nper = "year"\n'


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(CURVE)
    return tmp_path / "study.toml"


def write(study, files):
    with open_run(study, None) as run:
        for name, text in files.items():
            run.results.new(name).write_text(text)


def listing(study):
    out = study.parent / "results"
    files = (path for path in out.rglob("*") if path.is_file() and path.name not in ("run.json", ".lock"))
    return {path.relative_to(out).as_posix(): path.read_text() for path in files}


def test_a_second_command_waits_and_then_sees_the_first_ones_results(study):
    is_waiting, reused = threading.Event(), []

    def second():
        with open_run(study, None, lambda task, *_: task.startswith("Waiting") and is_waiting.set()) as run:
            ensure(run, "curve")
            reused.extend(run.results.reused)

    with open_run(study, None) as first:
        thread = threading.Thread(target=second)
        thread.start()
        assert is_waiting.wait(60)
        ensure(first, "curve")
    thread.join(60)
    assert reused == ["curve"]


def test_a_killed_command_leaves_no_lock_and_its_staging_folder_is_cleared(study):
    script = (
        "import os, sys, pathlib; from analysis.study.results.staging import staging_folder\n"
        "with staging_folder(pathlib.Path(sys.argv[1]), print) as staging:\n"
        "    (staging / 'half.csv').write_text('1,'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, study.parent / "results"], check=False).returncode == 9
    assert len(listing(study)) == 1
    run_study(study)
    assert list(listing(study)) == ["curve.csv"]


def test_what_a_gis_left_beside_a_result_goes_with_it(study):
    write(study, {"maps/a.tif": "old", "sites.gpkg": "old", "other.tif": "kept"})
    for name in ("maps/a.tif.ovr", "maps/a.tif.aux.xml", "sites.gpkg-wal", "sites.gpkg-shm", "other.tif.ovr", "a.qml"):
        (study.parent / "results" / name).write_text("gis")
    write(study, {"maps/a.tif": "new", "sites.gpkg": "new"})
    assert listing(study) == {
        "maps/a.tif": "new",
        "sites.gpkg": "new",
        "other.tif": "kept",
        "other.tif.ovr": "gis",
        "a.qml": "gis",
    }


def test_if_one_file_cannot_be_replaced_none_is(study, monkeypatch):
    write(study, {"a.tif": "old", "open.csv": "old"})
    (study.parent / "results/a.tif.ovr").write_text("gis")
    before, replace = listing(study), Path.replace

    def as_on_windows(source, target):
        if target.name == "open.csv":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match="Close any program"):
        write(study, {"a.tif": "new", "b.csv": "new", "open.csv": "new"})
    assert listing(study) == before


def test_a_failed_first_command_leaves_no_folder(study):
    with pytest.raises(InputError, match=r"no \[model\] table"):
        run_study(study, "estimate")
    assert not (study.parent / "results").exists()


def test_results_that_rest_on_an_earlier_model_are_named(tmp_path, capsys):
    choices = generated_choices(60).frame
    choices.assign(km=choices["a"] - choices["a"].min() + 1).to_csv(tmp_path / "choices.csv", index=False)
    text = """
[data]
file = "choices.csv"
[curve]
attribute = "km"
zero_at_km = 30
[model]
money = { column = "cost", means = "cost", per = "year" }
terms = { cost = "fixed", km = "fixed" }
"""
    study = tmp_path / "study.toml"
    study.write_text(text)
    assert command("curve", study) == command("estimate", study) == 0
    assert "out of date" not in capsys.readouterr().out
    study.write_text(text.replace('km = "fixed"', 'km = "fixed", b = "fixed"'))
    assert command("estimate", study) == 0
    assert "results of curve rest on earlier findings" in capsys.readouterr().out
    assert command("curve", study) == 0
    assert "out of date" not in capsys.readouterr().out


def test_a_stage_runs_again_when_a_vrts_tile_changes(tmp_path):
    study = toy_study(tmp_path, STUDY.replace("households.tif", "households.vrt"))
    rasterio.shutil.copy(tmp_path / "households.tif", tmp_path / "households.vrt", driver="VRT")
    assert run_study(study)["site"]["households"] == 400
    write_raster(tmp_path / "households.tif", 2 * toy_layers()[2], nodata=np.nan)
    assert run_study(study)["site"]["households"] == 800


def test_a_stage_runs_again_on_edits_that_a_gis_still_holds(tmp_path):
    study = toy_study(tmp_path, STUDY.replace('"households.tif"', '"homes.gpkg", column = "homes"'))
    homes = gpd.GeoDataFrame({"homes": [300]}, geometry=[Point(centre(10, 72))], crs=CRS)
    homes.to_file(tmp_path / "homes.gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(tmp_path / "homes.gpkg", isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        assert run_study(study)["site"]["households"] == 300
        saved = (tmp_path / "homes.gpkg").stat().st_mtime_ns
        gis.execute("UPDATE homes SET homes = 500")
        assert (tmp_path / "homes.gpkg").stat().st_mtime_ns == saved
        assert run_study(study)["site"]["households"] == 500
