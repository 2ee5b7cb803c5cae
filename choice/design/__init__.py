"""Experimental designs: which alternatives each version of a survey shows."""

from choice.design.attributes import Attribute, DesignSpec, Experiment
from choice.design.diagnostics import DesignReport, design_report
from choice.design.generate import make_design
from choice.design.power import power_analysis

__all__ = ["Attribute", "DesignReport", "DesignSpec", "Experiment", "design_report", "make_design", "power_analysis"]
