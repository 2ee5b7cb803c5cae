"""The `export` stage: the answers as tidy tables."""

from analysis.study.inputs.answers import describe_exclusions
from analysis.study.results.summary import Summary
from analysis.study.run import Run
from analysis.study.stages.answers import as_they_stand
from choice.models.result import SIMULATED


def run_export(run: Run) -> Summary:
    """Write `choices.csv`; from the store, also `respondents.csv` and `page_times.csv`."""
    answers = run.once(as_they_stand)
    if answers.tables:
        choices = answers.tables.choices
        run.results.write_table("respondents.csv", answers.tables.respondents)
        run.results.write_table("page_times.csv", answers.tables.times)
    else:
        choices = answers.data.frame
    run.results.write_table("choices.csv", choices)

    headline = [SIMULATED] if answers.simulated else []
    headline += answers.file_data.notes if answers.file_data else ()
    people = choices["respondent"].nunique()
    headline.append(f"choices.csv holds {people:,} respondents, {int(choices['choice'].sum()):,} answered tasks.")
    return Summary(headline=headline + describe_exclusions(answers), simulated=answers.simulated)
