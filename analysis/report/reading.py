"""Reading the tables that stages wrote."""

import pandas as pd

from analysis.study.run import Run

_NAMES = ("site", "zone", "term", "level", "group", "name", "id")


def read_result(run: Run, name: str) -> pd.DataFrame:
    """A CSV that a stage wrote."""
    table = pd.read_csv(run.results.path(name), dtype=dict.fromkeys(_NAMES, str), keep_default_na=False, na_values=[""])
    return table.replace(r"^'(?=[' ]*[=+\-@])", "", regex=True)  # the apostrophe that guards text in a spreadsheet
