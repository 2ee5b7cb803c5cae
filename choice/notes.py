"""Notes on how a file was read, carried from deep inside a reader to whoever talks to the user."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected_notes", default=None)
_FILE: ContextVar[str | None] = ContextVar("noted_file", default=None)


class ReadingNote(UserWarning):
    """A note that nobody collected, such as the code page that a file was taken to be in."""


def note(text: str) -> None:
    """Tell the user what a reader assumed: through the innermost `collected_notes`, or else as a warning."""
    if (name := _FILE.get()) is not None:
        text = f"{name}: {text}"
    collected = _COLLECTED.get()
    if collected is None:
        warnings.warn(text, ReadingNote, stacklevel=2)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gather the notes of every file that this thread reads inside the block, without repeats.

    Example:
        >>> with collected_notes() as notes:
        ...     note("homes.csv: Read as Windows-1252.")
        >>> notes
        ['homes.csv: Read as Windows-1252.']
    """
    notes: list[str] = []
    token = _COLLECTED.set(notes)
    try:
        yield notes
    finally:
        _COLLECTED.reset(token)


@contextmanager
def noting(file_name: str) -> Iterator[None]:
    """Put a file's name in front of the notes that are made inside the block."""
    token = _FILE.set(file_name)
    try:
        yield
    finally:
        _FILE.reset(token)
