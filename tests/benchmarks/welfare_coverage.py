"""How often the 95% intervals of curves and welfare measures cover the truth, over simulated studies.

python -m tests.benchmarks.welfare_coverage [studies]

Each study has 300 respondents and 8 tasks of two farms. Utility is -0.1 cost + b ln(km), with b normal (1, 0.4), and
a farm out of sight is as good as one at 20 exp(0.7) km. The Poe test sets each study against a second one.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.view import curve_from_fit
from choice.models import ModelSpec, fit, predict_shares
from choice.simulate import Taste, simulate_choices
from choice.welfare import compensating_surplus, elasticities, poe_test, taste_spreads, wta_for_change
from tests.generated import random_tasks

UNSEEN = 'I(km == "out of sight")'
TRUTH = {"cost": -0.1, "log(km)": Taste(mean=1.0, sd=0.4), UNSEEN: 0.7}
SPEC = ModelSpec(
    terms={"cost": "fixed", "log(km)": "normal", UNSEEN: "fixed"},
    money={"column": "cost", "means": "cost", "per": "month"},
    draws=128,
)
PLANS = pd.DataFrame({"cost": [0, 10], "km": [2, 10]})


def true_values():
    """By Gauss-Hermite quadrature over b."""
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    weights = weights / weights.sum()
    advantage = (1 + 0.4 * points) * np.log(5) - 1
    chances = expit(advantage)
    return {
        "damage at 2 km": 10 * (np.log(10) + 0.7),
        "damage at 30 km": 10 * (np.log(20 / 30) + 0.7),
        "end of damage": 20 * np.exp(0.7),
        "change": -10 * np.log(5),
        "surplus of a choice": 10 * weights @ np.logaddexp(0, advantage),
        "share": weights @ chances,
        "elasticity": -weights @ (chances * (1 - chances)) / (weights @ chances),
        "standard deviation": 0.4,
        "Poe difference": 0.0,
    }


def intervals(model, other):
    curve = curve_from_fit(model, "km")
    band = curve.table([2, 30])
    rows = {
        "damage at 2 km": band.iloc[0],
        "damage at 30 km": band.iloc[1],
        "change": wta_for_change(model, {"km": 2}, {"km": 10}).iloc[0],
        "surplus of a choice": compensating_surplus(model, PLANS, PLANS[:1]).iloc[0],
        "share": predict_shares(model, PLANS, 300).iloc[1],
        "elasticity": elasticities(model, PLANS, "cost").iloc[3],
        "standard deviation": taste_spreads(model).iloc[1],
        "Poe difference": poe_test(model, other, {"km": 2}, {"km": 10}).iloc[0],
    }
    return {name: (row["low"], row["high"]) for name, row in rows.items()} | {"end of damage": curve.end_interval_km}


def study(seed):
    tasks = random_tasks(300, 8, 2, {"km": [2, 5, 10, 20, 0], "cost": [0, 5, 10, 20]}, 2 * seed)
    tasks["km"] = tasks["km"].astype(object).replace(0, "out of sight")
    return fit(simulate_choices(tasks, TRUTH, 2 * seed + 1), SPEC)


if __name__ == "__main__":
    studies = int(sys.argv[1]) if sys.argv[1:] else 200
    truth, covered = true_values(), []
    for seed in range(1, studies + 1):
        found = intervals(study(seed), study(studies + seed))
        covered.append({name: low <= truth[name] <= high for name, (low, high) in found.items()})
    print(pd.DataFrame(covered).mean().to_string(float_format="{:.1%}".format))
    print(f"{studies} studies; chance alone moves each figure by about {np.sqrt(0.95 * 0.05 / studies):.1%}")
