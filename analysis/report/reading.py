"""Reading the tables that stages wrote."""

import pandas as pd

from analysis.study.results.folder import Results

_NAMES = ("site", "zone", "term", "level", "group", "name", "id", "viewpoint")


def read_result(results: Results, name: str) -> pd.DataFrame:
    """A CSV that a stage wrote, with names as text."""
    path = results.path(name)
    table = pd.read_csv(path, dtype=dict.fromkeys(_NAMES, str), keep_default_na=False, na_values=[""])
    return table.replace(r"^'(?=[' ]*[=+\-@])", "", regex=True)  # the apostrophe that guards text in a spreadsheet
