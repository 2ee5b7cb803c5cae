"""Estimates from resamples of whole respondents."""

import numpy as np

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation.fitting import fit_logit, likelihood_of, one_blas_thread
from choice.models.estimation.optimise import maximise
from choice.models.estimation.starts import natural_sizes
from choice.models.result import Fit


def bootstrap_estimates(fit: Fit, data: ChoiceData, replications: int, seed: int) -> np.ndarray:
    """A row of estimates per resample. A resample is a reweighting, so respondents keep their draws."""
    rng = np.random.default_rng(seed)
    start = fit.estimates.copy()
    with one_blas_thread():
        likelihood = likelihood_of(fit, data)
        if not np.isclose(likelihood(start)[0], fit.log_likelihood, rtol=1e-8):
            raise InputError("the bootstrap needs the data that the model was fitted to. Pass that same data.")
        sample = likelihood.sample
        sizes = natural_sizes(sample, fit.parameters, fit_logit(sample, fit.parameters).theta)
        weights = likelihood.weights
        units_each = np.diff(np.append(likelihood.clusters, len(weights)))
        respondents = len(units_each)
        estimates = np.empty((replications, len(start)))
        for row in estimates:
            times = np.bincount(rng.integers(respondents, size=respondents), minlength=respondents)
            likelihood.weights = weights * np.repeat(times, units_each)
            row[:] = maximise(likelihood, start, sizes, 2e-3)[0]
    return estimates
