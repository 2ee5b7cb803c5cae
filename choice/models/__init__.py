"""Logit, mixed logit and latent-class models."""

from choice.models.checks import Check, check_draws, compare_engines
from choice.models.fitting import fit, log_likelihood
from choice.models.individuals import conditional_means, segments
from choice.models.prediction import cross_validate, hit_rate, predict_shares
from choice.models.result import Fit, likelihood_ratio_test
from choice.models.spec import ModelSpec, Money
from choice.models.tables import side_by_side, to_latex, to_markdown

__all__ = [
    "Check",
    "Fit",
    "ModelSpec",
    "Money",
    "check_draws",
    "compare_engines",
    "conditional_means",
    "cross_validate",
    "fit",
    "hit_rate",
    "likelihood_ratio_test",
    "log_likelihood",
    "predict_shares",
    "segments",
    "side_by_side",
    "to_latex",
    "to_markdown",
]
