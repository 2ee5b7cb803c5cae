"""Reference turbines of today's sizes, which windpowerlib's table lacks.

The figures are those of NREL's turbine archive (`turbine-models` 0.2.2), in fewer points. They are kept here
because that package does not install on every Python.
"""

from typing import NamedTuple


class ReferenceTurbine(NamedTuple):
    """A published design. `curve_kw` is its power by wind speed in m/s, from cut-in to cut-out."""

    source: str
    rating_mw: float
    rotor_diameter_m: float
    hub_height_m: float
    curve_kw: dict[float, float]


# fmt: off
REFERENCE_TURBINES = {
    "IEA-15MW": ReferenceTurbine(
        "IEA Wind 15 MW offshore reference turbine", 15, 240, 150,
        {3: 70, 3.5: 302, 4: 595, 4.5: 965, 5: 1429, 5.25: 1695, 6: 2656, 6.5: 3443, 7: 4339, 7.5: 5339, 8: 6481,
         8.5: 7775, 9: 9229, 9.5: 10855, 10: 12661, 10.25: 13638, 10.6: 14995, 25: 14995},
    ),
    "NREL-12MW": ReferenceTurbine(
        "NREL's 12 MW offshore turbine, Annual Technology Baseline 2020", 12, 214, 136,
        {3: 0, 4: 580, 5: 985, 6: 1802, 7: 3030, 8: 4669, 9: 6720, 10: 9182, 11: 12000, 25: 12000},
    ),
    "IEA-10MW": ReferenceTurbine(
        "IEA Wind 10 MW offshore reference turbine", 10, 198, 119,
        {3: 38, 4: 440, 5: 1074, 6: 1973, 7: 3152, 8: 4724, 9: 6735, 9.5: 7864, 10: 9058, 10.5: 10000, 25: 10000},
    ),
    "NREL-7MW": ReferenceTurbine(
        "NREL's 7 MW land turbine, Annual Technology Baseline 2020", 7, 200, 175,
        {3: 0, 3.25: 168, 3.5: 235, 4: 400, 4.5: 612, 5: 877, 5.5: 1200, 6: 1588, 6.5: 2047, 7: 2581, 7.5: 3198,
         8: 3902, 8.5: 4701, 9: 5598, 9.5: 6602, 9.75: 7000, 24.75: 7000},
    ),
    "NREL-6MW": ReferenceTurbine(
        "NREL's 6 MW land turbine of 2023, with the larger rotor", 6, 196, 140,
        {3: 0, 3.25: 241, 3.5: 304, 4: 501, 4.5: 772, 5: 1093, 5.5: 1450, 6: 1874, 6.5: 2397, 7: 3007, 7.5: 3680,
         8: 4378, 8.5: 5042, 8.75: 5320, 9: 5537, 9.25: 5680, 9.5: 5765, 10: 5847, 11: 5986, 11.25: 6000, 22: 6000},
    ),
    "NREL-3.3MW": ReferenceTurbine(
        "NREL's 3.3 MW land turbine of 2023", 3.3, 148, 100,
        {3: 0, 3.25: 138, 3.5: 173, 4: 286, 4.5: 440, 5: 623, 5.5: 827, 6: 1069, 6.5: 1367, 7: 1715, 7.5: 2096,
         8: 2482, 8.5: 2835, 8.75: 2979, 9: 3088, 9.25: 3159, 9.5: 3198, 10: 3232, 11: 3294, 11.25: 3300, 25: 3300},
    ),
}
# fmt: on
