"""Who views, and under which curve."""

from dataclasses import dataclass

import numpy as np

from analysis.geo.homes import Homes


@dataclass(frozen=True, eq=False)
class ViewerGroup:
    """Viewers who share a damage curve.

    Attributes:
        name: The name of their curve; "" where there is one for everyone.
        homes: Their cells, and how many are in each.
        sites: The sites that they are matched with, as ascending flat indices; None for all.
        are_households: False for further viewers, such as a beach's visitors. Those are priced, but are not among
            the households in view.
    """

    name: str
    homes: Homes
    sites: np.ndarray | None = None
    are_households: bool = True

    def views_site(self, cell: int) -> bool:
        """Whether the site in this cell is among theirs."""
        if self.sites is None:
            return True
        at = int(np.searchsorted(self.sites, self.sites.dtype.type(cell)))
        return at < len(self.sites) and self.sites[at] == cell
