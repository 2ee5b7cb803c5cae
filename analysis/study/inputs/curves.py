"""The study's damage curves, from the `[curve]` table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from analysis.study.keys.costs import Costs
from analysis.study.keys.curve import CurveGroup, CurveSource, CurveTable, Stated
from analysis.view.curves.curve import Curve, Unit
from analysis.view.curves.forms import Form
from analysis.view.curves.published import GROUPED, PRICE_LEVELS, published_curve
from analysis.view.curves.regression import curve_from_points
from choice.data.tables.reader import read_table
from choice.data.tables.units import require_unit
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, located
from choice.welfare.periods import PER_YEAR

if TYPE_CHECKING:
    from choice.models.specification.terms import Coding

_DESCRIPTIONS = ("years", "currency", "price_year", "kind", "turbines", "tip_height_m", "per_turbine", "needs_view")
"""The keys of `[curve]` that replace what a curve's source says of it."""

_SPELLINGS = {"km": "km", "m": r"m|met(er|re)s?", "mile": r"mi|miles?"}


@dataclass(frozen=True, eq=False)
class Curves:
    """A study's curves.

    Attributes:
        by_group: The curves in their own money. The group "" is everyone.
        inland_km: Each group's reach from the water, if that is what groups are.
        years: How long the amounts are due; None is the farm's life.
        to_costs: Converts to the costs' money, where a published study gives the factor.
        money_warning: Set if the curves' money may not be the costs'.
    """

    by_group: dict[str, Curve]
    inland_km: dict[str, float] | None
    years: int | None
    to_costs: float
    money_warning: str

    @property
    def for_maps(self) -> dict[str, Curve]:
        """The curves in the costs' money."""
        return {group: curve.transferred(self.to_costs) for group, curve in self.by_group.items()}


class _Conversion(NamedTuple):
    factor: float = 1.0
    warning: str = ""


def read_curves(
    table: CurveTable, costs: Costs, model_file: Path, *, allow_benefit: bool = False, form: Form | None = None
) -> Curves:
    """Build the curves that a `[curve]` table describes.

    Args:
        table: The `[curve]` table.
        costs: The `[costs]` table, to whose money the damage will be added.
        model_file: The study's `model.json`. It is read only for a curve from an attribute.
        allow_benefit: Whether negative damage counts.
        form: Replaces the table's own.
    """
    groups = _groups(table)
    sources = {group.name: table.merged(group) for group in groups} or {"": table}
    described = table.model_dump(include=set(_DESCRIPTIONS), exclude_none=True)
    curves = {}
    with located("[curve]"):
        for name, source in sources.items():
            curve = _build(source, form or source.form, model_file)
            curve = replace(curve, allow_benefit=allow_benefit, **described)
            curves[name] = curve.transferred(**dict(table.transfer)) if table.transfer else curve
        if len({(curve.years, curve.currency, curve.price_year, curve.per_turbine) for curve in curves.values()}) > 1:
            raise InputError(
                "the groups' curves differ in their money, their years, or whether they add up over turbines. Use "
                "curves of one study, or points."
            )
        inland_km = _reaches_km(groups)
    first = next(iter(curves.values()))
    return Curves(curves, inland_km, first.years, *_conversion(table, first, costs))


def check_attributes(table: CurveTable, terms: "Coding") -> list[str]:
    """Refuse, before any fit, a curve that a model with these terms cannot give. Returns how levels will be read."""
    from analysis.view.curves.distances import read_distances

    understood: list[str] = []
    with located("[curve]"):
        for source in [table.merged(group) for group in table.groups] or [table]:
            if source.attribute:
                keys = (source.unit or "km", source.offset_km or 0, source.zero_at_km, source.against)
                understood += read_distances(terms, source.attribute, *keys).understood
    return list(dict.fromkeys(understood))


def _groups(table: CurveTable) -> tuple[CurveGroup, ...]:
    if table.groups or table.published not in GROUPED:
        return table.groups
    return tuple(
        CurveGroup(name=name, inland_km=reach_km, published=f"{table.published}-{name}")
        for name, reach_km in GROUPED[table.published].items()
    )


def _reaches_km(groups: tuple[CurveGroup, ...]) -> dict[str, float] | None:
    if not any(group.inland_km for group in groups):
        return None
    reaches = {group.name: group.inland_km or np.inf for group in groups}
    if len(set(reaches.values())) < len(groups):
        raise InputError("each group needs its own inland_km; only the last may leave it out.")
    return reaches


def _build(source: CurveSource, form: Form | None, model_file: Path) -> Curve:
    if source.attribute:
        curve = _from_model(source, source.attribute, form, model_file)
    elif source.published:
        curve = published_curve(source.published, form, household_size=source.household_size)
    elif source.stated:
        curve = _from_stated(source.stated, form or "log", source.unit)
    else:
        curve = curve_from_points(source.points or (), form or "log", unit=source.unit or "km")
    if source.per and curve.per in PER_YEAR and source.per != curve.per:
        raise InputError(f'per = "{source.per}", but the curve\'s source gives amounts per {curve.per}. Remove per.')
    return replace(curve, per=source.per or curve.per, zero_at_km=source.zero_at_km or curve.zero_at_km)


def _from_model(source: CurveSource, attribute: str, form: Form | None, model_file: Path) -> Curve:
    # Imported here, so that the other sources need none of the estimation code.
    from analysis.view.curves.fitted import curve_from_fit
    from choice.models import Fit

    keys = {"zero_at_km", "against", "unit", "offset_km", "at", "statistic"}
    options = source.model_dump(include=keys, exclude_none=True)
    curve = curve_from_fit(Fit.load(model_file), attribute, form=form, **options)
    return replace(curve, notes=(*curve.notes, *_unit_in_name(attribute, source.unit)))


def _unit_in_name(column: str, unit: Unit | None) -> list[str]:
    """A warning if a column is read as km for want of a `unit`, though its name tells of another."""
    if unit is None and re.search(r"(?:^|[\W_])(?:m|met(?:er|re)s?|mi|miles?|nm|ft|feet)\)?$", column, re.IGNORECASE):
        return [f"The numbers in '{column}' are read as km, though its name tells of another unit. Give unit."]
    return []


def _from_stated(stated: Stated, form: Form, unit: Unit | None) -> Curve:
    rows = read_table(stated.file, [stated.respondent] if stated.respondent else [], **stated.table_options)
    with located(stated.file):
        column = find_column(rows, stated.distance, "distance")
        require_unit(rows.attrs.get("units", {}), [column], _SPELLINGS[unit or "km"], f'unit = "{unit or "km"}"')
        distances = numbers(rows[column])
        amounts = numbers(rows[find_column(rows, stated.amount, "amount")])
        people = rows[find_column(rows, stated.respondent, "respondent")].astype(str) if stated.respondent else None
    curve = curve_from_points(np.column_stack([distances, amounts]), form, unit=unit or "km", respondents=people)
    return replace(curve, notes=tuple(_unit_in_name(stated.distance, unit)))


def _conversion(table: CurveTable, curve: Curve, costs: Costs) -> _Conversion:
    """Each of currency and price year must be the costs', or be converted by its own key of `[curve.transfer]`."""
    terms = costs.model
    given = table.transfer.model_fields_set if table.transfer else set()
    same_currency = (curve.currency or "").upper() == terms.currency.upper() or "exchange_rate" in given
    same_year = curve.price_year == terms.price_year or "price_level" in given
    if same_currency and same_year:
        return _Conversion()
    if same_currency and table.published and curve.currency and curve.price_year:
        inflation = PRICE_LEVELS.get((curve.currency, curve.price_year, terms.price_year))
        if inflation:
            return _Conversion(inflation)
    to_state: list[str] = []
    to_convert: list[str] = []
    if not same_currency:
        (to_convert if curve.currency else to_state).append("exchange_rate" if curve.currency else "currency")
    if not same_year:
        (to_convert if curve.price_year else to_state).append("price_level" if curve.price_year else "price_year")
    remedies = []
    if to_state:
        remedies.append(f"{' and '.join(to_state)} under [curve]")
    if to_convert:
        remedies.append(f"{' and '.join(to_convert)} under [curve.transfer]")
    money = f"{curve.currency or 'a currency that is not stated'} of {curve.price_year or 'a year that is not stated'}"
    if curve.currency is None and curve.price_year is None:
        money = "money that is not stated"
    return _Conversion(
        warning=f"The curve is in {money} and the costs in {terms.currency} of {terms.price_year}, and they are added "
        f"unconverted. Give {', and '.join(remedies)}."
    )
