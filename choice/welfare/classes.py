"""The size and the WTA of each latent class."""

import numpy as np
import pandas as pd

from choice.errors import InputError
from choice.models.result import Fit
from choice.welfare.uncertainty import Interval, Uncertainty, labelled
from choice.welfare.valuation import Valuation, valued_columns


def class_shares(fit: Fit, *, interval: Interval | Uncertainty = "krinsky_robb", level: float = 0.95) -> pd.DataFrame:
    """The share of the sample in each latent class.

    Args:
        fit: A model with latent classes.
        interval: "krinsky_robb" or an `Uncertainty`. A share is bounded, so "delta" takes those draws too.
        level: The interval's level.

    Returns:
        A row for each `class`, with its `share` and the sampling error of that.
    """
    numbers = _class_numbers(fit)
    traits, weights = fit.population
    uncertainty = Uncertainty.of(fit, interval, level).by_draws
    table = uncertainty.table(lambda theta: weights @ fit.parameters.class_shares(theta, traits), "share")
    table.insert(0, "class", numbers)
    return labelled(table, fit)


def wta_by_class(fit: Fit, *, interval: Interval | Uncertainty = "krinsky_robb", level: float = 0.95) -> pd.DataFrame:
    """Each latent class's WTA for one more unit of each term: minus its coefficient over its utility of money.

    Args:
        fit: A model with latent classes and money.
        interval: "delta", "krinsky_robb", or an `Uncertainty`. A small class often has an uncertain utility of
            money, and the delta method is then too narrow.
        level: The interval's level.

    Returns:
        A row for each `class` and `term`, with the class's `share`, its `wta` and `wtp`, and the sampling error of
        `wta`.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "km": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> model = fit(example_choices(), spec.changed(classes=2, starts=2))
        >>> wta_by_class(model)[["class", "term"]].to_numpy().tolist()
        [[1, 'km'], [2, 'km']]
    """
    columns = valued_columns(fit)
    names = pd.DataFrame({"term": [fit.parameters.columns[k] for k in columns]})
    changes = np.eye(len(fit.parameters.columns))[columns]
    return changes_by_class(fit, names, changes, Uncertainty.of(fit, interval, level))


def changes_by_class(fit: Fit, names: pd.DataFrame, changes: np.ndarray, uncertainty: Uncertainty) -> pd.DataFrame:
    """`wta_by_class` for any changes, each with a row of `names`."""
    classes = pd.DataFrame({"class": _class_numbers(fit), "share": fit.class_shares})
    valuation = Valuation(fit, changes)
    figures = uncertainty.table(lambda theta: valuation.of_tastes(fit.parameters.class_tastes(theta)).ravel(), "wta")
    figures.insert(1, "wtp", -figures["wta"])
    return labelled(classes.merge(names, how="cross").join(figures).assign(per=valuation.money.per), fit)


def _class_numbers(fit: Fit) -> np.ndarray:
    if fit.spec.classes == 1:
        raise InputError(f"a {fit.spec.kind} has no latent classes. Fit one with classes = 2 or more.")
    return np.arange(1, fit.spec.classes + 1)
