"""A farm's energy, investment and cost of energy, from the wind and the water at each of its turbines."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from analysis.costs.investment import bed_distance_km
from analysis.costs.presets import Preset
from analysis.energy.air import equivalent_speed_ms
from analysis.energy.layout import Layout
from analysis.energy.losses import Losses
from analysis.energy.turbines import Turbine
from analysis.energy.units import SEA_LEVEL_AIR_KG_M3
from analysis.energy.weibull import return_per_risk, weibull_energy_mwh
from analysis.geo.grid import chunks
from analysis.siting.farm_means import Spread
from choice.errors import InputError

_CHUNK = 2**19
_FASTEST_MEAN_MS = 25


@dataclass(frozen=True, eq=False)
class FarmDesign:
    """What is built. `waked` is the turbine's mean power curve within the farm, where wakes are simulated."""

    turbine: Turbine
    layout: Layout
    losses: Losses
    waked: Turbine | None = None

    def loss_shares(self, cable_km: float, wake_loss: float | None = None) -> dict[str, float]:
        """Each loss as a share of the gross energy, and then `net`. `wake_loss` is the simulated one."""
        losses = self.losses if wake_loss is None else replace(self.losses, wake=wake_loss)
        return {name: float(share) for name, share in losses.itemised(cable_km).items()}


class HubWind(NamedTuple):
    """The wind at some hubs: a value for each, or one for all. Unknown standard errors are None."""

    speed_ms: np.ndarray
    shape: np.ndarray
    density_kg_m3: np.ndarray | float = SEA_LEVEL_AIR_KG_M3
    speed_error_ms: np.ndarray | None = None
    shape_error: np.ndarray | None = None


class OverTurbines(Protocol):
    """From a value for each place where a turbine can stand, to a value for each farm."""

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over each farm's turbines."""

    def spread(self, values: np.ndarray) -> Spread:
        """The mean, the least and the greatest."""


class OneFarm:
    """The places are the turbines of a single farm."""

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over all places."""
        return np.array([values.mean(dtype=float)], dtype=np.float32)

    def spread(self, values: np.ndarray) -> Spread:
        """The mean, the least and the greatest of all places."""
        return Spread(self.mean(values), values.min(keepdims=True), values.max(keepdims=True))


def wind_maps(
    design: FarmDesign,
    wind_at: Callable[[slice], HubWind],
    places: int,
    over: OverTurbines,
    mean_as_scale: bool = False,
) -> dict[str, np.ndarray]:
    """Each farm's `energy` (MWh a year after any simulated wakes, before other losses), and its wind.

    Every turbine makes the energy of its own wind. `wind_at` gives the wind for a slice of the places, so that
    no more than a part of it is held at once.
    """
    maps: dict[str, np.ndarray] = {}
    for part in chunks(places, _CHUNK):
        for name, value in _turbine_values(design, wind_at(part), mean_as_scale).items():
            if name not in maps:
                maps[name] = np.empty(places, dtype=np.float32)
            maps[name][part] = value
    for name in maps:
        maps[name] = over.mean(maps[name])
    if "wake_loss" in maps:
        maps["wake_loss"] /= maps["wake_loss"] + maps["energy"]
    maps["energy"] *= design.layout.turbines
    return maps


def _turbine_values(design: FarmDesign, wind: HubWind, mean_as_scale: bool) -> dict[str, np.ndarray]:
    """One turbine's figures at each place. `wake_loss` is still in MWh."""
    if wind.speed_ms.max() > _FASTEST_MEAN_MS:
        raise InputError(
            f"the wind at the hub comes to a mean of {wind.speed_ms.max():.3g} m/s, which no place has. Check "
            "its unit, its height_m and the shear."
        )
    speed_ms = equivalent_speed_ms(wind.speed_ms, wind.density_kg_m3)
    gross_mwh = weibull_energy_mwh(design.turbine, speed_ms, wind.shape, mean_as_scale=mean_as_scale)
    if gross_mwh.min() < 1e-15:
        raise InputError(
            f"at some sites the wind, a mean of {wind.speed_ms.min():.2g} m/s, never turns the turbine. Check "
            "the wind, or leave those sites out of the area."
        )
    values = {"energy": gross_mwh, "wind_speed": wind.speed_ms}
    if design.waked:
        values["energy"] = weibull_energy_mwh(design.waked, speed_ms, wind.shape, mean_as_scale=mean_as_scale)
        values["wake_loss"] = np.maximum(gross_mwh - values["energy"], 0)
    if np.ndim(wind.density_kg_m3):
        values["air_density"] = np.asarray(wind.density_kg_m3)
    if np.ndim(wind.shape):
        values["weibull_shape"] = wind.shape
    if wind.shape_error is not None:
        values["weibull_shape_error"] = wind.shape_error
    if wind.speed_error_ms is not None or wind.shape_error is not None:
        speed_error, shape_error = (np.zeros(()) if e is None else e for e in (wind.speed_error_ms, wind.shape_error))
        speed_error = equivalent_speed_ms(speed_error, wind.density_kg_m3)
        values["energy_per_risk"] = return_per_risk(
            design.turbine, speed_ms, wind.shape, speed_error, shape_error, mean_as_scale=mean_as_scale
        )
    return values


def price_farms(
    design: FarmDesign,
    preset: Preset,
    energy_mwh: np.ndarray,
    depth_m: np.ndarray,
    cable_km: np.ndarray,
    land_km: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Each farm's `investment`, net `energy` and `lcoe`, as float32.

    Every preset's investment is linear in depth, so the turbines' mean depth prices them all.

    Args:
        design: What is built.
        preset: The cost model.
        energy_mwh: The `energy` of `wind_maps`. To spare memory, the losses are taken from it in place.
        depth_m: The mean depth at each farm's turbines.
        cable_km: The straight line from each farm's centre to where its cable lands.
        land_km: The cable on land; by default the preset's.
    """
    investment, lcoe = np.empty_like(energy_mwh), np.empty_like(energy_mwh)
    for part in chunks(len(energy_mwh), _CHUNK):
        on_land_km = preset.land_cable_km if land_km is None else land_km[part]
        whole_km = bed_distance_km(depth_m[part], cable_km[part]) + on_land_km if design.losses.export_per_km else 0
        net_mwh = energy_mwh[part] * design.losses.itemised(whole_km)["net"]
        cost = np.asarray(
            sum(preset.investment.parts(design.layout, depth_m[part], cable_km[part], on_land_km).values())
        )
        energy_mwh[part] = net_mwh
        investment[part] = cost
        lcoe[part] = preset.lcoe(cost, design.layout.capacity_mw, net_mwh)
    return {"investment": investment, "energy": energy_mwh, "lcoe": lcoe}


def economic_units(money: str) -> dict[str, str]:
    """The unit of each map of energy and costs, given the name of the money."""
    return {
        "investment": money,
        "energy": "MWh a year",
        "lcoe": f"{money} per MWh",
        "capacity_mw": "MW",
        "wind_speed": "m/s at the hub",
        "wake_loss": "share of the gross energy",
        "air_density": "kg per m3",
        "weibull_shape": "no unit",
        "weibull_shape_error": "no unit",
        "energy_per_risk": "energy over its range within one standard error",
        "depth_mean": "m, the mean over the turbines",
        "depth_max": "m, at the deepest turbine",
        "export_cable": "km",
        "land_cable": "km",
        "outside_range": "1 where the cost preset does not hold",
    }
