"""Lamy 2016, Table S5, Model 2 (coastal Massachusetts), as a truth to simulate from."""

from choice.models import ModelSpec
from choice.simulate import Taste, simulate_choices
from tests.generated import random_tasks

MODEL_2 = {
    "savings": Taste(mean=0.099, sd=0.085, lognormal=True),
    "tax_250": Taste(mean=0.965, sd=0.112, lognormal=True),
    "tax_500": Taste(mean=1.965, sd=0.946, lognormal=True),
    "home": Taste(mean=-0.201, sd=2.266),
    "within_mile": Taste(mean=0.123, sd=0.894),
    "onshore": Taste(mean=1.249, sd=1.640),
    "existing": Taste(mean=0.380, sd=0.346),
    "home:tax_250": Taste(mean=1.193),
    "home:tax_500": Taste(mean=1.101),
}
SPEC = ModelSpec(
    terms={name: "lognormal" if t.lognormal else "normal" if t.sd else "fixed" for name, t in MODEL_2.items()},
    money={"column": "savings", "means": "saving", "per": "month"},
)


def simulate_lamy(respondents, seed):
    """Five tasks of three alternatives; two respondents in five live within a mile of the onshore sites."""
    levels = {"savings": [0, 5, 10, 20], "tax": [0, 250, 500], "home": [0, 1], "site": [0, 1, 2]}
    tasks = random_tasks(respondents, 5, 3, levels, seed)
    onshore = tasks["site"] > 0
    flags = {
        "tax_250": tasks["tax"] == 250,
        "tax_500": tasks["tax"] == 500,
        "onshore": onshore,
        "existing": tasks["site"] == 2,
    }
    flags["within_mile"] = onshore & (tasks["home"] == 1) & (tasks["respondent"] % 5 < 2)
    return simulate_choices(
        tasks.assign(**{name: flag.astype(int) for name, flag in flags.items()}), MODEL_2, seed + 10**6
    )
