"""What each respondent's own choices say of their tastes."""

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation.fitting import likelihood_of, one_blas_thread
from choice.models.estimation.likelihoods import LatentClasses, Mixed
from choice.models.postestimation.probabilities import PossibleTastes, in_utility, tastes_from_traits
from choice.models.result import Fit
from choice.models.specification.sample import build_sample, fitted_tasks, respondent_traits


def conditional_means(fit: Fit, data: ChoiceData) -> pd.DataFrame:
    """Each respondent's expected tastes, given their choices.

    For choices y, E[b | y] = ∫ b P(y | b) f(b) db / ∫ P(y | b) f(b) db (Revelt and Train 2000, Customer-specific
    taste parameters and mixed logit, working paper E00-274, University of California, Berkeley). The means shrink
    towards the population's, so their spread understates the spread across people.

    Args:
        fit: The model. A Bayesian one gives its sampler's own means for the data that it was fitted to.
        data: The respondents' choices. Holdout tasks are not used.

    Returns:
        A row for each respondent and a column for each coded term: coefficients, or in WTP space, money.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> data = example_choices()
        >>> model = fit(data, ModelSpec(terms={"cost": "fixed", "log(km)": "normal"}))
        >>> conditional_means(model, data).shape
        (150, 2)
    """
    parameters = fit.parameters
    data = fitted_tasks(data, fit.spec)
    ids = respondent_ids(data)
    if fit.posterior and fit.posterior.respondents == tuple(ids) and fit.n_tasks == data.n_tasks:
        means = fit.posterior.individual_means
    elif fit.spec.classes > 1:
        means = _class_chances(fit, data) @ parameters.class_tastes(fit.estimates)
    elif fit.spec.is_mixed:
        with one_blas_thread():
            means = _mixed(fit, data).conditional_means(fit.estimates.copy())
    else:
        means = parameters.means(fit.estimates, respondent_traits(data, parameters))
    return pd.DataFrame(means, index=ids, columns=parameters.columns, copy=True)


def class_probabilities(fit: Fit, data: ChoiceData) -> pd.DataFrame:
    """Each respondent's chance of belonging to each latent class, given their traits and choices.

    By Bayes' rule, P(c | y) = share_c P(y | c) / Σ_k share_k P(y | k) (Greene and Hensher 2003, A latent class model
    for discrete choice analysis, Transportation Research B 37, 681-698).

    Args:
        fit: A model with latent classes.
        data: The respondents' choices. Holdout tasks are not used.

    Returns:
        A row for each respondent: `class1`, `class2` and so on, and the number of the `likeliest`.
    """
    if fit.spec.classes == 1:
        raise InputError(f"a {fit.spec.kind} has no latent classes. Fit one with classes = 2 or more.")
    data = fitted_tasks(data, fit.spec)
    chances = _class_chances(fit, data)
    names = [f"class{number}" for number in range(1, fit.spec.classes + 1)]
    return pd.DataFrame(chances, respondent_ids(data), names).assign(likeliest=chances.argmax(axis=1) + 1)


def segments(fit: Fit, data: ChoiceData, count: int, seed: int = 0) -> pd.DataFrame:
    """Group respondents by k-means on the effect of their conditional means on utility.

    Args:
        fit: A model with random terms or classes.
        data: The respondents' choices.
        count: The number of segments.
        seed: Seeds the search.

    Returns:
        The `conditional_means` with a `segment` column. Segment 1 is the largest.
    """
    from sklearn.cluster import KMeans

    means = conditional_means(fit, data)
    sizes = build_sample(fitted_tasks(data, fit.spec), fit.parameters).typical_differences
    effects = fit.parameters.coefficients(means.to_numpy()) * sizes
    if not 2 <= count <= (kinds := len(np.unique(effects, axis=0))):
        raise InputError(
            f"{count} segments cannot be made from {kinds} distinct sets of tastes. "
            "Ask for 2 or more, from a model with random terms or classes."
        )
    labels = KMeans(count, n_init=10, random_state=seed).fit_predict(effects)
    rank = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return means.assign(segment=rank[labels] + 1)


def respondent_ids(data: ChoiceData) -> pd.Index:
    """The respondents' ids as text, in the data's order."""
    return pd.Index(data.frame["respondent"].iloc[data.first_rows].astype(str), name="respondent")


def tastes_from_choices(fit: Fit, data: ChoiceData) -> tuple[pd.Index, PossibleTastes]:
    """The respondents' ids, and the tastes that their choices leave possible, at the estimates."""
    parameters = fit.parameters
    theta = fit.estimates.copy()
    data = fitted_tasks(data, fit.spec)
    traits = respondent_traits(data, parameters)
    if fit.spec.is_mixed:
        with one_blas_thread():
            tastes, weights = _mixed(fit, data).posterior(theta)
        return respondent_ids(data), PossibleTastes(in_utility(parameters, theta, tastes, traits), weights)
    possible = tastes_from_traits(parameters, theta, traits, draws=np.empty((1, 0, 1)))
    if fit.spec.classes > 1:
        possible = possible._replace(weights=_class_chances(fit, data))
    return respondent_ids(data), possible


def _mixed(fit: Fit, data: ChoiceData) -> Mixed:
    likelihood = likelihood_of(fit, data)
    assert isinstance(likelihood, Mixed)
    return likelihood


def _class_chances(fit: Fit, data: ChoiceData) -> np.ndarray:
    with one_blas_thread():
        likelihood = likelihood_of(fit, data)
        assert isinstance(likelihood, LatentClasses)
        return likelihood.posterior(fit.estimates.copy())
