"""Farms that exclude each other, as the rows of a MILP."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def exclusion_rows(overlaps: np.ndarray, farms: int) -> sparse.csr_array:
    """Groups of farms that all overlap, so at most one of a row is built. Every pair is in some group.

    With a row per pair, the relaxation could build half of every farm in a crowd, and would bound little.
    """
    neighbours = [0] * farms  # sets of farms, as bits
    for first, second in overlaps.tolist():
        neighbours[first] |= 1 << second
        neighbours[second] |= 1 << first
    uncovered, members, ends = neighbours.copy(), [], [0]
    for farm in range(farms):
        while uncovered[farm]:
            group, common = [farm], neighbours[farm]
            while common:
                group.append((common & uncovered[farm] or common).bit_length() - 1)
                common &= neighbours[group[-1]]
            others = ~sum(1 << member for member in group)
            for member in group:
                uncovered[member] &= others
            members += group
            ends.append(len(members))
    return sparse.csr_array((np.ones(len(members)), members, ends), shape=(len(ends) - 1, farms))


def most_energy(energy_mwh: np.ndarray, overlaps: np.ndarray, seconds: float) -> tuple[float, float]:
    """What farms that do not overlap can make, and what they cannot exceed: equal unless time runs out."""
    total, unit = float(energy_mwh.sum()), float(energy_mwh.max())
    if not (len(overlaps) and total):
        return total, total
    result = milp(
        -energy_mwh / unit,
        integrality=np.ones(len(energy_mwh)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(exclusion_rows(overlaps, len(energy_mwh)), ub=1),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    if result.x is None:
        return unit, total
    found = float(energy_mwh[result.x > 0.5].sum())
    return found, found if result.success else min(-result.mip_dual_bound * unit, total)
