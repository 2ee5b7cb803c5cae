from .choices import ChoiceData
from .description import describe_choices
from .source import read_choices

__all__ = ["ChoiceData", "describe_choices", "read_choices"]
