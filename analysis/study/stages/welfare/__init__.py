"""The `welfare` stage: what changes and scenarios are worth, who would choose them, and whether samples differ."""

from collections.abc import Sequence

from analysis.study.inputs.wording import attribute_wording
from analysis.study.results.model import load_fit
from analysis.study.results.summary import Summary
from analysis.study.run import Run
from analysis.study.stages import answers
from analysis.study.stages.valuing import suited, uncertainty_of
from analysis.study.stages.welfare import predictions, values
from analysis.study.stages.welfare.comparisons import write_comparisons
from analysis.study.stages.welfare.scenarios import outside_the_survey, read_scenarios
from choice.errors import InputError, located


def run_welfare(run: Run) -> Summary:
    """Write a table for each thing that `[welfare]` asks for."""
    study, results = run.study, run.results
    table = run.need(study.welfare, "welfare")
    fit = load_fit(results)
    data = run.once(answers.to_analyse).data
    wording = attribute_wording(study)
    run.progress("Valuing changes and scenarios")
    with located(f"{run.study_path}: [welfare]"):
        if not fit.converged:
            raise InputError(f"welfare figures need a model that has converged. {fit.verdict}")
        uncertainty = suited(uncertainty_of(fit, study.wta, data))
        scenarios = read_scenarios(fit, table)
        parts = [
            values.write_changes(results, table.changes, uncertainty, wording, study.wta.households),
            values.write_surplus(results, scenarios, uncertainty, study.wta.households),
            predictions.write_shares(results, scenarios, uncertainty),
            predictions.write_elasticities(results, table.elasticities, scenarios, data, uncertainty),
            write_comparisons(results, table, data, uncertainty, wording),
        ]
        if table.probabilities:
            parts.append(predictions.write_probabilities(results, scenarios, fit, data))
    return _joined(parts, outside_the_survey(fit, table), fit.simulated)


def _joined(parts: Sequence[Summary], warnings: Sequence[str], simulated: bool) -> Summary:
    return Summary(
        headline=list(dict.fromkeys(line for part in parts for line in part.headline)),
        tables=[table for part in parts for table in part.tables],
        warnings=[*warnings, *(warning for part in parts for warning in part.warnings)],
        simulated=simulated or any(part.simulated for part in parts),
    )
