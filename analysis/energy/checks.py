"""The check that this package's functions make on their arguments."""

import numpy as np
from numpy.typing import ArrayLike

from choice.errors import InputError


def between(values: ArrayLike, name: str, least: float, most: float) -> np.ndarray:
    """`values` as floats, if all lie from `least` to `most`."""
    array = np.asarray(values, dtype=float)
    if (bad := ~((array >= least) & (array <= most))).any():
        raise InputError(
            f"{name} is {array[bad][0]:g}, but must lie from {least:g} to {most:g}. Check it and its unit."
        )
    return array
