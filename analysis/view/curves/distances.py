"""What the levels of a survey's attribute mean as distances, and which of them means that there is nothing to see."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.view.curves.curve import FARTHEST_KM, KM_PER, NEAREST_KM, Unit
from choice.errors import InputError, listing, suggestion
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE, Coding
from choice.models.specification.words import is_number

_UNITS = {
    "km|kms|kilomet(?:er|re)[sn]?|kil[oó]m[eè]tr[eo]s?": KM_PER["km"],
    "nm|nmi|nautical[ _]miles?|sea[ _]miles?|seemeilen?": 1.852,
    "mi|miles?|meilen?|millas?": KM_PER["mile"],
    "m|met(?:er|re)[sn]?|m[eè]tr[eo]s?": KM_PER["m"],
    "ft|foot|feet": 0.0003048,
    "yd|yds|yards?": 0.0009144,
}
_NUMBER = re.compile(r"(?:\d{1,3}(?:[ ,'\u00a0\u202f]\d{3}(?!\d))+|\d+)(?:[.,]\d+)?|(?<![^\s(])\.\d+")
_OPEN_ENDED = re.compile(r"[<>+≤≥]|\b(?:more|over|beyond|less|under|within|least|up to)\b", re.IGNORECASE)
_CONTINUOUS_NODES = 25


@dataclass(frozen=True, eq=False)
class Distances:
    """The distances that a survey showed.

    Attributes:
        nodes_km: Each level's distance, nearest first; for a continuous attribute, even steps over its range.
        levels: The level at each node, or None for a continuous attribute.
        against: What damage is measured against: a level, "status_quo" or "none". None leaves it to `zero_at_km`.
        understood: How the levels were read, where that is not plain.
    """

    nodes_km: np.ndarray
    levels: tuple[str, ...] | None
    against: str | None
    understood: tuple[str, ...]


def read_distances(
    coding: Coding, attribute: str, unit: Unit, offset_km: float, zero_at_km: float | None, against: str | None
) -> Distances:
    """Read an attribute as distances. The arguments are those of `curve_from_fit`."""
    if attribute not in coding.sources:
        raise InputError(f"no term of the model reads '{attribute}'. {suggestion(attribute, coding.sources)}")
    if unit not in KM_PER:
        raise InputError(f"there is no unit '{unit}'. {suggestion(unit, KM_PER)}")
    own_level = _status_quos_own(coding, attribute)
    no_farm = own_level is not None and _means_no_farm(own_level, unit, offset_km)
    if no_farm:
        _check_no_farm_is_told_apart(coding, attribute)
    all_levels = [*coding.levels.get(attribute, ()), *coding.words.get(attribute, ())]
    farms = [level for level in all_levels if not (no_farm and level == own_level)]
    words = [level for level in farms if not re.search(r"\d", level) or level == against]
    understood = []
    levels = None
    if attribute in coding.levels:
        placed = _placed([level for level in farms if level in coding.levels[attribute] and level not in words], unit)
        if len(placed) < 2:
            raise InputError(
                f"a curve needs two levels of '{attribute}' that name a distance, and it has {listing(all_levels)}. "
                "Code each level as its distance."
            )
        levels = tuple(placed)
        nodes_km = np.array(list(placed.values())) + offset_km
        if (np.diff(nodes_km) == 0).any():
            raise InputError(f"two levels of '{attribute}' name the same distance. Give each its own.")
        if not all(map(is_number, levels)):
            read = ", ".join(f"'{level}' at {km:.3g}" for level, km in zip(levels, nodes_km, strict=True))
            understood.append(f"The levels of '{attribute}' are placed, in km: {read}.")
        if open_ended := [level for level in levels if _OPEN_ENDED.search(level)]:
            understood.append(f"An open-ended level ({listing(open_ended)}) is placed at the distance that it names.")
    else:
        nodes_km = np.linspace(*coding.ranges[attribute], _CONTINUOUS_NODES) * KM_PER[unit] + offset_km
    _check_plausible(attribute, nodes_km, zero_at_km)
    if against is not None:
        _check_offered(coding, attribute, against, words)
    elif zero_at_km is None:
        against = _only_reference(coding, attribute, words, no_farm)
    if no_farm and against != STATUS_QUO:
        understood.append(
            f"The status quo's {attribute} ({own_level or 'empty'}) means no farm, and is not on the curve."
        )
    elif own_level in (levels or ()):
        understood.append(
            f"Only the status quo had the {attribute} {own_level}, so that point also holds any liking for it as such."
        )
    if unused := [word for word in words if word != against]:
        understood.append(f"The level {listing(map(repr, unused))} names no distance, and is not on the curve.")
    return Distances(nodes_km, levels, against, tuple(understood))


def _check_no_farm_is_told_apart(coding: Coding, attribute: str) -> None:
    if attribute in coding.levels or attribute in coding.words or attribute not in coding.status_quo:
        return
    code = coding.status_quo[attribute]
    status_quo = {**coding.stand_ins, **{name: value or np.nan for name, value in coding.status_quo.items()}}
    constants = {name: shown[0] for name, shown in coding.shown.items() if len(shown) == 1 or name == "alternative"}
    farm = {**status_quo, **constants, **coding.constants, attribute: float(code) + 1e-9}
    coded = coding.matrix(pd.DataFrame([status_quo, farm], dtype=object))
    if np.allclose(coded[0], coded[1], atol=1e-3):
        name = attribute if attribute.isidentifier() else f"`{attribute}`"
        raise InputError(
            f"the model takes the status quo for a farm whose {attribute} is {code}, which bends the whole curve. Give "
            f"it a constant of its own: add the term I({name} == {code})."
        )


def _status_quos_own(coding: Coding, attribute: str) -> str | None:
    """The level that the status quo had and no plan did."""
    level = coding.status_quo.get(attribute)
    if attribute in coding.shown:
        return None if level in coding.shown[attribute] else level
    low, high = coding.ranges.get(attribute, (-np.inf, np.inf))
    # A model stored before it kept the status quo's levels still has its range without them.
    candidates = [level] if level is not None else coding.levels.get(attribute, ())
    outside = [text for text in candidates if is_number(text) and not low <= float(text) <= high]
    return outside[0] if outside else None if level is None or is_number(level) else level


def _means_no_farm(level: str, unit: Unit, offset_km: float) -> bool:
    if is_number(level):
        return not 0 < float(level) * KM_PER[unit] + offset_km <= FARTHEST_KM
    return not re.search(r"[1-9]", level) and (offset_km == 0 or "0" not in level)


def _placed(levels: list[str], unit: Unit) -> dict[str, float]:
    """Each level's distance in km, nearest first. A level's own unit comes before `unit`."""
    stated = {level: _unit_of(level, unit) for level in levels}
    others = set(stated.values()) - {None, KM_PER[unit]}
    if others and (bare := [level for level, km_per in stated.items() if km_per is None]):
        raise InputError(f"some levels name their unit, but {listing(map(repr, bare))} does not. Give each its unit.")
    distances = {level: _number_in(level, km_per) * (km_per or KM_PER[unit]) for level, km_per in stated.items()}
    return dict(sorted(distances.items(), key=lambda pair: pair[1]))


def _unit_of(level: str, unit: Unit) -> float | None:
    """The km in one of the units that a level names. Where the study says miles, "m" is short for them."""
    if is_number(level):
        return None
    for pattern, km_per in _UNITS.items():
        if found := re.search(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", level, re.IGNORECASE):
            return KM_PER["mile"] if unit == "mile" and found[0].lower() == "m" else km_per
    return None


def _number_in(level: str, km_per: float | None) -> float:
    if is_number(level):
        return float(level)
    if len(found := _NUMBER.findall(level)) != 1:
        raise InputError(f"the level '{level}' does not name one distance. Code each level as its distance.")
    text = re.sub(r"[ '\u00a0\u202f]", "", found[0])
    # Three digits after a mark are thousands of a small unit, as in 1,500 m, and decimals of a large one.
    if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
        if km_per is None:
            raise InputError(f"the level '{level}' could hold thousands or decimals. Give its unit, or a plain number.")
        if km_per < 1:
            return float(re.sub(r"[.,]", "", text))
    return float(text.replace(",", "" if "." in text else "."))


def _check_plausible(attribute: str, nodes_km: np.ndarray, zero_at_km: float | None) -> None:
    if not NEAREST_KM < nodes_km[-1] <= FARTHEST_KM:
        raise InputError(
            f"the farthest level of '{attribute}' comes to {nodes_km[-1]:,g} km, which is no distance to view a farm "
            'from. Give its unit ("km", "m" or "mile"); or if it is a code, put a word such as "out of sight" there.'
        )
    if nodes_km[0] < 0:
        raise InputError(
            f"the nearest level of '{attribute}' comes to {nodes_km[0]:g} km. Give offset_km, which is added to each; "
            'or if it is a code, put a word such as "no farm" there.'
        )
    if zero_at_km is not None and zero_at_km <= max(nodes_km[0], NEAREST_KM):
        raise InputError(
            f"zero_at_km = {zero_at_km:g} is not beyond the nearest surveyed distance, {nodes_km[0]:g} km. Check it, "
            "and unit."
        )


def _check_offered(coding: Coding, attribute: str, against: str, words: list[str]) -> None:
    offered = list(words)
    if coding.status_quo or STATUS_QUO in coding.sources:
        offered.append(STATUS_QUO)
    if coding.none:
        offered.append(NONE)
    if against not in offered:
        remedy = suggestion(against, offered) if offered else "Remove it, and give zero_at_km."
        raise InputError(f"against = '{against}' is no level of '{attribute}', status quo or none option. {remedy}")


def _only_reference(coding: Coding, attribute: str, words: list[str], no_farm: bool) -> str:
    """A word that plans showed measures the view alone, so it comes before the status quo and the none option."""
    if len(words) > 1:
        raise InputError(
            f"{listing(map(repr, words))} name no distance. Say with against which of them means nothing to see."
        )
    if words:
        return words[0]
    if no_farm:
        return STATUS_QUO
    if coding.none:
        return NONE
    raise InputError(
        f"a curve from an attribute needs zero_at_km: choices among distances do not say where damage ends. They "
        f"would if '{attribute}' had a level such as \"out of sight\", or there were a status quo with no farm."
    )
