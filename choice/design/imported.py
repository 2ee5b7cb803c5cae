"""Fielding a design that was made elsewhere."""

import numpy as np
import pandas as pd

from choice.data.designs import read_design
from choice.data.tables.values import find_column, label
from choice.design.attributes import Attribute, Experiment
from choice.design.generate import design_table, make_design
from choice.errors import InputError, listing, located


def load_design(experiment: Experiment) -> pd.DataFrame:
    """The design in `design.file`, checked against the experiment; with no file, a new one."""
    spec = experiment.design
    if spec.file is None:
        return make_design(experiment)
    table = read_design(spec.file)
    coded = table.attrs["coded"]
    with located(spec.file):
        marks = [name for name in ("holdout", "none", "status_quo") if name in table]
        if "holdout" in marks and table["holdout"].any() and not spec.holdouts:
            raise InputError("it has fixed tasks. List them under design.holdouts, which places them in every version.")
        if any(table[name].any() for name in marks if name != "holdout") and not spec.opt_out:
            raise InputError("it has an opt-out. Add none = true, or a status_quo, under [design].")
        table = table[(table[marks].fillna(0) == 0).all(axis=1)].sort_values(["version", "task", "alternative"])
        shape = (table["version"].nunique(), spec.tasks, spec.alternatives)
        tasks, alternatives = (table.groupby("version")["task"].nunique(), table.groupby(["version", "task"]).size())
        if (tasks != spec.tasks).any() or (alternatives != spec.alternatives).any():
            raise InputError(
                f"its versions have {listing(tasks.unique())} tasks of {listing(alternatives.unique())} alternatives. "
                "Set tasks and alternatives under [design] to match."
            )
        codes = [
            _codes(table[find_column(table, name, "that attribute")], a, coded)
            for name, a in experiment.attributes.items()
        ]
        design = np.stack(codes, axis=1).reshape(*shape, -1)
        for rule in spec.prohibit:
            covered = [
                np.isin(np.array(a.levels)[own], rule.get(n, a.levels))
                for (n, a), own in zip(experiment.attributes.items(), codes, strict=True)
            ]
            if np.all(covered, axis=0).any():
                raise InputError(
                    f"it shows the prohibited combination {rule}. Change the design, or lift the prohibition."
                )
    return design_table(experiment, design)


def _codes(column: pd.Series, attribute: Attribute, coded: bool) -> np.ndarray:
    """Level numbers from 0. Numbers that stand for text levels count in order, from the lowest."""
    cells, levels = column.astype(object).map(label), [label(level) for level in attribute.levels]
    if coded:
        levels = [str(number + 1) for number in range(len(levels))]
    elif attribute.is_text and pd.api.types.is_numeric_dtype(column) and column.nunique() == len(levels):
        levels = [label(value) for value in np.sort(column.dropna().unique())]
    codes = pd.Index(levels).get_indexer(cells)
    if (codes < 0).any():
        raise InputError(
            f"'{column.name}' holds {cells[codes < 0].iloc[0]}, which is none of its levels: {listing(levels, 20)}."
        )
    return codes
