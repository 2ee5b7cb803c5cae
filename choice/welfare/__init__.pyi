from .changes import Wording, wta_for_change, wta_for_levels, wta_for_terms
from .classes import class_shares, wta_by_class
from .elasticity import elasticities
from .poe import poe_test
from .spreads import taste_correlations, taste_spreads
from .surplus import compensating_surplus
from .uncertainty import Uncertainty

__all__ = [
    "Uncertainty",
    "Wording",
    "class_shares",
    "compensating_surplus",
    "elasticities",
    "poe_test",
    "taste_correlations",
    "taste_spreads",
    "wta_by_class",
    "wta_for_change",
    "wta_for_levels",
    "wta_for_terms",
]
