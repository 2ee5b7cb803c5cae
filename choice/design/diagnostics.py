"""How good a design is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from choice.design.attributes import Experiment
from choice.design.space import Space, build_space


@dataclass(frozen=True, eq=False)
class DesignReport:
    """Holdouts and the opt-out are left out of `balance` and `overlap`.

    `d_error` is det(information)^(-1/K) for one respondent, at the priors (their mean over draws, if Bayesian).
    `balance` has each level's share of showings. `overlap` is the share of tasks that repeat a level.
    """

    d_error: float
    balance: pd.DataFrame
    overlap: pd.Series


def design_report(design: pd.DataFrame, experiment: Experiment) -> DesignReport:
    """Judge how well a design will estimate the experiment's coefficients.

    The D-error is det(I)^(-1/K), where I is the logit's information about the K coefficients from one respondent,
    at their priors. Lower is better (Huber and Zwerina 1996, Journal of Marketing Research 33).

    Args:
        design: A row per version, task and alternative, as `make_design` gives it.
        experiment: Its attributes and their priors.

    Returns:
        The D-error, how often each level is shown, and how often a task repeats a level.
    """
    spec, attributes = experiment.design, experiment.attributes
    marks = [name for name in ("holdout", spec.opt_out) if name in design]
    varied = design[(design[marks] == 0).all(axis=1)].sort_values(["version", "task", "alternative"])
    codes = np.column_stack([pd.Index(a.levels).get_indexer(varied[name]) for name, a in attributes.items()])
    tasks = codes.reshape(-1, spec.alternatives, len(attributes))
    space = build_space(experiment, np.random.default_rng(spec.seed))
    errors = []
    for prior in space.priors:
        sign, log_determinant = np.linalg.slogdet(information(space, tasks, prior) / varied["version"].nunique())
        errors.append(np.exp(-log_determinant / len(prior)) if sign > 0 else np.inf)
    balance = pd.DataFrame(
        [
            (name, level, float((codes[:, a] == i).mean()), 1 / len(attribute.levels))
            for a, (name, attribute) in enumerate(attributes.items())
            for i, level in enumerate(attribute.levels)
        ],
        columns=["attribute", "level", "share", "even_share"],
    )
    repeats = (np.diff(np.sort(tasks, axis=1), axis=1) == 0).any(axis=1).mean(axis=0)
    return DesignReport(float(np.mean(errors)), balance, pd.Series(repeats, list(attributes), name="overlap"))


def information(space: Space, design: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """The logit's information matrix, summed over all tasks."""
    rows = space.rows(design.reshape(-1, *design.shape[-2:]))
    rows = np.concatenate([rows, np.broadcast_to(space.opt_out, (len(rows), *space.opt_out.shape))], axis=1)
    shares = softmax(rows @ prior, axis=1)[..., None]
    centred = ((rows - (shares * rows).sum(axis=1, keepdims=True)) * np.sqrt(shares)).reshape(-1, len(prior))
    return centred.T @ centred
