"""The damage curve that a fitted choice model implies."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from analysis.view.curves.curve import DRAWS, KM_PER, NEAREST_KM, Curve, Unit
from analysis.view.curves.forms import AgainstDistance, Basis, Form, basis_of
from choice.errors import InputError, listing, suggestion
from choice.models import Fit
from choice.wta import Statistic, Valuation


def curve_from_fit(
    fit: Fit,
    attribute: str,
    zero_at_km: float,
    *,
    unit: Unit = "km",
    offset_km: float = 0,
    form: Form | None = None,
    at: Mapping[str, float | str] | None = None,
    statistic: Statistic = "ratio_of_means",
) -> Curve:
    """The WTA for a farm at each distance, against one at `zero_at_km`. The band is by Krinsky-Robb draws.

    The true distance is the attribute, in `unit`, plus `offset_km`. A continuous distance keeps the model's own
    form; a dummy-coded one is joined piecewise; `form` fits another through the surveyed range. `at` gives a value
    for each other column that the distance is multiplied by.
    """
    valuation, coding = Valuation(fit), fit.parameters.terms
    terms = [term for term, reads in coding.reads.items() if attribute in reads]
    if not terms:
        raise InputError(f"no term of the model reads '{attribute}'. {suggestion(attribute, coding.sources)}")
    others = sorted({name for term in terms for name in coding.reads[term]} - {attribute})
    if set(others) != set(at or {}):
        raise InputError(
            f"give at = {{ ... }} a value for each column that multiplies '{attribute}': {listing(others) or 'none'}."
        )
    columns = [k for term in terms for k in coding.positions(term)]
    weights = _wta_draws(valuation, statistic, columns)

    def coded(values: np.ndarray | tuple[str, ...]) -> np.ndarray:
        return coding.part(pd.DataFrame({attribute: values, **(at or {})}), terms)

    to_km = KM_PER[unit]
    if attribute in coding.levels:
        levels = sorted(coding.levels[attribute], key=_distance_in)
        nodes = np.array([_distance_in(level) for level in levels]) * to_km + offset_km
        if (np.diff(nodes) == 0).any():
            raise InputError(f"two levels of '{attribute}' name the same distance. Give each its own.")
        basis, weights = _through(nodes, weights @ coded(tuple(levels)).T, form or "piecewise")
    else:
        nodes = np.linspace(*coding.ranges[attribute], 25) * to_km + offset_km
        basis = _own_form(lambda distances: coded((distances - offset_km) / to_km), nodes[0])
        if form:
            basis, weights = _through(nodes, weights @ basis(nodes).T, form)
    if zero_at_km <= max(nodes[0], NEAREST_KM):
        raise InputError(
            f"zero_at_km = {zero_at_km:g} is not beyond the nearest surveyed distance, {nodes[0]:g} km. Check it, "
            f"and unit."
        )
    return Curve(
        AgainstDistance(basis, zero_at_km),
        weights,
        (nodes[0], nodes[-1]),
        f"the WTA for '{attribute}' in a {fit.spec.kind}",
        valuation.money.per,
        zero_at_km,
        simulated=fit.simulated,
    )


def _wta_draws(valuation: Valuation, statistic: Statistic, columns: list[int]) -> np.ndarray:
    fit = valuation.fit
    if not fit.converged:
        raise InputError(f"a curve needs a model that has converged. {fit.verdict}")
    if valuation.utility_of_money(fit.estimates) <= 0:
        money = valuation.money
        raise InputError(
            f"respondents seem to prefer less money, so no curve follows. Check that '{money.column}' is a "
            f"{money.means}."
        )
    if others := valuation.other_money_terms:
        raise InputError(f"a curve needs money to enter the model once. Remove {listing(others)}, or use shifters.")
    if statistic == "median" and len(columns) > 1:
        raise InputError('medians of several terms do not add up to a median curve. Use statistic = "ratio_of_means".')
    estimate = valuation.statistic(statistic, fit.estimates)[None, columns]
    if np.isnan(estimate).any():
        raise InputError('WTA has no mean in this model. Use statistic = "ratio_of_means" or "median".')
    thetas = fit.sample_estimates(DRAWS)
    if np.isnan(thetas).any():
        return estimate
    draws = np.array([valuation.statistic(statistic, theta)[columns] for theta in thetas])
    return estimate if np.isnan(draws).any() else np.vstack([estimate, draws])


def _distance_in(level: str) -> float:
    if len(found := re.findall(r"\d+(?:\.\d+)?", level)) != 1:
        raise InputError(f"the level '{level}' does not name one distance. Code each level as its distance.")
    return float(found[0])


def _own_form(coded: Callable[[np.ndarray], np.ndarray], nearest_km: float) -> Basis:
    """The terms at any distance. One that cannot be evaluated nearer than was surveyed stays level there."""
    try:
        coded(np.linspace(NEAREST_KM, max(nearest_km, NEAREST_KM), 200))
    except InputError:
        return lambda distances: coded(np.maximum(distances, nearest_km))
    return coded


def _through(nodes_km: np.ndarray, values: np.ndarray, form: str) -> tuple[Basis, np.ndarray]:
    """A form fitted by least squares to each row of `values`. An exponential's rate is the first row's."""

    def fitted(log_rate: float) -> tuple[Basis, np.ndarray]:
        basis = basis_of(form, nodes_km, np.exp(log_rate) / nodes_km[-1])
        return basis, values @ np.linalg.pinv(basis(nodes_km)).T

    def misfit(log_rate: float) -> float:
        basis, weights = fitted(log_rate)
        return float(np.sum((basis(nodes_km) @ weights[0] - values[0]) ** 2))

    if form == "exponential" and len(nodes_km) < 3:
        raise InputError("an exponential curve needs three or more levels of distance. Use another form.")
    return fitted(minimize_scalar(misfit, bounds=(-3, 3.5)).x if form == "exponential" else 0)
