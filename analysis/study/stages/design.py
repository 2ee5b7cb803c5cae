"""The `design` stage: which alternatives each version of the survey shows."""

from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from choice.design import design_report
from choice.design.imported import load_design
from choice.errors import located
from survey_app.questionnaire.schema import read_questionnaire


def run_design(run: Run) -> Summary:
    """Write `design.csv` and its balance."""
    path = run.need(run.study.survey, "survey").file
    questionnaire = read_questionnaire(path)
    run.progress("Making the design")
    with located(path):
        design = load_design(questionnaire)
    report = design_report(design, questionnaire)
    balance = report.balance.assign(overlap=report.balance["attribute"].map(report.overlap))
    run.results.write_table("design.csv", design)
    run.results.write_table("design_balance.csv", balance)

    spec = questionnaire.design
    origin = f"from {spec.file.name}" if spec.file else spec.method.replace("_", " ")
    caption = "Each level's share of showings, and the share of tasks that repeat a level of the attribute"
    return Summary(
        headline=[
            f"Design ({origin}): {design['version'].nunique():,} versions of {spec.all_tasks} tasks, "
            f"D-error {report.d_error:.5g} for one respondent."
        ],
        tables=[Captioned("design_balance.csv", caption)],
        details={"seed": spec.seed, "d_error": report.d_error},
    )
