"""What was understood of choice data, in terms that a person can judge at a glance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from choice.data.choices import KEYS, ChoiceData
from choice.data.rows import natural_order, varies_within
from choice.data.spellings import spelling_key
from choice.data.tables.values import folded, label
from choice.errors import listing

_MARKS = (*KEYS, "choice", "none", "holdout", "simulated", "status_quo", "level_codes")
_BOOKKEEPING = re.compile(r"(profile|obs|row)id|position|order|seconds|av|avail|available|offered|nochoice")
_LATER_ANSWERS = re.compile(r"rank|ranking|worst|dualresponse")
_MOST_LEVELS_SHOWN = 12
_MOST_COLUMNS_SHOWN = 40
_ENOUGH_TASKS = 30
_RARE_SHARE_OF_USUAL = 0.05
_OUTLIER_FACTOR = 100


@dataclass(frozen=True)
class Description:
    """`understood` has a sentence for the choices, each attribute and the traits. `warnings` name the implausible."""

    understood: tuple[str, ...]
    warnings: tuple[str, ...]


def describe_choices(data: ChoiceData) -> Description:
    """Each level of each attribute with its count, the ranges of the traits, and what looks like a mistake.

    An attribute is a column that changes between a respondent's alternatives; any other is a trait. What
    respondents wrote in words is counted, and never quoted.

    Args:
        data: The choices.

    Returns:
        Sentences on what was `understood`, and `warnings`.

    Example:
        >>> rows = {"respondent": 1, "task": [1, 1, 2, 2], "alternative": [1, 2, 1, 2], "choice": [1, 0, 0, 1]}
        >>> data = ChoiceData.from_frame(pd.DataFrame(rows | {"cost": [10, 20, 20, 10]}))
        >>> describe_choices(data).understood[1]
        'cost: 10 (shown 2 times, chosen 100%); 20 (2, 0%).'
    """
    profiles = data.frame[(data.frame["alternative"] != data.none).to_numpy()]
    used = {*_MARKS, *(["rank"] if data.ranked else []), *(["worst"] if data.has_worst else [])}
    names = [name for name in profiles.columns if name not in used and not _BOOKKEEPING.fullmatch(folded(name))]
    person_starts = np.flatnonzero(np.diff(profiles["respondent"].cat.codes, prepend=-1, append=-1))
    attributes = [name for name in names if varies_within(pd.factorize(profiles[name])[0], person_starts).any()]
    traits = profiles.iloc[person_starts[:-1]][[name for name in names if name not in attributes]]

    understood = [_shares(data)]
    warnings = list(_doubts_about_choices(data))
    for name in attributes[:_MOST_COLUMNS_SHOWN]:
        levels = _levels(profiles[name], profiles["choice"])
        understood.append(f"{name}: {_attribute(profiles[name], levels)}.")
        warnings += _doubts_about_attribute(profiles, name, levels)
    if rest := attributes[_MOST_COLUMNS_SHOWN:]:
        understood.append(f"Further attributes: {listing(rest)}.")
    if traits.shape[1]:
        ranges = (f"{name} ({_span(column)})" for name, column in traits.items())
        understood.append(f"The same for all of a respondent's choices: {listing(ranges, _MOST_LEVELS_SHOWN)}.")
    warnings += [text[0].upper() + text[1:] for name in names if (text := data.missing_code_message(name))]
    warnings += [
        f"Column '{name}' was not read as an answer. If it is one, name it with rank, worst or dual_response."
        for name in names
        if _LATER_ANSWERS.fullmatch(folded(name))
    ]
    return Description(tuple(understood), tuple(warnings))


def _levels(column: pd.Series, chosen: pd.Series) -> pd.DataFrame:
    """For each level, in order, how often it was `shown` and the share of those times that it was `chosen`."""
    levels = chosen.groupby(column.set_axis(chosen.index), observed=True, sort=False).agg(shown="size", chosen="mean")
    if pd.api.types.is_numeric_dtype(column) or isinstance(column.dtype, pd.CategoricalDtype):
        return levels.sort_index().rename(index=label)
    levels = levels.rename(index=label)
    return levels.loc[natural_order(list(set(levels.index)))]


def _shares(data: ChoiceData) -> str:
    wins = data.frame.groupby("alternative", observed=True)["choice"].sum()
    shares = (f"{name}{' (none)' if name == data.none else ''} {won / data.n_tasks:.0%}" for name, won in wins.items())
    tasks_each = np.diff(data.respondent_starts)
    each = f"{tasks_each.min()} to {tasks_each.max()}" if np.ptp(tasks_each) else f"{tasks_each[0]}"
    return f"Tasks a respondent: {each}. Share of the choices, by alternative: {listing(shares, _MOST_LEVELS_SHOWN)}."


def _attribute(column: pd.Series, levels: pd.DataFrame) -> str:
    if levels.empty or (len(levels) > _MOST_LEVELS_SHOWN and pd.api.types.is_numeric_dtype(column)):
        return f"{len(levels):,} values, {_span(column)}"
    parts: list[str] = []
    for level, shown, chosen in levels.head(4 * _MOST_LEVELS_SHOWN).itertuples():
        counts = f"{shown:,}, {chosen:.0%}" if parts else f"shown {shown:,} times, chosen {chosen:.0%}"
        parts.append(f"{level:.60} ({counts})")
    if unlisted := len(levels) - len(parts):
        parts.append(f"and {unlisted:,} more")
    return "; ".join(parts)


def _span(column: pd.Series) -> str:
    filled = column.dropna()
    if filled.empty:
        return "empty"
    if pd.api.types.is_numeric_dtype(column):
        span = f"{float(filled.min()):,.8g} to {float(filled.max()):,.8g}, mean {float(f'{filled.mean():.3g}'):,.8g}"
    else:
        span = f"{filled.nunique():,} different"
    return span if len(filled) == len(column) else f"{span}, {len(column) - len(filled):,} empty"


def _doubts_about_choices(data: ChoiceData) -> Iterator[str]:
    counts = data.frame.groupby("alternative", observed=True)["choice"].agg(["size", "sum"])
    for name, offered, won in counts[counts["size"] >= _ENOUGH_TASKS].head(_MOST_LEVELS_SHOWN).itertuples():
        if won == 0 or won > 0.95 * offered:
            yield (
                f"Alternative {name} was chosen in {won:,} of the {offered:,} tasks that offer it. "
                "Check which answer picks which alternative."
            )
        elif name == data.none and re.fullmatch("0|-[0-9]+|99+", name) and won < 0.05 * offered:
            yield (
                f"The none option, {name}, was chosen in only {won:,} of {offered:,} tasks. If {name} means "
                "no answer, remove the key none: an opt-out that nobody was offered biases the fit."
            )


def _doubts_about_attribute(profiles: pd.DataFrame, name: str, levels: pd.DataFrame) -> Iterator[str]:
    column = profiles[name]
    is_status_quo = profiles["status_quo"] == 1 if "status_quo" in profiles else np.zeros(len(profiles), dtype=bool)
    if len(empty := column.index[column.isna() & ~is_status_quo].unique()):
        yield f"'{name}' is empty in row {listing(empty)}, so no term can use it."
    if pd.api.types.is_numeric_dtype(column):
        sizes = column[column != 0].astype(float).abs()
        if len(huge := sizes.index[sizes > _OUTLIER_FACTOR * sizes.median()].unique()):
            yield (
                f"'{name}' reaches {sizes.max():,.8g}, over {_OUTLIER_FACTOR} times its median, in row "
                f"{listing(huge)}. Check its unit and its decimal mark."
            )
    if len(levels) > 4 * _MOST_LEVELS_SHOWN:
        return
    alike: dict[str, list[str]] = {}
    for level in levels.index:
        alike.setdefault(re.sub(r"(?<=[^\W\d])[-_.](?=[^\W\d])|\s", "", spelling_key(level)), []).append(level)
    for spellings in alike.values():
        if len(spellings) > 1:
            yield f"'{name}' has the levels {listing(map(repr, spellings))}. If they are one, spell them alike."
    if len(levels) > _MOST_LEVELS_SHOWN:
        return
    usual = levels["shown"].median()
    for level, shown, chosen in levels.itertuples():
        if shown < _RARE_SHARE_OF_USUAL * usual and shown <= 5:
            yield f"'{name}' is {level:.60} in only {shown:,} of {len(column):,} alternatives. Check for a typing slip."
        elif shown >= _ENOUGH_TASKS and chosen in (0, 1):
            how_often = "always" if chosen else "never"
            yield f"An alternative whose '{name}' is {level:.60} was {how_often} chosen, in {shown:,} showings."
