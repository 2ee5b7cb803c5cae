"""How predicted shares answer a change of 1% in an attribute."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.data.tables.values import matching
from choice.errors import InputError, suggestion
from choice.models.estimation.draws import standard_draws
from choice.models.postestimation.plans import read_plans
from choice.models.postestimation.probabilities import (
    Batch,
    PossibleTastes,
    batches,
    expected,
    tastes_from_traits,
    utilities,
)
from choice.models.postestimation.tastes import TasteDistribution
from choice.models.result import Fit
from choice.models.specification.sample import fitted_tasks, respondent_traits
from choice.models.specification.terms import Coding
from choice.models.specification.words import as_labels
from choice.welfare.uncertainty import Interval, Uncertainty, labelled

_STEP = 1e-6
_CROWD = 2**12
_DRAWS_IN_ALL = 2**14
_MOST_ALTERNATIVES = 30
_SAMPLE_REPLICATIONS = 200
_Market = Callable[[np.ndarray], Iterator[tuple[Batch, PossibleTastes]]]
"""From parameters to batches of tasks, each with the tastes of those who choose."""


def elasticities(
    fit: Fit,
    alternatives: pd.DataFrame | ChoiceData,
    attribute: str,
    *,
    interval: Interval | Uncertainty = "delta",
    level: float = 0.95,
) -> pd.DataFrame:
    """The percentage by which each alternative's share grows when an attribute of one of them grows by 1%.

    The aggregate point elasticity of share i to the attribute x of alternative j is Σ x_j dP_i/dx_j / Σ P_i, summed
    over people and their tastes (Ben-Akiva and Lerman 1985, Discrete Choice Analysis, MIT Press, section 5.3). In a
    multinomial logit it is b x_j (1 - P_j) for i = j, and -b x_j P_j otherwise.

    Args:
        fit: The model.
        alternatives: The rows of one choice set, as for `predict_shares`; or choice data, to sum over its tasks.
        attribute: A numeric column. It may enter through any smooth terms.
        interval: "delta", "krinsky_robb", or an `Uncertainty`. Over choice data, draws are 200 unless it says more.
        level: The interval's level.

    Returns:
        A row for each pair: the alternative that the attribute is `changed_in`, the one whose share answers
        (`share_of`), the `elasticity`, and its sampling error. Alternatives go by their id, or else their position.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> model = fit(example_choices(), ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}))
        >>> plans = pd.DataFrame({"cost": [10, 10], "km": [5, 5]})
        >>> elasticities(model, plans, "cost")["elasticity"].gt(0).tolist()  # a dearer plan loses to the other
        [False, True, True, False]
    """
    parameters = fit.parameters
    attribute = _numeric_attribute(parameters.terms, attribute)
    uncertainty = Uncertainty.of(fit, interval, level)
    if isinstance(alternatives, ChoiceData):
        data = fitted_tasks(alternatives, fit.spec)
        frame, weights, market = data.frame, data.row_weights, _sample(fit, data)
        ids = frame["alternative"].cat.remove_unused_categories()
        positions, names = ids.cat.codes.to_numpy(), list(ids.cat.categories)
        if uncertainty.name in ("krinsky_robb", "posterior") and uncertainty.replications is None:
            uncertainty = replace(uncertainty, replications=_SAMPLE_REPLICATIONS)
    else:
        plans = read_plans(fit, alternatives)
        frame, weights, positions = plans.frame, np.ones(len(plans.values)), np.arange(len(plans.values))
        market = _choice_set(TasteDistribution(parameters, plans.population, _CROWD), len(positions), plans.ids)
        has_names = plans.ids is not None and len(set(plans.ids)) == len(positions)
        names = [str(name) for name in (plans.ids if plans.ids is not None and has_names else positions + 1)]
    if len(names) > _MOST_ALTERNATIVES:
        raise InputError(f"there are {len(names):,} alternatives. Give a choice set of at most {_MOST_ALTERNATIVES}.")
    values = parameters.terms.matrix(frame)
    slopes = _slopes(parameters.terms, frame, attribute)

    def of_estimates(theta: np.ndarray) -> np.ndarray:
        shares = np.zeros(len(names))
        gains = np.zeros((len(names), len(names)))
        for batch, tastes in market(theta):
            own, weight = positions[batch.rows], weights[batch.rows]
            before = utilities(values[batch.rows], tastes)
            moves = _STEP * utilities(slopes[batch.rows], tastes)
            chances = expected(parameters.probabilities(theta, before, batch.ids), tastes)
            np.add.at(shares, own, weight * chances)
            for changed in range(own.shape[1]):
                after = before.copy(order="K")
                after[:, :, changed] += moves[:, :, changed]
                gain = expected(parameters.probabilities(theta, after, batch.ids), tastes) - chances
                np.add.at(gains, (own[:, [changed]], own), weight * gain / _STEP)
        return (gains / shares).ravel()

    pairs = pd.MultiIndex.from_product([[attribute], names, names], names=["attribute", "changed_in", "share_of"])
    return labelled(pairs.to_frame(index=False).join(uncertainty.table(of_estimates, "elasticity", step=0.01)), fit)


def _numeric_attribute(coding: Coding, attribute: str) -> str:
    if not (found := matching(coding.sources, attribute)):
        raise InputError(f"no term of the model reads '{attribute}'. {suggestion(attribute, coding.sources)}")
    if found[0] in coding.levels:
        raise InputError(
            f"'{attribute}' enters as categories, which cannot grow by 1%. Compare the predicted shares at two levels."
        )
    if found[0] in coding.context:
        raise InputError(f"'{attribute}' describes people, not alternatives. Compare the shares at two of its values.")
    return found[0]


def _slopes(coding: Coding, frame: pd.DataFrame, attribute: str) -> np.ndarray:
    """The derivative of each coded term in the logarithm of the attribute. A word does not change."""
    cells = frame[attribute].astype(object)
    amounts = pd.to_numeric(cells, errors="coerce")

    def coded(factor: float) -> np.ndarray:
        return coding.matrix(frame.assign(**{attribute: cells.where(amounts.isna(), amounts * factor)}))

    narrow, wide = ((coded(1 + step) - coded(1 - step)) / (2 * step) for step in (1e-5, 1e-4))
    if not np.allclose(narrow, wide, rtol=1e-2, atol=1e-6 * np.abs(wide).max()):
        raise InputError(f"a term jumps at a level of '{attribute}', so it has no elasticity there. Compare shares.")
    return narrow


def _choice_set(people: TasteDistribution, count: int, ids: np.ndarray | None) -> _Market:
    batch = Batch(np.arange(count)[None], ids, np.zeros(1, dtype=int))

    def market(theta: np.ndarray) -> Iterator[tuple[Batch, PossibleTastes]]:
        crowd = people.crowd(theta)
        coefficients = crowd.scales[:, None] * people.parameters.coefficients(crowd.tastes)
        yield batch, PossibleTastes(coefficients.T[None], crowd.shares[None])

    return market


def _sample(fit: Fit, data: ChoiceData) -> _Market:
    """Each respondent has a few draws of their own, whose errors average out over the sample."""
    parameters = fit.parameters
    traits = respondent_traits(data, parameters)
    points = max(16, _DRAWS_IN_ALL // data.n_respondents) if parameters.random else fit.spec.classes
    draws = standard_draws([parameters.distributions[k] for k in parameters.random], len(traits), points, "sobol", 0)
    people = np.repeat(np.arange(data.n_respondents), np.diff(data.respondent_starts))
    ids = as_labels(data.frame["alternative"]) if fit.spec.nests else None
    parts = list(batches(data.task_starts, people, ids, points))

    def market(theta: np.ndarray) -> Iterator[tuple[Batch, PossibleTastes]]:
        for batch in parts:
            yield batch, tastes_from_traits(parameters, theta, traits[batch.people], draws[batch.people])

    return market
