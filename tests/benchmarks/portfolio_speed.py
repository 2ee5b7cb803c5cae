"""A portfolio the size of Lamy's (2016, chapter 3): 320 candidates, 8,760 hours, 40 TWh a year.

    python -m tests.benchmarks.portfolio_speed

His hourly series are not published, so these are generated: weather that is shared between nearby farms and
lasts for hours, and a load with daily and yearly cycles. Prices and costs are those of his Table 3.2. Each
answer is priced again here from his Eq. 1. The gap is a share of the cost net of earnings and of the load's
own ramps.
"""

import time

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from analysis.decide import Ramps, choose_portfolio

FARMS, HOURS, TARGET_MWH = 320, 8760, 40e6


def case(seed):
    rng, hour = np.random.default_rng(seed), np.arange(HOURS)
    km = rng.uniform(0, [1200, 600], (FARMS, 2))
    apart = np.linalg.norm(km[:, None] - km, axis=2)
    shocks = rng.normal(size=(HOURS, FARMS)) @ np.linalg.cholesky(np.exp(-apart / 350)).T
    weather = lfilter([np.sqrt(1 - 0.96**2)], [1, -0.96], shocks, axis=0)
    scale = 9.3 - km[:, 0] / 1500 + rng.normal(0, 0.2, FARMS)
    speed = scale * (-np.log(ndtr(weather))) ** (1 / 2.3) * (1 + 0.08 * np.cos(2 * np.pi * hour / 24))[:, None]
    capacity = np.clip(rng.lognormal(5.8, 0.6, FARMS), 100, 1400)
    output = capacity * 0.9 * np.clip((speed**3 - 27) / (11**3 - 27), 0, 1) * (speed < 25)
    load = 77_000 - 9000 * np.cos(2 * np.pi * (hour - 4) / 24) + 8000 * np.cos(4 * np.pi * hour / HOURS)
    load += lfilter([700], [1, -0.98], rng.normal(size=HOURS))
    price = 39 * (load / load.mean()) ** 2
    credit_mw = 0.65 * output[np.argsort(load)[-8:]].mean(axis=0)
    cost = capacity * 1000 * (1750 * 0.08 / (1 - 1.08**-20) + 51) - price @ output - 150 * 365 * credit_mw
    return cost, output, load, np.argwhere(np.triu(apart < 20, 1))


def main():
    print("seed  penalty  asked    gap      farms  net M$/y  ramps M$/y  wall s  CPU s")
    for seed in range(3):
        cost, output, load, overlaps = case(seed)
        for penalty, gap in ((10, 0.01), (10, 1e-4), (100, 0.01)):
            wall, cpu = time.perf_counter(), time.process_time()
            ramps = Ramps(load, output, penalty)
            found = choose_portfolio(cost, output.sum(axis=0), TARGET_MWH, overlaps=overlaps, ramps=ramps, gap=gap)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            wind = output[:, found.built].sum(axis=1)
            ramp = penalty * HOURS * (np.abs(np.diff(load - wind)).mean() - np.abs(np.diff(load)).mean())
            assert wind.sum() >= TARGET_MWH and not found.built[overlaps].all(axis=1).any()
            assert np.isclose(cost[found.built].sum() + ramp, found.cost, rtol=1e-9)
            print(
                f"{seed:4}  {penalty:7}  {gap:5.2%}  {found.gap:8.4%}  {found.built.sum():5}  "
                f"{found.cost / 1e6:8.1f}  {ramp / 1e6:10.1f}  {wall:6.1f}  {cpu:5.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
