from .contracts import Contract, contract_lcoe
from .discounting import annuity_factor
from .lcoe import discounted_lcoe, fixed_charge_lcoe
from .learning import learning_factor

__all__ = ["Contract", "annuity_factor", "contract_lcoe", "discounted_lcoe", "fixed_charge_lcoe", "learning_factor"]
