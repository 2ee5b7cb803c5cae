"""From maps to a decision."""
