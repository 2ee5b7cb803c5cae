"""The WTA for a change between levels, and for several terms together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.data.tables.values import label as _as_text
from choice.errors import InputError, suggestion
from choice.models.postestimation.plans import Levels, constant_columns, marks_opt_out, plans_that_differ
from choice.models.result import Fit
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE, Coding
from choice.welfare.uncertainty import Interval, Uncertainty, labelled
from choice.welfare.valuation import Valuation, money_of, money_slope, valued_columns

_MOST_SETTINGS = 4
_CONSTANTS = {NONE: "Choosing none (its constant)", STATUS_QUO: "Keeping the status quo (its constant)"}


class Wording(NamedTuple):
    """How people saw an attribute: its label, and a function that words a level. `levels` are those of its design."""

    label: str
    levels: Sequence[float | str] = ()
    shown: Callable[[float | str], str] = _as_text

    def of(self, level: float | str) -> str:
        """A level in words. A category is stored as text, even if the design gave it as a number."""
        return self.shown(next((own for own in self.levels if _as_text(own) == _as_text(level)), level))


class Change(NamedTuple):
    """A change of one attribute, with the columns that it is multiplied by held `at` some levels."""

    attribute: str
    before: float | str
    after: float | str
    at: Levels


def wta_for_change(
    fit: Fit,
    before: Levels,
    after: Levels,
    *,
    at: Levels | None = None,
    interval: Interval | Uncertainty = "delta",
    level: float = 0.95,
) -> pd.DataFrame:
    """What a household must be paid to accept a change of one attribute or several.

    For a person with coefficients b and a utility of money m, WTA = -b.(x(after) - x(before)) / m, where x are the
    coded terms. So logarithms, squares, products and any coding of categories are taken into account.

    Args:
        fit: A model with money.
        before: The level of each attribute that changes.
        after: Their new levels.
        at: The levels of what stays the same, where that matters: a column that multiplies a changed one, or a
            trait, for the WTA of people who have it.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        A row for each statistic, with the columns of `wta_table`. WTA is in the money's own unit and period, and
        is negative for a change that people would pay for.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> table = wta_for_change(fit(example_choices(), spec), {"km": 10}, {"km": 2})
        >>> bool(table["low"][0] < 12.9 < table["high"][0])  # the truth is 0.8 ln(10 / 2) / 0.1
        True
    """
    names = pd.DataFrame({"change": [describe(before, after, at or {})]})
    valuation = value_change(fit, before, after, at)
    return labelled(valuation.named_table(Uncertainty.of(fit, interval, level), names), fit)


def wta_for_terms(
    fit: Fit, amounts: Mapping[str, float], *, interval: Interval | Uncertainty = "delta", level: float = 0.95
) -> pd.DataFrame:
    """The WTA for a weighted sum of coded terms, with an interval that counts their covariance.

    Args:
        fit: A model with money.
        amounts: The units of each term, named as in `wta_table`. {"a": 1, "b": -1} tests whether two WTAs differ.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        A row for each statistic, with the columns of `wta_table`.
    """
    names = pd.DataFrame({"change": [" + ".join(f"{amount:g} x {name}" for name, amount in amounts.items())]})
    return labelled(value_terms(fit, amounts).named_table(Uncertainty.of(fit, interval, level), names), fit)


def wta_for_levels(
    fit: Fit,
    wording: Mapping[str, Wording] | None = None,
    *,
    interval: Interval | Uncertainty = "delta",
    level: float = 0.95,
) -> pd.DataFrame:
    """The WTA for changes that people saw: from an attribute's lowest level to its highest, or from its reference.

    Args:
        fit: A model with money.
        wording: For any attribute, a `Wording` with its label.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        A row for each `change` and statistic, with the columns of `wta_table`. `units` is the size of the change, if
        its WTA is the same for each unit. A constant has no `attribute`. `plot_wta` draws the table.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> wta_for_levels(fit(example_choices(), spec))["change"][0]
        'km: from 1 to 10'
    """
    names, changes = changes_seen(fit, wording or {})
    return labelled(Valuation(fit, changes).named_table(Uncertainty.of(fit, interval, level), names), fit)


def value_change(fit: Fit, before: Levels, after: Levels, at: Levels | None = None) -> Valuation:
    """The valuation of one change between levels."""
    plans = plans_that_differ(fit, [{**(at or {}), **before}, {**(at or {}), **after}])
    return Valuation(fit, np.diff(plans.values, axis=0), plans.population, money_slope(fit, plans))


def value_terms(fit: Fit, amounts: Mapping[str, float]) -> Valuation:
    """The valuation of one weighted sum of coded terms."""
    columns = fit.parameters.columns
    if not amounts:
        raise InputError("no term is given. Name each with its units, as in { a = 1, b = 2 }.")
    for name in amounts:
        if name not in columns:
            raise InputError(f"the model has no coded term '{name}'. {suggestion(name, columns)}")
    return Valuation(fit, np.array([[amounts.get(name, 0.0) for name in columns]], dtype=float))


def describe(before: Levels, after: Levels, at: Levels, wording: Mapping[str, Wording] | None = None) -> str:
    """A change in words."""

    def words_of(name: str) -> Wording:
        return (wording or {}).get(name, Wording(name))

    def shown(name: str, levels: Levels) -> str:
        return words_of(name).of(levels[name]) if name in levels else "-"

    changed = [name for name in {**before, **after} if before.get(name) != after.get(name)]
    held = {**at, **{name: value for name, value in before.items() if name not in changed}}
    text = "; ".join(f"{words_of(name).label}: from {shown(name, before)} to {shown(name, after)}" for name in changed)
    where = " and ".join(f"{words_of(name).label} is {shown(name, held)}" for name in held)
    return (text or "no change") + (f", where {where}" if where else "")


def changes_seen(fit: Fit, wording: Mapping[str, Wording]) -> tuple[pd.DataFrame, np.ndarray]:
    """The changes of `wta_for_levels`: a table that names them, and what each adds to the coded terms."""
    coding = fit.parameters.terms
    valued = np.isin(np.arange(len(coding.columns)), valued_columns(fit))
    names, vectors = [], []
    if changes := list(_changes(coding, money_of(fit).column)):
        usual = coding.stand_ins
        rows = [{**usual, **c.at, c.attribute: value} for c in changes for value in (c.before, c.after)]
        values = coding.matrix(pd.DataFrame(rows, dtype=object))
        for change, vector in zip(changes, (values[1::2] - values[::2]) * valued, strict=True):
            if vector.any():
                words = describe(
                    {change.attribute: change.before}, {change.attribute: change.after}, change.at, wording
                )
                names.append({"change": words, "attribute": change.attribute, "units": _units(coding, change)})
                vectors.append(vector)
    left_over = valued & ~np.reshape(vectors, (-1, len(valued))).any(axis=0)
    constants = constant_columns(coding)
    for position in np.flatnonzero(left_over):
        name = fit.parameters.columns[position]
        if marks_opt_out(coding, name) and coding.status_quo.get(name) == "1":
            name = STATUS_QUO
        words = _CONSTANTS.get(name, f"{name} (a constant)" if constants[position] else f"One unit of {name}")
        names.append({"change": words, "attribute": None, "units": np.nan})
        vectors.append(np.eye(len(valued))[position])
    return pd.DataFrame(names, columns=["change", "attribute", "units"]), np.reshape(vectors, (-1, len(valued)))


def _changes(coding: Coding, money: str) -> Iterator[Change]:
    skipped = {money, *(name for name in coding.sources if marks_opt_out(coding, name))}
    no_attributes = skipped | coding.context | set(coding.constants)
    for attribute in coding.sources:
        if attribute in no_attributes:
            continue
        joined = [names for names in coding.reads.values() if attribute in names]
        partners = sorted({name for names in joined for name in names} - {attribute} - skipped)
        settings = list(product(*(_ends(coding, name) for name in partners)))
        first, *others = _ends(coding, attribute)
        steps = [(first, other) for other in others]
        if attribute not in coding.levels and others:
            words = [word for word in coding.words.get(attribute, ()) if word in coding.shown.get(attribute, ())]
            steps += [(others[-1], word) for word in words]
        for setting in settings if len(settings) <= _MOST_SETTINGS else settings[:1]:
            for before, after in steps:
                yield Change(attribute, before, after, dict(zip(partners, setting, strict=True)))


def _ends(coding: Coding, name: str) -> list[float | str]:
    """Every level of a category, reference first; or the lowest and highest number."""
    if name in coding.levels:
        return list(coding.levels[name])
    return list(dict.fromkeys(coding.ranges[name]))


def _units(coding: Coding, change: Change) -> float:
    """The size of a change in an attribute that enters only as itself."""
    terms = [term for term, names in coding.reads.items() if change.attribute in names]
    if terms != [change.attribute] or isinstance(change.before, str) or isinstance(change.after, str):
        return np.nan
    return change.after - change.before
