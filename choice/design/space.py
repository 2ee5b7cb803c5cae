"""An experiment as arrays. A profile is a level number for each attribute."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from choice.design.attributes import Experiment
from choice.errors import InputError, listing
from choice.models.estimation.draws import standard_draws

_MOST_PROFILES = 100_000
_PRIOR_DRAWS = 64


class Space(NamedTuple):
    """`coded[a, level]` is that level's part of a profile's row, and `worth` its prior utility.

    `rules[r, a, level]` marks the levels that prohibition r covers. `profiles` are those allowed: all, or a
    large sample. `opt_out` has one coded row, or none. `priors` has a row per draw of the coefficients.
    """

    sizes: np.ndarray
    coded: np.ndarray
    worth: np.ndarray
    rules: np.ndarray
    profiles: np.ndarray
    opt_out: np.ndarray
    priors: np.ndarray
    remove_dominated: bool

    def rows(self, profiles: np.ndarray) -> np.ndarray:
        """The coded rows of an array of profiles."""
        return reduce(np.add, (coded[profiles[..., a]] for a, coded in enumerate(self.coded)))

    def sample_rows(self) -> np.ndarray:
        """The coded rows of the opt-out and of the allowed profiles, or of enough of them."""
        picks = np.random.default_rng(0).permutation(len(self.profiles))[:5000]
        return np.vstack([self.rows(self.profiles[picks]), self.opt_out])


def build_space(experiment: Experiment, rng: np.random.Generator) -> Space:
    """Code the experiment, refusing rules that leave nothing to estimate."""
    attributes, design = experiment.attributes, experiment.design
    sizes = np.array([len(attribute.levels) for attribute in attributes.values()])
    edges = np.cumsum([0, *(attribute.width for attribute in attributes.values())])
    coded = np.zeros((len(sizes), sizes.max(), edges[-1] + bool(design.opt_out)))
    mean, sd, opt_out = np.zeros((3, coded.shape[2]))
    rules = np.ones((len(design.prohibit), *coded.shape[:2]), dtype=bool)
    for a, (name, attribute) in enumerate(attributes.items()):
        own = slice(edges[a], edges[a + 1])
        coded[a, : sizes[a], own] = attribute.coded(attribute.levels)
        mean[own], sd[own] = attribute.prior or 0, attribute.prior_sd or 0
        if design.status_quo:
            opt_out[own] = attribute.coded([design.status_quo[name]])[0]
        for r, rule in enumerate(design.prohibit):
            rules[r, a, : sizes[a]] = [level in rule.get(name, attribute.levels) for level in attribute.levels]
    if design.opt_out:
        opt_out[-1], mean[-1] = 1, design.opt_out_prior
    priors = mean[None]
    if design.method == "bayesian":
        if not sd.any():
            raise InputError('method = "bayesian" needs prior_sd on an attribute. Add it, or use "d_efficient".')
        priors = mean + sd * standard_draws(["normal"] * len(sd), 1, _PRIOR_DRAWS, "sobol", design.seed)[0].T
    if design.remove_dominated and not mean[: edges[-1]].any():
        raise InputError("remove_dominated needs priors, to know which levels are better. Add prior to the attributes.")
    opt_outs = np.array([opt_out] * bool(design.opt_out)).reshape(-1, len(mean))
    profiles = _allowed_profiles(sizes, rules, rng)
    space = Space(
        sizes, coded, coded @ mean, rules, profiles, opt_outs, np.array(priors, order="C"), design.remove_dominated
    )
    _check_profiles(space, experiment)
    return space


def _allowed_profiles(sizes: np.ndarray, rules: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if math.prod(sizes.tolist()) <= _MOST_PROFILES:
        profiles = np.indices(tuple(sizes)).reshape(len(sizes), -1).T
    else:
        profiles = rng.integers(sizes, size=(_MOST_PROFILES, len(sizes)))
    for rule in rules:
        profiles = profiles[~rule[np.arange(len(sizes)), profiles].all(axis=1)]
    return np.ascontiguousarray(profiles, dtype=np.int64)


def _check_profiles(space: Space, experiment: Experiment) -> None:
    if len(space.profiles) < experiment.design.alternatives:
        raise InputError(
            f"only {len(space.profiles)} different profiles are allowed, but a task needs "
            f"{experiment.design.alternatives}. Add levels, lift a prohibition, or show fewer alternatives."
        )
    for a, (name, attribute) in enumerate(experiment.attributes.items()):
        if absent := [attribute.levels[i] for i in np.setdiff1d(np.arange(space.sizes[a]), space.profiles[:, a])]:
            raise InputError(f"the prohibitions leave no profile with {name} = {listing(absent)}. Remove that level.")
    rows = space.sample_rows()
    if len(space.rules) and (tied := confounded(space, experiment, np.cov(rows.T).reshape(rows.shape[1], -1))):
        raise InputError(
            f"the prohibitions tie {tied} together, so their effects cannot be told apart. "
            "Lift a prohibition, or merge them into one attribute."
        )


def confounded(space: Space, experiment: Experiment, products: np.ndarray) -> str:
    """The attributes along which a matrix of cross-products is singular, if any."""
    sizes = np.sqrt(np.diag(products))
    sizes[sizes == 0] = 1
    values, vectors = np.linalg.eigh(products / np.outer(sizes, sizes))
    involved = np.abs(vectors[:, values < 1e-10]).sum(axis=1) > 1e-6
    names = [name for name, coded in zip(experiment.attributes, space.coded, strict=True) if coded[:, involved].any()]
    return listing(names or ["the opt-out"] * int(involved.any()))
