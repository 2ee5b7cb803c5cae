"""Whether chains have mixed: split R-hat and effective size on ranks (Vehtari et al. 2021).

Each function takes chains x draws x parameters, and returns a value for each parameter.
"""

import numpy as np
from scipy.special import ndtri


def r_hat(draws: np.ndarray) -> np.ndarray:
    """How much wider all the draws are than those of half a chain, in location or in spread. It falls to 1."""
    halves = _halves(draws)
    distances = np.abs(halves - np.median(halves, axis=(0, 1)))
    ratios = [np.divide(*_variances(_normal_scores(values))) for values in (halves, distances)]
    return np.sqrt(np.maximum(*ratios))


def effective_size(draws: np.ndarray) -> np.ndarray:
    """The number of independent draws that would place the centre of the posterior as precisely."""
    scores = _normal_scores(_halves(draws))
    chains, length, _ = scores.shape
    pooled, within = _variances(scores)
    spectra = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length, axis=1)
    autocovariances = np.fft.irfft(np.abs(spectra) ** 2, axis=1)[:, :length].mean(axis=0) / (length - 1)
    correlations = 1 - (within - autocovariances) / pooled
    # Geyer's rule: sums of neighbouring lags are positive and falling, and what departs from that is noise.
    pairs = correlations[0 : length - 1 : 2] + correlations[1:length:2]
    pairs = np.minimum.accumulate(np.maximum(pairs, 0), axis=0)
    return chains * length / np.maximum(2 * pairs.sum(axis=0) - 1, 1)


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Each draw's rank among all chains' as a normal quantile, so that heavy tails do no harm."""
    pooled = draws.reshape(-1, draws.shape[2])
    ordered = np.sort(pooled, axis=0)
    ranks = np.empty_like(pooled)
    for k, values in enumerate(pooled.T):
        below, up_to = (np.searchsorted(ordered[:, k], values, side) for side in ("left", "right"))
        ranks[:, k] = (below + up_to + 1) / 2
    return ndtri((ranks - 3 / 8) / (len(pooled) + 1 / 4)).reshape(draws.shape)


def _variances(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance over all chains, and that within one."""
    length = draws.shape[1]
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return (length - 1) / length * within + draws.mean(axis=1).var(axis=0, ddof=1), within
