"""A turbine's output hour by hour."""

import numpy as np

from analysis.energy.turbines import Turbine
from choice.errors import InputError

_SEASONAL_REACH = 2.5


def hourly_output_mw(turbine: Turbine, mean_speed_ms: np.ndarray, speeds_ms: np.ndarray) -> np.ndarray:
    """One turbine's output at some places, from series that give only the rise and fall of their wind.

    Args:
        turbine: The power curve.
        mean_speed_ms: Each place's long-term mean at the hub. Its series is scaled to that, so the series may be
            from any height, or from a model with a bias.
        speeds_ms: A row for each hour and a column for each place.

    Returns:
        MW, in the shape of `speeds_ms`.
    """
    own_ms = speeds_ms.mean(axis=0)
    if (far := (own_ms * _SEASONAL_REACH < mean_speed_ms) | (own_ms > _SEASONAL_REACH * mean_speed_ms)).any():
        raise InputError(
            f"the hourly wind averages {own_ms[far][0]:.2g} m/s at a site whose mean at the hub is "
            f"{mean_speed_ms[far][0]:.2g} m/s. Check that it is a speed in m/s, for this region."
        )
    return turbine.output_mw(speeds_ms * mean_speed_ms / own_ms)
