"""The study's damage curves, and the `curve` stage."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.study.inputs.costs import financial_terms
from analysis.study.keys.curve import CurveGroup, CurveSource, CurveTable
from analysis.study.results.model import load_fit
from analysis.study.run import Run
from analysis.view import Curve, curve_from_fit, curve_from_points, published_curve
from analysis.view.curves.published import GROUPED, PRICE_LEVELS
from analysis.view.curves.regression import Form
from choice.data.tables.reader import read_table
from choice.data.tables.values import find_column, numbers
from choice.errors import InputError, located
from choice.wta import PER_YEAR


@dataclass(frozen=True, eq=False)
class Curves:
    """Curves by group ("" if there is one for everyone), in their own money.

    `inland_km` gives each group's reach from the water, if that is what groups are. `to_costs` converts to the
    costs' money, where a published study gives the factor; `money_warning` is set if the two may differ.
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


def load_curves(run: Run, form: Form | None = None) -> Curves:
    """Build the curves; `form` replaces the study's own."""
    table = run.need(run.study.curve, "curve")
    groups = table.groups
    if not groups and table.published in GROUPED:
        reaches = GROUPED[table.published].items()
        groups = tuple(CurveGroup(name=n, inland_km=km, published=f"{table.published}-{n}") for n, km in reaches)
    with located(f"{run.study_path}: [curve]"):
        curves = {}
        for name, source in {group.name: table.merged(group) for group in groups}.items() or [("", table)]:
            curve = _build(run, source, form or source.form)
            curve = replace(
                curve,
                allow_benefit=run.study.view.allow_benefit,
                years=table.years or curve.years,
                currency=table.currency or curve.currency,
                price_year=table.price_year or curve.price_year,
            )
            curves[name] = curve.transferred(**dict(table.transfer)) if table.transfer else curve
        if len({(curve.years, curve.currency, curve.price_year) for curve in curves.values()}) > 1:
            raise InputError(
                "the groups' curves differ in their money or their years. Use curves of one study, or points."
            )
        reaches_km = {group.name: group.inland_km or np.inf for group in groups}
        if (by_distance := any(group.inland_km for group in groups)) and len(set(reaches_km.values())) < len(groups):
            raise InputError("each group needs its own inland_km; only the last may leave it out.")
    first = next(iter(curves.values()))
    return Curves(curves, reaches_km if by_distance else None, first.years, *_conversion(run, table, first))


def _build(run: Run, source: CurveSource, form: Form | None) -> Curve:
    unit = source.unit or "km"
    if source.attribute and source.zero_at_km:
        options = source.model_dump(include={"offset_km", "at", "statistic"}, exclude_none=True)
        curve = curve_from_fit(
            load_fit(run.results), source.attribute, source.zero_at_km, unit=unit, form=form, **options
        )
    elif source.published:
        curve = published_curve(source.published, form)
    elif stated := source.stated:
        rows = read_table(stated.file, [stated.respondent] if stated.respondent else [], **stated.table_options)
        with located(stated.file):
            pairs = np.column_stack(
                [numbers(rows[find_column(rows, getattr(stated, key), key)]) for key in ("distance", "amount")]
            )
            people = rows[find_column(rows, stated.respondent, "respondent")].astype(str) if stated.respondent else None
        curve = curve_from_points(pairs, form or "log", unit=unit, respondents=people)
    else:
        curve = curve_from_points(source.points or (), form or "log", unit=unit)
    if source.per and curve.per in PER_YEAR and source.per != curve.per:
        raise InputError(f'per = "{source.per}", but the curve\'s source gives amounts per {curve.per}. Remove per.')
    return replace(curve, per=source.per or curve.per, zero_at_km=source.zero_at_km or curve.zero_at_km)


def _conversion(run: Run, table: CurveTable, curve: Curve) -> tuple[float, str]:
    terms = financial_terms(run.study.costs)
    costs = f"{terms.currency} of {terms.price_year}"
    if curve.currency is None or curve.price_year is None:
        other = curve.currency not in (None, terms.currency)
        return 1.0, "" if table.transfer else (
            f"The curve's money is {'in ' + str(curve.currency) if other else 'not stated'} and is added to costs "
            f"in {costs} "
            "as it is. Give currency and price_year under [curve], and convert with [curve.transfer]."
        )
    given = table.transfer.model_fields_set if table.transfer else set()
    same_year = curve.price_year == terms.price_year or "price_level" in given
    same_currency = curve.currency == terms.currency or "exchange_rate" in given
    known = PRICE_LEVELS.get((curve.currency, curve.price_year, terms.price_year)) if table.published else None
    if same_currency and (same_year or known):
        return 1.0 if same_year or known is None else known, ""
    keys = " and ".join(["exchange_rate"] * (not same_currency) + ["price_level"] * (not same_year))
    return 1.0, (
        f"The curve is in {curve.currency} of {curve.price_year} and the costs in {costs}, and they are added "
        f"unconverted. Give {keys} under [curve.transfer]."
    )
