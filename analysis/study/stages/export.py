"""The `export` stage: the answers as tidy tables."""

from analysis.study.inputs.answers import describe_exclusions, load_for_export
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from choice.models.result import SIMULATED


def run_export(run: Run) -> Facts:
    """Write `choices.csv`; from the store, also `respondents.csv` and `page_times.csv`."""
    answers = run.once(load_for_export)
    if answers.tables:
        choices = answers.tables.choices
        run.results.write_table("respondents.csv", answers.tables.respondents)
        run.results.write_table("page_times.csv", answers.tables.times)
    else:
        choices = answers.data.frame
    run.results.write_table("choices.csv", choices)
    counts = f"{choices['respondent'].nunique():,} respondents, {int(choices['choice'].sum()):,} answered tasks"
    headline = [SIMULATED] * answers.simulated + [
        *(answers.file_data.notes if answers.file_data else ()),
        f"choices.csv holds {counts}.",
        *describe_exclusions(answers),
    ]
    return {"simulated": answers.simulated, "headline": headline}
