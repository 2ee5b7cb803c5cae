"""Choice data, and the tables that it comes from."""

from choice.data.choices import ChoiceData
from choice.data.source import read_choices

__all__ = ["ChoiceData", "read_choices"]
