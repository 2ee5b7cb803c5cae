from .air import air_density
from .kriging import krige
from .layout import Layout
from .shear import fit_shear, log_law, power_law
from .turbines import turbine_by_name, turbine_from_curve
from .wakes import waked_turbine
from .weibull import fit_weibull, weibull_energy_mwh

__all__ = [
    "Layout",
    "air_density",
    "fit_shear",
    "fit_weibull",
    "krige",
    "log_law",
    "power_law",
    "turbine_by_name",
    "turbine_from_curve",
    "waked_turbine",
    "weibull_energy_mwh",
]
