"""How the wind grows with height (Tsai 2013, sections 2-2 and 2-3-2)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from analysis.checks import between
from choice.errors import InputError, listing

_PERMUTATIONS = 999


def power_law(speed_ms: ArrayLike, from_m: float, to_m: float, exponent: ArrayLike) -> np.ndarray:
    """The wind at another height, by Hellman's law: speed (to_m / from_m) ^ exponent.

    Args:
        speed_ms: The mean speed that is known.
        from_m: Its height.
        to_m: The height wanted.
        exponent: About 0.1 over open water and 0.2 over farmland.

    Returns:
        The speed in m/s.

    Example:
        >>> round(float(power_law(8, 10, 100, 0.1)), 2)
        10.07
    """
    heights = between([from_m, to_m], "a height in m", 0.1, 1000)
    return np.asarray(speed_ms) * (heights[1] / heights[0]) ** between(exponent, "the shear exponent", -0.5, 1)


def log_law(speed_ms: ArrayLike, from_m: float, to_m: float, roughness_m: float) -> np.ndarray:
    """The wind at another height in neutral air: speed ln(to_m / z0) / ln(from_m / z0).

    Args:
        speed_ms: The mean speed that is known.
        from_m: Its height.
        to_m: The height wanted.
        roughness_m: The roughness length z0: about 0.0002 at sea and 0.1 on farmland.

    Returns:
        The speed in m/s.

    Example:
        >>> round(float(log_law(8, 10, 100, 0.001)), 2)
        10.0
    """
    heights = between([from_m, to_m], "a height in m", 0.1, 1000)
    between(roughness_m, "roughness_m", 1e-6, heights.min() / 2)
    return np.asarray(speed_ms) * (np.log(to_m / roughness_m) / np.log(from_m / roughness_m))


def shear_exponent(low_ms: ArrayLike, low_m: float, high_ms: ArrayLike, high_m: float) -> np.ndarray:
    """The exponent that carries the mean speed at one height to the mean at another."""
    between(high_m, "the upper height in m", 1.01 * between(low_m, "the lower height in m", 0.1, 900).item(), 1000)
    ratio = between(high_ms, "a mean speed", 0.01, 50) / between(low_ms, "a mean speed", 0.01, 50)
    return np.log(ratio) / np.log(high_m / low_m)


@dataclass(frozen=True, eq=False)
class ShearFit:
    """`coefficients` has a row per term: estimate, std_error, p_value, vif. `stations` has a row per station:
    residual, leverage, studentised, cooks_distance, dffits.

    `press` sums the squared leave-one-out errors. The p-values test that residuals are normal (Shapiro-Wilk),
    of even variance (Breusch-Pagan) and not clustered in space (Moran's I; NaN with no positions).
    """

    coefficients: pd.DataFrame
    stations: pd.DataFrame
    r_squared: float
    adjusted_r_squared: float
    f_statistic: float
    aic: float
    press: float
    normality_p: float
    even_variance_p: float
    moran_i: float
    moran_p: float

    def predict(self, traits: Mapping[str, np.ndarray]) -> np.ndarray:
        """The exponent at places with these traits."""
        estimates = self.coefficients["estimate"]
        return estimates.iloc[0] + sum(b * np.asarray(traits[name]) for name, b in estimates.iloc[1:].items())


def fit_shear(traits: pd.DataFrame, exponents: ArrayLike, xy_m: np.ndarray | None = None) -> ShearFit:
    """Regress measured shear exponents on the stations' traits, by least squares.

    Source: L. Tsai (2013), *An Integrated Assessment of Offshore Wind Farm Siting*, section 2-3-2.

    Args:
        traits: A row for each station and a column for each trait, such as its roughness or its km from shore.
        exponents: Each station's exponent of the power law.
        xy_m: A row of x and y for each station, to test whether the residuals cluster.

    Returns:
        The coefficients, their diagnostics, and `predict` for other places.
    """
    from scipy.stats import shapiro
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import het_breuschpagan

    y, x = between(exponents, "a shear exponent", -0.5, 1), between(traits, "a trait", -1e15, 1e15)
    if y.shape != (len(x),) or not 1 <= x.shape[1] <= len(x) - 4:
        raise InputError("give one trait or more, an exponent for each station, and four more stations than traits.")
    if not np.ptp(y):
        raise InputError("every station has the same exponent. Give it as shear_exponent.")
    if not np.ptp(x, axis=0).all() or np.linalg.cond(alike := np.atleast_2d(np.corrcoef(x.T))) > 1e10:
        raise InputError(f"one of the traits {listing(traits)} is constant or follows from the others. Drop it.")
    design = np.column_stack([np.ones(len(x)), x])
    fit = OLS(y, design).fit(method="qr")
    influence = fit.get_influence()
    coefficients = pd.DataFrame(
        {
            "estimate": fit.params,
            "std_error": fit.bse,
            "p_value": fit.pvalues,
            "vif": [np.nan, *np.diag(np.linalg.inv(alike))],
        },
        index=["intercept", *traits.columns],
    )
    stations = pd.DataFrame(
        {
            "residual": fit.resid,
            "leverage": influence.hat_matrix_diag,
            "studentised": influence.resid_studentized_external,
            "cooks_distance": influence.cooks_distance[0],
            "dffits": influence.dffits[0],
        },
        index=traits.index,
    )
    return ShearFit(
        coefficients,
        stations,
        fit.rsquared,
        fit.rsquared_adj,
        fit.fvalue,
        fit.aic,
        influence.ess_press,
        shapiro(fit.resid).pvalue,
        het_breuschpagan(fit.resid, design)[1],
        *((np.nan, np.nan) if xy_m is None else _moran(fit.resid, xy_m)),
    )


def _moran(residuals: np.ndarray, xy_m: np.ndarray) -> tuple[float, float]:
    """Moran's I with weights of 1 / distance, and the share of shuffles that cluster as much."""
    distances = cdist(xy_m, xy_m)
    weights = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    shuffled = np.random.default_rng(0).permuted(np.tile(residuals, (_PERMUTATIONS, 1)), axis=1)
    rows = np.vstack([residuals, shuffled])
    index = (rows @ weights * rows).sum(axis=1) * len(residuals) / weights.sum() / (residuals @ residuals)
    return float(index[0]), float((index >= index[0]).mean())
