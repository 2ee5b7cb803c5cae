"""Checking the `[curve]` table, which may name a model that is not yet estimated."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from analysis.study.inputs.curves import Curves, read_curves
from analysis.study.keys.curve import CurveSource, CurveTable
from analysis.study.keys.schema import Study
from analysis.study.stages.check.findings import Findings

_Source = TypeVar("_Source", bound=CurveSource)
_ANY_LINE = {"points": ((1.0, 2.0), (2.0, 1.0)), "form": "linear", "per": "year"}


def checked_curves(study: Study, found: Findings) -> Curves:
    """The study's curves. A line stands in for one that is wrong or awaits the model, so the layers can be checked."""
    if table := study.curve:
        with found.noting():
            if table.needs_model:
                groups = tuple(_without_model(group) for group in table.groups)
                return _stand_in(_without_model(table).model_copy(update={"groups": groups}), study)
            curves = read_curves(table, study.costs, Path(), allow_benefit=study.view.allow_benefit)
            for group, curve in curves.by_group.items():
                who = f"Group {group}: " if group else ""
                found.warnings += [who + warning for warning in curve.warnings(study.view.radius_km)]
            return curves
    return _stand_in(CurveTable.model_validate(_ANY_LINE), study)


def _without_model(source: _Source) -> _Source:
    return source.model_copy(update={"attribute": None, **_ANY_LINE}) if source.attribute else source


def _stand_in(table: CurveTable, study: Study) -> Curves:
    return replace(read_curves(table, study.costs, Path()), money_warning="")
