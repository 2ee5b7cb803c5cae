"""Turbines, and their yearly energy in a Weibull wind."""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gamma

from choice.errors import InputError, suggestion

HOURS_PER_YEAR = 8760


@dataclass(frozen=True, eq=False)
class Turbine:
    """A power curve, which is zero outside its speeds."""

    name: str
    rating_mw: float
    rotor_diameter_m: float
    speeds_ms: np.ndarray
    power_mw: np.ndarray


def turbine_by_name(name: str) -> Turbine:
    """A turbine from windpowerlib's table, its curve capped at its rating."""
    facts, curves = _library()
    if name not in curves.index:
        raise InputError(f"there is no turbine '{name}'. {suggestion(name, curves.index)}")
    curve, rating_mw = curves.loc[name].dropna(), facts.loc[name, "nominal_power"] / 1e6
    power_mw = np.minimum(curve.to_numpy() / 1e6, rating_mw)
    return Turbine(
        name, rating_mw, facts.loc[name, "rotor_diameter"], curve.index.to_numpy(dtype=float), power_mw
    )


@cache
def _library() -> tuple[pd.DataFrame, pd.DataFrame]:
    package = find_spec("windpowerlib")
    assert package and package.origin
    folder = Path(package.origin).with_name("oedb")
    return pd.read_csv(folder / "turbine_data.csv", index_col=0), pd.read_csv(
        folder / "power_curves.csv", index_col=0
    )


def weibull_energy_mwh(turbine: Turbine, mean_speed_ms: np.ndarray, shape: float = 2) -> np.ndarray:
    """One turbine's gross energy a year. The Weibull scale is the mean over gamma(1 + 1 / shape)."""
    means = np.linspace(np.min(mean_speed_ms), np.max(mean_speed_ms), 400)
    edges = np.linspace(turbine.speeds_ms[0], turbine.speeds_ms[-1], 2001)
    shares = -np.diff(np.exp(-((edges * gamma(1 + 1 / shape) / means[:, None]) ** shape)), axis=1)
    power = np.interp((edges[1:] + edges[:-1]) / 2, turbine.speeds_ms, turbine.power_mw)
    return np.interp(mean_speed_ms, means, HOURS_PER_YEAR * shares @ power)
