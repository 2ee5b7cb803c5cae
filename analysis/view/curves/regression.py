"""Curves fitted by least squares to amounts at distances."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.view.curves.curve import DRAWS, KM_PER, Curve, Unit
from analysis.view.curves.forms import Form, WeightedSum, basis_of
from choice.errors import InputError, suggestion


def curve_from_points(
    points: ArrayLike,
    form: Form = "log",
    *,
    unit: Unit = "km",
    per: str | None = None,
    respondents: ArrayLike | None = None,
) -> Curve:
    """Fit a damage curve to a study's means, or to amounts that respondents stated, by least squares.

    Args:
        points: Pairs of distance and damage per household.
        form: "log" is a + b ln(d), "linear" a + b d, "exponential" exp(a + b d), and "piecewise" joins the mean at
            each distance with straight lines.
        unit: Of the distances: "km", "m" or "mile".
        per: "month" or "year": how often the damage is due.
        respondents: Who stated each amount, if people stated several.

    Returns:
        The curve. Its band is the regression's own, clustered by `respondents` if they are given; a fit with no
        residuals has none.

    Example:
        >>> curve = curve_from_points([[2, 60], [10, 20]], "linear", per="year")
        >>> curve.damage([6, 20]).round(1)
        array([40.,  0.])
    """
    if unit not in KM_PER:
        raise InputError(f"there is no unit '{unit}'. {suggestion(unit, KM_PER)}")
    pairs = np.asarray(points, dtype=float)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not np.isfinite(pairs).all() or (pairs[:, 0] < 0).any():
        raise InputError("points must be pairs of numbers, [distance, damage], with no negative distance.")
    distances = pairs[:, 0] * KM_PER[unit]
    amounts = pairs[:, 1]
    nodes = np.unique(distances)
    if len(nodes) < 2 or (form == "piecewise" and len(nodes) > 100):
        raise InputError("a curve needs points at two or more distances, and a piecewise one at most 100.")
    is_exponential = form == "exponential"
    shape = WeightedSum(basis_of("linear" if is_exponential else form, nodes), is_exponential)
    design = shape.basis(distances)
    estimate = _exponential(design, amounts) if is_exponential else np.linalg.lstsq(design, amounts)[0]
    parameters = estimate[None]
    if len(amounts) > len(estimate):
        fitted = shape(distances, parameters)
        slopes = design * fitted if is_exponential else design  # the model, linearised at its estimate
        parameters = np.vstack([estimate, estimate + _errors(slopes, amounts - fitted[:, 0], respondents)])
    source = f"{'an' if is_exponential else 'a'} {form} curve fitted to {len(amounts):,} points"
    return Curve(shape, parameters, (nodes[0], nodes[-1]), source, per)


def _exponential(design: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    from scipy.optimize import least_squares

    positive = amounts > 0
    if len(np.unique(design[positive, 1])) < 2:
        raise InputError("an exponential curve needs positive damage at two or more distances. Use another form.")
    start = np.linalg.lstsq(design[positive], np.log(amounts[positive]))[0]
    return least_squares(lambda w: np.exp(design @ w) - amounts, start, x_scale="jac", xtol=1e-14, ftol=1e-14).x


def _errors(design: np.ndarray, residuals: np.ndarray, respondents: ArrayLike | None) -> np.ndarray:
    """Draws of the error in the regression's coefficients, a row each."""
    if respondents is None:
        freedom = len(design) - design.shape[1]
        inverse = np.linalg.pinv(design)
        return _student_draws(residuals @ residuals / freedom * inverse @ inverse.T, freedom)
    from statsmodels.regression.linear_model import OLS

    clusters = np.unique(np.asarray(respondents), return_inverse=True)[1]
    if clusters.max() == 0:
        raise InputError("all the stated amounts come from one respondent. Check the respondent column.")
    result = OLS(residuals, design).fit(cov_type="cluster", cov_kwds={"groups": clusters})
    return _student_draws(result.cov_params(), int(clusters.max()))


def _student_draws(covariance: np.ndarray, freedom: float) -> np.ndarray:
    """Quasi-random draws of the multivariate t."""
    from scipy import stats

    uniform = stats.qmc.Sobol(len(covariance) + 1, rng=0).random(DRAWS).clip(1e-9, 1 - 1e-9)
    values, vectors = np.linalg.eigh(covariance)
    normal = stats.norm.ppf(uniform[:, 1:]) * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return normal / np.sqrt(stats.chi2.ppf(uniform[:, :1], freedom) / freedom)
