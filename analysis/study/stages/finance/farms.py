"""The farms that `finance` appraises: the shortlisted sites, or described projects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gamma

from analysis.costs.investment import Layout, bed_distance_km
from analysis.costs.presets import Preset
from analysis.energy.turbines import HOURS_PER_YEAR, Turbine
from analysis.energy.weibull import weibull_energy_mwh
from analysis.study.inputs.costs import check_range, cost_assumptions
from analysis.study.inputs.farm import curve_warnings, farm_assumption, load_farm
from analysis.study.inputs.wind import DEFAULT_SHAPE
from analysis.study.keys.finance import Project
from analysis.study.run import Run
from choice.errors import InputError, located

_CAPACITY_FACTORS = (0.02, 0.8)
_CHEAPEST_PER_KW = 100


@dataclass(frozen=True, eq=False)
class Candidate:
    """One farm. `parts` sum to its investment; `energy_mwh` is net, a year. What is unknown is None.

    `wind` is the turbine, mean speed and shape; `water` the depth in m and the km from shore; `view` the
    view's cost per MWh and its present value.
    """

    name: str
    capacity_mw: float
    parts: dict[str, float]
    energy_mwh: float
    opex_per_kw: float
    opex_per_mwh: float
    losses_mwh: dict[str, float]
    wind: tuple[Turbine, float, float] | None
    water: tuple[float, float] | None
    view: tuple[float, float] | None = None

    @property
    def investment(self) -> float:
        """All that is paid today."""
        return sum(self.parts.values())

    @property
    def fixed_cost(self) -> float:
        """The cost of a year, whatever the output."""
        return 1000 * self.capacity_mw * self.opex_per_kw

    def output(self, winds: np.ndarray) -> np.ndarray:
        """Each draw and year's energy over the expected, from its wind over the long-term mean.

        The long-term distribution already holds good and bad years, so each year is made to average 1.
        """
        if self.wind is not None:
            turbine, speed_ms, shape = self.wind
            winds = weibull_energy_mwh(turbine, np.minimum(speed_ms * winds, 50), shape)
        return winds / winds.mean(axis=0)


def shortlisted(run: Run) -> list[Candidate]:
    """The rows of `best_sites.csv`."""
    study, site = run.study, run.need(run.study.site, "site")
    (turbine, layout), model, farms = load_farm(study.farm), study.costs.model, []
    table = pd.read_csv(run.results.path("best_sites.csv"))
    for row in table.to_dict("records"):
        water = (row["depth"], row["shore_distance"]) if site.kind == "offshore" else None
        land_km, shape = row.get("land_cable", model.land_cable_km), row.get("weibull_shape")
        shape = shape or site.wind.weibull_shape or DEFAULT_SHAPE
        speed_ms = row["wind_speed"] * (gamma(1 + 1 / shape) if site.wind.mean_as_scale else 1)
        shares = _loss_shares(run, water, land_km)
        farms.append(
            Candidate(
                str(row["site"]),
                layout.capacity_mw,
                _parts(model, layout, water, land_km),
                row["energy"],
                model.opex_per_kw,
                model.opex_per_mwh,
                {name: row["energy"] * share / shares["net"] for name, share in shares.items()},
                (turbine, speed_ms, shape),
                water,
                (row["lcoe_view"], row["view_damage_pv"]),
            )
        )
    if outside := int(table["outside_range"].sum()):
        run.notes.append(f"The cost preset does not hold at {outside} of the {len(table)} shortlisted sites.")
    return farms


def described(run: Run, projects: tuple[Project, ...]) -> tuple[list[Candidate], list[str]]:
    """The study's own projects, and the assumptions that they take from `[farm]` and `[costs]`."""
    study, farms, assumptions = run.study, [], []
    turbine, layout = load_farm(study.farm)
    for number, project in enumerate(projects, start=1):
        name = project.name or str(number)
        with located(f"project '{name}'"):
            farms.append(_described(run, project, name, turbine, layout))
        if not project.capacity_mw:
            assumptions.append(farm_assumption(study.farm, turbine, layout))
        if not project.investment:
            assumptions.append(cost_assumptions(study.costs)[0])
        else:
            assumptions.append("A project's own amounts are taken to be in the currency and price_year of [costs].")
        if not project.speed_ms:
            assumptions.append(
                "Where a project gives its energy and not its wind, energy varies in proportion to wind."
            )
        if project.investment and project.opex_per_kw is None and project.opex_per_mwh is None:
            model = study.costs.model
            if not study.costs.overrides.keys() & {"opex_per_kw", "opex_per_mwh"}:
                run.notes.append(
                    f"Project '{name}' gives its own investment but takes its running cost from "
                    f"{study.costs.preset}: {model.opex_per_kw:,.4g} {model.currency} of {model.price_year} "
                    "per kW a year. Give opex_per_kw."
                )
    return farms, list(dict.fromkeys(assumptions))


def _described(run: Run, project: Project, name: str, turbine: Turbine, layout: Layout) -> Candidate:
    costs, capacity_mw = run.study.costs, project.capacity_mw or layout.capacity_mw
    model, losses, wind, energy_mwh = costs.model, {}, None, project.energy_mwh or 0.0
    water = None if project.depth_m is None or project.shore_km is None else (project.depth_m, project.shore_km)
    if project.speed_ms:
        if water is None and model.offshore and run.study.farm.losses.export_per_km:
            raise InputError("the loss export_per_km needs the cable's length. Give depth_m and shore_km.")
        run.notes += curve_warnings(turbine)
        wind = (turbine, project.speed_ms, project.weibull_shape)
        gross_mwh = layout.turbines * float(weibull_energy_mwh(*wind))
        losses = {key: gross_mwh * share for key, share in _loss_shares(run, water, model.land_cable_km).items()}
        energy_mwh = losses["net"]
    if not _CAPACITY_FACTORS[0] <= (factor := energy_mwh / capacity_mw / HOURS_PER_YEAR) <= _CAPACITY_FACTORS[1]:
        raise InputError(
            f"{energy_mwh:,.0f} MWh a year from {capacity_mw:,g} MW is a capacity factor of {factor:.2%}, "
            "which no wind farm has. Check that capacity_mw is in MW, not kW, and energy_mwh in MWh, or "
            "check speed_ms."
        )
    if project.investment:
        if (per_kw := project.investment / capacity_mw / 1000) < _CHEAPEST_PER_KW:
            raise InputError(f"the investment is {per_kw:.2g} per kW. Give the whole farm's, in whole units of money.")
        parts = {"given": project.investment}
    else:
        if water is None and model.offshore:
            raise InputError(f"{costs.preset} prices a farm by its water. Give depth_m and shore_km, or investment.")
        if costs.substations:
            raise InputError(
                "it has no place from which to find substations. Give land_cable_km under [costs] instead."
            )
        parts = _parts(model, layout, water, model.land_cable_km)
        depth_m, shore_km = np.array([water or (0, 0)]).T
        run.notes += check_range(costs, layout, water is not None, depth_m, shore_km)[1]
    opex = (model.opex_per_kw, model.opex_per_mwh)
    if project.opex_per_kw is not None or project.opex_per_mwh is not None:
        opex = (project.opex_per_kw or 0, project.opex_per_mwh or 0)
    return Candidate(name, capacity_mw, parts, energy_mwh, *opex, losses, wind, water)


def _parts(model: Preset, layout: Layout, water: tuple[float, float] | None, land_km: float) -> dict[str, float]:
    depth_m, shore_km = water or (0, 0)
    priced = model.investment.parts(layout, depth_m, shore_km, land_km)
    parts = {name: float(cost) for name, cost in priced.items()}
    parts["land_cable"] += model.onshore_share * sum(parts.values())
    return parts


def _loss_shares(run: Run, water: tuple[float, float] | None, land_km: float) -> dict[str, float]:
    cable_km = bed_distance_km(*water or (0, 0)) + land_km
    return {name: float(share) for name, share in run.study.farm.all_losses.itemised(cable_km).items()}
