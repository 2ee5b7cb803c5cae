"""Faults in the data that leave a model with no estimates, each told by the terms at fault."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigvalsh

from choice.errors import InputError, listing
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample


def check_variation(sample: Sample, parameters: Parameters) -> None:
    """Refuse terms that never vary within a task, and terms or traits that are collinear."""
    sizes = sample.typical_differences
    if flat := [f"'{name}'" for name, size in zip(parameters.columns, sizes, strict=True) if size == 0]:
        raise InputError(
            f"the term {listing(flat)} never varies between the alternatives of a task, so choices say nothing "
            "about it. Remove it; a respondent's trait belongs in shifters, or in a product such as a:b."
        )
    if tied := _collinear(sample.differences, parameters.columns):
        raise InputError(f"the terms {tied} are collinear: one follows from the others. Remove one of them.")
    names = np.array(list(parameters.traits.columns))
    for group in filter(None, (parameters.spec.membership, *parameters.spec.shifters.values())):
        used = sorted({position for term in group for position in parameters.traits.positions(term)})
        traits = sample.traits[:, used]
        if (same := np.ptp(traits, axis=0) == 0).any():
            raise InputError(f"the trait '{names[used][same][0]}' is the same for every respondent. Remove it.")
        if tied := _collinear(traits - traits.mean(axis=0), list(names[used])):
            raise InputError(f"the traits {tied} are collinear: one follows from the others. Remove one.")


def check_separation(sample: Sample, names: Sequence[str], information: np.ndarray) -> None:
    """Refuse data in which some mix of terms never loses: its coefficients would grow without end.

    `information` is the logit's, where its search stopped. Separation drains it in some direction, so the
    linear programme that proves the case is solved only then.
    """
    sizes = sample.typical_differences
    rows = sample.differences / sizes
    retained = eigvalsh(information / np.outer(sizes, sizes), rows.T @ rows * sample.weights.mean())[0]
    if retained > 1e-5:
        return
    from scipy.optimize import linprog

    rows = np.unique(rows, axis=0)
    # The direction of least absolute size, which tends to involve only the terms at fault.
    both = np.hstack([rows, -rows])
    found = linprog(
        np.ones(both.shape[1]), A_ub=np.vstack([both, both.sum(axis=0)]), b_ub=np.append(np.zeros(len(rows)), -1.0)
    )
    if found.status == 0:
        direction = np.abs(found.x[: len(names)] - found.x[len(names) :])
        raise InputError(
            f"separation: {_largest(direction, names)} predicts some choices perfectly and is never "
            "contradicted, so it has no finite estimate. Remove it, merge rare levels, or collect more answers."
        )


def _collinear(matrix: np.ndarray, names: Sequence[str]) -> str:
    products = matrix.T @ matrix
    sizes = np.sqrt(np.diag(products))
    values, vectors = np.linalg.eigh(products / np.outer(sizes, sizes))
    return _largest(np.abs(vectors[:, 0]), names) if values[0] < 1e-11 else ""


def _largest(sizes: np.ndarray, names: Sequence[str]) -> str:
    return listing(f"'{name}'" for name, size in zip(names, sizes, strict=True) if size > 1e-4 * sizes.max())
