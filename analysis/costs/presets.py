"""Published cost models, each with its money and its range of validity."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import at_least, share
from analysis.costs.discounting import annuity_factor, implied_rate
from analysis.costs.investment import Components, Reference
from analysis.costs.lcoe import fixed_charge_lcoe
from analysis.costs.scaled import ScaledOffshore, ScaledOnshore
from analysis.energy.layout import Layout
from choice.errors import InputError, suggestion

MONEY_KEYS = frozenset(
    {
        *("turbine_per_ln_mw", "turbine_offset", "foundation_per_mw", "array_per_km", "integration_per_mw"),
        *("grid_per_mw", "development_per_mw", "export_per_km", "export_fixed", "land_cable_per_km"),
        *("capex_per_kw", "capex_per_kw_m", "capex_per_kw_km", "opex_per_kw", "opex_per_mwh"),
        *("project_cost", "rotor_cost", "tower_cost"),
    }
)

_NEVER_ZERO = ("years", "circuit_mw", "reference_mw", "reference_turbine_mw", "reference_rotor_m", "reference_hub_m")


@dataclass(frozen=True)
class Preset:
    """A cost model, with its money, its terms and its range of validity.

    Rates are real. `onshore_share` of the investment stands in for the link on land, in the LCOE only. A preset
    whose cost per kW does not follow the farm's size has the size that it is for in `sized_for_mw`, and the
    preset that does in `successor`.
    """

    source: str
    currency: str
    price_year: int
    offshore: bool
    investment: Components | Reference | ScaledOffshore | ScaledOnshore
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
    name: str = ""
    sized_for_mw: float | None = None
    successor: str | None = None

    @property
    def money(self) -> str:
        """The currency and its year, such as "USD of 2023"."""
        return f"{self.currency} of {self.price_year}"

    @property
    def terms(self) -> dict[str, Any]:
        """The money that all maps are in, the farm's life, and the rate at which view damage is discounted."""
        return {name: getattr(self, name) for name in ("currency", "price_year", "years", "social_discount_rate")}

    @property
    def farms_in_range(self) -> str:
        """The farms that it holds for, in words."""
        turbines = f"{self.min_turbine_mw:g} to {self.max_turbine_mw:g} MW"
        return f"farms of {self.min_capacity_mw:g} MW or more with turbines of {turbines}"

    @property
    def sites_in_range(self) -> str:
        """The water that it holds for, in words."""
        return f"in {self.min_depth_m:g} to {self.max_depth_m:,g} m of water within {self.max_shore_km:g} km of shore"

    def numbers(self) -> dict[str, Any]:
        """Every number that can be replaced, by name."""
        fixed = ("source", "currency", "price_year", "offshore", "investment", "name", "sized_for_mw", "successor")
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
        capital = np.asarray(investment) * (1 + self.onshore_share)
        yearly = 1000 * capacity_mw * self.opex_per_kw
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


# The Review gives one project of each kind. The offshore slopes are from NREL's NRWAL library (osw_2023, commit
# dc7e65f): a 12 MW monopile with its transition piece by depth, and the export system at the reference distance.
_FIXED = _nrel("fixed-bottom", Reference(5411, 6.14, 5.51, 34, 50), 135, 0.0676, min_turbine_mw=8, max_turbine_mw=18)
_FLOATING = _nrel(
    "floating",
    Reference(7349, 0, 6.05, 739, 36),
    108,
    0.0676,
    min_turbine_mw=8,
    max_turbine_mw=18,
    min_depth_m=60,
    max_depth_m=1300,
)
_LAND = _nrel("land-based", Reference(1968), 43, 0.065, min_turbine_mw=2, max_turbine_mw=7, min_capacity_mw=20)

_MODELS = {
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
        sized_for_mw=300,
        successor="offshore-fixed-2024",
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
        sized_for_mw=300,
        successor="offshore-fixed-2024",
    ),
    "nrel-2024-fixed": replace(_FIXED, sized_for_mw=600, successor="offshore-fixed-2024"),
    "nrel-2024-floating": replace(_FLOATING, sized_for_mw=600, successor="offshore-floating-2024"),
    "nrel-2024-land": replace(_LAND, sized_for_mw=200, successor="onshore-2024"),
    # The same three projects, with the slopes that tests/benchmarks/fit_presets.py fits.
    "offshore-fixed-2024": replace(
        _FIXED,
        source=f"{_FIXED.source}, scaled as in NREL's ORBIT 1.3.1",
        investment=ScaledOffshore(
            capex_per_kw=5411,
            reference_mw=600,
            reference_depth_m=34,
            reference_shore_km=50,
            project_cost=686e6,
            capex_per_kw_m=10.3,
            export_per_km=2.36e6,
            land_cable_per_km=2.43e6,
            circuit_mw=295,
        ),
    ),
    "offshore-floating-2024": replace(
        _FLOATING,
        source=f"{_FLOATING.source}, scaled as in NREL's ORBIT 1.3.1",
        investment=ScaledOffshore(
            capex_per_kw=7349,
            reference_mw=600,
            reference_depth_m=739,
            reference_shore_km=36,
            project_cost=698e6,
            capex_per_kw_m=1.14,
            export_per_km=2.31e6,
            land_cable_per_km=2.41e6,
            circuit_mw=295,
        ),
    ),
    "onshore-2024": replace(
        _LAND,
        source=f"{_LAND.source}, scaled as in NREL's Cost and Scaling Model and LandBOSSE",
        max_turbine_mw=8,
        investment=ScaledOnshore(
            capex_per_kw=1968,
            reference_mw=200,
            reference_turbine_mw=3.3,
            reference_rotor_m=148,
            reference_hub_m=100,
            project_cost=15.1e6,
            rotor_cost=2.21e6,
            rotor_exponent=2.61,
            tower_cost=674e3,
            land_cable_per_km=290e3,  # ORBIT's overhead line of 130 kV, over 10 km
        ),
    ),
}
PRESETS = {name: replace(model, name=name) for name, model in _MODELS.items()}


def cost_preset(name: str, **numbers: float) -> Preset:
    """A cost model by name, with any of its numbers replaced.

    Args:
        name: "offshore-fixed-2024", "offshore-floating-2024" or "onshore-2024" for today's farms, or another
            preset of the manual's page on costs.
        **numbers: Keys of a study's `[costs]` table, such as `discount_rate`, in the preset's money.

    Returns:
        The preset, for `cost_maps`.

    Example:
        >>> round(cost_preset("onshore-2024", discount_rate=0.07).fixed_charge_rate, 4)
        0.0858
    """
    if name not in PRESETS:
        raise InputError(f"there is no preset '{name}'. {suggestion(name, PRESETS)}")
    known = PRESETS[name].numbers()
    for key, value in numbers.items():
        if key not in known:
            raise InputError(f"'{key}' is no number of {name}. {suggestion(key, known)}")
        if key.endswith(("_rate", "_share")):
            share(value, key)
        at_least(value, key, 1 if key in _NEVER_ZERO else 0)
    return PRESETS[name].changed(numbers)
