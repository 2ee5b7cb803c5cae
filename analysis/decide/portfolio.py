"""The farms that meet an energy target at least cost (Lamy 2016, chapter 3, Eq. 1 to 3).

Written out, the ramp penalty puts a dense row for every hour into the MILP. Here the MILP holds only planes
under that cost, added where its solutions fall (outer approximation). Each MILP relaxes the full one, so its
bound holds for the full one too; and each portfolio is priced hour by hour. The gap is therefore that of the
full problem.
"""

import time
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from analysis.checks import finite
from analysis.decide.exclusion import exclusion_rows, most_energy
from analysis.decide.ramps import RampCost, Ramps
from choice.errors import InputError

_GROUPS = 8
_RELAXED_ROUNDS = 60
_REACH_S = 10
_ROUNDING = 1e-9
_INFEASIBLE = 2


class UnreachableTarget(InputError):
    """The farms that can stand together make too little energy."""


@dataclass(frozen=True, eq=False)
class Selection:
    """`built` marks the chosen farms. Their yearly `cost` includes `ramp_cost`; none is under `bound`."""

    built: np.ndarray
    energy_mwh: float
    cost: float
    ramp_cost: float
    bound: float

    @property
    def gap(self) -> float:
        """The most that another choice could save, as a share of the cost."""
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), _ROUNDING)


@dataclass(frozen=True, eq=False)
class Problem:
    """Each farm's yearly net cost and energy, and the pairs of positions that exclude each other."""

    cost: np.ndarray
    energy_mwh: np.ndarray
    target_mwh: float
    overlaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), dtype=int))
    ramps: Ramps | None = None

    def of(self, kept: np.ndarray) -> "Problem":
        """The problem of the farms that the mask `kept` marks."""
        pairs = (np.cumsum(kept) - 1)[self.overlaps[kept[self.overlaps].all(axis=1)]]
        ramps = self.ramps and self.ramps.of(kept)
        return Problem(self.cost[kept], self.energy_mwh[kept], self.target_mwh, pairs, ramps)

    def meets_target(self, built: np.ndarray) -> bool:
        """Whether these farms make enough."""
        return bool(self.energy_mwh[built].sum() >= self.target_mwh * (1 - _ROUNDING))


def choose_portfolio(
    cost: ArrayLike,
    energy_mwh: ArrayLike,
    target_mwh: float,
    *,
    overlaps: ArrayLike = (),
    ramps: Ramps | None = None,
    gap: float = 1e-4,
    time_limit_s: float = 60,
) -> Selection:
    """The farms of least yearly cost that meet an energy target.

        minimise sum(cost_i b_i) + ramp cost, such that sum(energy_i b_i) >= target, with each b_i 0 or 1

    Source: J. Lamy (2016), *Optimal Locations for Siting Wind Energy Projects*, chapter 3, Eq. 1 to 3.

    Args:
        cost: Each farm's money a year, net of whatever it earns.
        energy_mwh: Each farm's energy a year.
        target_mwh: The least energy a year.
        overlaps: Pairs of positions that cannot both be built.
        ramps: A penalty on hourly changes of the net load.
        gap: The search ends when no other choice can save more than this share of the cost.
        time_limit_s: Or else after this long.

    Returns:
        The farms that are `built`, their `cost`, and the `gap` that was reached.

    Example:
        >>> choose_portfolio([30, 20, 21], [1, 1, 1], target_mwh=2, overlaps=[(1, 2)]).built.tolist()
        [True, True, False]
    """
    costs, energy = finite(cost, "cost"), finite(energy_mwh, "energy_mwh", least=0)
    if len(costs) != len(energy):
        raise InputError(f"cost has {len(costs)} farms and energy_mwh {len(energy)}. Give both for each farm.")
    if not (0 < target_mwh < np.inf and time_limit_s > 0 and gap >= 0):
        raise InputError("target_mwh and time_limit_s must be above zero, and gap zero or more.")
    pairs = np.asarray(overlaps) if np.size(overlaps) else np.empty((0, 2), dtype=int)
    if (
        pairs.dtype.kind not in "iu"
        or pairs.shape[1:] != (2,)
        or ((pairs < 0) | (pairs >= len(costs)) | (pairs == pairs[:, ::-1])).any()
    ):
        raise InputError(f"overlaps must list pairs of different positions from 0 to {len(costs) - 1}.")
    return solve(Problem(costs, energy, target_mwh, pairs, ramps), gap, time_limit_s)


def solve(
    problem: Problem, gap: float, time_limit_s: float, start: np.ndarray | None = None, one_of: np.ndarray | None = None
) -> Selection:
    """The cheapest portfolio with a farm of the mask `one_of`.

    `start` marks farms that do not overlap. If they meet the target, the result is no worse.
    """
    deadline, model = time.monotonic() + time_limit_s, _Model(problem)
    if not problem.meets_target(np.ones(len(problem.cost), dtype=bool)):
        raise _unreachable(problem, start, time_limit_s)
    if one_of is not None:
        model.require_one_of(one_of)
    best = start if start is not None and problem.meets_target(start) else None
    bound, seen = model.tighten(gap, deadline), set()
    while (left := deadline - time.monotonic()) > 0:
        # Until the planes fit, a long search would be spent on the wrong objective.
        result = model.solve(True, gap / 2, left / 2 if model.ramp_cost and left > 2 else left)
        if result.status == _INFEASIBLE:
            raise _unreachable(problem, start, left)
        if result.x is None:
            continue
        bound, built = max(bound, result.mip_dual_bound * model.unit), result.x[: len(problem.cost)] > 0.5
        if not problem.meets_target(built):  # short by less than the solver's tolerance
            model.require_one_of(~built)
            continue
        if best is None or model.priced(built, bound).cost < model.priced(best, bound).cost:
            best = built
        solved_exactly = result.success and (not model.ramp_cost or built.tobytes() in seen)
        if solved_exactly or model.priced(best, bound).gap <= gap:
            break
        seen.add(built.tobytes())
        model.add_planes(built)
    if best is None:
        known = "" if start is None else f" to {np.floor(problem.energy_mwh[start].sum()):,.0f} MWh"
        raise InputError(
            f"no portfolio was found in {time_limit_s:g} s. Raise time_limit_s, or lower the target{known}."
        )
    if bound == -np.inf:
        raise InputError(f"the solver bounded nothing in {time_limit_s:g} s. Raise time_limit_s.")
    return model.priced(best, bound)


class _Model:
    """The MILP: a 0 or 1 for each farm, then the ramp cost of each group of hours. Money is in `unit`s."""

    def __init__(self, problem: Problem) -> None:
        self.problem, farms = problem, len(problem.cost)
        self.ramp_cost = RampCost(problem.ramps, farms, _GROUPS) if problem.ramps else None
        self.groups = self.ramp_cost.groups if self.ramp_cost else 0
        ramp_size = abs(self.ramp_cost(np.ones(farms))) / farms if self.ramp_cost else 0.0
        self.unit = max(float(np.median(np.abs(problem.cost))), ramp_size) / 1000 or 1.0
        self.rows: list[sparse.csr_array] = []
        self.least: list[np.ndarray] = []
        self._add(np.minimum(problem.energy_mwh[None] / problem.target_mwh, 1) * 1000, 1000 * (1 - _ROUNDING))
        self._add(-exclusion_rows(problem.overlaps, farms), -1)
        # Without a least number of farms, the relaxation builds the last in part and its bound is weak.
        largest_first = np.cumsum(np.sort(problem.energy_mwh)[::-1])
        self._add(np.ones((1, farms)), 1 + (largest_first < problem.target_mwh * (1 - 2 * _ROUNDING)).sum())
        self.add_planes(np.zeros(farms))

    def _add(self, farms: ArrayLike, least: ArrayLike, groups: np.ndarray | None = None) -> None:
        left = sparse.csr_array(farms, dtype=float)
        right = sparse.csr_array((left.shape[0], self.groups) if groups is None else groups)
        self.rows.append(sparse.hstack([left, right], format="csr"))
        self.least.append(np.broadcast_to(least, left.shape[0]))

    def require_one_of(self, farms: np.ndarray) -> None:
        self._add(farms[None], 1)

    def add_planes(self, built: np.ndarray) -> None:
        if self.ramp_cost:
            heights, slopes = self.ramp_cost.planes(built)
            self._add(-slopes / self.unit, heights / self.unit, np.eye(self.groups))

    def solve(self, whole: bool, gap: float, seconds: float) -> OptimizeResult:
        is_farm = np.arange(len(self.problem.cost) + self.groups) < len(self.problem.cost)
        result = milp(
            np.append(self.problem.cost / self.unit, np.ones(self.groups)),
            integrality=is_farm & whole,
            bounds=Bounds(np.where(is_farm, 0, -np.inf), np.where(is_farm, 1, np.inf)),
            constraints=LinearConstraint(sparse.vstack(self.rows), np.concatenate(self.least)),
            options={"mip_rel_gap": gap, "time_limit": seconds},
        )
        if result.status > _INFEASIBLE:
            raise RuntimeError(f"HiGHS failed: {result.message}")
        return result

    def tighten(self, gap: float, deadline: float) -> float:
        """Add planes where the LP relaxation leads, which is cheap, and return its bound."""
        bound, half_time = -np.inf, (time.monotonic() + deadline) / 2
        for _ in range(_RELAXED_ROUNDS):
            if (left := half_time - time.monotonic()) <= 0:
                break
            if not (result := self.solve(False, 0, left)).success:
                break
            bound, built = result.fun * self.unit, result.x[: len(self.problem.cost)]
            cost = self.problem.cost @ built + self.ramp_cost(built) if self.ramp_cost else bound
            if cost - bound <= (gap / 10 + 1e-7) * abs(bound):
                break
            self.add_planes(built)
        return bound

    def priced(self, built: np.ndarray, bound: float) -> Selection:
        ramp_cost = self.ramp_cost(built) if self.ramp_cost else 0.0
        cost = float(self.problem.cost[built].sum()) + ramp_cost
        return Selection(built, float(self.problem.energy_mwh[built].sum()), cost, ramp_cost, min(bound, cost))


def _unreachable(problem: Problem, start: np.ndarray | None, seconds: float) -> UnreachableTarget:
    """The error, with the most energy that farms which do not overlap can make."""
    found, most = most_energy(problem.energy_mwh, problem.overlaps, min(seconds, _REACH_S))
    found = max(found, 0 if start is None else problem.energy_mwh[start].sum())
    reach = f"at most {np.floor(found):,.0f}" if most - found < 1 else f"{np.floor(found):,.0f}, perhaps {most:,.0f},"
    return UnreachableTarget(
        f"the target of {problem.target_mwh:,.0f} MWh a year is out of reach: the {len(problem.cost):,} "
        f"candidates can make {reach} MWh a year{' without overlapping' * bool(len(problem.overlaps))}. "
        "Lower the target, or allow more sites."
    )
