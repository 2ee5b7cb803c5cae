"""Starting values and natural sizes of the parameters, all derived from the plain logit."""

from collections.abc import Iterator

import numpy as np

from choice.errors import InputError, suggestion
from choice.models.specification.parameters import SIGN_OF, Parameters
from choice.models.specification.sample import Sample


def natural_sizes(sample: Sample, parameters: Parameters, logit: np.ndarray) -> np.ndarray:
    """For each parameter, the change that moves utility differences by about one."""
    sizes = 1 / sample.typical_differences
    trait_sizes = 1 / np.sqrt((sample.traits**2).mean(axis=0))
    lambdas_and_scales = np.ones(len(parameters.names) - parameters.lambda_positions.start)
    if (classes := parameters.spec.classes) > 1:
        membership = np.tile([1.0, *parameters.membership_traits(trait_sizes[None])[0]], classes - 1)
        return np.concatenate([np.tile(sizes, classes), membership, lambdas_and_scales])
    sizes = np.where(parameters.is_log, 1.0, _taste_sizes(sample, parameters, logit))
    shifted, traits = parameters.shifts.T
    spreads, shifts = sizes[parameters.joins[:, 0]], sizes[shifted] * trait_sizes[traits]
    return np.concatenate([sizes, spreads, shifts, lambdas_and_scales])


def starting_points(sample: Sample, parameters: Parameters, logit: np.ndarray) -> Iterator[np.ndarray]:
    """The best guess (or the user's), then seeded variations of it where optima are many."""
    spec = parameters.spec
    rng = np.random.default_rng(spec.seed)
    guess = _class_guess if spec.classes > 1 else _mixed_guess
    first = guess(sample, parameters, logit, None)
    for name, value in spec.start.items():
        if name not in parameters.names:
            raise InputError(f"start names '{name}', not a parameter. {suggestion(name, parameters.names)}")
        first[parameters.names.index(name)] = value
    yield first
    for _ in range(count_starts(parameters) - 1):
        yield guess(sample, parameters, logit, rng)


def count_starts(parameters: Parameters) -> int:
    """How many searches to run."""
    spec = parameters.spec
    if spec.starts or spec.start:
        return spec.starts or 1
    if spec.classes > 1:
        return 20 * (spec.classes - 1)
    if spec.correlated or (spec.is_mixed and spec.space == "wtp"):
        return 3 if spec.sequence == "adapted" else 8  # fixed draws add maxima of their own
    return 1


def _scale(sample: Sample, parameters: Parameters, logit: np.ndarray) -> float:
    """The logit's marginal utility of money, kept clear of zero."""
    money = parameters.money
    return float(np.maximum(abs(logit[money]), 0.02 / sample.typical_differences[money]))


def _taste_sizes(sample: Sample, parameters: Parameters, logit: np.ndarray) -> np.ndarray:
    sizes = 1 / sample.typical_differences
    if parameters.spec.space == "wtp":
        sizes[parameters.scaled] /= _scale(sample, parameters, logit)
    return sizes


def _mixed_guess(
    sample: Sample, parameters: Parameters, logit: np.ndarray, rng: np.random.Generator | None
) -> np.ndarray:
    tastes, sizes = logit.copy(), _taste_sizes(sample, parameters, logit)
    if parameters.spec.space == "wtp":
        tastes[parameters.money] = _scale(sample, parameters, logit)
        tastes[parameters.scaled] /= tastes[parameters.money]
    spreads = np.clip(0.5 * np.abs(tastes), 0.4 * sizes, sizes)
    for k in np.flatnonzero(parameters.is_log):
        size = max(SIGN_OF[parameters.distributions[k]] * tastes[k], 0.05 * sizes[k])
        tastes[k], spreads[k] = np.log(size), min(0.5, sizes[k] / size)
    columns, dimensions = parameters.joins.T
    own = np.array(parameters.random, dtype=int)[dimensions] == columns
    pattern = own.astype(float)
    if rng is not None:
        # With finitely many draws each pattern of signs has a maximum of its own.
        pattern = np.where(own, rng.choice([-1.0, 1.0], len(own)), rng.normal(0, 0.3, len(own)))
    return np.concatenate(
        [tastes, spreads[columns] * pattern, parameters.neutral_values[parameters.spread_positions.stop :]]
    )


def _class_guess(
    sample: Sample, parameters: Parameters, logit: np.ndarray, rng: np.random.Generator | None
) -> np.ndarray:
    classes = parameters.spec.classes
    if rng is None:
        tastes = np.linspace(0.5, 1.5, classes)[:, None] * logit
    else:
        noise = rng.normal(0, rng.uniform(0.2, 1), (classes, len(logit))) / sample.typical_differences
        tastes = rng.uniform(0, 2, (classes, 1)) * logit + noise
    return np.concatenate([tastes.ravel(), parameters.neutral_values[tastes.size :]])
