"""Draws of the wind and of costs, for a Monte Carlo over a farm's life (Bruck 2018, section 3.3.1)."""

import numpy as np

from analysis.checks import at_least
from choice.errors import InputError


def wind_years(rng: np.random.Generator, draws: int, years: int, variability: float, error: float) -> np.ndarray:
    """Each year's mean speed over the long-term estimate: lognormal, with a mean of 1 and a row per draw.

    `variability` is the s.d. from year to year, and `error` that of the estimate, which lasts for all years.
    """
    factors = np.ones((draws, years))
    for spread, shape in ((variability, (draws, years)), (error, (draws, 1))):
        variance = np.log1p(at_least(spread, "the wind's spread") ** 2)
        factors *= rng.lognormal(-variance / 2, np.sqrt(variance), shape)
    return factors


def triangular(rng: np.random.Generator, draws: int, corners: tuple[float, float, float]) -> np.ndarray:
    """Draws between a least, a likeliest and a greatest value (Table 8)."""
    low, mode, high = corners
    if not low <= mode <= high:
        raise InputError(f"{list(corners)} is not a least, a likeliest and a greatest value. Put them in order.")
    return rng.triangular(low, mode, high, draws) if low < high else np.full(draws, float(low))
