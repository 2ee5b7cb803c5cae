"""Faults in the data that leave a model with no estimates, each told by the terms at fault."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigvalsh

from choice.errors import InputError, listing
from choice.models.specification.parameters import Parameters
from choice.models.specification.sample import Sample
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import Coding


def check_variation(sample: Sample, parameters: Parameters) -> None:
    """Refuse terms that never vary within a task, and terms or traits that are collinear."""
    sizes = sample.typical_differences
    if flat := [f"'{name}'" for name, size in zip(parameters.columns, sizes, strict=True) if size == 0]:
        of_none = (
            " The none alternative has its own constant, and its columns are not read." if parameters.terms.none else ""
        )
        raise InputError(
            f"the term {listing(flat)} never varies between the alternatives of a task, so choices say nothing "
            "about it. Remove it; a respondent's trait belongs in shifters, or in a product such as a:b." + of_none
        )
    if tied := _collinear(sample.differences, parameters.columns):
        remedy = _opt_out_remedy(parameters.terms, tied) or "Remove one of them."
        raise InputError(f"the terms {_quoted(tied)} are collinear: one follows from the others. {remedy}")
    names = np.array(list(parameters.traits.columns))
    for group in filter(None, (parameters.spec.membership, *parameters.spec.shifters.values())):
        used = sorted({position for term in group for position in parameters.traits.positions(term)})
        traits = sample.traits[:, used]
        if (same := np.ptp(traits, axis=0) == 0).any():
            raise InputError(f"the trait '{names[used][same][0]}' is the same for every respondent. Remove it.")
        if tied := _collinear(traits - traits.mean(axis=0), list(names[used])):
            raise InputError(f"the traits {_quoted(tied)} are collinear: one follows from the others. Remove one.")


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
            f"separation: {_quoted(_largest(direction, names))} predicts some choices perfectly and is never "
            "contradicted, so it has no finite estimate. Remove it, merge rare levels, or collect more answers."
        )


def _opt_out_remedy(terms: Coding, tied: list[str]) -> str:
    """What to do if the tied columns hold a category, such as 0, that only the opt-out has; else nothing."""
    read = {name for column in tied for name in terms.reads[terms.columns[column]]} - {"alternative", STATUS_QUO}
    own = sorted(
        name
        for name, level in terms.status_quo.items()
        if name in read and level in terms.levels.get(name, ()) and level not in terms.shown.get(name, (level,))
    )
    if not own:
        return ""
    cause = (
        f"The level '{terms.status_quo[own[0]]}' of '{own[0]}' stands only on the opt-out, so it acts as a constant."
    )
    if alternative := terms.status_quo.get("alternative"):
        return f'{cause} If it has no attributes, write none = "{alternative}", in place of any constant for it.'
    return f"{cause} Give the opt-out one alternative id, and name that with none; or add the term {STATUS_QUO}."


def _collinear(matrix: np.ndarray, names: Sequence[str]) -> list[str]:
    products = matrix.T @ matrix
    sizes = np.sqrt(np.diag(products))
    values, vectors = np.linalg.eigh(products / np.outer(sizes, sizes))
    return _largest(np.abs(vectors[:, 0]), names) if values[0] < 1e-11 else []


def _largest(sizes: np.ndarray, names: Sequence[str]) -> list[str]:
    return [name for name, size in zip(names, sizes, strict=True) if size > 1e-4 * sizes.max()]


def _quoted(names: Sequence[str]) -> str:
    return listing(f"'{name}'" for name in names)
