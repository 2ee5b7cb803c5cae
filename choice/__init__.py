"""Discrete choice: designs, choice data, logit models and willingness to accept."""

from choice.errors import InputError

__all__ = ["InputError"]
