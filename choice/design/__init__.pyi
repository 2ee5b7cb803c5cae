from .attributes import Attribute, DesignSpec, Experiment
from .diagnostics import DesignReport, design_report
from .generate import make_design
from .power import power_analysis

__all__ = ["Attribute", "DesignReport", "DesignSpec", "Experiment", "design_report", "make_design", "power_analysis"]
