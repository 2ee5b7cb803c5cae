"""The manual's recipes for models recover the tastes that they are said to measure."""

import numpy as np
import pytest

import windchoice as wc
from tests.generated import random_tasks


@pytest.fixture(scope="module")
def data():
    """Time weighs twice as much in a car, and people differ in how they like to stay at home."""
    rng = np.random.default_rng(0)
    frame = random_tasks(500, 8, 3, {"time": [1, 2, 3, 4]})
    frame["alternative"] = frame["alternative"].map({1: "bus", 2: "car", 3: "home"})
    is_car, is_home = (frame["alternative"] == name for name in ("car", "home"))
    utility = np.where(is_home, rng.normal(-1, 1.5, 500).repeat(24), is_car - 0.3 * (1 + is_car) * frame["time"])
    frame["utility"] = utility + rng.gumbel(size=len(frame))
    chosen = frame["utility"] == frame.groupby(["respondent", "task"])["utility"].transform("max")
    return wc.ChoiceData.from_frame(frame.assign(choice=chosen.astype(int)))


@pytest.mark.parametrize(
    ("terms", "truth"),
    [
        (["C(alternative)", "C(alternative):time"], [1, -0.3, -0.6, -1, 1.5]),
        (["C(alternative)", "time", 'I(alternative == "car"):time'], [1, -0.3, -0.3, -1, 1.5]),
    ],
)
def test_alternative_specific_coefficients_beside_a_random_opt_out(data, terms, truth):
    spec = wc.ModelSpec(terms=dict.fromkeys(terms, "fixed") | {"none": "normal"}, none="home")
    table = wc.fit(data, spec).table()
    assert ((table["estimate"] - truth) / table["std_error"]).abs().max() < 3, table
