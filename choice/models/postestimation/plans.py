"""Alternatives that a user describes, completed and coded as the model's own were."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.choices import yes_no
from choice.data.tables.values import label, matching
from choice.errors import InputError, listing, suggestion
from choice.models.records import Population
from choice.models.result import Fit
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE, Coding
from choice.models.specification.words import as_labels, is_number

Levels = Mapping[str, float | str]
"""One alternative: a value for each of some columns."""
MARKS = (NONE, STATUS_QUO, "alternative")
"""The columns that say which alternative a row is."""


@dataclass(frozen=True, eq=False)
class Plans:
    """Alternatives, ready for a model.

    Attributes:
        frame: The rows, with all that the terms read.
        values: Rows x coded terms.
        ids: Each row's `alternative`, or None if some have none.
        is_none: Which rows are the none option.
        population: The sample, with any traits that the rows give in place of its own.
    """

    frame: pd.DataFrame
    values: np.ndarray
    ids: np.ndarray | None
    is_none: np.ndarray
    population: Population


def read_plans(fit: Fit, alternatives: pd.DataFrame) -> Plans:
    """Code rows that give every attribute. A none option or a status quo needs only its mark."""
    frame, is_none = completed(fit, alternatives)
    has_ids = "alternative" in frame and frame["alternative"].notna().all()
    ids = as_labels(frame["alternative"]) if has_ids else None
    return Plans(frame, fit.parameters.terms.matrix(frame), ids, is_none, with_traits(fit, frame))


def completed(fit: Fit, alternatives: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows with what their marks imply filled in, and which of them are the none option."""
    if not len(alternatives):
        raise InputError("there are no alternatives. Give a row for each.")
    coding = fit.parameters.terms
    frame = _respelt(alternatives, columns_of(fit)).astype(object)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    is_none = _marked(frame, NONE)
    if coding.none:
        is_none |= _holds(frame, "alternative", coding.none)
        _fill(frame, is_none, {name: v for name, v in coding.stand_ins.items() if name not in coding.context})
        if is_none.any():
            frame.loc[is_none, "alternative"] = coding.none
    elif NONE in coding.sources:
        frame[NONE] = is_none * 1
        is_none = np.zeros(len(frame), dtype=bool)
    elif is_none.any():
        raise InputError("a row is marked as none, but the model has no none option. Remove the row.")
    is_status_quo = _is_status_quo(frame, coding) & ~is_none
    _fill(frame, is_status_quo, {name: value or np.nan for name, value in coding.status_quo.items()})
    if STATUS_QUO in coding.sources:
        frame[STATUS_QUO] = is_status_quo * 1
    return frame, is_none


def plans_that_differ(fit: Fit, alternatives: Sequence[Levels]) -> Plans:
    """Code alternatives that are only to be compared. They may leave out what is the same in all and cancels."""
    coding = fit.parameters.terms
    frame = pd.DataFrame([known_levels(fit, levels) for levels in alternatives], dtype=object)
    if frame.columns.empty:
        raise InputError("no level is given. Name an attribute and its level, as in { distance = 5 }.")
    frame[STATUS_QUO] = _marked(frame, STATUS_QUO)
    for name in coding.context | set(fit.parameters.traits.sources):
        if name in frame and frame[name].nunique() == 1:
            frame[name] = frame[name].dropna().iloc[0]
    frame, is_none = completed(fit, frame)
    differing = {name for name in coding.sources if name in frame and len(set(as_labels(frame[name]))) > 1}
    if is_none.any():
        differing |= {NONE, *coding.sources}
    joined = {name for names in coding.reads.values() if differing & set(names) for name in names}
    money = fit.spec.money.column if fit.spec.money else None
    joined |= {name for names in coding.reads.values() if money in names for name in names if name != money}
    for name in coding.sources:
        if name == NONE or "" in coding.words.get(name, ()):
            continue
        if name in joined and (name not in frame or frame[name][~is_none].isna().any()):
            where = " in every alternative, the status quo too" if name in frame else ""
            raise InputError(f"the result depends on '{name}'. Give it a value{where}{_offered(coding, name)}.")
    absent = {name: value for name, value in coding.stand_ins.items() if name not in frame}
    return read_plans(fit, frame.assign(**absent))


def known_levels(fit: Fit, levels: Levels) -> dict[str, float | str]:
    """The levels under the model's own spelling of their columns. A column that the model does not read is refused."""
    known = columns_of(fit)
    spelt = {}
    for name, value in levels.items():
        if not (found := matching(known, name)):
            raise InputError(f"the model does not read '{name}'. {suggestion(name, known)}")
        spelt[found[0]] = value
    return spelt


def columns_of(fit: Fit) -> list[str]:
    """Every column that can make a difference to a prediction."""
    return list(dict.fromkeys([*fit.parameters.terms.sources, *fit.parameters.traits.sources, *MARKS]))


def opt_out(coding: Coding) -> dict[str, float | str] | None:
    """The sample's own status quo, or else its none option, if it had either."""
    if coding.status_quo or STATUS_QUO in coding.sources:
        return {STATUS_QUO: 1, **{name: value for name, value in coding.status_quo.items() if name != STATUS_QUO}}
    return {NONE: 1} if coding.none else None


def is_constant(coding: Coding, name: str) -> bool:
    """Whether a column only tells alternatives apart, and describes nothing of them."""
    return name in MARKS or name in coding.constants or marks_opt_out(coding, name)


def marks_opt_out(coding: Coding, name: str) -> bool:
    """Whether a column is the same in every plan, and so only tells them from the status quo or the none option."""
    return name in (NONE, STATUS_QUO) or (len(coding.shown.get(name, ())) == 1 and name in coding.status_quo)


def constant_columns(coding: Coding) -> np.ndarray:
    """Which coded terms are constants of an alternative, alone or times a trait."""
    context = coding.context
    return np.array(
        [all(is_constant(coding, name) for name in set(coding.reads[t]) - context) for t in coding.columns.values()]
    )


def was_shown(coding: Coding, name: str, value: float | str) -> bool:
    """Whether a level is one that plans had, or lies between two such."""
    text = label(value)
    if text in coding.shown.get(name, coding.levels.get(name, ())):
        return True
    is_scale = name in coding.ranges and name not in coding.levels
    return is_scale and is_number(text) and coding.ranges[name][0] <= float(text) <= coding.ranges[name][1]


def unchanged_levels(fit: Fit, status_quo: Levels) -> dict[str, float | str]:
    """What a plan has where it says nothing: the status quo's money, and those of its levels that plans had too."""
    coding = fit.parameters.terms
    levels = {
        name: value
        for name, value in status_quo.items()
        if not is_constant(coding, name) and was_shown(coding, name, value)
    }
    levels |= {
        name: shown[0] for name, shown in coding.shown.items() if len(shown) == 1 and name not in (NONE, STATUS_QUO)
    }
    if money := fit.spec.money:
        levels[money.column] = status_quo.get(money.column, 0)
    return levels


def _offered(coding: Coding, name: str) -> str:
    if shown := coding.shown.get(name) or coding.levels.get(name):
        return f"; people saw {listing(shown)}"
    return ""


def _respelt(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    found = {name: matching(frame.columns, name) for name in names}
    return frame.rename(columns={own[0]: name for name, own in found.items() if len(own) == 1 and own[0] not in found})


def _marked(frame: pd.DataFrame, name: str) -> np.ndarray:
    return yes_no(frame[name]) == 1 if name in frame else np.zeros(len(frame), dtype=bool)


def _holds(frame: pd.DataFrame, name: str, value: str) -> np.ndarray:
    return as_labels(frame[name]) == value if name in frame else np.zeros(len(frame), dtype=bool)


def _is_status_quo(frame: pd.DataFrame, coding: Coding) -> np.ndarray:
    """Rows that are marked so, or hold a word that only it had. With no column of marks, rows with all its levels."""
    rows = _marked(frame, STATUS_QUO)
    for name, value in coding.status_quo.items():
        if value and value in coding.words.get(name, ()) and value not in coding.shown.get(name, ()):
            rows |= _holds(frame, name, value)
    if STATUS_QUO not in frame and STATUS_QUO in coding.sources:
        levels = {name: value for name, value in coding.status_quo.items() if name not in MARKS}
        if not levels:
            raise InputError("the model has a constant for the status quo. Add a column status_quo, with 1 or 0.")
        rows |= np.all([_holds(frame, name, value) for name, value in levels.items()], axis=0)
    return rows


def _fill(frame: pd.DataFrame, rows: np.ndarray, levels: Levels) -> None:
    """Put `levels` into the empty cells of `rows`."""
    if not rows.any():
        return
    for name, value in levels.items():
        cells = frame[name].to_numpy(dtype=object, copy=True) if name in frame else np.full(len(frame), np.nan, object)
        cells[rows & pd.isna(cells)] = value
        frame[name] = cells


def with_traits(fit: Fit, frame: pd.DataFrame) -> Population:
    """The sample, with the traits that `frame` gives in place of everyone's own."""
    coding = fit.parameters.traits
    given = [name for name in coding.sources if name in frame]
    if not given:
        return fit.population
    for name in given:
        if len(set(as_labels(frame[name]))) > 1:
            raise InputError(f"'{name}' describes the people who choose. Give it the same value in every alternative.")
    terms = [term for term, names in coding.reads.items() if set(names) & set(given)]
    if missing := sorted({name for term in terms for name in coding.reads[term]} - set(given)):
        raise InputError(f"the model joins the traits {listing(given)} with {listing(missing)}. Give those too.")
    traits = fit.population.traits.copy()
    traits[:, [k for term in terms for k in coding.positions(term)]] = coding.part(frame[given].iloc[:1], terms)
    return Population.of(traits, fit.population.shares)
