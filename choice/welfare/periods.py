"""How often an amount of money is due."""

PER_YEAR = {"month": 12, "year": 1}


def period_words(per: str | None) -> str:
    """What follows an amount in a sentence: " a month", " a year", " once", or nothing if that is not known."""
    if per in PER_YEAR:
        return f" a {per}"
    return " once" if per == "once" else ""
