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

from choice.data.choices import varies_within
from choice.data.tables.values import label
from choice.errors import InputError, listing, suggestion
from choice.models.specification.categories import as_categories, is_text, levels_of
from choice.models.specification.formulas import FUNCTIONS, Factor, parse_term
from choice.models.specification.status_quo import (
    BLANK,
    STATUS_QUO,
    constants_among,
    fixed_levels,
    shown_levels,
    status_quo_rows,
)
from choice.models.specification.words import NumbersAndWords, as_labels, is_spanned, plain_numbers, words_among_numbers

NONE = "none"


@dataclass(frozen=True)
class Coding:
    """How terms become columns.

    Attributes:
        reads: The data columns of each term.
        levels: The categories of each coded column, reference first.
        text: The columns that hold categories by their nature.
        absorbed: Main effects that are equal for all alternatives. Like the intercept they cancel in a logit, but
            they set how products are coded.
        none: The id of the alternative that has no attributes.
        columns: The term behind each column of the matrix.
        ranges: The span of each numeric column, without the status quo and the none option.
        effects: The categorical columns whose reference level is coded -1 in each column, instead of 0.
        words: Labels that are no point on a column's scale, such as "out of sight" or the status quo's "no farm".
            Among numbers each stands at the largest, and among categories it has no dummy: a constant carries it.
        status_quo: The status quo's value in each column where it has only one.
        shown: The values that the other alternatives had, in each column that has few.
        constants: The columns of 0 and 1 that only tell alternatives apart, each with its value in the first plan.
    """

    reads: Mapping[str, tuple[str, ...]]
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    text: tuple[str, ...] = ()
    absorbed: tuple[str, ...] = ()
    none: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    effects: tuple[str, ...] = ()
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    status_quo: Mapping[str, str] = field(default_factory=dict)
    shown: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Coding":
        """The coding that `model.json` holds. A field that an older file lacks takes its default."""
        fields: dict[str, Any] = {name: _with_tuples(value) for name, value in stored.items()}
        return cls(**fields)

    @property
    def sources(self) -> list[str]:
        """Every data column that the terms read."""
        return list(dict.fromkeys(name for names in self.reads.values() for name in names))

    @property
    def context(self) -> set[str]:
        """The columns that describe a respondent or a task, and not an alternative. They enter through products."""
        return {name for text in self.absorbed for factor in parse_term(text, self.sources) for name in factor.columns}

    @property
    def notes(self) -> list[str]:
        """How the words among numbers were read."""
        return [
            f"Where '{name}' is {f'{word!r}' if word else 'empty'}, its terms take the largest {name}, "
            f"{self.ranges[name][1]:g}, and a constant measures the step from there."
            for name, words in self.words.items()
            if name not in self.levels
            for word in words
        ]

    def positions(self, term: str) -> list[int]:
        """The columns that `term` produced."""
        return [i for i, source in enumerate(self.columns.values()) if source == term]

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The terms evaluated on `frame`, a row for each of its rows."""
        return _evaluate(self, frame)[0]

    def part(self, frame: pd.DataFrame, terms: Iterable[str]) -> np.ndarray:
        """The columns of some terms, from a `frame` that holds only what those terms read."""
        whole = frame.assign(**{name: value for name, value in self.stand_ins.items() if name not in frame})
        return self.matrix(whole)[:, [k for term in terms for k in self.positions(term)]]

    @property
    def stand_ins(self) -> dict[str, float | str]:
        """A value for each column that every term can take, for where the value makes no difference."""
        largest = {name: span[1] for name, span in self.ranges.items()}
        return largest | {name: levels[0] for name, levels in self.levels.items() if name not in largest}


class _NotFinite(InputError):
    """A term has no value on some rows."""

    term: str
    rows: np.ndarray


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
    reads = {term: tuple(sorted({name for f in group for name in f.columns})) for term, group in parsed.items()}
    sources = Coding(reads).sources
    is_none = (frame[NONE] == 1).to_numpy() if none else np.zeros(len(frame), dtype=bool)
    is_status_quo = status_quo_rows(frame, sources, task_starts, is_none)
    kept = frame[list(dict.fromkeys([*sources, *frame.columns.intersection(["alternative"])]))]
    described = kept[~is_none]
    surveyed = kept[~is_none & ~is_status_quo]
    status_quo = fixed_levels(kept[is_status_quo])
    shown = shown_levels(surveyed)
    own_levels = {name: value for name, value in status_quo.items() if value not in shown.get(name, (value,))}

    words = words_among_numbers(factors, surveyed, kept[is_status_quo])
    text = {f.bare for f in factors if f.bare and is_text(described[f.bare])}
    text |= {name for f in factors for name, _ in f.compared_with_text}
    text -= set(words)
    coded = text | {name for f in factors for name in f.categorical}
    markers = {STATUS_QUO, "alternative"}
    if any(len(names) == 1 and names[0] in markers & set(own_levels) for names in reads.values()):
        # The status quo has a constant, so a dummy for a level that only it has would be a second one.
        named = {name for f in factors for name in f.numeric | {name for name, _ in f.compared_with_text}}
        words |= {name: (own_levels[name],) for name in sorted(coded - named - markers) if name in own_levels}
    levels = {
        name: levels_of((surveyed if name in words else described)[name], (reference or {}).get(name))
        for name in sorted(coded)
    }
    for name, level in sorted(pair for f in factors for pair in f.compared_with_text):
        if level not in (held := levels.get(name) or words[name]):
            raise InputError(f"column '{name}' never holds '{level}'. {suggestion(level, held)}")
    if mixed_use := sorted(text & {name for f in factors for name in f.numeric}):
        plain_numbers(described[mixed_use[0]])
        raise InputError(f"'{mixed_use[0]}' is used both as a number and as text. Compare it without quotes.")

    def constant_in_tasks(factor: Factor) -> bool:
        return task_starts is not None and not any(
            varies_within(pd.factorize(frame[name])[0], task_starts).any() for name in factor.columns
        )

    products = [group for group in parsed.values() if len(group) > 1]
    absorbed = [":".join(f.text for f in group if constant_in_tasks(f)) for group in products]
    numeric = {name: pd.to_numeric(surveyed[name], errors="coerce") for name in sources if name not in text}
    coding = Coding(
        reads,
        levels,
        text=tuple(sorted(text)),
        absorbed=tuple(dict.fromkeys(filter(None, absorbed))),
        none=none,
        ranges={name: (float(v.min()), float(v.max())) for name, v in numeric.items() if v.notna().any()},
        effects=tuple(name for name in effects if name in levels),
        words=words,
        status_quo=status_quo,
        shown=shown,
        constants={} if task_starts is None else constants_among(described, is_status_quo[~is_none]),
    )
    return _with_columns(coding, frame, factors, is_status_quo)


def _with_columns(coding: Coding, frame: pd.DataFrame, factors: list[Factor], is_status_quo: np.ndarray) -> Coding:
    """The coding with its columns named. A status quo's 0 that a logarithm cannot take is read as a word."""
    try:
        values, columns = _evaluate(coding, frame)
    except _NotFinite as error:
        plain = {f.bare for f in factors} | set(coding.words) | set(coding.levels)
        zeros = [name for name in coding.reads[error.term] if coding.status_quo.get(name) == "0" and name not in plain]
        if len(zeros) != 1 or (error.rows & ~is_status_quo).any() or "0" in coding.shown.get(zeros[0], ()):
            raise
        return _with_columns(replace(coding, words={**coding.words, zeros[0]: ("0",)}), frame, factors, is_status_quo)
    compared = {pair for f in factors for pair in f.compared_with_text}
    unmarked = [(name, word) for name, words in coding.words.items() for word in words if (name, word) not in compared]
    if unmarked and not is_spanned(is_status_quo, values):
        name, word = unmarked[0]
        remedy = f"the term {STATUS_QUO}" + ("" if STATUS_QUO in frame else ", and a column of that name with 1 there")
        found = "is empty" if word == BLANK else f"is '{word}'"
        raise InputError(
            f"the status quo's '{name}' {found} (row {listing(frame.index[is_status_quo], 3)}), which is no point on "
            f"that scale, so the status quo needs a constant of its own. Add {remedy}."
        )
    return replace(coding, columns=columns)


def _with_none(frame: pd.DataFrame, none: str | None) -> pd.DataFrame:
    if none is None:
        return frame
    ids = frame["alternative"].map(label) if "alternative" in frame else pd.Series("", index=frame.index)
    return frame.assign(**{NONE: (ids.to_numpy() == none).astype(float)})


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
    worded: dict[str, NumbersAndWords] = {}
    without_dummy: dict[str, np.ndarray] = {}
    for name in coding.sources:
        column = frame[name] if name in of_none else frame[name].iloc[stand_in]
        if name in coding.words and name not in coding.levels:
            worded[name] = NumbersAndWords.of(column, coding.words[name], coding.ranges[name][1])
            continue
        if name in coding.words:
            without_dummy[name] = np.isin(as_labels(column), coding.words[name])
            column = column.astype(object).mask(without_dummy[name], coding.levels[name][0])
        inputs[name] = plain_numbers(column) if name in as_number else as_categories(column, coding.levels[name])

    def categorical(column: pd.Series) -> pd.Series | FactorValues:
        if isinstance(column, FactorValues):
            return column
        levels = coding.levels[str(column.name)]
        values = pd.Series(as_categories(column, levels))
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
                context={**FUNCTIONS, **context, **worded, "C": categorical},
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
        for name in without_dummy.keys() & coding.reads[term]:
            values[without_dummy[name], position] = 0
        if (bad := ~np.isfinite(values[:, position])).any():
            failure = _NotFinite(
                f"the term '{term}' is not a finite number in row {listing(frame.index[bad])}. "
                "A logarithm needs positive values: shift them, as in log(x + 1)."
            )
            failure.term, failure.rows = term, bad
            raise failure
    single = {term for term, known in formula_terms.items() if len(indices[known]) == 1}
    return values, {term if term in single and "[" not in names[i] else names[i]: term for i, term in picked}
