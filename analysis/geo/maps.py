"""Maps with a value for each site."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.geo.grid import Grid


@dataclass(frozen=True, eq=False)
class Maps:
    """`values[name][i]` belongs to the cell `cells[i]`; i is the site's position."""

    grid: Grid
    cells: np.ndarray
    values: dict[str, np.ndarray]
    units: dict[str, str]

    def table(self, positions: np.ndarray) -> pd.DataFrame:
        """`lon`, `lat`, grid coordinates `x` and `y`, and a column per map."""
        (lon, lat), (x, y) = self.grid.lon_lat(self.cells[positions]), self.grid.xy(self.cells[positions])
        # Through text, so that a float32 is written with the digits that it has and no more.
        columns = {name: values[positions].astype(str).astype(float) for name, values in self.values.items()}
        return pd.DataFrame({"lon": lon.round(6), "lat": lat.round(6), "x": x, "y": y, **columns})
