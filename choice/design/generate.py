"""Making a design."""

import numpy as np
import pandas as pd

from choice.design import kernels
from choice.design.attributes import DesignSpec, Experiment
from choice.design.diagnostics import information
from choice.design.space import Space, build_space, confounded
from choice.errors import InputError
from choice.threads import in_threads

_SEARCH_BUDGET = 4e8  # rough multiplications per sweep, over all restarts


def make_design(experiment: Experiment) -> pd.DataFrame:
    """Choose the levels that each task of each version of a survey shows.

    Args:
        experiment: The attributes, and the design's size, method and rules. Its seed fixes the result.

    Returns:
        A row per version, task and alternative, with a column per attribute. A status quo or none option comes
        last in each task. It and the holdouts are marked by 0/1 columns.

    Example:
        >>> attributes = {"cost": {"levels": [5, 10, 20]}, "site": {"levels": ["land", "sea"]}}
        >>> design = make_design(Experiment(attributes=attributes, design={"tasks": 6, "versions": 2}))
        >>> list(design), len(design)
        (['version', 'task', 'alternative', 'cost', 'site'], 24)
    """
    spec = experiment.design
    rng = np.random.default_rng(spec.seed)
    space = build_space(experiment, rng)
    facts, unknowns = (spec.versions * spec.tasks * (spec.alternatives + len(space.opt_out) - 1), space.priors.shape[1])
    if facts < unknowns:
        raise InputError(
            f"{spec.versions * spec.tasks} different tasks can identify at most {facts} coefficients, and the "
            f"attributes have {unknowns}. Add tasks, alternatives or versions."
        )
    for _ in range(20):
        if spec.method in ("d_efficient", "bayesian"):
            design = _efficient(space, spec, rng)
        else:
            design = _filled(space, spec, int(rng.integers(2**31)))
        if not (tied := confounded(space, experiment, information(space, design, 0 * space.priors[0]))):
            order = rng.random((*design.shape[:3], 1)).argsort(axis=2)
            return design_table(experiment, np.take_along_axis(design, order, axis=2))
    raise InputError(f"no design was found that tells the effects of {tied} apart. Add tasks or versions.")


def _filled(space: Space, spec: DesignSpec, seed: int) -> np.ndarray:
    design = np.zeros((spec.versions, spec.tasks, spec.alternatives, len(space.sizes)), dtype=np.int64)
    if not kernels.fill(space, design, spec.method == "balanced_overlap", seed):
        undominated = " with none dominated" if spec.remove_dominated else ""
        raise InputError(
            f"the {len(space.profiles):,} allowed profiles do not make {spec.tasks} different tasks of "
            f"{spec.alternatives} alternatives{undominated}. Add levels, relax a rule, or ask for fewer."
        )
    return design


def _efficient(space: Space, spec: DesignSpec, rng: np.random.Generator) -> np.ndarray:
    """The best of as many exchange searches as a fixed budget allows; it never hangs on a large design."""
    sizes = np.ptp(space.sample_rows(), axis=0)
    sizes[sizes == 0] = 1
    scaled = space._replace(coded=space.coded / sizes, opt_out=space.opt_out / sizes, priors=space.priors * sizes)
    places = spec.versions * spec.tasks * spec.alternatives
    work = places * space.priors.size * spec.alternatives * (len(sizes) + 20) * (space.sizes.sum() + 8)
    restarts = int(np.clip(_SEARCH_BUDGET / work, 1, 1000))
    sweeps = int(np.clip(10 * _SEARCH_BUDGET / work, 1, 30))

    def search(seed: int) -> tuple[float, np.ndarray]:
        design = _filled(space, spec, seed)
        return kernels.exchange(scaled, design, sweeps, seed), design

    return min(in_threads(search, rng.integers(2**31, size=restarts).tolist()), key=lambda found: found[0])[1]


def design_table(experiment: Experiment, design: np.ndarray) -> pd.DataFrame:
    """Add holdouts and the opt-out, and write out the levels."""
    spec, attributes = experiment.design, experiment.attributes
    is_holdout = np.zeros(spec.all_tasks, dtype=bool)
    whole = np.zeros((len(design), spec.all_tasks, spec.alternatives + bool(spec.opt_out), len(attributes)), dtype=int)
    for position, holdout in zip(_holdout_positions(spec), spec.holdouts, strict=True):
        is_holdout[position] = True
        whole[:, position, : spec.alternatives] = [
            [attribute.levels.index(profile[name]) for name, attribute in attributes.items()]
            for profile in holdout.alternatives
        ]
    whole[:, ~is_holdout, : spec.alternatives] = design
    ids = np.indices(whole.shape[:3]).reshape(3, -1) + 1
    table = pd.DataFrame(dict(zip(("version", "task", "alternative"), ids, strict=True)))
    opts_out = table["alternative"] > spec.alternatives
    for a, (name, attribute) in enumerate(attributes.items()):
        levels = np.array([*attribute.levels, (spec.status_quo or {}).get(name)], dtype=object)
        table[name] = pd.Series(levels[np.where(opts_out, -1, whole[..., a].ravel())]).infer_objects()
    if spec.opt_out:
        table[spec.opt_out] = opts_out.astype(int)
    if spec.holdouts:
        table["holdout"] = is_holdout[table["task"] - 1].astype(int)
    return typed_levels(table, experiment)


def typed_levels(table: pd.DataFrame, experiment: Experiment) -> pd.DataFrame:
    """Text attributes as categories in the experiment's order, so that the first level is the reference."""
    own = experiment.design.status_quo or {}
    typed = {name: attribute.typed(table[name], own.get(name)) for name, attribute in experiment.attributes.items()}
    return table.assign(**typed)


def _holdout_positions(spec: DesignSpec) -> list[int]:
    """From zero. Holdouts with no position are spread evenly over the free ones."""
    free = [task for task in range(spec.all_tasks) if all(h.position != task + 1 for h in spec.holdouts)]
    count = sum(holdout.position is None for holdout in spec.holdouts)
    spread = iter(free[(i + 1) * len(free) // (count + 1)] for i in range(count))
    return [holdout.position - 1 if holdout.position else next(spread) for holdout in spec.holdouts]


def assign_versions(design: pd.DataFrame, respondents: int) -> pd.DataFrame:
    """The tasks of `respondents` people, who take the versions in turn."""
    versions = design["version"].unique()
    people = pd.DataFrame({"respondent": np.arange(1, respondents + 1), "version": np.resize(versions, respondents)})
    return people.merge(design, on="version")
