"""What each respondent's own choices say of their tastes."""

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation.fitting import one_blas_thread
from choice.models.estimation.likelihoods import LatentClasses, Mixed
from choice.models.result import Fit
from choice.models.specification.sample import build_sample


def conditional_means(fit: Fit, data: ChoiceData) -> pd.DataFrame:
    """Each respondent's expected tastes given their choices (Revelt and Train 2000), a column per term.

    These shrink towards the population's mean, so their spread understates the spread across people.
    """
    parameters, theta = fit.parameters, fit.estimates.copy()
    sample = build_sample(data, parameters)
    with one_blas_thread():
        if fit.spec.classes > 1:
            means = LatentClasses(sample, parameters).posterior(theta) @ parameters.class_tastes(theta)
        elif fit.spec.is_mixed:
            means = Mixed(sample, parameters).conditional_means(theta)
        else:
            means = parameters.means(theta, sample.traits)
    ids = pd.Index(data.frame["respondent"].iloc[data.first_rows].astype(str), name="respondent")
    return pd.DataFrame(means, index=ids, columns=parameters.columns)


def segments(fit: Fit, data: ChoiceData, count: int, seed: int = 0) -> pd.DataFrame:
    """Conditional means with a `segment` column, from k-means on their effect on utility. 1 is the largest."""
    from sklearn.cluster import KMeans

    means = conditional_means(fit, data)
    sizes = build_sample(data, fit.parameters).typical_differences
    effects = fit.parameters.coefficients(means.to_numpy()) * sizes
    if not 2 <= count <= (kinds := len(np.unique(effects, axis=0))):
        raise InputError(
            f"{count} segments cannot be made from {kinds} distinct sets of tastes. "
            "Ask for 2 or more, from a model with random terms or classes."
        )
    labels = KMeans(count, n_init=10, random_state=seed).fit_predict(effects)
    rank = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return means.assign(segment=rank[labels] + 1)
