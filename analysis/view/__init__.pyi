from .curves.curve import Curve
from .curves.fitted import curve_from_fit
from .curves.published import published_curve
from .curves.regression import curve_from_points
from .visibility.exact import viewshed

__all__ = ["Curve", "curve_from_fit", "curve_from_points", "published_curve", "viewshed"]
