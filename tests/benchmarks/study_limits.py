"""Each limit of models, designs and grids is refused quickly, under a cap of 4 GB and a minute.

python -m tests.benchmarks.study_limits
"""

import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from rasterio.transform import from_origin

from tests.browser import COMMAND
from tests.coasts import NORTH, STUDY, WEST, toy_study, write_raster
from tests.generated import generated_choices

DATA = '[data]\nfile = "choices.csv"\n[model]\n'
SURVEY = "[attributes.a]\nlevels = [1, 2, 3]\n[attributes.b]\nlevels = [1, 2, 3]\n"
CASES = {
    "parameters": ("estimate", DATA + 'classes = 30\nterms = { "C(fifty)" = "fixed" }', ""),
    "levels": ("estimate", DATA + 'terms = { "C(row)" = "fixed" }', ""),
    "draws": (
        "estimate",
        DATA + 'sequence = "sobol"\ndraws = 100000\nterms = { a = "normal", b = "normal", c = "normal", d = "normal" }',
        "",
    ),
    "design rows": ("design", '[survey]\nfile = "survey.toml"', SURVEY + "[design]\nversions = 10000\ntasks = 20"),
    "grid cells": ("site", STUDY.replace("cell_m = 200", "cell_m = 1").replace("elevation.tif", "wide.tif"), ""),
    "radius": ("site", STUDY + "[view]\nradius_km = 5000", ""),
    "answer length": (
        "design",
        '[survey]\nfile = "survey.toml"',
        SURVEY + '[[pages]]\nid = "q"\nkind = "text"\ntext = "?"\nmax_length = 9999999',
    ),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, frame = Path(scratch), generated_choices(3000, 4).frame
        frame.assign(row=np.arange(len(frame)), fifty=np.arange(len(frame)) % 50).to_csv(
            folder / "choices.csv", index=False
        )
        write_raster(
            folder / "wide.tif", np.zeros((100, 100), "float32"), transform=from_origin(WEST, NORTH, 1000, 1000)
        )
        for name, (verb, study, survey) in CASES.items():
            (folder / "survey.toml").write_text(survey)
            start = time.perf_counter()
            done = subprocess.run(
                [COMMAND, verb, toy_study(folder, study)],
                capture_output=True,
                text=True,
                timeout=60,
                preexec_fn=capped,
                check=False,
            )
            print(
                f"{name:14} exit {done.returncode} in {time.perf_counter() - start:.1f} s: "
                f"...{done.stderr.strip()[-110:]}"
            )
