"""What moves a farm's damage, and the choice among sites, when one assumption at a time is changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.siting.farm_views import FarmView, has_band
from analysis.siting.landscape import Landscape, PlacedTurbines, reach_km
from analysis.siting.social import ViewDiscounting
from analysis.view.curves.curve import BAND, Curve

SURVEY = "the curve's statistical error"
_STANDING_EYE_M, _STOREY_M = 1.7, 3.0
_MOST_CELLS_AT_ONCE = 30e6


class Subject(NamedTuple):
    """A farm whose figures are put to the test: where it stands, who may see it, and its view as reported."""

    farm: PlacedTurbines
    landscape: Landscape
    view: FarmView


@dataclass(frozen=True, eq=False)
class Case:
    """One changed assumption.

    Attributes:
        assumption: What is changed, as a noun.
        case: How it is changed, to follow the word "with".
        damage: Each farm's damage a year.
        discounting: How that is discounted.
        lcoe: Each farm's own cost of energy, if the case changes it.
    """

    assumption: str
    case: str
    damage: np.ndarray
    discounting: ViewDiscounting
    lcoe: np.ndarray | None = None


def view_cases(subjects: Sequence[Subject], discounting: ViewDiscounting, hub_share: float | None) -> Iterator[Case]:
    """The study's own case, and then the others that concern the view.

    Args:
        subjects: The farms, the chief one first. They share their curves and their scene.
        discounting: The study's own.
        hub_share: The hub's height over the blade tip's; None if sight plays no part in who is charged.
    """
    curves, scene = subjects[0].view.curves, subjects[0].landscape.scene
    own = np.array([subject.view.exposure.damage(curves) for subject in subjects])
    yield Case("none", "the study's own assumptions", own, discounting)
    if has_band(curves):
        bounds = np.quantile([subject.view.draws for subject in subjects], BAND, axis=1)
        yield Case(SURVEY, "the low end of the curve's 95% interval", bounds[0], discounting)
        yield Case(SURVEY, "the high end of the curve's 95% interval", bounds[1], discounting)

    end_km = min(reach_km(curves), scene.radius_m / 1000)
    for other_km in _other_ends_km(curves, end_km, scene.radius_m / 1000):
        moved = _ending_at(curves, other_km, end_km)
        damage = np.array([subject.view.exposure.damage(moved) for subject in subjects])
        if other_km < end_km or not np.allclose(damage, own):  # a curve that has fallen to zero cannot end later
            case = f"the curve ending at {other_km:.3g} km, not {end_km:.3g}"
            yield Case("where the curve ends", case, damage, discounting)

    case = f"cells of {2 * scene.cell_m:.0f} m, not {scene.cell_m:.0f}"
    yield Case("the cell size", case, _traced_again(subjects, _coarsened(subjects)), discounting)
    if hub_share is not None:
        lowered = [subject._replace(farm=subject.farm.lowered(hub_share)) for subject in subjects]
        damage = _traced_again(lowered, (_with_lower_existing(each.landscape, hub_share) for each in subjects))
        yield Case("blade tip against hub", "only hubs counted as seen, not blade tips", damage, discounting)

        eye_m = scene.eye_height_m + _STOREY_M if scene.eye_height_m < _STOREY_M + 1 else _STANDING_EYE_M
        raised = subjects[0].landscape.with_eyes_at(eye_m).scene
        damage = _traced_again(subjects, (replace(subject.landscape, scene=raised) for subject in subjects))
        yield Case("the eye's height", f"eyes {eye_m:g} m up, not {scene.eye_height_m:g}", damage, discounting)

    for rate in other_rates(discounting.rate):
        case = f"damage discounted at {100 * rate:.3g}%, not {100 * discounting.rate:.3g}%"
        yield Case("the discount rate", case, own, replace(discounting, rate=rate))


def other_rates(rate: float) -> list[float]:
    """Discount rates to try beside a study's: two points lower, if that is possible, and two points higher."""
    return [other for other in (max(rate - 0.02, 0.0), rate + 0.02) if other != rate]


def robustness_table(
    cases: Sequence[Case], lcoe: np.ndarray | None = None, energy: np.ndarray | None = None
) -> pd.DataFrame:
    """A row for each case, the study's own first.

    Args:
        cases: The cases.
        lcoe: Each farm's own cost of energy, if there is a choice among them.
        energy: Each farm's MWh a year, likewise.

    Returns:
        `assumption` and `case`; the first farm's `view_damage` and `view_damage_pv`; the `change` in that present
        value, as a share; and the number, from 1, of the farm that is then the `best_site`.
    """
    table = pd.DataFrame(
        {
            "assumption": [case.assumption for case in cases],
            "case": [case.case for case in cases],
            "view_damage": [case.damage[0] for case in cases],
            "view_damage_pv": [case.damage[0] * case.discounting.present_value for case in cases],
        }
    )
    own = table["view_damage_pv"].iloc[0]
    table["change"] = (table["view_damage_pv"] - own) / abs(own) if own else np.nan
    if lcoe is not None and energy is not None:
        costs = [
            (lcoe if case.lcoe is None else case.lcoe) + case.discounting.per_mwh(case.damage, energy) for case in cases
        ]
        table["best_site"] = 1 + np.round(costs, 6).argmin(axis=1)
    return table


def _other_ends_km(curves: Mapping[str, Curve], end_km: float, radius_km: float) -> list[float]:
    """Sooner: where the survey stopped, or else by a quarter. Later: by a quarter, as far as views were traced."""
    surveyed_km = max(curve.surveyed_km[1] for curve in curves.values())
    sooner_km = surveyed_km if surveyed_km < 0.9 * end_km else 0.75 * end_km
    later_km = min(1.25 * end_km, radius_km)
    return [sooner_km, later_km] if later_km > 1.05 * end_km else [sooner_km]


def _ending_at(curves: Mapping[str, Curve], other_km: float, end_km: float) -> dict[str, Curve]:
    """A group whose curve ends before the others' keeps its end, unless the new one is sooner still."""
    return {
        name: curve.ending_at(other_km) if curve.end_km >= min(other_km, end_km) else curve
        for name, curve in curves.items()
    }


def _coarsened(subjects: Sequence[Subject]) -> Iterator[Landscape]:
    first = subjects[0].landscape
    if first.scene.ground.size < _MOST_CELLS_AT_ONCE and all(subject.landscape is first for subject in subjects):
        shared = first.coarsened([subject.farm for subject in subjects])
        return (shared for _ in subjects)
    return (subject.landscape.coarsened([subject.farm]) for subject in subjects)


def _with_lower_existing(landscape: Landscape, share: float) -> Landscape:
    return landscape if landscape.existing is None else replace(landscape, existing=landscape.existing.lowered(share))


def _traced_again(subjects: Sequence[Subject], landscapes: Iterator[Landscape]) -> np.ndarray:
    damage = []
    for subject, landscape in zip(subjects, landscapes, strict=True):
        curves, priced_km = subject.view.curves, subject.view.exposure.priced_km
        reach = reach_km(curves) if priced_km is None else None
        damage.append(landscape.exposure(subject.farm, reach_km=reach, priced_km=priced_km).damage(curves))
    return np.array(damage)
