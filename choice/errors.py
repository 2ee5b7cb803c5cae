"""The one error that means "the input is wrong", and the phrases that its messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice


class InputError(ValueError):
    """A mistake in the user's input. The message names the cause and the remedy."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a key) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, with a count of the rest."""
    remaining = iter(items)
    shown = ", ".join(str(item) for item in islice(remaining, most))
    rest = sum(1 for _ in remaining)
    return f"{shown} and {rest:,} more" if rest else shown


def suggestion(name: str, known: Iterable[object]) -> str:
    """A sentence offering the known name nearest to `name`, or else the known names."""
    by_folded = {str(item).casefold(): str(item) for item in known}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Choose from: {listing(by_folded.values(), 20)}."
