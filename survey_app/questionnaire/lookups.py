"""The tables in which derived attributes are looked up."""

from typing import Any

import pandas as pd

from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, label
from choice.errors import InputError, listing, located, suggestion
from survey_app.questionnaire.schema import Questionnaire


def lookup_key(answer: object) -> str:
    """An answer without its case and spaces."""
    return "" if answer is None else "".join(str(answer).split()).casefold()


def read_lookup(name: str, questionnaire: Questionnaire) -> list[dict[str, Any]]:
    """A derived attribute's table. An empty attribute cell matches every level; the first match wins."""
    derived, attributes = questionnaire.derived[name], questionnaire.attributes
    assert derived.table is not None
    text = [derived.question, *(n for n, a in attributes.items() if a.words)]
    table = read_table(derived.table, text, **derived.table_options)
    with located(derived.table):
        answers = table[find_column(table, derived.question, "the respondent's answer")]
        values = table[find_column(table, name, "the derived value")]
        if (blank := answers.isna() | values.isna()).any():
            raise InputError(f"row {listing(table.index[blank])} lacks '{answers.name}' or '{name}'. Fill it in.")
        if isinstance(derived.default, str) == pd.api.types.is_numeric_dtype(values):
            raise InputError(f"column '{name}' and derived.{name}.default must both be numbers, or both text.")
        options = questionnaire.questions[derived.question].options
        if options and (odd := answers[~answers.map(lookup_key).isin(list(map(lookup_key, options)))]).size:
            raise InputError(f"'{odd.iloc[0]}' in row {odd.index[0]} is no option. {suggestion(odd.iloc[0], options)}")
        levels = table.drop(columns=[answers.name, values.name]).astype(object).map(label, na_action="ignore")
        for column in map(str, levels):
            if column not in attributes:
                raise InputError(f"column '{column}' is not an attribute. {suggestion(column, attributes)}")
            known = list(map(label, attributes[column].levels))
            if (odd := levels[column].dropna()[lambda cells, known=known: ~cells.isin(known)]).size:
                raise InputError(f"'{odd.iloc[0]}' in row {odd.index[0]} is no level. {suggestion(odd.iloc[0], known)}")
    return [
        {"answer": lookup_key(answer), "levels": {k: v for k, v in row.items() if pd.notna(v)}, "value": value}
        for answer, row, value in zip(answers, levels.to_dict("index").values(), values.tolist(), strict=True)
    ]
