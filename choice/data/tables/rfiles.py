"""R's own files: `.rds` from saveRDS, and `.rda` or `.RData` from save."""

import bz2
import gzip
import io
import lzma
import warnings
from typing import Any

import numpy as np
import pandas as pd

from choice.data.tables.limits import check_size
from choice.data.tables.packages import typed_cells
from choice.errors import InputError, listing, suggestion
from choice.files import MOST_BYTES

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}


def read_r(raw: bytes, name: str | None) -> pd.DataFrame:
    """The cells of a data frame. `name` picks one where the file holds several. Factors become categories."""
    import rdata

    content = _unpacked(raw)
    constructors = dict(rdata.conversion.DEFAULT_CLASS_MAP) | _CONSTRUCTORS
    with warnings.catch_warnings(action="ignore"):  # about classes such as tibble, which fall back on data.frame
        parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        found = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    objects = found if isinstance(found, dict) else {"": found}
    tables = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
    if not tables:
        raise InputError("it holds no data frame. In R, save one with saveRDS(as.data.frame(x), file).")
    if name is None and len(tables) > 1:
        raise InputError(f'it holds several data frames: {listing(tables)}. Name one with sheet = "...".')
    if name is not None and name not in tables and "" not in tables:
        raise InputError(f"it holds no data frame '{name}'. {suggestion(name, tables)}")
    table = tables.get(name or "", next(iter(tables.values())))
    check_size(*table.shape)
    return typed_cells(table)


def _unpacked(raw: bytes) -> bytes:
    packing = next((module for signature, module in _PACKINGS.items() if raw.startswith(signature)), None)
    if packing is None:
        return raw
    with packing.open(io.BytesIO(raw)) as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(
            f"it unpacks to over {MOST_BYTES / 1e6:,.0f} MB, the limit. Keep only the data that the study needs."
        )
    return content


def _factor(codes: np.ndarray, attributes: dict[str, Any]) -> "pd.Categorical[str]":
    """rdata's own constructor gives a missing value the level of whatever code lies under its mask."""
    from_zero = np.ma.filled(np.ma.asarray(codes), 0) - 1
    return pd.Categorical.from_codes(from_zero, pd.Index(list(map(str, attributes["levels"]))))


def _dates(days: np.ndarray, attributes: object) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, dtype=float), np.nan), unit="D")


def _times(seconds: np.ndarray, attributes: object) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(seconds, dtype=float), np.nan), unit="s", utc=True)


_CONSTRUCTORS: dict[str, Any] = {"factor": _factor, "ordered": _factor, "Date": _dates, "POSIXct": _times}
