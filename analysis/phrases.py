"""Numbers and places as people read them."""


def amount(value: float) -> str:
    """Three significant digits, with large numbers in words."""
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:,.3g}{word}"
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}" if abs(value) >= 0.01 else "0"


def place(lon: float, lat: float) -> str:
    """Coordinates as people read them."""
    return f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"
