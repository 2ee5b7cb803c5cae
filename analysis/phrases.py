"""Numbers and places as people read them."""


def amount(value: float) -> str:
    """Three significant digits, with large numbers in words."""
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:,.3g}{word}"
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}" if abs(value) >= 0.01 else "0"


def interval(low: float, high: float, unit: str) -> str:
    """Two ends, each with its unit so that "million" cannot be read into both. One lost beside the other is 0."""
    ends = [0 if abs(end) < 5e-4 * max(abs(low), abs(high)) else end for end in (low, high)]
    return f"{amount(ends[0])} {unit} to {amount(ends[1])} {unit}"


def percent(share: float) -> str:
    """A share, which is rounded to 0% or 100% only if it is that."""
    if 0.995 <= share < 1:
        return "over 99%"
    return "under 1%" if 0 < share <= 0.005 else f"{share:.0%}"


def place(lon: float, lat: float) -> str:
    """Coordinates as people read them."""
    return f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"
