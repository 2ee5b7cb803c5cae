"""The `[farm]` and `[costs]` tables, the wind, and what they give at every site."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from analysis.costs.discounting import annuity_factor
from analysis.energy.turbines import turbine_by_name, weibull_energy_mwh
from analysis.geo.rasters import read_raster
from analysis.geo.sources import Layer
from analysis.geo.terrain import Terrain
from choice.config import Positive, RelativePath, Section


class Wind(Section):
    """`wind` under `[site]`."""

    file: RelativePath | None = None
    speed_ms: Positive | None = None
    height_m: Positive


class Farm(Section):
    """The `[farm]` table."""

    turbine: str = "V112/3000"
    rows: int = Field(10, ge=1, le=100)
    columns: int = Field(10, ge=1, le=100)
    hub_height_m: Positive = 100
    tip_height_m: Positive | None = None
    losses: float = Field(0.18, ge=0, lt=1)
    availability: float = Field(0.98, gt=0, le=1)


class Costs(Section):
    """The `[costs]` table."""

    preset: Literal["chiang-2015"] = "chiang-2015"


@dataclass(frozen=True, eq=False)
class Plant:
    """The farm as the view engine and the shortlist see it. Offsets are each turbine's, from the farm's centre."""

    capacity_mw: float
    hub_height_m: float
    tip_height_m: float
    east_m: np.ndarray
    north_m: np.ndarray


@dataclass(frozen=True)
class Terms:
    """The money that all maps are in, the farm's life, and the rate at which view damage is discounted."""

    currency: str
    price_year: int
    years: int
    social_discount_rate: float


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`maps` has a float32 value per site: `investment`, `energy`, `lcoe`, and any others; `units` their units.

    `assumptions` are sentences for the report; `notes` are warnings.
    """

    maps: dict[str, np.ndarray]
    units: dict[str, str]
    assumptions: list[str]
    notes: list[str]


def describe_plant(farm: Farm) -> Plant:
    """Turbines stand seven rotor diameters apart from west to east, and four from north to south."""
    turbine = turbine_by_name(farm.turbine)
    north, east = (
        (np.arange(count) - (count - 1) / 2) * turbine.rotor_diameter_m for count in (farm.rows, farm.columns)
    )
    tip_height_m = farm.tip_height_m or farm.hub_height_m + turbine.rotor_diameter_m / 2
    offsets = (grid.ravel() for grid in np.meshgrid(7 * east, 4 * north))
    return Plant(turbine.rating_mw * farm.rows * farm.columns, farm.hub_height_m, tip_height_m, *offsets)


def financial_terms(costs: Costs) -> Terms:
    """The preset's terms, with the study's overrides."""
    return Terms("USD", 2014, 20, 0.03)


def appraise(wind: Wind, farm: Farm, costs: Costs, terrain: Terrain, offshore: bool) -> Appraisal:
    """Chiang 2015, Eq. 1 and 2."""
    speed = np.full(len(terrain.sites), wind.speed_ms or 0.0)
    if wind.file:
        speed = read_raster(Layer(file=(wind.file,)), terrain.grid).values.ravel()[terrain.sites]
    gross = weibull_energy_mwh(
        turbine_by_name(farm.turbine), speed * (farm.hub_height_m / wind.height_m) ** 0.2
    )
    energy = gross * farm.rows * farm.columns * (1 - farm.losses) * farm.availability
    capacity_mw = describe_plant(farm).capacity_mw
    investment = 1.11e6 * (815 + 4.842 * terrain.depth_m + 1.946 * terrain.shore_km) * capacity_mw / 300
    lcoe = (1.09 * investment / annuity_factor(0.1, 20) + 136_000 * capacity_mw) / energy
    maps = {"investment": investment, "energy": energy, "lcoe": lcoe}
    units = {"investment": "USD of 2014", "energy": "MWh a year", "lcoe": "USD of 2014 per MWh"}
    return Appraisal({name: values.astype(np.float32) for name, values in maps.items()}, units, [], [])
