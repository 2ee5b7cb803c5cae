"""The `[assess]` table."""

from choice.config import Section


class Assess(Section):
    """One proposal, by its turbines' coordinates."""
