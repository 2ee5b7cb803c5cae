"""The units in which layers are published, and the ways in which files spell them."""

import re
from typing import Literal

LengthUnit = Literal["m", "dm", "cm", "mm", "km", "ft", "fathom"]
SpeedUnit = Literal["m/s", "cm/s", "knots", "km/h", "mph", "ft/s"]
AreaUnit = Literal["cell", "km2", "ha", "m2", "mi2", "acre"]

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "fathom": 1.8288}
METRES_PER_SECOND = {"m/s": 1.0, "cm/s": 0.01, "knots": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048}
SQUARE_METRES = {"km2": 1e6, "ha": 1e4, "m2": 1.0, "mi2": 1609.344**2, "acre": 4046.8564224}

_METRE = r"m(et(er|re)s?|tr)?"
_FOOT = r"(ft|foot|feet)"
_LENGTHS = {
    "m": rf"g?p?{_METRE}(asl|amsl|msl)?|geopotential {_METRE}",
    "dm": rf"d(eci)?{_METRE}",
    "cm": rf"c(enti)?{_METRE}",
    "mm": rf"m(illi)?{_METRE}",
    "km": rf"k(ilo)?{_METRE}",
    "ft": rf"(us ?|international |intl )?(survey )?{_FOOT}(us)?",
    "fathom": r"fathoms?|fms?|ftm",
}
_PER_SECOND = r" ?((per |p)s(ec(ond)?)?|s(ec)? ?-? ?1)"
_SPEEDS = {
    "knots": r"knots?|kts?|kn",
    "mph": r"mph|mi(les?)? (per h(ou)?r?|hr? ?-? ?1)",
    "km/h": rf"kp?m?p?h|k(ilo)?{_METRE} ?(per h(ou)?r?|hr? ?-? ?1)",
    "cm/s": rf"c(enti)?{_METRE}{_PER_SECOND}",
    "ft/s": rf"{_FOOT}{_PER_SECOND}|fps",
    "m/s": rf"{_METRE}{_PER_SECOND}|ms",
}
_AREAS = {"km2": rf"k(ilo)?{_METRE}", "mi2": r"mi(les?)?", "m2": _METRE}


def words(text: str) -> str:
    """A unit or a name in lower case, with single spaces for its punctuation and "per" for a slash."""
    plain = text.casefold().replace("/", " per ").replace("²", "2").replace("¹", "1").replace("⁻", "-")
    return " ".join(re.sub(r"[^a-z0-9-]+|-(?![12]\b)", " ", re.sub(r"\*\*|\^", "", plain)).split())


def length_unit(stated: str) -> str | None:
    """The key in `METRES` that a file's unit starts with, as in "metres above sea level"."""
    return next(
        (unit for unit, spelt in _LENGTHS.items() if re.match(rf"({spelt})( (?!per|s-1)|$)", words(stated))), None
    )


def speed_unit(stated: str) -> str | None:
    """The key in `METRES_PER_SECOND` that a unit or a column's name holds, as in "m s**-1" or "speed_kt"."""
    return next((unit for unit, spelt in _SPEEDS.items() if re.search(rf"(^| )({spelt})( |$)", words(stated))), None)


def area_unit(stated: str) -> str | None:
    """What a count is per: "cell", or a key in `SQUARE_METRES`, as in "persons/km2" or "people per sq. mile"."""
    text = words(stated)
    for unit, side in _AREAS.items():
        if re.search(rf"\b(sq(uare)? ?{side}|{side} ?-?2|{side} ?sq(uared)?)\b", text):
            return unit
    others = {"ha": r"per (ha|hectare)|ha-1", "acre": r"per acre|acre-1", "cell": r"per (grid )?(cell|pixel)|counts?"}
    return next((unit for unit, spelt in others.items() if re.search(rf"\b({spelt})\b", text)), None)
