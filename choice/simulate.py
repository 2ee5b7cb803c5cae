"""Choices made by simulated respondents whose tastes are known."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import model_validator

from choice.config import NonNegative, Section
from choice.data.choices import ChoiceData
from choice.data.tables.values import label
from choice.errors import InputError, suggestion
from choice.models.specification.terms import learn_coding

__all__ = ["Taste", "example_choices", "simulate_choices"]


class Taste(Section):
    """A true coefficient. `mean` and `sd` are those of the coefficient itself, also when it is lognormal."""

    mean: float
    sd: NonNegative = 0
    lognormal: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: object) -> object:
        return {"mean": value} if isinstance(value, int | float) else value

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The coefficients of `count` people."""
        z = rng.standard_normal(count)
        if not self.lognormal or self.mean == 0:
            return self.mean + self.sd * z
        variance = np.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(np.sqrt(variance) * z - variance / 2)


def simulate_choices(
    tasks: pd.DataFrame, truth: Mapping[str, Taste | float], seed: int = 0, none: str | int | None = None
) -> ChoiceData:
    """Answer `tasks` (respondent, task, alternative and attributes) by random utility.

    `truth` is keyed by term, such as "log(distance)", or by level, such as "site[T.offshore]".
    The result is marked as simulated.
    """
    blank = tasks.assign(choice=~tasks.duplicated(["respondent", "task"]), simulated=True)
    data = ChoiceData.from_frame(blank)
    terms = dict.fromkeys(name if name in data.frame else name.partition("[T.")[0] for name in truth)
    coding = learn_coding(terms, data.frame, data.task_starts, none=None if none is None else label(none))
    values = dict(zip(coding.columns, coding.matrix(data.frame).T, strict=True))
    rng = np.random.default_rng(seed)
    rows_each = np.diff(data.task_starts[data.respondent_starts])
    utility = rng.gumbel(size=len(data.frame))
    for name, taste in truth.items():
        if name not in values:
            raise InputError(f"the true taste '{name}' is not a coded term. {suggestion(name, values)}")
        utility += values[name] * np.repeat(Taste.model_validate(taste).draw(data.n_respondents, rng), rows_each)
    best = np.repeat(np.maximum.reduceat(utility, data.task_starts[:-1]), np.diff(data.task_starts))
    return replace(data, frame=data.frame.assign(choice=(utility == best).astype(int)))


def example_choices(respondents: int = 150, seed: int = 0) -> ChoiceData:
    """Simulated choices to try things on: 8 tasks each, between 3 wind farms.

    A farm has a monthly `cost`, a distance `km` and a `site`, "land" or "sea". Respondents have a `group`.
    Utility is -0.1 cost + b log(km) + 0.5 (site is sea), where b is normal with mean 0.8 and deviation 0.5.

    Example:
        >>> example_choices().n_tasks
        1200
    """
    rng = np.random.default_rng(seed)
    ids = [range(1, count + 1) for count in (respondents, 8, 3)]
    tasks = pd.MultiIndex.from_product(ids, names=["respondent", "task", "alternative"]).to_frame(index=False)
    for name, levels in (("cost", [0, 5, 10, 20]), ("km", [1, 2, 5, 10]), ("site", ["land", "sea"])):
        tasks[name] = rng.choice(np.array(levels), len(tasks))
    tasks["group"] = np.where(tasks["respondent"] % 2, "coast", "inland")
    truth = {"cost": Taste(mean=-0.1), "log(km)": Taste(mean=0.8, sd=0.5), "site[T.sea]": Taste(mean=0.5)}
    return simulate_choices(tasks, truth, seed + 1)
