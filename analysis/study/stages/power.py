"""The `power` stage: how many respondents a wanted precision needs."""

from analysis.study.inputs.store import true_tastes
from analysis.study.results.summary import Captioned, Summary
from analysis.study.run import Run
from choice.design import power_analysis
from choice.design.imported import load_design
from choice.errors import InputError, located
from choice.models import ModelSpec
from survey_app.questionnaire.schema import Questionnaire, read_questionnaire

_MOST_DRAWS = 256


def run_power(run: Run) -> Summary:
    """Write `power.csv`."""
    study = run.study
    path = run.need(study.survey, "survey").file
    questionnaire = read_questionnaire(path)
    spec = run.need(study.model, "model")
    with located(path):
        design = load_design(questionnaire)
    progress = run.progress("Simulating studies")
    with located(f"{run.study_path}: power"):
        quick = _quick_model(spec, questionnaire)
        tastes = true_tastes(study.simulate, questionnaire)
        truth = {name: taste for name, taste in tastes.items() if name not in questionnaire.derived}
        table = power_analysis(design, quick, truth, **dict(study.power), seed=spec.seed, progress=progress)
    run.results.write_table("power.csv", table)
    last = table.tail(table["term"].nunique())
    hardest = last.loc[last["needed_respondents"].idxmax()]
    return Summary(
        headline=[
            f"About {hardest['needed_respondents']:,.0f} respondents put the WTA of '{hardest['term']}' within "
            f"{hardest['wanted_margin']:.3g} (95% interval) in four simulated studies out of five."
        ],
        tables=[Captioned("power.csv", "Simulated studies: the margin reached, and the respondents needed")],
    )


def _quick_model(spec: ModelSpec, questionnaire: Questionnaire) -> ModelSpec:
    """The study's model, as it is fitted to each simulated study: by likelihood, from one start, on few draws."""
    for name in (*questionnaire.derived, *questionnaire.questions):
        if name in spec.terms or name in spec.traits or name == spec.scale_by:
            raise InputError(
                f"the model reads '{name}', which comes from respondents' answers. Leave it out of the model here."
            )
    return spec.changed(
        none=spec.none or questionnaire.design.none_alternative,
        draws=min(spec.draws, _MOST_DRAWS),
        starts=1,
        method="likelihood",
        chains=None,
        iterations=None,
        burn_in=None,
    )
