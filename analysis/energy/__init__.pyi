from .kriging import krige
from .shear import fit_shear, log_law, power_law
from .turbines import turbine_by_name, turbine_from_curve
from .weibull import fit_weibull, weibull_energy_mwh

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
