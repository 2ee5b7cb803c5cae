"""Choice data and a specification, turned into the arrays that the kernels read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from choice.data.choices import ChoiceData, varies_within, yes_no
from choice.data.tables.values import label, numbers
from choice.errors import InputError, listing, suggestion
from choice.models.specification.formulas import spellings
from choice.models.specification.parameters import Parameters
from choice.models.specification.spec import ModelSpec
from choice.models.specification.terms import NONE, learn_coding

_MOST_PARAMETERS = 1000


@dataclass(frozen=True, eq=False)
class Sample:
    """`differences` as the kernels define them; `traits` per respondent; `weights` per task."""

    differences: np.ndarray
    task_starts: np.ndarray
    respondent_starts: np.ndarray
    traits: np.ndarray
    weights: np.ndarray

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
    """The data with its headers spelt as the terms spell them, and the model with the data's none option."""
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
    if spec.money:
        name = spec.money.column
        if name in terms.text:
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
    """Difference each task against its chosen alternative."""
    spec = parameters.spec
    if spec.is_mixed or spec.classes > 1:
        varying = varies_within(data.row_weights, data.task_starts[data.respondent_starts])
        if varying.any():
            raise InputError(
                f"the weight changes within a respondent, in row {listing(data.frame.index[varying])}. "
                f"A {spec.kind} weights whole respondents: give each one weight."
            )
    values = parameters.terms.matrix(data.frame)
    chosen = data.frame["choice"].to_numpy() == 1
    differences = values[~chosen]
    differences -= np.repeat(values[chosen], np.diff(data.task_starts) - 1, axis=0)
    return Sample(
        differences,
        data.task_starts - np.arange(data.n_tasks + 1),
        data.respondent_starts,
        respondent_traits(data, parameters),
        data.row_weights[chosen],
    )
