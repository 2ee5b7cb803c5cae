"""Estimates from resamples of whole respondents."""

import numpy as np

from choice.data.choices import ChoiceData
from choice.errors import InputError
from choice.models.estimation.fitting import fit_logit, one_blas_thread
from choice.models.estimation.likelihoods import build_likelihood
from choice.models.estimation.optimise import climb
from choice.models.estimation.starts import natural_sizes
from choice.models.result import Fit
from choice.models.specification.sample import build_sample


def bootstrap_estimates(fit: Fit, data: ChoiceData, replications: int, seed: int) -> np.ndarray:
    """A row of estimates per resample. A resample is a reweighting, so respondents keep their draws."""
    parameters, rng = fit.parameters, np.random.default_rng(seed)
    sample = build_sample(data, parameters)
    with one_blas_thread():
        likelihood = build_likelihood(sample, parameters)
        start, weights = fit.estimates.copy(), likelihood.weights
        if not np.isclose(likelihood(start)[0], fit.log_likelihood, rtol=1e-8):
            raise InputError("the bootstrap needs the data that the model was fitted to. Pass that same data.")
        sizes = natural_sizes(sample, parameters, fit_logit(sample, parameters).theta)
        units = np.diff(np.append(likelihood.clusters, len(weights)))
        estimates = np.empty((replications, len(start)))
        for row in estimates:
            times = np.bincount(rng.integers(len(units), size=len(units)), minlength=len(units))
            likelihood.weights = weights * np.repeat(times, units)
            row[:] = climb(likelihood, start, sizes, 2e-3)[0]
    return estimates
