"""The compensating surplus of a scenario against the status quo."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from choice.errors import InputError
from choice.models.postestimation.plans import (
    Levels,
    Plans,
    constant_columns,
    known_levels,
    opt_out,
    plans_that_differ,
    unchanged_levels,
)
from choice.models.postestimation.tastes import Crowd
from choice.models.result import Fit
from choice.models.specification.status_quo import STATUS_QUO
from choice.models.specification.terms import NONE
from choice.welfare.uncertainty import Interval, Uncertainty, labelled
from choice.welfare.valuation import Valuation, money_of, money_slope

State: TypeAlias = Levels | Sequence[Levels] | pd.DataFrame
"""One alternative that everyone gets, or several among which each person chooses."""


def compensating_surplus(
    fit: Fit,
    scenario: State,
    status_quo: State | None = None,
    *,
    constants: bool = True,
    interval: Interval | Uncertainty = "delta",
    level: float = 0.95,
) -> pd.DataFrame:
    """What a household would pay for a scenario in place of the status quo, and be no worse off.

    For a person with utilities V and a utility of money m,

        surplus = (ln Σ exp V(scenario) - ln Σ exp V(status quo)) / m

    which is (V1 - V0) / m where each has one alternative. A nested logit uses its own log-sum. See Small and Rosen
    (1981), Applied welfare economics with discrete choice models, Econometrica 49, 105-130.

    Args:
        fit: A model with money.
        scenario: The levels of one alternative that everyone gets. Or a list or table of alternatives among which
            people choose; {"status_quo": 1} or {"none": 1} is then one of them, if it stays on offer. An attribute
            that is left out stays as in the status quo. A trait gives the surplus of people who have it.
        status_quo: The same for today. By default, the status quo or the none option that people were offered.
        constants: Whether to count the constants of the status quo, the none option and the alternatives. They hold
            whatever people like or dislike about change as such, and papers often give both figures.
        interval: "delta", "krinsky_robb", or an `Uncertainty`.
        level: The interval's level.

    Returns:
        A row for each statistic across people, as in `wta_table`. `surplus` is in the money's own unit and period,
        is net of any cost in the scenario, and is positive where people gain. `low` and `high` are its sampling
        error; `people_p05` and `people_p95` are how much people differ.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> spec = ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money={"column": "cost", "means": "cost"})
        >>> table = compensating_surplus(fit(example_choices(), spec), {"km": 10, "cost": 5}, {"km": 2, "cost": 0})
        >>> bool(table["low"][0] < 7.9 < table["high"][0])  # the truth is 0.8 ln(10 / 2) / 0.1 - 5
        True
    """
    money_of(fit)
    today = status_quo_rows(fit, status_quo)
    plans = plans_that_differ(fit, [*today, *scenario_rows(fit, scenario, today)])
    if not constants:
        plans = replace(plans, values=plans.values * ~constant_columns(fit.parameters.terms))
    if len(plans.values) == 2:
        valuation = Valuation(fit, np.diff(plans.values, axis=0), plans.population, money_slope(fit, plans))
    else:
        valuation = _ChoiceSetValuation(fit, plans, len(today))
    loss = valuation.table(Uncertainty.of(fit, interval, level)).reset_index(drop=True)
    table = loss.drop(columns="wta").rename(columns={"wtp": "surplus"})
    table = table.assign(
        low=-loss["high"], high=-loss["low"], people_p05=-loss["people_p95"], people_p95=-loss["people_p05"]
    )
    return labelled(table, fit)


def scenario_rows(fit: Fit, scenario: State, today: Sequence[Levels]) -> list[Levels]:
    """A scenario's alternatives. What a plan leaves out is as in the status quo, if that is one alternative."""
    unchanged = unchanged_levels(fit, today[0]) if len(today) == 1 else {}
    rows: list[Levels] = []
    for levels in _rows(fit, scenario):
        if levels.get(STATUS_QUO) and len(today) == 1:
            rows.append({**today[0], **{name: value for name, value in levels.items() if name != STATUS_QUO}})
        elif levels.get(STATUS_QUO) or levels.get(NONE):
            rows.append(levels)
        else:
            rows.append({**unchanged, **levels})
    return rows


def status_quo_rows(fit: Fit, status_quo: State | None) -> list[Levels]:
    """Today's alternatives. A single one is the status quo that people were offered, unless it says otherwise."""
    offered = opt_out(fit.parameters.terms)
    if status_quo is None:
        if offered is None:
            raise InputError("people were offered no status quo or none option. Give status_quo, with today's levels.")
        return [offered]
    rows = _rows(fit, status_quo)
    if len(rows) > 1 or rows[0].get(NONE):
        return rows
    if offered and STATUS_QUO in offered and rows[0].get(STATUS_QUO, True):
        return [{**offered, **rows[0]}]
    return [{**unchanged_levels(fit, {}), **rows[0]}]


def _rows(fit: Fit, state: State) -> list[Levels]:
    if isinstance(state, pd.DataFrame):
        state = [{str(k): v for k, v in row.items() if pd.notna(v)} for row in state.to_dict("records")]
    rows = [state] if isinstance(state, Mapping) else list(state)
    if not rows:
        raise InputError("there are no alternatives. Give the levels of at least one.")
    return [known_levels(fit, levels) for levels in rows]


class _ChoiceSetValuation(Valuation):
    """The WTA for one choice set in place of another: the first `count` plans are today's."""

    def __init__(self, fit: Fit, plans: Plans, count: int) -> None:
        super().__init__(fit, None, plans.population, money_slope(fit, plans))
        self._plans = plans
        self._states = (slice(0, count), slice(count, None))
        self.is_symmetric = False

    def of_crowd(self, theta: np.ndarray, crowd: Crowd) -> np.ndarray:
        return (self._lost_utility(theta, crowd) / self._utility_of_money(crowd))[:, None]

    def mean(self, theta: np.ndarray) -> np.ndarray:
        return self.mean_of_crowd(theta)

    def ratio_of_means(self, theta: np.ndarray) -> np.ndarray:
        crowd = self.people.crowd(theta)
        if self.fit.spec.space == "wtp":
            return crowd.shares @ self.of_crowd(theta, crowd)
        return np.array(
            [crowd.shares @ self._lost_utility(theta, crowd) / (crowd.shares @ self._utility_of_money(crowd))]
        )

    def _lost_utility(self, theta: np.ndarray, crowd: Crowd) -> np.ndarray:
        """The fall in each member's log-sum, on the scale of the reference group."""
        parameters = self.fit.parameters
        ids = self._plans.ids
        utilities = crowd.scales[:, None] * parameters.coefficients(crowd.tastes) @ self._plans.values.T
        before, after = (
            parameters.logsum(theta, utilities[:, rows], None if ids is None else ids[rows]) for rows in self._states
        )
        return (before - after) / crowd.scales

    def _utility_of_money(self, crowd: Crowd) -> np.ndarray:
        coefficients = self.fit.parameters.coefficients(crowd.tastes)
        return self.money.sign * (coefficients[:, self.column] if self.slope is None else coefficients @ self.slope)
