"""Splitting respondents into groups, and a pooled model's terms as one group sees them."""

from typing import NamedTuple

import numpy as np

from choice.data.choices import ChoiceData, varies_within
from choice.data.rows import natural_order
from choice.data.tables.values import label
from choice.errors import InputError, listing
from choice.models.estimation import fitting
from choice.models.result import Fit
from choice.welfare.valuation import money_of, other_money_terms, valued_columns

_MOST_GROUPS = 50


class GroupTerms(NamedTuple):
    """The terms of a model in a group for which some products with a trait are constant.

    Attributes:
        names: The coded terms that are left.
        changes: For each, what one more unit of it adds to every coded term.
        slope: The same for money, if it enters through a product too.
    """

    names: list[str]
    changes: np.ndarray
    slope: np.ndarray | None


def split_by(data: ChoiceData, column: str) -> dict[str, ChoiceData]:
    """The data of each group of respondents, by its value in `column`."""
    groups = data.frame[column].astype(object).map(label, na_action="ignore").fillna("(no answer)").to_numpy()
    if (varying := varies_within(groups, data.task_starts[data.respondent_starts])).any():
        raise InputError(f"'{column}' changes within a respondent, in row {listing(data.frame.index[varying])}.")
    if len(names := natural_order(list(set(groups)))) > _MOST_GROUPS:
        raise InputError(f"'{column}' has {len(names):,} values. Gather them into at most {_MOST_GROUPS} groups.")
    return {name: data.subset(groups == name) for name in names}


def explains_tastes(fit: Fit, column: str) -> bool:
    """Whether the model lets tastes depend on a respondent's column. A scale by group does not."""
    spec = fit.spec
    traits = [*spec.membership, *(trait for group in spec.shifters.values() for trait in group)]
    return column in fit.parameters.terms.sources or any(column in fit.parameters.traits.reads[t] for t in traits)


def fit_apart(fit: Fit, members: ChoiceData) -> Fit:
    """The same model on one group alone. A scale between groups is dropped if all its members share one."""
    spec = fit.spec
    if spec.scale_by and members.frame[spec.scale_by].nunique() == 1:
        is_read = explains_tastes(fit, spec.scale_by)
        reference = {name: level for name, level in spec.reference.items() if is_read or name != spec.scale_by}
        starts = {name: value for name, value in spec.start.items() if not name.startswith("scale.")}
        spec = spec.changed(scale_by=None, reference=reference, start=starts)
    return fitting.fit(members, spec)


def group_terms(fit: Fit, data: ChoiceData, column: str, value: object) -> GroupTerms:
    """Fold each product with `column` into the terms that it multiplies, for those whose `column` is `value`."""
    coding = fit.parameters.terms
    money = coding.positions(money_of(fit).column)[0]
    reads = [set(coding.reads[term]) for term in coding.columns.values()]
    changes = np.eye(len(reads))
    kept = [k for k, names in enumerate(reads) if column not in names]
    if len(kept) < len(reads):
        values = coding.matrix(data.frame.assign(**{column: value}))
        values -= np.repeat(values[data.task_starts[:-1]], np.diff(data.task_starts), axis=0)
        for product in sorted(set(range(len(reads))) - set(kept)):
            bases = [k for k in kept if reads[k] <= reads[product]]
            multiples = np.linalg.lstsq(values[:, bases], values[:, product])[0]
            size = np.abs(values[:, product]).max()
            if np.allclose(values[:, bases] @ multiples, values[:, product], atol=1e-9 * size):
                changes[bases, product] = multiples.round(12)
            else:
                kept.append(product)
    wanted = sorted(set(kept) & set(valued_columns(fit)))
    slope = changes[money] if other_money_terms(fit) and np.count_nonzero(changes[money]) > 1 else None
    return GroupTerms([fit.parameters.columns[k] for k in wanted], changes[wanted], slope)
