"""Investment, the cost of energy, contracts, learning and emissions."""

from analysis.costs.contracts import Contract, contract_lcoe
from analysis.costs.discounting import annuity_factor
from analysis.costs.lcoe import discounted_lcoe, fixed_charge_lcoe
from analysis.costs.learning import learning_factor

__all__ = ["Contract", "annuity_factor", "contract_lcoe", "discounted_lcoe", "fixed_charge_lcoe", "learning_factor"]
