"""Choices made by simulated respondents whose tastes are known."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from choice.data.choices import ChoiceData
from choice.data.tables.values import label
from choice.errors import InputError, suggestion
from choice.models.specification.terms import learn_coding
from choice.tastes import Taste

__all__ = ["Taste", "example_choices", "simulate_choices"]


def simulate_choices(
    tasks: pd.DataFrame, truth: Mapping[str, Taste | float], seed: int = 0, none: str | int | None = None
) -> ChoiceData:
    """Answer tasks by random utility: each respondent takes the largest of (tastes . terms + Gumbel noise).

    Args:
        tasks: A row for each alternative: `respondent`, `task`, `alternative` and the attributes.
        truth: The tastes, keyed by term, such as "log(distance)", or by level, such as "site[T.offshore]".
        seed: Seeds the tastes and the noise.
        none: The alternative that has no attributes. Its constant is the taste "none".

    Returns:
        The choices, marked as simulated.
    """
    data = _unanswered(tasks)
    rng = np.random.default_rng(seed)
    noise = rng.gumbel(size=len(data.frame))
    utility = noise + _utilities(data, truth, rng, none)
    best = np.repeat(np.maximum.reduceat(utility, data.task_starts[:-1]), np.diff(data.task_starts))
    return replace(data, frame=data.frame.assign(choice=(utility == best).astype(int)))


def systematic_utilities(
    tasks: pd.DataFrame, truth: Mapping[str, Taste | float], seed: int = 0, none: str | int | None = None
) -> np.ndarray:
    """The utility of each row of `tasks` before any noise is added. The arguments are those of `simulate_choices`."""
    data = _unanswered(tasks.reset_index(drop=True))
    utilities = np.empty(len(tasks))
    utilities[data.frame.index] = _utilities(data, truth, np.random.default_rng(seed), none)
    return utilities


def _unanswered(tasks: pd.DataFrame) -> ChoiceData:
    """The tasks in order, each with a stand-in for its answer."""
    return ChoiceData.from_frame(tasks.assign(choice=~tasks.duplicated(["respondent", "task"]), simulated=True))


def _utilities(
    data: ChoiceData, truth: Mapping[str, Taste | float], rng: np.random.Generator, none: str | int | None
) -> np.ndarray:
    terms = dict.fromkeys(name if name in data.frame else name.partition("[T.")[0] for name in truth)
    coding = learn_coding(terms, data.frame, data.task_starts, none=None if none is None else label(none))
    values = dict(zip(coding.columns, coding.matrix(data.frame).T, strict=True))
    rows_each = np.diff(data.task_starts[data.respondent_starts])
    utility = np.zeros(len(data.frame))
    for name, taste in truth.items():
        if name not in values:
            raise InputError(f"the true taste '{name}' is not a coded term. {suggestion(name, values)}")
        utility += values[name] * np.repeat(Taste.model_validate(taste).draw(data.n_respondents, rng), rows_each)
    return utility


def example_choices(respondents: int = 150, seed: int = 0) -> ChoiceData:
    """Simulated choices to try things on: 8 tasks each, between 3 wind farms.

    A farm has a monthly `cost`, a distance `km` and a `site`, "land" or "sea". Respondents have a `group`.
    Utility is -0.1 cost + b log(km) + 0.5 (site is sea), where b is normal with mean 0.8 and deviation 0.5.

    Args:
        respondents: How many people answer.
        seed: Seeds the tasks, the tastes and the noise.

    Returns:
        The choices, marked as simulated.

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
