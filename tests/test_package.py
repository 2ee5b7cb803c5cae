"""The wheel holds all that the product needs, and `import windchoice` works from any script."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import windchoice
from tests.brute_force import brute_force, errors
from tests.generated import generated_choices

ROOT = Path(__file__).parents[1]
SCRIPT = """
import pickle

import numpy as np
import windchoice as wc

data = wc.read_choices("choices.csv")
money = {"column": "cost", "means": "cost", "per": "year"}
fit = wc.fit(data, wc.ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money=money))
curve = pickle.loads(pickle.dumps(wc.curve_from_fit(pickle.loads(pickle.dumps(fit)), "km", zero_at_km=9)))

elevation_m, households = np.load("elevation.npy"), np.load("households.npy")
is_water = elevation_m == 0
maps = wc.view_damage(elevation_m, households, curve, cell_m=100, sites=is_water, tip_height_m=155)
np.savez("maps.npz", damage=maps.damage_per_year, in_view=maps.households_in_view, coefficients=fit.estimates)
print(wc.__file__)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def python(folder, *arguments, **environment):
    settings = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=settings, capture_output=True, text=True)


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for package in ("choice", "survey_app", "analysis") for path in (ROOT / package).rglob("*"))
    assert packed == {"windchoice.py"} | {
        path.relative_to(ROOT).as_posix() for path in files if path.is_file() and "__pycache__" not in path.parts
    }


def test_a_script_named_analysis_maps_view_damage_from_the_wheel(wheel, tmp_path):
    installed = tmp_path / "site-packages"
    assert (
        python(tmp_path, "-m", "pip", "install", "--no-deps", "--no-index", "--target", installed, wheel).returncode
        == 0
    )
    choices = generated_choices(100).frame
    choices.assign(km=2 ** (choices["a"] + 1)).to_csv(tmp_path / "choices.csv", index=False)
    rng, (rows, columns) = np.random.default_rng(0), np.indices((50, 90))
    elevation_m = np.where(columns >= 60, 5 + 25 * (1 + np.sin(rows / 3) * np.cos(columns / 2)), 0)
    households = rng.poisson(0.05, elevation_m.shape) * 10.0 * (elevation_m > 0)
    np.save(tmp_path / "elevation.npy", elevation_m)
    np.save(tmp_path / "households.npy", households)
    (tmp_path / "analysis.py").write_text(SCRIPT)

    done = python(tmp_path, "analysis.py", PYTHONPATH=installed)
    assert done.stdout.strip() == str(installed / "windchoice.py"), done.stderr
    maps, sites = np.load(tmp_path / "maps.npz"), np.flatnonzero(elevation_m == 0)
    assert np.array_equal(np.isnan(maps["damage"]), elevation_m > 0)
    cost, log_km = maps["coefficients"]
    scene = SimpleNamespace(
        ground=elevation_m,
        surface=elevation_m,
        cell_m=100,
        eye_height_m=1.7,
        tip_height_m=155,
        refraction=0.13,
        radius_m=50e3,
    )
    homes = SimpleNamespace(cells=np.flatnonzero(households), counts=households[households > 0])
    in_view, damage = brute_force(scene, homes, sites, lambda km: log_km / -cost * np.log(9 / np.clip(km, 0.1, 9)))
    assert (errors(maps["damage"].ravel()[sites], damage) < (0.02, 0.05)).all()
    assert (errors(maps["in_view"].ravel()[sites], in_view) < (0.02, 0.05)).all()

    as_module = python(tmp_path, "-m", "windchoice", "--help", PYTHONPATH=installed)
    assert "Usage: windchoice" in as_module.stdout, as_module.stderr


def test_another_module_that_holds_our_name_is_named(tmp_path):
    (tmp_path / "analysis.py").write_text("")
    done = python(tmp_path, "-c", "import analysis, windchoice")
    assert f"{tmp_path / 'analysis.py'}. Rename that one." in done.stderr


def test_every_name_at_the_front_door_is_there():
    assert all(callable(getattr(windchoice, name)) for name in windchoice.__all__)
    with pytest.raises(AttributeError, match="no attribute 'fitt'"):
        _ = windchoice.fitt
