"""The `[storage]` table."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from analysis.decide.storage import Equipment, Project
from analysis.study.keys.hours import HourlyFile
from choice.config import NonNegative, Positive, Section, as_list

Prices = Annotated[tuple[NonNegative, ...], BeforeValidator(as_list), Field(min_length=1, max_length=50)]
Shares = Annotated[
    tuple[Annotated[float, Field(gt=0, le=10)], ...], BeforeValidator(as_list), Field(min_length=1, max_length=200)
]
Years = Annotated[int, Field(ge=1, le=200)]


class Output(HourlyFile):
    """The hourly table, its column of output, and the capacity behind that (1 for capacity factors)."""

    output: str
    capacity_mw: Positive | None = None


class Storage(Section):
    """The `[storage]` table. Sizes are shares of the farm's capacity. Defaults: Lamy 2016, section 2.3."""

    hourly: Output
    capacity_mw: Positive
    distance_km: Positive
    line_costs_per_mw_km: Prices = (100, 300, 600, 1000, 1500, 2000)
    storage_costs_per_kwh: Prices = (25, 50, 100, 300, 1000)
    line_sizes: Shares = tuple(step / 200 for step in range(20, 201))
    storage_sizes: Shares = tuple(percent / 100 for percent in (*range(1, 10), *range(10, 101, 10)))
    duration_h: Positive = Equipment.duration_h
    round_trip: float = Field(Equipment.round_trip, gt=0, le=1)
    line_loss: float = Field(Equipment.line_loss, ge=0, lt=1)
    discount_rate: float = Field(Project.discount_rate, ge=0, lt=1)
    farm_cost_per_kw: Positive = Project.farm_cost_per_kw
    farm_om_per_kw_year: NonNegative = Project.farm_om_per_kw_year
    farm_years: Years = Project.farm_years
    line_years: Years = Project.line_years
    storage_years: Years = Project.storage_years
    storage_om_per_kw_year: NonNegative = Project.storage_om_per_kw_year
    storage_om_per_mwh: NonNegative = Project.storage_om_per_mwh

    @property
    def uses_maps(self) -> bool:
        """Never: the farm is its hourly series."""
        return False
