from .contracts import Contract, contract_lcoe
from .discounting import annuity_factor
from .lcoe import discounted_lcoe, fixed_charge_lcoe
from .learning import learning_factor
from .presets import cost_preset

__all__ = [
    "Contract",
    "annuity_factor",
    "contract_lcoe",
    "cost_preset",
    "discounted_lcoe",
    "fixed_charge_lcoe",
    "learning_factor",
]
