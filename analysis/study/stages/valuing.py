"""The part of `estimate` that puts the model into money."""

from pathlib import Path

from analysis.study.keys.schema import Study
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from choice.data import ChoiceData
from choice.errors import located
from choice.models import Fit
from choice.wta import wta_by_group, wta_table, wta_warnings


def write_valuation(results: Results, study: Study, study_path: Path, fit: Fit, data: ChoiceData) -> Summary:
    """Write the WTA tables of a model that was fitted to `data`."""
    if fit.spec.money is None:
        return Summary([], warnings=["The model names no money term, so there is no WTA."])
    settings = study.wta
    tables = []
    with located(f"{study_path}: [wta]"):
        options = settings.model_dump(exclude={"by"})
        results.write_table("wta.csv", wta_table(fit, data=data, seed=fit.spec.seed, **options))
        if settings.by is not None:
            by_group = wta_by_group(fit, data, settings.by, settings.interval, settings.level)
            results.write_table("wta_by_group.csv", by_group)
            tables.append(Captioned("wta_by_group.csv", f"WTA by {settings.by}"))
    return Summary([], tables=tables, warnings=wta_warnings(fit))
