"""How much a mixed logit's results owe to its draws, and how many draws would make that negligible."""

import numpy as np

from choice.models.estimation.mixed.likelihood import Mixed
from choice.models.estimation.optimise import Point
from choice.models.records import SimulationError
from choice.models.specification.spec import USUAL_DRAWS, ModelSpec

_MOST_ADDED_DRAWS = 16_384
_MOST_WORK = 1_000_000_000  # rows x draws: a few seconds for each evaluation
_WORTH_A_WARNING = 2.5


def measure_error(likelihood: Mixed, point: Point) -> SimulationError:
    """Simulate each respondent again on half as many draws, and add up the squared differences.

    Respondents' errors are independent, so one repeat gives the variance of their sum. An error in the gradient
    moves the estimates by the inverse information times that error. Fixed draws are compared with their own first
    half, where the difference has the variance of the whole. Adapted ones are compared with a fresh set, where it
    has three times that.
    """
    values, scores = likelihood.units(point.expanded_at)
    half = likelihood.with_draws(likelihood.n_draws // 2, seed=likelihood.parameters.spec.seed + 2**32)
    other_values, other_scores = half.units(point.expanded_at)
    weights = likelihood.weights / point.mean_weight / (np.sqrt(3) if likelihood.is_adapted else 1)
    gaps = weights * (other_values - values)
    covariance = point.inverse_information() * point.mean_weight
    moves = (weights[:, None] * (other_scores - scores)) @ covariance / np.sqrt(np.diag(covariance))
    # Too few draws also bias every respondent alike, which shows in the sum and not in the squares.
    in_log_likelihood = max(np.linalg.norm(gaps), abs(gaps.sum()) / 3)
    return SimulationError(float(in_log_likelihood), np.linalg.norm(moves, axis=0))


def draws_needed(likelihood: Mixed, error: SimulationError) -> int:
    """The draws, doubled once or twice if the square-root law says so. Fewer than usual are left as they were asked."""
    count, excess = likelihood.n_draws, error.excess
    most = min(4 * count, _MOST_ADDED_DRAWS, _MOST_WORK // len(likelihood.sample.differences))
    while excess > 1 and USUAL_DRAWS <= count <= most // 2:
        count *= 2
        excess /= np.sqrt(2)
    return count


def error_warnings(error: SimulationError, spec: ModelSpec, names: tuple[str, ...]) -> list[str]:
    """A warning with a remedy, if another seed could change what is reported."""
    if not error.excess > _WORTH_A_WARNING:
        return []
    if spec.engine == "xlogit":
        remedy = 'Use engine = "numba" with no sequence, whose draws adapt to each respondent.'
    elif spec.sequence != "adapted":
        remedy = "Remove sequence and draws, so that the draws adapt to each respondent."
    elif spec.draws < USUAL_DRAWS:
        remedy = "Remove draws, so that the fit takes as many as it needs."
    else:
        remedy = "Raise draws, or use fewer random terms."
    return [
        f"Simulation error matters with these {spec.draws:,} draws: others would typically move "
        f"{names[error.estimates.argmax()]} by {error.estimates.max():.2f} standard errors, and the log-likelihood by "
        f"{error.log_likelihood:.1f}. {remedy}"
    ]
