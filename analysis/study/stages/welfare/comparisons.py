"""The Poe test between the samples that `[welfare]` names."""

from collections.abc import Mapping
from functools import partial
from itertools import combinations

import pandas as pd

from analysis.study.keys.welfare import Welfare
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from choice.data import ChoiceData
from choice.data.tables.values import find_column
from choice.errors import InputError, listing, located
from choice.models import Fit
from choice.models.specification.sample import fitted_tasks
from choice.welfare.changes import Wording, describe
from choice.welfare.groups import explains_tastes, fit_apart, split_by
from choice.welfare.poe import poe_test
from choice.welfare.uncertainty import Uncertainty

_MOST_GROUPS = 8
Pairs = dict[str, tuple[Fit, Fit]]


def write_comparisons(
    results: Results, table: Welfare, data: ChoiceData, uncertainty: Uncertainty, wording: Mapping[str, Wording]
) -> Summary:
    """Write `poe_test.csv`: for each change between levels, or if there is none, for one unit of each term."""
    fit = uncertainty.fit
    pairs: Pairs = {}
    if table.compare_by:
        with located("compare_by"):
            pairs |= _groups_apart(fit, fitted_tasks(data, fit.spec), table.compare_by)
    if table.compare_with:
        pairs[f"this study against {'/'.join(table.compare_with.parts[-3:])}"] = (fit, Fit.load(table.compare_with))
    if not pairs:
        return Summary([])
    parts, headline = [], []
    for samples, (first, second) in pairs.items():
        test = partial(poe_test, first, second, level=uncertainty.level, seed=fit.spec.seed)
        with located(samples):
            tests = [
                test(change.before, change.after, at=change.at).assign(
                    change=change.name or describe(change.before, change.after, change.at or {}, wording)
                )
                for change in table.changes
                if change.before and change.after
            ]
            part = pd.concat(tests or [test()], ignore_index=True)
        part.insert(0, "samples", samples)
        parts.append(part)
        headline.append(_sentence(samples, part, 1 - uncertainty.level))
    whole = pd.concat(parts, ignore_index=True)
    results.write_table("poe_test.csv", whole)
    caption = (
        f"The Poe test of a difference in WTA, with the difference's {100 * uncertainty.level:g}% interval of sampling "
        "error. No allowance is made for the number of tests"
    )
    return Summary(headline, [Captioned("poe_test.csv", caption)], simulated="simulated" in whole)


def _groups_apart(fit: Fit, data: ChoiceData, column: str) -> Pairs:
    column = find_column(data.frame, column, "the samples")
    if explains_tastes(fit, column):
        raise InputError(
            f"the Poe test fits each group apart, which a model that reads '{column}' cannot be. Take it out of "
            f'[model], or see each group\'s WTA with by = "{column}" under [wta].'
        )
    groups = split_by(data, column)
    groups.pop("(no answer)", None)
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise InputError(f"'{column}' has {len(groups)} values. Name a column that has 2 to {_MOST_GROUPS}.")
    fits = {}
    for name, members in groups.items():
        with located(f"in the group {column} = {name}"):
            fits[name] = fit_apart(fit, members)
    return {f"{column} = {one} against {other}": (fits[one], fits[other]) for one, other in combinations(fits, 2)}


def _sentence(samples: str, tests: pd.DataFrame, significance: float) -> str:
    differing = tests.loc[tests["p_value"] < significance, "change"]
    found = f"a difference in the WTA for {listing(differing)}" if len(differing) else "no difference in WTA"
    return f"At the {100 * significance:.3g}% level, the Poe test of {samples} finds {found}."
