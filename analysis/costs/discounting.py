"""Money over time."""


def annuity_factor(rate: float, years: int) -> float:
    """What 1 at the end of each year is worth today (Chiang 2015, Eq. 3c). Its inverse is the fixed charge rate."""
    return float(years) if rate == 0 else (1 - (1 + rate) ** -years) / rate
