from .choices import ChoiceData
from .source import read_choices

__all__ = ["ChoiceData", "read_choices"]
