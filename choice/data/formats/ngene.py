"""Ngene's .ngd designs: a row per choice situation, then a line of bars, then the specification."""

import re

import numpy as np
import pandas as pd

from choice.data.formats.reading import check_attribute_names
from choice.data.tables.limits import check_size
from choice.data.tables.values import find_column, folded, matching, numbers
from choice.errors import InputError, listing

_BARS = re.compile(r"^[ \t\"]*\|{2,}.*$", re.MULTILINE)
_COLUMN = re.compile(r"([^.*]+)\.([^*]+)")


def is_ngene(table: pd.DataFrame) -> bool:
    """Whether the table has Ngene's columns."""
    return bool(matching(table.columns, "Choice situation")) and any(map(_COLUMN.fullmatch, table.columns))


def split_ngd(text: str) -> tuple[str, list[str]]:
    """The table, and the alternatives that the specification lists."""
    table, *specification = _BARS.split(text, maxsplit=1)
    listed = re.search(r";\s*alts[^=;]{0,100}=([^;$]*)", re.sub(r"\?.*", "", "".join(specification)), re.IGNORECASE)
    return table, [name for part in listed[1].split(",") if (name := part.strip(' \t\n*"'))] if listed else []


def read_ngene(table: pd.DataFrame, listed: list[str]) -> pd.DataFrame:
    """Blocks become versions. A listed alternative that has no columns is marked as `none`."""
    situations = numbers(table[find_column(table, "Choice situation", "the task")])
    columns: dict[str, dict[str, str]] = {}
    for name in table.columns:
        if parts := _COLUMN.fullmatch(name):
            columns.setdefault(parts[1].casefold(), {})[parts[2].strip()] = name
    if not columns:
        raise InputError("there are no columns such as alt1.cost. Check that it is an Ngene design.")
    if any(table[name].nunique() > 1 for name in matching(table.columns, "Design")):
        raise InputError("it holds several designs. Keep the rows of one.")
    if (repeated := pd.Index(situations).duplicated(keep=False)).any():
        raise InputError(f"row {listing(table.index[repeated])} repeat a choice situation. Remove the copies.")
    names = list(dict.fromkeys(name.casefold() for name in listed)) or list(columns)
    if unlisted := [name for name in columns if name not in names]:
        raise InputError(f"'{unlisted[0]}' has columns, but is not under alts in the specification. Save it again.")
    if len(bare := [name for name in names if name not in columns]) > 1:
        raise InputError(f"the alternatives {listing(bare)} have no attributes. A design can have one opt-out.")
    attributes = list(dict.fromkeys(attribute for own in columns.values() for attribute in own))
    check_attribute_names(attributes)
    if "version" in attributes:
        raise InputError("an attribute cannot be called 'version'. Rename it in the file.")
    check_size(len(table) * len(names), len(attributes))
    blocks = [numbers(table[name]) for name in table.columns if folded(name) in ("block", "foldoverblock")]
    version = np.unique(blocks, axis=1, return_inverse=True)[1].ravel() + 1 if blocks else np.ones(len(table))
    version = blocks[0] if len(blocks) == 1 else version
    task = pd.Series(situations).groupby(version).rank().to_numpy()
    profiles = [
        pd.DataFrame(
            {"version": version, "task": task, "alternative": number}
            | {attribute: numbers(table[column]) for attribute, column in columns.get(name, {}).items()}
            | ({"none": int(name in bare)} if bare else {}),
            index=table.index,
        )
        for number, name in enumerate([*(name for name in names if name in columns), *bare], 1)
    ]
    return pd.concat(profiles)[["version", "task", "alternative", *attributes, *["none"] * len(bare)]]
