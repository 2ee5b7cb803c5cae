"""The farm that a model's curve describes, and what it is measured against."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.tables.values import label
from choice.errors import InputError, listing, located
from choice.models.postestimation.plans import (
    known_levels,
    marks_opt_out,
    opt_out,
    plans_that_differ,
    unchanged_levels,
    was_shown,
    with_traits,
)
from choice.models.records import Population
from choice.models.result import Fit
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE, Coding

_OPT_OUTS = {STATUS_QUO: "the status quo", NONE: "the none option"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A farm at some distance, set against a reference.

    Attributes:
        farm: A level for every column that the terms read.
        population: Whose damage it is.
        reference: The reference in words; None for a farm at `zero_at_km`.
        rest: The farm's coded terms less the reference's, with those that read the farm's distance left at zero.
        assumptions: What the comparison rests on.
        notes: Warnings.
    """

    farm: Mapping[str, float | str]
    population: Population
    reference: str | None = None
    rest: np.ndarray | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def compare(fit: Fit, attribute: str, against: str | None, at: Mapping[str, float | str]) -> Comparison:
    """Set a farm against a level of its distance, the status quo or the none option."""
    coding = fit.parameters.terms
    with located("at"):
        at = known_levels(fit, at)
    partners = {name for names in coding.reads.values() if attribute in names for name in names} - {attribute}
    partners = {name for name in partners if not marks_opt_out(coding, name)}
    is_opt_out = against in _OPT_OUTS and against not in coding.shown.get(attribute, ())
    unused = set() if is_opt_out else set(at) - partners - set(fit.parameters.traits.sources)
    if partners - set(at) or unused or attribute in at:
        raise InputError(
            f"give at = {{ ... }} a value for each column that multiplies '{attribute}': "
            f"{listing(sorted(partners)) or 'none'}."
        )
    surveyed = _a_surveyed_level(coding, attribute)
    if is_opt_out:
        return _against_opt_out(fit, attribute, str(against), {**at, attribute: surveyed})
    farm = {**coding.stand_ins, **at, attribute: surveyed}
    plans = plans_that_differ(fit, [farm | {attribute: against or surveyed}, farm])
    farm = {name: farm[name] for name in coding.sources}
    population = _population(fit, at)
    if against is None:
        return Comparison(farm, population)
    assumption = f"Damage is measured against the level '{against}', so the data say where it ends."
    return Comparison(farm, population, f"'{against}'", _rest(coding, attribute, plans.values), (assumption,))


def _against_opt_out(fit: Fit, attribute: str, against: str, given: Mapping[str, float | str]) -> Comparison:
    coding = fit.parameters.terms
    today = {NONE: 1} if against == NONE else opt_out(coding) or {}
    farm = {**_plain_levels(coding), **unchanged_levels(fit, today), **given}
    if against == STATUS_QUO:
        # What changed from task to task in the status quo is taken to be the same with the farm and without.
        varying = set(coding.sources) - set(today) - {attribute, NONE}
        today = {**today, **{name: farm[name] for name in varying if name in farm}}
    with located(f"at, for a farm against {_OPT_OUTS[against]}"):
        plans = plans_that_differ(fit, [today, farm])
    money = fit.spec.money.column if fit.spec.money else None
    described = [name for name in coding.sources if name in farm and name not in (attribute, money)]
    described = [name for name in described if not marks_opt_out(coding, name)]
    levels = " and ".join(f"{name} = {label(farm[name])}" for name in described)
    reference = _OPT_OUTS[against]
    return Comparison(
        {name: plans.frame[name].iloc[1] for name in coding.sources if name != NONE},
        _population(fit, given),
        reference,
        _rest(coding, attribute, plans.values),
        assumptions=(
            f"Damage is measured against {reference}, taken to mean no farm, so the data say where it ends."
            + (f" The farm has {levels}; at sets other levels." if levels else ""),
        ),
        notes=(
            f"Measured against {reference}, the curve holds more than the view: all else that people like or dislike "
            'about a farm, and any habit of opting out. A level such as "out of sight" would tell these apart.',
        ),
    )


def _plain_levels(coding: Coding) -> dict[str, float | str]:
    """A farm with nothing added: each category's reference, and zero of each number of which plans had zero."""
    levels: dict[str, float | str] = {name: 0 for name in coding.ranges if was_shown(coding, name, 0)}
    for name, categories in coding.levels.items():
        levels[name] = next(level for level in categories if was_shown(coding, name, level))
    levels |= coding.constants
    return {name: value for name, value in levels.items() if name not in {NONE, STATUS_QUO, *coding.context}}


def _a_surveyed_level(coding: Coding, attribute: str) -> float | str:
    if attribute in coding.levels:
        return next(level for level in coding.levels[attribute] if was_shown(coding, attribute, level))
    return coding.ranges[attribute][1]


def _population(fit: Fit, at: Mapping[str, float | str]) -> Population:
    traits = {name: value for name, value in at.items() if name in fit.parameters.traits.sources}
    return with_traits(fit, pd.DataFrame([traits]))


def _rest(coding: Coding, attribute: str, values: np.ndarray) -> np.ndarray:
    reference, farm = values
    reads_distance = np.array([attribute in coding.reads[term] for term in coding.columns.values()])
    return np.where(reads_distance, 0, farm) - reference
