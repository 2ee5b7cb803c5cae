"""Who sees a wind farm, and what that costs them."""

from analysis.view.curves import Curve
from analysis.view.exact import viewshed
from analysis.view.fitted import curve_from_fit
from analysis.view.published import published_curve
from analysis.view.regression import curve_from_points

__all__ = ["Curve", "curve_from_fit", "curve_from_points", "published_curve", "viewshed"]
