from .estimation.fitting import fit, log_likelihood
from .postestimation.checks import Check, check_draws, compare_engines
from .postestimation.individuals import class_probabilities, conditional_means, segments
from .postestimation.likelihood_ratio import likelihood_ratio_test
from .postestimation.prediction import cross_validate, hit_rate, predict_probabilities, predict_shares
from .postestimation.tables import side_by_side, to_latex, to_markdown
from .result import Fit
from .specification.spec import ModelSpec, Money

__all__ = [
    "Check",
    "Fit",
    "ModelSpec",
    "Money",
    "check_draws",
    "class_probabilities",
    "compare_engines",
    "conditional_means",
    "cross_validate",
    "fit",
    "hit_rate",
    "likelihood_ratio_test",
    "log_likelihood",
    "predict_probabilities",
    "predict_shares",
    "segments",
    "side_by_side",
    "to_latex",
    "to_markdown",
]
