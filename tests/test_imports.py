"""No module imports itself in a circle, and a command loads only what it uses."""

import subprocess
import sys
from graphlib import TopologicalSorter

import grimp

from tests.generated import generated_choices

GEODATA = {"rasterio", "geopandas", "pyogrio", "pyproj", "shapely"}
OTHER_ROOMS = {"sqlalchemy", "alembic", "streamlit", "sklearn", "statsmodels", "xlogit", "windpowerlib", "openpyxl"}


def loaded_by(code, *arguments):
    """The top-level packages that a new process has imported once it has run `code`."""
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_there_is_no_import_circle():
    """grimp counts the imports inside functions and under TYPE_CHECKING too."""
    graph = grimp.build_graph("choice", "survey_app", "analysis", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_the_front_door_and_the_study_keys_load_no_numerics():
    loaded = loaded_by("import windchoice, analysis.cli, analysis.study.keys.schema")
    assert loaded & {"pandas", "scipy", "numba", "matplotlib", *GEODATA, *OTHER_ROOMS} == set()


def test_estimate_loads_nothing_of_maps_or_surveys(tmp_path):
    generated_choices(40).frame.to_csv(tmp_path / "choices.csv", index=False)
    (tmp_path / "study.toml").write_text(
        '[data]\nfile = "choices.csv"\n[model]\nterms = { cost = "fixed", a = "fixed" }\n'
        'money = { column = "cost", means = "cost" }\n'
    )
    loaded = loaded_by("from analysis.cli import main; main()", "estimate", tmp_path / "study.toml")
    assert (tmp_path / "results/wta.csv").exists()
    assert loaded & {"matplotlib", *GEODATA, *OTHER_ROOMS} == set()
