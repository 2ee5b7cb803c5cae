"""Constants that energy and cost share."""

HOURS_PER_YEAR = 8760
SEA_LEVEL_AIR_KG_M3 = 1.225
"""The density for which power curves are published (IEC 61400-12-1)."""
SHAPES = (0.8, 8.0)
"""The Weibull shapes that a real wind can have."""
AIR_DENSITIES_KG_M3 = (0.4, 1.6)
"""The densities that air on the ground can have."""
