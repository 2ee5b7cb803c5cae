"""From terms to a matrix of numbers, coded the same way for the sample and for any new rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, model_matrix
from formulaic.errors import FormulaicError
from formulaic.materializers.types import FactorValues
from formulaic.transforms.contrasts import C, SumContrasts

from choice.data.choices import natural_order, varies_within
from choice.data.tables.values import label, looks_numeric, numbers
from choice.errors import InputError, listing, suggestion
from choice.models.specification.formulas import FUNCTIONS, Factor, parse_term

NONE = "none"
_MOST_LEVELS = 200


@dataclass(frozen=True)
class Coding:
    """How terms become columns.

    `reads` gives the data columns of each term, `levels` the categories of each coded column (reference
    first), `ranges` the span of each numeric one, and `columns` the term behind each result.
    `absorbed` are main effects that are equal
    for all alternatives: like the intercept they cancel in a logit, but they set how products are coded.
    `effects` are the categorical columns whose reference level is coded -1 in each column, instead of 0.
    """

    reads: Mapping[str, tuple[str, ...]]
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    text: tuple[str, ...] = ()
    absorbed: tuple[str, ...] = ()
    none: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    effects: tuple[str, ...] = ()

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Coding":
        """The coding that `model.json` holds. A field that an older file lacks takes its default."""
        fields: dict[str, Any] = {name: _with_tuples(value) for name, value in stored.items()}
        return cls(**fields)

    @property
    def sources(self) -> list[str]:
        """Every data column that the terms read."""
        return list(dict.fromkeys(name for names in self.reads.values() for name in names))

    def positions(self, term: str) -> list[int]:
        """The columns that `term` produced."""
        return [i for i, source in enumerate(self.columns.values()) if source == term]

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The terms evaluated on `frame`, a row for each of its rows."""
        return _evaluate(self, frame)[0]

    def part(self, frame: pd.DataFrame, terms: Iterable[str]) -> np.ndarray:
        """The columns of some terms, from a `frame` that holds only what those terms read."""
        stand_ins = {name: span[1] for name, span in self.ranges.items()}
        filled = stand_ins | {name: self.levels[name][0] for name in self.levels if name not in stand_ins}
        whole = frame.assign(**{name: value for name, value in filled.items() if name not in frame})
        return self.matrix(whole)[:, [k for term in terms for k in self.positions(term)]]


def _with_tuples(stored: object) -> object:
    if isinstance(stored, dict):
        return {key: _with_tuples(value) for key, value in stored.items()}
    return tuple(stored) if isinstance(stored, list) else stored


def learn_coding(
    terms: Iterable[str],
    frame: pd.DataFrame,
    task_starts: np.ndarray | None = None,
    reference: Mapping[str, str | float] | None = None,
    none: str | None = None,
    effects: Iterable[str] = (),
) -> Coding:
    """Fix the coding of `terms` from a sample. `none` is the alternative that has no attributes."""
    frame = _with_none(frame, none)
    parsed = {term: parse_term(term, frame.columns) for term in terms}
    factors = [factor for group in parsed.values() for factor in group]
    described = frame[frame[NONE] == 0] if none else frame
    text = {f.bare for f in factors if f.bare and _is_text(described[f.bare])}
    text |= {name for f in factors for name, _ in f.compared_with_text}
    coded = text | {name for f in factors for name in f.categorical}
    levels = {name: _levels(described[name], (reference or {}).get(name)) for name in sorted(coded)}
    for name, level in sorted(pair for f in factors for pair in f.compared_with_text):
        if level not in levels[name]:
            raise InputError(f"column '{name}' never holds '{level}'. {suggestion(level, levels[name])}")
    if mixed_use := sorted(text & {name for f in factors for name in f.numeric}):
        numbers(described[mixed_use[0]])
        raise InputError(f"'{mixed_use[0]}' is used both as a number and as text. Compare it without quotes.")

    def constant_in_tasks(factor: Factor) -> bool:
        return task_starts is not None and not any(
            varies_within(pd.factorize(frame[name])[0], task_starts).any() for name in factor.columns
        )

    products = [group for group in parsed.values() if len(group) > 1]
    absorbed = [":".join(f.text for f in group if constant_in_tasks(f)) for group in products]
    reads = {term: tuple(sorted({name for f in group for name in f.columns})) for term, group in parsed.items()}
    coding = Coding(reads, levels, tuple(sorted(text)), tuple(dict.fromkeys(filter(None, absorbed))), none)
    coding = replace(coding, effects=tuple(name for name in effects if name in levels))
    columns = _evaluate(coding, frame)[1]
    # A status quo or none option stands at no surveyed level.
    surveyed = described[described["status_quo"] != 1] if "status_quo" in described else described
    numeric = {name: pd.to_numeric(surveyed[name], errors="coerce") for name in coding.sources if name not in text}
    ranges = {name: (float(v.min()), float(v.max())) for name, v in numeric.items() if v.notna().any()}
    return replace(coding, columns=columns, ranges=ranges)


def _with_none(frame: pd.DataFrame, none: str | None) -> pd.DataFrame:
    if none is None:
        return frame
    ids = frame["alternative"].map(label) if "alternative" in frame else pd.Series("", index=frame.index)
    return frame.assign(**{NONE: (ids.to_numpy() == none).astype(float)})


def _is_text(column: pd.Series) -> bool:
    """Whether a column names categories. Numbers with a stray word among them do not."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if pd.api.types.is_numeric_dtype(column):
        return False
    distinct = column.dropna().unique()
    return 2 * sum(map(looks_numeric, distinct)) < len(distinct)


def _levels(column: pd.Series, reference: str | float | None) -> tuple[str, ...]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        found = [label(level) for level in column.cat.remove_unused_categories().cat.categories]
    else:
        found = natural_order(list({label(value) for value in column.dropna().unique()}))
    if not 2 <= len(found) <= _MOST_LEVELS:
        raise InputError(
            f"column '{column.name}' has {len(found):,} distinct values; a category needs 2 to {_MOST_LEVELS}. "
            "Remove the term, or check the column."
        )
    first = found[0] if reference is None else label(reference)
    if first not in found:
        raise InputError(f"the reference '{first}' is not a level of '{column.name}'. {suggestion(first, found)}")
    return (first, *(level for level in found if level != first))


def _categories(column: pd.Series, levels: tuple[str, ...]) -> pd.Categorical:
    codes, distinct = pd.factorize(column)
    known = {level: code for code, level in enumerate(levels)}
    codes = np.array([*(known.get(label(value), -1) for value in distinct), -1])[codes]
    if (bad := codes < 0).any():
        first = column[bad].iloc[0]
        found = "is empty" if pd.isna(first) else f"holds the unknown level '{label(first)}'"
        raise InputError(
            f"column '{column.name}' {found} in row {listing(column.index[bad])}. Give one of: {listing(levels)}."
        )
    return pd.Categorical.from_codes(codes, categories=pd.Index(levels))


def _evaluate(coding: Coding, frame: pd.DataFrame) -> tuple[np.ndarray, dict[str, str]]:
    if not coding.reads:
        return np.empty((len(frame), 0)), {}
    frame = _with_none(frame, coding.none)
    parsed = {term: parse_term(term, frame.columns) for term in coding.reads}
    is_none = (frame[NONE] == 1).to_numpy() if coding.none else np.zeros(len(frame), dtype=bool)
    of_none = {name for names in coding.reads.values() if coding.none and NONE in names for name in names}
    as_number = {n for group in parsed.values() for f in group for n in f.numeric | {f.bare}} - set(coding.text)
    stand_in = np.where(is_none, np.argmin(is_none), np.arange(len(frame)))
    inputs: dict[str, np.ndarray | pd.Categorical] = {}
    for name in coding.sources:
        column = frame[name] if name in of_none else frame[name].iloc[stand_in]
        inputs[name] = numbers(column) if name in as_number else _categories(column, coding.levels[name])

    def categorical(column: pd.Series) -> pd.Series | FactorValues:
        if isinstance(column, FactorValues):
            return column
        levels = coding.levels[str(column.name)]
        values = pd.Series(_categories(column, levels))
        # formulaic's sum coding leaves out the last level, so the reference goes there.
        return C(values, SumContrasts(), levels=[*levels[1:], levels[0]]) if column.name in coding.effects else values

    bare_effects = [name for name in coding.effects if name not in as_number]
    context = {name: categorical(pd.Series(inputs.pop(name), name=name)) for name in bare_effects}

    formula_terms = {term: Formula("0 + " + ":".join(f.text for f in group))[0] for term, group in parsed.items()}
    if len(set(formula_terms.values())) < len(formula_terms):
        raise InputError(f"two of the terms {listing(formula_terms)} are the same. Remove one.")
    hidden = [Formula(f"0 + {text}")[0] for text in coding.absorbed]
    everything = dict.fromkeys([Formula("1")[0], *hidden, *formula_terms.values()])
    try:
        with np.errstate(all="ignore"):
            matrix = model_matrix(
                Formula(list(everything), _ordering="degree"),
                pd.DataFrame(inputs, index=pd.RangeIndex(len(frame))),
                context={**FUNCTIONS, **context, "C": categorical},
                na_action="ignore",
                output="numpy",
            )
    except FormulaicError as error:
        raise InputError(f"the terms cannot be evaluated: {error}. Check their arithmetic.") from None
    names, indices = matrix.model_spec.column_names, matrix.model_spec.term_indices
    picked = [(index, term) for term, known in formula_terms.items() for index in indices[known]]
    values = np.array(np.asarray(matrix)[:, [index for index, _ in picked]], dtype=float, order="C")
    for position, (_, term) in enumerate(picked):
        if NONE not in coding.reads[term]:
            values[is_none, position] = 0
        if (bad := ~np.isfinite(values[:, position])).any():
            raise InputError(
                f"the term '{term}' is not a finite number in row {listing(frame.index[bad])}. "
                "A logarithm needs positive values: shift them, as in log(x + 1)."
            )
    single = {term for term, known in formula_terms.items() if len(indices[known]) == 1}
    return values, {term if term in single and "[" not in names[i] else names[i]: term for i, term in picked}
