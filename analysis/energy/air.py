"""The density of the air, and what it does to a power curve."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import between
from analysis.energy.units import AIR_DENSITIES_KG_M3, SEA_LEVEL_AIR_KG_M3


def air_density(elevation_m: ArrayLike) -> np.ndarray:
    """The density of the standard atmosphere (ISO 2533:1975) at a height above the sea.

        density = 1.225 (1 - 2.25577e-5 elevation) ^ 4.2559

    A climate 10 K warmer than the standard one has air about 3.5% thinner.

    Args:
        elevation_m: The hub's height above sea level.

    Returns:
        The density in kg per m3.

    Example:
        >>> round(float(air_density(1600)), 3)
        1.048
    """
    return SEA_LEVEL_AIR_KG_M3 * (1 - 2.25577e-5 * between(elevation_m, "elevation_m", -500, 9500)) ** 4.2559


def equivalent_speed_ms(speed_ms: ArrayLike, density_kg_m3: ArrayLike) -> np.ndarray:
    """The speed at which sea-level air carries the same power: v (density / 1.225) ^ (1/3) (IEC 61400-12-1)."""
    density = between(density_kg_m3, "the air's density in kg per m3", *AIR_DENSITIES_KG_M3)
    return np.asarray(speed_ms) * np.cbrt(density / SEA_LEVEL_AIR_KG_M3)
