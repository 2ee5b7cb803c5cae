"""Checking the choices, and that the model can be built on them."""

from analysis.study.inputs.answers import Answers
from analysis.study.inputs.curves import check_attributes
from analysis.study.keys.curve import CurveTable
from analysis.study.stages.check.findings import Findings, effort
from choice.data import describe_choices
from choice.errors import located
from choice.models import ModelSpec
from choice.models.estimation.identification import check_variation
from choice.models.specification.sample import as_specified, build_sample, fitted_tasks, learn_parameters

_SECONDS_PER_ROW_DRAW_AND_PARAMETER = 7.5e-9  # on the machine of docs/benchmarks.md
_DRAWS_AS_SLOW_AS_A_CLASS = 20


def check_choices(answers: Answers, spec: ModelSpec | None, curve: CurveTable | None, found: Findings) -> None:
    """Describe every attribute's levels, and code the model's terms as `estimate` and `curve` would."""
    data, described = answers.data, describe_choices(answers.data)
    found.lines.append(
        f"Choices: {data.n_respondents:,} respondents, {data.n_tasks:,} answered tasks, {data.unanswered_tasks:,} "
        "unanswered."
    )
    found.lines += [*data.notes, *described.understood]
    found.warnings += described.warnings
    if spec is None:
        return
    with located(f"[model] on {answers.origin}"):
        whole, spec = as_specified(data, spec)
        fitted = fitted_tasks(whole, spec)
        parameters = learn_parameters(fitted, spec)
        if spec.engine == "xlogit":
            from choice.models.estimation.xlogit_engine import check_supported

            check_supported(parameters)
        sample = build_sample(fitted, parameters)
        check_variation(sample, parameters)
    if curve:
        found.lines += check_attributes(curve, parameters.terms)
    count = len(parameters.names)
    if spec.method == "bayes":
        found.lines.append(f"Model: {count} parameters, by hierarchical Bayes.")
        return
    draws = spec.draws if spec.is_mixed else _DRAWS_AS_SLOW_AS_A_CLASS * spec.classes
    seconds = _SECONDS_PER_ROW_DRAW_AND_PARAMETER * len(sample.differences) * draws * count
    stored_draws = 0 if spec.sequence == "adapted" else draws
    size_bytes = 8 * fitted.n_respondents * len(parameters.random) * stored_draws
    found.lines.append(f"Model: {count} parameters; a search takes {effort(seconds, size_bytes)}.")
