"""The tables of the R package cbcTools."""

from dataclasses import replace

import pandas as pd

from choice.data.formats.keys import DataSource
from choice.data.formats.long import marked_none, read_long
from choice.data.formats.reading import Reading
from choice.data.tables.reader import Cells
from choice.data.tables.values import matching


def is_cbctools(table: pd.DataFrame) -> bool:
    """Whether the table has cbcTools' id columns."""
    return all(matching(table.columns, name) for name in ("profileID", "respID", "qID", "altID"))


def read_cbctools(cells: Cells, source: DataSource) -> Reading:
    """A long table whose `no_choice` row is the none alternative."""
    reading = replace(read_long(cells, source), layout="a cbcTools table")
    marks = matching(reading.frame.columns, "no_choice")
    return marked_none(reading, marks[0]) if marks else reading
