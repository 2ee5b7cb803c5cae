"""Checks on the numbers that public functions take."""

import numpy as np
from numpy.typing import ArrayLike

from choice.errors import InputError


def at_least(values: ArrayLike, name: str, least: float = 0) -> np.ndarray:
    """`values` as floats, if all are finite and none is under `least`."""
    array = np.asarray(values, dtype=float)
    if (bad := ~np.isfinite(array) | (array < least)).any():
        raise InputError(f"{name} is {array[bad][0]:g}. Give a number of {least:g} or more.")
    return array


def share(values: ArrayLike, name: str) -> np.ndarray:
    """`values` as floats, if all lie from 0 to 1."""
    array = at_least(values, name)
    if (array > 1).any():
        raise InputError(f"{name} is {array.max():g}. Give a share, such as 0.07 for 7%.")
    return array


def between(values: ArrayLike, name: str, least: float, most: float) -> np.ndarray:
    """`values` as floats, if all lie from `least` to `most`."""
    array = np.asarray(values, dtype=float)
    if (bad := ~((array >= least) & (array <= most))).any():
        raise InputError(
            f"{name} is {array[bad][0]:g}, but must lie from {least:g} to {most:g}. Check it and its unit."
        )
    return array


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
