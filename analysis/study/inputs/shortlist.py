"""The `[shortlist]` table's constraints, read into a mask over the sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.geo.homes import Homes
from analysis.geo.households import homes_around
from analysis.geo.masks import excluded_cells
from analysis.geo.remarks import Remarks
from analysis.siting.constraints import Constraint, Footprint, allowed_centres, clear_of_homes, slope_percent
from analysis.siting.farm import FarmGeometry
from analysis.study.inputs.region import Region
from analysis.study.keys.shortlist import Shortlist
from analysis.study.keys.site import Site
from choice.errors import InputError

ONSHORE_SLOPE_PERCENT = 20
"""The slope limit on land, unless the study gives its own."""
_LEAST_SPACING_M = 5000
_FOOTPRINTS: dict[object, Footprint] = {None: "outline", True: "outline", "turbines": "turbines", False: "centre"}


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Which sites can be a farm's centre.

    Attributes:
        mask: True for each such site.
        counts: Each constraint's name, and the sites that are left after it.
        footprint: The part of the farm that had to fit.
        warnings: What may be a mistake.
        understood: How the constraints' layers were read.
        assumptions: The rules that the study did not state itself.
    """

    mask: np.ndarray
    counts: list[tuple[str, int]]
    footprint: Footprint
    warnings: list[str]
    understood: list[str]
    assumptions: list[str]

    @property
    def whole_farm(self) -> bool:
        """Whether every turbine had to stand on an allowed cell."""
        return self.footprint != "centre"


def eligible_sites(region: Region, site: Site, farm: FarmGeometry, rules: Shortlist) -> Eligibility:
    """Apply the study's constraints. A default that would leave no site gives way, with a warning."""
    terrain, remarks = region.terrain, Remarks()
    footprint = _FOOTPRINTS[rules.whole_farm]
    stated = list(_constraints(region, site, rules, remarks))
    assumptions = []
    try:
        allowed = allowed_centres(terrain.grid, terrain.sites, stated, farm, footprint)
    except InputError as error:
        if rules.setback_km and _are_spread(region):
            raise InputError(
                f"{error} The households are spread over areas, so the setback finds a house wherever there are over "
                f"{1 / (np.pi * rules.setback_km**2):.2g} to a km². Gather them with the households' land_cover; or "
                "replace setback_km by an exclusion of the buildings, with a buffer_km."
            ) from None
        if stated or rules.whole_farm:
            raise
        footprint = "centre"
        allowed = allowed_centres(terrain.grid, terrain.sites, [], farm, footprint)
        remarks.warnings.append(
            "The whole farm fits nowhere, so the best sites are single cells. Use fewer rows and columns."
        )
    if site.kind == "onshore" and rules.max_slope_percent is None:
        limit = _slope_limit(region, ONSHORE_SLOPE_PERCENT)
        try:
            if not limit.allows.all():
                allowed = allowed_centres(terrain.grid, terrain.sites, [*stated, limit], farm, footprint)
            assumptions.append(f"No turbine stands on a slope of over {ONSHORE_SLOPE_PERCENT}%.")
        except InputError:
            remarks.warnings.append(
                f"Every site has a turbine on a slope of over {ONSHORE_SLOPE_PERCENT}%, so no slope limit is applied. "
                "Give your own max_slope_percent under [shortlist]."
            )
    if rules.setback_km and site.kind == "onshore" and _are_spread(region):
        remarks.warnings.append(
            "Many households are spread thinly over areas, so where their houses stand is not known. The setback only "
            f"keeps turbines from places where they add up to a whole household within {rules.setback_km:g} km. For a "
            "setback in law, give the buildings as an exclusion with a buffer_km."
        )
    return Eligibility(allowed.mask, allowed.counts, footprint, remarks.warnings, remarks.understood, assumptions)


def spacing_m(farm: FarmGeometry, rules: Shortlist) -> float:
    """How far apart two sites must be to be different places: by default the farm's diagonal, and 5 km at least."""
    return 1000 * rules.spacing_km if rules.spacing_km else max(2 * farm.radius_m, _LEAST_SPACING_M)


def _constraints(region: Region, site: Site, rules: Shortlist, remarks: Remarks) -> Iterator[Constraint]:
    terrain = region.terrain
    for quantity, values in (("depth_m", terrain.depth_m), ("shore_km", terrain.shore_km)):
        for side, compare in (("min", np.greater_equal), ("max", np.less_equal)):
            if (limit := getattr(rules, f"{side}_{quantity}")) is not None:
                if site.kind != "offshore":
                    raise InputError(f"{side}_{quantity} applies only offshore. Remove it.")
                yield Constraint(f"{side}_{quantity} = {limit:g}", compare(values, np.float32(limit)))
    if rules.max_slope_percent:
        if site.kind != "onshore":
            raise InputError("max_slope_percent under [shortlist] applies only onshore. Remove it.")
        yield _slope_limit(region, rules.max_slope_percent)
    if rules.setback_km:
        yield Constraint(f"setback_km = {rules.setback_km:g}", _set_back(region, site, 1000 * rules.setback_km))
    for layer in rules.exclude:
        excluded = excluded_cells(layer, terrain.grid, 1000 * layer.buffer_km, remarks)
        yield Constraint(f"the exclusion {layer.file[0].name}", ~excluded.ravel()[terrain.sites])


def _slope_limit(region: Region, percent: float) -> Constraint:
    terrain = region.terrain
    slopes = slope_percent(terrain.ground, terrain.grid.cell_m, terrain.sites)
    return Constraint(f"max_slope_percent = {percent:g}", slopes <= percent, at_turbines_only=True)


def _set_back(region: Region, site: Site, setback_m: float) -> np.ndarray:
    """Homes just off the grid count too."""
    grid = region.terrain.grid
    rim = int(np.ceil(setback_m / grid.cell_m))

    def on_wider(cells: np.ndarray) -> np.ndarray:
        return cells + (cells // grid.shape[1] * 2 * rim + rim * (grid.shape[1] + 2 * rim + 1))

    homes = [Homes(on_wider(own.cells), own.counts) for own in region.homes.values()]
    homes.append(homes_around(site.households, region.terrain, rim))
    return clear_of_homes(grid.widened(rim), on_wider(region.terrain.sites), homes, setback_m)


def _are_spread(region: Region) -> bool:
    """Whether a good share of the inhabited cells hold less than a household."""
    return any(len(own.counts) and np.mean(own.counts < 0.5) > 0.2 for own in region.homes.values())
