"""The demo at both ends of what `pyproject.toml` allows. Needs `uv` and a package index.

    python -m tests.benchmarks.dependency_range OLDEST_PYTHON NEWEST_PYTHON

The first gets the lowest declared version of each dependency, and the second the newest.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[2]
SHOWN = ("numpy", "scipy", "pandas", "numba", "rasterio", "shapely", "streamlit")


def demo(python, resolution, folder):
    installed = folder / "venv/bin/python"
    subprocess.run(["uv", "venv", "--quiet", "--python", python, folder / "venv"], check=True)
    install = ["uv", "pip", "install", "--quiet", "--python", installed, "--resolution", resolution]
    subprocess.run([*install, "--requirements", ROOT / "pyproject.toml", ROOT], check=True)
    versions = f"from importlib.metadata import version as v; print(*(f'{{n}} {{v(n)}}' for n in {SHOWN}), sep=', ')"
    subprocess.run([installed, "-I", "--version"], check=True)
    subprocess.run([installed, "-I", "-c", versions], check=True)
    began = time.perf_counter()
    subprocess.run([installed, "-I", "-m", "windchoice", "demo"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    best = pd.read_csv(folder / "demo/best_sites.csv").iloc[0]
    print(
        f"{resolution}: the demo ran in {time.perf_counter() - began:.0f} s. Best site {best['lon']}, {best['lat']}, "
        f"view damage {best['view_damage']:,.0f}",
        flush=True,
    )


if __name__ == "__main__":
    for interpreter, versions in zip(sys.argv[1:], ("lowest-direct", "highest"), strict=True):
        with tempfile.TemporaryDirectory() as scratch:
            demo(interpreter, versions, Path(scratch))
