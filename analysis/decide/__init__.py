"""From maps to a decision: ranking sites, choosing a portfolio, and storage against transmission."""

from analysis.decide.criteria import ideal_point_weights, normalise, weighted_scores
from analysis.decide.portfolio import choose_portfolio
from analysis.decide.ramps import Ramps
from analysis.decide.storage import dispatch_storage

__all__ = ["Ramps", "choose_portfolio", "dispatch_storage", "ideal_point_weights", "normalise", "weighted_scores"]
