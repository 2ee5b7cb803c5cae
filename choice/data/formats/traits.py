"""Respondents' traits, joined from a second file."""

import pandas as pd

from choice.data.formats.keys import Traits
from choice.data.formats.reading import answer_key, labels, respondent_ids, role_column
from choice.data.tables.limits import check_size
from choice.data.tables.reader import read_cells
from choice.data.tables.values import folded, matching
from choice.errors import InputError, listing, located
from choice.notes import noting


def join_traits(frame: pd.DataFrame, traits: Traits, respondent: str | None) -> tuple[pd.DataFrame, list[str]]:
    """`frame` with more columns, and notes. `respondent` is the name of the id column among the choices."""
    cells = read_cells(traits.file, traits.sheet, traits.encoding)
    with located(traits.file), noting(traits.file.name):
        same = matching(cells.frame.columns, respondent) if respondent else []
        key = role_column(cells.frame, "respondent", traits.respondent or next(iter(same), None))
        table = cells.typed([key], traits.decimal)
        known = pd.Index(respondent_ids(table[key]))
        codes, people = pd.factorize(labels(frame["respondent"]))
        rows = known.get_indexer(pd.Index(people))
        notes = []
        # A spreadsheet strips the zeros off 007. That is mended only where no two ids could be confused.
        plain_known, plain_people = (
            pd.Index([answer_key(i) if i.isdigit() else i for i in ids]) for ids in (known, people)
        )
        if (rows < 0).any() and plain_known.is_unique and plain_people.is_unique:
            exact, rows = rows, plain_known.get_indexer(plain_people)
            if mended := int((exact != rows).sum()):
                notes.append(f"{mended:,} ids match only without their leading zeros.")
        if (rows < 0).all():
            raise InputError(
                f"column '{key}' holds ids such as {listing(known[:3])}, "
                f"but the choices have {listing(people[:3])}. "
                'Name the column that matches, as in traits = { file = "...", respondent = "..." }.'
            )
        check_size(len(frame), frame.shape[1] + table.shape[1])
    taken = {folded(name) for name in frame.columns}
    twice = [name for name in table.columns if name != key and folded(name) in taken]
    added = table.drop(columns=[key, *twice]).reset_index(drop=True).reindex(rows[codes]).set_axis(frame.index)
    notes.insert(0, f"Joined {added.shape[1]:,} traits from {traits.file.name} to {(rows >= 0).sum():,} respondents.")
    if (rows < 0).any():
        notes.append(f"{(rows < 0).sum():,} respondents have no row there: {listing(people[rows < 0])}.")
    if unused := len(known) - int((rows >= 0).sum()):
        notes.append(f"{unused:,} of its rows match no respondent.")
    if twice:
        notes.append(f"Its column {listing(twice)} was passed over, as the choices have one of that name.")
    return pd.concat([frame, added], axis=1), notes
