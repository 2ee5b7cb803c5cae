"""Which sites are listed: the best overall, and the best of each zone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.decide.shortlist import pareto_front, spaced_best
from analysis.geo.maps import Maps
from analysis.geo.vectors import Zoning
from analysis.siting.effect import effect_of_views, turning_points
from analysis.siting.exact_sites import ExactSites
from analysis.siting.social import ViewDiscounting
from analysis.study.inputs.siting import Candidates

_ZONES_SHARE = 0.25  # of the budget, beside that of the listed sites


@dataclass(frozen=True, eq=False)
class Siting:
    """The maps, and the means of pricing any of their sites exactly.

    Attributes:
        maps: View damage, costs and eligibility at every site.
        whole: Prices a site turbine by turbine.
        discounting: From damage a year to a cost of energy.
        is_centre: Whether the study prices the view of the farm's centre. Then sites are ranked on the map.
        zones: The study's zones.
        spacing_m: How far apart two sites must be to be different places.
    """

    maps: Maps
    whole: ExactSites
    discounting: ViewDiscounting
    is_centre: bool
    zones: Zoning | None
    spacing_m: float

    @cached_property
    def as_priced(self) -> ExactSites:
        """Prices a site by the study's convention."""
        return self.whole.at_centre() if self.is_centre else self.whole


@dataclass(frozen=True, eq=False)
class Choice:
    """The positions of the listed sites and of each zone's best, each best first; and facts for `run.json`."""

    listed: np.ndarray
    best_by_zone: np.ndarray
    effect: dict[str, float | None]
    search: dict[str, Any] | None


def choose(siting: Siting, count: int, candidates: Candidates | None, sight_lines: float) -> Choice:
    """Search on exact values within a budget of sight lines; or rank on the map, if that is the convention."""
    grid, cells, values = siting.maps.grid, siting.maps.cells, siting.maps.values
    eligible = values["eligible"] > 0
    lcoe_view = siting.discounting.per_mwh(values["view_damage"], values["energy"])
    if siting.is_centre:
        scores = np.where(eligible, values["lcoe"] + lcoe_view, np.float32(np.inf))
        return _choose_on_the_map(siting, count, lcoe_view, scores)

    search = siting.whole.search(values["lcoe"], lcoe_view, values["energy"], siting.discounting)
    for position in turning_points(grid, cells, values["lcoe"], lcoe_view, eligible, siting.spacing_m):
        search.score(position)
    if candidates:
        search.ranked(candidates.positions[candidates.positions >= 0])
    zone_of = _zone_of(siting)
    zones = np.unique(zone_of[eligible]) if siting.zones else ()
    for zone in zones:
        search.best(eligible & (zone_of == zone), 1, 0, _ZONES_SHARE * sight_lines / len(zones))
    listed = search.best(eligible, count, siting.spacing_m / grid.cell_m, sight_lines)

    priced = search.priced(eligible)
    priced = search.ranked([listed[0], *priced[priced != listed[0]]])
    exact = {name: values[name][priced].astype(float) for name in ("lcoe", "investment")}
    exact["lcoe_view"] = np.array([search.exact_view[position] for position in priced])
    exact["view_damage"] = np.array([siting.whole.damage(position) for position in priced])
    firsts = np.sort(np.unique(zone_of[priced], return_index=True)[1]) if siting.zones else np.empty(0, int)
    doubt = search.doubt(eligible, listed[0])
    facts = {"priced": len(search.exact_view), "open": doubt.sites, "possible_gain": doubt.gain}
    facts["overstated"] = doubt.overstated
    return Choice(listed, priced[firsts], effect_of_views(grid, cells[priced], exact, siting.spacing_m), facts)


def _choose_on_the_map(siting: Siting, count: int, lcoe_view: np.ndarray, scores: np.ndarray) -> Choice:
    grid, cells, values = siting.maps.grid, siting.maps.cells, siting.maps.values
    eligible = np.isfinite(scores)
    listed = spaced_best(grid, cells, scores, count, siting.spacing_m)
    rivals = np.append(listed[0], pareto_front(values["lcoe"], lcoe_view, eligible))
    known = {name: own[rivals] for name, own in (values | {"lcoe_view": lcoe_view}).items()}
    zone_of = _zone_of(siting)
    zones = np.unique(zone_of[eligible]) if siting.zones else ()
    members = (np.flatnonzero(eligible & (zone_of == zone)) for zone in zones)
    by_zone = np.array([own[scores[own].argmin()] for own in members], dtype=np.int64)
    by_zone = by_zone[np.argsort(scores[by_zone], kind="stable")]
    return Choice(listed, by_zone, effect_of_views(grid, cells[rivals], known, siting.spacing_m), None)


def _zone_of(siting: Siting) -> np.ndarray:
    return siting.zones.numbers[siting.maps.cells] if siting.zones else np.empty(0)
