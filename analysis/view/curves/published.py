"""Damage curves from the literature."""

from dataclasses import replace

import numpy as np

from analysis.view.curves.curve import KM_PER, Curve
from analysis.view.curves.regression import Form, curve_from_points
from choice.errors import InputError, suggestion

# Chiang 2015, Table 1: miles, and dollars of 2013 per household per month.
_CHIANG = ((3, 60.27), (6, 43.07), (10, 27.01))
# Krueger, Parsons and Firestone 2011, Land Economics 87(2): dollars of 2006 per household per year.
_KRUEGER_MILES = (0.9, 3.6, 6, 9)
_KRUEGER = {"ocean": (80, 69, 35, 27), "inland": (19, 9, 1, 0)}
# Tsai 2013, Table E-1: dollars of 2007 a month, for three years, to move a farm out from 0.9 miles.
_TSAI_MILES = np.array([3.6, 6, 9, 12, 15, 20])
_TSAI = {
    "ocean": (40.83, 55.87, 67.81, 76.28, 82.85, 91.33),
    "bay": (16.62, 22.74, 27.60, 31.05, 33.72, 37.17),
    "inland": (9.38, 12.84, 15.58, 17.53, 19.04, 20.98),
}

GROUPED = {"krueger-2011": {"ocean": 1.0, "inland": None}, "tsai-2013": {"ocean": 1.0, "bay": 7.0, "inland": None}}
"""Studies with a curve for each group, and how far inland (km) each group reaches, after Tsai."""
PRICE_LEVELS = {("USD", 2013, 2014): 1.02, ("USD", 2007, 2010): 1.052}
"""The inflation that Chiang and Tsai applied to their own curves."""
NAMES = ("chiang-2015", *(f"{study}-{group}" for study, groups in GROUPED.items() for group in groups))


def published_curve(name: str, form: Form | None = None) -> Curve:
    """A curve by name, in its study's own money. `form` refits Chiang's or Krueger's points."""
    if name not in NAMES:
        raise InputError(f"there is no published curve '{name}'. {suggestion(name, [*NAMES, *GROUPED])}")
    group = name.rpartition("-")[2]
    if name == "chiang-2015":
        curve = replace(curve_from_points(_CHIANG, form or "log", unit="mile", per="month"), price_year=2013)
    elif name.startswith("krueger"):
        points = np.column_stack([_KRUEGER_MILES, _KRUEGER[group]])
        curve = replace(curve_from_points(points, form or "piecewise", unit="mile", per="year"), price_year=2006)
    elif form:
        raise InputError(f"'{name}' has a form of its own. Remove form.")
    else:
        curve = _tsai(np.array(_TSAI[group]))
    return replace(
        curve, source=f"the published curve {name}" + (f", refitted as {form}" if form else ""), currency="USD"
    )


def _tsai(payments: np.ndarray) -> Curve:
    """Appendix E: what is left to pay to reach 50 km. The table is logarithmic; under 0.9 miles Tsai extends a line."""
    logs = np.log(_TSAI_MILES / 0.9)
    slopes = [payments @ logs / (logs @ logs), (payments[1] - payments[0]) / (_TSAI_MILES[1] - _TSAI_MILES[0])]

    def shape(distances: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        miles = distances / KM_PER["mile"]
        return (
            np.column_stack([np.log(50 / KM_PER["mile"] / np.maximum(miles, 0.9)), np.maximum(0.9 - miles, 0)])
            @ parameters.T
        )

    return Curve(
        shape,
        np.array([slopes]),
        (0.9 * KM_PER["mile"], 20 * KM_PER["mile"]),
        "",
        "month",
        50,
        years=3,
        price_year=2007,
    )
