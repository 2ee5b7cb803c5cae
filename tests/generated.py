"""Generated choice tasks with known tastes, for tests and benchmarks."""

import numpy as np
import pandas as pd

from choice.simulate import Taste, simulate_choices

TRUTH = {
    "cost": Taste(mean=-0.4),
    "a": Taste(mean=0.8, sd=0.8),
    "b": Taste(mean=-0.5, sd=0.6),
    "c": Taste(mean=0.3, sd=0.5),
    "d": Taste(mean=1.0, sd=1.0),
    "e": Taste(mean=-0.7, sd=0.7),
}


def random_tasks(respondents, tasks, alternatives, levels, seed=0):
    """Attributes drawn independently from their `levels`."""
    rng = np.random.default_rng(seed)
    sizes = (respondents, tasks, alternatives)
    ids = pd.MultiIndex.from_product([range(1, n + 1) for n in sizes], names=["respondent", "task", "alternative"])
    frame = ids.to_frame(index=False)
    return frame.assign(**{name: rng.choice(values, len(frame)) for name, values in levels.items()})


def generated_choices(respondents, tasks=8, alternatives=3, seed=0, truth=TRUTH):
    """Choices over `cost` and the attributes of `truth`; `age` and `group` describe the respondent."""
    levels = {name: [1, 2, 4, 6] if name == "cost" else [0, 1, 2] for name in truth}
    frame = random_tasks(respondents, tasks, alternatives, levels, seed)
    frame["age"] = 20 + frame["respondent"] * 37 % 50
    frame["group"] = np.where(frame["respondent"] % 3 == 0, "coast", "inland")
    return simulate_choices(frame, truth, seed + 1)
