"""Wake losses of 100 IEA 15 MW turbines in an even rose, beside those of FLORIS 4.7 with its own turbine.

python -m tests.benchmarks.wake_losses
"""

import time

import numpy as np

from analysis.energy import Layout, turbine_by_name, waked_turbine, weibull_energy_mwh

MEANS_MS = [7.5, 9, 10.5]
FLORIS_PERCENT = {
    (5, 5): [16.7, 13.2, 10.6],
    (7, 7): [10.1, 7.8, 6.2],
    (10, 10): [5.6, 4.3, 3.4],
    (7, 4): [15.2, 12.0, 9.7],
}

if __name__ == "__main__":
    alone = turbine_by_name("IEA-15MW")
    for (along, across), theirs in FLORIS_PERCENT.items():
        start = time.process_time()
        waked = waked_turbine(alone, Layout(15, 240, 150, 10, 10, 240 * along, 240 * across))
        ours = 100 - 100 * weibull_energy_mwh(waked, MEANS_MS) / weibull_energy_mwh(alone, MEANS_MS)
        print(
            f"{along} x {across} diameters: {ours.round(1)}% against {theirs}, at most "
            f"{np.abs(ours - theirs).max():.2f} points apart, in {time.process_time() - start:.1f} s"
        )
