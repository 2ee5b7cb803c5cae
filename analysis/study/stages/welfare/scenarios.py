"""The scenarios of `[welfare]`, completed for the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.study.keys.welfare import Welfare
from choice.data.tables.values import label
from choice.errors import located
from choice.models import Fit
from choice.models.postestimation.plans import MARKS, Levels, known_levels, opt_out, plans_that_differ, was_shown
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE
from choice.models.specification.words import is_number
from choice.welfare.surplus import scenario_rows, status_quo_rows


@dataclass(frozen=True, eq=False)
class ReadScenario:
    """A scenario, and the choice that it puts to people.

    Attributes:
        name: The scenario's name.
        alternatives: Its alternatives.
        status_quo: Today's; empty if there is nothing to set it against.
        offered: The choice set: its alternatives, or if it has one, that and the status quo. None if there is none.
        labels: A name for each row of `offered`.
        given: The columns that have a value of the user's or the status quo's, and not a stand-in.
    """

    name: str
    alternatives: Sequence[Levels]
    status_quo: Sequence[Levels]
    offered: pd.DataFrame | None
    labels: Sequence[str]
    given: frozenset[str]


def read_scenarios(fit: Fit, table: Welfare) -> list[ReadScenario]:
    """Each scenario, with what it leaves out taken from the status quo."""
    today: list[Levels] = []
    if table.scenarios and (table.status_quo or opt_out(fit.parameters.terms)):
        with located("status_quo"):
            today = status_quo_rows(fit, table.status_quo)
    scenarios = []
    for scenario in table.scenarios:
        with located(f"the scenario '{scenario.name}'"):
            rows = scenario_rows(fit, scenario.alternatives, today)
            labels = [_label(levels) for levels in scenario.alternatives]
            offered = rows
            if len(rows) == 1 and len(today) == 1 and not fit.spec.nests:
                offered, labels = [*rows, *today], [scenario.name, "the status quo"]
            frame = plans_that_differ(fit, offered).frame if len(offered) > 1 else None
            if frame is None and not today:
                status_quo_rows(fit, None)  # refuses: one alternative, and nothing to set it against
        given = frozenset(name for levels in offered for name in levels)
        scenarios.append(ReadScenario(scenario.name, rows, today, frame, labels, given))
    return scenarios


def outside_the_survey(fit: Fit, table: Welfare) -> list[str]:
    """A warning for each number that lies beyond those which people saw."""
    coding = fit.parameters.terms
    stated = [levels for scenario in table.scenarios for levels in scenario.alternatives]
    stated += table.status_quo or ()
    stated += [levels for change in table.changes for levels in (change.before, change.after, change.at) if levels]
    warnings = []
    for name, value in (pair for levels in stated for pair in known_levels(fit, levels).items()):
        is_scale = name in coding.ranges and name not in MARKS and is_number(label(value))
        is_free = fit.spec.money is not None and name == fit.spec.money.column and value == 0
        is_todays = label(value) == coding.status_quo.get(name)
        if is_scale and not (was_shown(coding, name, value) or is_free or is_todays):
            low, high = coding.ranges[name]
            warnings.append(
                f"[welfare] has {name} = {label(value)}, but people saw only {low:g} to {high:g}. Figures for it rest "
                "on the model's form, which no interval covers."
            )
    return list(dict.fromkeys(warnings))


def levels_in_words(levels: Levels) -> str:
    """An alternative, by its levels."""
    if levels.get(NONE):
        return "the none option"
    return ", ".join(f"{name} = {label(value) or 'empty'}" for name, value in levels.items() if name != STATUS_QUO)


def _label(levels: Levels) -> str:
    return "the status quo" if levels.get(STATUS_QUO) else levels_in_words(levels)
