from .criteria import ideal_point_weights, normalise, weighted_scores
from .portfolio import choose_portfolio
from .ramps import Ramps
from .storage import dispatch_storage

__all__ = ["Ramps", "choose_portfolio", "dispatch_storage", "ideal_point_weights", "normalise", "weighted_scores"]
