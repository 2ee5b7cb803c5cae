"""The `power` stage: how many respondents a wanted precision needs."""

from analysis.study.inputs.store import true_tastes
from analysis.study.results.summary import Facts
from analysis.study.run import Run
from choice.design import power_analysis
from choice.design.imported import load_design
from choice.errors import InputError, located
from survey_app.questionnaire.schema import read_questionnaire


def run_power(run: Run) -> Facts:
    """Write `power.csv`."""
    study, path = run.study, run.need(run.study.survey, "survey").file
    questionnaire, spec = read_questionnaire(path), run.need(study.model, "model")
    with located(path):
        design = load_design(questionnaire)
    spec = spec.changed(none=spec.none or questionnaire.design.none_alternative, draws=min(spec.draws, 256), starts=1)
    progress = run.progress("Simulating studies")
    with located(f"{run.study_path}: power"):
        if needs := [
            name
            for name in (*questionnaire.derived, *questionnaire.questions)
            if name in spec.terms or name in spec.traits
        ]:
            raise InputError(
                f"the model reads '{needs[0]}', which comes from respondents' answers. Leave it out of the model here."
            )
        truth = {
            name: taste
            for name, taste in true_tastes(study.simulate, questionnaire).items()
            if name not in questionnaire.derived
        }
        table = power_analysis(design, spec, truth, **dict(study.power), seed=spec.seed, progress=progress)
    run.results.write_table("power.csv", table)
    last = table.tail(table["term"].nunique())
    hardest = last.loc[last["needed_respondents"].idxmax()]
    return {
        "headline": [
            f"About {hardest['needed_respondents']:,.0f} respondents put the WTA of '{hardest['term']}' within "
            f"{hardest['wanted_margin']:.3g} (95% interval) in four simulated studies out of five."
        ],
        "tables": [["power.csv", "Simulated studies: the margin reached, and the respondents needed"]],
    }
