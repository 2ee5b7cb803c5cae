"""The constraints, as the `site` stage calls them."""

import numpy as np

from analysis.siting.farm import FarmGeometry
from analysis.study.inputs import shortlist
from analysis.study.inputs.region import Region
from analysis.study.inputs.shortlist import spacing_m
from analysis.study.keys.shortlist import Shortlist

__all__ = ["eligible_sites", "spacing_m"]


def eligible_sites(
    region: Region, plant: FarmGeometry, rules: Shortlist
) -> tuple[np.ndarray, list[tuple[str, int]], list[str]]:
    """Which sites can be a farm's centre, the count left after each constraint, and any warning."""
    assert region.site
    found = shortlist.eligible_sites(region, region.site, plant, rules)
    return found.mask, found.counts, found.warnings
