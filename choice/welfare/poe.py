"""Whether WTA differs between two independent samples."""

import numpy as np
import pandas as pd

from choice.errors import InputError
from choice.models.postestimation.plans import Levels
from choice.models.result import Fit
from choice.welfare.changes import describe, value_change
from choice.welfare.statistics import Statistic
from choice.welfare.uncertainty import Uncertainty
from choice.welfare.valuation import Valuation, money_of, valued_columns

_MOST_FOR_THE_INTERVAL = 1000


def poe_test(
    first: Fit,
    second: Fit,
    before: Levels | None = None,
    after: Levels | None = None,
    *,
    at: Levels | None = None,
    statistic: Statistic | None = None,
    level: float = 0.95,
    replications: int = 2000,
    seed: int = 0,
) -> pd.DataFrame:
    """The complete combinatorial test of a difference in WTA between two samples.

    Every draw of the first WTA is set against every draw of the second (Poe, Giraud and Loomis 2005, Computational
    methods for measuring the difference of empirical distributions, American Journal of Agricultural Economics 87,
    353-365). The draws are Krinsky-Robb, or from the posterior. The samples must share no respondent.

    Args:
        first: The model of one sample.
        second: That of the other, in the same money.
        before: With `after` and `at`, a change as for `wta_for_change`; the two models may then code it differently.
            By default, one more unit of each term that they share.
        after: The new levels.
        at: The levels of what stays the same.
        statistic: "ratio_of_means", "mean" or "median". By default the first, or the mean of latent classes.
        level: The interval's level.
        replications: The number of draws from each model.
        seed: Seeds them.

    Returns:
        A row for each `change`: the `first` and `second` WTA, their `difference`, and its interval from `low` to
        `high`. `p_not_larger` is the share of pairs in which the first is not the larger: the one-sided p-value for
        "the first is larger". `p_value` is two-sided.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> table = poe_test(fit(example_choices(seed=1), spec), fit(example_choices(seed=3), spec))
        >>> table["change"].tolist()
        ['log(km)']
    """
    _check_comparable(first, second)
    if (before is None) != (after is None):
        raise InputError("a change needs both before and after. Give both, or neither.")
    fits = (first, second)
    if before is not None and after is not None:
        names = [describe(before, after, at or {})]
        valuations = [value_change(fit, before, after, at) for fit in fits]
    else:
        names = _shared_terms(first, second)
        valuations = [Valuation(fit, np.equal.outer(names, fit.parameters.columns) * 1.0) for fit in fits]
    if statistic is None:
        usual = {valuation.usual_statistic for valuation in valuations}
        statistic = usual.pop() if len(usual) == 1 else "ratio_of_means"
    estimates, draws = [], []
    for valuation in valuations:
        thetas = Uncertainty(valuation.fit, "krinsky_robb", level, replications=replications, seed=seed).draws
        estimates.append(valuation.statistic(statistic, valuation.fit.estimates))
        draws.append(np.sort(valuation.draws(statistic, thetas), axis=0).T)
    if np.isnan(draws).any():
        raise InputError('WTA has no mean in one of the models. Use statistic = "ratio_of_means" or "median".')
    table = pd.DataFrame({"change": names, "statistic": statistic, "first": estimates[0], "second": estimates[1]})
    table["difference"] = table["first"] - table["second"]
    table = table.join(pd.DataFrame([_compare(own, other, level) for own, other in zip(*draws, strict=True)]))
    return table.assign(simulated=True) if first.simulated or second.simulated else table


def _compare(first: np.ndarray, second: np.ndarray, level: float) -> dict[str, float]:
    """The test on two sorted sets of draws."""
    pairs = len(first) * len(second)
    not_larger = np.searchsorted(first, second, side="right").sum() / pairs
    not_smaller = np.searchsorted(second, first, side="right").sum() / pairs
    step = -(-len(first) // _MOST_FOR_THE_INTERVAL)
    differences = np.subtract.outer(first[step // 2 :: step], second[step // 2 :: step])
    low, high = np.quantile(differences, [0.5 - level / 2, 0.5 + level / 2])
    return {"low": low, "high": high, "p_not_larger": not_larger, "p_value": min(1.0, 2 * not_larger, 2 * not_smaller)}


def _check_comparable(first: Fit, second: Fit) -> None:
    periods = [money_of(fit).per for fit in (first, second)]
    if None not in periods and periods[0] != periods[1]:
        raise InputError(f"one model's money is per {periods[0]} and the other's per {periods[1]}. Convert one's data.")
    for fit in (first, second):
        if not fit.converged or not np.isfinite(fit.covariance().to_numpy()).all():
            raise InputError(f"the test needs two models that have converged and have standard errors. {fit.verdict}")
    samples = [(fit.n_respondents, fit.n_tasks, fit.log_likelihood) for fit in (first, second)]
    if samples[0] == samples[1]:
        raise InputError("the two models are the same fit. The test needs two samples of different respondents.")


def _shared_terms(first: Fit, second: Fit) -> list[str]:
    """The terms that both models have. Each must mean the same in both."""
    own, other = first.parameters.terms, second.parameters.terms
    shared = [name for k in valued_columns(first) if (name := first.parameters.columns[k]) in other.columns]
    if not shared:
        raise InputError("the two models share no term but money. Give a change, with before and after.")
    for name in {name for column in shared for name in own.reads[own.columns[column]]}:
        compared = slice(None) if name in own.effects else slice(1)
        if own.levels.get(name, ())[compared] != other.levels.get(name, ())[compared]:
            raise InputError(
                f"the two models measure '{name}' against different levels. Give both the same reference, or give a "
                "change, with before and after."
            )
    return shared
