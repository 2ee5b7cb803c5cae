"""The damage curve that a fitted choice model implies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.view.curves.curve import DRAWS, KM_PER, NEAREST_KM, Curve, Shape, Unit
from analysis.view.curves.distances import Distances, read_distances
from analysis.view.curves.forms import AgainstDistance, AgainstLevel, Basis, Form, fitted_through
from analysis.view.curves.reference import compare
from choice.errors import InputError, listing
from choice.models.result import Fit
from choice.models.specification.terms import Coding
from choice.welfare.periods import period_words
from choice.welfare.statistics import STATISTIC_WORDS, STATISTICS, Statistic
from choice.welfare.valuation import Valuation, money_of, other_money_terms
from choice.wta import class_warnings


def curve_from_fit(
    fit: Fit,
    attribute: str,
    zero_at_km: float | None = None,
    *,
    against: str | None = None,
    unit: Unit = "km",
    offset_km: float = 0,
    form: Form | None = None,
    at: Mapping[str, float | str] | None = None,
    statistic: Statistic | None = None,
) -> Curve:
    """What a household must be paid to accept a wind farm at each distance.

    With the utility V and the utility of money m, damage(d) = (V(reference) - V(farm at d)) / m. The reference is a
    level such as "out of sight", a status quo with no farm, or else a farm at `zero_at_km`.

    Args:
        fit: A model with money.
        attribute: The column that holds the distance. A continuous one keeps the form of the model's terms; the
            levels of a dummy-coded one are joined by straight lines.
        zero_at_km: Where damage is taken to end. Leave it out if the data have a reference of their own.
        against: The reference: a level, "status_quo" or "none". By default the attribute's one level that is no
            distance, or else a status quo with no farm, or else the none option. With `zero_at_km` too, the curve
            is cut off there.
        unit: Of the attribute: "km", "m" or "mile". A level such as "500 m" keeps its own.
        offset_km: Added to the attribute to give the true distance.
        form: "linear", "log", "exponential" or "piecewise": fits that through the surveyed range.
        at: A value for each column that the distance is multiplied by. It may also give a trait, for the curve of
            people who have it, and the other attributes of a farm that is measured against no farm.
        statistic: "ratio_of_means", "mean" or "median". By default the mean for latent classes, and else the ratio
            of means.

    Returns:
        The curve, in the money's own unit and period. Its band is the middle 95% of 4,096 draws of the estimates:
        Krinsky-Robb, or from the posterior.

    Example:
        >>> from choice.models import ModelSpec, fit
        >>> from choice.simulate import example_choices
        >>> money = {"column": "cost", "means": "cost", "per": "month"}
        >>> model = fit(example_choices(), ModelSpec(terms={"cost": "fixed", "log(km)": "fixed"}, money=money))
        >>> band = curve_from_fit(model, "km", zero_at_km=10).table([2])
        >>> bool(band["low"][0] < 12.9 < band["high"][0])  # the truth is 0.8 ln(10 / 2) / 0.1
        True
    """
    money = money_of(fit)
    coding = fit.parameters.terms
    distances = read_distances(coding, attribute, unit, offset_km, zero_at_km, against)
    comparison = compare(fit, attribute, distances.against, at or {})
    terms = _DistanceTerms(coding, attribute, comparison.farm, unit, offset_km)
    changes = np.eye(len(coding.columns))[terms.columns]
    if comparison.rest is not None:
        changes = np.vstack([changes, comparison.rest])
    valuation = Valuation(fit, changes, comparison.population)
    _check_sound(valuation)
    statistic = statistic or valuation.usual_statistic

    def curve_of(wta: np.ndarray) -> Curve:
        shape, parameters = _shape(terms, distances, wta, form, zero_at_km)
        return Curve(
            shape,
            parameters,
            surveyed_km=(distances.nodes_km[0], distances.nodes_km[-1]),
            source=f"the WTA for '{attribute}' in a {fit.spec.kind}",
            per=money.per,
            zero_at_km=zero_at_km,
            simulated=fit.simulated,
            against=comparison.reference,
        )

    curve = curve_of(_wta_draws(valuation, statistic))
    others: list[Statistic] = [name for name in STATISTICS if name not in (statistic, "median")]
    alternatives = {name: curve_of(valuation.statistic(name, fit.estimates)[None]) for name in others}
    return replace(
        curve,
        assumptions=(
            *comparison.assumptions,
            *distances.understood,
            *_other_statistics(curve, statistic, alternatives),
        ),
        notes=(*comparison.notes, *_notes(curve, valuation, statistic)),
    )


@dataclass(frozen=True, eq=False)
class _DistanceTerms:
    """The coded terms that read the distance, as a basis. Nearer than `floor_km` they stay as they are there."""

    coding: Coding
    attribute: str
    farm: Mapping[str, float | str]
    unit: Unit
    offset_km: float
    floor_km: float = -np.inf

    @property
    def columns(self) -> list[int]:
        return [k for k, term in enumerate(self.coding.columns.values()) if self.attribute in self.coding.reads[term]]

    def at_levels(self, levels: np.ndarray | tuple[str, ...]) -> np.ndarray:
        return self.coding.matrix(pd.DataFrame({**self.farm, self.attribute: levels}))[:, self.columns]

    def __call__(self, distances_km: np.ndarray) -> np.ndarray:
        return self.at_levels((np.maximum(distances_km, self.floor_km) - self.offset_km) / KM_PER[self.unit])

    def defined_from(self, nearest_km: float) -> "_DistanceTerms":
        """Terms that cannot be evaluated nearer than was surveyed, such as a shifted logarithm, stay level there."""
        try:
            self(np.linspace(NEAREST_KM, max(nearest_km, NEAREST_KM), 200))
        except InputError:
            return replace(self, floor_km=nearest_km)
        return self


@dataclass(frozen=True, eq=False)
class _WithConstant:
    basis: Basis

    def __call__(self, distances_km: np.ndarray) -> np.ndarray:
        return np.column_stack([self.basis(distances_km), np.ones(len(distances_km))])


def _shape(
    terms: _DistanceTerms, distances: Distances, wta: np.ndarray, form: Form | None, zero_at_km: float | None
) -> tuple[Shape, np.ndarray]:
    """The shape and its parameters. `wta` has a column for each term, then one for the reference if there is one."""
    nodes_km = distances.nodes_km
    has_reference = distances.against is not None
    basis: Basis
    if distances.levels is not None:
        coded = terms.at_levels(distances.levels)
        at_nodes = wta[:, : coded.shape[1]] @ coded.T + (wta[:, -1:] if has_reference else 0)
        basis, wta = fitted_through(nodes_km, at_nodes, form or "piecewise")
    else:
        basis = terms.defined_from(nodes_km[0])
        basis = _WithConstant(basis) if has_reference else basis
        if form:
            basis, wta = fitted_through(nodes_km, wta @ basis(nodes_km).T, form)
    if has_reference or zero_at_km is None:
        return AgainstLevel(basis, nodes_km[-1]), wta
    return AgainstDistance(basis, zero_at_km), wta


def _check_sound(valuation: Valuation) -> None:
    fit = valuation.fit
    money = valuation.money
    if not fit.converged:
        raise InputError(f"a curve needs a model that has converged. {fit.verdict}")
    if valuation.utility_of_money(fit.estimates) <= 0:
        raise InputError(
            f"respondents seem to prefer less money, so no curve follows. Check that '{money.column}' is a "
            f"{money.means}."
        )
    if others := other_money_terms(fit):
        raise InputError(f"a curve needs money to enter the model once. Remove {listing(others)}, or use shifters.")


def _wta_draws(valuation: Valuation, statistic: Statistic) -> np.ndarray:
    """The estimate and its draws, a row each; only the estimate if it has no standard errors."""
    fit = valuation.fit
    if statistic == "median" and len(valuation.changes) > 1 and not valuation.is_symmetric:
        raise InputError('medians of several terms do not add up to a median curve. Use statistic = "ratio_of_means".')
    estimate = valuation.statistic(statistic, fit.estimates)[None]
    if np.isnan(estimate).any():
        raise InputError('WTA has no mean in this model. Use statistic = "ratio_of_means" or "median".')
    thetas = fit.sample_estimates(DRAWS)
    if np.isnan(thetas).any():
        return estimate
    draws = valuation.draws(statistic, thetas)
    return estimate if np.isnan(draws).any() else np.vstack([estimate, draws])


def _other_statistics(curve: Curve, statistic: Statistic, alternatives: Mapping[Statistic, Curve]) -> list[str]:
    """Where people differ in their utility of money: which statistic is used, and what the others would give."""
    near_km = curve.surveyed_km[0]
    used = float(curve.damage(near_km))
    found = []
    for name, other in alternatives.items():
        if np.isnan(other.parameters).any():
            found.append(f"the {STATISTIC_WORDS[name]} does not exist")
        elif not np.isclose(damage := float(other.damage(near_km)), used, rtol=1e-3):
            found.append(f"the {STATISTIC_WORDS[name]} would give {damage:,.2f}")
    if not found:
        return []
    return [
        f"The curve, and so any map, uses the {STATISTIC_WORDS[statistic]} of WTA across people: {used:,.2f}"
        f"{period_words(curve.per)} at {near_km:.1f} km, before any transfer; {' and '.join(found)}. A total over "
        "households is their number times the mean. Choose with statistic."
    ]


def _notes(curve: Curve, valuation: Valuation, statistic: Statistic) -> list[str]:
    near_km, far_km = curve.surveyed_km
    notes = class_warnings(valuation.fit) if statistic == valuation.usual_statistic or statistic == "mean" else []
    if near_km == 0:
        notes.append(
            'A level of 0 is taken for a farm at 0 km. If it means no farm, put a word such as "no farm" there.'
        )
    if curve.against and curve.has_band:
        farthest = curve.shape(np.array([far_km]), curve.parameters[1:])
        if np.quantile(farthest, 0.975) < 0:
            notes.append(
                f"People prefer a farm at {far_km:.3g} km to {curve.against}, so the curve is the view's damage "
                "less what they like about such a farm. To count the view alone, give zero_at_km and no against."
            )
    return notes
