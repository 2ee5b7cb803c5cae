"""`site` on Michigan's waters at 30 m: its time and peak memory.

    python -m tests.benchmarks.michigan_30m [points] [shore]

Each household is priced at its nearest turbine in view, of 100; or with `shore` as Chiang did, at the distance from
shore of the farm's centre. Households are spread over their block groups, or with `points` stand at their centres.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.browser import COMMAND
from tests.shared import lake_michigan_study, shared

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        study = lake_michigan_study(Path(scratch))
        text = study.read_text().replace("cell_m = 400", "cell_m = 30")
        if "shore" not in sys.argv[1:]:
            text = text.replace('distance = "shore"', "")
        if "points" in sys.argv[1:]:
            points = pd.read_csv(shared("reference/lake-michigan/households_2000_points.csv"))
            points[points["state"] == "MI"].to_csv(study.with_name("points.csv"), index=False)
            text = text.replace(
                shared("reference/lake-michigan/households_2000_michigan.gpkg").as_posix(), "points.csv"
            )
        study.write_text(text)
        start = time.perf_counter()
        subprocess.run([COMMAND, "site", study], check=True)
        seconds = time.perf_counter() - start
        facts = json.loads(Path(scratch, "results/run.json").read_text())["stages"]["site"]["facts"]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
    print(f"{facts['sites']:,} sites in {seconds:.0f} s, peak memory {peak:.2f} GB, check {facts['check']}")
