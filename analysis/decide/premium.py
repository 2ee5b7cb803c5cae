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
