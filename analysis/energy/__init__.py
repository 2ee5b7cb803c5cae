"""The wind resource, turbines, and the energy that a farm delivers."""

from analysis.energy.kriging import krige
from analysis.energy.shear import fit_shear, log_law, power_law
from analysis.energy.turbines import turbine_by_name, turbine_from_curve
from analysis.energy.weibull import fit_weibull, weibull_energy_mwh

__all__ = [
    "fit_shear",
    "fit_weibull",
    "krige",
    "log_law",
    "power_law",
    "turbine_by_name",
    "turbine_from_curve",
    "weibull_energy_mwh",
]
