"""Choice data, and the tables that it comes from."""

from choice.data.choices import ChoiceData, read_choices

__all__ = ["ChoiceData", "read_choices"]
