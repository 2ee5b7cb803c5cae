"""The checks that this package's functions make on their arguments."""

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
