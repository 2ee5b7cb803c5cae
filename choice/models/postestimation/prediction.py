"""Predicted shares and probabilities, and how well a model predicts choices that it has not seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.errors import InputError, listing
from choice.models.estimation import fitting
from choice.models.postestimation.individuals import conditional_means, respondent_ids, tastes_from_choices
from choice.models.postestimation.plans import Plans, completed, read_plans
from choice.models.postestimation.probabilities import (
    PossibleTastes,
    TastesOf,
    batches,
    expected,
    in_utility,
    tastes_from_traits,
    utilities,
)
from choice.models.postestimation.tastes import TasteDistribution
from choice.models.result import Fit
from choice.models.specification.sample import as_specified, build_sample, fitted_tasks, respondent_traits
from choice.models.specification.spec import ModelSpec
from choice.models.specification.words import as_labels

_POINTS = 2**10


class _Chances(NamedTuple):
    """Each row's probability, and if asked for, the middle 95% of it over a person's possible tastes."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def predict_shares(fit: Fit, alternatives: pd.DataFrame, replications: int = 500, seed: int = 0) -> pd.DataFrame:
    """The share of the population that would choose each alternative of one choice set.

    A share is the mean over people of their choice probability (Train 2009, Discrete Choice Methods with
    Simulation, 2nd edition, Cambridge University Press, section 2.8).

    Args:
        fit: The model.
        alternatives: A row for each, with the columns that the terms read. A row with `none` or `status_quo` = 1
            needs nothing else. A nested logit needs `alternative`. A column for a trait, with one value, gives
            everyone that trait; their other traits stay as in the sample.
        replications: The number of draws of the estimates behind the interval.
        seed: Seeds those draws.

    Returns:
        The rows with `share`, and the 95% interval of its sampling error from `low` to `high`: by Krinsky-Robb
        draws, or from the posterior of a Bayesian fit.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> model = fit(example_choices(), ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}))
        >>> plans = pd.DataFrame({"cost": [10, 10], "km": [2, 10]})
        >>> predict_shares(model, plans)["share"].round(2).tolist()
        [0.25, 0.75]
    """
    shares = shares_function(fit, read_plans(fit, alternatives))
    draws = [shares(theta) for theta in fit.sample_estimates(replications, seed)]
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    table = alternatives.assign(share=shares(fit.estimates), low=low, high=high)
    return table.assign(simulated=True) if fit.simulated else table


def shares_function(fit: Fit, plans: Plans) -> Callable[[np.ndarray], np.ndarray]:
    """The share of each plan, as a function of the parameters."""
    parameters = fit.parameters
    people = TasteDistribution(parameters, plans.population, 2**12)

    def shares(theta: np.ndarray) -> np.ndarray:
        crowd = people.crowd(theta)
        own_utilities = crowd.scales[:, None] * parameters.coefficients(crowd.tastes) @ plans.values.T
        return crowd.shares @ parameters.probabilities(theta, own_utilities, plans.ids)

    return shares


def predict_probabilities(fit: Fit, tasks: ChoiceData | pd.DataFrame, given: ChoiceData | None = None) -> pd.DataFrame:
    """Each respondent's chance of choosing each alternative.

    For a known respondent, the logit probability is averaged over the tastes that their earlier choices leave
    possible (Train 2009, Discrete Choice Methods with Simulation, 2nd edition, section 11.2 and 11.6).

    Args:
        fit: The model.
        tasks: Choice data, such as holdouts; or the rows of one choice set, as for `predict_shares`, which is then
            put to every respondent of `given`.
        given: The same respondents' earlier choices. Without it, only their traits are known.

    Returns:
        A row for each respondent and alternative, with its `probability`. `low` and `high` hold 95% of that
        probability over the tastes that the person may have. They leave out the sampling error of the estimates.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> data = example_choices()
        >>> model = fit(data, ModelSpec(terms={"cost": "fixed", "log(km)": "normal"}))
        >>> plans = pd.DataFrame({"cost": [0, 10], "km": [2, 10]})
        >>> len(predict_probabilities(model, plans, given=data))
        300
    """
    if isinstance(tasks, ChoiceData):
        data = as_specified(tasks, fit.spec)[0]
        table = data.frame[["respondent", "task", "alternative", "choice"]]
    elif given is None:
        raise InputError("one choice set needs the respondents to put it to. Pass given=, or use predict_shares.")
    else:
        data = _put_to_everyone(fit, tasks, as_specified(given, fit.spec)[0])
        table = pd.concat([tasks] * data.n_respondents, ignore_index=True)
        table.insert(0, "respondent", data.frame["respondent"].astype(str).to_numpy())
    if given is None:
        tastes_of = _from_traits(fit, data)
    else:
        ids, known = tastes_from_choices(fit, given)
        tastes_of = _looked_up(known, _positions(respondent_ids(data), ids))
    chances = _chances(fit, data, tastes_of, with_range=True)
    table = table.assign(probability=chances.mean, low=chances.low, high=chances.high)
    return table.assign(simulated=True) if fit.simulated else table


def hit_rate(fit: Fit, holdout: ChoiceData, given: ChoiceData | None = None) -> float:
    """The weighted share of holdout tasks whose likeliest alternative was chosen. A tie splits the hit.

    Args:
        fit: The model.
        holdout: The tasks to predict. Of a ranking, the first choice is predicted.
        given: The same respondents' other choices. Each is then predicted by their own `conditional_means`.

    Returns:
        A share from 0 to 1.
    """
    holdout = as_specified(holdout, fit.spec)[0]
    if given is None:
        return _hits(_chances(fit, holdout, _from_traits(fit, holdout)).mean, holdout)
    means = conditional_means(fit, given)
    tastes = means.to_numpy()[_positions(respondent_ids(holdout), means.index), :, None]
    traits = respondent_traits(holdout, fit.parameters) if fit.spec.scale_by else None
    if traits is None:
        coefficients = fit.parameters.coefficients(tastes)
    else:
        coefficients = in_utility(fit.parameters, fit.estimates, tastes, traits)
    own = PossibleTastes(coefficients, np.ones((len(tastes), 1)))
    return _hits(_chances(fit, holdout, _looked_up(own, np.arange(len(tastes)))).mean, holdout)


def cross_validate(data: ChoiceData, spec: ModelSpec, folds: int = 5, seed: int = 0) -> pd.DataFrame:
    """Fit to all but one fold of respondents, and predict that fold.

    Args:
        data: The choices. Holdout tasks take no part.
        spec: The model.
        folds: The number of groups into which respondents are split.
        seed: Seeds the split.

    Returns:
        A row for each fold: its size, and the `log_likelihood`, `pseudo_r2` and `hit_rate` of its predicted choices.
    """
    from sklearn.model_selection import GroupKFold

    data = fitted_tasks(data, spec)
    if not 2 <= folds <= data.n_respondents:
        raise InputError(f"folds must be between 2 and the {data.n_respondents} respondents.")
    people = data.frame["respondent"].cat.codes.to_numpy()
    rows = []
    for _, held in GroupKFold(folds, shuffle=True, random_state=seed).split(people, groups=people):
        is_held = np.isin(np.arange(len(people)), held)
        trained = fitting.fit(data.subset(~is_held), spec)
        unseen = data.subset(is_held)
        sample = build_sample(unseen, trained.parameters)
        value = fitting.evaluate(sample, trained.parameters, trained.estimates)
        rows.append(
            {
                "respondents": unseen.n_respondents,
                "tasks": unseen.n_tasks,
                "log_likelihood": value,
                "pseudo_r2": 1 - value / sample.null_log_likelihood,
                "hit_rate": hit_rate(trained, unseen),
                "converged": trained.converged,
            }
        )
    return pd.DataFrame(rows, index=pd.RangeIndex(1, folds + 1, name="fold"))


def _put_to_everyone(fit: Fit, alternatives: pd.DataFrame, given: ChoiceData) -> ChoiceData:
    """One task for each respondent, in which they keep their own traits."""
    coding = fit.parameters.terms
    plans = completed(fit, alternatives)[0]
    if clashes := [name for name in fit.parameters.traits.sources if name in plans and name not in coding.sources]:
        raise InputError(f"known respondents keep their own {listing(clashes)}. Remove that from the alternatives.")
    own = sorted(coding.context - set(plans.columns))
    people = given.frame.iloc[given.first_rows]
    for name in own:
        if (given.frame.groupby("respondent", observed=True)[name].nunique() > 1).any():
            raise InputError(f"'{name}' changes from task to task. Give it a value in the alternatives.")
    frame = people[["respondent", *own]].merge(plans.drop(columns="respondent", errors="ignore"), how="cross")
    if "alternative" not in frame or frame["alternative"].isna().any():
        fit.parameters.probabilities(fit.estimates, np.zeros(len(plans)))  # refuses if the model needs the ids
    frame["task"] = pd.Categorical(["1"] * len(frame))
    return ChoiceData(frame, np.ones(len(frame)))


def _from_traits(fit: Fit, data: ChoiceData) -> TastesOf:
    parameters = fit.parameters
    traits = respondent_traits(data, parameters)
    draws = TasteDistribution(parameters, fit.population, _POINTS).draws[None]
    return lambda people: tastes_from_traits(parameters, fit.estimates, traits[people], draws)


def _looked_up(tastes: PossibleTastes, positions: np.ndarray) -> TastesOf:
    return lambda people: PossibleTastes(tastes.coefficients[positions[people]], tastes.weights[positions[people]])


def _positions(ids: pd.Index, known: pd.Index) -> np.ndarray:
    positions = known.get_indexer(ids)
    if (positions < 0).any():
        raise InputError(
            f"respondent {listing(ids[positions < 0])} has holdout tasks only. Leave them, or `given`, out."
        )
    return positions


def _chances(fit: Fit, data: ChoiceData, tastes_of: TastesOf, with_range: bool = False) -> _Chances:
    parameters = fit.parameters
    values = parameters.terms.matrix(data.frame)
    ids = as_labels(data.frame["alternative"]) if fit.spec.nests else None
    people = np.repeat(np.arange(data.n_respondents), np.diff(data.respondent_starts))
    points = tastes_of(people[:1]).weights.shape[1]
    chances = _Chances(*np.full((3, len(values)), np.nan))
    for batch in batches(data.task_starts, people, ids, points):
        tastes = tastes_of(batch.people)
        by_point = parameters.probabilities(fit.estimates, utilities(values[batch.rows], tastes), batch.ids)
        chances.mean[batch.rows] = expected(by_point, tastes)
        if with_range:
            order = by_point.argsort(axis=1)
            ranked = np.take_along_axis(by_point, order, axis=1)
            reached = np.take_along_axis(tastes.weights[:, :, None], order, axis=1).cumsum(axis=1)
            for limit, level in ((chances.low, 0.025), (chances.high, 0.975)):
                first = (reached >= level).argmax(axis=1, keepdims=True)
                limit[batch.rows] = np.take_along_axis(ranked, first, axis=1)[:, 0]
    return chances


def _hits(scores: np.ndarray, data: ChoiceData) -> float:
    firsts = data.task_starts[:-1]
    chosen = data.frame["choice"].to_numpy() == 1
    best = scores >= np.repeat(np.maximum.reduceat(scores, firsts), np.diff(data.task_starts)) - 1e-12
    return float(np.average(best[chosen] / np.add.reduceat(best.astype(int), firsts), weights=data.row_weights[chosen]))
