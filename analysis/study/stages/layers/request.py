"""What `layers` is asked for, checked before anything is fetched."""

import re
from dataclasses import dataclass

from analysis.geo.downloads.box import Box
from choice.errors import InputError

_RADIUS_KM = {"offshore": 50.0, "onshore": 10.0}
_HOUSEHOLD_SIZES = (1, 20)
_LARGEST_RADIUS_KM = 300


@dataclass(frozen=True)
class Request:
    """`box` is where a farm may stand, and `extent` adds the view radius around it."""

    box: Box
    extent: Box
    countries: tuple[str, ...]
    household_size: float
    kind: str
    radius_km: float

    @classmethod
    def checked(
        cls, bbox: str, countries: list[str], household_size: float, kind: str, radius_km: float | None
    ) -> "Request":
        """From the command's options. A country option may hold several codes, with commas."""
        box = Box.parse(bbox)
        codes = tuple(dict.fromkeys(code.strip().upper() for text in countries for code in text.split(",")))
        for code in codes:
            if not re.fullmatch(r"[A-Z]{3}", code):
                raise InputError(f"--country {code} is not a country's three-letter ISO code. Denmark's is DNK.")
        if not _HOUSEHOLD_SIZES[0] <= household_size <= _HOUSEHOLD_SIZES[1]:
            raise InputError(
                f"--household-size {household_size:g} is no mean number of people in a household. "
                'The UN\'s table "Household Size and Composition" lists it by country.'
            )
        if kind not in _RADIUS_KM:
            raise InputError(f"--kind {kind} is not known. Give offshore, which includes lakes, or onshore.")
        radius_km = _RADIUS_KM[kind] if radius_km is None else radius_km
        if not 0 < radius_km <= _LARGEST_RADIUS_KM:
            raise InputError(f"--radius-km {radius_km:g} is out of range. Give km, up to {_LARGEST_RADIUS_KM}.")
        return cls(box, box.widened(radius_km), codes, household_size, kind, radius_km)

    @property
    def is_offshore(self) -> bool:
        """Whether the farm stands in the sea or a lake."""
        return self.kind == "offshore"

    @property
    def options(self) -> str:
        """The options that ask for this again."""
        return (
            f"--bbox={','.join(map(str, self.box))} --country {','.join(self.countries)} "
            f"--household-size {self.household_size:g} --kind {self.kind} --radius-km {self.radius_km:g}"
        )
