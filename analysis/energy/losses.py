"""From the energy at the rotors to the energy at the grid."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import between
from choice.errors import InputError


@dataclass(frozen=True)
class Losses:
    """Each is a share of what the losses before it leave (Tsai 2013, section 5-3-1-1).

    The export cable loses `export`, and `export_per_km` for each km of its length.
    """

    downtime: float = 0
    wake: float = 0
    collection: float = 0
    export: float = 0
    export_per_km: float = 0
    other: float = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            between(getattr(self, field.name), f"the loss '{field.name}'", 0, 0.99)

    def itemised(self, cable_km: ArrayLike = 0) -> dict[str, np.ndarray]:
        """Shares of the gross energy, which sum to 1: each loss, and then `net`."""
        export = self.export + self.export_per_km * between(cable_km, "cable_km", 0, 20_000)
        if (export >= 1).any():
            raise InputError(
                f"export_per_km = {self.export_per_km:g} loses all the energy on a cable of "
                f"{np.asarray(cable_km).max():.0f} km. Give a share, such as 0.0002."
            )
        steps = {"downtime": self.downtime, "wake": self.wake, "collection": self.collection}
        shares, left = {}, np.array(1.0)
        for name, loss in (*steps.items(), ("export", export), ("other", self.other)):
            shares[name], left = left * loss, left * (1 - loss)
        return shares | {"net": left}
