"""Turbines and their power curves."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import between
from analysis.energy.reference import REFERENCE_TURBINES
from analysis.energy.units import SEA_LEVEL_AIR_KG_M3
from choice.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

LARGEST_MW = 40
_BETZ = 16 / 27
_SPECIFIC_POWER_W_M2 = (100, 1000)
_EARLIEST_CUT_OUT_MS = 20
_GENERIC_EFFICIENCY = 0.44
_GENERIC_SPEEDS_MS = np.arange(3, 25.1, 0.25)


@dataclass(frozen=True, eq=False)
class Turbine:
    """A power curve, which is straight between its points and zero outside them."""

    name: str
    rating_mw: float
    rotor_diameter_m: float
    speeds_ms: np.ndarray
    power_mw: np.ndarray

    def output_mw(self, speeds_ms: ArrayLike) -> np.ndarray:
        """Power at speeds at the hub."""
        return np.interp(np.asarray(speeds_ms, dtype=float), self.speeds_ms, self.power_mw, left=0, right=0)

    @property
    def beyond_betz_ms(self) -> np.ndarray:
        """The speeds at which the curve takes more from the wind than any rotor can.

        Makers round the first points of a curve, so those are passed over.
        """
        most_mw = np.maximum(_BETZ * _wind_mw(self.speeds_ms, self.rotor_diameter_m), 0.1 * self.rating_mw)
        return self.speeds_ms[self.power_mw > most_mw]


def turbine_by_name(name: str, cut_out_ms: float | None = None) -> Turbine:
    """A reference turbine, or a commercial one from windpowerlib's table. Its curve is capped at its rating.

    Args:
        name: "IEA-15MW", "NREL-12MW" or "IEA-10MW" at sea; "NREL-7MW", "NREL-6MW" or "NREL-3.3MW" on land; or a
            name in windpowerlib's table, such as "V112/3000".
        cut_out_ms: The speed at which it shuts down; by default the end of its curve.

    Returns:
        The turbine, with its power curve for sea-level air.

    Example:
        >>> float(turbine_by_name("IEA-15MW").output_mw(8))
        6.481
    """
    if design := REFERENCE_TURBINES.get(name):
        speeds_ms, power_kw = np.array(list(design.curve_kw.items()), dtype=float).T
        turbine = Turbine(name, design.rating_mw, design.rotor_diameter_m, speeds_ms, power_kw / 1000)
        return _ending_at(turbine, cut_out_ms)
    facts, curves = _library()
    if name not in curves.index:
        raise InputError(f"there is no turbine '{name}'. {suggestion(name, [*REFERENCE_TURBINES, *curves.index])}")
    curve, rating_mw = curves.loc[name].dropna(), float(facts.loc[name, "nominal_power"]) / 1e6
    speeds_ms, power_mw = curve.index.to_numpy(dtype=float), np.minimum(curve.to_numpy() / 1e6, rating_mw)
    diameter_m = float(facts.loc[name, "rotor_diameter"])
    return _ending_at(Turbine(name, rating_mw, diameter_m, speeds_ms, power_mw), cut_out_ms)


def turbine_from_curve(
    speeds_ms: ArrayLike,
    power: ArrayLike,
    rating_mw: float,
    rotor_diameter_m: float,
    cut_out_ms: float | None = None,
    name: str = "custom",
) -> Turbine:
    """A turbine from its maker's power curve, which is checked against what a rotor can do.

    Args:
        speeds_ms: Wind speeds at the hub, in any order.
        power: The power at each, in MW, kW or W. The rating tells which.
        rating_mw: The rated power, at which the curve is capped.
        rotor_diameter_m: The rotor's diameter.
        cut_out_ms: The speed at which it shuts down; by default the end of the curve.
        name: What to call it in reports.

    Returns:
        The turbine.

    Example:
        >>> float(turbine_from_curve([3, 8, 12, 25], [0, 1200, 3000, 3000], 3, 112).output_mw(10))
        2.1
    """
    _check_size(rating_mw, rotor_diameter_m)
    speeds, output = (between(speeds_ms, "a speed in m/s", 0, 50), between(power, "a power", 0, 2e6 * LARGEST_MW))
    if speeds.ndim != 1 or speeds.shape != output.shape or len(speeds) < 4:
        raise InputError("a power curve needs four speeds or more, and one power for each.")
    order = np.argsort(speeds)
    speeds, output = speeds[order], output[order]
    if len(repeated := speeds[1:][np.diff(speeds) == 0]):
        raise InputError(f"the power curve gives {repeated[0]:g} m/s twice. Keep one power for each speed.")
    units = [unit for unit in (1, 1e3, 1e6) if 0.95 <= output.max() / unit / rating_mw <= 1.1]
    if not units:
        raise InputError(
            f"the power curve peaks at {output.max():g}, which is not rating_mw = {rating_mw:g} in MW, kW "
            "or W. Check both."
        )
    power_mw = np.minimum(output / units[0], rating_mw)
    turbine = Turbine(name, rating_mw, rotor_diameter_m, speeds, power_mw)
    if len(beyond := turbine.beyond_betz_ms):
        raise InputError(
            f"at {beyond[0]:g} m/s the power curve takes more from the wind than a rotor of "
            f"{rotor_diameter_m:g} m can (Betz's limit). Check rotor_diameter_m and the curve."
        )
    if (full_ms := speeds[np.argmax(power_mw >= 0.9 * rating_mw)]) > 18:
        raise InputError(f"the power curve nears its rating only at {full_ms:g}. Give its speeds in m/s.")
    if (lull := (power_mw == 0) & (speeds > full_ms) & (speeds < speeds[power_mw > 0][-1])).any():
        raise InputError(f"the power curve drops to zero at {speeds[lull][0]:g} m/s and rises again. Check it.")
    return _ending_at(turbine, cut_out_ms)


def generic_turbine(rating_mw: float, rotor_diameter_m: float, cut_out_ms: float | None = None) -> Turbine:
    """A turbine that turns 44% of the wind's power into electricity, up to its rating, from 3 to 25 m/s."""
    _check_size(rating_mw, rotor_diameter_m)
    power_mw = np.minimum(_GENERIC_EFFICIENCY * _wind_mw(_GENERIC_SPEEDS_MS, rotor_diameter_m), rating_mw)
    return _ending_at(Turbine("generic", rating_mw, rotor_diameter_m, _GENERIC_SPEEDS_MS, power_mw), cut_out_ms)


def _wind_mw(speeds_ms: np.ndarray, rotor_diameter_m: float) -> np.ndarray:
    return SEA_LEVEL_AIR_KG_M3 / 2 * np.pi * (rotor_diameter_m / 2) ** 2 * speeds_ms**3 / 1e6


def _check_size(rating_mw: float, rotor_diameter_m: float) -> None:
    if rating_mw > LARGEST_MW:
        raise InputError(f"rating_mw = {rating_mw:g} is more than any turbine. Give MW, not kW.")
    between(rating_mw, "rating_mw", 0.001, LARGEST_MW)
    between(rotor_diameter_m, "rotor_diameter_m", 1, 400)
    (least, most), specific = _SPECIFIC_POWER_W_M2, rating_mw * 1e6 / (np.pi * rotor_diameter_m**2 / 4)
    if not least <= specific <= most:
        raise InputError(
            f"rating_mw = {rating_mw:g} with rotor_diameter_m = {rotor_diameter_m:g} is {specific:,.0f} W "
            f"per m2 of rotor, where turbines have {least} to {most:,}. Give MW, and the diameter, not the "
            "radius."
        )


def _ending_at(turbine: Turbine, cut_out_ms: float | None) -> Turbine:
    """The curve cut at `cut_out_ms`, or carried on to it at its last power."""
    running = slice(np.flatnonzero(turbine.power_mw)[-1] + 1)
    speeds, power = turbine.speeds_ms[running], turbine.power_mw[running]
    if cut_out_ms is None:
        seen_to_stop = (turbine.speeds_ms[len(speeds) :] <= speeds[-1] + 1).any()
        if speeds[-1] < _EARLIEST_CUT_OUT_MS and not seen_to_stop:
            raise InputError(
                f"the power curve of '{turbine.name}' stops at {speeds[-1]:g} m/s, still running. "
                "Give cut_out_ms, the speed at which it shuts down (often 25)."
            )
        # A turbine shuts down at once: it does not fade towards a zero that is listed some m/s later.
        return replace(turbine, speeds_ms=speeds, power_mw=power)
    between(cut_out_ms, "cut_out_ms", 12, 50)
    kept = np.append(speeds[speeds < cut_out_ms], cut_out_ms)
    return replace(turbine, speeds_ms=kept, power_mw=np.interp(kept, speeds, power))


@cache
def _library() -> tuple["pd.DataFrame", "pd.DataFrame"]:
    """windpowerlib's tables, read without importing it, which is slow."""
    import pandas as pd

    package = find_spec("windpowerlib")
    assert package and package.origin
    folder = Path(package.origin).with_name("oedb")
    facts, curves = (pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("turbine_data", "power_curves"))
    return facts, curves
