"""The likelihood-ratio test, and whether two fits admit one."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from choice.errors import InputError, listing
from choice.models.records import weight_in_hessian
from choice.models.result import Fit
from choice.models.specification.sketch import spans
from choice.models.specification.spec import GAUSSIANS


class LikelihoodRatio(NamedTuple):
    """A likelihood-ratio test."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


def likelihood_ratio_test(restricted: Fit, full: Fit) -> LikelihoodRatio:
    """Test a model against one that nests it: 2 (LL_full - LL_restricted) is chi-squared.

    Weights are rescaled to average 1. Where they are unequal, the statistic is also divided by its mean design
    effect (Rao and Scott 1984, Annals of Statistics 12, 46-60). The test is conservative where the restriction
    sets spreads to zero.

    Args:
        restricted: The model with fewer parameters.
        full: A model of the same tasks that has `restricted` as a special case. Other pairs are refused.

    Returns:
        The statistic, its degrees of freedom and its p-value.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> data = example_choices()
        >>> plain = fit(data, ModelSpec(terms={"cost": "fixed", "km": "fixed"}))
        >>> by_level = fit(data, ModelSpec(terms={"cost": "fixed", "C(km)": "fixed"}))
        >>> likelihood_ratio_test(plain, by_level).degrees_of_freedom
        2
    """
    if restricted.posterior or full.posterior:
        raise InputError('a Bayesian fit has no likelihood-ratio test. Fit both with method = "likelihood".')
    samples = [(f.n_respondents, f.n_tasks, round(f.null_log_likelihood, 6)) for f in (restricted, full)]
    if samples[0] != samples[1]:
        raise InputError("the two models were fitted to different data. Fit both to the same tasks.")
    if restricted.spec.classes != full.spec.classes:
        raise InputError("the ratio is not chi-squared between numbers of classes. Compare their BIC instead.")
    freedom = len(full.estimates) - len(restricted.estimates)
    if freedom <= 0:
        raise InputError("the second model must nest the first: it needs more parameters. Swap them, or compare BIC.")
    if lacking := _what_is_lacking(restricted, full):
        raise InputError(
            f"the models are not nested: the second cannot reproduce the first's {lacking}. "
            "Add that to the second, or compare their AIC or BIC instead."
        )
    statistic = 2 * (full.log_likelihood - restricted.log_likelihood) / max(full.mean_weight, restricted.mean_weight)
    noise = sum(fit.simulation_error.log_likelihood for fit in (restricted, full) if fit.simulation_error)
    if statistic < -1e-6 - min(6 * noise, 1):
        raise InputError("the second model must nest the first, yet its likelihood is lower. Give it more starts.")
    statistic = max(statistic, 0.0)
    if full.unequal_weights:
        statistic /= _design_effect(restricted, full, freedom)
    return LikelihoodRatio(float(statistic), freedom, float(chdtrc(freedom, statistic)))


def _design_effect(restricted: Fit, full: Fit, freedom: int) -> float:
    """The mean eigenvalue of (sandwich covariance / classical covariance) over the tested directions.

    That is the trace of the ratio in the full model less the trace in the restricted one. Where the restriction
    only drops parameters, their own block of the full model gives the same with less noise.
    """
    dropped = [name for name in full.parameters.names if name not in restricted.parameters.names]

    def trace(fit: Fit, names: list[str]) -> float:
        classical, sandwich = (fit.covariance(kind).loc[names, names].to_numpy() for kind in ("hessian", "robust"))
        if not np.isfinite(sandwich).all():
            raise InputError("with unequal weights the test needs standard errors, and a model has none. Simplify it.")
        return float(np.trace(np.linalg.solve(classical, sandwich))) / weight_in_hessian(fit.mean_weight)

    if len(dropped) == freedom:
        return trace(full, dropped) / freedom
    difference = trace(full, list(full.parameters.names)) - trace(restricted, list(restricted.parameters.names))
    return max(difference / freedom, 1.0)


def _what_is_lacking(restricted: Fit, full: Fit) -> str:
    """The part of `restricted` that `full` does not hold as a special case; empty if there is none."""
    small, large = restricted.spec, full.spec
    if missing := [name for k, name in enumerate(restricted.parameters.columns) if not _has_taste(full, restricted, k)]:
        return f"term {listing(missing)}"
    if not _has_shifts(full, restricted):
        return "shifters"
    if small.correlated and not large.correlated and sum(d in GAUSSIANS for d in small.terms.values()) > 1:
        return "correlations"
    if not _has_spreads_of_wtp_space(restricted, full):
        return "space (with a random coefficient on money, preference and WTP space are different models)"
    if small.scale_by not in (None, large.scale_by):
        return "scale_by"
    own, others = ({frozenset(map(str, nest)) for nest in s.nests.values() if len(nest) > 1} for s in (small, large))
    if not own <= others or (own and large.shared_lambda and not (small.shared_lambda and own == others)):
        return "nests"
    if not set(small.membership) <= set(large.membership):
        return "membership"
    return ""


def _has_taste(full: Fit, restricted: Fit, k: int) -> bool:
    """Whether `full` can reproduce column `k` of `restricted`, with its distribution."""
    name, distribution = restricted.parameters.columns[k], restricted.parameters.distributions[k]
    if distribution == "fixed":
        # This distribution has no spread of its own to set to zero.
        candidates = [j for j, own in enumerate(full.parameters.distributions) if own != "zero_bounded_triangular"]
        if full.sketch is None or restricted.sketch is None:
            return name in [full.parameters.columns[j] for j in candidates]
        shifts = range(len(full.parameters.columns), full.sketch.shape[1])
        return spans(full.sketch[:, [*candidates, *shifts]], restricted.sketch[:, [k]])
    alike = [j for j, own in enumerate(full.parameters.distributions) if own == distribution]
    if full.sketch is None or restricted.sketch is None:
        return name in [full.parameters.columns[j] for j in alike]
    groups = [alike] if full.spec.correlated and distribution == "normal" else [[j] for j in alike]
    return any(spans(full.sketch[:, group], restricted.sketch[:, [k]]) for group in groups)


def _has_shifts(full: Fit, restricted: Fit) -> bool:
    if full.sketch is None or restricted.sketch is None:
        return set(restricted.parameters.names[restricted.parameters.shift_positions]) <= set(full.parameters.names)
    return spans(full.sketch, restricted.sketch[:, len(restricted.parameters.columns) :])


def _has_spreads_of_wtp_space(restricted: Fit, full: Fit) -> bool:
    """With a fixed coefficient on money the two spaces are one model. With a random one they are not."""
    parameters = restricted.parameters
    if parameters.money not in parameters.random:
        return True
    return (restricted.spec.space, restricted.spec.outside_scale) == (full.spec.space, full.spec.outside_scale)
