"""The `estimate` stage: the choice model, its tables, and the WTA that follows from it."""

from analysis.study.inputs.answers import describe_exclusions
from analysis.study.results.folder import Results
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from analysis.study.stages import answers
from analysis.study.stages.valuing import write_valuation
from choice import models
from choice.data import ChoiceData, describe_choices
from choice.errors import InputError, located
from choice.files import write_text
from choice.models import Fit
from choice.models.specification.sample import as_specified, split_holdouts


def run_estimate(run: Run) -> Summary:
    """Write `model.json`, its tables, and the WTA if the model has money."""
    spec = run.need(run.study.model, "model")
    loaded = run.once(answers.to_analyse)
    described = describe_choices(loaded.data)
    checks = {}
    with located(f"{run.study_path}: [model] on {loaded.origin}"):
        whole, spec = as_specified(loaded.data, spec)
        data, holdout = split_holdouts(whole)
        fit = models.fit(data, spec, run.progress(f"Fitting the {spec.kind}"))
        for name, check in (("engines", models.compare_engines), ("draws", models.check_draws)):
            if run.options.get(f"check_{name}"):
                run.progress(f"Checking the {name}")
                checks[f"check_{name}.csv"] = check(fit, data)
    _write_model(run.results, fit, data)
    for file, outcome in checks.items():
        run.results.write_table(file, outcome.table.reset_index())
    run.progress("Valuing the terms")
    valued = write_valuation(run.results, run.study, run.study_path, fit, data)
    predicted = _predict_holdouts(fit, holdout)
    return Summary(
        headline=[
            *fit.headline(),
            *loaded.data.notes,
            *describe_exclusions(loaded),
            *predicted.headline,
            *valued.headline,
        ],
        tables=[*(Captioned(file, outcome.verdict) for file, outcome in checks.items()), *valued.tables],
        figures=valued.figures,
        assumptions=valued.assumptions,
        understood=described.understood,
        warnings=[
            *described.warnings,
            *(outcome.verdict for outcome in checks.values() if not outcome.passed),
            *fit.notes,
            *([] if fit.converged else [fit.verdict]),
            *predicted.warnings,
            *valued.warnings,
        ],
        simulated=fit.simulated,
        details={"excluded": loaded.excluded},
    )


def _write_model(results: Results, fit: Fit, data: ChoiceData) -> None:
    fit.save(results.new("model.json"))
    write_text(results.new("model.md"), models.to_markdown(fit))
    write_text(results.new("model.tex"), models.to_latex(fit))
    if fit.spec.is_mixed or fit.spec.classes > 1:
        means = models.conditional_means(fit, data).reset_index()
        results.write_table("individuals.csv", means.assign(simulated=True) if fit.simulated else means)


def _predict_holdouts(fit: Fit, holdout: ChoiceData | None) -> Summary:
    if holdout is None:
        return Summary([])
    try:
        share = models.hit_rate(fit, holdout)
    except InputError as error:
        return Summary([], warnings=[f"The holdout tasks cannot be predicted: {error}"])
    return Summary([f"The model predicts {share:.1%} of {holdout.n_tasks:,} holdout choices."])
