"""Tables whose columns have types of their own: Parquet, Stata and SPSS."""

import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from choice.data.tables.header import clean_names
from choice.data.tables.limits import MOST_CELLS, MOST_ROWS, check_size
from choice.data.tables.values import label
from choice.errors import InputError

_MISSING_CODE = re.compile(r"-[0-9]+|9+[6-9]|8{2,}|7{2,}")


def read_parquet(path: Path) -> pd.DataFrame:
    """The cells of a Parquet file."""
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        table = file.read().to_pandas(integer_object_nulls=True)
    return typed_cells(table.reset_index() if any(table.index.names) else table)


def read_labelled(path: Path, is_stata: bool, encoding: str | None) -> pd.DataFrame:
    """The cells of a Stata or SPSS file. Labelled codes become categories; declared missing values, empty."""
    import pyreadstat

    read = pyreadstat.read_dta if is_stata else pyreadstat.read_sav
    _, about = read(str(path), metadataonly=True, encoding=encoding)
    width = len(about.column_names)
    check_size(about.number_rows or 0, width)
    most = min(MOST_ROWS, MOST_CELLS // max(width, 1)) + 1
    table, about = read(str(path), row_limit=0 if about.number_rows else most, encoding=encoding)
    check_size(*table.shape)
    for name in table.columns:
        if about.readstat_variable_types[name] == "float":
            table[name] = table[name].astype(np.float32)
        if name in about.variable_value_labels:
            table[name] = _labelled(table[name], about.variable_value_labels[name])
    return typed_cells(table)


def _labelled(column: pd.Series, labels: Mapping[float, str]) -> pd.Series:
    codes = sorted(column.dropna().unique())
    if set(codes) <= {0, 1}:
        return column
    if all(code in labels for code in codes):
        order = dict.fromkeys(labels[code] for code in codes)
        return column.map(labels).astype(pd.CategoricalDtype(list(order)))
    # Among plain numbers, 99 labelled "refused" is no quantity; 7 labelled "agree" is.
    words = {code: word for code, word in labels.items() if _MISSING_CODE.fullmatch(label(code))}
    return column.astype(object).map(lambda code: words.get(code, code))


def typed_cells(table: pd.DataFrame) -> pd.DataFrame:
    """The cells of a table whose columns have types, numbered as a spreadsheet would number its rows."""
    if table.empty:
        raise InputError("there are no rows in it. Check that it is the right file.")
    columns = dict(zip(clean_names(table.columns), (_plain(cells) for _, cells in table.items()), strict=True))
    return pd.DataFrame(columns).set_axis(pd.RangeIndex(2, len(table) + 2, name="row"))


def _plain(column: pd.Series) -> pd.Series:
    """Floats, categories, or text with perhaps some floats among it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if column.dtype == np.float32:
        return column.astype(str).astype(float)  # 0.1, not 0.10000000149
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and (column.abs() < 1e15).all()):
        return column.astype(float)
    return column.astype(object).map(_cell).astype(object)


def _cell(value: object) -> str | float:
    if value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, Decimal | float) or (type(value) is int and abs(value) < 1e15):
        return float(value)
    return str(value)
