"""Predicted shares, and how well a model predicts choices that it has not seen."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from choice.data.choices import ChoiceData
from choice.errors import InputError, listing
from choice.models.estimation import fitting
from choice.models.postestimation.individuals import conditional_means
from choice.models.postestimation.tastes import TasteDistribution
from choice.models.result import Fit
from choice.models.specification.sample import build_sample, respondent_traits
from choice.models.specification.spec import ModelSpec


def predict_shares(fit: Fit, alternatives: pd.DataFrame, replications: int = 500, seed: int = 0) -> pd.DataFrame:
    """The population's share for each row of one choice set, with a 95% Krinsky-Robb interval."""
    values = fit.parameters.terms.matrix(alternatives)
    people = TasteDistribution(fit.parameters, fit.population, 2**12)

    def shares(theta: np.ndarray) -> np.ndarray:
        tastes, weights = people.tastes(theta)
        return weights @ softmax(fit.parameters.coefficients(tastes) @ values.T, axis=1)

    low, high = np.quantile([shares(theta) for theta in fit.sample_estimates(replications, seed)], [0.025, 0.975], 0)
    table = alternatives.assign(share=shares(fit.estimates), low=low, high=high)
    return table.assign(simulated=True) if fit.simulated else table


def hit_rate(fit: Fit, holdout: ChoiceData, given: ChoiceData | None = None) -> float:
    """The weighted share of holdout tasks whose likeliest alternative was chosen; a tie splits the hit.

    With `given`, the same respondents' other choices, each is predicted by their own conditional means.
    """
    if given is None:
        return _hits(_probabilities(fit, holdout), holdout)
    means = conditional_means(fit, given)
    ids = holdout.frame["respondent"].astype(str)
    if len(strangers := ids[~ids.isin(means.index)].unique()):
        raise InputError(f"respondent {listing(strangers)} has holdout tasks only. Leave them, or `given`, out.")
    coefficients = fit.parameters.coefficients(means.loc[ids].to_numpy())
    return _hits((fit.parameters.terms.matrix(holdout.frame) * coefficients).sum(axis=1), holdout)


def cross_validate(data: ChoiceData, spec: ModelSpec, folds: int = 5, seed: int = 0) -> pd.DataFrame:
    """Fit to all but one fold of respondents and predict that fold: a row for each."""
    from sklearn.model_selection import GroupKFold

    if not 2 <= folds <= data.n_respondents:
        raise InputError(f"folds must be between 2 and the {data.n_respondents} respondents.")
    people = data.frame["respondent"].cat.codes.to_numpy()
    rows = []
    for _, held in GroupKFold(folds, shuffle=True, random_state=seed).split(people, groups=people):
        is_held = np.isin(np.arange(len(people)), held)
        trained, unseen = fitting.fit(data.subset(~is_held), spec), data.subset(is_held)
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


def _probabilities(fit: Fit, data: ChoiceData) -> np.ndarray:
    """The chance of each row, knowing the respondent's traits but none of their choices."""
    parameters = fit.parameters
    values = parameters.terms.matrix(data.frame)
    standard = TasteDistribution(parameters, fit.population, 2**10)
    chances = np.empty(len(values))
    for n, traits in enumerate(respondent_traits(data, parameters)):
        tastes, weights = standard.tastes(fit.estimates, traits)
        starts = data.task_starts[data.respondent_starts[n] : data.respondent_starts[n + 1] + 1]
        rows, firsts, sizes = slice(starts[0], starts[-1]), starts[:-1] - starts[0], np.diff(starts)
        utilities = values[rows] @ parameters.coefficients(tastes).T
        odds = np.exp(utilities - np.repeat(np.maximum.reduceat(utilities, firsts), sizes, axis=0))
        chances[rows] = odds / np.repeat(np.add.reduceat(odds, firsts), sizes, axis=0) @ weights
    return chances


def _hits(scores: np.ndarray, data: ChoiceData) -> float:
    firsts, chosen = data.task_starts[:-1], data.frame["choice"].to_numpy() == 1
    best = scores >= np.repeat(np.maximum.reduceat(scores, firsts), np.diff(data.task_starts)) - 1e-12
    return float(np.average(best[chosen] / np.add.reduceat(best.astype(int), firsts), weights=data.row_weights[chosen]))
