"""Published cost models, each with its money and its range of validity."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.costs.discounting import annuity_factor, implied_rate
from analysis.costs.investment import Components, Layout, Reference
from analysis.costs.lcoe import fixed_charge_lcoe

MONEY_KEYS = frozenset(
    {
        *("turbine_per_ln_mw", "turbine_offset", "foundation_per_mw", "array_per_km", "integration_per_mw"),
        *("grid_per_mw", "development_per_mw", "export_per_km", "export_fixed", "land_cable_per_km"),
        *("capex_per_kw", "capex_per_kw_m", "capex_per_kw_km", "opex_per_kw", "opex_per_mwh"),
    }
)


@dataclass(frozen=True)
class Preset:
    """Rates are real. `onshore_share` of the investment stands in for the link on land, in the LCOE only."""

    source: str
    currency: str
    price_year: int
    offshore: bool
    investment: Components | Reference
    opex_per_kw: float
    years: int
    discount_rate: float
    fixed_charge_rate: float
    min_turbine_mw: float
    max_turbine_mw: float
    min_capacity_mw: float = 100
    min_depth_m: float = 0
    max_depth_m: float = 60
    max_shore_km: float = 100
    opex_per_mwh: float = 0
    onshore_share: float = 0
    land_cable_km: float = 0
    social_discount_rate: float = 0.03

    def numbers(self) -> dict[str, Any]:
        """Every number that can be replaced, by name."""
        fixed = ("source", "currency", "price_year", "offshore", "investment")
        own = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in fixed}
        return own | vars(self.investment)

    def converted(self, factor: float, currency: str, price_year: int) -> "Preset":
        """The same costs in other money."""
        money = {name: factor * value for name, value in self.numbers().items() if name in MONEY_KEYS}
        return replace(self.changed(money), currency=currency, price_year=price_year)

    def changed(self, numbers: dict[str, Any]) -> "Preset":
        """With some numbers replaced. The discount rate and the fixed charge rate follow each other."""
        inner = {name: value for name, value in numbers.items() if name in vars(self.investment)}
        own = {name: value for name, value in numbers.items() if name not in inner}
        new = replace(self, investment=replace(self.investment, **inner), **own)
        if "fixed_charge_rate" in own and "discount_rate" not in own:
            return replace(new, discount_rate=implied_rate(new.fixed_charge_rate, new.years))
        if "fixed_charge_rate" not in own and own.keys() & {"discount_rate", "years"}:
            return replace(new, fixed_charge_rate=1 / annuity_factor(new.discount_rate, new.years))
        return new

    def lcoe(self, investment: ArrayLike, capacity_mw: float, energy_mwh: ArrayLike) -> np.ndarray:
        """Money per MWh (Chiang 2015, Eq. 2b)."""
        capital, yearly = (np.asarray(investment) * (1 + self.onshore_share), 1000 * capacity_mw * self.opex_per_kw)
        return fixed_charge_lcoe(capital, yearly, energy_mwh, self.fixed_charge_rate) + self.opex_per_mwh

    def site_outside(self, depth_m: np.ndarray, shore_km: np.ndarray) -> np.ndarray:
        """Whether each offshore site lies outside the range of validity."""
        return (depth_m < self.min_depth_m) | (depth_m > self.max_depth_m) | (shore_km > self.max_shore_km)

    def farm_outside(self, layout: Layout) -> bool:
        """Whether the turbine or the farm's size lies outside the range of validity."""
        fits = self.min_turbine_mw <= layout.rating_mw <= self.max_turbine_mw
        return not fits or layout.capacity_mw < self.min_capacity_mw


def _dicorato(per_euro: float, export_fixed: float = 0) -> Components:
    """Chiang's Appendix B, from euros of 2009. Installation adds 10% to turbines and 50% to foundations."""
    thousand = 1000 * per_euro
    return Components(
        turbine_per_ln_mw=1.1 * 2950 * thousand,
        turbine_offset=1.1 * 375.2 * thousand,
        foundation_per_mw=1.5 * 320 * thousand,
        foundation_depth_m=8,
        foundation_depth_share=0.02,
        foundation_load_share=0.8e-6,
        array_per_km=(0.4818 * 630 + 99.153 + 463) * thousand,
        integration_per_mw=2 * 21_656 / 300 * thousand,
        grid_per_mw=2 * 3750 / 300 * thousand,
        development_per_mw=7020 / 300 * thousand,
        export_per_km=1946 / 1.4 * thousand,
        export_fixed=export_fixed,
        land_cable_per_km=2240 / 1.4 * thousand,
        circuit_mw=300,
    )


def _nrel(kind: str, investment: Reference, opex_per_kw: float, charge: float, **valid: Any) -> Preset:
    source = f"NREL's Cost of Wind Energy Review, 2024 edition, {kind}"
    terms: dict[str, Any] = {"years": 25, "discount_rate": implied_rate(charge, 25), "fixed_charge_rate": charge}
    return Preset(source, "USD", 2023, kind != "land-based", investment, opex_per_kw, **terms, **valid)


# The Review gives one site for each kind. The slopes are from NREL's NRWAL library (osw_2023): a 12 MW
# monopile with its transition piece by depth, and the export system of 1 GW at the reference distance.
PRESETS = {
    "chiang-2015": Preset(
        "Chiang (2015), after Dicorato",
        "USD",
        2014,
        offshore=True,
        investment=_dicorato(1.4 * 1.11),
        opex_per_kw=136,
        years=20,
        discount_rate=0.1,
        fixed_charge_rate=1 / annuity_factor(0.1, 20),
        min_turbine_mw=2,
        max_turbine_mw=5,
        onshore_share=0.09,
    ),
    "tsai-2013": Preset(
        "Tsai (2013), after Dicorato",
        "USD",
        2010,
        offshore=True,
        investment=_dicorato(1.4, export_fixed=1.85e6),
        opex_per_kw=0,
        years=20,
        discount_rate=0.07,
        fixed_charge_rate=1 / annuity_factor(0.07, 20),
        min_turbine_mw=2,
        max_turbine_mw=5,
        land_cable_km=3,
        social_discount_rate=0.07,
    ),
    "nrel-2024-fixed": _nrel(
        "fixed-bottom", Reference(5411, 6.14, 4.30, 34, 50), 135, 0.0676, min_turbine_mw=8, max_turbine_mw=18
    ),
    "nrel-2024-floating": _nrel(
        "floating",
        Reference(7349, 0, 4.87, 739, 36),
        108,
        0.0676,
        min_turbine_mw=8,
        max_turbine_mw=18,
        min_depth_m=60,
        max_depth_m=1300,
    ),
    "nrel-2024-land": _nrel(
        "land-based", Reference(1968), 43, 0.065, min_turbine_mw=2, max_turbine_mw=7, min_capacity_mw=20
    ),
}
