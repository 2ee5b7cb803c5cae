"""The farms that `finance` appraises: the shortlisted sites, or described projects."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import gamma

from analysis.costs.cash_flows import FarmProject, TurbineWind, ViewCost, Water
from analysis.costs.investment import bed_distance_km
from analysis.costs.presets import Preset
from analysis.energy.air import equivalent_speed_ms
from analysis.energy.layout import Layout
from analysis.energy.units import HOURS_PER_YEAR
from analysis.energy.weibull import weibull_energy_mwh
from analysis.siting.economics import FarmDesign, OneFarm
from analysis.siting.economics_warnings import check_range
from analysis.study.inputs.costs import cost_assumptions, cost_warnings
from analysis.study.inputs.farm import farm_assumption, farm_design, farm_warnings, load_farm
from analysis.study.inputs.site_table import outside_range_warning
from analysis.study.inputs.wind import DEFAULT_SHAPE
from analysis.study.keys.costs import Costs
from analysis.study.keys.farm import Farm
from analysis.study.keys.finance import Project
from analysis.study.keys.wind import Wind
from choice.errors import InputError, located

_CAPACITY_FACTORS = (0.02, 0.8)
_CHEAPEST_PER_KW = 100
_ON_LAND = Water(0, 0, 0)


@dataclass
class Appraised:
    """The farms, what they take from `[farm]` and `[costs]`, and what may be wrong with them."""

    farms: list[FarmProject] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def shortlisted(best_sites: pd.DataFrame, wind: Wind, farm: Farm, preset: Preset) -> Appraised:
    """The rows of `best_sites.csv`, with the depth, the cable and the view damage that were priced there."""
    design = FarmDesign(*load_farm(farm), farm.all_losses)
    found = Appraised()
    for row in best_sites.to_dict("records"):
        water = None
        if "export_cable" in row:
            water = Water(row.get("depth_mean", row["depth"]), row["shore_distance"], row["export_cable"])
        land_km = row.get("land_cable", preset.land_cable_km)
        shape = row.get("weibull_shape") or wind.weibull_shape or DEFAULT_SHAPE
        speed_ms = row["wind_speed"] * (gamma(1 + 1 / shape) if wind.mean_as_scale else 1)
        shares = design.loss_shares(_cable_km(water, land_km), row.get("wake_loss"))
        found.farms.append(
            FarmProject(
                name=str(row["site"]),
                capacity_mw=design.layout.capacity_mw,
                parts=_parts(preset, design.layout, water, land_km),
                energy_mwh=row["energy"],
                opex_per_kw=preset.opex_per_kw,
                opex_per_mwh=preset.opex_per_mwh,
                losses_mwh={name: row["energy"] * share / shares["net"] for name, share in shares.items()},
                wind=TurbineWind(design.turbine, speed_ms, shape),
                water=water,
                view=ViewCost(row["lcoe_view"], row["view_damage_pv"]),
                outside_range=bool(row["outside_range"]),
            )
        )
    outside = [each.name for each in found.farms if each.outside_range]
    found.warnings += outside_range_warning(outside, len(found.farms), "shortlisted sites", preset)
    return found


def described(projects: tuple[Project, ...], farm: Farm, costs: Costs) -> Appraised:
    """The study's own projects."""
    found, preset = Appraised(), costs.model
    needs_wakes = any(project.speed_ms for project in projects)
    design = farm_design(farm) if needs_wakes else FarmDesign(*load_farm(farm), farm.all_losses)
    for number, project in enumerate(projects, start=1):
        name = project.name or str(number)
        with located(f"project '{name}'"):
            _add(found, project, name, design, farm, costs)
        if not project.capacity_mw:
            found.assumptions.append(farm_assumption(farm, design))
        if project.investment:
            found.assumptions.append(
                "A project's own amounts are taken to be in the currency and price_year of [costs]."
            )
        else:
            found.assumptions.append(cost_assumptions(costs)[0])
        if project.speed_ms:
            found.warnings += farm_warnings(farm, design)
        else:
            found.assumptions.append(
                "Where a project gives its energy and not its wind, energy varies in proportion to wind."
            )
        borrows_opex = project.opex_per_kw is None and project.opex_per_mwh is None
        if project.investment and borrows_opex and not costs.overrides.keys() & {"opex_per_kw", "opex_per_mwh"}:
            found.warnings.append(
                f"Project '{name}' gives its own investment but takes its running cost from {costs.preset}: "
                f"{preset.opex_per_kw:,.4g} {preset.money} per kW a year. Give opex_per_kw."
            )
        elif borrows_opex:
            found.warnings += cost_warnings(costs)
    found.assumptions = list(dict.fromkeys(found.assumptions))
    return found


def _add(found: Appraised, project: Project, name: str, design: FarmDesign, farm: Farm, costs: Costs) -> None:
    preset, layout = costs.model, design.layout
    capacity_mw = project.capacity_mw or layout.capacity_mw
    water = wind = None
    if project.depth_m is not None and project.shore_km is not None:
        water = Water(project.depth_m, project.shore_km, project.shore_km)

    losses_mwh: dict[str, float] = {}
    if project.speed_ms:
        if water is None and preset.offshore and farm.losses.export_per_km:
            raise InputError("the loss export_per_km needs the cable's length. Give depth_m and shore_km.")
        if not isinstance(farm.air_density, float | int):
            raise InputError("it has no place at which to find the air's density. Give air_density in kg per m3.")
        speed_ms = float(equivalent_speed_ms(project.speed_ms, farm.air_density))
        wind = TurbineWind(design.turbine, speed_ms, project.weibull_shape)
        losses_mwh = _losses_mwh(design, wind, _cable_km(water, preset.land_cable_km))
    energy_mwh = project.energy_mwh or losses_mwh["net"]
    if not _CAPACITY_FACTORS[0] <= (factor := energy_mwh / capacity_mw / HOURS_PER_YEAR) <= _CAPACITY_FACTORS[1]:
        raise InputError(
            f"{energy_mwh:,.0f} MWh a year from {capacity_mw:,g} MW is a capacity factor of {factor:.2%}, "
            "which no wind farm has. Check that capacity_mw is in MW, not kW, and energy_mwh in MWh, or "
            "check speed_ms."
        )

    outside_range = False
    if project.investment:
        if (per_kw := project.investment / capacity_mw / 1000) < _CHEAPEST_PER_KW:
            raise InputError(f"the investment is {per_kw:.2g} per kW. Give the whole farm's, in whole units of money.")
        parts = {"given": project.investment}
    else:
        if water is None and preset.offshore:
            raise InputError(f"{costs.preset} prices a farm by its water. Give depth_m and shore_km, or investment.")
        if costs.substations:
            raise InputError(
                "it has no place from which to find substations. Give land_cable_km under [costs] instead."
            )
        parts = _parts(preset, layout, water, preset.land_cable_km)
        depth_m, _, cable_km = np.array([water or _ON_LAND], dtype=float).T
        outside, warnings = check_range(preset, layout, water is not None, OneFarm().spread(depth_m), cable_km)
        outside_range = bool(outside[0])
        found.warnings += [f"Project '{name}': {warning}" for warning in warnings]

    opex = (preset.opex_per_kw, preset.opex_per_mwh)
    if project.opex_per_kw is not None or project.opex_per_mwh is not None:
        opex = (project.opex_per_kw or 0, project.opex_per_mwh or 0)
    found.farms.append(
        FarmProject(name, capacity_mw, parts, energy_mwh, *opex, losses_mwh, wind, water, outside_range=outside_range)
    )


def _losses_mwh(design: FarmDesign, wind: TurbineWind, cable_km: float) -> dict[str, float]:
    alone_mwh = float(weibull_energy_mwh(*wind))
    wake_loss = None
    if design.waked:
        wake_loss = max(1 - float(weibull_energy_mwh(design.waked, wind.speed_ms, wind.shape)) / alone_mwh, 0)
    shares = design.loss_shares(cable_km, wake_loss)
    return {name: design.layout.turbines * alone_mwh * share for name, share in shares.items()}


def _parts(preset: Preset, layout: Layout, water: Water | None, land_km: float) -> dict[str, float]:
    water = water or _ON_LAND
    priced = preset.investment.parts(layout, water.depth_m, water.cable_km, land_km)
    parts = {name: float(cost) for name, cost in priced.items()}
    parts["land_cable"] += preset.onshore_share * sum(parts.values())
    return parts


def _cable_km(water: Water | None, land_km: float) -> float:
    water = water or _ON_LAND
    return float(bed_distance_km(water.depth_m, water.cable_km)) + land_km
