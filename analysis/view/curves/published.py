"""Damage curves from the literature."""

from dataclasses import replace

import numpy as np

from analysis.view.curves.curve import KM_PER, Curve
from analysis.view.curves.forms import Form, WeightedSum
from analysis.view.curves.regression import curve_from_points
from choice.errors import InputError, listing, suggestion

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
# Both rest on one survey in Delaware, which showed 500 turbines of 440 feet (Tsai 2013, Appendix E).
_DELAWARE_TURBINES = 500
_DELAWARE_TIP_HEIGHT_M = 440 * 0.3048
# Ruhnau et al.: euros per person, turbine and year are this times ln(4 km / distance), from 0.2 km.
_RUHNAU = {"ruhnau-2022": 3.6, "ruhnau-2022-high": 36.0}
_RUHNAU_KM = (0.2, 4.0)
_ORIGINS = {
    "chiang": "a survey in Mason and Oceana counties, Michigan, in dollars of 2013 (Chiang 2015)",
    "krueger": "a survey in Delaware, in dollars of 2006 (Krueger, Parsons and Firestone 2011)",
    "tsai": "a survey in Delaware, in dollars of 2007 (Tsai 2013, after Krueger)",
    "ruhnau": "a study of onshore wind in Europe (Ruhnau et al. 2022)",
}

GROUPED = {"krueger-2011": {"ocean": 1.0, "inland": None}, "tsai-2013": {"ocean": 1.0, "bay": 7.0, "inland": None}}
"""Studies with a curve for each group, and how far inland (km) each group reaches, after Tsai."""
PRICE_LEVELS = {("USD", 2013, 2014): 1.02, ("USD", 2007, 2010): 1.052}
"""The inflation that Chiang and Tsai applied to their own curves."""
NAMES = ("chiang-2015", *(f"{study}-{group}" for study, groups in GROUPED.items() for group in groups), *_RUHNAU)


def published_curve(name: str, form: Form | None = None, *, household_size: float | None = None) -> Curve:
    """A damage curve from the literature, in its study's own money.

    Args:
        name: Offshore, "chiang-2015"; "krueger-2011-" with "ocean" or "inland"; or "tsai-2013-" with "ocean",
            "bay" or "inland". Onshore, "ruhnau-2022" or "ruhnau-2022-high".
        form: Refits Chiang's or Krueger's points in another form.
        household_size: People per household. Ruhnau's amounts are per person, and need it.

    Returns:
        The curve, with what it was surveyed for.

    Sources:
        A. Chiang (2015), Investment cost and view damage cost of siting an offshore wind farm, University of
        Michigan, Table 1. A. Krueger, G. Parsons and J. Firestone (2011), Valuing the visual disamenity of offshore
        wind power projects at varying distances from the shore, Land Economics 87(2), 268-283. L. Tsai (2013), An
        integrated assessment of offshore wind farm siting, University of Michigan, Table E-1. O. Ruhnau, A. Eicke,
        R. Sgarlato, T. Tröndle and L. Hirth, Environmental and Resource Economics, doi:10.1007/s10640-022-00746-2,
        as their published code has it.

    Example:
        >>> published_curve("ruhnau-2022", household_size=2).damage([1, 4]).round(2)
        array([9.98, 0.  ])
    """
    _check_name(name)
    if form and name.startswith(("tsai", "ruhnau")):
        raise InputError(f"'{name}' has a form of its own. Remove form.")
    if name in _RUHNAU:
        curve = _ruhnau(name, household_size)
    elif household_size is not None:
        raise InputError(f"'{name}' gives amounts per household already. Remove household_size.")
    elif name == "chiang-2015":
        curve = curve_from_points(_CHIANG, form or "log", unit="mile", per="month")
        curve = replace(curve, currency="USD", price_year=2013, kind="offshore")
    else:
        group = name.rpartition("-")[2]
        curve = _krueger(group, form) if name.startswith("krueger") else _tsai(group)
        curve = replace(
            curve, currency="USD", kind="offshore", turbines=_DELAWARE_TURBINES, tip_height_m=_DELAWARE_TIP_HEIGHT_M
        )
    borrowed = (
        f"The damage curve is borrowed: {name} comes from {_ORIGINS[name.partition('-')[0]]}. People elsewhere, or "
        "today, may value a view quite differently, and no interval here covers that."
    )
    source = f"the published curve {name}" + (f", refitted as {form}" if form else "")
    return replace(curve, source=source, notes=(borrowed, *curve.notes))


def _check_name(name: str) -> None:
    if name in GROUPED:
        raise InputError(
            f"'{name}' has a curve for each group of homes, by how far inland they lie. Name one: "
            f"{listing(f'{name}-{group}' for group in GROUPED[name])}."
        )
    if name not in NAMES:
        raise InputError(f"there is no published curve '{name}'. {suggestion(name, [*NAMES, *GROUPED])}")


def _krueger(group: str, form: Form | None) -> Curve:
    points = np.column_stack([_KRUEGER_MILES, _KRUEGER[group]])
    return replace(curve_from_points(points, form or "piecewise", unit="mile", per="year"), price_year=2006)


def _tsai(group: str) -> Curve:
    """Appendix E: what is left to pay to reach 50 km. The table is logarithmic; under 0.9 miles Tsai extends a line."""
    payments = np.array(_TSAI[group])
    logs = np.log(_TSAI_MILES / 0.9)
    per_log = payments @ logs / (logs @ logs)
    per_mile = (payments[1] - payments[0]) / (_TSAI_MILES[1] - _TSAI_MILES[0])
    return Curve(
        WeightedSum(_tsai_basis),
        np.array([[per_log, per_mile]]),
        surveyed_km=(0.9 * KM_PER["mile"], 20 * KM_PER["mile"]),
        source="",
        per="month",
        zero_at_km=50,
        years=3,
        price_year=2007,
    )


def _tsai_basis(distances_km: np.ndarray) -> np.ndarray:
    miles = distances_km / KM_PER["mile"]
    return np.column_stack([np.log(50 / KM_PER["mile"] / np.maximum(miles, 0.9)), np.maximum(0.9 - miles, 0)])


def _ruhnau(name: str, household_size: float | None) -> Curve:
    if household_size is None or not household_size > 0:
        raise InputError(
            f"'{name}' gives amounts per person, and maps count households. Give household_size, the mean number "
            "of people in a household in your region."
        )
    return Curve(
        WeightedSum(_ruhnau_basis),
        np.array([[_RUHNAU[name] * household_size]]),
        surveyed_km=_RUHNAU_KM,
        source="",
        per="year",
        zero_at_km=_RUHNAU_KM[1],
        currency="EUR",
        kind="onshore",
        per_turbine=True,
        needs_view=False,
        assumptions=(
            f"Each turbine costs each person {_RUHNAU[name]:g} x ln(4 km / distance) euros a year, and no more than "
            f"at 0.2 km (Ruhnau et al., doi:10.1007/s10640-022-00746-2). A household has {household_size:g} people.",
        ),
        notes=(
            f"The curve {name} was read from its authors' code, not from their paper, and its price year is not "
            "known. It adds up turbine by turbine; house prices suggest that each further turbine adds less, so it "
            "overstates a large farm.",
        ),
    )


def _ruhnau_basis(distances_km: np.ndarray) -> np.ndarray:
    nearest, farthest = _RUHNAU_KM
    return np.log(farthest / np.maximum(distances_km, nearest))[:, None]
