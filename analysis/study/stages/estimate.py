"""The `estimate` stage."""

from analysis.study.inputs import answers
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from choice import models
from choice.data import ChoiceData
from choice.data.tables.values import numbers
from choice.errors import InputError, located
from choice.files import write_text
from choice.models import Fit
from choice.models.specification.sample import as_specified
from choice.wta import wta_by_group, wta_table, wta_warnings


def _without_holdouts(data: ChoiceData) -> tuple[ChoiceData, ChoiceData | None]:
    if "holdout" not in data.frame or not (held := numbers(data.frame["holdout"]) == 1).any():
        return data, None
    return data.subset(~held), data.subset(held)


def run_estimate(run: Run) -> Facts:
    """Write `model.json`, its tables, and the WTA if the model has money."""
    spec = run.need(run.study.model, "model")
    loaded = run.once(answers.load)
    read = loaded.data.notes
    progress = run.progress(f"Fitting the {spec.kind}")
    with located(f"{run.study_path}: [model] on {loaded.origin}"):
        whole, spec = as_specified(loaded.data, spec)
        data, holdout = _without_holdouts(whole)
        fit = models.fit(data, spec, progress)
        checks = _checks(run, fit, data)
    fit.save(run.results.new("model.json"))
    write_text(run.results.new("model.md"), models.to_markdown(fit))
    write_text(run.results.new("model.tex"), models.to_latex(fit))
    if spec.is_mixed or spec.classes > 1:
        means = models.conditional_means(fit, data).reset_index()
        run.results.write_table("individuals.csv", means.assign(simulated=True) if fit.simulated else means)
    run.notes += [*fit.notes, *([] if fit.converged else [fit.verdict])]
    headline = [*fit.headline(), *read, *answers.describe_exclusions(loaded)]
    if holdout is not None:
        try:
            headline.append(
                f"The model predicts {models.hit_rate(fit, holdout):.1%} of {holdout.n_tasks:,} holdout choices."
            )
        except InputError as error:
            run.notes.append(f"The holdout tasks cannot be predicted: {error}")
    tables = [[f"check_{name}.csv", check.verdict] for name, check in checks.items()]
    if spec.money:
        tables += _write_wta(run, fit, data)
    else:
        run.notes.append("The model names no money term, so there is no WTA.")
    return {"simulated": fit.simulated, "headline": headline, "excluded": loaded.excluded, "tables": tables}


def _checks(run: Run, fit: Fit, data: ChoiceData) -> dict[str, models.Check]:
    checks = {}
    for name, check in (("engines", models.compare_engines), ("draws", models.check_draws)):
        if run.options.get(f"check_{name}"):
            run.progress(f"Checking the {name}")
            checks[name] = check(fit, data)
            run.results.write_table(f"check_{name}.csv", checks[name].table.reset_index())
            run.notes += [] if checks[name].passed else [checks[name].verdict]
    return checks


def _write_wta(run: Run, fit: Fit, data: ChoiceData) -> list[list[str]]:
    settings = run.study.wta
    run.progress("Valuing the terms")
    run.notes += wta_warnings(fit)
    with located(f"{run.study_path}: [wta]"):
        options = settings.model_dump(exclude={"by"})
        run.results.write_table("wta.csv", wta_table(fit, data=data, seed=fit.spec.seed, **options))
        if settings.by is None:
            return []
        run.results.write_table(
            "wta_by_group.csv", wta_by_group(fit, data, settings.by, settings.interval, settings.level)
        )
    return [["wta_by_group.csv", f"WTA by {settings.by}"]]
