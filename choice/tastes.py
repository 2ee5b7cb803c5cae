"""The true taste of simulated respondents. Study files name it, so it imports nothing heavy."""

import math
from typing import TYPE_CHECKING

from pydantic import model_validator

from choice.config import NonNegative, Section

if TYPE_CHECKING:
    import numpy as np


class Taste(Section):
    """A true coefficient. A plain number stands for one that everybody shares.

    Attributes:
        mean: The mean of the coefficient itself, also when it is lognormal.
        sd: Its standard deviation across people.
        lognormal: Whether it keeps the sign of its mean for everyone; otherwise it is normal.
    """

    mean: float
    sd: NonNegative = 0
    lognormal: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: object) -> object:
        return {"mean": value} if isinstance(value, int | float) else value

    def draw(self, count: int, rng: "np.random.Generator") -> "np.ndarray":
        """The coefficients of `count` people."""
        z = rng.standard_normal(count)
        if not self.lognormal or self.mean == 0:
            return self.mean + self.sd * z
        variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * math.e ** (math.sqrt(variance) * z - variance / 2)
