"""Checks on the arrays that the public functions take."""

import numpy as np
from numpy.typing import ArrayLike

from choice.errors import InputError


def finite(values: ArrayLike, name: str, ndim: int = 1, least: float | None = None) -> np.ndarray:
    """`values` as floats, if they are finite, have `ndim` dimensions and none is under `least`."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold only numbers.") from None
    if array.ndim != ndim or not array.size:
        shape = ("one number", "a list of numbers", "a table of numbers")[ndim]
        raise InputError(f"{name} must be {shape}, but has the shape {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a missing or infinite value. Fill it in or leave it out.")
    if least is not None and array.min() < least:
        raise InputError(f"{name} holds {array.min():g}, but cannot be under {least:g}.")
    return array
