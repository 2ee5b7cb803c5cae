"""How large a table may be. `choice.files.MOST_BYTES` limits the file itself."""

from choice.errors import InputError

MOST_ROWS = 5_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 40_000_000
MOST_WORKBOOK_CELLS = 5_000_000
MOST_WORKBOOK_BYTES = 150_000_000
"""Unpacked."""


def check_size(rows: int, columns: int, most_cells: int = MOST_CELLS) -> None:
    """Refuse a table before it is built."""
    sizes = {"rows": (rows, MOST_ROWS), "columns": (columns, MOST_COLUMNS), "cells": (rows * columns, most_cells)}
    for unit, (count, most) in sizes.items():
        if count > most:
            raise InputError(
                f"the table has at least {count:,} {unit}; the limit is {most:,}. "
                "Keep only the rows and columns that the study needs."
            )
