"""The `[welfare]` table."""

from choice.config import Section


class Welfare(Section):
    """The changes and scenarios to value."""
