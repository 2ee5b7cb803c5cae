"""Each limit on tables under a cap on memory and time, and the cost of ten times the rows.

    python tests/benchmarks/table_limits.py [--full]

`--full` also reads tables that are just within the limits, which takes some minutes. Linux only.
"""

import importlib
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from choice import InputError
from choice.data import read_choices
from choice.data.series.hourly import read_hourly
from choice.data.tables import limits
from choice.data.tables.reader import read_table
from choice.files import MOST_BYTES

CAP_BYTES = 6 * 2**30
CAP_S = 120
QUICK_S = 3
READERS = {"table": read_table, "choices": read_choices, "hourly": partial(read_hourly, columns=["x"])}


def ones(path, rows, columns):
    with path.open("w") as file:
        file.write(",".join(f"c{k}" for k in range(columns)) + "\n")
        file.write(("1," * (columns - 1) + "1\n") * rows)


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)


def parquet(path, rows):
    pd.DataFrame({"x": np.zeros(rows, dtype=np.int8)}).to_parquet(path)


def packed(path, size):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * size)


def far_cell(path, rows, columns):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    book.active.cell(rows + 1, columns, 1)
    book.save(path)


def choices(path, rows):
    rng, row = np.random.default_rng(0), np.arange(rows)
    keys = {"respondent": row // 40, "task": row // 4 % 10, "alternative": row % 4, "choice": 1 * (row % 4 == 0)}
    pd.DataFrame(keys | {f"x{k}": rng.integers(1, 9, rows) / 4 for k in range(4)}).to_csv(path, index=False)


def households(path, rows):
    rng = np.random.default_rng(0)
    places = {"lon": rng.uniform(-87, -85, rows), "lat": rng.uniform(42, 45, rows)}
    pd.DataFrame(places | {"households": rng.integers(1, 500, rows)}).to_csv(path, index=False)


def hours(path, rows):
    times = pd.date_range("1990-01-01", periods=rows, freq="h")
    pd.DataFrame({"time": times, "x": np.arange(rows) % 97 / 4}).to_csv(path, index=False)


OVER = {
    "bytes": partial(sparse, size=MOST_BYTES + 1),
    "rows": partial(ones, rows=limits.MOST_ROWS + 1, columns=2),
    "columns": partial(ones, rows=2, columns=limits.MOST_COLUMNS + 1),
    "cells": partial(ones, rows=limits.MOST_CELLS // 100 + 1, columns=100),
    "Parquet rows": partial(parquet, rows=limits.MOST_ROWS + 1),
    "workbook bytes": partial(packed, size=limits.MOST_WORKBOOK_BYTES + 1),
    "workbook cells": partial(far_cell, rows=limits.MOST_WORKBOOK_CELLS // 100 + 1, columns=100),
}
WITHIN = {
    "rows and cells": ("choices", partial(choices, rows=limits.MOST_ROWS)),
    "rows, all different": ("table", partial(households, rows=limits.MOST_ROWS)),
    "columns": ("table", partial(ones, rows=20, columns=limits.MOST_COLUMNS)),
}
SCALED = {"choices": (choices, 40_000), "table": (households, 30_000), "hourly": (hours, 17_520)}


def memory_mb(field):
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) / 1024


def read_under_caps(reader, path):
    """Runs in a process of its own. Time and memory are those beyond the imports."""
    for module in ("openpyxl", "pyarrow.parquet"):
        importlib.import_module(module)
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_S, CAP_S))
    before_mb, started, outcome = memory_mb("VmRSS"), time.process_time(), "read"
    try:
        READERS[reader](Path(path))
    except InputError as error:
        outcome = "refused" if "the limit is" in str(error) else str(error)
    print(json.dumps([outcome, time.process_time() - started, memory_mb("VmHWM") - before_mb]))


def measure(name, reader, make):
    with tempfile.TemporaryDirectory() as folder:
        make(path := Path(folder, "table"))
        child = subprocess.run([sys.executable, __file__, "--read", reader, path], capture_output=True, text=True)
    outcome, seconds, mb = json.loads(child.stdout) if child.returncode == 0 else ("broke a cap", np.nan, np.nan)
    print(f"{name:36} {outcome:8} {seconds:7.2f} s CPU {mb:7.0f} MB", flush=True)
    return outcome, seconds, mb


def refusals():
    for name, make in OVER.items():
        outcome, seconds, _ = measure(f"over the limit: {name}", "table", make)
        yield outcome == "refused" and seconds < QUICK_S


def scaling():
    for reader, (make, rows) in SCALED.items():
        usual, tenfold = (measure(f"{reader}: {n:,} rows", reader, partial(make, rows=n)) for n in (rows, 10 * rows))
        ratios = np.divide(tenfold[1:], usual[1:])
        print(f"{'':36} ten times the rows: time x {ratios[0]:.1f}, memory x {ratios[1]:.1f}")
        yield usual[0] == tenfold[0] == "read" and ratios.max() < 16


def largest():
    for name, (reader, make) in WITHIN.items():
        yield measure(f"at the limit: {name}", reader, make)[0] == "read"


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read_under_caps(*sys.argv[2:])
    else:
        passed = list(chain(refusals(), scaling(), largest() if "--full" in sys.argv else ()))
        sys.exit(0 if all(passed) else f"{passed.count(False)} of {len(passed)} checks failed.")
