"""The one table writer."""

from pathlib import Path

import pandas as pd

from choice.data.tables.values import with_guard
from choice.files import write_text


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV atomically. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=with_guard)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(with_guard)
    write_text(path, safe.to_csv(index=False, lineterminator="\n", float_format="%.15g"))
