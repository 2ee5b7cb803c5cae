"""Choice data and a specification, turned into the arrays that the kernels read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData, varies_within, yes_no
from choice.data.tables.values import label, numbers
from choice.errors import InputError, listing, suggestion
from choice.models.specification.formulas import spellings
from choice.models.specification.nests import nest_of
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import ModelSpec
from choice.models.specification.terms import NONE, learn_coding

_MOST_PARAMETERS = 1000


class NestsOfRows(NamedTuple):
    """The nest (see `nest_of`) of each task's chosen alternative, and of each row of the differences."""

    chosen: np.ndarray
    passed_over: np.ndarray


@dataclass(frozen=True, eq=False)
class Sample:
    """The choices as numbers. A ranking or a best-worst answer is several picks, each of which is a task here.

    Attributes:
        differences: A row for each alternative that was passed over: its coded terms less the chosen one's. In a
            pick of the worst, the sign is turned.
        task_starts: The first row of each pick, then the number of rows.
        respondent_starts: The first pick of each respondent, then the number of picks.
        traits: Respondents x coded traits.
        weights: Each pick's weight.
        first_picks: The first pick of each task as it was shown.
        nests: Only in a nested logit.
    """

    differences: np.ndarray
    task_starts: np.ndarray
    respondent_starts: np.ndarray
    traits: np.ndarray
    weights: np.ndarray
    first_picks: np.ndarray
    nests: NestsOfRows | None = None

    @cached_property
    def typical_differences(self) -> np.ndarray:
        """The root mean square of each column, whose inverse is the natural size of its coefficient."""
        squares = np.einsum("ij,ij->j", self.differences, self.differences)
        return np.sqrt(squares / max(len(self.differences), 1))

    @property
    def respondent_weights(self) -> np.ndarray:
        """The mean weight of each respondent's tasks."""
        return np.add.reduceat(self.weights, self.respondent_starts[:-1]) / np.diff(self.respondent_starts)

    @cached_property
    def respondent_of_rows(self) -> np.ndarray:
        """The position of the respondent to whom each row of `differences` belongs."""
        return np.repeat(np.arange(len(self.traits)), np.diff(self.task_starts[self.respondent_starts]))

    @property
    def null_log_likelihood(self) -> float:
        """The log-likelihood of choosing at random."""
        return -float(self.weights @ np.log(np.diff(self.task_starts) + 1))


def as_specified(data: ChoiceData, spec: ModelSpec) -> tuple[ChoiceData, ModelSpec]:
    """The data with its headers spelt as the terms spell them, and the model with what the data and engine decide.

    That is the data's none option; and Sobol draws for xlogit, which cannot weight adapted ones.
    """
    if spec.engine == "xlogit" and spec.sequence == "adapted":
        spec = spec.changed(sequence="sobol")
    names = spellings([*spec.terms, *spec.traits], data.frame.columns)
    data = replace(data, frame=data.frame.rename(columns=names)) if names else data
    return data, spec if spec.none is not None or data.none is None else spec.changed(none=data.none)


def split_holdouts(data: ChoiceData) -> tuple[ChoiceData, ChoiceData | None]:
    """The tasks to fit, and those whose `holdout` is 1. Data that hold nothing but holdouts are fitted whole."""
    if "holdout" not in data.frame:
        return data, None
    held = yes_no(data.frame["holdout"]) == 1
    if held.all() or not held.any():
        return data, None
    return replace(data.subset(~held), unanswered_tasks=data.unanswered_tasks), data.subset(held)


def fitted_tasks(data: ChoiceData, spec: ModelSpec) -> ChoiceData:
    """The data as `fit` uses them: spelt as the terms spell them, and without holdouts."""
    return split_holdouts(as_specified(data, spec)[0])[0]


def learn_parameters(data: ChoiceData, spec: ModelSpec) -> Parameters:
    """Code the terms and traits of `spec` from the data."""
    none = None if spec.none is None else label(spec.none)
    offered = data.frame["alternative"].unique()
    if none is not None and none not in offered:
        raise InputError(f"none = '{none}' is not an alternative. {suggestion(none, offered)}")
    if spec.nests:
        _check_nests(data, spec)
    if spec.scale_by:
        _check_scale_by(data, spec)
    names = dict.fromkeys([*spec.terms, *([NONE] if none else [])])
    terms = learn_coding(names, data.frame, data.task_starts, spec.reference, none, spec.effects_coded)
    coded_traits = [name for name in spec.effects_coded if name != spec.scale_by]
    traits = learn_coding(spec.traits, data.frame, reference=spec.reference, effects=coded_traits)
    if "choice" in (*terms.sources, *traits.sources):
        raise InputError("the choice cannot explain itself. Remove the term that reads 'choice'.")
    for key, columns in (("reference", spec.reference), ("effects_coded", spec.effects_coded)):
        for name in columns:
            if name not in terms.levels and name not in traits.levels:
                raise InputError(f"{key} names '{name}', which no term treats as a category. Use C({name}).")
    data.refuse_missing_codes(
        name for coding in (terms, traits) for name in coding.sources if name not in coding.levels
    )
    if spec.money:
        name = spec.money.column
        if name in terms.text or name in terms.words:
            numbers(data.frame[name])
        if terms.reads[name] != (name,) or name in terms.text:
            raise InputError(f"money must be a plain column of numbers, and '{name}' is not. Name the column.")
    parameters = Parameters(spec, terms, traits)
    if len(parameters.names) > _MOST_PARAMETERS:
        raise InputError(
            f"the model has {len(parameters.names):,} parameters; the limit is {_MOST_PARAMETERS:,}. "
            "Use fewer terms, levels or classes."
        )
    return parameters


def respondent_traits(data: ChoiceData, parameters: Parameters) -> np.ndarray:
    """A row of coded traits per respondent."""
    traits = parameters.traits.matrix(data.frame)
    varying = varies_within(traits, data.task_starts[data.respondent_starts])
    for name, rows in zip(parameters.traits.columns, varying.T, strict=True):
        if rows.any():
            raise InputError(
                f"the trait '{name}' changes within a respondent, in row {listing(data.frame.index[rows])}. "
                "Give each respondent one value, or enter it as a product such as a:b."
            )
    return traits[data.first_rows]


def build_sample(data: ChoiceData, parameters: Parameters) -> Sample:
    """Difference each pick against the alternative that was picked."""
    spec = parameters.spec
    if spec.is_mixed or spec.classes > 1:
        varying = varies_within(data.row_weights, data.task_starts[data.respondent_starts])
        if varying.any():
            raise InputError(
                f"the weight changes within a respondent, in row {listing(data.frame.index[varying])}. "
                f"A {spec.kind} weights whole respondents: give each one weight."
            )
    picks = data.picks
    chosen, passed_over = picks.rows[picks.chosen], picks.rows[~picks.chosen]
    values = parameters.terms.matrix(data.frame)
    differences = values[passed_over]
    differences -= np.repeat(values[chosen], np.diff(picks.task_starts) - 1, axis=0)
    if data.has_worst:
        differences *= picks.signs[~picks.chosen, None]
    shown = np.searchsorted(data.task_starts, chosen, side="right")
    nests = None
    if spec.nests:
        alternatives = data.frame["alternative"].cat
        of_rows = nest_of(spec, alternatives.categories)[alternatives.codes.to_numpy()]
        nests = NestsOfRows(of_rows[chosen], of_rows[passed_over])
    return Sample(
        differences=differences,
        task_starts=picks.task_starts - np.arange(len(picks.task_starts)),
        respondent_starts=picks.respondent_starts,
        traits=respondent_traits(data, parameters),
        weights=data.row_weights[chosen],
        first_picks=np.flatnonzero(np.diff(shown, prepend=0)),
        nests=nests,
    )


def _check_nests(data: ChoiceData, spec: ModelSpec) -> None:
    if data.ranked or data.has_worst:
        raise InputError(
            "nests cannot be fitted to rankings, dual responses or best-worst answers: under a nested logit the later "
            "picks are not logits. Remove nests, or keep only the first choices."
        )
    alternatives = data.frame["alternative"]
    offered = list(alternatives.unique())
    for name, members in spec.nests.items():
        ids = [label(member) for member in members]
        if unknown := [member for member in ids if member not in offered]:
            raise InputError(
                f"the nest '{name}' lists '{unknown[0]}', which is not an alternative. "
                + suggestion(unknown[0], offered)
            )
        inside = np.add.reduceat(alternatives.isin(ids).to_numpy(int), data.task_starts[:-1])
        if (inside == np.diff(data.task_starts)).all():
            raise InputError(
                f"the nest '{name}' holds every alternative, so its lambda cannot be told from the scale of utility. "
                "Leave an alternative out of it."
            )
        if len(ids) > 1 and inside.max() < 2 and not spec.shared_lambda:
            raise InputError(f"no task offers two alternatives of the nest '{name}', so it has no lambda. Remove it.")


def _check_scale_by(data: ChoiceData, spec: ModelSpec) -> None:
    name = spec.scale_by or ""
    if name not in data.frame:
        raise InputError(f"there is no column '{name}' for scale_by. {suggestion(name, data.frame.columns)}")
    groups, distinct = pd.factorize(data.frame[name].astype(object).map(label, na_action="ignore"))
    if (varying := varies_within(groups, data.task_starts[data.respondent_starts])).any():
        raise InputError(
            f"scale_by = '{name}' changes within a respondent, in row {listing(data.frame.index[varying])}. "
            "Give each respondent one group. If pooled samples reuse the same ids, make the ids distinct."
        )
    if len(distinct) < 2:
        raise InputError(f"scale_by = '{name}' has only one group, so there is no scale to compare. Remove scale_by.")
