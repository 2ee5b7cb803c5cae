"""What a maximum is worth: the estimates' covariances, whether it converged, and warnings."""

from collections.abc import Iterator

import numpy as np

from choice.models.estimation.base import Likelihood
from choice.models.estimation.optimise import CLOSE_ENOUGH, Point
from choice.models.estimation.search import flat_parameters
from choice.models.records import weight_in_hessian
from choice.models.specification.parameters import SIGN_OF, Parameters
from choice.models.specification.spec import ModelSpec

_FEW_CLUSTERS = 30


def covariances_at(likelihood: Likelihood, point: Point) -> dict[str, np.ndarray]:
    """The inverse information, and its sandwiches with scores by task and by respondent."""
    bread = point.inverse_information() if point.is_peak else np.full_like(point.information, np.nan)
    scores = likelihood.units(point.expanded_at)[1] * likelihood.weights[:, None]
    by_task = np.add.reduceat(scores, likelihood.observations) @ bread
    by_respondent = np.add.reduceat(scores, likelihood.clusters) @ bread
    if len(by_respondent) <= len(point.theta):  # too few scores to span the parameters
        by_respondent = by_respondent * np.nan
    classical = bread * point.mean_weight
    sandwiches = {"cluster": by_respondent.T @ by_respondent, "robust": by_task.T @ by_task}
    if likelihood.parameters.spec.sequence == "adapted":
        # The likelihood is even in a spread, so near zero every score vanishes, and the sandwich with them.
        spreads = np.arange(len(point.theta))[likelihood.parameters.spread_positions]
        near_zero = spreads[point.theta[spreads] ** 2 < classical[spreads, spreads]]
        for matrix in sandwiches.values():
            matrix[near_zero, near_zero] = np.maximum(matrix[near_zero, near_zero], classical[near_zero, near_zero])
    return sandwiches | {"hessian": classical / weight_in_hessian(point.mean_weight)}


def verdict_on(point: Point, parameters: Parameters) -> tuple[bool, str]:
    """Whether the point is a proper maximum, and a sentence that says why."""
    if not point.is_peak:
        return False, (
            f"Not converged: the likelihood does not fall away along {flat_parameters(point, parameters)}, "
            "so the data do not determine it. Simplify the model there."
        )
    if not point.remaining < CLOSE_ENOUGH:
        return False, (
            f"Not converged: the maximum is still {point.remaining:.2g} standard errors away. "
            "Try more starts, or a simpler model."
        )
    money = parameters.money
    if parameters.spec.space == "wtp" and not parameters.is_log[money] and point.theta[money] <= 0:
        return False, "Not converged: the scale is not positive. Check whether money is a cost or a saving."
    for name, scale in zip(
        parameters.names[parameters.scale_positions], point.theta[parameters.scale_positions], strict=True
    ):
        if scale <= 0:
            return False, (
                f"Not converged: {name} is not positive, so that group's tastes oppose the others'. "
                "Check how its choices were coded, or fit it apart."
            )
    return True, f"Converged: at a maximum, within {CLOSE_ENOUGH} standard errors."


def sign_warnings(parameters: Parameters, logit: np.ndarray) -> Iterator[str]:
    """Lognormal terms whose forced sign the plain logit contradicts."""
    for k in np.flatnonzero(parameters.is_log):
        sign = SIGN_OF[parameters.distributions[k]]
        if k == parameters.money and parameters.spec.money:
            sign = parameters.spec.money.sign
        if sign * logit[k] < 0:
            yield (
                f"'{parameters.columns[k]}' is {parameters.distributions[k]}, which forces a sign that the plain "
                f"logit contradicts ({logit[k]:.3g}). Check the distribution."
            )


def nest_warnings(parameters: Parameters, theta: np.ndarray) -> Iterator[str]:
    """Lambdas that random utility cannot explain."""
    for name, value in zip(
        parameters.names[parameters.lambda_positions], theta[parameters.lambda_positions], strict=True
    ):
        if value > 1:
            yield (
                f"{name} is {value:.3g}. Above 1 the model does not agree with utility maximisation for all values "
                "of the attributes, and its welfare figures are in doubt. Try other nests, or none."
            )


def cluster_warnings(spec: ModelSpec, n_respondents: int) -> Iterator[str]:
    """Too few respondents for a sandwich."""
    if n_respondents < _FEW_CLUSTERS and spec.covariance == "cluster":
        yield (
            f"Standard errors clustered on only {n_respondents} respondents are too small: "
            'compare covariance = "hessian".'
        )
