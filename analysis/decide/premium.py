"""The break-even transmission premium between regions (Lamy 2016, section 3.3.1)."""

import time
from dataclasses import dataclass, replace

import numpy as np

from analysis.decide.portfolio import Problem, Selection, solve


@dataclass(frozen=True)
class Premium:
    """Money per MW a year. The solver's gaps leave the true value between `low` and `high`."""

    value: float
    low: float
    high: float


def break_even_premium(
    problem: Problem, capacity_mw: np.ndarray, remote: np.ndarray, at_home: Selection, gap: float, time_limit_s: float
) -> Premium:
    """The extra cost on `remote` farms above which none is built; negative if they need a subsidy.

    `at_home` is the best portfolio of the other farms. The premium is the largest saving over it per remote
    MW. Lamy steps through premiums; here each solve moves to the ratio that the last one found (Dinkelbach's
    method).
    """
    deadline, remote_mw = time.monotonic() + time_limit_s, np.where(remote, capacity_mw, 0.0)
    value, low, high, built = -np.inf, -np.inf, np.inf, None
    while built is None or time.monotonic() < deadline:
        tried = 0.0 if built is None else value
        charged = replace(problem, cost=problem.cost + tried * remote_mw)
        found = solve(charged, gap, max(deadline - time.monotonic(), time_limit_s / 4), built, remote)
        built, built_mw = found.built, remote_mw[found.built].sum()
        slack = at_home.cost - found.bound
        high = min(high, tried + slack / (remote_mw[remote].min() if slack > 0 else remote_mw.sum()))
        low = max(low, tried + (at_home.bound - found.cost) / built_mw)
        ratio = tried + (at_home.cost - found.cost) / built_mw
        if ratio <= value + 1e-9 * abs(at_home.cost) / built_mw:
            break
        value = ratio
    return Premium(float(value), float(min(low, value)), float(max(high, value)))


def remote_shares(
    problem: Problem,
    capacity_mw: np.ndarray,
    remote: np.ndarray,
    premiums: np.ndarray,
    at_home: Selection,
    gap: float,
    time_limit_s: float,
) -> list[float]:
    """The share of the best portfolio's capacity that is `remote`, at each premium in money per MW a year.

    These are the points of Lamy's (2016) Figure 3.2. The premiums share `time_limit_s` between them.
    """
    built = np.zeros(len(remote), dtype=bool)
    built[~remote] = at_home.built
    shares = []
    for premium in premiums[::-1]:  # each portfolio is a fair start for the next lower premium
        charged = replace(problem, cost=problem.cost + premium * capacity_mw * remote)
        built = solve(charged, gap, time_limit_s / len(premiums), built).built
        shares.append(float(capacity_mw[built & remote].sum() / capacity_mw[built].sum()))
    return shares[::-1]
