"""Curves fitted by least squares to amounts at distances."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from analysis.view.curves.curve import DRAWS, KM_PER, Curve, Unit
from choice.errors import InputError, suggestion

Form = Literal["linear", "log", "exponential", "piecewise"]
Basis = Callable[[np.ndarray], np.ndarray]


def basis_of(form: str, nodes_km: np.ndarray, rate: float = 0) -> Basis:
    """The columns whose weighted sum is a curve of this form. A piecewise curve extends its end segments."""

    def piecewise(distances: np.ndarray) -> np.ndarray:
        segment = np.clip(np.searchsorted(nodes_km, distances) - 1, 0, len(nodes_km) - 2)
        part = ((distances - nodes_km[segment]) / np.diff(nodes_km)[segment])[:, None]
        corners = np.eye(len(nodes_km))
        return (1 - part) * corners[segment] + part * corners[segment + 1]

    curved: dict[str, Basis] = {"linear": lambda d: d, "log": np.log, "exponential": lambda d: np.exp(-rate * d)}
    if form == "piecewise":
        return piecewise
    if form not in curved:
        raise InputError(f"there is no form '{form}'. {suggestion(form, [*curved, 'piecewise'])}")
    if form == "log" and nodes_km.min() <= 0:
        raise InputError(
            'a log curve cannot pass through distance 0. Use form = "linear", "exponential" or "piecewise".'
        )
    return lambda distances: np.column_stack([np.ones(len(distances)), curved[form](distances)])


def curve_from_points(
    points: ArrayLike,
    form: Form = "log",
    *,
    unit: Unit = "km",
    per: str | None = None,
    respondents: ArrayLike | None = None,
) -> Curve:
    """Fit (distance, damage per household) pairs: a study's means, or amounts that respondents stated.

    The band is the regression's own, clustered by `respondents` if given; a fit with no residuals has none.
    """
    import statsmodels.api as sm

    pairs = np.asarray(points, dtype=float)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not np.isfinite(pairs).all() or (pairs[:, 0] < 0).any():
        raise InputError("points must be pairs of numbers, [distance, damage], with no negative distance.")
    distances, amounts = pairs[:, 0] * KM_PER[unit], pairs[:, 1]
    if len(nodes := np.unique(distances)) < 2 or (form == "piecewise" and len(nodes) > 100):
        raise InputError("a curve needs points at two or more distances, and a piecewise one at most 100.")
    basis = basis_of("linear" if form == "exponential" else form, nodes)
    link = np.exp if form == "exponential" else np.positive
    design = basis(distances)
    if form == "exponential":
        estimate = _exponential(design, amounts)
        design = design * np.exp(design @ estimate)[:, None]  # the model, linearised at its estimate
    else:
        estimate = np.linalg.lstsq(design, amounts)[0]
    parameters = estimate[None]
    if len(amounts) > len(estimate):
        model = sm.OLS(amounts - link(basis(distances) @ estimate), design)
        clusters = None if respondents is None else np.unique(np.asarray(respondents), return_inverse=True)[1]
        if clusters is not None and clusters.max() == 0:
            raise InputError("all the stated amounts come from one respondent. Check the respondent column.")
        result = model.fit() if clusters is None else model.fit(cov_type="cluster", cov_kwds={"groups": clusters})
        freedom = result.df_resid if clusters is None else int(clusters.max())
        parameters = np.vstack([estimate, estimate + _student_draws(result.cov_params(), freedom)])

    def shape(at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        values = basis(at) @ weights.T
        return link(np.minimum(values, 100) if form == "exponential" else values)

    return Curve(shape, parameters, (nodes[0], nodes[-1]), f"a {form} curve fitted to {len(amounts):,} points", per)


def _exponential(design: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    positive = amounts > 0
    if len(np.unique(design[positive, 1])) < 2:
        raise InputError("an exponential curve needs positive damage at two or more distances. Use another form.")
    start = np.linalg.lstsq(design[positive], np.log(amounts[positive]))[0]
    return optimize.least_squares(
        lambda w: np.exp(design @ w) - amounts, start, x_scale="jac", xtol=1e-14, ftol=1e-14
    ).x


def _student_draws(covariance: np.ndarray, freedom: float) -> np.ndarray:
    """Quasi-random draws of the multivariate t."""
    uniform = stats.qmc.Sobol(len(covariance) + 1, rng=0).random(DRAWS).clip(1e-9, 1 - 1e-9)
    values, vectors = np.linalg.eigh(covariance)
    normal = stats.norm.ppf(uniform[:, 1:]) * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return normal / np.sqrt(stats.chi2.ppf(uniform[:, :1], freedom) / freedom)
